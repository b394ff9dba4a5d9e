"""Splice the layers' node groups into a material, and take them out again.

Each added node hands an input on to an output, so the material's own links can be found again by
following those, whatever has been edited meanwhile.
"""

from collections.abc import Sequence
from typing import Any

import bpy

from ..bridge.nodes import Socket, Value, add_node, feed
from . import animation

MARK = "texcore_layers"  # of a node that was added
SHADER_INPUTS = {
    "Color": "Base Color",
    "Roughness": "Roughness",
    "Metallic": "Metallic",
    "Normal": "Normal",
}
COVERED = (  # inputs whose effect does not show through a layer
    "Transmission Weight",
    "Subsurface Weight",
    "Coat Weight",
    "Sheen Weight",
    "Emission Strength",
)
BESIDE_PRINCIPLED = ("MIX_SHADER", "ADD_SHADER", "BSDF_TRANSPARENT", "EMISSION", "REROUTE")
UNSHOWN = ("location", "location_absolute", "select", "width", "height", "dimensions", "parent")
UNSHOWN_OF_MATERIALS = (
    *bpy.types.ID.bl_rna.properties.keys(),
    *("paint_active_slot", "paint_clone_slot", "use_nodes"),
)
COLUMN = 190


def insert(material: bpy.types.Material, layers: Sequence[tuple[str, bpy.types.NodeTree]]) -> None:
    """Show these named mixing groups, the first lowest, in place of any that were there."""
    strip(material)
    if not layers:
        return
    tree = material.node_tree
    active, output = tree.nodes.active, _find_output(tree)
    shader = _find_principled(output)
    corner = (shader or output).location

    def add(
        kind: str, inputs: dict[int | str, Value] | None = None, **own: object
    ) -> bpy.types.Node:
        node = add_node(tree, kind, inputs, select=False, **own)
        count, node[MARK] = sum(map(_is_added, tree.nodes)), True
        node.location = corner.x + COLUMN * (count - len(layers) - 1), corner.y + 520
        return node

    targets = {name: shader.inputs[own] for name, own in SHADER_INPUTS.items()} if shader else {}
    if (
        displaced := _get_source(output.inputs["Displacement"])
    ) and displaced.node.type == "DISPLACEMENT":
        targets["Height"] = displaced.node.inputs["Height"]
    values: dict[int | str, Value] = {"Color": (0, 0, 0, 1), "Height": 0.5, "Uncovered": 1}
    values |= {
        name: _get_source(socket) or socket.default_value for name, socket in targets.items()
    }
    normals = (
        _get_source(node.inputs["Normal"])
        for node in _list_shaders(output)
        if "Normal" in node.inputs
    )
    values["Normal"] = next(filter(None, normals), None) or add("NewGeometry").outputs["Normal"]
    for name, group in layers:
        node = add("Group", values, node_tree=group, label=name)
        for own, socket in targets.items():
            if not node.inputs[own].is_linked:
                animation.follow(material, node.inputs[own], socket)
        values = {socket.name: socket for socket in node.outputs}
    for name, socket in targets.items():
        feed(socket, values[name])

    if shader:
        for socket in (shader.inputs[name] for name in COVERED):
            if (value := _get_source(socket) or socket.default_value) or animation.is_animated(
                socket
            ):
                node = add("Math", {0: value, 1: values["Uncovered"]}, operation="MULTIPLY")
                animation.follow(material, node.inputs[0], socket)
                feed(socket, node.outputs[0])
    else:  # the layers were mixed over black, and get a shader of their own
        cover = add("Math", {0: 1, 1: values["Uncovered"]}, operation="SUBTRACT").outputs[0]
        over = add("BsdfPrincipled", {"Normal": values["Normal"]})
        for name in ("Color", "Roughness", "Metallic"):
            divided = add("VectorMath", {0: values[name], 1: cover}, operation="DIVIDE")
            feed(over.inputs[SHADER_INPUTS[name]], divided.outputs[0])
        mixed = add("MixShader", {0: cover, 2: over.outputs[0]})
        if under := _get_source(output.inputs["Surface"]):
            feed(mixed.inputs[1], under)
        feed(output.inputs["Surface"], mixed.outputs[0])
    tree.nodes.active = active


