"""Blender meshes to arrays, and new UV maps for those that need one."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import bpy
import numpy as np

from texcore import Mesh, TexcoreError, uv_problem
from texcore.kernels import Array

UV_NAME = "Texcore"
MAX_UV_MAPS = 8
ISLAND_GAP = 0.003  # of the image's side


class ObjectMesh:
    """An object's own mesh, before modifiers, in world space. The object is in Object Mode."""

    def __init__(self, owner: bpy.types.Object) -> None:
        assert isinstance(owner.data, bpy.types.Mesh)
        self.data = owner.data
        self._matrix = np.array(owner.matrix_world)
        self.data.calc_loop_triangles()
        self._loops = _read(self.data.loop_triangles, "loops", np.int32, 3)
        if np.linalg.det(self._matrix) < 0:  # a mirrored object winds the other way
            self._loops = self._loops[:, ::-1]
        points = _read(self.data.vertices, "co", np.float32, 3)
        self.bare = Mesh(
            points @ self._matrix[:3, :3].T + self._matrix[:3, 3],
            _read(self.data.loops, "vertex_index", np.int32, 1)[self._loops, 0],
        )

    def uvs(self, layer: bpy.types.MeshUVLoopLayer) -> Array:
        """One of the mesh's UV maps, with a (u, v) for each corner of each face."""
        return _read(layer.uv, "vector", np.float32, 2)

    def with_uvs(self, uvs: Array) -> Mesh:
        return self.bare.with_uvs(uvs[self._loops])

    def usable_uv_map(self) -> tuple[str | None, str | None]:
        """The name of the active UV map, or of one made earlier, if it will do; else why not."""
        layers = self.data.uv_layers
        problem = uv_problem(
            self.bare if layers.active is None else self.with_uvs(self.uvs(layers.active))
        )
        if problem is None:
            return layers.active.name, None
        for layer in layers:
            if layer.name.startswith(UV_NAME) and not uv_problem(self.with_uvs(self.uvs(layer))):
                return layer.name, None
        if len(layers) >= MAX_UV_MAPS:
            raise TexcoreError(f"The mesh {problem}, and no room for another UV map. Delete one.")
        return None, problem

    def unwrapped(self, context: bpy.types.Context) -> Array:
        """UVs by Smart UV Project, run on a copy so that selections and hidden faces stay."""
        copy = self.data.copy()
        copy.vertices.foreach_set(
            "co", (self.bare.vertices / self.bare.diagonal).astype(np.float32).ravel()
        )
        with _edited_alone(context, copy):
            bpy.ops.mesh.reveal()
            bpy.ops.mesh.select_all(action="SELECT")
            bpy.ops.uv.smart_project(
                angle_limit=math.radians(66),
                margin_method="FRACTION",
                island_margin=ISLAND_GAP,
                correct_aspect=False,
            )
            bpy.ops.object.mode_set(mode="OBJECT")
            return self.uvs(copy.uv_layers.active)

    def add_uv_map(self, uvs: Array) -> str:
        layer = self.data.uv_layers.new(name=UV_NAME, do_init=False)
        layer.uv.foreach_set("vector", uvs.ravel())
        return layer.name


@contextmanager
def in_object_mode(owner: bpy.types.Object) -> Iterator[None]:
    mode = owner.mode
    if mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    try:
        yield
    finally:
        if mode != "OBJECT":
            bpy.ops.object.mode_set(mode=mode)


@contextmanager
def _edited_alone(context: bpy.types.Context, data: bpy.types.Mesh) -> Iterator[None]:
    """Put a throwaway mesh in Edit Mode, and delete it afterwards."""
    objects = context.view_layer.objects
    active, selected = objects.active, list(objects.selected)
    stand_in = bpy.data.objects.new(data.name, data)
    context.scene.collection.objects.link(stand_in)
    try:
        for other in selected:
            other.select_set(False)
        objects.active = stand_in
        with context.temp_override(active_object=stand_in, object=stand_in):
            bpy.ops.object.mode_set(mode="EDIT")
            yield
    finally:
        bpy.data.objects.remove(stand_in)
        bpy.data.meshes.remove(data)
        for other in selected:
            other.select_set(True)
        objects.active = active


def _read(items: bpy.types.bpy_prop_collection, name: str, dtype: type, width: int) -> Array:
    values: Array = np.empty((len(items), width), dtype)
    items.foreach_get(name, values.ravel())
    return values
