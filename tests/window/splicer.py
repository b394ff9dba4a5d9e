"""Runs inside Blender: a splice's handles, with the mouse."""

import sys
from pathlib import Path

import bpy
import numpy as np

sys.path.append(str(Path(__file__).parent))
import hands
from architect import fit_view, on_photo, photo
from artist import calm, perform
from hands import FOLDER, press, screenshot


def module(name):
    return sys.modules[f"bl_ext.user_default.texcore.splicing.{name}"]


def handles():
    return module("tasks").read_handles(photo())


def splice():
    yield from press("ESC")  # the splash screen
    hands.area().type = "IMAGE_EDITOR"
    hands.area().spaces.active.image = bpy.data.images.load(str(FOLDER / "discs.png"))
    yield from hands.open_sidebar()
    with hands.there():
        bpy.ops.texcore.splice("INVOKE_DEFAULT", lattice="HEXAGONAL")
        bpy.ops.wm.tool_set_by_id(name="texcore.textons")
    yield from calm()
    yield from fit_view()
    yield from screenshot("splice 1 spliced")


def drag_remove_and_undo():
    before = handles()
    index = np.linalg.norm(before - 320, axis=1).argmin()
    start, end = (
        on_photo(*point).astype(int).tolist() for point in (before[index], before[index] + (55, 35))
    )
    yield from hands.move(*start)
    hands.window().event_simulate("LEFTMOUSE", "PRESS", x=start[0], y=start[1])
    yield 0.1
    yield from hands.move(*end)
    yield from hands.until(lambda: module("tool")._drag.picture is not None, "the preview")
    yield from screenshot("splice 2 dragging")
    hands.window().event_simulate("LEFTMOUSE", "RELEASE", x=end[0], y=end[1])
    yield 0.3
    yield from calm()
    assert np.abs(handles()[index] - before[index] - (55, 35)).max() < 3
    yield from screenshot("splice 3 dropped")
    yield from press("X", *end)
    yield from calm()
    assert len(handles()) == len(before) - 1
    yield from press("Z", ctrl=True)
    yield from calm()
    assert len(handles()) == len(before)
    with hands.there():
        bpy.ops.texcore.save_textons()
        bpy.ops.texcore.use_spliced()
        bpy.ops.wm.call_panel(name="TEXCORE_PT_splice")
    assert bpy.context.scene.texcore.material.name == "discs spliced"
    yield from screenshot("splice 4 panel")


if __name__ == "__main__":
    perform(splice, drag_remove_and_undo)
