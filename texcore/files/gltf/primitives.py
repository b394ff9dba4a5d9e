"""Write geometry: a file's own primitives with new UVs, or nodes for a mesh from elsewhere."""

import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from texcore.arrays import Array
from texcore.files.gltf.document import Document, Json
from texcore.files.gltf.reading import Y_UP
from texcore.files.gltf.textures import flip_v
from texcore.layers.asset import Asset
from texcore.surface.normals import corner_normals, unit_vectors

MOST_RUNS = 64  # primitives that a node may be cut into, only to keep its triangles' order


class Objects(NamedTuple):
    """The source of an asset that is not glTF: its objects' names, and each triangle's object.

    `normals` are shaped (triangles, 3, 3), and are zero where the file gives none.
    """

    names: Sequence[str]
    object_index: Array
    normals: Array | None = None


def group_triangles(materials: Array) -> list[Array]:
    """The triangles of each primitive, given each one's material. In order, where that is cheap."""
    starts = np.flatnonzero(np.diff(materials)) + 1
    if len(starts) < MOST_RUNS:
        return np.split(np.arange(len(materials)), starts)
    return [np.flatnonzero(materials == material) for material in np.unique(materials)]


def rebuild_primitive(
    document: Document, primitive: Json, triangles: Array, uvs: Array | None, uv_set: int
) -> Json:
    """A copy of a primitive that shows these triangles of its vertices, with new UVs if given.

    Vertices split where their corners' UVs differ, and every attribute and morph target follows.
    """
    rebuilt = copy.deepcopy(primitive)
    rebuilt.pop("mode", None)
    if uvs is None:
        return rebuilt | {"indices": document.add_indices(triangles)}
    stored, corners = _store_uvs(uvs), triangles.ravel()
    first, indices = _merge_corners(np.c_[corners.astype("<u4"), stored.view("<u4")])
    for table in (rebuilt["attributes"], *rebuilt.get("targets", ())):
        table.pop("TANGENT", None)
        table.pop(f"TEXCOORD_{uv_set}", None)
        for name, accessor in table.items():
            table[name] = document.add_attribute(
                document.read_stored(accessor)[corners[first]],
                normalized=document.get("accessors", accessor).get("normalized", False),
                bounds=name == "POSITION",
            )
    added = document.add_attribute(stored[first])
    for number in range(uv_set + 1):  # sets are numbered without gaps
        rebuilt["attributes"].setdefault(f"TEXCOORD_{number}", added)
    return rebuilt | {"indices": document.add_indices(indices)}


def build_document(asset: Asset, name: str) -> Document:
    """A node for each object, upright, whose primitives have the numbers of their materials."""
    mesh, objects = asset.mesh, asset.source
    if not isinstance(objects, Objects) or len(objects.object_index) != len(mesh.triangles):
        objects = Objects([name], np.zeros(len(mesh.triangles), np.intp))
    normals = np.zeros((len(mesh.triangles), 3, 3)) if objects.normals is None else objects.normals
    if not (is_given := normals.any(axis=-1, keepdims=True)).all():
        normals = np.where(is_given, normals, corner_normals(mesh))
    upright = Rotation.align_vectors([Y_UP], [mesh.up])[0].as_matrix().round(12).T
    columns = [
        (mesh.vertices[mesh.triangles] @ upright).astype("<f4"),
        (unit_vectors(normals.reshape(-1, 3)) @ upright).reshape(-1, 3, 3).astype("<f4"),
        *([] if mesh.uvs is None else [_store_uvs(mesh.uvs).reshape(-1, 3, 2)]),
    ]
    corners = np.concatenate(columns, axis=-1)

    document = Document({"asset": {"version": "2.0", "generator": "Texcore"}, "scene": 0})
    order, nodes = np.argsort(objects.object_index, kind="stable"), []
    for own in np.split(order, np.flatnonzero(np.diff(objects.object_index[order])) + 1):
        primitives = [
            _build_primitive(document, corners[own[group]])
            | {"material": int(asset.material_index[own[group[0]]])}
            for group in group_triangles(asset.material_index[own])
        ]
        named = {"name": objects.names[objects.object_index[own[0]]]}
        shown = document.add("meshes", named | {"primitives": primitives})
        nodes.append(document.add("nodes", named | {"mesh": shown}))
    document.add("scenes", {"nodes": nodes[::-1]})  # so that `read_parts` gives their order back
    return document


def _build_primitive(document: Document, corners: Array) -> Json:
    rows = corners.reshape(-1, corners.shape[-1]) + np.float32(0)  # which makes -0 into 0
    first, indices = _merge_corners(rows)
    columns = zip(("POSITION", "NORMAL", "TEXCOORD_0"), np.hsplit(rows[first], [3, 6]), strict=True)
    attributes = {
        name: document.add_attribute(values, bounds=name == "POSITION")
        for name, values in columns
        if values.size
    }
    return {"attributes": attributes, "indices": document.add_indices(indices)}


def _store_uvs(uvs: Array) -> Array:
    return np.nan_to_num(flip_v(uvs).reshape(-1, 2).astype("<f4"))


def _merge_corners(rows: Array) -> tuple[Array, Array]:
    """The first of each set of equal rows, in order, and each row's place among those."""
    keys = np.ascontiguousarray(rows).view(f"V{rows.shape[1] * rows.itemsize}").ravel()
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return np.sort(first), np.argsort(np.argsort(first))[inverse]
