"""Runs inside Blender: the pattern tools, with the mouse."""

import sys
from pathlib import Path

import bpy

sys.path.append(str(Path(__file__).parent))
import hands
from artist import calm, perform, report
from hands import FOLDER, click, press, screenshot


def editor():
    return hands.area().spaces.active


def make_a_tile():
    yield from press("ESC")  # the splash screen
    hands.area().type = "IMAGE_EDITOR"
    editor().image = bpy.data.images.load(str(FOLDER / "bricks.png"))
    yield from hands.open_sidebar()
    bpy.context.scene.texcore_pattern.tile.even = True
    yield from hands.open_image_tool(1)
    yield from click("make_tileable")
    yield from calm()
    assert editor().show_repeat
    report["tile"] = editor().image.size[:]
    yield from screenshot("pattern 1 tile")


def use_each_subpanel():
    settings, tile = bpy.context.scene.texcore_pattern, editor().image
    settings.transfer.pattern = bpy.data.images.load(str(FOLDER / "sketch.png"))
    bpy.context.scene.texcore_affine.reskin.texture = settings.transfer.pattern
    settings.filter.regularity = -0.7
    settings.symmetrize.centre = 50, 50  # hidden for a translation, and so not used
    for panel, button, word in (
        ("transfer", "transfer_pattern", "patterned"),
        ("regularity", "filter_pattern", "filtered"),
        ("symmetry", "show_symmetry", "symmetry"),
        ("lens", "undistort_image", "undistorted"),
        ("reskin", "reskin_image", "reskinned"),
        ("flow", "flow_image", "flowing"),
        ("rebuild", "rebuild_image", "rebuilt"),
    ):
        editor().image = tile
        with hands.there():
            getattr(bpy.ops.texcore, button)("INVOKE_DEFAULT")
        yield from calm()
        assert editor().image.name.endswith(word)
        yield from hands.move(500, 600)
        with hands.there():
            bpy.ops.wm.call_panel(name=f"TEXCORE_PT_image_{panel}")
        yield from screenshot(f"pattern 2 {panel}")
        yield from press("ESC")


if __name__ == "__main__":
    perform(make_a_tile, use_each_subpanel)
