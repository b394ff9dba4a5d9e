"""Bricks, tiles, boards and stones on flat images."""

import numpy as np
import pytest
from scipy import ndimage

import texcore
from tests.support import pavings, textures
from tests.support.pavings import STRUCTURES, mark_stones, number_stones, paving, whole_share
from tests.support.textures import noise, to_bytes
from texcore import Exemplar, Options, TexcoreError, samples

HOLE = np.pad(np.ones((110, 130), bool), ((140, 134), (120, 134)))


def stain(color, share):
    """Turn the stones green, by a share at each pixel."""
    return to_bytes(color / 255 + (share * mark_stones(color))[..., None] * (-0.15, 0.3, 0))


@pytest.mark.parametrize("kind", STRUCTURES)
def test_stones_stay_whole_and_are_shuffled(kind):
    result = texcore.synthesize(paving(kind), 640)
    assert result.structure == texcore.find_structure(paving(kind)) == STRUCTURES[kind]
    assert whole_share(result.maps["color"], kind) > 0.9
    assert pavings.copied_share(result.solution, kind) < 0.3


def test_patches_break_stones_when_the_structure_is_turned_off():
    result = texcore.synthesize(paving("flagstones"), 640, options=Options(structure="none"))
    assert result.structure == "none"
    assert whole_share(result.maps["color"], "flagstones") < 0.8


@pytest.mark.parametrize("name", samples.MATERIALS)
def test_no_stones_are_seen_in_weathering(name):
    assert texcore.find_structure(samples.sample(name)) == "none"


@pytest.mark.parametrize("role", ["height", "normal"])
def test_joints_are_found_in_the_relief_alone(role):
    height = ndimage.gaussian_filter((number_stones("bond") > 0).astype(np.float32), 1)
    down, right = np.gradient(height)
    relief = {"height": height, "normal": np.dstack([0.5 - right, 0.5 + down, 1 + 0 * down])}
    plaster = to_bytes(0.6 + 0.02 * noise(height.shape, 0.7))
    assert texcore.find_structure(plaster) == "none"
    assert texcore.find_structure({"color": plaster, role: relief[role]}) == "lattice"


@pytest.mark.parametrize("structure", ["courses", "cells"])
def test_a_bond_can_be_laid_more_freely(structure):
    result = texcore.synthesize(paving("bond"), 400, options=Options(structure=structure))
    assert (result.structure, result.notes) == (structure, ())
    assert whole_share(result.maps["color"], "bond") > 0.85


@pytest.mark.parametrize("kind", ["bond", "ashlar", "flagstones"])
def test_a_tile_has_whole_stones_across_its_borders(kind):
    grown = texcore.synthesize(paving(kind), (410, 370), tile=True).maps["color"]
    mended = texcore.make_tileable(paving(kind, 400, 370))["color"]
    for tile in grown, mended:
        assert whole_share(np.tile(tile, (2, 2, 1))[185:555, 200:600], kind) > 0.8


@pytest.mark.parametrize("kind", ["bond", "ashlar", "flagstones"])
@pytest.mark.parametrize("size", [1, (3, 200), 20])
@pytest.mark.parametrize("tile", [False, True])
def test_a_result_smaller_than_a_stone_shows_stone_and_mortar(kind, size, tile):
    color = texcore.synthesize(paving(kind), size, tile=tile).maps["color"]
    assert 20 < color.min() <= color.max() < 240


@pytest.mark.parametrize("kind", STRUCTURES)
def test_a_filled_hole_carries_on_the_bond(kind):
    truth = paving(kind)
    filled = texcore.fill(np.where(HOLE[..., None], 0, truth), HOLE)["color"]
    assert np.array_equal(filled[~HOLE], truth[~HOLE])
    assert whole_share(filled[90:300, 60:310], kind) > 0.65
    if STRUCTURES[kind] == "lattice":
        assert (mark_stones(filled) == mark_stones(truth))[HOLE].mean() > 0.95


def test_a_stain_follows_the_control_and_leaves_the_joints_where_they_were():
    ramp = np.linspace(0, 1, 384, dtype=np.float32) * np.ones((384, 1), np.float32)
    exemplar = {"color": stain(paving("bond"), ramp), "control": ramp}
    plain, guided = (
        texcore.synthesize(exemplar, 384, control=control).maps["color"]
        for control in (None, ramp.T)
    )
    is_stone = mark_stones(guided)
    assert np.corrcoef(guided[is_stone, 1], ramp.T[is_stone])[0, 1] > 0.85
    assert (mark_stones(plain) == is_stone).mean() > 0.98


def test_a_stain_runs_on_across_joints():
    def compare_neighbours(color):
        green, is_stone = color[..., 1].astype(float), mark_stones(color)
        both = is_stone[12:] & is_stone[:-12] & ~is_stone[6:-6]
        return np.corrcoef(green[12:][both], green[:-12][both])[0, 1]

    color = stain(paving("bond"), (0.5 + 0.3 * noise((384, 384), 40)).clip(0, 1))
    assert compare_neighbours(texcore.synthesize(color, 512).maps["color"]) > 0.4
    assert compare_neighbours(texcore.synthesize(paving("bond"), 512).maps["color"]) < 0.2


