"""New UV maps. Smart UV Project lays the islands flat, and the worker packs them."""

import math
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import NamedTuple

import bpy
import numpy as np

from texcore import TexcoreError
from texcore._core.arrays import Array, Counts, Features, Flags, Indices, Matrix, Points2, Points3
from texcore.worker.messages import Call

from ..bridge import meshes, overrides, uvs, windows
from ..bridge.refs import Ref
from .runner import Steps

NAME = "Texcore unwrap"
ANGLE_LIMIT = math.radians(66)


class MeshPatch(NamedTuple):
    """Chosen polygons of an object's own mesh, or of the one that its modifiers generate."""

    owner: Ref[bpy.types.Object]
    matrix: Matrix  # 3x3 or 4x4
    polygons: Flags | None  # None is all
    is_generated: bool = False

    def open(self) -> AbstractContextManager[meshes.MeshTriangles]:
        read = overrides.open_generated if self.is_generated else meshes.open_original
        return read(self.owner.get(), self.matrix[:3, :3])


class _Faces(NamedTuple):
    points: Points3  # per corner
    sizes: Counts  # per face
    chosen: Flags  # per corner of the whole mesh


def unwrap(patches: Sequence[MeshPatch], name: str) -> Steps[None]:
    """Lay the patches out in one square, at one density, in the map of that name on each.

    A new map starts as a copy of that which renders. Other faces keep their places.
    """
    for owner in (patch.owner.get() for patch in patches):
        if name not in owner.data.uv_layers:
            uvs.check_room(owner)
    with meshes.use_object_mode(patches[0].owner.get()), windows.use_window("VIEW_3D"):
        faces = [_read_faces(patch) for patch in patches]
        charts = _project(faces)
    packed = yield Call("pack_uvs", *charts)

    shares = np.split(packed, np.cumsum([len(own.points) for own in faces])[:-1])
    with meshes.use_object_mode(patches[0].owner.get()):
        for patch, own in zip(patches, faces, strict=True):
            if not np.array_equal(_read_faces(patch).chosen, own.chosen):
                raise TexcoreError(meshes.EDITED.format(patch.owner.name))
        for patch, own, share in zip(patches, faces, shares, strict=True):
            _write(patch, name, own.chosen, share)


def _read_faces(patch: MeshPatch) -> _Faces:
    with patch.open() as triangles:
        data, points = triangles.data, triangles.read_geometry().vertices
        sizes = meshes.read(data.polygons, "loop_total", np.int32)[:, 0]
        polygons = np.ones(len(sizes), bool) if patch.polygons is None else patch.polygons
        if len(polygons) != len(sizes):
            raise TexcoreError(meshes.EDITED.format(patch.owner.name))
        chosen = np.repeat(polygons, sizes)
        corners = meshes.read(data.loops, "vertex_index", np.int32)[chosen, 0]
        return _Faces(points[corners], sizes[polygons], chosen)


def _write(patch: MeshPatch, name: str, chosen: Flags, places: Points2) -> None:
    """Write the UVs. A generated patch's own mesh gets the map too, since painting goes by it."""
    owner = patch.owner.get()
    start = name if name in owner.data.uv_layers else uvs.get_render_name(owner)
    rows = uvs.read(owner, start) if start else np.zeros((len(owner.data.loops), 3), np.float32)
    if not patch.is_generated:
        rows[chosen, :2] = places
    uvs.write(owner, name, rows)
    if patch.is_generated:
        overrides.store_uvs(owner, name, chosen, places)


def _project(faces: Sequence[_Faces]) -> tuple[Array, ...]:
    """Return the fields of `texcore.geometry.uv_islands.Charts`. This works on a throwaway mesh."""
    points = np.concatenate([own.points for own in faces])
    sizes = np.concatenate([own.sizes for own in faces])
    points = (points - points.mean(axis=0)) / max(np.ptp(points, axis=0).max(), 1e-30)
    parts = np.repeat(np.arange(len(faces)), [len(own.points) for own in faces])
    polygons = np.repeat(np.arange(len(sizes)), sizes)
    firsts, vertices = _weld(np.c_[points, parts].astype(np.float32), polygons)
    data = meshes.add_faces(bpy.data.meshes.new(NAME), points[firsts], vertices, sizes)
    with _edit_alone(data):
        bpy.ops.mesh.select_all(action="SELECT")
        bpy.ops.uv.smart_project(angle_limit=ANGLE_LIMIT, correct_aspect=False)
        bpy.ops.object.mode_set(mode="OBJECT")
        data.calc_loop_triangles()
        places = meshes.read(data.uv_layers.active.uv, "vector", np.float32, 2)
        return places, vertices, polygons, meshes.read(data.loop_triangles, "loops", np.int32, 3)


def _weld(keys: Features, polygons: Indices) -> tuple[Indices, Indices]:
    """Return a corner for each vertex, and each corner's vertex, undoing importers' splits.

    A face stays apart if welding would make it invalid, or the double of another.
    """
    rows = np.ascontiguousarray(keys + 0.0).view(f"V{keys.itemsize * keys.shape[1]}")[:, 0]
    vertices = np.unique(rows, return_inverse=True)[1].astype(np.int64)
    pairs = np.sort(polygons.astype(np.int64) * len(keys) + vertices)
    is_apart = np.ones(polygons[-1] + 1, bool)
    marks = np.random.default_rng(0).integers(1 << 40, size=len(keys))
    is_apart[np.unique(np.bincount(polygons, marks[vertices]), return_index=True)[1]] = False
    is_apart[pairs[1:][pairs[1:] == pairs[:-1]] // len(keys)] = True
    vertices = np.where(is_apart[polygons], len(keys) + np.arange(len(keys)), vertices)
    return np.unique(vertices, return_index=True, return_inverse=True)[1:]


@contextmanager
def _edit_alone(data: bpy.types.Mesh) -> Iterator[None]:
    """Put a throwaway mesh in Edit Mode, and delete it afterwards."""
    context = bpy.context
    objects = context.view_layer.objects
    active, selected = objects.active, list(objects.selected)
    holder = bpy.data.objects.new(data.name, data)
    context.scene.collection.objects.link(holder)
    try:
        for other in selected:
            other.select_set(False)
        objects.active = holder
        if (view := context.space_data) and view.type == "VIEW_3D" and view.local_view:
            context.view_layer.update()
            holder.local_view_set(view, True)  # type: ignore[arg-type]
        with context.temp_override(active_object=holder, object=holder):
            bpy.ops.object.mode_set(mode="EDIT")
            yield
    finally:
        bpy.data.objects.remove(holder)
        bpy.data.meshes.remove(data)
        for other in selected:
            other.select_set(True)
        objects.active = active
