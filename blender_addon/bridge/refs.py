"""References to Blender's data that outlive undo, renaming and deletion."""

from typing import Generic, TypeVar

import bpy

from texcore import TexcoreError

Data = TypeVar("Data", bound=bpy.types.ID)

OVERRIDE = "_texcore_override"  # of the node group of one of our modifiers: its kind
COLLECTIONS = {
    "OBJECT": "objects",
    "MESH": "meshes",
    "MATERIAL": "materials",
    "IMAGE": "images",
    "COLLECTION": "collections",
}


class Ref(Generic[Data]):
    def __init__(self, data: Data) -> None:
        self.uid, self.name, self._kind = data.session_uid, data.name, data.id_type

    def __class_getitem__(cls, _: type) -> type:
        """The cache of `typing` would keep bpy alive at exit, and the bpy module would hang."""
        return cls

    def __repr__(self) -> str:
        return f"Ref({self.uid})"

    def find(self) -> Data | None:
        collection = getattr(bpy.data, COLLECTIONS[self._kind])
        return next((data for data in collection if data.session_uid == self.uid), None)

    def get(self) -> Data:
        data = self.find()
        if data is None:
            raise TexcoreError(f"{self.name} was deleted while Texcore was working on it.")
        return data


def is_shared(data: bpy.types.ID) -> bool:
    """Whether data has several users. Our modifiers, which assign what a slot holds, are none."""
    users = data.users - data.use_fake_user
    if users > 1 and data.id_type == "MATERIAL":
        nodes = (node for tree in bpy.data.node_groups if tree.get(OVERRIDE) for node in tree.nodes)
        sockets = (own for node in nodes for own in node.inputs if own.type == "MATERIAL")
        users -= sum(own.default_value == data for own in sockets)
    return users > 1
