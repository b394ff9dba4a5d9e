"""New UV maps."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import bpy
import numpy as np

from texcore import TexcoreError
from texcore.arrays import Array

from . import meshes, windows

UNWRAPPED = "Texcore"
FOR_PAINT = "Paint (Texcore)"
MAX_UV_MAPS = 8
ISLAND_GAP = 0.003  # of the image's side


def add_unwrapped(owner: bpy.types.Object, matrix: Array) -> str:
    """A map by Smart UV Project, run on a copy so that selections and hidden faces stay."""
    _check_room(owner)
    with meshes.in_object_mode(owner), windows.in_window("VIEW_3D"):
        with meshes.own(owner, matrix) as triangles:
            points = triangles.geometry().vertices
        copy = triangles.data.copy()
        points /= max(np.ptp(points, axis=0).max(), 1e-30)
        copy.vertices.foreach_set("co", points.astype(np.float32).ravel())
        with _edited_alone(copy):
            bpy.ops.mesh.reveal()
            bpy.ops.mesh.select_all(action="SELECT")
            bpy.ops.uv.smart_project(
                angle_limit=math.radians(66),
                margin_method="FRACTION",
                island_margin=ISLAND_GAP,
                correct_aspect=False,
            )
            bpy.ops.object.mode_set(mode="OBJECT")
            uvs = meshes.read(copy.uv_layers.active.uv, "vector", np.float32, 2)
        return _add(owner, UNWRAPPED, uvs)


def add_shrunk(owner: bpy.types.Object, name: str, grid: tuple[int, int]) -> str:
    """A UDIM map shrunk into one square, since Python can read no tile of paint but the first."""
    _check_room(owner)
    with meshes.in_object_mode(owner, only_from_edit=True):
        uvs = meshes.read(owner.data.uv_layers[name].uv, "vector", np.float32, 2)
        return _add(owner, FOR_PAINT, uvs / np.array(grid, np.float32))


def remove(owner: bpy.types.Object, name: str) -> None:
    with meshes.in_object_mode(owner, only_from_edit=True):
        if layer := owner.data.uv_layers.get(name):
            owner.data.uv_layers.remove(layer)


def activate(owner: bpy.types.Object, name: str) -> None:
    """Brushes and Solid shading go by the active map. Renders do not, and are not affected."""
    if name in owner.data.uv_layers:
        owner.data.uv_layers.active = owner.data.uv_layers[name]


def _check_room(owner: bpy.types.Object) -> None:
    if len(owner.data.uv_layers) >= MAX_UV_MAPS:
        raise TexcoreError(f"{owner.name} needs a new UV map, and has no room for one. Delete one.")


def _add(owner: bpy.types.Object, name: str, uvs: Array) -> str:
    layer = owner.data.uv_layers.new(name=name, do_init=False)
    layer.uv.foreach_set("vector", uvs.ravel())
    name = layer.name
    owner.data.update()
    return name


@contextmanager
def _edited_alone(data: bpy.types.Mesh) -> Iterator[None]:
    """Put a throwaway mesh in Edit Mode, and delete it afterwards."""
    context = bpy.context
    objects = context.view_layer.objects
    active, selected = objects.active, list(objects.selected)
    stand_in = bpy.data.objects.new(data.name, data)
    context.scene.collection.objects.link(stand_in)
    try:
        for other in selected:
            other.select_set(False)
        objects.active = stand_in
        if (view := context.space_data) and view.type == "VIEW_3D" and view.local_view:
            context.view_layer.update()
            stand_in.local_view_set(view, True)  # type: ignore[arg-type]
        with context.temp_override(active_object=stand_in, object=stand_in):
            bpy.ops.object.mode_set(mode="EDIT")
            yield
    finally:
        bpy.data.objects.remove(stand_in)
        bpy.data.meshes.remove(data)
        for other in selected:
            other.select_set(True)
        objects.active = active
