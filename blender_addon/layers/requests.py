"""From an asset and a layer's settings to the arrays that the worker takes."""

import math
import zlib
from collections.abc import Callable
from typing import Annotated, NamedTuple

import bpy
import numpy as np

from texcore import TexcoreError
from texcore._core.arrays import (
    Bools,
    CornerUVs,
    Flags,
    Floats,
    Indices,
    Points3,
    Triangles,
    Vector3,
    digest,
)
from texcore._core.options import SHAPE_CONTROLS
from texcore.layers.options import get_defaults
from texcore.worker.layer_messages import LayerRequest
from texcore.worker.messages import CanvasSetup, ControlArrays, Geometry

from ..bridge import images, meshes, overrides
from ..bridge.meshes import MeshTriangles
from ..surface.recipe import Recipe
from ..surface.requests import read_direction, read_guides
from .assets import LayerSet, SceneAsset, to_frame

SURROUNDINGS = 0.2  # of the asset's diagonal: objects further from its box are not read
GEOMETRY_TYPES = ("MESH", "CURVE", "SURFACE", "FONT", "META")


class _PartArrays(NamedTuple):
    """One part's arrays. All but the vertices are per triangle."""

    vertices: Points3
    triangles: Triangles
    uvs: CornerUVs
    texture_set: Indices
    instances: Flags
    values: dict[
        str, Annotated[Floats, "triangles, 3, channels"] | None
    ]  # at the corners, by the setting that names them


def gather(
    asset: SceneAsset, sets: list[LayerSet], recipe: Recipe, exemplar: str, scene: bytes | None
) -> LayerRequest:
    """Make the request. Sets are numbered as in `sets`; `scene` is from `read_surroundings`."""
    pieces = _read_parts(asset, sets, recipe)
    starts = np.cumsum([0] + [len(piece.vertices) for piece in pieces[:-1]])
    triangles = np.concatenate([p.triangles + at for p, at in zip(pieces, starts, strict=True)])
    vertices, uvs, numbers, instances = (
        np.concatenate([getattr(piece, name) for piece in pieces])
        for name in ("vertices", "uvs", "texture_set", "instances")
    )

    def join(setting: str, what: str) -> Annotated[Floats, "triangles, 3, channels"]:
        found = [piece.values[setting] for piece in pieces]
        width = next((own.shape[-1] for own in found if own is not None), 0)
        if not width:
            raise TexcoreError(f"No part has {what} {getattr(recipe, setting)}".rstrip() + ".")
        blanks = (np.zeros((*piece.triangles.shape, width), np.float32) for piece in pieces)
        return np.concatenate([b if f is None else f for f, b in zip(found, blanks, strict=True)])

    attributes = [
        (join(name, what), getattr(recipe, f"{name}_weight"))
        for name, what in (("vertex_group", "a vertex group"), ("color_attribute", "an attribute"))
        if getattr(recipe, name)
    ]
    pictures = []
    if recipe.control_image:
        places = join("control_uv_map", "a UV map")
        pictures.append((images.read(recipe.control_image), recipe.control_image_weight, places))
    weights = {name: getattr(recipe, name) for name in SHAPE_CONTROLS if getattr(recipe, name)}
    zoom = None
    if recipe.scale_group:
        zoom = recipe.scale_factor ** join("scale_group", "a vertex group").astype(np.float64)
    frame, guides = to_frame(asset.parts[0]), read_guides(recipe)
    setup = CanvasSetup(
        Geometry(vertices, triangles, numbers >= 0),
        recipe.scale or None,
        zoom,
        read_direction(recipe.direction),
        np.c_[_transform(guides[:, :3], frame), guides[:, 3:] @ frame[:3, :3].T].astype(np.float32),
        math.degrees(recipe.angle),
        recipe.to_options(),
        recipe.result.lower(),
    )
    occluders = None
    if scene is not None:
        occluders = np.frombuffer(zlib.decompress(scene), "<f4").reshape(-1, 3, 3).astype(float)
    metres = get_defaults(recipe.sample.lower() if recipe.source == "SAMPLE" else None).size
    return LayerRequest(
        exemplar,
        recipe.part.lower(),
        metres and metres / bpy.context.scene.unit_settings.scale_length,
        setup,
        uvs,
        numbers,
        instances,
        occluders,
        ControlArrays(weights, attributes, pictures, 0.0, None, None),
        recipe.breakup,
        recipe.resolution,
    )


