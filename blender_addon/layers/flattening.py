"""A layered material taken apart for export: its base as nodes, and its layers as arrays."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import bpy

from texcore.layers.overlay import LayerMaps, OnsetMaps, Overlay
from texcore.worker.messages import CoordinateSource

from ..bridge import coordinate_nodes, images
from . import chains, groups, materials, stacks
from .properties import LayerEntry, LayerSettings


def is_layered(material: bpy.types.Material | None) -> bool:
    return material is not None and material.texcore_layers.stack is not None


def get_uv_map(material: bpy.types.Material) -> str:
    """Return the UV map of the layers, or "" for the one that each part renders with."""
    return material.texcore_layers.uv_map


def name_material(material: bpy.types.Material) -> str:
    """The artist's own name for it, after an object's if several assets have weathered it."""
    if not is_layered(material):
        return material.name
    original = material.texcore_layers.original
    name = original.name if original else materials.BARE
    users = {
        slot.material: owner.name
        for owner in sorted(bpy.data.objects, key=lambda own: own.name, reverse=True)
        for slot in owner.material_slots
        if is_layered(slot.material) and slot.material.texcore_layers.original == original
    }
    return f"{users[material]} {name}" if len(users) > 1 and material in users else name


def list_parts(objects: Iterable[bpy.types.Object]) -> list[bpy.types.Object]:
    """Return the meshes among the objects, with the other parts of their assets."""
    found = []
    for owner in objects:
        own = owner.texcore_layers
        found += [owner] if owner.type == "MESH" and not own.painted else []
        found += stacks.list_parts(own.stack) if own.stack else []
    return list(dict.fromkeys(found))


def read_overlays(material: bpy.types.Material) -> list[Overlay]:
    """Return the layers that are not hidden, the lowest first, as they are in the present frame."""
    found = []
    for layer, entry in _list_shown(material):
        maps = LayerMaps(
            *(images.read_packed(groups.get_image_node(entry.group, r).image) for r in groups.ROLES)
        )
        paint = groups.get_image_node(entry.group, "paint").image
        look = layer.coverage, layer.softness, layer.thickness, layer.opacity, layer.tint[:]
        found.append(Overlay(layer.name, maps, *look, images.read_packed(paint) if paint else None))
    return found


def read_coordinates(material: bpy.types.Material) -> list[CoordinateSource | None]:
    """Return the coordinate map of each of `read_overlays` that has one."""
    found: list[CoordinateSource | None] = []
    for _, entry in _list_shown(material):
        if coordinate_nodes.is_present(entry.group):
            nodes = (groups.get_image_node(entry.group, role) for role in OnsetMaps._fields)
            onsets = OnsetMaps(*(images.read_packed(node.image) for node in nodes))
            found.append(coordinate_nodes.read(entry.group)._replace(onsets=onsets))
        else:
            found.append(None)
    return found


def _list_shown(material: bpy.types.Material) -> list[tuple[LayerSettings, LayerEntry]]:
    own = material.texcore_layers
    layers = own.stack.texcore_stack.layers if is_layered(material) else ()
    return [
        (layer, entry) for layer in layers if not layer.hide and (entry := own.find_entry(layer))
    ]


@contextmanager
def open_base(material: bpy.types.Material) -> Iterator[bpy.types.Material]:
    """Yield a copy of the material without its layers, which is deleted afterwards."""
    base = material.copy()
    try:
        base.property_unset("texcore_layers")
        chains.strip(base)
        yield base
    finally:
        bpy.data.materials.remove(base)
