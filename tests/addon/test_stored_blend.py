"""A .blend of each release must open whole in every later one, and go on working."""

import io
from pathlib import Path

import bpy
import numpy as np
import pytest

from blender_addon.bridge import images
from blender_addon.splicing import tasks
from blender_addon.surface.results import SNAPSHOT
from tests.support.scenes import shown
from texcore import files

FIRST = Path(__file__).parents[1] / "stored/1"


@pytest.fixture(autouse=True)
def opened(empty_file):
    bpy.ops.wm.open_mainfile(filepath=str(FIRST / "settings.blend"), load_ui=False)


def read_snapshot(material):
    return np.load(io.BytesIO(material[SNAPSHOT]))


def test_the_panels_keep_their_settings():
    scene = bpy.context.scene
    assert scene.texcore_image.size[:] == (300, 200)
    assert scene.texcore_pattern.tile.method == "REGROW"
    assert scene.texcore_pattern.filter.regularity == 0.5
    assert scene.texcore_affine.flow.field == "RINGS"
    assert (scene.texcore_compact.tile, scene.texcore_splice.jitter) == (True, 0.25)


def test_a_material_keeps_its_settings_and_its_growth():
    bpy.context.view_layer.objects.active = wall = bpy.data.objects["Wall"]
    for thing in bpy.data.objects:
        thing.select_set(thing == wall)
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


def test_a_splice_and_a_building_can_still_be_edited():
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
