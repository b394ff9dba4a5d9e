"""Revert: give a mesh back what it had before Synthesize or Bake."""

import bpy
import numpy as np

from texcore import TexcoreError

from ..bridge import checkpoints, coordinate_nodes, generated_images, materials, meshes, slots, uvs
from ..bridge.checkpoints import BAKE, EARLIER_SLOTS, SYNTHESIZE, Checkpoint, UVState

BAKED = "_texcore_baked"  # marks a material that Bake made
PLAIN_NODES = ("BSDF_PRINCIPLED", "OUTPUT_MATERIAL")


def can_revert(owner: bpy.types.Object) -> bool:
    return checkpoints.get_last_kind(owner) is not None or _has_results(owner)


def record(owner: bpy.types.Object, uv_state: UVState) -> None:
    """Record a checkpoint before a result is assigned. All Synthesizes in a row share one."""
    with meshes.use_object_mode(owner, only_from_edit=True):
        if checkpoints.get_last_kind(owner) is None and _has_results(owner):
            checkpoints.push(owner, _infer(owner))
        elif checkpoints.get_last_kind(owner) != SYNTHESIZE:
            checkpoints.push(
                owner, checkpoints.capture(owner, SYNTHESIZE)._replace(uv_state=uv_state)
            )


def revert(owners: list[bpy.types.Object]) -> list[str]:
    """Take back the last Bake or run of Synthesizes. Returns what to tell the user."""
    chosen = {part.data: part for owner in owners for part in _list_parts(owner)}
    for owner in chosen.values():
        _check_layers(owner)
    earlier = {slot.material for owner in chosen.values() for slot in owner.material_slots}
    for owner in chosen.values():
        if checkpoints.get_last_kind(owner) is None:
            checkpoints.push(owner, _infer(owner))
        checkpoints.pop(owner, _is_ours)
    dropped = (own for own in earlier if own and _is_ours(own) and not own.users)
    return [note for own in sorted(dropped, key=lambda own: own.name) for note in _discard(own)]


def _check_layers(owner: bpy.types.Object) -> None:
    shown = {slot.material for slot in owner.material_slots if slot.material}
    if any(own.texcore_layers.stack for own in shown - set(checkpoints.get_last_materials(owner))):
        raise TexcoreError(f"{owner.name} has layers on what would be reverted. Remove them first.")


def _list_parts(owner: bpy.types.Object) -> list[bpy.types.Object]:
    """Return the object, and the parts of its asset that were baked with it."""
    names = checkpoints.get_last_parts(owner)
    found = (bpy.data.objects.get((name, None)) for name in names if owner.name in names)
    parts = (part for part in found if part and part.type == "MESH")
    return [*(part for part in parts if checkpoints.get_last_kind(part) == BAKE), owner]


def _is_ours(material: bpy.types.Material) -> bool:
    """Whether Synthesize or Bake made it, or what it is a copy of."""
    is_marked = bool(material.texcore.size or material.get(BAKED))
    return is_marked or bool(material.node_tree and materials.list_textures(material))


def _has_results(owner: bpy.types.Object) -> bool:
    return any(slot.material and slot.material.texcore.size for slot in owner.material_slots)


def _infer(owner: bpy.types.Object) -> Checkpoint:
    """Return the state before results that release 0.1.0 made, which recorded little of it.

    It added its slots at the end. Where it covered faces of several slots, it kept an attribute.
    Otherwise the covered faces had the first slot that has no faces now, or else the first.
    """
    table = slots.read(owner)
    kept = [i for i, own in enumerate(table.materials) if not (own and _is_ours(own))]
    faces, attributes = table.faces, owner.data.attributes
    for name in sorted((n for n in attributes.keys() if n.startswith(EARLIER_SLOTS)), reverse=True):  # noqa: SIM118
        earlier = meshes.read(attributes[name].data, "value", np.int32)[:, 0]
        faces = np.where(np.isin(faces, kept), faces, earlier)
        attributes.remove(attributes[name])
    vacant = next((index for index in kept if index not in faces), kept[0] if kept else 0)
    if [table.materials[index] for index in kept] == [None]:
        kept = []  # the empty slot that stood for the faces not covered
    table = table._replace(faces=np.where(np.isin(faces, kept), faces, vacant)).select(kept)
    state = checkpoints.read_uv_state(owner)
    names = [name for name in state.names if not name.startswith((uvs.UNWRAPPED, uvs.FOR_PAINT))]
    active = state.active if state.active in names else state.render
    return Checkpoint(SYNTHESIZE, table, 0, UVState(names, active, state.render))


def _discard(material: bpy.types.Material) -> list[str]:
    """Remove a material that nothing uses, unless it holds work of the user's."""
    nodes = material.node_tree.nodes
    images = {node.image for node in nodes if node.type == "TEX_IMAGE" and node.image}
    has_other_nodes = any(
        not (node.type in PLAIN_NODES or node.name.startswith(materials.PREFIX))
        or (node.type == "GROUP" and not node.name.startswith(f"{materials.PREFIX}ao "))
        for node in nodes
        if not coordinate_nodes.is_added(node)
    )
    if material.texcore.paint or has_other_nodes or any(map(generated_images.is_retouched, images)):
        material.use_fake_user = True
        return [f"{material.name} has work of yours in it, and stays in the file."]
    bpy.data.materials.remove(material)
    return [note for image in images for note in generated_images.discard(image)]
