"""The artist's tools, on patterns with known answers."""

import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import ndimage

from tests.support import patterns
from tests.support.patterns import (
    bricks,
    discs,
    gaps,
    gravel,
    jitter_of,
    lattice,
    main_wave,
    sketch,
    star,
    through_a_lens,
)
from tests.support.textures import slope_error, wrap_step
from texcore import Cancelled, Exemplar, MapSet, TexcoreError, symmetry


def grey(outcome):
    return outcome.maps["color"][..., 0]


def detail(image):
    return np.abs(np.diff(image.astype(float), axis=1)).mean()


@pytest.mark.parametrize("radial", [0.08, 0.3, -0.12])
def test_a_known_distortion_is_recovered(radial):
    found = symmetry.undistort(lattice(period=20, where=through_a_lens(320, radial)))
    assert found.figures["radial"] == pytest.approx(radial, rel=0.05)


def test_a_tilted_photo_comes_out_as_a_level_grid():
    where = through_a_lens(320, 0.2, tilt=0.15 - 0.1j, centre=0.05j) * np.exp(0.05j)
    found = symmetry.undistort(lattice(period=20, where=where), perspective=True)
    assert found.figures["centre"] == pytest.approx((160, 171), abs=6)
    for line in discs(grey(found))[0].T:
        steps = np.diff(np.sort(line))
        between = steps[steps > 5]
        assert len(between) > 8
        assert np.ptp(between) < 1.5  # so each row lies at one height, and they are evenly spaced


@pytest.mark.parametrize("photo", [lattice(), gravel()], ids=["straight", "no pattern"])
def test_undistort_leaves_alone_what_it_cannot_better(photo):
    found = symmetry.undistort(photo)
    assert np.array_equal(grey(found), photo)
    assert "as it was" in found.notes[0]


def test_regularity_is_one_even_slider_and_keeps_the_dots():
    jittered = lattice(200, jitter=3)[:192]
    results = [grey(symmetry.filter_pattern(jittered, regularity=own)) for own in (-1, 0, 0.5, 1)]
    scattered, same, half, whole = (jitter_of(own) / jitter_of(jittered) for own in results)
    assert scattered > 1.2 > same == 1 > 0.7 > half > 0.3 > whole
    assert np.median(discs(results[-1])[1]) == pytest.approx(
        np.median(discs(jittered)[1]), rel=0.08
    )


def test_a_tile_stays_a_tile():
    shifted = np.roll(lattice(144), 12, (0, 1))  # discs lie across its borders
    scattered = grey(symmetry.filter_pattern(shifted, regularity=-1))
    areas = discs(np.roll(scattered, 60, (0, 1)))[1]
    assert jitter_of(np.roll(scattered, 60, (0, 1))) > 1.5
    assert areas.min() > 0.6 * np.median(areas)


def test_contrast_fades_a_pattern_and_keeps_the_detail():
    banded = gravel(128) // 2 + np.uint8(35) * (np.arange(128)[:, None] % 32 < 16)
    faded = grey(symmetry.filter_pattern(banded, contrast=0.2, patch=16))
    assert main_wave(faded)[1] < 0.5 * main_wave(banded)[1]
    assert detail(faded) == pytest.approx(detail(banded), rel=0.15)


@pytest.mark.parametrize(
    ("angles", "centre"), [([0, 62, 148, 212, 296], 80 + 80j), ([10, 92, 142, 230, 286], 72 + 88j)]
)
def test_a_lopsided_star_is_evened(angles, centre):
    even = symmetry.symmetrize(star(angles, centre=centre), "rotation")
    assert even.figures["order"] == 5
    assert even.figures["centre"] == pytest.approx((centre.real, centre.imag), abs=6)
    assert np.abs(gaps(grey(even), even.figures["centre"]) - 72).max() < 3


def test_a_mirror_is_found_off_the_middle_and_made_exact():
    crooked = star([-90, -40, -133, 62, 112], centre=70 + 80j)
    even = symmetry.symmetrize(crooked, "mirror")
    assert even.figures["axis"] == pytest.approx(90, abs=4)
    assert even.figures["after"] < 0.1 * even.figures["before"]
    assert (grey(even) < 128).sum() == pytest.approx((crooked < 128).sum(), rel=0.1)


@pytest.mark.parametrize("kind", ["stripes", "cross", "dots"])
def test_a_sketch_shows_plainly_in_a_tile(kind):
    guided, unguided = (
        grey(symmetry.transfer(gravel(), sketch(kind), 144, strength=s)) for s in (1, 0)
    )
    distances = [patterns.symmetry_distance(own, sketch(kind)) for own in (guided, unguided)]
    assert distances[0] < 0.5 * distances[1]
    assert np.corrcoef(guided.ravel(), np.tile(sketch(kind), (3, 3)).ravel())[0, 1] > 0.5
    assert detail(guided) == pytest.approx(detail(gravel()), rel=0.15)
    assert max(wrap_step(guided, axis) for axis in (0, 1)) < 1.4