def read_surroundings(asset: SceneAsset) -> bytes:
    """The triangles of the visible objects near the asset, in its frame, packed to be stored."""
    frame, parts = to_frame(asset.parts[0]), [part.owner.get() for part in asset.parts]
    box = np.concatenate(
        [_transform(np.array(p.owner.get().bound_box), p.matrix) for p in asset.parts]
    )
    reach = SURROUNDINGS * np.linalg.norm(np.ptp(box, axis=0))
    low, high, found = box.min(axis=0) - reach, box.max(axis=0) + reach, [np.zeros((0, 3, 3))]

    def are_near(points: Annotated[Floats, "..., points, 3"]) -> Bools:
        return ((points.max(axis=-2) > low) & (points.min(axis=-2) < high)).all(axis=-1)

    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        other, matrix = instance.object, frame @ np.array(instance.matrix_world, np.float64)
        is_own = other.original in parts or other.original.texcore_layers.painted
        if other.type not in GEOMETRY_TYPES or is_own or other.hide_render:
            continue
        if are_near(_transform(np.array(other.bound_box), matrix)) and (data := other.to_mesh()):
            triangles = MeshTriangles(other, data, np.eye(3))
            corners = _transform(meshes.read(data.vertices, "co", np.float32, 3), matrix)[
                triangles.corners
            ]
            found.append(corners[are_near(corners)])
            other.to_mesh_clear()
    return zlib.compress(np.concatenate(found).astype("<f4").tobytes(), 1)


def _read_parts(asset: SceneAsset, sets: list[LayerSet], recipe: Recipe) -> list[_PartArrays]:
    """Read the parts, less any duplicate that lies in the same place in the asset's frame."""
    pieces: dict[str, _PartArrays] = {}
    seen: set[tuple[object, int]] = set()
    with meshes.use_rest_pose(*(part.owner.get() for part in asset.parts)):
        for part in asset.parts:
            owner = part.owner.get()
            with meshes.open_evaluated(owner, part.matrix[:3, :3]) as triangles:
                if len(triangles.loops):
                    piece = _read_part(triangles, part.matrix[:3, 3], sets, recipe)
                    mesh = owner if overrides.list_uv_maps(owner) else owner.data
                    for number in set(piece.texture_set.tolist()):
                        piece.instances[piece.texture_set == number] = (mesh, number) in seen
                        seen.add((mesh, number))
                    pieces.setdefault(digest(piece.vertices, piece.texture_set), piece)
    if not pieces:
        raise TexcoreError(meshes.explain_no_faces(asset.parts[0].owner.get()))
    return list(pieces.values())


def _read_part(
    triangles: MeshTriangles, place: Vector3, sets: list[LayerSet], recipe: Recipe
) -> _PartArrays:
    owner, data, count = triangles.owner, triangles.data, len(triangles.loops)
    uvs, numbers = np.zeros((count, 3, 2), np.float32), np.full(count, -1)
    for number, own in enumerate(sets):
        if (faces := own.find_polygons(triangles)[triangles.polygon]).any():
            uvs[faces], numbers[faces] = triangles.read_uvs(own.uv_map)[faces], number

    def weights(name: str) -> Annotated[Floats, "triangles, 3, 1"]:
        return triangles.read_weights(name)[triangles.corners, None]

    readers: dict[str, tuple[object, Callable[[str], Floats]]] = {
        "vertex_group": (owner.vertex_groups, weights),
        "scale_group": (owner.vertex_groups, weights),
        "color_attribute": (data.color_attributes, triangles.read_colors),
        "control_uv_map": (data.uv_layers, triangles.read_uvs),
    }
    values = {
        setting: read(getattr(recipe, setting)) if getattr(recipe, setting) in names else None  # type: ignore[operator]
        for setting, (names, read) in readers.items()
    }
    if recipe.control_image and not recipe.control_uv_map and data.uv_layers:
        values["control_uv_map"] = triangles.read_uvs()
    vertices = triangles.read_geometry().vertices + place
    return _PartArrays(vertices, triangles.corners, uvs, numbers, np.zeros(count, bool), values)


def _transform(points: Points3, matrix: Annotated[Floats, "4, 4"]) -> Points3:
    return points @ matrix[:3, :3].T + matrix[:3, 3]
