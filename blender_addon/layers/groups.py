"""A layer as Blender's own nodes. They compute what `texcore.layers.compositing` does.

Each layer has one *settings* group, which all of the asset's materials share. On each material it
has a *mixing* group, which holds its images there. That reads the onset through a *lead* group,
five times over, for the mask and for the slope of the layer's edge. If a shader reads the
layer, the mixing group holds its coordinate map too, and its images are the exemplar's.
"""

from collections.abc import Iterator
from typing import Any

import bpy

from texcore.layers import overlay as formula
from texcore.layers.options import NUMBERS, TINT

from ..bridge import coordinate_nodes
from ..bridge.nodes import NodeGroupBuilder, Socket

CHANNELS = {
    "Color": "Color",
    "Roughness": "Float",
    "Metallic": "Float",
    "Normal": "Vector",
    "Height": "Float",
    "Uncovered": "Float",  # the share of the base that the layers so far leave in view
}
ROLES = ("color", "normal", "onset")
SETTINGS = dict.fromkeys(("Coverage", "Softness", "Thickness", "Opacity"), "Float") | {
    "Tint": "Color"
}


def create_settings(name: str) -> bpy.types.NodeTree:
    """Create a layer's settings.

    They are inputs of an inner group, since only those have limits.
    """
    inner = NodeGroupBuilder(f".{name} levels", SETTINGS | {"Shown": "Float"})
    for label in SETTINGS:
        declared = inner.tree.interface.items_tree[label]
        option = next(own for own in (*NUMBERS, TINT) if own.name == label.lower())
        declared.description = option.help.rstrip(".")
        if option in NUMBERS and option.limits:
            declared.min_value, declared.max_value = option.limits
    coverage, softness, thickness, opacity, tint, shown = inner.inputs[:6]
    start = inner.math("DIVIDE", coverage, formula.START, clamp=True)
    late = inner.math("POWER", coverage, formula.LEAD_POWER)
    ahead = inner.mix(formula.LEAD, late, start)
    opacity = inner.math("MULTIPLY", opacity, shown)
    gain = inner.math("MULTIPLY", thickness, formula.BEVEL_GAIN)
    levels = inner.finish(
        {
            "Level": inner.math("MULTIPLY_ADD", softness, ahead, coverage),
            "Paint Level": inner.math("MULTIPLY_ADD", start, softness, start),
            "Softness": softness,
            "Opacity": opacity,
            "Bevel": inner.math("MULTIPLY", gain, opacity),
            "Tint": tint,
        }
    )
    outer = NodeGroupBuilder(f".{name} settings")
    given = outer.add("Group", node_tree=levels, name="Settings")
    outer.tree.nodes["Settings"].inputs["Shown"].default_value = 1
    return outer.finish({socket.name: socket for socket in given})


def get_setting(settings: bpy.types.NodeTree, name: str) -> Socket:
    return settings.nodes["Settings"].inputs[name.title()]


def is_hidden(settings: bpy.types.NodeTree) -> bool:
    return not get_setting(settings, "shown").default_value


def set_hidden(settings: bpy.types.NodeTree, hide: bool) -> None:
    get_setting(settings, "shown").default_value = float(not hide)


def create_mixing(
    name: str, settings: bpy.types.NodeTree, uv_map: str, is_shader: bool
) -> bpy.types.NodeTree:
    """Create a mixing group. Its images are still to be set, and so is its `set_size`."""
    group, lead = NodeGroupBuilder(f".{name}", CHANNELS), _create_lead(name, settings, is_shader)
    group.tree.interface.items_tree["Normal"].hide_value = True
    base, given = group.inputs, group.add("Group", node_tree=settings, name="Settings")
    uv = group.add("UVMap", uv_map=uv_map, name="UV")[0]
    lookup = coordinate_nodes.add_lookup(group, uv) if is_shader else None
    step = group.add("Value", name="Step")[0]

    def locate(x: float = 0, y: float = 0) -> dict[int | str, Socket]:
        """Return the lead group's inputs for a point so many steps away."""
        if lookup is None:
            return {"UV": group.vector("MULTIPLY_ADD", (x, y, 0), step, uv) if x or y else uv}
        u, v = (
            group.math("MULTIPLY_ADD", steps, step, own) if steps else own
            for steps, own in ((x, lookup.u), (y, lookup.v))
        )
        return {"UV": uv, "Point": coordinate_nodes.add_tube_point(group, u, v)}

    place = locate()
    color, normal = (
        _add_image(group, role, place.get("Point", uv), is_shader) for role in ROLES[:2]
    )
    here = group.add("Group", place, node_tree=lead, name="Lead")

    def ramp(ahead: Socket, width: Socket) -> Socket:
        rest = group.math("SUBTRACT", 1, group.math("DIVIDE", ahead, width, clamp=True))
        return group.math("SUBTRACT", 1, group.math("MULTIPLY", rest, rest))

    width = group.math("ADD", given["Softness"], formula.BEVEL)

    def profile(x: float, y: float) -> Socket:
        return ramp(group.add("Group", locate(x, y), node_tree=lead)["Lead"], width)

    mask = group.math("MULTIPLY", ramp(here["Lead"], given["Softness"]), given["Opacity"])
    falls = [group.math("SUBTRACT", profile(-x, -y), profile(x, y)) for x, y in ((1, 0), (0, 1))]
    bevel = group.vector(
        "SCALE", group.add("CombineXYZ", dict(enumerate(falls)))[0], given["Bevel"]
    )
    own = group.vector("MULTIPLY_ADD", normal["Color"], (2, 2, 2), (-1, -1, -1))
    outward = group.math("MAXIMUM", group.add("SeparateXYZ", {0: own})[2], formula.STEEPEST)
    slope = group.vector("MULTIPLY_ADD", own, group.math("DIVIDE", mask, outward), bevel)
    slope = coordinate_nodes.add_turn(group, lookup, slope) if lookup else slope
    coded = group.vector("MULTIPLY_ADD", slope, (0.5, 0.5, 0), (0.5, 0.5, 1))
    tilted = group.add("NormalMap", {"Color": coded}, uv_map=uv_map)[0]
    added = group.vector("SUBTRACT", tilted, group.add("NewGeometry")["Normal"])
    tinted = group.mix_color(1, color["Color"], given["Tint"], "MULTIPLY")
    return group.finish(
        {
            "Color": group.mix_color(mask, base["Color"], tinted),
            "Roughness": group.mix(mask, base["Roughness"], color["Alpha"]),
            "Metallic": group.mix(mask, base["Metallic"], normal["Alpha"]),
            "Normal": group.vector("NORMALIZE", group.vector("ADD", base["Normal"], added)),
            "Height": group.mix(mask, base["Height"], here["Height"]),
            "Uncovered": group.mix(mask, base["Uncovered"], 0),
        }
    )


