"""A facade in a property, and the list that shows its hierarchy."""

import base64
import zlib
from functools import lru_cache

import bpy

from texcore import TexcoreError
from texcore.facade.io import facade_files
from texcore.facade.model import hierarchy
from texcore.facade.model.elements import Group
from texcore.facade.model.facade import Facade, describe_node
from texcore.facade.model.hierarchy import Layering, Split

KINDS = {Group: "GROUP", Split: "SPLIT", Layering: "LAYER"}  # as a .blend stores them


def store(holder: bpy.types.PropertyGroup, facade: Facade) -> None:
    """Store a facade in a sketch's or a building's settings, and list its nodes there."""
    holder.structure = base64.b64encode(
        zlib.compress(facade_files.to_json(facade).encode(), 3)
    ).decode()
    holder.nodes.clear()
    levels = hierarchy.count_levels(facade.tree)
    for number, node in facade.nodes.items():
        item = holder.nodes.add()
        item.name, item.caption, item.level = str(number), describe_node(node), levels[number]
        item.kind = KINDS[type(node)]
        if locked := getattr(node, "locked", ""):
            item.lock = "x" in locked, "y" in locked
    holder.active_node = 0


def load(holder: bpy.types.PropertyGroup) -> Facade:
    return _unpack(holder.structure)


def get_active_node(holder: bpy.types.PropertyGroup) -> bpy.types.PropertyGroup | None:
    return holder.nodes[holder.active_node] if 0 <= holder.active_node < len(holder.nodes) else None


@lru_cache(maxsize=8)
def _unpack(packed: str) -> Facade:
    try:
        return facade_files.from_json(zlib.decompress(base64.b64decode(packed)).decode())
    except (ValueError, zlib.error, TexcoreError) as error:
        raise TexcoreError(f"The stored facade cannot be read: {error}") from error
