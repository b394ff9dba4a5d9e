"""A Principled material that shows a set of maps, made of nothing but Blender's own nodes.

Each map's nodes are named after its role, so that maps can come and go while the user's own
nodes, links and values stay.
"""

from collections.abc import Mapping

import bpy

from texcore.imaging.mapset import RELIEF
from texcore.worker.messages import EncodedMap

from . import coordinate_nodes, generated_images

PREFIX = "Texcore "
PRINCIPLED_INPUTS = {
    "color": "Base Color",
    "roughness": "Roughness",
    "metallic": "Metallic",
    "specular": "Specular IOR Level",
    "opacity": "Alpha",
    "emission": "Emission Color",
}
ROW = 290
INHERITED = "_texcore_values"  # of a material: the plain values that its exemplar last had

Values = dict[str, tuple[float, ...]]  # of a Principled BSDF, by input


def create(name: str) -> bpy.types.Material:
    material = bpy.data.materials.new(name)
    if bpy.app.version < (5, 0, 0):
        material.use_nodes = True
    return material


def list_textures(material: bpy.types.Material) -> dict[str, bpy.types.Node]:
    """Our image nodes by role."""
    return {
        node.name.removeprefix(PREFIX): node
        for node in material.node_tree.nodes
        if node.type == "TEX_IMAGE" and node.name.startswith(PREFIX) and "." not in node.name
    }


def get_token(material: bpy.types.Material) -> str | None:
    """Return the token of what all of the material's maps show, if they agree."""
    tokens = {generated_images.get_token(node.image) for node in list_textures(material).values()}
    return tokens.pop() if len(tokens) == 1 else None


def can_refill(material: bpy.types.Material, maps: Mapping[str, EncodedMap]) -> bool:
    """Whether `show` would neither add nor remove an image."""
    nodes = list_textures(material)
    return nodes.keys() == maps.keys() and all(
        generated_images.can_refill(nodes[role].image, files) for role, files in maps.items()
    )


def show_maps(
    material: bpy.types.Material,
    maps: Mapping[str, EncodedMap],
    token: str,
    uv_map: str,
    scale: float,
    depth: float = 0.0,
    is_exemplar: bool = False,
) -> list[str]:
    """Show the maps, and return notes.

    `scale` is the exemplar's width; see `displace` for `depth`. Materials share the images of
    what `is_exemplar`.
    """
    nodes, earlier, notes = material.node_tree.nodes, list_textures(material), []
    for role in earlier.keys() - maps.keys():
        image = earlier[role].image
        for node in [n for n in nodes if n.name.startswith((f"{PREFIX}{role} ",))] + [
            earlier[role]
        ]:
            nodes.remove(node)
        notes += generated_images.discard(image) if image else []
    # A later link to an input replaces an earlier one, so packed and inverted maps come first.
    for role in sorted(
        maps.keys() - earlier.keys(), key=lambda role: (role not in ("arm", "gloss", "color"), role)
    ):
        _wire(material, role, maps)
    if (earlier.keys() ^ maps.keys()) & {"normal", "height"}:
        displace(material, depth, scale)
    if "color" in earlier.keys() & maps.keys() and maps["color"].has_alpha:
        _wire_new_alpha(material, earlier["color"])
    for role, node in list_textures(material).items():
        if is_exemplar:
            notes += generated_images.share(
                node, f"{material.name} {role}", maps[role], f"{token}:{role}"
            )
        else:
            notes += generated_images.show(node, f"{material.name} {role}", maps[role], token)
    set_uv_map(material, uv_map)
    if earlier.keys() != maps.keys():
        nodes.active = list_textures(material)[next(iter(maps))]  # the one that Solid shading shows
    return notes


def set_uv_map(material: bpy.types.Material, uv_map: str) -> None:
    for node in material.node_tree.nodes:
        if node.name.startswith(PREFIX) and node.type in ("UVMAP", "NORMAL_MAP"):
            node.uv_map = uv_map


def find_uv_node(material: bpy.types.Material, add: bool = False) -> bpy.types.Node | None:
    node = material.node_tree.nodes.get(f"{PREFIX}UV")
    if node is None and add:
        node = material.node_tree.nodes.new("ShaderNodeUVMap")
        node.name, node.location = f"{PREFIX}UV", (-900, 300)
    return node


