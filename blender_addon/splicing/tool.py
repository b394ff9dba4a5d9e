# mypy: disable-error-code="valid-type, arg-type, call-arg, dict-item"
"""The Image Editor's tool for textons: its handles, and the preview that follows a drag."""

from dataclasses import dataclass
from typing import Annotated

import bpy
import gpu
import numpy as np
from bpy.props import BoolProperty
from gpu_extras.presets import draw_texture_2d

from texcore._core.arrays import FloatImage, Floats

from ..bridge import windows
from ..bridge.refs import Ref
from ..editor import view
from ..editor.drawing import HANDLE, WHITE, Pen
from ..jobs import runner
from . import tasks

TOOL = "texcore.textons"
GRIP = 14  # screen pixels round a handle


@dataclass
class _Drag:
    start: Annotated[Floats, "2"]
    handle: int | None
    now: Annotated[Floats, "2"]
    picture: FloatImage | None = None  # as Blender holds pixels
    is_held: bool = True


_drag: _Drag | None = None


class TextonTool(bpy.types.WorkSpaceTool):
    bl_space_type = "IMAGE_EDITOR"
    bl_context_mode = "VIEW"
    bl_idname = TOOL
    bl_label = "Elements"
    bl_description = (
        "Drag an element of a result, or a box round one. Ctrl-click adds, and X removes"
    )
    bl_icon = "ops.transform.vertex_random"
    bl_keymap = (
        ("texcore.drag_texton", {"type": "LEFTMOUSE", "value": "PRESS", "any": True}, None),
        (
            "texcore.drag_texton",
            {"type": "X", "value": "PRESS"},
            {"properties": [("remove", True)]},
        ),
        (
            "texcore.drag_texton",
            {"type": "DEL", "value": "PRESS"},
            {"properties": [("remove", True)]},
        ),
    )


class TEXCORE_OT_drag_texton(bpy.types.Operator):
    """Drag, add or remove an element"""

    bl_idname = "texcore.drag_texton"
    bl_label = "Drag Element"
    bl_options = {"INTERNAL", "BLOCKING"}

    remove: BoolProperty(options={"SKIP_SAVE"})

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return view.has_image(context)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set:
        global _drag
        image, at = (
            context.space_data.image,
            view.to_pixel(context, event.mouse_region_x, event.mouse_region_y),
        )
        reach = view.to_pixel(context, event.mouse_region_x + GRIP, 0)[0] - at[0]
        apart = np.linalg.norm(tasks.read_handles(image) - at, axis=1)
        handle = int(apart.argmin()) if apart.min(initial=np.inf) < reach else None
        if event.ctrl or (self.remove and handle is not None):
            bpy.ops.texcore.edit_textons(
                "INVOKE_DEFAULT", action="ADD" if event.ctrl else "REMOVE", at=at
            )
            return {"FINISHED"}
        is_result = bool(image.texcore_textons.material)
        if self.remove or (is_result and handle is None):
            return {"CANCELLED"}
        _drag = _Drag(at, handle if is_result else None, at)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set:
        drag, image = _drag, context.space_data.image
        drag.now = view.to_pixel(context, event.mouse_region_x, event.mouse_region_y)
        context.area.tag_redraw()
        if event.type == "MOUSEMOVE" and drag.handle is not None and not runner.jobs:
            runner.start(
                runner.QueuedJob(
                    "",
                    _follow(drag, Ref(image.texcore_textons.material)),
                    runner.JobKind.BACKGROUND,
                )
            )
        is_dropped = (event.type, event.value) == ("LEFTMOUSE", "RELEASE")
        if not (is_dropped or event.type in ("ESC", "RIGHTMOUSE")):
            return {"RUNNING_MODAL"}
        drag.is_held, step = False, drag.now - drag.start
        if is_dropped and drag.handle is not None and step.any():
            at = tasks.read_handles(image)[drag.handle]
            bpy.ops.texcore.edit_textons("INVOKE_DEFAULT", action="MOVE", at=at, to=at + step)
        elif is_dropped and np.abs(step).min() > view.MIN_BOX:
            box = np.sort([drag.start, drag.now], axis=0).clip(0, image.size)
            bpy.ops.texcore.find_textons("INVOKE_DEFAULT", mark=box.ravel())
        # The preview stays until the whole result has come.
        runner.start(runner.QueuedJob("", _end_drag(drag), runner.JobKind.BACKGROUND))
        return {"FINISHED"}


def _follow(drag: _Drag, material: Ref[bpy.types.Material]) -> runner.Task:
    shown = None
    while drag.is_held and shown is not drag.now:
        shown, own = drag.now, tasks.read_arrangement(material.get())
        at = np.array(own.centres[drag.handle])
        drag.picture = yield from tasks.preview(
            material, tasks.edit_arrangement(own, "MOVE", at, at + shown - drag.start)
        )
        windows.redraw()
    return []


def _end_drag(drag: _Drag) -> runner.Task:
    global _drag
    yield None
    _drag = None if _drag is drag else _drag
    windows.redraw()
    return []


def draw() -> None:
    context = bpy.context
    if not (view.has_image(context) and view.is_tool_active(context, TOOL)):
        return
    image, to_screen = context.space_data.image, view.make_screen_matrix(context)
    centres = tasks.read_handles(image).astype(float)
    pen = Pen(pixel := context.preferences.system.ui_scale / max(to_screen[0, 0], 1e-6))
    drag = _drag if _drag and (_drag.is_held or runner.jobs) else None
    if drag and drag.picture is not None:
        buffer = gpu.types.Buffer("FLOAT", drag.picture.size, drag.picture.ravel())
        texture = gpu.types.GPUTexture(drag.picture.shape[1::-1], format="RGBA16F", data=buffer)
        corners = [(0, image.size[1], 1), (image.size[0], 0, 1)] @ to_screen[:2].T
        draw_texture_2d(texture, corners[0].tolist(), *(corners[1] - corners[0]).tolist())
    if drag and drag.handle is None:
        pen.add_box(tuple(np.sort([drag.start, drag.now], axis=0).ravel()), WHITE, 0.15)
    elif drag and drag.is_held and drag.handle < len(centres):
        centres[drag.handle] += drag.now - drag.start
    for x, y in centres:
        pen.add_quad(
            np.array(
                [(x - 5 * pixel, y), (x, y - 5 * pixel), (x + 5 * pixel, y), (x, y + 5 * pixel)]
            ),
            (*HANDLE, 0.9),
        )
    pen.draw(to_screen)
