"""Evening out a light that is known, since the tests put it there."""

import numpy as np
import pytest

from tests.support import patterns, photos, textures
from tests.support.lighting import linear, photograph, plaster, unevenness, vignette
from texcore import Exemplar, MapSet, even_out_light, fill, symmetry
from texcore.imaging import depth
from texcore.imaging.description import Description
from texcore.synthesis.fill_lighting import even_out_round_holes

SPOT = np.pad(np.ones((40, 40), bool), ((20, 68), (60, 28)))


def measure_left(image, truth, blocks=8):
    """The standard deviation of the log of the light that is left, over blocks."""
    shape = (blocks, len(truth) // blocks, blocks, -1)
    got, wanted = (linear(own).mean(-1).reshape(shape).mean((1, 3)) for own in (image, truth))
    return np.log(got / wanted).std()


def stones(side=160, count=8):
    """Grey squares, each of its own tone, between dark joints."""
    tones = np.random.default_rng(0).uniform(0.45, 0.8, (count, count))
    stone = np.pad(np.ones((side // count - 2,) * 2), 1, constant_values=0.4)
    return textures.to_bytes(np.kron(tones, stone) + 0.01 * textures.noise((side, side), 0.8))


def mossy(side=160):
    """Stone that turns green over a broad patch, with no edge."""
    at = np.abs(patterns.points(side, side) / side - (0.35 + 0.6j))
    share = np.clip(2.5 - 8 * at, 0, 1)[..., None]
    return textures.to_bytes(plaster(side) / 255 * (1 - share * (0.6, 0.35, 0.8)))


@pytest.mark.parametrize("make", [plaster, textures.weathered, stones, mossy])
def test_the_light_goes_and_rust_moss_and_the_tones_of_stones_stay(make):
    truth = make()
    assert measure_left(photograph(truth), truth) > 0.4
    assert measure_left(even_out_light(photograph(truth))["color"], truth) < 0.08
    assert measure_left(even_out_light(truth)["color"], truth) < 0.08


@pytest.mark.parametrize("name", ["brick", "grass", "gravel"])
def test_a_photograph_comes_out_the_same_under_any_light(name):
    photo = photos.read(name, 256)
    plain, lit = (even_out_light(own)["color"] for own in (photo, photograph(photo)))
    assert measure_left(lit, plain) < 0.03


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float16, np.float32])
def test_depth_alpha_hue_brightness_and_other_maps_stay(dtype):
    lit = (linear(plaster()) * vignette(128, 128)).astype(np.float32)
    values = lit if np.dtype(dtype).kind == "f" else depth.linear_to_srgb(lit)
    color = depth.from_float(np.dstack([values, np.ones((128, 128), np.float32)]), dtype)
    evened = even_out_light({"color": color, "height": color[::2, ::2, :1]})
    assert (evened["color"].dtype, evened["color"].shape) == (dtype, color.shape)
    assert np.array_equal(evened["color"][..., 3], color[..., 3])
    assert np.array_equal(evened["height"], color[::2, ::2, :1])
    after = linear(evened["color"])
    assert unevenness(evened["color"]) < 1.05 < 3 < unevenness(color)
    assert np.cbrt(after).mean() == pytest.approx(np.cbrt(lit).mean(), rel=0.01)
    hue = np.median(after[..., 0] / after[..., 2])
    assert hue == pytest.approx(np.median(lit[..., 0] / lit[..., 2]), rel=0.01)


def test_what_is_ignored_clear_or_nan_does_not_count():
    lit = (linear(plaster()) * vignette(128, 128)).astype(np.float32)
    wanted = Exemplar(lit, ignore=SPOT, even=True).maps["color"]
    glare = np.where(SPOT[..., None], lit * np.linspace(1, 9, 128, dtype=np.float32)[:, None], lit)
    for exemplar in (
        Exemplar(glare, ignore=SPOT),
        np.dstack([glare, ~SPOT]),
        np.where(SPOT[..., None], np.nan, lit),
    ):
        evened = even_out_light(exemplar)["color"][..., :3]
        assert evened[~SPOT] == pytest.approx(wanted[~SPOT], rel=1e-3)
    assert even_out_light(glare)["color"][~SPOT] != pytest.approx(wanted[~SPOT], rel=1e-3)


def test_the_frames_of_a_sequence_share_the_last_ones_light():
    frames = [{"color": photograph(own)} for own in (plaster() // 2, plaster())]
    first, last = even_out_light(MapSet.of_frames(frames)).frames
    assert max(unevenness(first["color"]), unevenness(last["color"])) < 1.1
    assert first["color"].mean() < 0.6 * last["color"].mean()


@pytest.mark.parametrize("shape", [(1, 1), (1, 300), (3, 2), (64, 64)])
@pytest.mark.parametrize("value", [0, 90, 255])
def test_a_flat_image_of_any_shape_stays(shape, value):
    image = np.full((*shape, 3), value, np.uint8)
    assert np.array_equal(even_out_light(image)["color"], image)


def test_a_swatch_and_a_set_with_no_colour_stay_with_a_warning():
    lit = photograph(plaster())
    with pytest.warns(UserWarning, match="no colour map"):
        assert np.array_equal(even_out_light({"height": lit[..., :1]})["height"], lit[..., :1])
    with pytest.warns(UserWarning, match="swatch is left"):
        swatch = MapSet({"color": lit}, description=Description())
        assert np.array_equal(even_out_light(swatch)["color"], lit)


def test_a_cut_out_can_be_its_own_mask():
    cut_out = np.dstack([photograph(plaster()), ~SPOT * np.uint8(255)])
    evened, mask = even_out_round_holes(cut_out, cut_out)
    filled = fill(evened, mask)["color"]
    assert np.array_equal(filled[~SPOT], evened.maps["color"][~SPOT])
    assert unevenness(filled) < 1.1


def test_a_regrown_tile_is_even_and_tells_its_structure():
    tiled = symmetry.tile(photograph(plaster()), method="regrow", even=True, structure="none")
    assert unevenness(tiled.maps["color"]) < 1.1
    assert tiled.figures == {"method": "regrow", "structure": "none"}
