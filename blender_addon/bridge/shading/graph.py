"""Follows a material's links upstream, through reroutes, muted nodes and node groups."""

from collections.abc import Iterator
from typing import NamedTuple

import bpy

MIXERS = ("MIX_SHADER", "ADD_SHADER")


class LinkSource(NamedTuple):
    """Where an input's value comes from: an output, or else an input that has no link.

    `groups` are the group nodes that it lies within, the outermost first.
    """

    socket: bpy.types.NodeSocket
    groups: tuple[bpy.types.Node, ...] = ()

    @property
    def node(self) -> bpy.types.Node | None:
        return self.socket.node if self.socket.is_output else None

    @property
    def kind(self) -> str:
        return self.node.type if self.node else ""

    def follow(self, name: str | int) -> "LinkSource":
        """Return what feeds an input of this end's node."""
        return follow(self.socket.node.inputs[name], self.groups)

    def read_constant(self) -> tuple[float, ...] | None:
        if self.kind not in ("", "RGB", "VALUE"):
            return None
        value = getattr(self.socket, "default_value", 0.0)
        return (float(value),) if isinstance(value, int | float) else tuple(value)[:3]


def follow(socket: bpy.types.NodeSocket, groups: tuple[bpy.types.Node, ...] = ()) -> LinkSource:
    link = next((link for link in socket.links if link.is_valid and not link.is_muted), None)
    if link is None:
        return LinkSource(socket, groups)
    node, output = link.from_node, link.from_socket
    if node.mute or node.type == "REROUTE":
        inputs = [own.from_socket for own in node.internal_links if own.to_socket == output]
        inputs = list(node.inputs) if node.type == "REROUTE" else inputs
        return follow(inputs[0], groups) if inputs else LinkSource(socket, groups)
    if node.type == "GROUP":
        nodes = node.node_tree.nodes if node.node_tree else ()
        across = [own for own in nodes if own.type == "GROUP_OUTPUT" and own.is_active_output]
        within = (*groups, node)
    elif node.type == "GROUP_INPUT":
        across, within = list(groups[-1:]), groups[:-1]
    else:
        return LinkSource(output, groups)
    inputs = [own for end in across for own in end.inputs if own.identifier == output.identifier]
    return follow(inputs[0], within) if inputs else LinkSource(socket, groups)


def walk(*ends: LinkSource) -> Iterator[LinkSource]:
    """Yield the ends that are outputs, and every output upstream of them, each once."""
    waiting, seen = list(ends), set()
    while waiting:
        end = waiting.pop()
        if end.node and end not in seen:
            seen.add(end)
            yield end
            waiting += [follow(own, end.groups) for own in end.node.inputs if own.enabled]


def find_output(material: bpy.types.Material) -> bpy.types.Node | None:
    has_nodes = material.node_tree and (bpy.app.version >= (5, 0, 0) or material.use_nodes)
    tree = material.node_tree
    return (tree.get_output_node("CYCLES") or tree.get_output_node("EEVEE")) if has_nodes else None


def find_shaders(material: bpy.types.Material) -> list[LinkSource]:
    """Return the shaders that the surface is mixed from."""
    output = find_output(material)
    ends = walk(follow(output.inputs["Surface"])) if output else ()
    return [end for end in ends if end.socket.type == "SHADER" and end.kind not in MIXERS]


def find_principled(material: bpy.types.Material) -> LinkSource | None:
    """Return the Principled BSDF, if the surface is that and nothing else."""
    output = find_output(material)
    end = follow(output.inputs["Surface"]) if output else None
    return end if end and end.kind == "BSDF_PRINCIPLED" else None
