"""Modifiers of our own, which give UVs and materials to the faces that other modifiers generate.

They are plain Geometry Nodes, so the user's modifiers stay live and the file renders without the
add-on. Each first makes instances real.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated

import bpy
import numpy as np

from texcore._core.arrays import Flags, Floats, Points2

from . import instances, meshes, transfer
from .refs import OVERRIDE

UVS, SURFACE, LAYERS = "UVS", "SURFACE", "LAYERS"  # the kinds: one of UVs, and two of materials
UV_MAP = "_texcore_uv_map"  # of a node group of UVs
SLOT = "_texcore_slot"  # of a node that assigns a material: the slot whose material it is
ADDED_SLOTS = "_texcore_added_slots"  # of a node group of materials: how many it brought
GENERATING = ("BOOLEAN", "NODES", "REMESH", "SKIN", "SCREW", "WIREFRAME", "OCEAN")
SUBDIVIDING = ("SUBSURF", "MULTIRES")
SMOOTHING_GROUPS = ("Smooth by Angle", "Auto Smooth")


def generates_faces(owner: bpy.types.Object) -> bool:
    """Whether the modifiers make faces that no UV map of the mesh itself can place.

    Copies, as of Mirror or Array, do not count: they can share their originals' places.
    """
    return is_rebuilt(owner) or (has_bare_rims(owner) and not may_slide(owner))


def is_rebuilt(owner: bpy.types.Object) -> bool:
    """Whether a modifier such as Boolean gives the mesh other faces, or drops its UVs."""
    if _list_types(owner).isdisjoint(GENERATING):
        return False
    with open_generated(owner, np.eye(3)) as triangles:
        pair = triangles.data, owner.data
        made, own = (meshes.read(data.loops, "vertex_index", np.int32) for data in pair)
        drops_uvs = bool(owner.data.uv_layers) and not triangles.data.uv_layers
        return len(made) > 0 and (drops_uvs or not np.array_equal(made, own))


def has_bare_rims(owner: bpy.types.Object) -> bool:
    """Whether Solidify closes open edges, with faces that have no area in any UV map."""
    shells = (own for own in owner.modifiers if own.type == "SOLIDIFY" and own.show_viewport)
    if not any(own.use_rim and own.thickness for own in shells):
        return False
    with meshes.open_original(owner, np.eye(3)) as triangles:
        edges = meshes.read(triangles.data.loops, "edge_index", np.int32)[:, 0]
    return bool((np.bincount(edges) == 1).any())


def may_slide(owner: bpy.types.Object) -> bool:
    """Whether a render would find the faces neither by their numbers nor by their places."""
    before = owner.modifiers[: _find_place(owner)]
    differs = any(own.type in SUBDIVIDING and own.levels != own.render_levels for own in before)
    return differs and meshes.is_posable(owner)


def note_uv_map(owner: bpy.types.Object, name: str) -> str:
    return (
        f"The modifiers of {owner.name} make faces with no UVs of their own, so another modifier "
        f"now gives it a new UV map, {name}."
    )


def list_caveats(owner: bpy.types.Object) -> list[str]:
    """Return what to tell the user of an object that has been textured."""
    notes = [f"{why}." for why in [instances.explain(owner)] if why]
    if owner.data.users > 1 and _list_ours(owner, UVS):
        twins = (own for own in bpy.data.objects if own.data == owner.data)
        if not all(map(list_uv_maps, twins)):
            notes.append(f"Copy the modifiers of {owner.name} to the objects that share its mesh.")
    if owner.modifiers and may_slide(owner) and (list_uv_maps(owner) or has_bare_rims(owner)):
        notes.append(
            f"{owner.name} is posed, and subdivided otherwise in renders, so the faces that its "
            "modifiers make cannot keep their UVs. Give both the same level, and try again."
        )
    return notes


@contextmanager
def open_generated(
    owner: bpy.types.Object, matrix: Annotated[Floats, "3, 3"]
) -> Iterator[meshes.MeshTriangles]:
    """Yield the mesh at rest, as it reaches a new modifier of UVs."""
    with meshes.use_rest_pose(owner):
        later = [own for own in owner.modifiers[_find_place(owner) :] if own.show_viewport]
        try:
            for modifier in later:
                modifier.show_viewport = False
            with meshes.open_evaluated(owner, matrix) as triangles:
                yield triangles
        finally:
            for modifier in later:
                modifier.show_viewport = True


def list_uv_maps(owner: bpy.types.Object) -> list[str]:
    """Return those that our modifiers write."""
    return [own.node_group[UV_MAP] for own in _list_ours(owner, UVS)]


def store_uvs(owner: bpy.types.Object, name: str, chosen: Flags, places: Points2) -> None:
    """Give chosen corners of the `open_generated` mesh these places in a UV map."""
    with open_generated(owner, np.eye(3)) as triangles:
        data, rows = triangles.data, np.zeros((len(chosen), 2), np.float32)
        if name in list_uv_maps(owner):
            rows = meshes.read(data.uv_layers[name].uv, "vector", np.float32, 2)
        rows[chosen] = places
        source = transfer.record(triangles, rows)
    drop_uv_maps(owner, lambda own: own == name)
    place, tree = _find_place(owner), transfer.create_group(source, name)
    tree[OVERRIDE], tree[UV_MAP] = UVS, name
    modifier = instances.add_modifier(owner, f"UVs: {name}", tree)
    owner.modifiers.move(owner.modifiers.find(modifier.name), place)


def drop_uv_maps(owner: bpy.types.Object, is_dropped: Callable[[str], bool] | None = None) -> None:
    """Remove our modifiers of UVs, by default those whose maps the mesh itself no longer has."""
    for modifier in _list_ours(owner, UVS):
        name = modifier.node_group[UV_MAP]
        if is_dropped(name) if is_dropped else name not in owner.data.uv_layers:
            _remove(owner, modifier)


def list_assigned(owner: bpy.types.Object) -> list[bpy.types.Material | None]:
    """Return the materials that faces end up with, if modifiers may assign them; else none."""
    if _list_types(owner).isdisjoint(("BOOLEAN", "NODES")):
        return []
    with meshes.open_evaluated(owner, np.eye(3)) as triangles:
        used = np.unique(meshes.read_face_slots(triangles.data))
        return list(dict.fromkeys(triangles.materials[index] for index in used))


def has_materials(owner: bpy.types.Object) -> bool:
    """Whether a modifier of ours goes by the order of the object's slots."""
    return bool(_list_ours(owner, SURFACE, LAYERS))