def _add_image(group: NodeGroupBuilder, role: str, vector: Socket, is_exemplar: bool) -> Any:
    outputs = group.add("TexImage", {"Vector": vector}, name=role)
    coordinate_nodes.use_tube(outputs[0].node, is_exemplar)
    return outputs


def _create_lead(name: str, settings: bpy.types.NodeTree, is_shader: bool) -> bpy.types.NodeTree:
    group = NodeGroupBuilder(
        f".{name} lead", dict.fromkeys(["UV", "Point"][: 1 + is_shader], "Vector")
    )
    given, uv = group.add("Group", node_tree=settings, name="Settings"), group.inputs["UV"]
    onset = _add_image(group, "onset", group.inputs.get("Point", uv), is_shader)["Color"]
    placed, patterned, height = group.add("SeparateXYZ", {0: onset})
    if is_shader:  # the image has the pattern, and a table has the onsets
        controls = group.add("TexImage", {"Vector": uv}, name="controls", extension="EXTEND")[
            "Color"
        ]
        pair = group.add("CombineXYZ", {0: placed, 1: controls})[0]
        table = {"name": "table", "interpolation": "Closest", "extension": "EXTEND"}
        onset = group.add("TexImage", {"Vector": pair}, **table)["Color"]
        placed, patterned, _ = group.add("SeparateXYZ", {0: onset})
    paint = group.add("TexImage", {"Vector": uv}, name="paint")
    grey = group.dot(paint["Color"], (1 / 3,) * 3)
    level = group.math("MULTIPLY", grey, given["Paint Level"])
    leads = (
        group.math("SUBTRACT", *pair) for pair in ((given["Level"], placed), (level, patterned))
    )
    lead = group.mix(0, *leads)
    lead.node.name = "Painted"  # `set_paint` links it, since an empty image node is opaque
    return group.finish({"Lead": lead, "Height": height})


def list_roles(mixing: bpy.types.NodeTree) -> tuple[str, ...]:
    """Return the roles of a layer's images, other than its coordinate map's."""
    return ROLES + formula.OnsetMaps._fields * coordinate_nodes.is_present(mixing)


def get_image_node(mixing: bpy.types.NodeTree, role: str) -> bpy.types.Node:
    """Return the node for one of `list_roles`, or for "paint"."""
    return mixing.nodes.get(role) or mixing.nodes["Lead"].node_tree.nodes[role]


def set_size(mixing: bpy.types.NodeTree, side: int) -> None:
    """`side` is that of the layer's images."""
    mixing.nodes["Step"].outputs[0].default_value = 1 / min(side, formula.BEVEL_TEXELS)


def set_paint(mixing: bpy.types.NodeTree, image: bpy.types.Image | None) -> None:
    node = get_image_node(mixing, "paint")
    tree, node.image = node.id_data, image
    share = tree.nodes["Painted"].inputs[0]
    for link in share.links:
        tree.links.remove(link)
    if image:
        tree.links.new(node.outputs["Alpha"], share)


def walk_groups(tree: bpy.types.NodeTree) -> Iterator[bpy.types.NodeTree]:
    """Yield the group, and those within it, each before those that it uses."""
    yield tree
    for inner in dict.fromkeys(n.node_tree for n in tree.nodes if n.type == "GROUP"):
        if inner:
            yield from walk_groups(inner)
