"""The rows of the paper's figure 14, and combinations beyond them."""

import numpy as np
import pytest

from tests.support import patterns
from tests.support.patterns import (
    gaps,
    jitter_of,
    lattice,
    main_wave,
    sketch,
    star,
    symmetry_distance,
)
from tests.support.textures import wrap_step
from texcore.symmetry import (
    Distance,
    Filter,
    Lens,
    Quilt,
    Reflective,
    Rotational,
    Strength,
    TileWarp,
    Translational,
    Warp,
    optimize,
)

LOPSIDED = [0, 62, 148, 212, 296]
JITTERED = lattice(144, jitter=3)


@pytest.mark.parametrize("pattern", [lattice(48), sketch("stripes")], ids=["figure 1", "figure 3"])
def test_transfer_by_quilting(pattern):
    guided, unguided = (
        optimize(patterns.gravel(), Quilt(size=96, strength=strength), Distance(like=pattern)).maps[
            "color"
        ]
        for strength in (1, 0)
    )
    assert symmetry_distance(guided, pattern) < 0.5 * symmetry_distance(unguided, pattern)


def test_figure_4_a_star_takes_the_rotations_of_another():
    like = Distance(like=star(np.arange(5) * 72 + 20))
    bent = optimize(star(LOPSIDED), Warp(), like, Rotational((80, 80)), "inverse")
    assert np.abs(gaps(bent.maps["color"]) - 72).max() < 4


@pytest.mark.parametrize(
    ("regularity", "shake", "low", "high"), [(1, 0, 0, 0.5), (-1, 0.1, 1.2, 3)]
)
def test_figure_5_sharpening_and_blurring(regularity, shake, low, high):
    wish = Distance(filter=Filter(regularity=regularity))
    bent = optimize(JITTERED, Warp(shake=shake), wish).maps["color"]
    assert low < jitter_of(bent) / jitter_of(JITTERED) < high


@pytest.mark.parametrize(
    ("change", "cycles"),
    [({}, (0, 4)), ({"scale": 2}, (0, 2)), ({"rotation": 90}, (4, 0))],
    ids=str,
)
def test_figure_6_pattern_processing(change, cycles):
    banded = patterns.gravel(128) // 2 + np.uint8(50) * (np.arange(128)[:, None] % 32 < 16)
    quilted = optimize(banded, Quilt(patch=16), Distance(filter=Filter(**change)))
    assert main_wave(quilted.maps["color"])[0] == cycles


def test_figure_7_tiling():
    tiled = optimize(lattice(157), TileWarp(), Strength(), signal=("luminance", "inverse"))
    assert np.abs((np.array(tiled.maps.size) + 12) % 24 - 12).max() <= 1
    assert max(wrap_step(tiled.maps["color"], axis) for axis in (0, 1)) < 1.2


def test_figure_8_a_lens():
    photo = lattice(period=16, where=patterns.through_a_lens(192, 0.2))
    found = optimize(photo, Lens(centre=(96, 96)), Strength(), Translational(wraps=False))
    assert found.figures["radial"] == pytest.approx(0.2, rel=0.1)


def test_figure_9a_mirrors():
    crooked = star([-90, -20, 60, 128, 192])
    bent = optimize(crooked, Warp(), Strength(), Reflective((80, 80)), "edges").maps["color"]
    before, after = (Reflective((80, 80))(255.0 - np.squeeze(own)).max() for own in (crooked, bent))
    assert 1 - after < 0.5 * (1 - before)


def test_figure_9b_rotations():
    bent = optimize(star(LOPSIDED), Warp(), Strength(), Rotational((80, 80)), "edges")
    assert (
        np.abs(gaps(bent.maps["color"]) - 72).max() < 0.6 * np.abs(gaps(star(LOPSIDED)) - 72).max()
    )


@pytest.mark.parametrize(
    ("objective", "signal"),
    [(Strength(), "edges"), (Distance(like=lattice(48)), "luminance"), (Strength(), "luminance")],
    ids=["figure 9c", "figure 10", "figure 15"],
)
def test_warping_for_translations(objective, signal):
    bent = optimize(JITTERED, Warp(), objective, signal=signal).maps["color"]
    assert jitter_of(bent) < 0.5 * jitter_of(JITTERED)


def test_figure_15_fewer_controls_do_less():
    few, many = (optimize(JITTERED, Warp(spacing=own)).figures["after"] for own in (70, 10))
    assert few < 0.9 * many


def test_strength_can_be_lowered():
    figures = optimize(JITTERED, Warp(), Strength(lower=True)).figures
    assert figures["after"] < 0.7 * figures["before"]


@pytest.mark.parametrize("representation", [Rotational((48, 48)), Reflective((48, 48))], ids=repr)
def test_a_quilt_can_gain_any_symmetry(representation):
    figures = optimize(
        patterns.gravel(96), Quilt(patch=16), Strength(), representation, "tone"
    ).figures
    assert figures["after"] > 3 * figures["before"]
