import numpy as np
import pytest
from scipy import ndimage

from tests.support import textures
from texcore import Exemplar, Options, fill


def disc(shape, centre, radius):
    y, x = np.indices(shape)
    return np.hypot(y - centre[0], x - centre[1]) < radius


@pytest.mark.parametrize("source", [textures.stripes(), textures.dots(jitter=0)])
@pytest.mark.parametrize("centre", [(120, 140), (0, 10)])
def test_pattern_is_restored(source, centre):
    hole = disc(source.shape, centre, 45)
    filled = fill(np.where(hole, np.uint8(255), source), hole)["color"][..., 0]
    assert np.array_equal(filled[~hole], source[~hole])
    assert np.abs(filled[hole] - source[hole].astype(float)).mean() < 7


def test_fill_has_the_textures_contrast_and_no_edge():
    source, hole = textures.mottled((0.5, 0.5, 0.5), 200), disc((200, 200), (100, 100), 40)
    made = [fill(source * ~hole[..., None], hole, options=Options(seed=s)) for s in range(10)]
    filled = np.array([own["color"][..., 0] for own in made], float)
    assert filled[:, hole].std() == pytest.approx(filled[:, ~hole].std(), rel=0.2)
    steps = np.abs(np.diff(filled))
    assert steps[:, np.diff(hole)].mean() < 1.4 * steps.mean()


def test_fill_continues_what_lies_on_each_side():
    source, hole = textures.weathered(), np.zeros((160, 160), bool)
    hole[60:100] = True
    filled = fill(source, hole)["color"][60:100]
    assert textures.rust_share(filled[:, :30]) < 0.05
    assert textures.rust_share(filled[:, -30:]) > 0.95


def test_fill_follows_a_control():
    hole = disc((160, 160), (80, 45), 30)
    filled = fill(textures.weathered(), hole, control=[[1.0]])["color"]
    assert textures.rust_share(filled[disc((160, 160), (80, 45), 15)]) > 0.9


def test_every_map_is_filled_alike_at_its_own_size():
    height = 0.5 + 0.1 * textures.noise((700, 900), 6)
    hole = disc(height.shape, (500, 700), 30)
    half = ndimage.zoom(height, 0.5, grid_mode=True, mode="nearest")
    maps = fill({"color": height * ~hole, "height": half}, hole)
    assert maps["height"].shape == (350, 450, 1)
    expected = ndimage.zoom(maps["color"][..., 0], 0.5, grid_mode=True, mode="nearest")
    assert np.abs(maps["height"][..., 0] - expected)[hole[::2, ::2]].mean() < 0.01


def test_ignored_regions_are_kept_but_not_copied():
    source, hole = textures.mottled((0.2, 0.8, 0.2)), disc((128, 128), (64, 40), 20)
    source[:, 62:] = (255, 0, 0)
    filled = fill(Exemplar(source, ignore=source[..., 0] == 255), hole)["color"]
    assert np.array_equal(filled[~hole], source[~hole])
    assert filled[hole][:, 0].max() < 130


@pytest.mark.filterwarnings("ignore:.*marks no hole")
def test_empty_mask_changes_nothing_but_nan_pixels():
    source = textures.mottled((0.5, 0.5, 0.5)) / np.float32(255)
    assert np.array_equal(fill(source, np.zeros((128, 128)))["color"], source)
    source[40:44, 50] = np.nan
    assert fill(source, np.zeros((128, 128)))["color"][40:44, 50] == pytest.approx(0.5, abs=0.25)
