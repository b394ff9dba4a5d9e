"""Each step of the model against its definition, and the whole against known transforms."""

import numpy as np
import pytest

from tests.support import cloths
from texcore import Exemplar, TexcoreError, affine
from texcore._core.progress import Progress
from texcore.affine import matrices, spectra
from texcore.affine.candidates import list_candidates, list_centroid_transforms
from texcore.affine.grid import PatchGrid, make_window
from texcore.affine.patchwork import AffinePatches
from texcore.affine.prototype import Prototype


def turned(degrees, scale=1.0, shear=0.0):
    return matrices.compose(scale * np.exp(1j * np.radians(degrees))) @ [[1, shear], [0, 1]]


def frames(grey):
    return spectra.find_directions(((grey - grey.mean()) * make_window(len(grey)))[None])


def test_partial_sums_equal_the_brute_force_search():
    patches = [
        cloths.plaid(matrices.transform(turned(a, 1, 0.3), cloths.places(24)), 6) for a in (5, 70)
    ]
    windowed = (np.array([*patches, cloths.pebbles(24)]) - 0.5) * make_window(24)
    waves, energies = spectra.compute_half_spectra(windowed)
    found = np.transpose(spectra.find_centroid_pairs(waves, energies))

    waves = np.r_[waves, -waves]
    sectors = np.floor((np.degrees(np.angle(waves)) + 90 + 1e-6) % 360 / (180 / spectra.SECTORS))
    for energy, pair in zip(np.tile(energies, 2), found, strict=True):
        splits = []
        for start, middle in zip(*np.triu_indices(spectra.SECTORS, 1), strict=True):
            bounds = (start, middle), (middle, start + spectra.SECTORS)
            weights = [energy * ((low <= sectors) & (sectors < high)) for low, high in bounds]
            if min(w.sum() for w in weights) > spectra.MIN_SHARE * energy.sum() / 2:
                means = [np.average(waves, weights=w) for w in weights]
                spread = sum(
                    np.average(np.abs(waves - m) ** 2, weights=w)
                    for m, w in zip(means, weights, strict=True)
                )
                splits.append((spread, means))
        assert pair == pytest.approx(min(splits, key=lambda split: split[0])[1])


@pytest.mark.parametrize("truth", [turned(25), turned(-60, 1.3), turned(100, 0.8, 0.3)])
def test_one_of_eight_different_candidates_is_the_transform(truth):
    points = cloths.places(64)
    (found,) = list_centroid_transforms(
        frames(cloths.plaid(matrices.transform(truth, points))), frames(cloths.plaid(points))
    )
    assert len(np.unique(found.round(2), axis=0)) == 8
    assert np.abs(found - truth).max(axis=(1, 2)).min() < 0.02


@pytest.mark.parametrize(
    "truth",
    [turned(17), turned(0, 1.25), turned(0, 1, 0.3), turned(-50, 0.8, -0.2), turned(80, 1.2, 0.2)],
)
def test_known_transforms_are_recovered_up_to_symmetry(truth):
    points = cloths.places(144, 72)
    points[:, 72:] = matrices.transform(truth, points[:, 72:])
    model = affine.fit(cloths.as_bytes(cloths.plaid(points)), prototype=(36, 36), patch=24)
    found = model.matrices[2:5, 8:11].reshape(-1, 2, 2)
    found = found * np.sign((found * truth).sum(axis=-1, keepdims=True))
    turn, skew = matrices.decompose(found @ np.linalg.inv(truth))
    assert np.degrees(np.abs(np.angle(turn))).max() < 2
    assert (np.abs(np.abs(turn) - 1) + np.abs(skew)).max() < 0.05


