"""Texture Paint mode and a brush, which every version of Blender sets up in its own way."""

import contextlib

import bpy
import numpy as np

from texcore.maps.depth import srgb_to_linear

from . import meshes, uvs, windows

NAME = "Texcore"


def paint_on(owner: bpy.types.Object, image: bpy.types.Image, uv_map: str) -> None:
    """Send every stroke on the object to this one image, whatever its materials."""
    paint = bpy.context.scene.tool_settings.image_paint
    paint.mode, paint.canvas = "IMAGE", image
    uvs.activate(owner, uv_map)
    if owner == bpy.context.view_layer.objects.active:
        meshes.set_mode("TEXTURE_PAINT")
        with windows.in_window("VIEW_3D"):
            take_brush("MIX")


def canvas() -> bpy.types.Image | None:
    """The one image that strokes on the active object go to now, if any."""
    owner = bpy.context.view_layer.objects.active
    paint = bpy.context.scene.tool_settings.image_paint
    is_painting = owner and owner.mode == "TEXTURE_PAINT" and paint.mode == "IMAGE"
    return paint.canvas if is_painting else None


def take_brush(blend: str) -> None:
    """Switch to a brush of our own, so that hers keep their settings."""
    paint = bpy.context.scene.tool_settings.image_paint
    brush = bpy.data.brushes.get((NAME, None)) or bpy.data.brushes.new(NAME, mode="TEXTURE_PAINT")
    brush.blend, brush.strength = blend, 1.0  # type: ignore[assignment]
    if bpy.app.version < (4, 3, 0):
        paint.brush = brush  # type: ignore[misc]
    elif bpy.context.area and bpy.context.area.type in ("VIEW_3D", "IMAGE_EDITOR"):
        brush.asset_mark()
        # Activating a brush crashes Blender if the editor has had no tool in this mode yet.
        bpy.ops.wm.tool_set_by_id(name="builtin.brush")
        with contextlib.suppress(RuntimeError):  # then she paints with the brush that she has
            bpy.ops.brush.asset_activate(
                asset_library_type="LOCAL", relative_asset_identifier=f"Brush/{brush.name}"
            )
    set_value(1.0)


def holder(setting: str) -> bpy.types.Brush | bpy.types.UnifiedPaintSettings | None:
    """What holds the "size", "strength" or "color" that strokes now use."""
    tools = bpy.context.scene.tool_settings
    unified = (tools.image_paint if bpy.app.version >= (5, 0, 0) else tools).unified_paint_settings
    return unified if getattr(unified, f"use_unified_{setting}") else tools.image_paint.brush


def value() -> float:
    """The brush's grey, as it will be stored in the image."""
    found = holder("color")
    color = found.color if found else None
    if color is not None and bpy.app.version >= (5, 0, 0):
        color = color.from_scene_linear_to_srgb()
    return 1.0 if color is None else (color.r + color.g + color.b) / 3


def set_value(grey: float) -> None:
    if found := holder("color"):
        is_linear = bpy.app.version >= (5, 0, 0)
        found.color = [float(srgb_to_linear(np.array(grey))) if is_linear else grey] * 3
        found.secondary_color = [float(grey < 0.5)] * 3
