"""Blender's windows, for code that runs from a timer and so has none in its context."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy

TOOLS = ("PAINT_OT", "SCULPT_OT", "TRANSFORM_OT", "MESH_OT", "GPENCIL_OT", "GREASE_PENCIL_OT")


@contextmanager
def use_window(area_type: str | None = None) -> Iterator[bpy.types.Window | None]:
    """Make a window current, with its largest area of a type if it has one. None under `-b`."""
    windows = [] if bpy.app.background else bpy.context.window_manager.windows
    window = (
        bpy.context.window if bpy.context.window in list(windows) else next(iter(windows), None)
    )
    place: dict = {"window": window} if window else {}
    if window and (found := [area for area in window.screen.areas if area.type == area_type]):
        place["area"] = area = max(found, key=lambda area: area.width * area.height)
        place["region"] = next(region for region in area.regions if region.type == "WINDOW")
    with bpy.context.temp_override(**place):
        yield window


def list_areas(*types: str) -> list[bpy.types.Area]:
    windows = [] if bpy.app.background else bpy.context.window_manager.windows
    return [area for window in windows for area in window.screen.areas if area.type in types]


def redraw(sidebars_only: bool = False) -> None:
    for area in list_areas("VIEW_3D", "IMAGE_EDITOR"):
        for region in area.regions:
            if region.type == "UI" or not sidebars_only:
                region.tag_redraw()


def reveal_textures() -> None:
    """Show textures in Solid shading, in which a new material would look like no change."""
    for area in list_areas("VIEW_3D"):
        if area.spaces.active.shading.type == "SOLID":
            area.spaces.active.shading.color_type = "TEXTURE"


def reveal_materials() -> None:
    """Switch Solid shading, which shows just one image of a material, to Material Preview."""
    for area in list_areas("VIEW_3D"):
        if area.spaces.active.shading.type == "SOLID":
            area.spaces.active.shading.type = "MATERIAL"


def reveal_buildings() -> None:
    """Show textures in every 3D view, on screen or not, since the Image Editor builds too."""
    spaces = (space for screen in bpy.data.screens for a in screen.areas for space in a.spaces)
    for space in () if bpy.app.background else spaces:
        if space.type == "VIEW_3D":
            space.shading.color_type = "TEXTURE"
            space.overlay.show_relationship_lines = False  # one to every window would hide it


def show_three_by_three() -> None:
    """In the largest Image Editor, repeat the image and zoom out to nine of it."""
    with use_window("IMAGE_EDITOR"):
        editor, region = bpy.context.space_data, bpy.context.region
        if image := getattr(editor, "image", None):
            editor.show_repeat = True
            bpy.ops.image.view_all()
            bpy.ops.image.view_zoom_ratio(
                ratio=min(region.width / image.size[0], region.height / image.size[1]) / 3
            )


def list_running_operators() -> list[str]:
    windows = bpy.context.window_manager.windows
    return [operator.bl_idname for w in windows for operator in w.modal_operators if operator]


def is_tool_running() -> bool:
    return any(name.startswith(TOOLS) for name in list_running_operators())


def push_undo(message: str) -> None:
    with use_window() as window:
        if window is not None:
            bpy.ops.ed.undo_push(message=message)
