"""Runs inside Blender: docs/tutorials/weathering.md."""

import sys
from pathlib import Path

import bpy

sys.path += [str(folder) for folder in Path(__file__).parents[:2]]
import hands
import reader
from artist import active, brush, calm, perform
from hands import FOLDER, click


def open_the_asset():
    yield from reader.start()
    yield from reader.import_model("hydrant.glb")
    reader.look((0.1, 0.05, 0.33), 1.2)
    reader.preview_materials()
    yield from hands.open_sidebar()
    yield from reader.show("weathering_panel")


def add_rust():
    yield from click("add_layer(sample='RUST'")
    yield from calm()
    active().texcore_layers.active.coverage = 0.35
    yield from reader.show("weathering_rust")


def paint_moss():
    with hands.there():
        bpy.ops.texcore.add_layer("INVOKE_DEFAULT", sample="MOSS")
    yield from calm()
    active().texcore_layers.active.coverage = 0.12
    yield from click("paint_layer")
    yield from calm()
    yield from brush((0, -0.1, 0.06), (-0.03, -0.09, 0.16), (-0.02, -0.09, 0.27), size=40)
    yield from reader.show("weathering_paint")
    yield from click("stop_painting_layer")
    yield from calm()


def export():
    settings = bpy.context.scene.texcore_export
    settings.preset, settings.folder = "UNREAL", "//maps"
    yield from click("export_maps")
    yield from reader.show("weathering_export")
    assert len(list(FOLDER.glob("*/T_*.png"))) >= 3
    yield from click("bake")
    yield from calm()
    with hands.there():
        bpy.ops.export_scene.gltf(filepath=str(FOLDER / "old_hydrant.glb"))
    reader.look((0, 0, 0.33), 1.1)
    yield from reader.render_the_view("weathering_result")


if __name__ == "__main__":
    perform(open_the_asset, add_rust, paint_moss, export)
