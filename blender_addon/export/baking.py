"""Bake: each material's texture set as a plain Principled material, on one UV map."""

from typing import NamedTuple

import bpy
import numpy as np

from texcore import TexcoreError
from texcore.worker.messages import Call, EncodedMap

from ..bridge import (
    brushes,
    checkpoints,
    colorspaces,
    generated_images,
    materials,
    meshes,
    overrides,
    slots,
    uvs,
    windows,
)
from ..bridge.refs import Ref
from ..bridge.shading import channels, graph
from ..jobs.runner import Task
from ..layers import flattening, painting
from ..surface.reverting import BAKED
from . import reading, texture_sets
from .texture_sets import EXPORT_UVS, ExportSet

BAKED_UVS = f"{uvs.UNWRAPPED} Baked"
SETTINGS = (
    *("surface_render_method", "use_backface_culling", "use_backface_culling_shadow"),
    *("use_transparency_overlap", "use_transparent_shadow", "use_raytrace_refraction"),
    *("alpha_threshold", "displacement_method", "pass_index"),
    *("diffuse_color", "roughness", "metallic"),
)


class _BakedMaps(NamedTuple):
    texture_set: ExportSet
    maps: dict[str, EncodedMap]
    constants: dict[str, tuple[float, ...]]  # linear, for the roles that need no map
    emission_strength: float


def bake(owners: list[Ref[bpy.types.Object]], resolution: int) -> Task:
    """Bake the objects' materials. Nothing changes until all the maps have arrived."""
    sets, notes = texture_sets.gather([owner.get() for owner in owners])
    states = {owner.uid: checkpoints.read_uv_state(owner.get()) for owner in owners}
    flattened = []
    with texture_sets.undo_unwrapping_on_failure(owners):
        for own in sets:
            notes += yield from own.choose_uv_map()
            _check_generated_uvs(own)
            layered, strength, losses = yield from reading.read(own, resolution)
            maps, constants = yield Call("exporting.encode", layered)
            flattened.append(_BakedMaps(own, maps, constants, strength))
            notes += losses
        found = [owner.get() for owner in owners]
        placed = {own.material.get(): {p.data: n for p, n in own.parts.items()} for own in sets}

    painting.stop()
    if brushes.is_held():
        brushes.release()
        meshes.set_mode("OBJECT")
    assets = {owner: tuple(p.name for p in flattening.list_parts([owner])) for owner in found}
    made = {own.texture_set.material.get(): _make_material(own) for own in flattened}
    with meshes.use_object_mode(found[0]):
        for owner, data, shared in _separate_looks(found):
            before = checkpoints.capture(owner, checkpoints.BAKE)._replace(
                uv_state=states[owner.session_uid], parts=assets[owner], shared=shared
            )
            checkpoints.push(owner, before, stash_uvs=True)
            names = {own: by[data] for own, by in placed.items() if data in by}
            notes += _merge_uv_maps(owner, names)
            _replace_slots(owner, made)
    windows.reveal_textures()
    windows.redraw()
    return notes


def describe_look(owner: bpy.types.Object) -> tuple:
    """Return a value that is equal for objects that show one mesh with the same materials."""
    return owner.data, *(slot.material for slot in owner.material_slots)


def _check_generated_uvs(texture_set: ExportSet) -> None:
    """Refuse a mix of a modifier's UV map and the mesh's own, which Bake cannot merge."""
    for part, name in texture_set.parts.items():
        if (generated := overrides.list_uv_maps(part)) and name not in generated:
            raise TexcoreError(
                f"{texture_set.name} does not lie in {generated[-1]}, the UV map that a modifier "
                f"gives {part.name}. Apply its modifiers before Bake, or use Export Maps."
            )


def _separate_looks(
    owners: list[bpy.types.Object],
) -> list[tuple[bpy.types.Object, bpy.types.Mesh, bpy.types.Mesh | None]]:
    """For each look an object, the mesh that it had, and that mesh again if it now has a copy.

    Objects that show one mesh with different materials cannot share its one UV map.
    """
    looks = {own: describe_look(own) for own in bpy.data.objects if own.type == "MESH"}
    found = []
    for look, owner in {looks[owner]: owner for owner in owners[::-1]}.items():
        data = look[0]
        is_shared = any(other[0] == data and other != look for other in looks.values())
        if is_shared:
            copy = data.copy()
            for user in (user for user in owners if looks[user] == look):
                user.data = copy
        found.append((owner, data, data if is_shared else None))
    return found


