"""Paint a layer over all the parts of an asset at once.

Blender paints on one object at a time. So the strokes go to a stand-in: the parts joined, and
drawn only as a box. The layer's nodes read the paint themselves, so nothing has to be grown, and
undo is Blender's own.
"""

import bpy
import numpy as np

from texcore import TexcoreError
from texcore._core.arrays import Points3

from ..bridge import brushes, images, meshes, windows
from ..bridge import materials as plain
from . import groups, stacks
from .properties import LayerSettings, Stack

NAME = "Texcore Paint"
SELECTION = "_texcore_selection"  # of the stand-in: the names of what was selected, active first
LAYER = "_texcore_layer"  # of the stand-in: the uid of the layer that strokes go to
SIDES = (256, 2048)  # of the paint, which is half as fine as the layer's maps


def get_stand_in() -> bpy.types.Object | None:
    """Return the stand-in, while strokes go to it."""
    owner = bpy.context.view_layer.objects.active
    is_painting = owner and owner.texcore_layers.painted and owner.mode == "TEXTURE_PAINT"
    return owner if is_painting else None


def start(stack: Stack, layer: LayerSettings) -> None:
    stop()
    objects = bpy.context.view_layer.objects
    if objects.active and objects.active.mode != "OBJECT":
        meshes.set_mode("OBJECT")
    paints = {
        material: _get_or_create_paint(layer, entry.group)
        for material, entry in stacks.list_entries(layer)
    }
    owner = bpy.data.objects.new(NAME, _join_parts(stack, list(paints)))
    for image in paints.values():
        material = plain.create(NAME)
        material.node_tree.nodes.active = material.node_tree.nodes.new("ShaderNodeTexImage")
        material.node_tree.nodes.active.image = image
        owner.data.materials.append(material)
    owner.display_type, owner.hide_render = "BOUNDS", True
    owner.texcore_layers.painted, owner[LAYER] = stack.id_data, layer.uid
    owner[SELECTION] = "\n".join(own.name for own in (objects.active, *objects.selected) if own)
    bpy.context.scene.collection.objects.link(owner)
    bpy.context.view_layer.update()
    for area in windows.list_areas("VIEW_3D"):
        if area.spaces.active.local_view:
            owner.local_view_set(area.spaces.active, True)  # type: ignore[arg-type]
    _select([owner])
    brushes.paint_on(owner, next(iter(paints.values())), NAME)
    bpy.context.scene.tool_settings.image_paint.mode = "MATERIAL"
    windows.reveal_materials()


def stop() -> None:
    """Leave Texture Paint as it was found, and select again what was selected."""
    objects = bpy.context.view_layer.objects
    for owner in [own for own in objects if own and own.texcore_layers.painted]:
        was_active, names = owner == objects.active, owner[SELECTION].split("\n")
        if was_active:
            brushes.release()
            meshes.set_mode("OBJECT")
        bpy.data.batch_remove([owner, owner.data, *filter(None, owner.data.materials)])
        bpy.context.view_layer.update()
        if was_active:
            _select([objects[name] for name in names if name in objects])


def follow() -> None:
    """Stop if the user has left the mode in another way; go on to a layer that was chosen."""
    if (owner := get_stand_in()) is None:
        stop()
    elif (stack := owner.texcore_layers.stack).active and stack.active.uid != owner[LAYER]:
        start(stack, stack.active)
        windows.push_undo("Paint Layer")


def fill(layer: LayerSettings, grey: float | None) -> None:
    """Paint all of a layer with one value, or with None, wipe its paint off."""
    for _, entry in stacks.list_entries(layer):
        old = groups.get_image_node(entry.group, "paint").image
        groups.set_paint(entry.group, None)  # a new image, so that undo brings back the old one
        if old and not old.users:
            pack(old)
            old.name = f"{old.name} old"
        if grey is not None:
            image = _get_or_create_paint(layer, entry.group)
            image.generated_color = (grey, grey, grey, 1)


def pack(image: bpy.types.Image) -> None:
    """Pack changed paint, unless it is in a file of the user's own."""
    if image.is_dirty and not image.library and (image.packed_file or image.source == "GENERATED"):
        image.pack()


def pack_all() -> None:
    """Pack all paint before saving, which would drop pixels that are in memory alone."""
    for material in bpy.data.materials:
        for entry in material.texcore_layers.entries:
            if entry.group and (image := groups.get_image_node(entry.group, "paint").image):
                pack(image)


def _get_or_create_paint(layer: LayerSettings, mixing: bpy.types.NodeTree) -> bpy.types.Image:
    if (image := groups.get_image_node(mixing, "paint").image) is None:
        side = int(np.clip(layer.resolution // 2, *SIDES))
        image = images.create_canvas(f"{mixing.name[1:]} paint", (side, side))
        image.colorspace_settings.is_data = True
        groups.set_paint(mixing, image)
    return image


def _join_parts(stack: Stack, materials: list[bpy.types.Material]) -> bpy.types.Mesh:
    """Join the visible parts' faces that show these materials, posed and placed as they are now."""
    points: list[Points3] = []
    loops, uvs, slots = [], [], []
    for part in (part for part in stacks.list_parts(stack) if part.visible_get()):
        held = [slot.material for slot in part.material_slots]
        with meshes.open_evaluated(part, meshes.get_linear_transform(part)) as triangles:
            for number, material in enumerate(materials):
                faces = np.isin(
                    triangles.read_slots(), [i for i, m in enumerate(held) if m == material]
                )
                if faces.any():
                    loops.append(triangles.corners[faces] + sum(map(len, points)))
                    points.append(
                        triangles.read_geometry().vertices + part.matrix_world.translation[:]
                    )
                    uvs.append(triangles.read_uvs(material.texcore_layers.uv_map)[faces])
                    slots.append(np.full(faces.sum(), number, np.int32))
    if not slots:
        raise TexcoreError("No part with this layer is visible. Show one to paint on it.")
    numbers = np.concatenate(slots)
    sizes = np.full(len(numbers), 3)
    data = bpy.data.meshes.new(NAME)
    meshes.add_faces(data, np.concatenate(points), np.concatenate(loops).ravel(), sizes)
    data.uv_layers.new(name=NAME).uv.foreach_set("vector", np.concatenate(uvs).ravel())
    data.polygons.foreach_set("material_index", numbers)
    return data


def _select(owners: list[bpy.types.Object]) -> None:
    """Select the objects, and make the first one active."""
    objects = bpy.context.view_layer.objects
    for other in [*objects.selected]:
        other.select_set(False)
    for owner in owners:
        owner.select_set(True)
    objects.active = next(iter(owners), None)
