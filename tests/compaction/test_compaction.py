"""Compaction of images: equation 1, its searches, and what a swatch keeps."""

import numba
import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial.distance import cdist

import texcore
from tests.support import textures
from tests.support.textures import noise, rust_share, to_bytes
from texcore._core.progress import Progress
from texcore.compaction import CompactOptions, compact
from texcore.compaction.clusters import find_clusters
from texcore.compaction.level_solver import Task
from texcore.compaction.levels import build_levels
from texcore.compaction.matching import match_inverse
from texcore.compaction.patches import Plane, extract_rows
from texcore.compaction.solver import solve

SMALL = CompactOptions(size=48)


@pytest.fixture(scope="module")
def rust():
    return textures.weathered(256)


@pytest.fixture(scope="module")
def made(rust):
    return compact(rust, options=SMALL)


def levels(image):
    everywhere = np.ones(image.shape[:2], bool)
    return build_levels(image.astype(np.float32), everywhere, everywhere, Progress())


def inverse_energy(original, swatch):
    x, z = (sliding_window_view(i / 255, (8, 8, 3))[:, :, 0] for i in (original, swatch))
    return cdist(x[::7, ::7].reshape(-1, 192), z.reshape(-1, 192), "sqeuclidean").min(axis=1).mean()


def step(image):
    return np.mean([np.abs(np.diff(image.astype(float), axis=axis)).mean() for axis in (0, 1)])


@pytest.mark.parametrize(("size", "tile"), [(48, False), (51, True), (160, False)])
def test_energy_never_rises_within_a_level(rust, size, tile):
    energies = compact(rust, options=CompactOptions(size=size, tile=tile)).energies
    assert len(energies) == (1 if size >= 96 else 3)  # a quilt needs no coarser levels
    for level in energies:
        assert (np.diff(level) <= 1e-6 * level[0]).all()
        assert level[-1] < level[0]


def test_it_beats_every_crop_and_stays_sharp():
    left, right = textures.mottled((0.2, 0.5, 0.2), 192), textures.weathered(192)
    original = np.hstack([left, right])
    swatch = compact(original, options=SMALL).maps["color"]
    crops = (original[70:118, x : x + 48] for x in range(0, 337, 24))
    assert inverse_energy(original, swatch) < 0.85 * min(inverse_energy(original, c) for c in crops)
    assert step(swatch) > 0.9 * step(original)


@pytest.mark.slow
def test_a_rare_feature_needs_the_inverse_term():
    image = 0.3 * noise((256, 256), 1.5)[..., None] * np.ones(3)
    is_spot = np.hypot(*(np.mgrid[:256, :256] - 70)) < 9  # 0.4% of the area
    image[is_spot] += (4, -4, 0)
    pyramid = levels(image)

    def kept(inverse):
        tasks = (Task(48, seed=seed, inverse=inverse) for seed in range(5))
        return [is_spot[s.y, s.x].sum() for s in (solve(pyramid, t, Progress()) for t in tasks)]

    assert sorted(kept(1.0))[1] > 40
    assert sorted(kept(0.0))[-2] == 0


def test_clustered_search_is_nearly_exact(rust):
    level, z = levels(rust / 255)[0], Plane.from_image(textures.weathered(64)[::-1] / 255)
    corners = (np.arange(57)[:, None] * 64 + np.arange(57)).ravel()
    match = np.zeros(len(level.samples), np.int64)
    found = match_inverse(level, z, corners, match)[::40]
    x = extract_rows(level.plane, level.samples[::40])
    assert np.allclose(found, ((x - extract_rows(z, match[::40])) ** 2).sum(axis=1), rtol=1e-4)
    assert found.mean() < 1.1 * cdist(x, extract_rows(z, corners), "sqeuclidean").min(axis=1).mean()


def test_clusters_find_separate_groups_and_their_medians():
    group = np.arange(300) % 3
    rows = (np.random.default_rng(0).normal(size=(300, 4)) + 30 * np.eye(4)[group]).astype("f4")
    members, start = find_clusters(rows, 100, bound=5)
    assert len(start) == 4
    for cluster in np.split(members, start[1:-1]):
        assert len(set(group[cluster])) == 1
        assert np.linalg.norm(rows[cluster] - rows[cluster].mean(axis=0), axis=1).argmin() == 0


def test_every_map_and_frame_is_copied_from_the_same_pixels():
    frames, (y, x) = textures.aging(), np.mgrid[:160, :160].astype(np.uint16)
    still = {"place": np.dstack([y, x, x]), "height": noise((160, 160), 3), "ao": np.ones((9, 9))}
    sequence = texcore.MapSet.of_frames([{"color": frame, **still} for frame in frames])
    swatch = compact(sequence, options=SMALL).maps
    y, x = swatch["place"][..., 0], swatch["place"][..., 1]
    assert list(swatch.earlier) == ["color"]
    assert np.array_equal(swatch.list_frames("color"), np.array(frames)[:, y, x])
    assert np.array_equal(swatch["height"][..., 0], still["height"][y, x])
    assert swatch["ao"].shape == swatch["control"].shape == (48, 48, 1)


def test_what_is_ignored_never_reaches_the_swatch(rust):
    marked, ignore = rust.astype(np.float32) / 255, np.zeros((256, 256), bool)
    ignore[90:130], marked[90:130], marked[200:210, 50:60] = True, (0, 0, 1), np.nan
    color = compact(texcore.Exemplar(marked, ignore=ignore), options=SMALL).maps["color"]
    assert (color[..., 2] < 0.95).all()


