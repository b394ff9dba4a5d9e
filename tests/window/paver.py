"""Runs inside Blender: a 20 m ground gets a shader result, which is painted, undone and redone."""

import sys
from pathlib import Path

import bpy
import numpy as np
from mathutils import Euler

sys.path.append(str(Path(__file__).parent))
import hands
from artist import active, brush, calm, perform, pixels, report
from hands import click, press, screenshot, until


def transforms():
    nodes = active().active_material.node_tree.nodes
    return pixels(next(node.image for node in nodes if node.label == "Transforms"))


def read_the_advice():
    yield from press("ESC")  # the splash screen
    with hands.there():
        bpy.data.batch_remove(list(bpy.data.objects))
        bpy.ops.mesh.primitive_grid_add(size=20)
        bpy.context.scene.texcore.scale = 2
        bpy.ops.ed.undo_push(message="Ground")
    view = hands.area().spaces.active.region_3d
    view.view_rotation = Euler((0.8, 0, 0)).to_quaternion()
    view.view_distance, view.view_location = 7, (0.5, 0, 0)
    yield from hands.open_sidebar()
    yield from hands.toggle_panels(0, 1, 2)  # closes Layers and Export, and opens Surface
    yield from calm()
    yield from screenshot("ground 1 advice")


def paint_and_undo():
    bpy.context.scene.texcore.result = "SHADER"
    yield from click("paint_control")
    yield from until(lambda: active().mode == "TEXTURE_PAINT", "Texture Paint mode")
    yield from calm()
    report["shading"], clean = hands.area().spaces.active.shading.type, transforms()
    yield from brush((-1.5, 0, 0), (0, 0.5, 0), (1, -0.5, 0), size=70)
    yield from calm()
    painted = transforms()
    report["changed"] = float((painted != clean).any(axis=-1).mean())
    yield 20  # software OpenGL compiles slowly
    yield from screenshot("ground 2 painted")
    for shift, expected in ((False, clean), (True, painted), (False, clean)):
        yield from press("Z", ctrl=True, shift=shift)
        yield from calm()
        assert np.array_equal(transforms(), expected)
    yield 5
    yield from screenshot("ground 3 undone")


if __name__ == "__main__":
    perform(read_the_advice, paint_and_undo)
