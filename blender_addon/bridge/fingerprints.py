"""Plain values that change whenever what a material's nodes compute does."""

import bpy

from . import tracing

UNSHOWN = {
    *("rna_type", "inputs", "outputs", "internal_links", "panel_states", "parent", "select"),
    *("location", "location_absolute", "width", "height", "dimensions"),
}


def describe(material: bpy.types.Material) -> object:
    """List the material's settings as plain values. An image counts by its name alone."""
    nodes = list(tracing.walk_nodes(material.node_tree)) if material.node_tree else []
    sockets = [own for node in nodes for own in (*node.inputs, *node.outputs)]
    links = [link for tree in dict.fromkeys(node.id_data for node in nodes) for link in tree.links]
    return (
        material.diffuse_color[:],
        material.displacement_method,
        [_list_settings(node) for node in nodes],
        [_to_plain(getattr(own, "default_value", None)) for own in sockets],
        [(k.from_socket.path_from_id(), k.to_socket.path_from_id(), k.is_muted) for k in links],
    )


def _list_settings(struct: bpy.types.bpy_struct) -> list[object]:
    names = (own.identifier for own in struct.bl_rna.properties)
    return [_to_plain(getattr(struct, name)) for name in names if name not in UNSHOWN]


def _to_plain(value: object) -> object:
    if isinstance(value, bpy.types.ID | bpy.types.Node):
        return value.name
    if isinstance(value, bpy.types.bpy_prop_collection | bpy.types.bpy_prop_array):
        return [_to_plain(own) for own in value]
    return _list_settings(value) if isinstance(value, bpy.types.bpy_struct) else repr(value)
