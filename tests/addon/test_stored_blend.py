"""A .blend of each release must open whole in every later one, and go on working."""

import io
from pathlib import Path

import bpy
import numpy as np
import pytest

from blender_addon.bridge import images
from blender_addon.splicing import tasks
from blender_addon.surface.results import SNAPSHOT
from tests.support.assets import render_lit, unlikeness
from tests.support.scenes import shown
from texcore import files

FIRST, SECOND = (Path(__file__).parents[1] / "stored" / name for name in "12")


@pytest.fixture
def first(empty_file):
    bpy.ops.wm.open_mainfile(filepath=str(FIRST / "settings.blend"), load_ui=False)


@pytest.fixture
def second(empty_file):
    """Return what it showed. Left and Right share two layers; Ground and Plate use shaders."""
    bpy.ops.wm.open_mainfile(filepath=str(SECOND / "layers.blend"), load_ui=False)
    return files.read_image(SECOND / "layers.png") / 255


def select(*names):
    for thing in bpy.data.objects:
        thing.select_set(thing.name in names)
    bpy.context.view_layer.objects.active = bpy.data.objects[names[0]]
    return bpy.context.object


def read_snapshot(material):
    return np.load(io.BytesIO(material[SNAPSHOT]))


def test_the_panels_keep_their_settings(first):
    scene = bpy.context.scene
    assert scene.texcore_image.size[:] == (300, 200)
    assert scene.texcore_pattern.tile.method == "REGROW"
    assert scene.texcore_pattern.filter.regularity == 0.5
    assert scene.texcore_affine.flow.field == "RINGS"
    assert (scene.texcore_compact.tile, scene.texcore_splice.jitter) == (True, 0.25)


def test_a_material_keeps_its_settings_and_its_growth(first):
    wall = select("Wall")
    own, before = wall.active_material.texcore, files.read_image(FIRST / "wall.png")
    assert (own.seed, own.quality, own.control_mode, own.image.name) == (7, "BEST", "RANGE", "Rust")
    assert (own.height, own.amount, own.scale) == pytest.approx((0.8, 0.1, 1.5))
    assert (own.structure, own.even) == ("AUTO", False)
    assert np.array_equal(shown(), before)
    stored = read_snapshot(wall.active_material)
    bpy.ops.texcore.synthesize()
    resumed = read_snapshot(wall.active_material)
    for name in ("label", "sheet", "point"):
        assert np.array_equal(resumed[name], stored[name])
    assert np.abs(shown().astype(int) - before).mean() < 1


def test_a_splice_and_a_building_can_still_be_edited(first):
    before = images.read_named("Discs spliced color")
    first, *others = tasks.read_handles(bpy.data.images["Discs spliced color"])
    bpy.ops.texcore.edit_textons(image="Discs spliced color", action="REMOVE", at=first)
    assert len(tasks.read_handles(bpy.data.images["Discs spliced color"])) == len(others)
    assert not np.array_equal(images.read_named("Discs spliced color"), before)

    house = bpy.data.objects["Sketch"]
    assert (house.texcore_facade.width, house.texcore_facade.depth) == (16, 6)
    assert len(house.children) == 10
    shapes = {own.data: own.matrix_basis.copy() for own in (house, *house.children)}
    house.texcore_facade.width = 16
    assert {own.data: own.matrix_basis for own in (house, *house.children)} == shapes
    house.texcore_facade.width = 24
    assert len(house.children) > 12


def test_layers_and_shader_results_show_what_they_showed(second, tmp_path):
    assert unlikeness(render_lit(tmp_path), second) < 0.03
    moss, snow = select("Left").texcore_layers.stack.layers
    assert (moss.sample, moss.seed, moss.coverage) == ("MOSS", 3, pytest.approx(0.3))
    assert select("Plate").texcore_layers.active.result == "SHADER"
    assert select("Ground").active_material.texcore.result == "SHADER"
    assert bpy.context.scene.texcore_export.preset == "GODOT"
    bpy.context.scene.frame_set(50)
    assert snow.coverage == pytest.approx(0.6)
    assert render_lit(tmp_path)[:32].mean() > 1.3 * second[:32].mean()


def test_they_can_be_resumed_exported_and_removed(second, tmp_path):
    select("Ground")
    bpy.ops.texcore.synthesize()
    assert unlikeness(render_lit(tmp_path), second) < 0.03
    left = select("Left", "Right")
    bpy.ops.texcore.export_maps(folder=str(tmp_path), preset="PLAIN", masks=True)
    mask = files.read_image(tmp_path / "Blue_Snow_mask.png") / 255
    assert mask[:16, :16].mean() > 0.95 > 3 * mask[24:].mean()  # the corner is painted
    bpy.ops.texcore.remove_layer()
    bpy.ops.texcore.remove_layer()
    assert left.active_material.name == "Blue"
