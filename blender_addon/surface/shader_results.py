"""Results that read the exemplar's own maps through a coordinate map."""

import bpy

from texcore.worker.messages import MaterialUpdate, join_tokens

from ..bridge import coordinate_nodes, generated_images, materials


def is_shader(material: bpy.types.Material) -> bool:
    return coordinate_nodes.is_present(material.node_tree)


def get_token(material: bpy.types.Material) -> str:
    """Return the tokens of the exemplar's maps and of the coordinate map's images, joined."""
    shown = materials.list_textures(material).values()
    tokens = {generated_images.get_shared_token(node.image).partition(":")[0] for node in shown}
    own = coordinate_nodes.list_tokens(material.node_tree)
    is_whole = len(tokens) == 1 and materials.find_uv_node(material) is not None
    return join_tokens({"maps": tokens.pop() if is_whole else None} | own)


def apply_update(material: bpy.types.Material, update: MaterialUpdate, uv_map: str) -> list[str]:
    """The nodes are made anew unless the update changes only images that are there."""
    tree, given, notes = material.node_tree, update.coordinates, []
    if isinstance(update.maps, dict):
        notes += strip(material)
        token, depth = update.token.partition(" ")[0], material.texcore.displacement
        notes += materials.show_maps(
            material, update.maps, token, uv_map, update.scale, depth, True
        )
        coordinate_nodes.insert(materials.find_uv_node(material), materials.list_textures(material))
    materials.set_uv_map(material, uv_map)
    materials.displace(material, material.texcore.displacement, update.scale)
    return notes + coordinate_nodes.update(tree, material.name, given)


def strip(material: bpy.types.Material) -> list[str]:
    """Leave the exemplar's maps lying plainly in the UV map. Returns what to tell the user."""
    if not is_shader(material):
        return []
    uv, textures = materials.find_uv_node(material, add=True), materials.list_textures(material)
    held = coordinate_nodes.remove(uv, textures.values())
    materials.displace(material, material.texcore.displacement, material.texcore.scale)
    return [note for image in held for note in generated_images.discard(image)]