def _merge_uv_maps(owner: bpy.types.Object, names: dict[bpy.types.Material, str]) -> list[str]:
    """Leave one map, in which each material's faces lie as they did in that material's."""
    layers = owner.data.uv_layers
    shown = [slot.material for slot in owner.material_slots]
    names = {own: name for own, name in names.items() if own in shown and name in layers}
    if not names:
        return []
    used = list(dict.fromkeys(names.values()))
    rows, counts = (
        uvs.read(owner, used[0]),
        meshes.read(owner.data.polygons, "loop_total", np.int32),
    )
    for material, name in names.items():
        corners = np.repeat(texture_sets.find_faces(owner, material), counts[:, 0])
        rows[corners] = uvs.read(owner, name)[corners]
    kept = used[0] if len(used) == 1 and used[0] != EXPORT_UVS else BAKED_UVS
    needed = {kept, *(getattr(modifier, "uv_layer", "") for modifier in owner.modifiers)}
    removed = [name for name in layers.keys() if name not in needed]  # noqa: SIM118
    for name in removed:
        uvs.remove(owner, name)
    uvs.write(owner, kept, rows)
    uvs.put_first(owner, [kept])
    uvs.activate(owner, kept)
    layers[kept].active_render = True
    own = ", ".join(name for name in removed if not name.startswith((uvs.UNWRAPPED, uvs.FOR_PAINT)))
    return [f"{owner.name} is without its UV map {own} until Revert."] if own else []


def _replace_slots(
    owner: bpy.types.Object, made: dict[bpy.types.Material, bpy.types.Material]
) -> None:
    """Put in the baked materials. Slots with no faces go, unless a modifier may give them some."""
    table = slots.read(owner)
    linked = {
        user: {index: made.get(own, own) for index, own in overrides.items()}
        for user, overrides in table.linked.items()
    }
    table = table._replace(materials=[made.get(own, own) for own in table.materials], linked=linked)
    used = np.unique(table.faces)
    if owner.modifiers:
        with meshes.open_evaluated(owner, np.eye(3)) as triangles:
            if overrides.has_materials(owner) or not np.isin(triangles.read_slots(), used).all():
                used = np.arange(len(table.materials))
    slots.write(owner, table.select(used.tolist() if table.materials else []))
    owner.active_material_index = 0


def _make_material(flattened: _BakedMaps) -> bpy.types.Material:
    texture_set = flattened.texture_set
    name = texture_sets.name_set(texture_set.material.get())
    material = materials.create(f"{name.removesuffix(' baked')} baked")
    material[BAKED] = True
    inputs = graph.find_principled(material).node.inputs
    if flattened.maps:
        parts = texture_set.parts.items()
        generated = next((own for part, own in parts if own in overrides.list_uv_maps(part)), "")
        materials.show_maps(material, flattened.maps, "", generated, 0.0)
        # Each part's one UV map has its own name, and USD garbles a UV Map node that names none.
        nodes = material.node_tree.nodes
        if not generated:
            nodes.remove(next(node for node in nodes if node.type == "UVMAP"))
    for node in materials.list_textures(material).values():
        generated_images.keep_unpacked(node.image)
    for role, value in flattened.constants.items():
        if role in channels.INPUTS and role != "normal":
            plain = (*colorspaces.to_working(value), 1) if value[1:] else value[0]
            inputs[channels.INPUTS[role]].default_value = plain
    if "emission" in flattened.maps | flattened.constants:
        inputs["Emission Strength"].default_value = flattened.emission_strength
    if occlusion := materials.list_textures(material).get("ao"):
        _wire_occlusion(material, occlusion)
    with texture_set.open_base() as base:
        _copy_settings(base, material)
    return material


def _copy_settings(base: bpy.types.Material, material: bpy.types.Material) -> None:
    """Copy the blend settings, the Principled values that have no link, and true displacement."""
    for name in SETTINGS:
        setattr(material, name, getattr(base, name))
    pairs = [(graph.find_principled(base), graph.find_principled(material))]
    if channels.find_displacement(base) and not channels.is_bumped(base):
        pairs.append((channels.find_displacement(base), channels.find_displacement(material)))
    for theirs, ours in (pair for pair in pairs if all(pair)):
        for name in ("distribution", "subsurface_method", "space"):
            if hasattr(ours.node, name):
                setattr(ours.node, name, getattr(theirs.node, name))
        for index, socket in enumerate(ours.node.inputs):
            end = theirs.follow(index)
            is_set = socket.is_linked or socket.name.startswith("Emission")
            if not is_set and end.read_constant() and end.socket.type == socket.type:
                socket.default_value = end.socket.default_value


def _wire_occlusion(material: bpy.types.Material, texture: bpy.types.Node) -> None:
    """Link occlusion to the node group in which the glTF exporter looks for it."""
    name, tree = channels.OCCLUSION_GROUPS[0], material.node_tree
    if (group := bpy.data.node_groups.get((name, None))) is None:
        group = bpy.data.node_groups.new(name, "ShaderNodeTree")
    if "Occlusion" not in group.interface.items_tree:
        group.interface.new_socket("Occlusion", socket_type="NodeSocketFloat")
    node = tree.nodes.new("ShaderNodeGroup")
    node.name, node.node_tree = f"{texture.name} output", group
    node.location = texture.location.x + 350, texture.location.y
    tree.links.new(texture.outputs["Color"], node.inputs["Occlusion"])
