"""Making the waves of masonry repeat where an image does."""

from collections.abc import Callable
from itertools import product

import numpy as np

from texcore._core.arrays import Features, PlanePoints, Values
from texcore.synthesis.analysis import lattice
from texcore.synthesis.structure.finding import Masonry

SHEAR_COST = 4.0  # slanted joints show this much more than longer or shorter stones
MAX_STRAIN = 0.12
MAX_BAND = 1 / 3  # of the side

Phases = Callable[[PlanePoints], Features]


def choose_lags(vectors: PlanePoints, side: complex) -> Values:
    """Return the phase that each wave must lose along a side, to come round whole."""
    nearest = np.angle(np.exp(1j * (vectors * np.conj(side)).real))
    options = nearest + 2 * np.pi * np.array([*product((-1, 0, 1), repeat=len(vectors))])
    shifts = options @ lattice.compute_slides(vectors) / side
    return options[np.hypot(shifts.real, SHEAR_COST * shifts.imag).argmin()]


def measure_bands(masonry: Masonry) -> tuple[float, float]:
    """Return how far in from the borders, as shares of the sides, to lay anew so as to wrap."""
    half, (height, width) = (
        masonry.stones.half[masonry.stones.usable],
        masonry.cells[0].labels.shape,
    )
    x, y = (
        min(_measure_ramp(masonry, side) + float(np.median(reach)) / abs(side), MAX_BAND)
        for side, reach in ((width, half.real), (1j * height, half.imag))
    )
    return x, y


def close_waves(masonry: Masonry, phases: Phases, side: complex) -> Phases:
    """Return the exemplar's phases, changed near both ends of a side so that they meet."""
    lags, ramp = choose_lags(masonry.vectors, side), _measure_ramp(masonry, side)

    def sample(points: PlanePoints) -> Features:
        share = (points / side).real
        start = points - share * side
        lag = lags + np.angle(np.exp(1j * (phases(start + side) - phases(start) - lags)))
        weight = np.interp(share, [0, ramp, 1 - ramp, 1], [0.5, 0, 0, -0.5])
        return phases(points) + weight[:, None] * lag

    return sample


def _measure_ramp(masonry: Masonry, side: complex) -> float:
    """Return the share of a side, at each end, over which the stones stretch."""
    shift = choose_lags(masonry.vectors, side) @ lattice.compute_slides(masonry.vectors)
    return float(np.clip(abs(shift / side) / (2 * MAX_STRAIN), 0.05, 0.85 * MAX_BAND))
