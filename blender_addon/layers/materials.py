"""Put layered copies of the artist's materials on an asset's parts, and give the originals back."""

import bpy

from ..bridge import materials as plain
from ..bridge import meshes, overrides, uvs
from ..surface import results
from . import chains
from .properties import Stack
from .unwrapping import UNWRAPPED

BARE = "Bare"  # the name for faces that had no material


def create_layered(
    original: bpy.types.Material | None, stack: Stack, uv_map: str
) -> bpy.types.Material:
    material = _copy(original)
    own = material.texcore_layers
    own.stack, own.original, own.uv_map = stack.id_data, original, uv_map
    return material


def swap_on_parts(
    stack: Stack,
    parts: list[bpy.types.Object],
    old: bpy.types.Material | None,
    new: bpy.types.Material,
) -> None:
    """Swap a material on the parts alone, even where other objects show the same mesh."""
    elsewhere = {owner.data for owner in bpy.data.objects if owner not in parts}
    for part in parts:
        record = part.texcore_layers.find_record(stack)
        if old is None and not part.material_slots:
            with meshes.use_object_mode(part, only_from_edit=True):
                part.data.materials.append(None)
            record.added_slot = True
        for index, slot in enumerate(part.material_slots):
            if slot.material != old:
                continue
            if slot.link == "DATA" and part.data in elsewhere:
                slot.link = "OBJECT"
                record.relinked_slots += f" {index}"
            slot.material = new
        overrides.follow_slots(part)


def restore_original(material: bpy.types.Material) -> list[str]:
    """Put a layered material's original wherever it is. Returns what to tell the user."""
    stack, original = material.texcore_layers.stack.texcore_stack, material.texcore_layers.original
    for owner in bpy.data.objects:
        record = owner.texcore_layers.find_record(stack)
        for index, slot in enumerate(owner.material_slots):
            if slot.material != material:
                continue
            slot.material = original
            if record and str(index) in record.relinked_slots.split() and slot.link == "OBJECT":
                slot.material, slot.link = None, "DATA"
                if slot.material != original:  # it was separated from another layered object
                    slot.link, slot.material = "OBJECT", original
        overrides.follow_slots(owner)
    chains.strip(material)
    material.property_unset("texcore_layers")
    fresh = _copy(original)
    is_edited = chains.describe(fresh) != chains.describe(material)
    bpy.data.materials.remove(fresh)
    if not is_edited:
        if original:
            material.user_remap(original)
        bpy.data.materials.remove(material)
        return []
    material.use_fake_user = True
    return [f"{material.name} differs from its original, and stays in the file without the layers."]


def release_parts(stack: Stack) -> None:
    """Take off the parts all else that their first layer brought."""
    for owner in bpy.data.objects:
        records = owner.texcore_layers.records
        if (record := owner.texcore_layers.find_record(stack)) is None:
            continue
        overrides.remove_material_modifiers(owner, overrides.LAYERS)
        if record.added_slot and [slot.material for slot in owner.material_slots] == [None]:
            with meshes.use_object_mode(owner, only_from_edit=True):
                owner.data.materials.clear()
        records.remove(records[:].index(record))
        if not records:
            owner.property_unset("texcore_layers")
        users = (other for other in bpy.data.objects if other.data == owner.data)
        if not any(
            other.texcore_layers.records or uvs.is_named(other, UNWRAPPED) for other in users
        ):
            uvs.remove(owner, UNWRAPPED)
        overrides.drop_uv_maps(owner, lambda name: name == UNWRAPPED)


def _copy(original: bpy.types.Material | None) -> bpy.types.Material:
    if original is None:
        return plain.create(f"{BARE} weathered")
    material = results.copy_as_plain(original, "weathered")
    if bpy.app.version < (5, 0, 0) and not material.use_nodes:
        material.use_nodes = True
        for node in material.node_tree.nodes:
            if node.type == "BSDF_PRINCIPLED":
                node.inputs["Base Color"].default_value = original.diffuse_color
                node.inputs["Roughness"].default_value = original.roughness
                node.inputs["Metallic"].default_value = original.metallic
    return material
