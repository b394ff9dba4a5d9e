import numpy as np
import pytest

from tests.support import textures
from tests.support.textures import mottled, rust_share, weathered
from texcore import Options, degree_maps, synthesize

RAMP = np.tile(np.linspace(0, 1, 160, dtype=np.float32), (160, 1))


def shares_down(exemplar, control, **options):
    """The share of rust in each quarter of the result, from the top."""
    color = synthesize(exemplar, 160, control=control, options=Options(**options)).maps["color"]
    return np.array([rust_share(band) for band in np.split(color, 4)])


@pytest.mark.parametrize("exemplar", [weathered(), {"color": weathered(), "control": RAMP}])
def test_rust_follows_a_ramp_and_its_inverse(exemplar):
    shares = shares_down(exemplar, RAMP.T)
    assert shares[0] < 0.05 < shares[1] < 0.5 < shares[2] < 0.95 < shares[3]
    assert shares_down(exemplar, RAMP.T, invert=True)[::-1] == pytest.approx(shares, abs=0.15)


def test_strength_sets_how_closely_the_control_is_followed():
    bands = np.repeat([[0.0], [1.0]] * 4, 20, axis=0)

    def agreement(strength):
        options = Options(strength=strength)
        color = synthesize(weathered(), 160, control=bands, options=options).maps["color"]
        return ((color[..., 1] < 128) == bands).mean()

    assert agreement(0) == pytest.approx(0.5, abs=0.1)
    assert agreement(0.3) < agreement(1) - 0.05
    assert agreement(3) > 0.9


def test_painted_values_span_a_narrow_source_range_and_its_own_values_are_kept():
    exemplar = {"color": weathered(), "control": 0.1 + 0.2 * RAMP}
    for control in (RAMP.T, 0.1 + 0.2 * RAMP.T):
        assert shares_down(exemplar, control) == pytest.approx([0, 0.2, 0.8, 1], abs=0.15)
    assert shares_down(exemplar, 0.1 + 0.2 * RAMP.T, control_mode="range").max() < 0.2
    assert shares_down(exemplar, RAMP.T, control_mode="exact")[1:].min() > 0.9


@pytest.mark.parametrize("mode", ["auto", "labels"])
def test_labels_do_not_blend_into_the_label_between_them(mode):
    color = np.hstack([mottled(0.2 + 0.6 * np.eye(3)[channel], 64) for channel in range(3)])
    labels = np.repeat([[0, 1, 2]], 64, axis=1).repeat(64, axis=0).astype(np.uint8)
    wanted = np.kron([[0, 2], [2, 0]], np.ones((64, 64))).astype(np.uint8)
    result = synthesize(
        {"color": color, "control": labels}, control=wanted, options=Options(control_mode=mode)
    )
    shown = result.maps["color"].argmax(axis=-1)
    assert (shown == wanted).mean() > 0.93
    assert (shown == 1).mean() < 0.02


def test_two_channels_steer_independently():
    control = np.dstack([RAMP, RAMP.T])
    color = textures.to_bytes(np.dstack([control, 0.5 + 0.1 * textures.noise((160, 160), 2)]))
    wanted = np.dstack([1 - RAMP.T, RAMP])
    result = synthesize({"color": color, "control": control}, control=wanted).maps["color"]
    assert np.abs(result[..., :2] / 255 - wanted).mean() < 0.06


def test_grey_control_may_come_as_rgba():
    exemplar, grey = {"color": weathered(), "control": RAMP}, textures.to_bytes(RAMP.T)
    rgba = np.dstack([grey, grey, grey, np.full_like(grey, 255)])
    assert shares_down(exemplar, rgba) == pytest.approx(shares_down(exemplar, grey), abs=0.1)


@pytest.mark.parametrize(
    ("spots", "left", "right"),
    [
        ({}, 0, 1),
        ({"clean": (155, 80)}, 1, 0),
        ({"weathered": (5, 80)}, 1, 0),
        ({"clean": (155, 80), "weathered": (5, 80)}, 1, 0),
    ],
)
def test_degree_map_runs_from_clean_to_weathered(spots, left, right):
    (degree,) = degree_maps(weathered(), **spots)
    assert degree.shape == (160, 160, 1)
    assert (degree[:, :15].mean(), degree[:, -15:].mean()) == pytest.approx((left, right), abs=0.15)


def test_two_spots_choose_the_axis_of_the_degree_map():
    color = textures.to_bytes(np.dstack([RAMP, 0.4 + 0.2 * RAMP.T, 0 * RAMP]))
    (degree,) = degree_maps(color, clean=(80, 5), weathered=(80, 155))
    assert np.corrcoef(degree.ravel(), RAMP.T.ravel())[0, 1] > 0.99