def test_ignored_pixels_never_show():
    color = paving("ashlar")
    color[HOLE] = 0, 0, 255
    result = texcore.synthesize(Exemplar(color, ignore=HOLE), 512)
    assert result.structure == "courses"
    assert (result.maps["color"][..., 2] - result.maps["color"][..., 0].astype(int)).max() < 10


def test_the_stones_of_two_exemplars_share_one_bond():
    color = texcore.synthesize([paving("bond"), stain(paving("bond"), 1.0)], 512).maps["color"]
    assert 0.2 < (color[mark_stones(color), 1] > 110).mean() < 0.8
    assert whole_share(color, "bond") > 0.9


def test_an_overgrown_wall_keeps_its_courses():
    moss = (0.25, 0.4, 0.1) * (1 + 0.2 * noise((384, 384), 1))[..., None]
    color = np.where(noise((384, 384, 1), 25) > 0.7, to_bytes(moss), paving("bond"))
    result = texcore.synthesize(color, 512)
    mortar = (~mark_stones(result.maps["color"])).mean(axis=1)
    assert result.structure == "lattice"
    assert np.quantile(mortar, 0.92) > 5 * np.median(mortar)


def test_boards_with_no_end_in_the_exemplar_run_on():
    rows = (np.arange(384) + 9) // 40
    tones = np.random.default_rng(0).uniform(0.3, 0.5, (11, 1))[rows] + 0.02 * noise(
        (384, 384), (0.7, 12)
    )
    grey = np.where((np.arange(384)[:, None] + 9) % 40 < 3, 0.08, tones)
    result = texcore.synthesize(to_bytes(grey[..., None] * (1.4, 1, 0.7)), (1000, 300))
    red = ndimage.gaussian_filter(result.maps["color"][..., 0].astype(float), 2)
    assert result.structure != "none"
    assert (red < 90).mean(axis=1).max() > 0.95
    assert (np.abs(red[:, 8:] - red[:, :-8]) > 15).mean() < 0.002


def test_wood_is_seldom_cut_across_its_grain():
    wood = to_bytes(0.5 + 0.1 * noise((256, 256), (1, 30)) + 0.02 * noise((256, 256), 0.7, 1))
    solution = texcore.synthesize(wood, 768).solution
    source = solution.render(np.indices((256, 256), np.float32).sum(axis=0))["color"][..., 0]
    along, across = ((np.abs(np.diff(source, axis=axis)) > 8).mean() for axis in (1, 0))
    assert along < 0.75 * across


def test_normals_turn_with_flipped_stones():
    height = ndimage.gaussian_filter((number_stones("ashlar") > 0) + 0.1 * noise((384, 384), 2), 1)
    down, right = np.gradient(4 * height)
    normal = np.dstack([-right, down, np.ones_like(down)])
    normal = 0.5 + normal / (2 * np.linalg.norm(normal, axis=-1, keepdims=True))
    maps = {"color": paving("ashlar"), "height": height.astype(np.float32), "normal": normal}
    result = texcore.synthesize(maps, 400, options=Options(rotations=2, mirror=True))
    assert result.structure == "courses"
    assert textures.slope_error(result.maps) < 15


def test_saved_stonework_replays_and_each_damaged_array_is_refused(tmp_path):
    result, path = texcore.synthesize(paving("flagstones"), 200), tmp_path / "stones.npz"
    texcore.save_solution(result.solution, path)
    again = texcore.load_solution(path).render(paving("flagstones"))
    assert np.array_equal(again["color"], result.maps["color"])
    arrays = dict(np.load(path))
    for name in [own for own in arrays if own.startswith(("cell_", "label", "joint"))]:
        for damaged in np.zeros(3), np.full(arrays[name].shape, -2e6):
            np.savez(path, **{**arrays, name: damaged})
            with pytest.raises(TexcoreError, match="not a whole Texcore solution"):
                texcore.load_solution(path)


def test_wires_over_the_stones_run_on():
    def find_wires(color):
        is_wire = (color[..., 2] > 200) & (color[..., 0] < 150)
        return ndimage.maximum_filter1d(is_wire, 3, axis=0).mean(axis=1) > 0.9

    gabion = paving("flagstones").copy()
    for line in range(2):
        gabion[line::26] = gabion[:, line::26] = 60, 110, 255
    result = texcore.synthesize(gabion, 520)
    assert result.structure == "lattice"
    for color in result.maps["color"], result.maps["color"].swapaxes(0, 1):
        assert ndimage.label(find_wires(color))[1] >= 18


def test_thin_stones_of_a_large_photo_are_told_apart():
    y, x = np.indices((800, 800))
    row = 2 * (y // 54) + (y % 54 >= 40)
    names = 99 * row + (x + 37 * row) // 90
    numbers = (names + 1) * (ndimage.maximum_filter(names, 5) == ndimage.minimum_filter(names, 5))
    tones = np.r_[0.2, np.random.default_rng(0).uniform(0.4, 0.55, numbers.max())]
    wall = to_bytes(ndimage.gaussian_filter(tones[numbers], 0.7) + 0.02 * noise(y.shape, 0.7))
    labels = texcore.synthesize(wall, 64).solution.stonework.labels[0]
    middles = labels[23::27], labels[10::27]  # of the thin courses, and of the thick ones
    assert np.isin(*middles).mean() < 0.25
