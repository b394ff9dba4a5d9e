"""Materials that Texcore has grown, and how the worker's updates are applied to them."""

import itertools
import re
from typing import Annotated

import bpy
import numpy as np

from texcore._core.arrays import Floats
from texcore.geometry import udim
from texcore.worker.messages import MaterialUpdate, PixelPatch

from ..bridge import coordinate_nodes, generated_images, images, materials, windows
from ..bridge.refs import is_shared
from . import shader_results

SNAPSHOT = "_texcore_snapshot"
PLACEMENT = "_texcore_placement"
NAMED_AFTER = "_texcore_exemplar"

numbers: dict[int, int] = {}
"""By their `session_uid`, the results that the worker has been told about."""

_counter = itertools.count(1)


def get_number(material: bpy.types.Material | None) -> int:
    return (numbers.get(material.session_uid) if material else None) or next(_counter)


def get_matrix(material: bpy.types.Material) -> Annotated[Floats, "3, 3"]:
    return np.reshape(material.texcore.matrix[:], (3, 3))


def find_owner(material: bpy.types.Material) -> bpy.types.Object | None:
    """Return the object that a result can follow. It follows none while several meshes share it."""
    if is_shared(material) or material.library or not material.texcore.size:
        return None
    objects = bpy.context.view_layer.objects
    meshes = (o for o in (objects.active, *objects) if o and o.type == "MESH")
    return next((o for o in meshes if any(s.material == material for s in o.material_slots)), None)


def fork(material: bpy.types.Material) -> bpy.types.Material:
    """Copy a result with paint of its own. Its maps are shared until an update replaces them."""
    copy = material.copy()
    if paint := copy.texcore.paint:
        copy.texcore.paint = images.duplicate(paint, f"{copy.name} paint")
    return copy


def copy_as_plain(material: bpy.types.Material, word: str) -> bpy.types.Material:
    """Make a copy that is no result, and so is never regrown."""
    copy = material.copy()
    copy.name = f"{material.name} {word}"
    copy.property_unset("texcore")
    copy.pop(SNAPSHOT, None)
    copy.pop(PLACEMENT, None)
    return copy


def name_after(material: bpy.types.Material, exemplar: str) -> None:
    """Follow a change of exemplar, unless the user has named the material."""
    earlier = material.get(NAMED_AFTER)
    if earlier not in (None, exemplar) and re.sub(r"\.\d+$", "", material.name) == earlier:
        material.name = exemplar
        for role, node in materials.list_textures(material).items():
            if generated_images.get_token(node.image) is not None:
                node.image.name = f"{material.name} {role}"
    material[NAMED_AFTER] = exemplar


def get_token(material: bpy.types.Material) -> str | None:
    """Return the token of what a result shows."""
    return (shader_results if shader_results.is_shader(material) else materials).get_token(material)


def keeps_images(material: bpy.types.Material, update: MaterialUpdate) -> bool:
    """Whether an update would neither add nor remove an image."""
    if update.coordinates:
        return not update.maps and coordinate_nodes.can_refill(
            material.node_tree, update.coordinates
        )
    if not isinstance(update.maps, dict):
        return True
    return materials.can_refill(material, update.maps) and not shader_results.is_shader(material)


def apply_update(material: bpy.types.Material, update: MaterialUpdate, uv_map: str) -> list[str]:
    """Put the new maps or pixels into the material. Return what to tell the user."""
    notes = []
    if update.coordinates:
        notes = shader_results.apply_update(material, update, uv_map)
    elif isinstance(update.maps, PixelPatch):
        is_brushing = windows.is_tool_running()  # the colour alone then keeps up with the brush
        for role, node in materials.list_textures(material).items():
            if role in update.maps.rows:
                change = generated_images.PixelChange(update.maps.pixels, update.maps.rows[role])
                may_wait = is_brushing and role != "color"
                generated_images.patch(node.image, change, update.token, may_wait)
    elif update.maps is not None:
        lengths = update.scale, material.texcore.displacement
        notes = shader_results.strip(material)
        notes += materials.show_maps(material, update.maps, update.token, uv_map, *lengths)
    material.texcore.grid = udim.measure_grid(update.tiles or [udim.FIRST_TILE])
    material.texcore.found_structure = update.structure
    material.pop(SNAPSHOT, None)  # Blender garbles bytes that are assigned over bytes
    material[SNAPSHOT] = update.snapshot
    windows.redraw()
    return notes
