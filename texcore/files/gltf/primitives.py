"""Write geometry: a file's own primitives with new UVs, or nodes for a mesh from elsewhere."""

import copy
from collections.abc import Mapping, Sequence
from typing import Annotated, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from texcore._core.arrays import (
    CornerUVs,
    CornerVectors,
    Floats,
    Indices,
    Points2,
    Triangles,
    Vector3,
    merge_rows,
)
from texcore.files.gltf.document import GltfDocument, Json
from texcore.files.gltf.reading import Y_UP
from texcore.files.gltf.textures import flip_v
from texcore.geometry.asset import Asset
from texcore.geometry.normals import compute_corner_normals, normalize_vectors

MAX_RUNS = 64  # primitives that a node may be cut into, only to keep its triangles' order
FAR = 64  # times its own size: this far from the origin, single precision begins to bend an object


class Objects(NamedTuple):
    """The source of an asset that is not glTF: its objects' names, and each triangle's object.

    `normals` are shaped (triangles, 3, 3), and are zero where the file gives none.
    """

    names: Sequence[str]
    object_index: Indices
    normals: CornerVectors | None = None


def group_triangles(materials: Indices) -> list[Indices]:
    """Return the triangles of each primitive, given each one's material.

    In order, where that is cheap.
    """
    starts = np.flatnonzero(np.diff(materials)) + 1
    if len(starts) < MAX_RUNS:
        return np.split(np.arange(len(materials)), starts)
    return [np.flatnonzero(materials == material) for material in np.unique(materials)]


def rebuild_primitive(
    document: GltfDocument,
    primitive: Json,
    triangles: Triangles,
    uvs: CornerUVs | None,
    uv_set: int,
) -> Json:
    """A copy of a primitive that shows these triangles of its vertices, with new UVs if given."""
    rebuilt = copy.deepcopy(primitive)
    rebuilt.pop("mode", None)
    if uvs is None:
        return rebuilt | {"indices": document.add_indices(triangles)}
    for table in (rebuilt["attributes"], *rebuilt.get("targets", ())):
        table.pop("TANGENT", None)
    name = f"TEXCOORD_{uv_set}"
    set_corner_values(document, rebuilt, triangles, {name: _store_uvs(uvs)})
    for number in range(uv_set):  # sets are numbered without gaps
        rebuilt["attributes"].setdefault(f"TEXCOORD_{number}", rebuilt["attributes"][name])
    return rebuilt


def set_corner_values(
    document: GltfDocument,
    primitive: Json,
    triangles: Triangles,
    attributes: Mapping[str, Annotated[Floats, "triangles, 3, components"]],
) -> None:
    """Make a primitive show these triangles, with new attributes that are given by corner.

    Vertices split where their corners differ, and every attribute and morph target follows.
    """
    corners = triangles.ravel()
    added = {name: own.reshape(len(corners), -1).astype("<f4") for name, own in attributes.items()}
    keys = np.c_[corners.astype("<u4"), *(own.view("<u4") for own in added.values())]
    first, indices = merge_rows(keys)
    for table in (primitive["attributes"], *primitive.get("targets", ())):
        for name in added:
            table.pop(name, None)
        for name, accessor in table.items():
            table[name] = document.add_attribute(
                document.read_stored(accessor)[corners[first]],
                normalized=document.get("accessors", accessor).get("normalized", False),
                bounds=name == "POSITION",
            )
    for name, values in added.items():
        primitive["attributes"][name] = document.add_attribute(values[first])
    primitive.pop("mode", None)
    primitive["indices"] = document.add_indices(indices)


def build_document(asset: Asset, name: str) -> GltfDocument:
    """A node for each object, upright, whose primitives have the numbers of their materials."""
    mesh, objects = asset.mesh, asset.source
    if not isinstance(objects, Objects) or len(objects.object_index) != len(mesh.triangles):
        objects = Objects([name], np.zeros(len(mesh.triangles), np.intp))
    normals = np.zeros((len(mesh.triangles), 3, 3)) if objects.normals is None else objects.normals
    if not (is_given := normals.any(axis=-1, keepdims=True)).all():
        normals = np.where(is_given, normals, compute_corner_normals(mesh))
    upright = Rotation.align_vectors([Y_UP], [mesh.up])[0].as_matrix().round(12).T
    columns = [
        mesh.vertices[mesh.triangles] @ upright,
        (normalize_vectors(normals.reshape(-1, 3)) @ upright).reshape(-1, 3, 3),
        *([] if mesh.uvs is None else [_store_uvs(mesh.uvs).reshape(-1, 3, 2)]),
    ]
    corners = np.concatenate(columns, axis=-1)

    document = GltfDocument({"asset": {"version": "2.0", "generator": "Texcore"}, "scene": 0})
    order, nodes = np.argsort(objects.object_index, kind="stable"), []
    for own in np.split(order, np.flatnonzero(np.diff(objects.object_index[order])) + 1):
        origin = _choose_origin(corners[own, :, :3])
        corners[own, :, :3] -= origin
        primitives = [
            _build_primitive(document, corners[own[group]])
            | {"material": int(asset.material_index[own[group[0]]])}
            for group in group_triangles(asset.material_index[own])
        ]
        named = {"name": objects.names[objects.object_index[own[0]]]}
        shown = document.add("meshes", named | {"primitives": primitives})
        moved = {"translation": origin.tolist()} if origin.any() else {}
        nodes.append(document.add("nodes", named | {"mesh": shown} | moved))
    document.add("scenes", {"nodes": nodes[::-1]})  # so that `read_parts` gives their order back
    return document


def _choose_origin(points: CornerVectors) -> Vector3:
    """Zero, or the middle of a far object, as a number that single precision holds exactly."""
    low, high = points.min(axis=(0, 1)), points.max(axis=(0, 1))
    middle = ((low + high) / 2).astype(np.float32).astype(np.float64)
    return middle if np.abs(middle).max() > FAR * (high - low).max() else np.zeros(3)


def _build_primitive(
    document: GltfDocument, corners: Annotated[Floats, "triangles, 3, components"]
) -> Json:
    rows = corners.reshape(-1, corners.shape[-1]).astype("<f4") + np.float32(0)  # no -0
    first, indices = merge_rows(rows)
    columns = zip(("POSITION", "NORMAL", "TEXCOORD_0"), np.hsplit(rows[first], [3, 6]), strict=True)
    attributes = {
        name: document.add_attribute(values, bounds=name == "POSITION")
        for name, values in columns
        if values.size
    }
    return {"attributes": attributes, "indices": document.add_indices(indices)}


def _store_uvs(uvs: CornerUVs) -> Points2:
    return np.nan_to_num(flip_v(uvs).reshape(-1, 2).astype("<f4"))
