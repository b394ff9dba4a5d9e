"""Put a material on some of an object's faces without losing what was there."""

from collections.abc import Sequence
from typing import NamedTuple

import bpy
import numpy as np

from texcore._core.arrays import Flags, Indices

from . import meshes, overrides


class SlotTable(NamedTuple):
    """A mesh's slots, those that each of its objects overrides, and each face's slot."""

    materials: list[bpy.types.Material | None]
    linked: dict[bpy.types.Object, dict[int, bpy.types.Material | None]]
    faces: Indices

    def select(self, order: Sequence[int]) -> "SlotTable":
        """Keep these slots alone, in this order. Faces of any other get the first."""
        places = np.zeros(max(len(self.materials), self.faces.max(initial=0) + 1), np.int32)
        places[list(order)] = range(len(order))
        linked = {
            user: {new: own[old] for new, old in enumerate(order) if old in own}
            for user, own in self.linked.items()
        }
        return SlotTable([self.materials[index] for index in order], linked, places[self.faces])


def read(owner: bpy.types.Object) -> SlotTable:
    data = meshes.get_mesh(owner)
    linked = {
        user: {i: s.material for i, s in enumerate(user.material_slots) if s.link == "OBJECT"}
        for user in bpy.data.objects
        if user.data == data and not user.library
    }
    return SlotTable(list(data.materials), linked, meshes.read_face_slots(data))


def write(owner: bpy.types.Object, table: SlotTable) -> None:
    data = owner.data
    data.materials.clear()
    for material in table.materials:
        data.materials.append(material)
    for user, own in table.linked.items():
        for index, slot in enumerate(user.material_slots):
            slot.link = "OBJECT" if index in own else "DATA"
            if index in own:
                slot.material = own[index]
        overrides.follow_slots(user)
    data.polygons.foreach_set("material_index", table.faces.astype(np.int32))
    data.update()


def find_slots(owner: bpy.types.Object, material: bpy.types.Material) -> list[int]:
    return [index for index, slot in enumerate(owner.material_slots) if slot.material == material]


def assign(owner: bpy.types.Object, material: bpy.types.Material, polygons: Flags | None) -> None:
    """Show `material` on the polygons, by default all. The other materials stay in slots.

    A material on all faces trades places with the first, which is the one that USD exports then.
    """
    with meshes.use_object_mode(owner, only_from_edit=True):
        data = owner.data
        assert isinstance(data, bpy.types.Mesh)
        slots = meshes.read_face_slots(data)
        polygons = np.ones(len(slots), bool) if polygons is None else polygons
        if not find_slots(owner, material):
            if not (data.materials or polygons.all()):
                data.materials.append(None)
            data.materials.append(material)
        index = find_slots(owner, material)[0]
        data.polygons.foreach_set(
            "material_index", np.where(polygons, index, slots).astype(np.int32)
        )
        if index and polygons.all():
            order = list(range(len(data.materials)))
            order[0], order[index], index = index, 0, 0
            write(owner, read(owner).select(order))
        owner.active_material_index = index
        data.update()
        if polygons.all():
            overrides.force_material(owner, material)


def swap(owner: bpy.types.Object, old: bpy.types.Material, new: bpy.types.Material) -> None:
    for index in find_slots(owner, old):
        owner.material_slots[index].material = new
    overrides.follow_slots(owner)
    if not old.users:
        old.use_fake_user = True
