"""What a patch's spectrum says of its directions (section 2.1).

Waves are complex, in cycles per pixel. A wave and its negative are the same.
"""

from functools import cache
from typing import Annotated, NamedTuple

import numpy as np
from scipy import fft, sparse

from texcore._core.arrays import (
    Array,
    Complexes,
    Features,
    Flags,
    Floats,
    Indices,
    PlanePoints,
    ScalarImage,
    Values,
)

SECTORS = 32  # of the half plane
MIN_SHARE = 0.08  # of the energy, in either segment; a sliver would have no variance, and win
MIN_SINE = 0.5  # of the angle between two centroids that are different directions
FLAT = 1e-10  # energy per pixel


class Directions(NamedTuple):
    """The main directions of each patch's spectrum."""

    first: PlanePoints  # the representative centroids of equations 18 and 19
    second: PlanePoints
    is_pair: Flags  # whether they are two directions, and so span the plane
    grain: PlanePoints  # the one wave that is most like the patch; 0 if that is flat
    coherence: Values  # 1 if all its waves run the same way, and 0 if none is favoured

    def select(self, which: Indices) -> "Directions":
        return Directions(*(values[which] for values in self))


def find_directions(windowed: Annotated[Floats, "n, side, side"]) -> Directions:
    waves, energy = compute_half_spectra(windowed)
    total = energy.sum(axis=1)
    is_flat = total < FLAT * windowed[0].size
    energy /= np.where(is_flat, np.inf, total)[:, None]
    first, second = find_centroid_pairs(waves, energy)
    is_pair = np.abs(np.sin(np.angle(first) - np.angle(second))) > MIN_SINE

    # Doubled angles average without a wave cancelling its negative.
    mean = _sum_by_sector(waves, energy, (waves / np.abs(waves)) ** 2).sum(axis=1)
    frequency = np.exp(np.einsum("nw,w->n", energy, np.log(np.abs(waves))))
    grain = frequency * np.exp(0.5j * np.angle(mean)) * ~is_flat
    return Directions(first, second, is_pair, grain, np.abs(mean))


def find_slowest_peaks(windowed: ScalarImage) -> PlanePoints:
    """Return the two waves that a weave is built on, to a fraction of a cycle."""
    waves, (energy,) = compute_half_spectra(np.pad(windowed, 2 * len(windowed))[None])
    strength = energy / np.abs(waves) * (np.abs(waves) > 1.2 / len(windowed))
    first = waves[strength.argmax()]
    is_across = np.abs(np.sin(np.angle(waves / first))) > MIN_SINE**0.5
    return np.array([first, waves[np.where(is_across, strength, -1).argmax()]])


def compute_half_spectra(
    windowed: Annotated[Floats, "n, side, side"],
) -> tuple[PlanePoints, Features]:
    """Return the waves of a half plane, and each patch's energy in each.

    Equation 2 takes the magnitude, in which broad noise outweighs the peaks.
    """
    waves, places = _list_half_plane(windowed.shape[-1])
    spectra = fft.rfft2(windowed, norm="ortho").reshape(len(windowed), -1)[:, places]
    return waves, np.square(spectra.real, dtype=float) + spectra.imag**2


def find_sectors(waves: PlanePoints) -> Indices:
    return (np.angle(waves * 1j) * (SECTORS / np.pi) + 1e-9).astype(int)


def find_centroid_pairs(waves: PlanePoints, energy: Features) -> tuple[PlanePoints, PlanePoints]:
    """Split each half plane in two at the least total variance, by Kruger's partial sums.

    Returns both parts' centroids, which are zero if no split leaves each its share.
    """

    def accumulate(of_wave: Array | int, opposite: int) -> Array:
        """Equations 11 to 16: the sum up to each sector, the second half by symmetry."""
        sums = np.pad(_sum_by_sector(waves, energy, of_wave).cumsum(axis=1), ((0, 0), (1, 0)))
        return np.concatenate([sums, sums[:, -1:] + opposite * sums[:, 1:]], axis=1)

    masses, moments = accumulate(1, 1), accumulate(waves, -1)
    squares = accumulate(np.abs(waves) ** 2, 1)

    def measure_segments(start: Indices, end: Indices) -> tuple[Floats, Complexes]:
        """Equation 10, and the centroid."""
        mass = masses[:, end] - masses[:, start]
        is_sliver = mass <= MIN_SHARE * masses[:, SECTORS, None]
        mass[is_sliver] = np.inf
        centroid = (moments[:, end] - moments[:, start]) / mass
        variance = (squares[:, end] - squares[:, start]) / mass - np.abs(centroid) ** 2
        return np.where(is_sliver, np.inf, variance), centroid

    start, middle = np.triu_indices(SECTORS, 1)
    (one, first), (other, second) = (
        measure_segments(start, middle),
        measure_segments(middle, start + SECTORS),
    )
    best = np.arange(len(energy)), (one + other).argmin(axis=1)
    is_split = np.isfinite(one[best] + other[best])
    return first[best] * is_split, second[best] * is_split


def _sum_by_sector(waves: PlanePoints, energy: Features, of_wave: Array | int) -> Array:
    """Equations 7 to 9: each sector's sum of energy times some value of its waves."""
    values = np.broadcast_to(of_wave, waves.shape)
    return energy @ sparse.csr_array(
        (values, (np.arange(len(waves)), find_sectors(waves))), (len(waves), SECTORS)
    )


@cache
def _list_half_plane(side: int) -> tuple[PlanePoints, Indices]:
    """The waves from straight up to just short of straight down, and their places in an rfft2."""
    waves = (fft.rfftfreq(side) + 1j * fft.fftfreq(side)[:, None]).ravel()
    (places,) = np.nonzero((np.abs(waves) < 0.5) & ((waves.real > 0) | (waves.imag < 0)))
    return waves[places], places
