"""Adding, ordering and removing UV maps."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import bpy
import numpy as np

from texcore import TexcoreError
from texcore.arrays import Array

from . import meshes, tracing, windows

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
        return _add(owner, UNWRAPPED, _project(copy, points))


def unwrap_together(
    parts: Mapping[bpy.types.Object, Array],
    name: str,
    matrices: Mapping[bpy.types.Object, Array] | None = None,
) -> None:
    """Unwrap chosen polygons of several meshes into one square, at one density.

    They go into the map of that name on each. A new one starts as a copy of that which renders.
    `matrices` turn and scale the meshes; by default they are taken as they lie in the scene.
    """
    for owner in parts:
        if name not in owner.data.uv_layers:
            _check_room(owner)
    with meshes.in_object_mode(next(iter(parts))), windows.in_window("VIEW_3D"):
        points, corners, counts, chosen, first = [], [], [], {}, 0
        for owner, polygons in parts.items():
            meshes.check_polygons(owner, polygons)
            sizes = meshes.read(owner.data.polygons, "loop_total", np.int32)[:, 0]
            chosen[owner] = np.repeat(polygons, sizes)
            indices = meshes.read(owner.data.loops, "vertex_index", np.int32)[chosen[owner], 0]
            corners.append(indices + first)
            counts.append(sizes[polygons])
            own = meshes.read(owner.data.vertices, "co", np.float32, 3)
            points.append(own @ (matrices[owner] if matrices else meshes.linear_part(owner)).T)
            first += len(own)
        places, *faces = map(np.concatenate, (points, corners, counts))
        joined = meshes.add_faces(bpy.data.meshes.new(name), places, *faces)
        shares = np.split(_project(joined, places), np.cumsum([len(own) for own in corners])[:-1])
        for (owner, loops), share in zip(chosen.items(), shares, strict=True):
            start = name if name in owner.data.uv_layers else rendered(owner)
            rows = read(owner, start) if start else np.zeros((len(loops), 3), np.float32)
            rows[loops, :2] = share
            write(owner, name, rows)


def rendered(owner: bpy.types.Object) -> str:
    """The name of the map that a node gets if it names none; "" if there is no map."""
    return next((layer.name for layer in owner.data.uv_layers if layer.active_render), "")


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


def read(owner: bpy.types.Object, name: str) -> Array:
    """For each corner its U, its V and whether it is pinned."""
    layer = owner.data.uv_layers[name]
    pins = meshes.read(layer.data, "pin_uv", bool)
    return np.c_[meshes.read(layer.uv, "vector", np.float32, 2), pins].astype(np.float32)


def write(owner: bpy.types.Object, name: str, rows: Array) -> None:
    """Set a map to rows such as `read` gives. One that the mesh lacks is added."""
    if name not in owner.data.uv_layers:
        _check_room(owner)
    layer = owner.data.uv_layers.get(name) or owner.data.uv_layers.new(name=name, do_init=False)
    layer.uv.foreach_set("vector", rows[:, :2].ravel())
    if rows[:, 2].any():
        layer.data.foreach_set("pin_uv", rows[:, 2] > 0.5)
    owner.data.update()


def put_first(owner: bpy.types.Object, names: Sequence[str]) -> None:
    """Reorder the maps. FBX names no map for a texture, so its readers take the first."""
    layers = owner.data.uv_layers
    order = list(dict.fromkeys([*(name for name in names if name in layers), *layers.keys()]))
    if order == layers.keys():
        return
    with meshes.in_object_mode(owner, only_from_edit=True):
        maps = {name: read(owner, name) for name in order}
        active = layers.active.name if layers.active else ""
        render = rendered(owner)
        for name in order:
            remove(owner, name)
        for name, rows in maps.items():
            write(owner, name, rows)
        activate(owner, active)
        layers[render or order[0]].active_render = True


def is_named(owner: bpy.types.Object, name: str) -> bool:
    """Whether a material or a modifier of the object asks for the map by its name."""
    trees = (slot.material.node_tree for slot in owner.material_slots if slot.material)
    nodes = (node for tree in trees if tree for node in tracing.all_nodes(tree))
    return any(getattr(node, "uv_map", None) == name for node in nodes) or any(
        getattr(modifier, "uv_layer", None) == name for modifier in owner.modifiers
    )


def _check_room(owner: bpy.types.Object) -> None:
    if len(owner.data.uv_layers) >= MAX_UV_MAPS:
        raise TexcoreError(f"{owner.name} needs a new UV map, and has no room for one. Delete one.")


def _project(data: bpy.types.Mesh, points: Array) -> Array:
    """The UVs of a throwaway mesh with its vertices at `points`, by Smart UV Project."""
    points = points / max(np.ptp(points, axis=0).max(), 1e-30)
    data.vertices.foreach_set("co", points.astype(np.float32).ravel())
    with _edited_alone(data):
        bpy.ops.mesh.reveal()
        bpy.ops.mesh.select_all(action="SELECT")
        bpy.ops.uv.smart_project(
            angle_limit=math.radians(66),
            margin_method="FRACTION",
            island_margin=ISLAND_GAP,
            correct_aspect=False,
        )
        bpy.ops.object.mode_set(mode="OBJECT")
        return meshes.read(data.uv_layers.active.uv, "vector", np.float32, 2)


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