def test_a_tileable_swatch_wraps(rust):
    swatch = compact(rust, options=CompactOptions(size=64, tile=True)).maps
    for axis in (0, 1):
        assert textures.wrap_step(swatch["color"], axis) < 2
        assert textures.wrap_step(swatch["control"], axis) < 2


@pytest.mark.slow
def test_automatic_size_leaves_room_for_a_patterns_courses():
    fine, coarse = (compact(textures.stripes(384, period)).maps.size[0] for period in (8, 36))
    assert fine == 128
    assert coarse > 4 * 36


@pytest.mark.slow
def test_automatic_size_lies_past_the_knee():
    varied = compact(to_bytes(0.5 + 0.2 * np.dstack([noise((384, 384), 9, s) for s in range(3)])))
    energies, knee = varied.curve.energies, varied.curve.sizes.index(varied.maps.size[0])
    assert energies[knee] - energies[-1] < 0.1 * (energies[0] - energies[-1])
    assert energies[-1] < 0.5 * energies[0]
    picture = varied.report()[0]["energy"].astype(int)
    columns = np.flatnonzero((picture[..., 2] - picture[..., 0] > 120).any(axis=0))
    first, last = (picture[:, x, 2] - picture[:, x, 0] for x in columns[[5, -5]])
    assert first.argmax() < last.argmax()  # the curve falls


def test_painting_with_a_swatch_follows_the_control(made):
    color = texcore.synthesize(made.maps, 128, control=np.array([[0.0], [1.0]])).maps["color"]
    assert rust_share(color[:56]) < 0.1
    assert rust_share(color[72:]) > 0.85


def test_unguided_it_is_as_weathered_as_its_original():
    original = np.hstack(
        [textures.mottled((0.8, 0.8, 0.8), 224)[:, :200], textures.weathered(224)[:, -24:]]
    )
    swatch = compact(original, options=SMALL).maps
    grown = texcore.synthesize(swatch, 256).maps["color"]
    assert abs(rust_share(grown) - rust_share(original)) < 0.05


def test_reconstruction_has_the_originals_layout(rust, made):
    pictures, figures = made.report(reconstruct=True)
    chance = np.sqrt(((rust / 255 - rust[::-1, ::-1] / 255) ** 2).mean())
    for suffix in ("", "_quarter"):
        error = pictures[f"reconstruction{suffix}"] / 255 - rust / 255
        assert figures[f"rms{suffix}"] == pytest.approx(np.sqrt((error**2).mean()), rel=1e-3)
        assert figures[f"rms{suffix}"] < 0.4 * chance
        heat = pictures[f"error{suffix}"].astype(int).sum(axis=-1)
        assert heat[:, 108:148].mean() > 2 * heat[:, :30].mean()  # the spots are not predicted


def test_a_control_that_predicts_nothing_gets_a_warning(rust):
    across = np.linspace(0, 1, 256)[None].repeat(256, axis=0)
    good, bad = (compact({"color": rust, "control": c}, options=SMALL) for c in (across, across.T))
    assert good.explained > 0.7 > 0.05 > bad.explained
    assert not good.notes
    assert "hardly predicts" in bad.notes[0]


def test_labels_stay_labels():
    colors = [(0.7, 0.2, 0.2), (0.2, 0.7, 0.2), (0.2, 0.2, 0.7)]
    maps = {
        "color": np.hstack([textures.mottled(color, 64) for color in colors]),
        "control": np.repeat(np.eye(3, dtype=np.uint8)[None] * 255, 64, axis=1).repeat(64, axis=0),
    }
    grown = texcore.synthesize(
        compact(maps, options=SMALL).maps, 96, control=maps["control"][:, ::-1]
    )
    assert grown.maps["color"][48, [12, 48, 84]].argmax(axis=1).tolist() == [2, 1, 0]


def test_one_seed_gives_one_swatch_on_any_threads(rust, made):
    threads = numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        assert np.array_equal(compact(rust, options=SMALL).maps["color"], made.maps["color"])
    finally:
        numba.set_num_threads(threads)
    other = compact(rust, options=CompactOptions(size=48, seed=1))
    assert not np.array_equal(other.maps["color"], made.maps["color"])


@pytest.mark.parametrize("shape", [(17, 17), (12, 400), (64, 64)])
@pytest.mark.parametrize("options", [CompactOptions(), CompactOptions(tile=True, orient=True)])
def test_flat_and_tiny_images(shape, options):
    flat = compact(np.full(shape, 90, np.uint8), options=options)
    assert (flat.maps["color"] == 90).all()
    assert flat.report(reconstruct=True)[1]["rms"] == 0
    assert np.isfinite(compact(noise(shape, 1), options=options).energy)


@pytest.mark.parametrize(
    ("shape", "settings", "message"),
    [
        ((1, 1), {}, "no smaller"),
        ((64, 64), {"size": 64}, "no smaller"),
        ((4, 900), {}, "too narrow"),
        ((64, 64), {"size": 10**6}, "from 16 to 1024"),
        ((64, 64), {"width": float("nan")}, "positive length"),
        ((64, 64), {"seed": -1}, "seed"),
    ],
)
def test_refusals(shape, settings, message):
    with pytest.raises(texcore.TexcoreError, match=message):
        compact(np.zeros(shape), options=CompactOptions(**settings))


@pytest.mark.slow
def test_progress_runs_forward_and_cancels(rust):
    seen = []
    compact(rust, options=CompactOptions(orient=True), progress=lambda done, _: seen.append(done))
    assert (np.diff(seen) > -1e-9).all()
    with pytest.raises(texcore.Cancelled):
        compact(rust, progress=lambda done, _: done < 0.5)
