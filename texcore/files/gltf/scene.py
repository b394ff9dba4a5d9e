"""The triangles that a glTF file's scene shows, in world space and in the pose that it stores."""

from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import Array, Floats, Points3, Triangles
from texcore.files.gltf.document import FAN, STRIP, TRIANGLES, GltfDocument, Json


class ScenePrimitive(NamedTuple):
    """One primitive as one node shows it."""

    node: int
    mesh: int
    number: int  # of the primitive in its mesh
    primitive: Json
    points: Points3
    triangles: Triangles  # wound as in the file
    is_mirrored: bool
    is_instance: bool
    span: slice  # of the asset's triangles

    def rewind(
        self, corners: Annotated[Array, "triangles, 3, ..."]
    ) -> Annotated[Array, "triangles, 3, ..."]:
        """Turn values for each corner from the file's winding to the world's, or back."""
        return corners[:, ::-1] if self.is_mirrored else corners


def read_parts(document: GltfDocument) -> list[ScenePrimitive]:
    """Return the default scene's surfaces, without its points and lines.

    They come depth first, and the last sibling first. A canvas's stored snapshot fits only the
    order of triangles that it was grown on, so this order may never change.
    """
    nodes = document.json.get("nodes", ())
    children = {child for node in nodes for child in node.get("children", ())}
    roots = [index for index in range(len(nodes)) if index not in children]
    world = _place_nodes(document, roots)
    if document.json.get("scenes"):
        roots = document.get("scenes", document.json.get("scene", 0)).get("nodes", [])

    parts: list[ScenePrimitive] = []
    shown = [index for index in _place_nodes(document, roots) if "mesh" in nodes[index]]
    first_node = {nodes[index]["mesh"]: index for index in sorted(shown, reverse=True)}
    for index in shown:
        node = nodes[index]
        if index not in world:
            raise ValueError("its nodes do not form a tree")
        mesh = document.get("meshes", node["mesh"])
        is_instance = first_node[node["mesh"]] != index
        for number, primitive in enumerate(mesh["primitives"]):
            if not len(triangles := read_triangles(document, primitive)):
                continue
            points = _morph(document, primitive, node.get("weights", mesh.get("weights", ())))
            is_skinned = "skin" in node and "JOINTS_0" in primitive["attributes"]
            matrices = _skin(document, primitive, node, world) if is_skinned else world[index][None]
            points = (matrices[:, :3, :3] @ points[..., None])[..., 0] + matrices[:, :3, 3]
            is_mirrored = bool(np.linalg.det(matrices[:, :3, :3]).sum() < 0)
            start = parts[-1].span.stop if parts else 0
            place, span = (index, node["mesh"], number), slice(start, start + len(triangles))
            parts.append(
                ScenePrimitive(*place, primitive, points, triangles, is_mirrored, is_instance, span)
            )
    return parts


def _place_nodes(document: GltfDocument, roots: list[int]) -> dict[int, Annotated[Floats, "4, 4"]]:
    """Return the matrix of each node under the roots, in the order of `read_parts`."""
    placed: dict[int, Array] = {}
    waiting = [(root, np.eye(4)) for root in roots]
    while waiting:
        index, parent = waiting.pop()
        node = document.get("nodes", index)
        if index not in placed:
            placed[index] = parent @ _read_local_matrix(node)
            waiting += [(child, placed[index]) for child in node.get("children", ())]
    return placed


def _read_local_matrix(node: Json) -> Annotated[Floats, "4, 4"]:
    if "matrix" in node:
        return np.array(node["matrix"], np.float64).reshape(4, 4).T
    quaternion = np.array(node.get("rotation", (0, 0, 0, 1)), np.float64)
    x, y, z, w = quaternion / (np.linalg.norm(quaternion) or 1)
    cross, matrix = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]), np.eye(4)
    matrix[:3, :3] += 2 * w * cross + 2 * cross @ cross
    matrix[:3, :3] *= np.array(node.get("scale", 1), np.float64)
    matrix[:3, 3] = node.get("translation", 0)
    return matrix


def read_triangles(document: GltfDocument, primitive: Json) -> Triangles:
    """Return rows of three vertex numbers, whatever the mode; none for points and lines."""
    mode = primitive.get("mode", TRIANGLES)
    if mode not in (TRIANGLES, STRIP, FAN) or "POSITION" not in primitive["attributes"]:
        return np.empty((0, 3), np.int64)
    count = document.get("accessors", primitive["attributes"]["POSITION"])["count"]
    if "indices" in primitive:
        indices = document.read_floats(primitive["indices"], 1)[:, 0].astype(np.int64)
    else:
        indices = np.arange(count, dtype=np.int64)
    if len(indices) and not 0 <= indices.min() <= indices.max() < count:
        raise ValueError("a face uses a vertex that the file does not have")
    if mode == TRIANGLES:
        return indices[: len(indices) // 3 * 3].reshape(-1, 3)
    at = np.arange(len(indices) - 2)
    if mode == FAN:
        return indices[np.c_[at + 1, at + 2, 0 * at]]
    return indices[np.c_[at, at + 1 + at % 2, at + 2 - at % 2]]


def _morph(document: GltfDocument, primitive: Json, weights: list[float]) -> Points3:
    points = document.read_floats(primitive["attributes"]["POSITION"], 3)
    for target, weight in zip(primitive.get("targets", ()), weights, strict=False):
        if weight and "POSITION" in target:
            points += weight * document.read_floats(target["POSITION"], 3)
    return points


def _skin(
    document: GltfDocument, primitive: Json, node: Json, world: dict[int, Annotated[Floats, "4, 4"]]
) -> Annotated[Floats, "vertices, 4, 4"]:
    """Return each vertex's matrix. The joints alone place a skinned mesh, and its node does not."""
    skin, attributes = document.get("skins", node["skin"]), primitive["attributes"]
    joints = np.array([world[joint] for joint in skin["joints"]])
    if "inverseBindMatrices" in skin:
        inverses = document.read_floats(skin["inverseBindMatrices"], 16).reshape(-1, 4, 4)
        joints = joints @ inverses[: len(joints)].transpose(0, 2, 1)
    count = document.get("accessors", attributes["POSITION"])["count"]
    blended = np.zeros((count, 4, 4))
    for name in (name for name in attributes if name.startswith("JOINTS_")):
        chosen = document.read_floats(attributes[name], 4).astype(np.intp)
        weights = document.read_floats(attributes[name.replace("JOINTS", "WEIGHTS")], 4)
        for joint, weight in zip(chosen.T, weights.T, strict=True):
            blended += weight[:, None, None] * joints[np.where(weight > 0, joint, 0)]
    blended[blended[:, 3, 3] <= 0] = joints[0]
    return blended / blended[:, 3:, 3:]
