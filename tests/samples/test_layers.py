"""The built-in layers' exemplars, defaults and thumbnails."""

from functools import cache
from itertools import combinations

import numpy as np
import pytest
from scipy import ndimage

from texcore import TexcoreError, samples
from texcore.layers import options
from texcore.samples.weathering import draw_thumbnail
from texcore.samples.weathering.fields import Fields
from texcore.surface.controls import NAMED

each_layer = pytest.mark.parametrize("name", samples.LAYERS)
exemplar, picture = cache(samples.sample), cache(draw_thumbnail)

# Release 0.1.0's mean colour, normal, roughness, height and control in one block, of 255.
RELEASED = {
    "rusty_paint": [94.95, 169.16, 90.09, 179.96, 37.0],
    "mossy_stones": [71.85, 170.78, 230.55, 179.51, 210.61],
    "peeling_wood": [79.87, 170.66, 125.47, 229.05, 86.3],
}


def pattern_of(name):
    return exemplar(name)["pattern"][..., 0] / 65535


@each_layer
def test_a_layer_has_its_maps_and_gives_the_same_each_time(name):
    maps, again = exemplar(name), samples.sample(name)
    assert {role: (image.shape, image.dtype) for role, image in maps.items()} == {
        "color": ((1024, 1024, 3), np.uint8),
        "normal": ((1024, 1024, 3), np.uint8),
        "roughness": ((1024, 1024, 1), np.uint8),
        "height": ((1024, 1024, 1), np.uint16),
        "pattern": ((1024, 1024, 1), np.uint16),
    }
    assert all(np.array_equal(maps[role], again[role]) for role in maps)


@each_layer
def test_a_pattern_has_no_plateau_and_no_large_gradient(name):
    pattern = pattern_of(name)
    assert np.unique(pattern, return_counts=True)[1].max() < 0.002 * pattern.size
    quarters = pattern.reshape(2, 512, 2, 512).mean(axis=(1, 3))
    assert np.abs(quarters - 0.5).max() < 0.07


@each_layer
@pytest.mark.parametrize("coverage", [0.05, 0.5, 0.95])
def test_each_level_of_a_pattern_has_many_shapes_that_outlast_halving(name, coverage):
    pattern = pattern_of(name)
    covered = pattern > 1 - coverage
    assert covered.mean() == pytest.approx(coverage, abs=0.005)
    lesser = covered if coverage <= 0.5 else ~covered
    halved = lesser.reshape(512, 2, 512, 2).mean(axis=(1, 3)) > 0.5
    assert ndimage.label(halved)[1] > 25
    assert halved.mean() > lesser.mean() / 3  # of white noise at 5%, a hundredth would be left


@each_layer
def test_albedo_is_plausible_and_normals_follow_the_height(name):
    maps = exemplar(name)
    darkest, lightest = np.quantile(maps["color"].max(axis=-1), [0.01, 0.99])
    assert 20 < darkest < lightest < 250
    down, right = np.gradient(maps["height"][..., 0].astype(float))
    for slope, channel in ((-right, 0), (down, 1)):
        assert np.corrcoef(slope.ravel(), maps["normal"][..., channel].ravel())[0, 1] > 0.9


@pytest.mark.parametrize("name", ["rust", "dirt", "chipped_paint", "soot"])
def test_what_comes_first_is_darkest(name):
    color, pattern = exemplar(name)["color"], pattern_of(name)
    assert color[pattern > 0.8].mean() < 0.9 * color[pattern < 0.2].mean()


@each_layer
def test_defaults_are_ones_that_a_user_could_set(name):
    layer = samples.LAYERS[name]
    assert set(layer.controls) <= set(NAMED)
    for setting in ("coverage", "softness", "thickness", "breakup"):
        low, high = getattr(options, setting.upper()).limits
        assert low <= getattr(layer, setting) <= high


def test_thumbnails_are_balls_that_differ():
    for name in samples.LAYERS:
        assert (picture(name).shape, picture(name).dtype) == ((128, 128, 4), np.uint8)
        assert picture(name)[..., 3].mean() / 255 == pytest.approx(np.pi / 4, abs=0.06)
    for first, second in combinations(samples.LAYERS, 2):
        difference = np.abs(picture(first).astype(int) - picture(second)).max(axis=-1)
        assert (difference > 25).mean() > 0.15


def test_thumbnails_put_snow_on_top_and_dirt_below():
    snow, dirt = (picture(name)[:, 44:84, 2] for name in ("snow", "dirt"))
    assert snow[8:28].mean() > 220 > 150 > snow[100:120].mean()
    assert dirt[100:120].mean() < 0.6 * dirt[8:28].mean()


@pytest.mark.parametrize("make", [samples.sample, draw_thumbnail])
def test_an_unknown_name_is_told_the_known_ones(make):
    with pytest.raises(TexcoreError, match=r"'mould'.*rust, moss, dirt"):
        make("mould")


def test_cells_are_those_of_their_nearest_sites():
    x, y = (twin.draw_numbers(64).reshape(8, 8) for twin in [Fields(3, 256)] * 2)
    sites = (x + np.arange(8) + 1j * (y + np.arange(8)[:, None])).ravel()
    steps = (np.arange(256) + 0.5) / 32
    apart = (steps + 1j * steps[:, None])[..., None] - sites
    distances = np.hypot((apart.real + 4) % 8 - 4, (apart.imag + 4) % 8 - 4)
    cells = Fields(3, 256).draw_cells(32)
    assert (cells.label == distances.argmin(axis=-1)).mean() > 0.999
    assert np.abs(cells.distance - distances.min(axis=-1)).mean() < 1e-4


@pytest.mark.parametrize("name", RELEASED)
def test_the_released_materials_are_unchanged(name):
    assert list(samples.MATERIALS) == list(RELEASED)
    blocks = [image[300:308, 500:508] for image in samples.sample(name).values()]
    means = [255 * block.mean() / np.iinfo(block.dtype).max for block in blocks]
    assert means == pytest.approx(RELEASED[name], abs=0.05)
