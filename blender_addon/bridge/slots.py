"""Put a new material on an object without losing what was on it."""

import hashlib

import bpy
import numpy as np

FINGERPRINT = "texcore_fingerprint"
EARLIER_SLOTS = "texcore_earlier_slot"


def assign(owner: bpy.types.Object, material: bpy.types.Material) -> None:
    """Show `material` on every face.

    It replaces an earlier result that nobody has touched or shared. Otherwise it gets a new slot,
    and a face attribute remembers which slot each face had.
    """
    data = owner.data
    assert isinstance(data, bpy.types.Mesh)
    material[FINGERPRINT] = _fingerprint(material)
    slots = np.empty(len(data.polygons), np.int32)
    data.polygons.foreach_get("material_index", slots)
    is_mixed = bool(np.ptp(slots))
    earlier = (
        owner.material_slots[slots[0]].material if slots[0] < len(owner.material_slots) else None
    )

    if (
        not is_mixed
        and earlier
        and earlier.users == 1
        and earlier.get(FINGERPRINT) == _fingerprint(earlier)
    ):
        owner.material_slots[slots[0]].material = material
        owner.active_material_index = int(slots[0])
        _replace(earlier, material)
        return
    if is_mixed:
        data.attributes.new(EARLIER_SLOTS, "INT", "FACE").data.foreach_set("value", slots)
    data.materials.append(material)
    owner.active_material_index = len(data.materials) - 1
    data.polygons.foreach_set("material_index", np.full_like(slots, len(data.materials) - 1))
    data.update()


def _replace(earlier: bpy.types.Material, material: bpy.types.Material) -> None:
    images, name = _images(earlier), earlier.name
    bpy.data.materials.remove(earlier)
    bpy.data.batch_remove([image for image in images if image.users == 0])
    for image in _images(material):
        image.name = f"{name} {image.name.rpartition(' ')[2].partition('.')[0]}"
    material.name = name


def _images(material: bpy.types.Material) -> set[bpy.types.Image]:
    return {node.image for node in material.node_tree.nodes if getattr(node, "image", None)}


def _fingerprint(material: bpy.types.Material) -> str:
    """Changes when the material's nodes are edited or its images are painted on."""
    digest = hashlib.sha256()
    for node in material.node_tree.nodes if material.node_tree else ():
        values = [np.array(getattr(socket, "default_value", 0)).tolist() for socket in node.inputs]
        sources = [link.from_node.name for socket in node.inputs for link in socket.links]
        digest.update(repr((node.name, node.mute, values, sources)).encode())
        if image := getattr(node, "image", None):
            digest.update(
                image.packed_file.data if image.packed_file and not image.is_dirty else b"?"
            )
    return digest.hexdigest()
