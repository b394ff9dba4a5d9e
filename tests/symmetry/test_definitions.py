"""Each transform against its definition, and each gradient against finite differences."""

from itertools import product

import numpy as np
import pytest
from scipy import ndimage

from tests.support import patterns
from tests.support.textures import noise
from texcore import Exemplar
from texcore.imaging.seam_cuts import find_cheapest_cut
from texcore.symmetry import Distance, Reflective, Rotational, Strength, Translational
from texcore.symmetry.arap import AffineMap, SplineWarp, WarpLevel, make_grid, make_warp_cost
from texcore.symmetry.descent import SignalReader
from texcore.symmetry.energy import Energy
from texcore.symmetry.lens import LensFit
from texcore.symmetry.problem import Problem
from texcore.symmetry.splines import Lattice
from texcore.symmetry.tilewarp import TilingEnergy
from texcore.synthesis.analysis.signals import Signals

REPRESENTATIONS = [
    Translational(),
    Translational(reach=0.25),
    Translational(wraps=False),
    Rotational((14.5, 11)),
    Reflective((14.5, 11)),
]


def assert_gradient(cost, at, step, tolerance):
    """Along the gradient itself, and along a direction that is half random."""
    gradient, rng = cost(at)[1], np.random.default_rng(0)
    assert np.linalg.norm(gradient) > 0
    random = rng.normal(size=at.shape) + (
        1j * rng.normal(size=at.shape) if np.iscomplexobj(at) else 0
    )
    for share in (0, 1):
        direction = gradient / np.linalg.norm(gradient) + share * random / np.linalg.norm(random)
        measured = (cost(at + step * direction)[0] - cost(at - step * direction)[0]) / (2 * step)
        assert measured == pytest.approx((gradient.conj() * direction).real.sum(), rel=tolerance)


