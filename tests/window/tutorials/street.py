"""Runs inside Blender: docs/tutorials/street.md."""

import sys
from pathlib import Path

import bpy

sys.path += [str(folder) for folder in Path(__file__).parents[:2]]
import hands
import reader
from artist import active, calm, perform
from hands import FOLDER, click


def parse():
    yield from reader.start()
    hands.area().type = "IMAGE_EDITOR"
    yield from hands.open_sidebar()
    yield from hands.toggle_panels(0, 3)  # closes Image, and opens Facade
    with hands.there():
        bpy.ops.texcore.load_facade_photo(filepath=str(FOLDER / "house.png"))
        bpy.ops.image.view_all(fit_view=True)
    yield from reader.show("street_photo")
    yield from click("parse_facade")
    yield from reader.show("street_boxes")
    labels = [box.label for box in hands.area().spaces.active.image.texcore_facade.boxes]
    assert (labels.count("window"), labels.count("door")) == (19, 1)


def build():
    yield from click("build_facade")
    yield from calm()
    hands.area().type = "VIEW_3D"
    reader.look((12, 3, 7), 45, tilt=1.35)
    yield from hands.open_sidebar()
    yield from hands.toggle_panels(0, 1, 4)  # closes Layers and Export, and opens Facade
    active().texcore_facade.width, active().texcore_facade.roof = 18, "MANSARD"
    yield from reader.show("street_house")


def vary():
    bpy.context.scene.texcore_facade.count = 6
    yield from click("vary_facade")
    yield from calm()
    assert sum(bool(own.texcore_facade.structure) for own in bpy.context.scene.objects) == 7
    reader.preview_materials()
    reader.look((45, 0, 8), 85, tilt=1.45, turn=-0.75)
    yield from reader.render_the_view("street_result")


if __name__ == "__main__":
    perform(parse, build, vary)