def force_material(owner: bpy.types.Object, material: bpy.types.Material) -> None:
    """Make all faces show a material that is in a slot, whatever the modifiers assign."""
    follow_slots(owner)
    if set(list_assigned(owner)) - {material}:
        remove_material_modifiers(owner, SURFACE)
        _assign(owner, SURFACE, {None: _list_held(owner).index(material)}, is_all=True)


def replace(
    owner: bpy.types.Object, changes: Mapping[bpy.types.Material | None, bpy.types.Material]
) -> None:
    """Make faces that the modifiers still give an old material show its new one."""
    follow_slots(owner)
    assigned, added = list_assigned(owner), 0
    if not (changes := {old: changes[old] for old in assigned if old in changes}):
        return
    with meshes.use_object_mode(owner, only_from_edit=True):
        for material in [own for own in changes.values() if own not in _list_held(owner)]:
            for own in [None, material] if not owner.material_slots else [material]:
                owner.data.materials.append(own)
                added += 1
    slots = {old: _list_held(owner).index(new) for old, new in changes.items()}
    _assign(owner, LAYERS, slots, is_all=assigned == [None])[ADDED_SLOTS] = added


def remove_material_modifiers(owner: bpy.types.Object, kind: str) -> None:
    """Remove the modifiers of materials of one kind, and the slots that they brought."""
    for modifier in reversed(_list_ours(owner, kind)):
        added = modifier.node_group.get(ADDED_SLOTS, 0)
        slots = [node[SLOT] for node in modifier.node_group.nodes if SLOT in node]
        _remove(owner, modifier)
        with meshes.use_object_mode(owner, only_from_edit=True):
            if added and max(slots) == len(owner.material_slots) - 1:  # or the user has added more
                for _ in range(added):
                    owner.data.materials.pop()
                if not owner.data.materials:
                    owner.data.materials.clear()  # or the object would keep an empty slot


