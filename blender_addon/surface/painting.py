"""Setting an object up for painting its control, or a region to heal or re-roll."""

import bpy

from texcore import TexcoreError

from ..bridge import brushes, images, meshes, tracing, uvs
from ..jobs.runner import Task
from .growing import GrowJob
from .recipe import get_result

SIDE = 1024  # of a paint image, or of all its UDIM tiles while that leaves each TILE_SIDE
TILE_SIDE = 512
MAX_PAINT_SIDE = 4096
FEW_FACES = 16


def paint_control(job: GrowJob) -> Task:
    notes = yield from job.run()
    owner = job.owner.get()
    material = get_result(owner)
    settings = material.texcore
    if settings.paint is None:
        settings.paint_uv_map, size = _choose_paint_layout(owner, material)
        settings.paint = images.create_canvas(f"{material.name} paint", size)
    brushes.paint_on(owner, settings.paint, settings.paint_uv_map or settings.target_uv_map)
    if settings.result == "SHADER" and len(owner.data.polygons) < FEW_FACES and not owner.modifiers:
        notes.append(f"The brush skips faces that reach behind the view. Subdivide {owner.name}.")
    return notes


def paint_region(owner: bpy.types.Object) -> None:
    region = owner.texcore
    if material := get_result(owner):
        uv_map, size = _choose_paint_layout(owner, material)
    else:
        node = tracing.find_main_image(owner.active_material)
        if node is None or not owner.data.uv_layers:
            raise TexcoreError(
                "The active material shows no image in a UV map to paint a region of."
            )
        uv_map, side = (
            tracing.get_uv_map(node) or uvs.get_render_name(owner),
            min(max(*node.image.size, SIDE), MAX_PAINT_SIDE),
        )
        size = side, side
    if region.image is None or region.uv_map != uv_map:
        region.image, region.uv_map = images.create_canvas(f"{owner.name} region", size), uv_map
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
    elif (canvas := brushes.get_canvas()) and canvas in _list_masks() - _list_masks(owner):
        brushes.release()


def pack_paint() -> None:
    """Pack changed paint before saving, unless it is in a file of the user's own."""
    for image in _list_masks():
        if (
            image.is_dirty
            and not image.library
            and (image.packed_file or image.source == "GENERATED")
        ):
            image.pack()


def _list_masks(owner: bpy.types.Object | None = None) -> set[bpy.types.Image]:
    """Return the paint and the regions of one object, or of the whole file."""
    materials = [slot.material for slot in owner.material_slots] if owner else bpy.data.materials
    regions = [own.texcore.image for own in ([owner] if owner else bpy.data.objects)]
    return set(filter(None, [*(own.texcore.paint for own in materials if own), *regions]))


def _show_result(owner: bpy.types.Object | None) -> None:
    if material := get_result(owner):
        uvs.activate(owner, material.texcore.target_uv_map)


def _choose_paint_layout(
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
    width, height = (min(max(count * TILE_SIDE, SIDE), MAX_PAINT_SIDE) for count in (columns, rows))
    return name or uvs.add_shrunk(owner, settings.target_uv_map, (columns, rows)), (width, height)
