"""Adding, ordering and removing UV maps."""

from collections.abc import Sequence
from itertools import count
from typing import Annotated

import bpy
import numpy as np

from texcore import TexcoreError
from texcore._core.arrays import Floats, Points2

from . import meshes, tracing

UNWRAPPED = "Texcore"
FOR_PAINT = "Paint (Texcore)"
MAX_UV_MAPS = 8


def get_render_name(owner: bpy.types.Object) -> str:
    """Return the name of the map that a node gets if it names none; "" if there is no map."""
    return next((layer.name for layer in owner.data.uv_layers if layer.active_render), "")


def find_unused_name(owner: bpy.types.Object, name: str) -> str:
    names = (f"{name}.{number:03}" if number else name for number in count())
    return next(own for own in names if own not in owner.data.attributes)


def add_shrunk(owner: bpy.types.Object, name: str, grid: tuple[int, int]) -> str:
    """Add a UDIM map shrunk into one square, since Python can read only paint's first tile."""
    check_room(owner)
    with meshes.use_object_mode(owner, only_from_edit=True):
        uvs = meshes.read(owner.data.uv_layers[name].uv, "vector", np.float32, 2)
        return _add(owner, FOR_PAINT, uvs / np.array(grid, np.float32))


def remove(owner: bpy.types.Object, name: str) -> None:
    with meshes.use_object_mode(owner, only_from_edit=True):
        if layer := owner.data.uv_layers.get(name):
            owner.data.uv_layers.remove(layer)


def activate(owner: bpy.types.Object, name: str) -> None:
    """Make a map the one that brushes and Solid shading use. Renders are not affected."""
    if name in owner.data.uv_layers:
        owner.data.uv_layers.active = owner.data.uv_layers[name]


def read(owner: bpy.types.Object, name: str) -> Annotated[Floats, "corners, 3"]:
    """Return, for each corner, its U, its V and whether it is pinned."""
    layer = owner.data.uv_layers[name]
    pins = meshes.read(layer.data, "pin_uv", bool)
    return np.c_[meshes.read(layer.uv, "vector", np.float32, 2), pins].astype(np.float32)


def write(owner: bpy.types.Object, name: str, rows: Annotated[Floats, "corners, 3"]) -> None:
    """Set a map to rows such as `read` gives. One that the mesh lacks is added."""
    if name not in owner.data.uv_layers:
        check_room(owner)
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
    with meshes.use_object_mode(owner, only_from_edit=True):
        maps = {name: read(owner, name) for name in order}
        active = layers.active.name if layers.active else ""
        render = get_render_name(owner)
        for name in order:
            remove(owner, name)
        for name, rows in maps.items():
            write(owner, name, rows)
        activate(owner, active)
        layers[render or order[0]].active_render = True


def is_named(owner: bpy.types.Object, name: str) -> bool:
    """Whether a material or a modifier of the object asks for the map by its name."""
    trees = (slot.material.node_tree for slot in owner.material_slots if slot.material)
    nodes = (node for tree in trees if tree for node in tracing.walk_nodes(tree))
    return any(getattr(node, "uv_map", None) == name for node in nodes) or any(
        getattr(modifier, "uv_layer", None) == name for modifier in owner.modifiers
    )


def check_room(owner: bpy.types.Object) -> None:
    if len(owner.data.uv_layers) >= MAX_UV_MAPS:
        raise TexcoreError(f"{owner.name} needs a new UV map, and has no room for one. Delete one.")


def _add(owner: bpy.types.Object, name: str, uvs: Points2) -> str:
    layer = owner.data.uv_layers.new(name=name, do_init=False)
    layer.uv.foreach_set("vector", uvs.ravel())
    name = layer.name
    owner.data.update()
    return name
