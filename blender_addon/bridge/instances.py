"""Instances, which are no part of the mesh that an object's modifiers leave."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy

from texcore import TexcoreError
from texcore._core.limits import MAX_TRIANGLES

from .nodes import NodeGroupBuilder, Socket

REMEDY = "Texture the objects that it repeats, or use Object > Apply > Make Instances Real first"


def has_any(owner: bpy.types.Object) -> bool:
    """Whether the object's Geometry Nodes leave instances of meshes."""
    if not any(own.type == "NODES" and own.show_viewport for own in owner.modifiers):
        return False
    count = 0
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        if instance.parent and instance.parent.original == owner and instance.object.type == "MESH":
            count += len(instance.object.data.loops) - 2 * len(instance.object.data.polygons)
        if count > MAX_TRIANGLES:
            raise TexcoreError(
                f"The instances of {owner.name} have over {MAX_TRIANGLES:,} triangles. "
                "Texture the objects that it repeats."
            )
    return count > 0


def explain(owner: bpy.types.Object | None) -> str:
    """Return what to tell of an object whose instances no modifier can make real; else ""."""
    if owner and (owner.instance_type != "NONE" or owner.particle_systems):
        return f"{owner.name} shows instances of other objects. {REMEDY}"
    return ""


def start_group(name: str) -> tuple[NodeGroupBuilder, Socket]:
    """Return a modifier's node group, and its geometry with the instances made real."""
    group = NodeGroupBuilder(name, {"Geometry": "Geometry"}, "Geometry")
    return group, group.add("GeometryNodeRealizeInstances", {0: group.inputs[0]})[0]


def add_modifier(
    owner: bpy.types.Object, name: str, tree: bpy.types.NodeTree
) -> bpy.types.Modifier:
    """At the end of the stack. The user's active modifier stays so."""
    active, modifier = owner.modifiers.active, owner.modifiers.new(name, "NODES")
    modifier.node_group, modifier.show_expanded = tree, False
    owner.modifiers.active = active
    return modifier


@contextmanager
def realize(owner: bpy.types.Object) -> Iterator[None]:
    """Within this block, the instances of Geometry Nodes are part of the evaluated mesh."""
    if owner.library or not has_any(owner):
        yield
        return
    group, geometry = start_group(".Texcore realize")
    modifier = add_modifier(owner, "Texcore Realize", group.finish({"Geometry": geometry}))
    try:
        yield
    finally:
        owner.modifiers.remove(modifier)
        bpy.data.node_groups.remove(group.tree)
