"""Find the images that a material of the user's shows, by following its links upstream."""

from collections.abc import Iterator
from typing import NamedTuple

import bpy

from texcore import TexcoreError

from .materials import PRINCIPLED_INPUTS, list_textures

CHANNELS = {"Red": 0, "Green": 1, "Blue": 2, "Alpha": 3}
SOCKETS = {
    **{("BSDF_PRINCIPLED", socket): role for role, socket in PRINCIPLED_INPUTS.items()},
    ("BSDF_DIFFUSE", "Color"): "color",
    ("EMISSION", "Color"): "color",
    ("NORMAL_MAP", "Color"): "normal",
    ("DISPLACEMENT", "Height"): "height",
    ("BUMP", "Height"): "height",
}


class Trace(NamedTuple):
    """An image node, and what happens to its pixels on the way to the shader."""

    node: bpy.types.Node
    channel: int | None = None
    is_inverted: bool = False


def trace_images(material: bpy.types.Material) -> dict[str, Trace]:
    """Trace the material's images by role, the colour first."""
    if material.node_tree is None:
        return {}
    found = {role: Trace(node) for role, node in list_textures(material).items() if node.image}
    nodes = [] if found else list(walk_nodes(material.node_tree))
    for (kind, socket), role in SOCKETS.items():
        for node in nodes:
            if node.type == kind and (trace := _trace_upstream(node.inputs[socket], ())):
                found.setdefault(role, trace)
    return dict(sorted(found.items(), key=lambda item: item[0] != "color"))


def find_main_image(material: bpy.types.Material | None) -> bpy.types.Node | None:
    return (
        next((trace.node for trace in trace_images(material).values()), None) if material else None
    )


def check_plain_uv_map(material: bpy.types.Material | None, verb: str) -> str:
    """Return the UV map that places a material's main image; "" for the default one."""
    main = find_main_image(material)
    if main is None:
        raise TexcoreError(f"The active material shows no image texture to {verb}.")
    uv_map = get_uv_map(main)
    if uv_map is None:
        raise TexcoreError(
            f"{main.image.name} is not placed by a plain UV map. Bake the material to one first."
        )
    return uv_map


def get_uv_map(node: bpy.types.Node) -> str | None:
    """The UV map that places an image node: "" for the default one, None for any other mapping."""
    links = node.inputs["Vector"].links
    if not links or (links[0].from_node.type, links[0].from_socket.name) == ("TEX_COORD", "UV"):
        return ""
    return links[0].from_node.uv_map if links[0].from_node.type == "UVMAP" else None


def walk_nodes(tree: bpy.types.NodeTree) -> Iterator[bpy.types.Node]:
    yield from tree.nodes
    for node in tree.nodes:
        if node.type == "GROUP" and node.node_tree:
            yield from walk_nodes(node.node_tree)


def _trace_upstream(
    socket: bpy.types.NodeSocket, groups: tuple[bpy.types.Node, ...]
) -> Trace | None:
    """Return the first image behind an input, other than by way of a mix's factor."""
    if not socket.links or not socket.links[0].is_valid:
        return None
    node, output = socket.links[0].from_node, socket.links[0].from_socket
    if node.type == "TEX_IMAGE":
        return Trace(node, CHANNELS.get(output.name)) if node.image else None
    if node.type == "GROUP" and node.node_tree:
        ends = [n for n in node.node_tree.nodes if n.type == "GROUP_OUTPUT"]
        inputs = [i for end in ends for i in end.inputs if i.identifier == output.identifier]
        groups = (*groups, node)
    elif node.type == "GROUP_INPUT":
        inputs = [i for g in groups[-1:] for i in g.inputs if i.identifier == output.identifier]
        groups = groups[:-1]
    else:
        inputs = [i for i in node.inputs if not i.name.startswith("Fac") or len(node.inputs) == 1]
    trace = next(filter(None, (_trace_upstream(i, groups) for i in inputs)), None)
    if trace and node.type == "SEPARATE_COLOR":
        return trace._replace(channel=CHANNELS[output.identifier])
    if trace and node.type == "INVERT":
        return trace._replace(is_inverted=not trace.is_inverted)
    return trace
