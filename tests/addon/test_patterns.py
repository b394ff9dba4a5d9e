"""The Image Editor's pattern tools."""

import math

import bpy
import numpy as np
import pytest

from blender_addon.bridge import images
from tests.support import patterns
from tests.support.scenes import reload
from texcore import files


@pytest.fixture
def saved(tmp_path):
    def save(name, color):
        return str(files.write_maps({"color": color}, tmp_path / f"{name}.png")[0])

    return save


def test_make_tileable_crops_a_whole_set_to_its_period(tmp_path):
    files.write_maps(patterns.with_relief(patterns.lattice(130)), tmp_path / "dots")
    bpy.ops.texcore.make_tileable(image=str(tmp_path / "dots/color.png"))
    reload(tmp_path)
    color, normal = (images.read_named(f"{role} tileable") for role in ("color", "normal"))
    assert color.shape[:2] == normal.shape[:2] == (96, 96)
    assert bpy.data.images["color tileable"]["texcore_figures"]["method"] == "crop"


def test_transfer_a_sketch_and_turn_it(saved):
    gravel = saved("gravel", patterns.gravel())
    with pytest.raises(RuntimeError, match="Choose a pattern"):
        bpy.ops.texcore.transfer_pattern(image=gravel)
    sketch = saved("sketch", patterns.sketch("stripes"))
    bpy.ops.texcore.transfer_pattern(image=gravel, pattern=sketch, size=(144, 144))
    bpy.ops.texcore.filter_pattern(image="gravel patterned", rotation=math.pi / 2)
    assert patterns.main_wave(images.read_named("gravel patterned"))[0] == (0, 3)
    assert patterns.main_wave(images.read_named("gravel patterned filtered"))[0] == (3, 0)


def test_symmetrize_and_show(saved):
    star = saved("star", patterns.star([0, 62, 148, 212, 296]))
    bpy.ops.texcore.symmetrize_image(image=star, symmetry="ROTATION", centre=(80, 80))
    assert np.abs(patterns.gaps(images.read_named("star symmetric")) - 72).max() < 3
    bpy.ops.texcore.show_symmetry(image=star, symmetry="MIRROR")
    assert images.read_named("star symmetry").shape[-1] == 3


def test_undistort(saved):
    grid = patterns.lattice(period=16, where=patterns.through_a_lens(192, 0.2))
    bpy.ops.texcore.undistort_image(image=saved("grid", grid))
    found = bpy.data.images["grid undistorted"]["texcore_figures"]
    assert found["radial"] == pytest.approx(0.2, rel=0.05)
