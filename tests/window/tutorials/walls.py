"""Runs inside Blender: docs/tutorials/walls.md."""

import sys
from pathlib import Path

import bpy

sys.path += [str(folder) for folder in Path(__file__).parents[:2]]
import hands
import reader
from artist import active, brush, calm, perform
from hands import click


def choose_bricks():
    yield from reader.start()
    with hands.there():
        bpy.ops.mesh.primitive_cube_add(location=(0, 0, 1))
        active().dimensions = (10, 0.45, 2)
        bpy.ops.ed.undo_push(message="Wall")
    reader.look((3.4, -0.3, 0.5), 7.5, tilt=1.2, turn=0.6)
    yield from hands.open_sidebar()
    yield from hands.toggle_panels(0, 1, 2)  # closes Layers and Export, and opens Surface
    settings = bpy.context.scene.texcore
    settings.source, settings.exemplar = "FILE", "//bricks/color.png"
    settings.scale = 1.35
    yield from reader.show("walls_advice")


def grow_the_wall():
    bpy.context.scene.texcore.result = "SHADER"
    yield from click("synthesize()")
    yield from reader.show("walls_wall")
    assert active().active_material.texcore.found_structure in ("lattice", "courses")


def paint_the_ground():
    with hands.there():
        bpy.ops.mesh.primitive_grid_add(size=14)
        bpy.ops.ed.undo_push(message="Ground")
    settings = bpy.context.scene.texcore
    settings.source, settings.sample, settings.scale = "SAMPLE", "MOSSY_STONES", 2
    yield from click("paint_control")
    yield from hands.until(lambda: active().mode == "TEXTURE_PAINT", "Texture Paint mode")
    yield from calm()
    yield from click("pick_value(value=0.5")
    yield from brush((2.5, -0.8, 0), (2.2, -1.8, 0), (3.4, -2.4, 0), (4.4, -1, 0), size=110)
    yield from calm()
    yield from click("pick_value(value=0.75")
    yield from brush((-3, -0.6, 0), (1, -0.7, 0), (4.8, -0.6, 0), size=60)
    yield from reader.show("walls_moss")
    yield from click("stop_painting")
    reader.look((3.2, -0.6, 0.55), 4.6, tilt=1.2, turn=0.6)
    yield from reader.render_the_view("walls_result")


if __name__ == "__main__":
    perform(choose_bricks, grow_the_wall, paint_the_ground)
