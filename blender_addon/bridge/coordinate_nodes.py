"""Blender's own nodes that read an exemplar through a coordinate map, as coordinates.glsl does.

EEVEE chooses a mipmap by how far the coordinates move between pixels, which would draw a line along
every cut. It turns mipmaps off for the Tube projection alone. So the exemplar's images have that
projection, and are given the point of the tube that it takes back to their coordinates.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import bpy
import numpy as np

from texcore import TexcoreError
from texcore.imaging.coordinate_images import PAGE, CoordinateImages, IndexPlacement
from texcore.worker.messages import CoordinateSource, CoordinateUpdate

from . import generated_images, images
from .nodes import NodeBuilder, Socket, Value

MARK = "texcore_coordinates"  # of a node that was added: its name among them, if it needs one
PLACEMENT = "texcore_placement"  # of the index's node
TITLE = "Coordinate Map"


class Lookup(NamedTuple):
    """The exemplar's UV that a point shows, and the two rows of the transform that gave it."""

    u: Socket
    v: Socket
    rows: tuple[Socket, Socket]


def add_lookup(nodes: NodeBuilder, uv: Socket) -> Lookup:
    """Add the nodes that find a point's place in the exemplar. `update` gives them their values."""

    def read(name: str, vector: Socket, **settings: str) -> Socket:
        return _name(nodes.add("TexImage", {"Vector": vector}, **settings)["Color"], name)

    def scale(name: str, vector: Socket, offset: Value = (0, 0, 0)) -> Socket:
        return _name(nodes.vector("MULTIPLY_ADD", vector, (0, 0, 0), offset), name)

    closest = {"interpolation": "Closest", "extension": "EXTEND"}
    jitter = read("jitter", scale("jitter place", uv))
    index = read("index", scale("reach", jitter, scale("index place", uv)), **closest)
    column = _name(nodes.dot(index, (0, 0, 0)), "column")
    entry = nodes.vector("MULTIPLY_ADD", column, (1, 0, 0), scale("row", index))
    first = read("transforms", entry, **closest)
    second = read("upper transforms", nodes.vector("ADD", entry, (0, 0.5, 0)), **closest)
    point = nodes.vector("ADD", uv, (0, 0, 1))
    return Lookup(nodes.dot(first, point), nodes.dot(second, point), (first, second))


def add_tube_point(nodes: NodeBuilder, u: Socket, v: Socket) -> Socket:
    """Return the vector by which an image that `use_tube` has set up is read at (u, v)."""
    angle = nodes.math("PINGPONG", nodes.math("MULTIPLY", u, math.tau), math.tau)
    start = nodes.add("CombineXYZ", {0: 0.5, 2: v})[0]
    inputs: dict[int | str, Value] = {"Vector": start, "Center": (0.5, 0.5, 0), "Angle": angle}
    return nodes.add("VectorRotate", inputs, rotation_type="Z_AXIS")[0]


def use_tube(texture: bpy.types.Node, is_used: bool = True) -> None:
    texture.projection, texture.extension = ("TUBE", "MIRROR") if is_used else ("FLAT", "REPEAT")


def add_turn(nodes: NodeBuilder, lookup: Lookup, vector: Socket) -> Socket:
    """Turn a vector from the exemplar's tangent frame into the mesh's."""
    across, up = (nodes.add("SeparateXYZ", {0: row})[0] for row in lookup.rows)
    angle = nodes.math("ARCTAN2", _name(nodes.math("MULTIPLY", up, 1), "aspect"), across)
    inputs: dict[int | str, Value] = {"Vector": vector, "Angle": angle}
    turned = nodes.add("VectorRotate", inputs, rotation_type="Z_AXIS", invert=True)[0]
    area = nodes.add("SeparateXYZ", {0: nodes.vector("CROSS_PRODUCT", *lookup.rows)})[2]
    flip = nodes.add("CombineXYZ", {0: 1, 1: nodes.math("SIGN", area), 2: 1})[0]
    return nodes.vector("MULTIPLY", turned, flip)


def insert(uv: bpy.types.Node, textures: dict[str, bpy.types.Node]) -> None:
    """Put a coordinate map between a material's UV Map node and its image nodes, by their roles."""
    tree: Any = uv.id_data
    before, active, nodes = set(tree.nodes), tree.nodes.active, NodeBuilder(tree)
    lookup = add_lookup(nodes, uv.outputs["UV"])
    point = add_tube_point(nodes, lookup.u, lookup.v)
    for texture in textures.values():
        tree.links.new(point, texture.inputs["Vector"])
        use_tube(texture)
    if normal := textures.get("normal"):
        users = [link.to_socket for link in normal.outputs["Color"].links]
        centred = _name(nodes.vector("SUBTRACT", normal.outputs["Color"], (0.5,) * 3), "normal")
        turned = _name(nodes.vector("ADD", add_turn(nodes, lookup, centred), (0.5,) * 3), "turned")
        for socket in users:
            tree.links.new(turned, socket)
    frame = tree.nodes.new("NodeFrame")
    frame.label, frame[MARK] = TITLE, ""
    for number, node in enumerate([own for own in tree.nodes if own not in {*before, frame}]):
        node[MARK], node.hide, node.select, node.parent = node.get(MARK, ""), True, False, frame
        column, row = divmod(number, 12)
        node.location = uv.location.x - 900 + 280 * column, uv.location.y - 200 - 50 * row
    tree.nodes.active = active


