"""Texture Paint mode and a brush, which every version of Blender sets up in its own way."""

import contextlib
import json

import bpy
import numpy as np

from texcore.imaging.depth import srgb_to_linear

from . import meshes, uvs, windows

NAME = "Texcore"
BEFORE = "_texcore_paint_before"  # of a scene: as JSON, the settings that `release` puts back
ASSET_KEYS = ("asset_library_type", "asset_library_identifier", "relative_asset_identifier")

_before: dict[int, str] = {}  # the same by scene, since undo drops that but keeps tool settings


def paint_on(owner: bpy.types.Object, image: bpy.types.Image, uv_map: str) -> None:
    """Send every stroke on the object to this one image, whatever its materials."""
    paint, before = bpy.context.scene.tool_settings.image_paint, _recall()
    if "mode" not in before:
        before |= {"mode": paint.mode, "canvas": paint.canvas.name if paint.canvas else ""}
    paint.mode, paint.canvas = "IMAGE", image
    uvs.activate(owner, uv_map)
    if owner == bpy.context.view_layer.objects.active:
        meshes.set_mode("TEXTURE_PAINT")
        before.setdefault("brush", _describe_brush())
        with windows.use_window("VIEW_3D"):
            activate_own_brush("MIX")
    _remember(before)


def is_held() -> bool:
    """Whether Texture Paint is still aimed as `paint_on` left it."""
    return "mode" in _recall()


def release() -> None:
    """Put Texture Paint's mode, canvas and brush back as they were before `paint_on`.

    From Blender 4.3 a brush can be chosen only in Texture Paint mode. Outside it the brush is left
    for a later call, which the watcher makes as soon as that mode is entered again.
    """
    if not (before := _recall()):
        return
    paint, owner = (
        bpy.context.scene.tool_settings.image_paint,
        bpy.context.view_layer.objects.active,
    )
    left = dict(before)
    if "mode" in left:
        paint.canvas, paint.mode = bpy.data.images.get(left.pop("canvas")), left.pop("mode")
    is_painting = owner is not None and owner.mode == "TEXTURE_PAINT"
    if "brush" in left and (is_painting or bpy.app.version < (4, 3, 0)):
        _restore_brush(left.pop("brush"))
    if left != before:
        _remember(left)


def forget() -> None:
    _before.clear()


def _recall() -> dict:
    scene = bpy.context.scene
    return json.loads(_before.get(scene.session_uid) or scene.get(BEFORE, "{}"))


def _remember(before: dict) -> None:
    scene = bpy.context.scene
    scene.pop(BEFORE, None)
    _before.pop(scene.session_uid, None)
    if before:
        scene[BEFORE] = _before[scene.session_uid] = json.dumps(before)


def _describe_brush() -> dict:
    paint, unified = bpy.context.scene.tool_settings.image_paint, _get_unified_settings()
    asset = getattr(paint, "brush_asset_reference", None)
    return {
        "name": paint.brush.name if paint.brush else "",
        "asset": {key: getattr(asset, key) for key in ASSET_KEYS} if asset else None,
        "colors": [unified.color[:], unified.secondary_color[:]],
    }


def _restore_brush(brush: dict) -> None:
    paint, unified = bpy.context.scene.tool_settings.image_paint, _get_unified_settings()
    unified.color, unified.secondary_color = brush["colors"]
    if paint.brush is None or paint.brush.name != NAME:
        return  # the user has chosen another since
    if bpy.app.version < (4, 3, 0):
        paint.brush = bpy.data.brushes.get(brush["name"]) or paint.brush  # type: ignore[misc]
    elif brush["asset"]:
        with windows.use_window("VIEW_3D"):
            _activate(brush["asset"])


def _activate(asset: dict) -> None:
    """Activate a brush asset. One that cannot be found leaves the present one active."""
    if bpy.context.area and bpy.context.area.type in ("VIEW_3D", "IMAGE_EDITOR"):
        # Activating a brush crashes Blender if the editor has had no tool in this mode yet.
        bpy.ops.wm.tool_set_by_id(name="builtin.brush")
        with contextlib.suppress(RuntimeError):
            bpy.ops.brush.asset_activate(**asset)


def _get_unified_settings() -> bpy.types.UnifiedPaintSettings:
    tools = bpy.context.scene.tool_settings
    return (tools.image_paint if bpy.app.version >= (5, 0, 0) else tools).unified_paint_settings


def get_canvas() -> bpy.types.Image | None:
    """Return the one image that strokes on the active object go to now, if any."""
    owner = bpy.context.view_layer.objects.active
    paint = bpy.context.scene.tool_settings.image_paint
    is_painting = owner and owner.mode == "TEXTURE_PAINT" and paint.mode == "IMAGE"
    return paint.canvas if is_painting else None


def activate_own_brush(blend: str) -> None:
    """Switch to a brush of our own, so that the user's keep their settings."""
    paint = bpy.context.scene.tool_settings.image_paint
    brush = bpy.data.brushes.get((NAME, None)) or bpy.data.brushes.new(NAME, mode="TEXTURE_PAINT")
    brush.blend, brush.strength = blend, 1.0  # type: ignore[assignment]
    if bpy.app.version < (4, 3, 0):
        paint.brush = brush  # type: ignore[misc]
    elif bpy.context.area and bpy.context.area.type in ("VIEW_3D", "IMAGE_EDITOR"):
        brush.asset_mark()
        _activate(
            {"asset_library_type": "LOCAL", "relative_asset_identifier": f"Brush/{brush.name}"}
        )
    set_value(1.0)


def get_setting_holder(setting: str) -> bpy.types.Brush | bpy.types.UnifiedPaintSettings | None:
    """Return what holds the "size", "strength" or "color" that strokes now use."""
    paint, unified = bpy.context.scene.tool_settings.image_paint, _get_unified_settings()
    return unified if getattr(unified, f"use_unified_{setting}") else paint.brush


def get_value() -> float:
    """Return the brush's grey, as it will be stored in the image."""
    found = get_setting_holder("color")
    color = found.color if found else None
    if color is not None and bpy.app.version >= (5, 0, 0):
        color = color.from_scene_linear_to_srgb()
    return 1.0 if color is None else (color.r + color.g + color.b) / 3


def set_value(grey: float) -> None:
    if found := get_setting_holder("color"):
        is_linear = bpy.app.version >= (5, 0, 0)
        found.color = [float(srgb_to_linear(np.array(grey))) if is_linear else grey] * 3
        found.secondary_color = [float(grey < 0.5)] * 3
