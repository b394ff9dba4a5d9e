"""Runs inside Blender: docs/tutorials/scans.md."""

import sys
from pathlib import Path

sys.path += [str(folder) for folder in Path(__file__).parents[:2]]
import hands
import reader
from artist import active, brush, calm, perform, pixels
from hands import click


def count_yellow():
    nodes = active().active_material.node_tree.nodes
    color = pixels(nodes["Principled BSDF"].inputs["Base Color"].links[0].from_node.image)
    return ((color[..., 0] > 0.85) & (color[..., 2] < 0.3)).sum()


def heal():
    yield from reader.start()
    yield from reader.import_model("scan/stool.glb")
    reader.look((0.1, 0.05, 0.28), 1.0, tilt=0.95)
    reader.preview_materials()
    yield from hands.open_sidebar()
    yield from hands.toggle_panels(0, 1, 2)  # closes Layers and Export, and opens Surface
    yield from hands.toggle_from_the_end(5)  # Heal and Re-roll
    assert count_yellow() > 1000
    yield from click("paint_region")
    yield from calm()
    yield from brush((0.055, -0.095, 0.452), (0.105, -0.075, 0.452), size=65)
    yield from hands.scroll_sidebar()
    yield from reader.show("scans_region")
    yield from click("heal")
    yield from calm()
    yield from click("stop_painting")
    yield from reader.show("scans_healed")
    assert count_yellow() == 0


def take_the_look():
    yield from hands.scroll_sidebar("UP")
    yield from hands.toggle_panels(2, 3)  # closes Surface, and opens Swatches
    yield from click("compact_object")
    yield from calm()
    yield from reader.import_model("chair.glb")
    active().location.x = 0.7
    reader.look((0.55, 0.1, 0.42), 1.8, tilt=1.2, turn=0.35)
    yield from reader.show("scans_swatch")
    yield from click("apply_swatch")
    reader.look((0.35, 0, 0.44), 1.6, tilt=1.2, turn=0.35)
    yield from reader.render_the_view("scans_result")


if __name__ == "__main__":
    perform(heal, take_the_look)