def remove(uv: bpy.types.Node, textures: Iterable[bpy.types.Node]) -> list[bpy.types.Image]:
    """Undo `insert`. Returns the images that the nodes held."""
    tree: Any = uv.id_data
    held, centred, turned = list_images(tree), _find(tree, "normal"), _find(tree, "turned")
    if centred and turned and centred.inputs[0].links:
        for socket in [link.to_socket for link in turned.outputs[0].links]:
            tree.links.new(centred.inputs[0].links[0].from_socket, socket)
    for texture in textures:
        tree.links.new(uv.outputs["UV"], texture.inputs["Vector"])
        use_tube(texture, False)
    for node in [own for own in tree.nodes if is_added(own)]:
        tree.nodes.remove(node)
    return [image for image in held.values() if image]


def is_added(node: bpy.types.Node) -> bool:
    return node.get(MARK) is not None


def is_present(tree: bpy.types.NodeTree | None) -> bool:
    return tree is not None and any(map(is_added, tree.nodes))


def list_images(tree: bpy.types.NodeTree) -> dict[str, bpy.types.Image | None]:
    return {r: node.image if (node := _find(tree, r)) else None for r in CoordinateImages._fields}


def list_tokens(tree: bpy.types.NodeTree) -> dict[str, str | None]:
    """By role, the tokens of what the images show; none if a node has been deleted."""
    names = {node.get(MARK) for node in tree.nodes}
    is_whole = names >= {
        "jitter place",
        "index place",
        "reach",
        "column",
        "row",
        "upper transforms",
    }
    found = list_images(tree).items()
    return {role: generated_images.get_shared_token(i) if is_whole else None for role, i in found}


def can_refill(tree: bpy.types.NodeTree, given: CoordinateUpdate) -> bool:
    held = list_images(tree)
    return all(
        generated_images.can_refill(held[role], files, 1 + (role == "transforms"))
        for role, (files, _) in given.images.items()
    )


def update(tree: bpy.types.NodeTree, name: str, given: CoordinateUpdate) -> list[str]:
    """Show the images that have changed, and return notes."""
    notes = []
    for role, (files, token) in given.images.items():
        node = _find(tree, role)
        if role == "transforms":  # whose second node would make it count as shared
            _find(tree, "upper transforms").image = None
        notes += generated_images.show(node, f"{name} {role}", files, token)
        node.image.use_half_precision = False
    _find(tree, "upper transforms").image = table = _find(tree, "transforms").image
    (left, bottom, right, top), repeats, reach = (np.array(own) for own in given.placement)
    scale = 1 / np.array([right - left, top - bottom])
    offset, width = -scale * (left, bottom), table.size[0]
    for own, values in {
        "jitter place": (scale * repeats, offset * repeats),
        "index place": (scale, offset - reach / 2),
        "reach": (reach,),
        "row": ((0, 255 / (2 * PAGE)), (0.5 / width, 0.5 / (2 * PAGE))),
    }.items():
        for socket, (x, y) in zip(_find(tree, own).inputs[1:], values, strict=False):
            socket.default_value = x, y, 0
    _find(tree, "column").inputs[1].default_value = 255 / width, 0, 255 * PAGE / width
    if aspect := _find(tree, "aspect"):
        aspect.inputs[1].default_value = given.exemplar_size[1] / given.exemplar_size[0]
    _find(tree, "index")[PLACEMENT] = np.concatenate(given.placement).tolist()
    return notes


def read(tree: bpy.types.NodeTree) -> CoordinateSource:
    """Read back what the nodes show."""
    held = list_images(tree)
    if not all(held.values()):
        raise TexcoreError(f"Images of a {TITLE} have been deleted. Grow that result again.")
    left, bottom, right, top, across, up, wide, high = _find(tree, "index")[PLACEMENT]
    return CoordinateSource(
        CoordinateImages(*map(images.read, held.values())),
        IndexPlacement((left, bottom, right, top), (across, up), (wide, high)),
    )


def _name(output: Socket, name: str) -> Socket:
    output.node[MARK], output.node.label = name, name.title()
    return output


def _find(tree: bpy.types.NodeTree, name: str) -> bpy.types.Node | None:
    return next((node for node in tree.nodes if node.get(MARK) == name), None)
