"""Runs inside Blender: from a photo to a street, with the mouse."""

import sys
from pathlib import Path

import bpy
import numpy as np
from mathutils import Euler

sys.path.append(str(Path(__file__).parent))
import hands
from artist import active, calm, perform, report
from hands import FOLDER, click, drag, press, screenshot

MARGIN = 60  # of grey round the house in the photo


def photo():
    return hands.area().spaces.active.image


def boxes():
    return np.array([item.rect for item in photo().texcore_facade.boxes]).reshape(-1, 4)


def on_photo(x, y):
    view, (width, height) = hands.region("WINDOW"), photo().size
    return np.add(
        view.view2d.view_to_region(x / width, 1 - y / height, clip=False), (view.x, view.y)
    )


def stroke(start, end):
    yield from drag(np.linspace(on_photo(*start), on_photo(*end), 5))
    yield 0.3


def fit_view():
    with hands.there():
        bpy.ops.image.view_zoom_ratio(ratio=0.8)
    yield 1


def open_the_photo():
    yield from press("ESC")  # the splash screen
    bpy.data.batch_remove(list(bpy.data.objects))
    hands.area().type = "IMAGE_EDITOR"
    yield from hands.open_sidebar()
    yield from hands.toggle_panels(0, 3)  # closes Image, and opens Facade
    with hands.there():
        bpy.ops.texcore.load_facade_photo(filepath=str(FOLDER / "house.png"))
    yield from fit_view()


def rectify():
    yield from click("take_facade_tool(tool='CORNERS'")
    width, height = photo().size
    goals = [
        (MARGIN, MARGIN),
        (width - MARGIN, MARGIN),
        (width - MARGIN, height - MARGIN),
        (MARGIN, height - MARGIN),
    ]
    for corner, goal in zip(np.reshape(photo().texcore_facade.corners, (4, 2)), goals, strict=True):
        yield from stroke(corner * (width, height), goal)
    yield from screenshot("facade 1 corners")
    yield from click("rectify_facade")
    yield from calm()
    assert np.allclose(photo().size, (700, 680), atol=12), photo().size[:]
    yield from fit_view()


def box_it():
    yield from stroke((62, 76), (118, 164))
    yield from calm()
    found = boxes()
    assert 19 <= len(found) <= 20
    if len(found) == 20:  # the door passed for a window
        yield from stroke((350, 600), (350, 600))
        yield from press("X", *on_photo(350, 600))
    yield from click("take_facade_tool(tool='DRAW'")
    bpy.context.scene.texcore_facade.label = "DOOR"
    yield from stroke((314, 550), (386, 640))
    yield from stroke((350, 640), (350, 678))
    assert np.allclose(boxes()[-1], (314, 550, 386, 678), atol=3), boxes()[-1]
    yield from press("Z", *on_photo(20, 20), ctrl=True)
    assert abs(boxes()[-1][3] - 640) < 3
    yield from press("Z", *on_photo(20, 20), ctrl=True, shift=True)
    bpy.context.scene.texcore_facade.label = "MOLDING"
    yield from stroke((1, 1), (699, 30))
    assert len(boxes()) == 21
    yield from screenshot("facade 2 boxes")


def analyze():
    yield from click("analyze_facade")
    yield from calm()
    sketch = photo().texcore_facade
    sketch.active_box = -1
    sketch.active_node = [item.caption for item in sketch.nodes].index("window 5x4")
    yield from screenshot("facade 3 analyzed")


def windows():
    return sum(own["texcore_part"].startswith("window") for own in active().children)


def build_and_widen():
    yield from click("build_facade")
    yield from calm()
    hands.area().type = "VIEW_3D"
    view = hands.area().spaces.active.region_3d
    view.view_rotation = Euler((1.4, 0, 0.45)).to_quaternion()
    view.view_distance, view.view_location = 45, (16, 0, 7)
    yield from hands.open_sidebar()
    yield from hands.toggle_panels(0, 1, 4)  # closes Layers and Export, and opens Facade
    assert windows() == 19
    active().texcore_facade.width += 5.2
    with hands.there():
        bpy.ops.ed.undo_push(message="Width")  # as a slider does
    assert windows() == 27
    yield from press("Z", ctrl=True)
    assert windows() == 19
    yield from press("Z", ctrl=True, shift=True)
    assert windows() == 27
    settings = active().texcore_facade
    settings.active_node = [item.caption for item in settings.nodes].index("door 1x1")
    yield from screenshot("facade 4 built")
    settings.active_node = 0


def vary():
    bpy.context.scene.texcore_facade.count = 5
    yield from click("vary_facade")
    yield from calm()
    report["buildings"] = sum(
        bool(own.texcore_facade.structure) for own in bpy.context.scene.objects
    )
    view = hands.area().spaces.active.region_3d
    view.view_distance, view.view_location = 110, (70, 0, 7)
    yield from screenshot("facade 5 street")


def parse():
    hands.area().type = "IMAGE_EDITOR"
    with hands.there():
        bpy.ops.texcore.load_facade_photo(filepath=str(FOLDER / "street.png"))
    yield from click("parse_facade")
    yield from calm()
    report["parsed"] = sum(item.label == "window" for item in photo().texcore_facade.boxes)
    yield from fit_view()
    yield from screenshot("facade 5 parsed")


def open_every_panel():
    """Subpanels that start closed are drawn too, so that a fault in one shows."""
    with hands.there():
        bpy.ops.texcore.save_facade()
        bpy.ops.texcore.search_facades()
    layout = sys.modules["bl_ext.user_default.texcore.facade.layout"]
    for kind, name in (("VIEW_3D", "6"), ("IMAGE_EDITOR", "7")):
        hands.area().type = kind
        for panel in layout.CLASSES:
            if getattr(panel, "bl_parent_id", "") and panel.bl_space_type == kind:
                with hands.there():
                    bpy.ops.wm.call_panel(name=panel.__name__)
                yield from screenshot(f"facade {name} {panel.bl_label}")
                yield from press("ESC")


if __name__ == "__main__":
    perform(
        open_the_photo, rectify, box_it, analyze, build_and_widen, vary, parse, open_every_panel
    )