def inherit(material: bpy.types.Material, values: Values) -> None:
    """Follow the exemplar's plain values where they have changed, so that the user's own stay."""
    shader = _find_shader(material)
    earlier = {name: tuple(value) for name, value in material.get(INHERITED, {}).items()}
    if shader is None or earlier == values:
        return
    usual = material.node_tree.nodes.new("ShaderNodeBsdfPrincipled")
    for name in (earlier.keys() | values.keys()) & set(shader.inputs.keys()):
        socket, value = shader.inputs[name], values.get(name)
        if value is None:
            is_lit = name == "Emission Strength" and "emission" in list_textures(material)
            socket.default_value = 1 if is_lit else usual.inputs[name].default_value
        elif value != earlier.get(name):
            color = (*(3 * value)[:3], 1)
            socket.default_value = color if socket.type == "RGBA" else sum(value) / len(value)
    material.node_tree.nodes.remove(usual)
    material[INHERITED] = values


def displace(material: bpy.types.Material, depth: float, scale: float) -> None:
    """Have the height map move the surface over this depth. With 0 it is at most a bump.

    A normal map shows the same relief, so a bump beside it would show that twice.
    """
    if node := material.node_tree.nodes.get(f"{PREFIX}height Displacement"):
        has_normal = "normal" in list_textures(material)
        node.inputs["Scale"].default_value = depth or (0 if has_normal else RELIEF * scale)
        material.displacement_method = (
            ("DISPLACEMENT" if has_normal else "BOTH") if depth else "BUMP"
        )
        for link in node.outputs[0].links:  # even a flat bump reads the coordinates three times
            link.is_muted = not depth and coordinate_nodes.is_present(material.node_tree)


def _wire_new_alpha(material: bpy.types.Material, texture: bpy.types.Node) -> None:
    """Link the alpha of a colour map that had none before, as its straight alpha mode tells."""
    is_new = texture.image is None or texture.image.alpha_mode == "STRAIGHT"
    if is_new and (shader := _find_shader(material)) and not shader.inputs["Alpha"].is_linked:
        material.node_tree.links.new(texture.outputs["Alpha"], shader.inputs["Alpha"])


def _find_shader(material: bpy.types.Material) -> bpy.types.Node | None:
    return next((own for own in material.node_tree.nodes if own.type == "BSDF_PRINCIPLED"), None)


def _wire(material: bpy.types.Material, role: str, maps: Mapping[str, EncodedMap]) -> None:
    nodes, link = material.node_tree.nodes, material.node_tree.links.new
    y = 300 - ROW * list(maps).index(role)

    def add(kind: str, name: str, x: float) -> bpy.types.Node:
        node = nodes.new(f"ShaderNode{kind}")
        node.name, node.location = PREFIX + name, (x, y)
        return node

    def add_filter(kind: str, socket: str) -> bpy.types.Node:
        node = add(kind, f"{role} {kind}", -300)
        link(texture.outputs["Color"], node.inputs[socket])
        return node

    def feed(output: bpy.types.NodeSocket, socket: str, kind: str = "BSDF_PRINCIPLED") -> None:
        for node in [node for node in nodes if node.type == kind][:1]:
            link(output, node.inputs[socket])
            if socket == "Emission Color":
                node.inputs["Emission Strength"].default_value = 1

    coordinates = find_uv_node(material, add=True)
    texture = add("TexImage", role, -650)
    texture.label = role.title()
    link(coordinates.outputs["UV"], texture.inputs["Vector"])
    if role in PRINCIPLED_INPUTS:
        feed(texture.outputs["Color"], PRINCIPLED_INPUTS[role])
    if role == "color" and maps[role].has_alpha:
        feed(texture.outputs["Alpha"], "Alpha")
    elif role == "arm":
        channels = add_filter("SeparateColor", "Color").outputs
        feed(channels["Green"], "Roughness")
        feed(channels["Blue"], "Metallic")
    elif role == "gloss":
        feed(add_filter("Invert", "Color").outputs[0], "Roughness")
    elif role == "normal":
        feed(add_filter("NormalMap", "Color").outputs["Normal"], "Normal")
    elif role == "height":
        displacement = add_filter("Displacement", "Height")
        displacement.space = "WORLD"
        feed(displacement.outputs[0], "Displacement", "OUTPUT_MATERIAL")
