"""Runs inside Blender: a newcomer sees the header of every panel without scrolling."""

import sys
from pathlib import Path

import bpy

sys.path.append(str(Path(__file__).parent))
import hands
from artist import calm, perform
from hands import FOLDER, press, screenshot


def check_fits(name):
    yield from hands.open_sidebar()
    yield from calm()
    yield from screenshot(f"sidebar {name}")
    top = hands.region("UI").view2d.region_to_view(0, 0)
    yield from hands.scroll_sidebar()
    assert hands.region("UI").view2d.region_to_view(0, 0) == top, f"{name} has to be scrolled"


def open_both():
    yield from press("ESC")  # the splash screen
    yield from check_fits("3D view")
    hands.area().type = "IMAGE_EDITOR"
    hands.area().spaces.active.image = bpy.data.images.load(str(FOLDER / "discs.png"))
    yield from check_fits("Image Editor")


def splice_with_nothing_set():
    yield from hands.toggle_panels(0, 1)  # closes Image, and opens Splice
    yield from hands.click("splice(")
    yield from calm()
    yield from screenshot("sidebar spliced")
    assert bpy.context.scene.texcore_splice.jitter > 0


if __name__ == "__main__":
    perform(open_both, splice_with_nothing_set)