@pytest.mark.parametrize("shape", [(8, 12), (7, 9)])
def test_translations_are_equation_2(shape):
    image = np.random.default_rng(0).random(shape)
    found = Translational()(image)
    assert found.shape == shape
    for y, x in np.ndindex(shape):
        shifted = np.roll(image, (shape[0] // 2 - y, shape[1] // 2 - x), (0, 1))
        assert found[y, x] == pytest.approx((image * shifted).sum() / (image**2).sum(), rel=1e-5)


def test_a_photos_translations_are_measured_where_the_copies_overlap():
    image = np.random.default_rng(0).normal(size=(9, 12))
    found, padded = Translational(wraps=False)(image), np.pad(image, 12, constant_values=np.nan)
    assert found.shape == (9, 13)
    for y, x in np.ndindex(found.shape):
        shifted = np.roll(padded, (4 - y, 6 - x), (0, 1))
        expected = 2 * np.nansum(padded * shifted) / np.nansum(padded**2 + shifted**2)
        assert found[y, x] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("kind", [Rotational, Reflective])
def test_turns_and_mirrors_are_correlations_with_a_moved_copy(kind):
    spokes = patterns.points(90, 80) - (47 + 38j)
    image = noise(spokes.shape, 4) * np.exp(-((np.abs(spokes) / 25) ** 4))
    found = kind((47, 38))(image)
    for entry in range(0, 720, 37):
        moved = (spokes.conj() if kind is Reflective else spokes) * np.exp(
            1j * np.radians(entry / 2)
        )
        copy = ndimage.map_coordinates(image, [moved.imag + 37.5, moved.real + 46.5])
        assert found[entry] == pytest.approx((image * copy).sum() / (image**2).sum(), abs=0.01)


def test_the_objectives_are_equations_1_and_4():
    own, target = np.random.default_rng(0).random((2, 6, 7))
    even = np.full(own.shape, 1 / own.size)
    assert Strength()(own, None, even)[0] == pytest.approx(own.var())
    assert Distance(normalized=False)(own, target, even)[0] == pytest.approx(
        ((own - target) ** 2).mean()
    )
    first, second = ((values - values.mean()) / values.std() for values in (own, target))
    assert Distance()(own, target, even)[0] == pytest.approx(((first - second) ** 2).mean())


@pytest.mark.parametrize("representation", REPRESENTATIONS, ids=repr)
@pytest.mark.parametrize(
    "objective", [Strength(), Distance(), Distance(normalized=False)], ids=repr
)
def test_an_energys_gradient(representation, objective):
    *signals, other = (0.3 + noise((24, 30), 2, seed).astype(float) for seed in range(3))
    target = None if isinstance(objective, Strength) else representation(other)
    energy = Energy(representation, objective, [target] * 2, 0.1)
    assert_gradient(energy, np.array(signals), 1e-2, 1e-3)


@pytest.mark.parametrize("wraps", [False, True])
def test_a_warps_gradient(wraps):
    image = patterns.lattice(96, jitter=3) / np.float32(255) - 0.25
    energy = Energy(Translational(wraps), Strength(), [None])
    level = WarpLevel(
        (9, 8),
        SignalReader(image[None], (192, 192), wraps),
        energy,
        *make_grid((192, 192), (96, 96)),
        48,
        True,
    )
    lattice = Lattice((192, 192), level.cells, wraps)
    start, change = (
        noise(lattice.shape, 0, seed) + 1j * noise(lattice.shape, 0, seed + 1) for seed in (0, 2)
    )
    bend = SplineWarp(lattice, 3.0 * start.astype(complex), AffineMap(2 + 1j, 0.95 + 0.1j, 1j))
    at = bend.controls + 0.3 * change
    assert lattice.measure_folding(at)[0] > 0
    assert_gradient(make_warp_cost(bend, level, 1), at, 0.05, 0.01)
    assert_gradient(
        lambda own: level.reader.evaluate(energy, own), bend(level.x, level.y), 0.2, 0.01
    )
    assert_gradient(lambda own: lattice.measure_strain(own, np.array(2)), at, 1e-3, 1e-4)


def test_a_lenss_gradient():
    photo = patterns.lattice(where=patterns.through_a_lens(192, 0.15))
    problem = Problem(Signals(Exemplar(photo)), ["pattern"], Translational(False), Strength())
    cost = LensFit(problem, 8, (128, 128), np.zeros(6)).make_cost(np.zeros(6), np.eye(6))
    assert_gradient(cost, np.array([0.05, 0.01, 0.02, -0.03, 0.02, 0.01]), 2e-3, 0.01)


def test_a_tiles_gradient():
    wrapping = TilingEnergy(Energy(Translational(), Strength(), [None]), (24, 20))
    assert_gradient(wrapping, noise((3, 26, 31), (0, 2, 2)).astype(float), 1e-2, 1e-3)


@pytest.mark.parametrize("wraps", [False, True])
@pytest.mark.parametrize("wildness", [6, 40])
def test_a_warp_never_folds(wraps, wildness):
    lattice = Lattice((100, 80), (10, 8), wraps)
    wild = wildness * (noise(lattice.shape, 0) + 1j * noise(lattice.shape, 0, 1)).astype(complex)

    def least_area(controls):
        down, right = np.gradient(
            SplineWarp(lattice, controls, AffineMap())(*make_grid((100, 80), (300, 240)))
        )
        return (right.conj() * down).imag.min()

    assert least_area(wild) < 0 < least_area(lattice.unfold(wild))


def test_the_cut_is_the_cheapest():
    errors = 1 + 0.3 * np.random.default_rng(0).random((6, 4))  # too even for a sideways run to pay
    paths = [path for path in product(range(4), repeat=6) if np.abs(np.diff(path)).max() <= 1]
    assert tuple(find_cheapest_cut(errors)) == min(
        paths, key=lambda path: errors[range(6), path].sum()
    )
    valley = np.ones((6, 9))
    valley[:3, 1] = valley[2, 1:8] = valley[3:, 7] = 0.01
    assert not valley[range(6), find_cheapest_cut(valley)].max() > 0.01
    closed = find_cheapest_cut(valley, closed=True)
    assert closed[0] == closed[-1]
