"""Orientation fields, and the compaction of a curving grain."""

import numpy as np
import pytest

import texcore
from tests.support import shapes, textures
from tests.support.textures import angle_between, grain_angle
from texcore.compaction import CompactOptions, compact, orientation

ORIENTED = CompactOptions(size=48, orient=True)
RINGS, TANGENT = textures.rings()


@pytest.fixture(scope="module")
def made():
    return compact(RINGS, options=ORIENTED)


def test_rings_compact_to_upright_stripes(made):
    assert angle_between(made.orientation, TANGENT).mean() < 2
    down, right = np.gradient(made.maps["color"][..., 0].astype(float))
    assert np.abs(down).mean() < 0.25 * np.abs(right).mean()
    assert made.energy < 0.6 * compact(RINGS, options=CompactOptions(size=48)).energy


def test_the_w_e_step_corrects_a_wrong_field():
    features = (RINGS[..., None] / 255).astype(np.float32)
    z = np.tile(0.5 + 0.35 * np.sin(2 * np.pi * np.arange(40) / 10.01), (40, 1))[..., None]
    wrong = np.exp(-2j * np.radians(TANGENT + 20)).astype(np.complex64)
    better = orientation.refine(wrong, features, np.ones(RINGS.shape, bool), z.astype(np.float32))
    assert angle_between(orientation.to_degrees(better), TANGENT)[16:-16, 16:-16].mean() < 4


def test_the_picture_and_the_reconstruction_follow_the_field(made):
    pictures, _ = made.report(reconstruct=True)
    for name in ("orientation", "reconstruction"):
        assert grain_angle(pictures[name][10:50, 80:112]) < 12
        assert grain_angle(pictures[name][80:112, 10:50]) > 78
        assert 30 < grain_angle(pictures[name][20:60, 20:60]) < 60


def test_strokes_decide_where_they_are_drawn():
    strokes = [[(10, 40), (180, 40)], [(10, 180), (50, 140)]]
    field = compact(textures.mottled(0.5, 192), strokes=strokes, options=ORIENTED).orientation
    assert angle_between(field[40, 30:160], 0).max() < 3
    assert angle_between(field[160, 30], 45) < 3


@pytest.mark.parametrize("stroke", [[(1, 2)], [(1, 2), (1, 2)], [1, 2, 3], [(0, 0), (np.nan, 1)]])
def test_bad_strokes(stroke):
    with pytest.raises(texcore.TexcoreError, match="stroke"):
        compact(RINGS, strokes=[stroke])


def test_normals_are_turned_with_the_grain():
    maps = textures.relief(192) | {"color": RINGS}
    assert textures.slope_error(compact(maps, options=ORIENTED).maps) < 25


def test_a_straightened_swatch_is_combed_anew(made):
    grown = texcore.synthesize_surface(made.maps, shapes.wall(), 192, direction=(1, 0, 1))
    assert abs(grain_angle(grown.maps["color"]) - 45) < 5