def strip(material: bpy.types.Material) -> None:
    tree = material.node_tree
    ends = [
        (link.to_socket, _find_first_input(link.from_socket))
        for link in tree.links
        if _is_added(link.from_node) and not _is_added(link.to_node)
    ]
    for socket, first in ends:
        if first is not None and (source := _get_source(first)):
            feed(socket, source)
        elif first is not None and first.type == socket.type != "SHADER":
            feed(socket, first.default_value)
    for node in [*filter(_is_added, tree.nodes)]:
        tree.nodes.remove(node)


def list_covered(base: bpy.types.Material) -> list[str]:
    """Return the inputs of a material's shader that layers hide, but that no exported map can."""
    output = base.node_tree.get_output_node("ALL")
    shader = _find_principled(output) if output else None
    names = (name for name in COVERED if shader and name != "Emission Strength")
    return [name for name in names if shader.inputs[name].default_value]


def describe(material: bpy.types.Material) -> object:
    """Return its nodes and its settings, in values that compare equal for an unedited copy."""

    def to_plain(value: object) -> object:
        return value[:] if isinstance(value, bpy.types.bpy_prop_array) else value

    def list_settings(node: bpy.types.Node) -> list[object]:
        own = [p.identifier for p in node.bl_rna.properties if not p.is_readonly]
        ramp = getattr(node, "color_ramp", None)
        curves = getattr(getattr(node, "mapping", None), "curves", ())
        return [
            [
                to_plain(getattr(node, name))
                for name in own
                if name not in UNSHOWN
                and "bl_" not in name
                and name not in ("paired_output", "object")
            ],
            [
                animation.is_animated(socket) or to_plain(getattr(socket, "default_value", None))
                for socket in (*node.inputs, *node.outputs)
            ],
            [(stop.position, stop.color[:]) for stop in ramp.elements] if ramp else None,
            [[point.location[:] for point in curve.points] for curve in curves],
        ]

    tree = material.node_tree
    links = {
        (k.from_node.name, k.from_socket.identifier, k.to_node.name, k.to_socket.identifier)
        for k in tree.links
    }
    options = [
        to_plain(getattr(material, own.identifier))
        for own in material.bl_rna.properties
        if not (own.is_readonly or own.identifier in UNSHOWN_OF_MATERIALS)
    ]
    keys = {key for key in material.keys() if "texcore" not in key and key != "cycles"}  # noqa: SIM118
    return {node.name: list_settings(node) for node in tree.nodes}, links, options, keys


def _is_added(node: bpy.types.Node) -> bool:
    return bool(node.get(MARK))


def _get_source(socket: Socket) -> Socket | None:
    return socket.links[0].from_socket if socket.links else None


def _find_first_input(output: Socket) -> Socket | None:
    """Return the input at which a value enters the added nodes; None if it begins among them."""
    while True:
        node = output.node
        key: Any = {"GROUP": output.name, "MATH": 0, "MIX_SHADER": 1}.get(node.type)
        if key is None or (node.type == "GROUP" and key not in node.inputs):
            return None
        source = _get_source(node.inputs[key])
        if source is None or not _is_added(source.node):
            return node.inputs[key]
        output = source


def _find_output(tree: bpy.types.NodeTree) -> bpy.types.Node:
    found = (tree.get_output_node(target) for target in ("ALL", "CYCLES", "EEVEE"))
    return next(filter(None, found), None) or add_node(tree, "OutputMaterial")


def _list_shaders(node: bpy.types.Node) -> list[bpy.types.Node]:
    """Return those that feed a node's surface, near or far."""
    sockets = [s for s in node.inputs if s.type == "SHADER" and s.name != "Volume"]
    direct = [source.node for source in map(_get_source, sockets) if source]
    return list(dict.fromkeys(own for first in direct for own in (first, *_list_shaders(first))))


def _find_principled(output: bpy.types.Node) -> bpy.types.Node | None:
    """Return the one Principled BSDF that makes the surface, if there is such a one."""
    shaders = [node for node in _list_shaders(output) if node.type not in BESIDE_PRINCIPLED]
    return shaders[0] if [node.type for node in shaders] == ["BSDF_PRINCIPLED"] else None