@pytest.mark.parametrize("target", ["flat", "stripes", "plaid"])
@pytest.mark.parametrize("prototype", ["flat", "stripes", "plaid"])
def test_no_patch_gives_a_singular_transform(target, prototype):
    points = cloths.places(32)
    made = {
        "flat": points.real * 0,
        "stripes": cloths.stripes(points * 1j**0.3),
        "plaid": cloths.plaid(points),
    }
    least, most = matrices.measure_stretches(
        list_centroid_transforms(frames(made[target]), frames(made[prototype]))
    )
    assert least.min() > 0.5 and most.max() < 2
    assert np.isfinite(list_candidates(frames(made[target]), frames(made[prototype]))).all()


def test_a_shift_is_found_to_a_fraction_of_a_pixel_whatever_the_intensity():
    prototype = Prototype(cloths.pebbles(64).astype(np.float32), np.ones((64, 64), bool), 1)
    matrix, truth = turned(30, 0.9)[None, None], np.array([[37.3 + 28.6j]])
    wanted = 3 * prototype.read_patches(truth, matrix, 24) + 1
    points, best, _ = prototype.match(
        np.array([[32 + 32j]]), matrix, wanted, make_window(24)[None], 24, 12
    )
    assert abs(points - truth) < 0.2 and best > 0.95


@pytest.mark.parametrize("patch", [8, 18, 50])
def test_the_windows_sum_to_one(patch):
    grid, image = PatchGrid((61, 43), patch), cloths.pebbles(128)[..., None].astype(np.float32)
    assert make_window(grid.side).reshape(2, grid.stride, 2, -1).sum(axis=(0, 2)) == pytest.approx(
        1
    )
    side = int(128 / grid.factor)
    whole = Prototype(np.zeros((side, side)), np.ones((side, side), bool), grid.factor)
    in_place = AffinePatches(grid, whole, grid.centres, np.tile(np.eye(2), (grid.count, 1, 1)))
    made = in_place.render(Exemplar(image), None, Progress())["color"]
    assert made == pytest.approx(image[:43, :61], abs=1e-4)


def test_a_cloths_folds_are_followed():
    points = cloths.places(128)
    model = affine.fit(cloths.as_bytes(cloths.plaid(cloths.folded(points))))
    inner = points[16:-16:8, 16:-16:8]
    truth = matrices.from_columns(
        *(cloths.folded(inner + d / 2) - cloths.folded(inner - d / 2) for d in (1, 1j))
    )
    assert not model.has_grain
    assert np.abs(model.field().at(inner / 128) - truth).mean() < 0.04


def test_the_kind_of_pattern_can_be_given():
    plaid, stripes = (cloths.as_bytes(f(cloths.places(48))) for f in (cloths.plaid, cloths.stripes))
    assert affine.fit(plaid, pattern="lines").has_grain
    assert not affine.fit(stripes, pattern="weave").has_grain


def test_smoothing_calms_the_field():
    model = affine.fit(cloths.as_bytes(cloths.stripes(cloths.places(96) * 1j**0.2), noise=0.3))
    rough, calm = (
        model.field(smoothing).matrices[1:-1, 1:-1].std(axis=(0, 1)).sum() for smoothing in (0, 2)
    )
    assert model.has_grain and calm < 0.5 * rough


@pytest.fixture(scope="module")
def model():
    return affine.fit(cloths.as_bytes(cloths.whorl(48)))


def test_a_model_survives_its_file(model, tmp_path):
    affine.save_model(model, tmp_path / "whorl.model")
    loaded = affine.load_model(tmp_path / "whorl.model")
    for name, value in vars(model).items():
        assert np.array_equal(getattr(loaded, name), value), name


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "newer Texcore"),
        ({"format": "texcore-textons"}, "something else"),
        ({"patch": 20}, "wrong shape"),
        ({"period": np.nan}, "out of range"),
        ({"matrices": np.zeros((7, 7, 2, 2))}, "singular"),
    ],
)
def test_a_damaged_model_is_refused(model, tmp_path, change, message):
    affine.save_model(model, tmp_path / "model.npz")
    np.savez(tmp_path / "bad.npz", **(dict(np.load(tmp_path / "model.npz")) | change))
    with pytest.raises(TexcoreError, match=message):
        affine.load_model(tmp_path / "bad.npz")
