"""Heal a region of the active material's textures, in a copy of that material."""

from pathlib import Path

import bpy
import numpy as np

from texcore import Options, TexcoreError
from texcore.worker.messages import Call

from ..bridge import generated_images, images, meshes, slots, tracing, windows
from ..bridge.refs import Ref, is_shared
from ..jobs.runner import Task
from . import results

HEALED = "_texcore_healed"
KNOWN_ROLES = ("color", "normal", "height", "roughness")


def heal(target: Ref[bpy.types.Object], region: Ref[bpy.types.Image], options: Options) -> Task:
    owner = target.get()
    nodes, uv_map = _find_image_nodes(owner.active_material)
    original = Ref(owner.active_material)
    sources = {
        role: Ref(original.get().node_tree.nodes[names[0]].image) for role, names in nodes.items()
    }
    with meshes.open_evaluated(owner, meshes.get_linear_transform(owner)) as triangles:
        geometry = triangles.read_geometry(
            np.isin(triangles.read_slots(), slots.find_slots(owner, original.get()))
        )
        uvs = triangles.read_uvs(uv_map)
    mask, maps, spaces = images.read(region.get()), {}, {}
    for role, image in sources.items():
        yield None
        maps[role], spaces[role] = images.read_encoded(image.get())
    healed = yield Call("heal", maps, geometry, uvs, mask, options)

    owner, material, notes = target.get(), original.get(), healed.notes
    owner.texcore.found_structure = healed.figures.get("structure", "")
    if not material.get(HEALED) or is_shared(material):
        material = results.copy_as_plain(material, "healed")
        material[HEALED] = True
        slots.swap(owner, original.get(), material)
        notes.append(f"The healed maps are in {material.name}; {original.name} is as it was.")
    for role, names in nodes.items():
        first, *others = filter(None, map(material.node_tree.nodes.get, names))
        name = f"{Path(sources[role].name).stem.removesuffix(' healed')} healed"
        files = healed.maps[role]._replace(is_color=True, colorspace=spaces[role])
        notes += generated_images.show(first, name, files, "")
        for node in others:
            node.image = first.image
    windows.redraw()
    return notes


def _find_image_nodes(material: bpy.types.Material | None) -> tuple[dict[str, list[str]], str]:
    """By role, the nodes of each image that lies in the main image's UV map; and that map."""
    uv_map, main = tracing.check_plain_uv_map(material, "heal"), tracing.find_main_image(material)
    if main.id_data != material.node_tree:
        raise TexcoreError(f"{main.image.name} is in a node group. Ungroup it first.")
    traces = tracing.trace_images(material)
    roles = {
        traces[r].node.image: r
        for r in reversed(KNOWN_ROLES)
        if r in traces and traces[r].channel is None
    }
    nodes: dict[str, list[str]] = {}
    for node in [main, *(node for node in material.node_tree.nodes if node != main)]:
        if node.type == "TEX_IMAGE" and node.image and tracing.get_uv_map(node) == uv_map:
            role = roles.setdefault(node.image, f"map{len(nodes)}")
            nodes.setdefault(role, []).append(node.name)
    return nodes, uv_map
