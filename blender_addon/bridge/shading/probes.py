"""Temporary materials that emit one channel of another, for Cycles to bake."""

import bpy

from . import channels, graph

# For shaders other than the Principled BSDF: each role's input, or its value.
DULL = {"color": "Color", "roughness": 1.0, "metallic": 0.0, "opacity": 1.0, "emission": 0.0}
GLASS = DULL | {"roughness": "Roughness"}
METAL = GLASS | {"metallic": 1.0}
SOURCES: dict[str, dict] = {
    "BSDF_PRINCIPLED": channels.INPUTS,
    "BSDF_GLOSSY": METAL,
    "BSDF_ANISOTROPIC": METAL,
    "BSDF_METALLIC": METAL | {"color": "Base Color"},
    "BSDF_GLASS": GLASS,
    "BSDF_REFRACTION": GLASS,
    "BSDF_TRANSPARENT": DULL | {"opacity": 0.0},
    "HOLDOUT": DULL | {"opacity": 0.0},
    "EMISSION": DULL | {"color": 0.0, "emission": "Color"},
}
STRENGTHS = {"BSDF_PRINCIPLED": "Emission Strength", "EMISSION": "Strength"}
PASSING = (*graph.MIXERS, "GROUP", "GROUP_INPUT", "REROUTE")


def make(material: bpy.types.Material, role: str, made: list[bpy.types.ID]) -> bpy.types.Material:
    """A copy that emits a role; for the normal, one that has it. All new data is added to `made`.

    Each shader gives way to an Emission of its own value, so mixed shaders give mixed values.
    """
    made.append(probe := material.copy())
    tree, output = probe.node_tree, graph.find_output(probe)
    output.target = "ALL"
    copy_groups(tree, made)
    extra = channels.find_extra(probe, role) if role in ("height", "ao") else None
    keeps_bump = role == "normal" and channels.is_bumped(probe)
    for name in ("Volume", *["Displacement"] * (not keeps_bump)):
        for link in output.inputs[name].links:
            tree.links.remove(link)
    if extra:
        emission = tree.nodes.new("ShaderNodeEmission")
        value = tree.nodes.new("ShaderNodeRGBToBW")
        tree.links.new(_route_out(extra), value.inputs[0])
        tree.links.new(value.outputs[0], emission.inputs["Color"])
        tree.links.new(emission.outputs[0], output.inputs["Surface"])
    else:
        _rewrite(tree, role)
    return probe


def copy_groups(tree: bpy.types.NodeTree, made: list[bpy.types.ID]) -> None:
    for node in tree.nodes:
        if node.type == "GROUP" and node.node_tree and node.outputs:
            made.append(copy := node.node_tree.copy())
            node.node_tree = copy
            copy_groups(copy, made)


def _route_out(end: graph.LinkSource) -> bpy.types.NodeSocket:
    """Return an output of the material's own tree that carries an end's value out of its groups."""
    socket = end.socket
    for group in reversed(end.groups):
        tree = group.node_tree
        added = tree.interface.new_socket("Probe", in_out="OUTPUT", socket_type="NodeSocketColor")
        last = next(n for n in tree.nodes if n.type == "GROUP_OUTPUT" and n.is_active_output)
        tree.links.new(socket, next(s for s in last.inputs if s.identifier == added.identifier))
        socket = next(s for s in group.outputs if s.identifier == added.identifier)
    return socket


def _rewrite(tree: bpy.types.NodeTree, role: str) -> None:
    nodes = [node for node in tree.nodes if not node.mute]
    for node in nodes:
        if node.type == "GROUP" and node.node_tree and node.outputs:
            _rewrite(node.node_tree, role)
        elif node.type == "MIX_SHADER" and role != "opacity":
            _drop_transparency(tree, node)
    for node in nodes:
        is_shader = node.type not in PASSING and any(s.type == "SHADER" for s in node.outputs)
        if is_shader and role != "normal":
            _replace_shader(tree, node, role)
        elif node.type == "BSDF_PRINCIPLED":
            _set(tree, node.inputs["Alpha"], 1.0)  # a hole would have no normal


def _drop_transparency(tree: bpy.types.NodeTree, mix: bpy.types.Node) -> None:
    """Bypass a transparent shader, since opacity has its own map and must not darken the others."""
    for index in (1, 2):
        if graph.follow(mix.inputs[index]).kind in ("BSDF_TRANSPARENT", "HOLDOUT"):
            _set(tree, mix.inputs[0], 2.0 - index)


def _replace_shader(tree: bpy.types.NodeTree, shader: bpy.types.Node, role: str) -> None:
    emission = tree.nodes.new("ShaderNodeEmission")
    source = SOURCES.get(shader.type, DULL)[role]
    targets = [link.to_socket for link in shader.outputs[0].links]
    is_glow = shader.type == "EMISSION" and any(s.node.type == "ADD_SHADER" for s in targets)
    if is_glow and role != "emission":
        source = 0.0  # light that is added to a surface leaves that as it is
    # As a strength, a colour becomes a value in the same way as in the shader's own input.
    is_value = role not in ("color", "emission")
    _set(tree, emission.inputs["Color"], 1.0)
    target = emission.inputs["Strength" if is_value else "Color"]
    _set(tree, target, shader.inputs.get(source, 0.8) if isinstance(source, str) else source)
    if role == "emission" and shader.type in STRENGTHS:
        _set(tree, emission.inputs["Strength"], shader.inputs[STRENGTHS[shader.type]])
    for socket in targets:
        tree.links.new(emission.outputs[0], socket)


def _set(
    tree: bpy.types.NodeTree, socket: bpy.types.NodeSocket, source: bpy.types.NodeSocket | float
) -> None:
    """Give an input a plain value, or whatever another input has."""
    for link in socket.links:
        tree.links.remove(link)
    if isinstance(source, float):
        socket.default_value = (source, source, source, 1) if socket.type == "RGBA" else source
        return
    socket.default_value = source.default_value
    for link in source.links:
        if link.is_valid and not link.is_muted:
            tree.links.new(link.from_socket, socket)
