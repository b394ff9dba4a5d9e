"""Setting an object up for painting its control, or a region to heal or re-roll."""

import bpy

from texcore import TexcoreError

from ..bridge import brushes, images, meshes, tracing, uvs
from ..jobs.runner import Task
from .growing import Growth
from .recipe import result_of

SIDE = 1024  # of a paint image, or of all its UDIM tiles while that leaves each TILE_SIDE
TILE_SIDE = 512
LONGEST = 4096


def paint_control(growth: Growth) -> Task:
    notes = yield from growth.run()
    owner = growth.owner.get()
    material = result_of(owner)
    settings = material.texcore
    if settings.paint is None:
        settings.paint_uv_map, size = _place_for_paint(owner, material)
        settings.paint = images.new_canvas(f"{material.name} paint", size)
    brushes.paint_on(owner, settings.paint, settings.paint_uv_map or settings.target_uv_map)
    return notes


def paint_region(owner: bpy.types.Object) -> None:
    region = owner.texcore
    if material := result_of(owner):
        uv_map, size = _place_for_paint(owner, material)
    else:
        node = tracing.main_image(owner.active_material)
        if node is None or not owner.data.uv_layers:
            raise TexcoreError(
                "The active material shows no image in a UV map to paint a region of."
            )
        uv_map, side = (
            tracing.uv_map_of(node) or uvs.rendered(owner),
            min(max(*node.image.size, SIDE), LONGEST),
        )
        size = side, side
    if region.image is None or region.uv_map != uv_map:
        region.image, region.uv_map = images.new_canvas(f"{owner.name} region", size), uv_map
    brushes.paint_on(owner, region.image, uv_map)


def stop(owner: bpy.types.Object) -> None:
    brushes.release()
    meshes.set_mode("OBJECT")
    _show_result(owner)


def notice_leaving() -> None:
    """Do what Done Painting does, if the user has left the mode or the object in another way."""
    owner = bpy.context.view_layer.objects.active
    if not brushes.is_held():
        brushes.release()  # the brush, if it could not be put back then
    elif owner is None or owner.mode != "TEXTURE_PAINT":
        brushes.release()
        _show_result(owner)
    elif (canvas := brushes.canvas()) and canvas in _list_masks() - _list_masks(owner):
        brushes.release()


def pack_paint() -> None:
    """Before saving. Paint that is kept in a file of the user's own is the user's to save."""
    for image in _list_masks():
        if (
            image.is_dirty
            and not image.library
            and (image.packed_file or image.source == "GENERATED")
        ):
            image.pack()


def _list_masks(owner: bpy.types.Object | None = None) -> set[bpy.types.Image]:
    """The paint and the regions of one object, or of the whole file."""
    materials = [slot.material for slot in owner.material_slots] if owner else bpy.data.materials
    regions = [own.texcore.image for own in ([owner] if owner else bpy.data.objects)]
    return set(filter(None, [*(own.texcore.paint for own in materials if own), *regions]))


def _show_result(owner: bpy.types.Object | None) -> None:
    if material := result_of(owner):
        uvs.activate(owner, material.texcore.target_uv_map)


def _place_for_paint(
    owner: bpy.types.Object, material: bpy.types.Material
) -> tuple[str, tuple[int, int]]:
    settings = material.texcore
    columns, rows = settings.grid
    if (columns, rows) == (1, 1):
        return settings.target_uv_map, (SIDE, SIDE)
    made = (
        name
        for name in (settings.paint_uv_map, owner.texcore.uv_map)
        if name.startswith(uvs.FOR_PAINT)
    )
    name = next((name for name in made if name in owner.data.uv_layers), None)
    width, height = (min(max(count * TILE_SIDE, SIDE), LONGEST) for count in (columns, rows))
    return name or uvs.add_shrunk(owner, settings.target_uv_map, (columns, rows)), (width, height)
