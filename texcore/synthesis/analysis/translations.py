"""The lattice of a pattern that repeats: its two translations, and their waves."""

from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from texcore._core.arrays import Features, FloatImage, PlanePoints, Values
from texcore.imaging import resampling
from texcore.synthesis.analysis.lattice import MIN_PERIOD, Wave, demodulate_wave

Basis = tuple[complex, complex]

MIN_CORRELATION = 0.5
NEAR_BEST = 0.85  # a shorter translation is preferred if it scores this much of the best
HARMONICS = 3


class Pattern(NamedTuple):
    """The waves that patches keep in step with."""

    waves: list[Wave]
    structure: str  # "lattice" if they repeat just where the material does, or else "none"

    def rescale(self, zoom: float) -> "Pattern":
        """Return the pattern of a copy that is `zoom` times as large."""
        waves = []
        for vector, drift in self.waves:
            width, height = (max(round(side * zoom), 1) for side in drift.shape[1::-1])
            waves.append(Wave(vector / zoom, resampling.resize(drift, (width, height))))
        return self._replace(waves=waves)


def correlate_pixels(signal: FloatImage, usable: FloatImage) -> Basis | None:
    """Find the translations at which a pattern with no joints correlates with itself."""
    small, known = resampling.shrink(signal, 2), resampling.shrink(usable, 2)
    height, width = small.shape[:2]
    detail = (
        resampling.blur(small, 0.8) - resampling.blur_widely(small, min(height, width) / 8)
    ) * known
    shape = [fft.next_fast_len(side * 3 // 2, real=True) for side in (height, width)]
    y, x = np.ix_(np.arange(-2, height * 2 // 5), np.arange(-(width * 2 // 5), width * 2 // 5))
    products, overlap = (
        fft.irfft2((np.abs(fft.rfft2(own, shape, (0, 1))) ** 2).sum(axis=-1), shape)[y, x]
        for own in (detail, known)
    )
    score = products / np.maximum(overlap, 0.2 * overlap.max())
    score /= max(score[2, width * 2 // 5], 1e-12)
    shifts = 2 * (x + 1j * y)
    is_peak = (score == ndimage.maximum_filter(score, 3)) & (np.abs(shifts) >= MIN_PERIOD)
    # Stripes correlate all along a ridge, which has no true peak.
    bends = [
        2 * score - np.roll(score, s, (0, 1)) - np.roll(score, (-s[0], -s[1]), (0, 1))
        for s in ((0, 2), (2, 0), (2, 2), (2, -2))
    ]
    is_peak &= (np.min(bends, axis=0) > 0.05 * np.max(bends, axis=0)) & (y >= 0)
    return choose_basis(shifts[is_peak], score[is_peak], MIN_CORRELATION)


def track_lattice(signal: FloatImage, usable: FloatImage, basis: Basis) -> list[Wave]:
    """Return two waves whose phases, together, repeat just where the pattern does.

    They may be too faint to track, as in a herringbone. So the two strongest of their harmonics are
    tracked, and tell how the whole pattern drifts. The first wave runs across the clearest rows.
    """
    x, y = 2 * np.pi * np.linalg.inv([[own.real, own.imag] for own in basis])
    orders = np.mgrid[: HARMONICS + 1, -HARMONICS : HARMONICS + 1].reshape(2, -1).T[HARMONICS + 1 :]
    vectors = orders @ (x + 1j * y)
    strengths = _measure_amplitudes(signal, usable, vectors)
    ranked = np.argsort(-strengths.max(axis=1), kind="stable")
    pair = [ranked[0], next(k for k in ranked if _cross(orders[ranked[0]], orders[k]))]
    longest = 0.7 * max(map(abs, basis))
    tracked = [
        demodulate_wave(signal[..., [strengths[k].argmax()]], usable, vectors[k], longest)
        for k in pair
    ]
    rows = orders[pair[0]] // np.gcd(*orders[pair[0]])
    others = [order for order in orders if abs(_cross(rows, order)) == 1]
    across = min(others, key=lambda order: abs(order @ (x + 1j * y)))
    drifts = np.stack([_unwrap(own.drift, own.support) for own in tracked], axis=-1)
    waves = []
    for shares in np.array([rows, across]) @ np.linalg.inv(orders[pair]):
        lead = (drifts * shares).sum(axis=-1)
        drift = np.dstack([np.cos(lead), np.sin(lead)]).astype(np.float32)
        vector = complex(
            sum(own.vector * share for own, share in zip(tracked, shares, strict=True))
        )
        waves.append(tracked[0]._replace(vector=vector, drift=drift).to_wave())
    return waves


def choose_basis(shifts: PlanePoints, scores: Values, least: float) -> Basis | None:
    """Return the shortest two of the good shifts that do not lie along one line."""
    chosen: list[complex] = []
    is_free = scores > least
    while len(chosen) < 2:
        if not is_free.any():
            return None
        good = shifts[is_free & (scores >= NEAR_BEST * scores[is_free].max())]
        chosen.append(complex(good[np.abs(good).argmin()]))
        is_free &= np.abs(np.sin(np.angle(shifts / chosen[0]))) > 0.25
    return chosen[0], chosen[1]


def _measure_amplitudes(signal: FloatImage, usable: FloatImage, vectors: PlanePoints) -> Features:
    """Return each wave's amplitude in each channel, allowing for a slightly wrong frequency."""
    height, width = signal.shape[:2]
    weight = usable * np.outer(np.hanning(height), np.hanning(width)).astype(np.float32)[..., None]
    centred = (signal - (signal * weight).sum(axis=(0, 1)) / weight.sum()) * weight
    spectrum = fft.rfft2(centred, axes=(0, 1))
    cycles = np.where(vectors.real < 0, -vectors, vectors)[:, None, None] / (2 * np.pi)
    rows = np.rint(cycles.imag * height).astype(int) + np.arange(-1, 2)[:, None]
    columns = np.rint(cycles.real * width).astype(int) + np.arange(-1, 2)
    rows, columns = np.where(columns < 0, -rows, rows) % height, np.abs(columns).clip(0, width // 2)
    return np.sqrt((np.abs(spectrum[rows, columns]) ** 2).sum(axis=(1, 2)))


def _unwrap(drift: FloatImage, support: FloatImage) -> FloatImage:
    """Return a smooth drift's angle with no jumps of a whole turn."""
    filled = resampling.fill_in(drift, support[..., 0] < 0.15 * support.max())
    angles, middle = np.unwrap(np.arctan2(filled[..., 1], filled[..., 0])), drift.shape[1] // 2
    return angles + (np.unwrap(angles[:, middle]) - angles[:, middle])[:, None]


def _cross(first: Values, second: Values) -> int:
    return int(first[0] * second[1] - first[1] * second[0])
