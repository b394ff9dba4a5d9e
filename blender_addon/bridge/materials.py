"""A Principled material from a set of maps, made of nothing but Blender's own nodes."""

import bpy

from texcore import MapSet
from texcore.maps.depth import has_alpha

from .images import new_image

PRINCIPLED_INPUTS = {
    "color": "Base Color",
    "roughness": "Roughness",
    "metallic": "Metallic",
    "specular": "Specular IOR Level",
    "opacity": "Alpha",
    "emission": "Emission Color",
}
RELIEF = 0.01  # of the exemplar's width: the depth that a height map spans
ROW = 290


def new_material(name: str, maps: MapSet, uv_map: str, scale: float) -> bpy.types.Material:
    material = bpy.data.materials.new(name)
    if bpy.app.version < (5, 0, 0):
        material.use_nodes = True
    nodes, link = material.node_tree.nodes, material.node_tree.links.new
    shader, output = (
        next(n for n in nodes if n.type == kind) for kind in ("BSDF_PRINCIPLED", "OUTPUT_MATERIAL")
    )

    def add(kind: str, x: float, y: float) -> bpy.types.Node:
        node = nodes.new(f"ShaderNode{kind}")
        node.location = (x, y)
        return node

    def through(kind: str, texture: bpy.types.Node, socket: str | int) -> bpy.types.Node:
        node = add(kind, -300, texture.location.y)
        link(texture.outputs["Color"], node.inputs[socket])
        return node

    coordinates = add("UVMap", -900, 0)
    coordinates.uv_map = uv_map
    textures = {}
    for row, (role, pixels) in enumerate(maps.items()):
        textures[role] = texture = add("TexImage", -650, 300 - ROW * row)
        texture.image, texture.label = new_image(f"{name} {role}", role, pixels), role.title()
        link(coordinates.outputs["UV"], texture.inputs["Vector"])

    # A later link to an input replaces an earlier one, so packed and inverted maps come first.
    if "arm" in maps:
        channels = through("SeparateColor", textures["arm"], "Color").outputs
        link(channels["Green"], shader.inputs["Roughness"])
        link(channels["Blue"], shader.inputs["Metallic"])
    if "gloss" in maps:
        link(through("Invert", textures["gloss"], "Color").outputs[0], shader.inputs["Roughness"])
    if "color" in maps and has_alpha(maps["color"]):
        link(textures["color"].outputs["Alpha"], shader.inputs["Alpha"])
    for role in PRINCIPLED_INPUTS.keys() & maps:
        link(textures[role].outputs["Color"], shader.inputs[PRINCIPLED_INPUTS[role]])
    if "emission" in maps:
        shader.inputs["Emission Strength"].default_value = 1
    if "normal" in maps:
        normal = through("NormalMap", textures["normal"], "Color")
        normal.uv_map = uv_map
        link(normal.outputs["Normal"], shader.inputs["Normal"])
    if "height" in maps:
        displacement = through("Displacement", textures["height"], "Height")
        displacement.space = "WORLD"
        # A normal map shows the same relief, and the two together would show it twice.
        displacement.inputs["Scale"].default_value = 0 if "normal" in maps else RELIEF * scale
        link(displacement.outputs[0], output.inputs["Displacement"])
    nodes.active = textures[maps.main_role]  # the one that Solid shading shows
    return material