def follow_slots(owner: bpy.types.Object) -> None:
    """After a slot has got another material, have our modifiers assign that one."""
    held = _list_held(owner)
    for modifier in _list_ours(owner, SURFACE, LAYERS):
        for name in [node.name for node in modifier.node_group.nodes if SLOT in node]:
            slot = modifier.node_group.nodes[name][SLOT]
            if (
                slot < len(held)
                and _get_material_socket(modifier, name).default_value != held[slot]
            ):
                if modifier.node_group.users > 1:
                    modifier.node_group = modifier.node_group.copy()
                _get_material_socket(modifier, name).default_value = held[slot]


def _get_material_socket(modifier: bpy.types.Modifier, name: str) -> bpy.types.NodeSocket:
    return modifier.node_group.nodes[name].inputs[-1]


def _assign(
    owner: bpy.types.Object, kind: str, slots: Mapping[bpy.types.Material | None, int], is_all: bool
) -> bpy.types.NodeTree:
    """Add a modifier that replaces materials, or with `is_all` sets one on a mesh that has none."""
    group, geometry = instances.start_group(".Texcore materials")
    for old, slot in slots.items():
        new = owner.material_slots[slot].material
        if is_all:
            geometry = group.add("GeometryNodeSetMaterial", {0: geometry, "Material": new})[0]
        else:
            geometry = group.add("GeometryNodeReplaceMaterial", {0: geometry, 1: old, 2: new})[0]
        geometry.node[SLOT] = slot
    tree = group.finish({"Geometry": geometry})
    tree[OVERRIDE] = kind
    instances.add_modifier(owner, "Materials: Texcore", tree)
    return tree


def _find_place(owner: bpy.types.Object) -> int:
    """Find the place before the last modifiers that only pose or smooth, which carry UVs along."""
    place = len(owner.modifiers)
    carrying = () if instances.has_any(owner) else (*SUBDIVIDING, *meshes.POSING_MODIFIERS)
    for modifier in reversed(owner.modifiers):
        if not (modifier.type in carrying or modifier.use_pin_to_last):
            break
        place -= 1
    return place


def _list_types(owner: bpy.types.Object) -> set[str]:
    """List the types of the modifiers that run, but for those that Shade Auto Smooth adds."""
    trees = ((own, getattr(own, "node_group", None)) for own in owner.modifiers)
    return {
        own.type
        for own, tree in trees
        if own.show_viewport and not (tree and tree.name.startswith(SMOOTHING_GROUPS))
    }


def _list_held(owner: bpy.types.Object) -> list[bpy.types.Material | None]:
    return [slot.material for slot in owner.material_slots]


def _list_ours(owner: bpy.types.Object, *kinds: str) -> list[bpy.types.Modifier]:
    found = (own for own in owner.modifiers if own.type == "NODES" and own.node_group)
    return [own for own in found if own.node_group.get(OVERRIDE) in kinds]


def _remove(owner: bpy.types.Object, modifier: bpy.types.Modifier) -> None:
    tree = modifier.node_group
    owner.modifiers.remove(modifier)
    if not tree.users:
        infos = (node for node in tree.nodes if node.type == "OBJECT_INFO")
        sources = list(filter(None, (node.inputs["Object"].default_value for node in infos)))
        bpy.data.batch_remove([tree, *sources, *(own.data for own in sources)])
