"""The three qualities, and how closely a graded control is followed."""

import numpy as np
import pytest
from scipy import ndimage

from tests.support import shapes
from tests.support.textures import noise, to_bytes
from texcore import Canvas, Options, synthesize
from texcore.surface import preparing
from texcore.synthesis.grid import GridLayout

SIDE = 704


@pytest.fixture(scope="module")
def stained():
    grey = 0.5 + 0.1 * noise((SIDE, SIDE), 12) + 0.06 * noise((SIDE, SIDE), 1.5, seed=1)
    return to_bytes(np.dstack([grey, 0.8 * grey, 0.6 * grey]))


def test_each_quality_has_four_times_the_sites_of_the_last_and_blends_less(stained):
    sites, blended = [], []
    for quality in ("draft", "normal", "best"):
        options = Options(quality=quality, structure="none")
        solution = synthesize(stained, 384, control=np.eye(4), options=options).solution
        dice = np.random.default_rng(0).integers(0, 2, (SIDE, SIDE)).astype(np.float32)
        shown = solution.render(dice)["color"]
        sites.append(len(solution.placements.turn))
        blended.append((np.abs(shown - np.rint(shown)) > 0.02).mean())
    assert sites == [24**2, 48**2, 96**2]
    assert blended[2] < 0.9 * blended[1] and blended[1] < 0.7 * blended[0]


def test_a_graded_control_is_followed_closely(stained):
    def measure_tone(image):
        return ndimage.gaussian_filter(image[..., 0].astype(np.float32) / 255, 8)

    source = stained[:400, :400]
    own, wanted = measure_tone(source), noise((256, 256), 30, seed=2)
    wanted = (own.mean() + own.std() * (wanted - wanted.mean()) / wanted.std()).astype(np.float32)
    made = synthesize({"color": source, "control": own}, control=wanted).maps["color"]
    assert np.corrcoef(measure_tone(made).ravel(), wanted.ravel())[0, 1] > 0.9


@pytest.mark.parametrize("quality", ["draft", "normal", "best"])
def test_a_snapshot_from_before_the_sites_depended_on_the_quality_resumes(
    stained, quality, monkeypatch
):
    def make_canvas():
        options = Options(quality=quality, structure="none")
        return Canvas(stained, shapes.wall(), scale=3.0, options=options)

    with monkeypatch.context() as earlier:
        earlier.setattr(preparing, "adapt_factor", lambda *_: 2)
        stored = make_canvas()
        stored.grow("noise")
    monkeypatch.setattr(preparing, "MANY_SITES", 10 if quality == "normal" else 10**5)
    canvas = make_canvas()
    assert len(canvas.flow().points) != len(stored.flow().points)
    assert canvas.resume(stored.snapshot())
    canvas.grow("noise")
    assert np.array_equal(canvas.view(96).maps["color"], stored.view(96).maps["color"])


@pytest.mark.parametrize("wraps", [False, True])
def test_each_site_of_a_grid_has_a_near_coarse_one_as_its_parent(wraps):
    layout = GridLayout.from_size((203, 150), 1, (wraps, False))
    points = layout.points.ravel()
    assert len(layout.coarsenings) == 4
    for step in layout.coarsenings:
        apart = points[:, None] - points[step.kept]
        apart -= 203 * np.rint(apart.real / 203) * wraps
        assert step.offset == pytest.approx(apart[np.arange(len(apart)), step.parent])
        # The walk to the nearest is greedy, and can stop a site short.
        distance, least = np.abs(step.offset), np.abs(apart).min(axis=1)
        assert np.isclose(distance, least).mean() > 0.95 and (distance <= 1.5 * least).all()
        assert np.array_equal(step.parent[step.kept], np.arange(len(step.kept)))
        points = points[step.kept]


def test_each_site_of_a_coarser_grid_is_another_and_its_own_parent():
    for side in range(40, 400, 7):
        for step in GridLayout.from_size((side, 300), 1, (False, False)).coarsenings:
            assert np.array_equal(step.parent[step.kept], np.arange(len(step.kept)))
