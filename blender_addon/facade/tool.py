# mypy: disable-error-code="valid-type"
"""The Image Editor's tool: drag corners and new boxes, and move or resize the others."""

from typing import Annotated

import bpy
import numpy as np
from bpy.props import EnumProperty

from texcore._core.arrays import Bools, Flags, Floats
from texcore.facade.model import rects
from texcore.facade.model.boxes import WALL

from ..bridge import windows
from ..editor import view
from ..properties import make_items
from .properties import TOOLS

TOOL = "texcore.facade"
GRIP = 6  # screen pixels either side of an edge
SCOPES = {"box": "The selected box", "type": "The selected box and its repeats", "all": "Every box"}


class FacadeTool(bpy.types.WorkSpaceTool):
    bl_space_type = "IMAGE_EDITOR"
    bl_context_mode = "VIEW"
    bl_idname = TOOL
    bl_label = "Facade"
    bl_description = "Drag boxes round a facade's elements. Ctrl starts a new one over another"
    bl_icon = "ops.generic.select_box"
    bl_cursor = "CROSSHAIR"
    bl_keymap = (
        ("texcore.drag_facade", {"type": "LEFTMOUSE", "value": "PRESS", "any": True}, None),
        ("texcore.remove_facade_boxes", {"type": "X", "value": "PRESS"}, None),
        ("texcore.remove_facade_boxes", {"type": "DEL", "value": "PRESS"}, None),
    )


class _InEditor(bpy.types.Operator):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Load a photo first, or start from a preset")
        return view.has_image(context)


class TEXCORE_OT_take_facade_tool(_InEditor):
    bl_idname = "texcore.take_facade_tool"
    bl_label = "Facade Tool"
    bl_options = {"INTERNAL"}

    tool: EnumProperty(items=make_items(TOOLS))

    @classmethod
    def description(
        cls, context: bpy.types.Context, properties: bpy.types.OperatorProperties
    ) -> str:
        return TOOLS[properties.tool.lower()]

    def execute(self, context: bpy.types.Context) -> set:
        context.scene.texcore_facade.tool, context.space_data.ui_mode = self.tool, "VIEW"
        bpy.ops.wm.tool_set_by_id(name=TOOL)
        return {"FINISHED"}


class TEXCORE_OT_drag_facade(_InEditor):
    """Drag a corner of the wall, a box, an edge of a box, or a new box"""

    bl_idname = "texcore.drag_facade"
    bl_label = "Drag Box"
    bl_options = {"INTERNAL", "UNDO", "BLOCKING"}

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set:
        image, settings = context.space_data.image, context.scene.texcore_facade
        sketch, self._start = (
            image.texcore_facade,
            view.to_pixel(context, event.mouse_region_x, event.mouse_region_y),
        )
        self._is_new = False
        if settings.tool == "CORNERS":
            corners = np.reshape(sketch.corners, (4, 2))
            nearest = np.linalg.norm(corners * image.size - self._start, axis=1).argmin()
            self._before, self._moving = corners.ravel(), np.arange(8) // 2 == nearest
        else:
            reach = view.to_pixel(context, event.mouse_region_x + GRIP, 0)[0] - self._start[0]
            boxes = rects.stack(item.rect for item in sketch.boxes)
            is_hollow = np.array([item.label == WALL for item in sketch.boxes], bool)
            index, self._moving = _pick_box(boxes, is_hollow, self._start, reach)
            if index < 0 or event.ctrl:
                item, index = sketch.boxes.add(), len(boxes)
                item.rect, item.label = (
                    np.tile(self._start.round(), 2).tolist(),
                    settings.label.lower(),
                )
                self._is_new, self._moving = True, np.array([False, False, True, True])
            sketch.active_box, self._before = index, np.array(sketch.boxes[index].rect)
        context.window_manager.modal_handler_add(self)
        windows.redraw()
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set:
        image, settings = context.space_data.image, context.scene.texcore_facade
        sketch, is_cancelled = image.texcore_facade, event.type in ("ESC", "RIGHTMOUSE")
        step = (
            view.to_pixel(context, event.mouse_region_x, event.mouse_region_y) - self._start
        ) * (not is_cancelled)
        has_ended = is_cancelled or (event.type, event.value) == ("LEFTMOUSE", "RELEASE")
        context.area.tag_redraw()
        if settings.tool == "CORNERS":
            sketch.corners = (self._before + self._moving * np.tile(step / image.size, 4)).tolist()
            return {"CANCELLED" if is_cancelled else "FINISHED" if has_ended else "RUNNING_MODAL"}

        corners = (self._before + self._moving * np.tile(step.round(), 2)).reshape(2, 2)
        rect, item = np.sort(corners, axis=0).ravel(), sketch.boxes[sketch.active_box]
        is_valid = rects.get_sizes(rect).min() >= view.MIN_BOX
        item.rect = (rect if is_valid or not has_ended else self._before).tolist()
        if not has_ended:
            return {"RUNNING_MODAL"}
        is_seed = self._is_new and is_valid and settings.tool == "FIND" and item.label != WALL
        seed = ",".join([*(f"{edge:g}" for edge in rect), item.label])
        if self._is_new and (is_seed or not is_valid):
            sketch.boxes.remove(sketch.active_box)
            sketch.active_box = -1
        if is_seed:
            bpy.ops.texcore.detect_facade("INVOKE_DEFAULT", seed_boxes=seed)
        image.use_fake_user, settings.photo = True, image
        return {"CANCELLED" if is_seed or not is_valid or not step.round().any() else "FINISHED"}


def _pick_box(
    boxes: Annotated[Floats, "n, 4"], is_hollow: Flags, point: Annotated[Floats, "2"], reach: float
) -> tuple[int, Annotated[Bools, "4"]]:
    """Return the smallest box under a point, and which of its edges go with the mouse."""
    inside = np.tile(point, 2) * (1, 1, -1, -1) - boxes * (1, 1, -1, -1)
    near = (inside > -reach) & (inside < np.minimum(reach, np.tile(rects.get_sizes(boxes), 2) / 4))
    hits = np.flatnonzero((inside > -reach).all(axis=1) & (near.any(axis=1) | ~is_hollow))
    if not len(hits):
        return -1, np.zeros(4, bool)
    index = int(hits[rects.get_sizes(boxes[hits]).prod(axis=1).argmin()])
    return index, near[index] if near[index].any() else np.ones(4, bool)


class TEXCORE_OT_remove_facade_boxes(_InEditor):
    """Remove boxes from the image"""

    bl_idname = "texcore.remove_facade_boxes"
    bl_label = "Remove Boxes"
    bl_options = {"INTERNAL", "UNDO"}

    scope: EnumProperty(name="Scope", items=make_items(SCOPES), options={"SKIP_SAVE"})

    def execute(self, context: bpy.types.Context) -> set:
        sketch = context.space_data.image.texcore_facade
        kinds = [(item.label, item.type) for item in sketch.boxes]
        if self.scope != "ALL" and not 0 <= sketch.active_box < len(kinds):
            return {"CANCELLED"}
        for index in reversed(range(len(kinds))):
            is_alike = self.scope == "TYPE" and kinds[index] == kinds[sketch.active_box]
            if self.scope == "ALL" or index == sketch.active_box or is_alike:
                sketch.boxes.remove(index)
        sketch.active_box = -1
        windows.redraw()
        return {"FINISHED"}


CLASSES = (TEXCORE_OT_take_facade_tool, TEXCORE_OT_drag_facade, TEXCORE_OT_remove_facade_boxes)
