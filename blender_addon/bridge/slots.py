"""Put a material on some of an object's faces without losing what was there."""

import bpy
import numpy as np

from texcore.arrays import Array

from . import meshes

EARLIER_SLOTS = "texcore_earlier_slot"


def holding(owner: bpy.types.Object, material: bpy.types.Material) -> list[int]:
    return [index for index, slot in enumerate(owner.material_slots) if slot.material == material]


def assign(owner: bpy.types.Object, material: bpy.types.Material, polygons: Array | None) -> None:
    """Show `material` on the polygons, by default all. The other materials keep their slots.

    Where that blurs which face had which, a face attribute remembers it.
    """
    with meshes.in_object_mode(owner, only_from_edit=True):
        data = owner.data
        assert isinstance(data, bpy.types.Mesh)
        slots = meshes.slots_of(data)
        polygons = np.ones(len(slots), bool) if polygons is None else polygons
        if not holding(owner, material):
            if not (data.materials or polygons.all()):
                data.materials.append(None)
            data.materials.append(material)
        index = holding(owner, material)[0]
        if len(set(slots[polygons].tolist()) - {index}) > 1:
            data.attributes.new(EARLIER_SLOTS, "INT", "FACE").data.foreach_set("value", slots)
        data.polygons.foreach_set(
            "material_index", np.where(polygons, index, slots).astype(np.int32)
        )
        owner.active_material_index = index
        data.update()


def swap(owner: bpy.types.Object, old: bpy.types.Material, new: bpy.types.Material) -> None:
    for index in holding(owner, old):
        owner.material_slots[index].material = new
    if not old.users:
        old.use_fake_user = True
