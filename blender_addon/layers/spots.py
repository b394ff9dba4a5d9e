# mypy: disable-error-code="valid-type, arg-type, call-arg"
"""Pick an exemplar's clean and weathered spots by clicking on it, over the 3D view."""

from typing import Annotated

import blf
import bpy
import gpu
import numpy as np
from bpy.props import EnumProperty
from gpu_extras.presets import draw_circle_2d, draw_texture_2d

from texcore import TexcoreError
from texcore._core.arrays import ByteImage, Floats
from texcore.imaging import depth
from texcore.worker.messages import Call

from ..bridge import windows
from ..jobs.operator import JobOperator
from ..jobs.runner import Task
from ..surface import exemplars
from ..surface import recipe as surface
from . import growing, stacks

PROMPTS = ("Click a clean spot", "Click a weathered spot")
FILL = 0.75  # of the view
TARGETS = [
    ("LAYER", "Layer", "The active layer's exemplar"),
    ("SURFACE", "Surface", "The Surface panel's exemplar"),
]

_waiting: list[
    tuple[ByteImage, tuple[int, int]]
] = []  # the picture to show, and the exemplar's size


class TEXCORE_OT_pick_spots(JobOperator, bpy.types.Operator):
    """Show the exemplar, and click on it where it is clean and where it is weathered"""

    bl_idname = "texcore.pick_spots"
    bl_label = "Pick Spots"
    bl_options = {"INTERNAL"}

    target: EnumProperty(name="For", description="Whose exemplar", items=TARGETS)

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        if bpy.app.background:
            raise TexcoreError("Clicking needs a window. Give clean= and weathered= instead.")
        read = growing.read_recipe if self.target == "LAYER" else surface.Recipe
        recipe = read(_get_settings(context, self.target))
        recipe.change(use_spots=False)
        return _show(recipe, self.target)


class TEXCORE_OT_click_spots(bpy.types.Operator):
    """Take the two clicks"""

    bl_idname = "texcore.click_spots"
    bl_label = "Pick Spots"
    bl_options = {"INTERNAL", "UNDO"}

    target: EnumProperty(name="For", description="Whose exemplar", items=TARGETS)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set:
        if not _waiting or context.region is None:
            return {"CANCELLED"}
        picture, self._size = _waiting.pop()
        light = depth.srgb_to_linear(depth.to_float(picture[::-1])).astype(np.float32).ravel()
        data = gpu.types.Buffer("FLOAT", len(light), light)
        self._texture = gpu.types.GPUTexture(depth.get_size(picture), format="RGBA16F", data=data)
        self._area, self._region, self._clicks = context.area, context.region, []
        self._handle = bpy.types.SpaceView3D.draw_handler_add(
            self._draw, (), "WINDOW", "POST_PIXEL"
        )
        context.window_manager.modal_handler_add(self)
        context.window.cursor_modal_set("EYEDROPPER")
        windows.redraw()
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set:
        if event.value != "PRESS":
            return {"RUNNING_MODAL"}
        if event.type in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        corner, extent = place_picture(self._area, self._size)
        mouse = np.array([event.mouse_x - self._region.x, event.mouse_y - self._region.y])
        share = (mouse - corner) / extent
        if event.type == "LEFTMOUSE" and ((share > 0) & (share < 1)).all():
            self._clicks.append(share)
            windows.redraw()
        if len(self._clicks) < len(PROMPTS):
            return {"RUNNING_MODAL"}
        self.cancel(context)
        settings = _get_settings(context, self.target)
        settings.clean, settings.weathered = (
            (int(x * self._size[0]), int((1 - y) * self._size[1])) for x, y in self._clicks
        )
        settings.use_spots, settings.invert, settings.source_control = True, False, ""
        return {"FINISHED"}

    def cancel(self, context: bpy.types.Context) -> None:
        bpy.types.SpaceView3D.draw_handler_remove(self._handle, "WINDOW")
        context.window.cursor_modal_restore()
        windows.redraw()

    def _draw(self) -> None:
        if bpy.context.region != self._region:
            return
        corner, extent = place_picture(self._area, self._size)
        scale = bpy.context.preferences.system.ui_scale
        draw_texture_2d(self._texture, corner.tolist(), *extent.tolist())
        for click in self._clicks:
            for radius, grey in ((7, 1), (9, 0)):
                draw_circle_2d(
                    (corner + click * extent).tolist(), (grey,) * 3 + (1,), radius * scale
                )
        blf.size(0, 18 * scale)
        blf.color(0, 1, 1, 1, 1)
        blf.position(0, corner[0], corner[1] + extent[1] + 12 * scale, 0)
        blf.draw(0, f"{PROMPTS[len(self._clicks)]}    (Esc to cancel)")


def place_picture(
    area: bpy.types.Area, size: tuple[int, int]
) -> tuple[Annotated[Floats, "2"], Annotated[Floats, "2"]]:
    """Return its bottom left corner in the view, and its width and height, clear of the sidebar."""
    view, bar = (next(r for r in area.regions if r.type == kind) for kind in ("WINDOW", "UI"))
    room = np.array(
        [min(view.width, bar.x - view.x) if bar.x > view.x else view.width, view.height]
    )
    extent = np.multiply(size, FILL * (room / size).min())
    return (room - extent) * (0.6, 0.4), extent


def _get_settings(context: bpy.types.Context, target: str) -> bpy.types.PropertyGroup:
    if target == "SURFACE":
        return surface.get_panel_settings(context)
    if (stack := stacks.get_active(context)) is None:
        raise TexcoreError("Select an asset that has a layer.")
    return stack.active


def _show(recipe: surface.Recipe, target: str) -> Task:
    exemplar = yield from exemplars.upload(recipe)
    _waiting[:] = [(yield Call("layers.draw_exemplar", exemplar.key))]
    with windows.use_window("VIEW_3D"):
        bpy.ops.texcore.click_spots("INVOKE_DEFAULT", target=target)
    return []


CLASSES = (TEXCORE_OT_pick_spots, TEXCORE_OT_click_spots)