def test_a_quilt_avoids_what_is_ignored_and_carries_frames():
    color, mask = gravel(), np.zeros((160, 160), bool)
    mask[:60] = True
    frames = MapSet.of_frames(
        [{"color": color // 2}, {"color": np.where(mask, np.uint8(0), color.clip(20))}]
    )
    first, last = symmetry.transfer(
        Exemplar(frames, ignore=mask), sketch("dots"), 96
    ).maps.list_frames("color")
    assert last.min() >= 20
    assert np.abs(first.astype(int) - last // 2).mean() < 1


@pytest.mark.parametrize("turn", [0, 5])
def test_an_off_period_crop_tiles_with_whole_bricks(turn):
    tiled = symmetry.tile(bricks(283, 238, turn), even=True)
    assert tiled.figures["method"] == "crop"
    four = np.tile(grey(tiled), (2, 2))
    labels = ndimage.label(ndimage.gaussian_filter(four, 0.7) < 135)[0]
    whole = [
        (x.stop - x.start, y.stop - y.start)
        for y, x in ndimage.find_objects(labels)
        if min(x.start, y.start) > 0 and x.stop < four.shape[1] and y.stop < len(four)
    ]
    assert len(whole) > 50
    assert np.abs(np.subtract(whole, (56, 21))).max() <= 3
    assert np.ptp([part.mean() for part in np.array_split(grey(tiled), 3, axis=1)]) < 6


def test_with_no_pattern_the_border_is_regrown_and_a_tile_is_left_alone():
    photo = gravel(200)[:150, :170]
    tiled = symmetry.tile(photo)
    assert (tiled.figures["method"], tiled.maps.size) == ("regrow", (170, 150))
    assert wrap_step(grey(tiled), 1) < 1.3 < 2 < wrap_step(photo, 1)
    assert np.array_equal(grey(symmetry.tile(lattice())), lattice())
    assert symmetry.tile(lattice(), 64).maps.size == (64, 64)


@pytest.mark.parametrize(
    "tool",
    [
        lambda maps: symmetry.tile(maps, method="crop"),
        lambda maps: symmetry.undistort(maps, perspective=True),
        lambda maps: symmetry.transfer(maps, sketch("stripes"), (100, 90)),
        symmetry.symmetrize,
    ],
)
def test_all_maps_come_along(tool):
    where = through_a_lens(160, 0.1) * np.exp(0.25j)
    given = patterns.with_relief(lattice(where=where, jitter=1) // 2 + gravel() // 2)
    maps = tool(given).maps
    assert {role: own.dtype for role, own in maps.items()} == {
        r: own.dtype for r, own in given.items()
    }
    assert np.abs(maps["roughness"] / 257 - maps["color"]).mean() < 0.6
    assert slope_error(maps) < 7


def test_a_large_image_is_solved_small_and_applied_whole():
    large = lattice(1280, period=160, jitter=20)
    even = grey(symmetry.symmetrize(large))
    assert even.shape == large.shape
    assert jitter_of(even, 160) < 0.3 * jitter_of(large, 160)
    assert detail(even) > 0.85 * detail(large)


def test_show_is_bright_at_the_lattices_shifts():
    picture = symmetry.show(lattice()).maps["color"].sum(axis=-1)
    assert min(picture[96, 120], picture[72, 48]) > 700 > 300 > picture[108, 108]
    drawn = symmetry.show(star([0, 90, 180, 270]), "rotation").maps["color"].astype(int)
    spokes = patterns.points(640, 640)[drawn[..., 2] > drawn[..., 0] + 100] / 4 - (80 + 80j)
    assert np.abs(np.angle(spokes[np.abs(spokes) > 65] ** 4, deg=True)).max() < 40


def test_one_thread_and_two_give_the_same_bytes():
    script = (
        "from tests.support import patterns as p; from texcore import symmetry as s;"
        "from texcore._core.arrays import digest;"
        "print(digest(s.symmetrize(p.lattice(240, 12, 2)).maps['color'],"
        "s.transfer(p.gravel(), p.sketch('dots'), 96).maps['color']))"
    )
    digests = set()
    for threads in "12":
        limits = {f"{name}_NUM_THREADS": threads for name in ("NUMBA", "OMP", "OPENBLAS")}
        environment = os.environ | limits | {"PYTHONPATH": os.pathsep.join(sys.path)}
        digests.add(subprocess.check_output([sys.executable, "-c", script], env=environment))
    assert len(digests) == 1


@pytest.mark.parametrize("tool", [symmetry.tile, symmetry.symmetrize, symmetry.undistort])
def test_each_can_be_cancelled(tool):
    with pytest.raises(Cancelled):
        tool(lattice(100, jitter=2), progress=lambda fraction, _: fraction < 0.05)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: symmetry.symmetrize(np.zeros((40, 40), np.uint8)), "one flat colour"),
        (lambda: symmetry.transfer(gravel(), np.ones((40, 40))), "The pattern is one flat"),
        (lambda: symmetry.undistort(gravel()[:8]), "160x8, too small"),
        (lambda: symmetry.symmetrize(gravel(), "spin"), "translation, rotation, mirror"),
        (lambda: symmetry.symmetrize(gravel(), "mirror", order=3), "Only a rotation"),
        (lambda: symmetry.symmetrize(gravel(), centre=(3, 4)), "has no centre"),
        (lambda: symmetry.show(gravel(), "mirror", centre=(300, 4)), "outside the image"),
        (lambda: symmetry.undistort(gravel(), centre="middle"), "an x and a y"),
        (lambda: symmetry.filter_pattern(gravel(), regularity=2), "from -1.0 to 1.0"),
        (lambda: symmetry.filter_pattern(gravel(), 64, method="warp"), "keeps the image's size"),
        (lambda: symmetry.transfer(gravel(), sketch("dots"), patch=100), "at most 80"),
        (lambda: symmetry.optimize(gravel(), symmetry.Warp(), signal="hue"), "signal must be"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(TexcoreError, match=message):
        call()
