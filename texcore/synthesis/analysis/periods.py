"""A pattern's waves: its period, which sets the scale of all work on it, and its rows."""

from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from texcore._core.arrays import Mask, PlanePoints, ScalarImage, Values
from texcore.imaging import sampling

MIN_CYCLES = 2.5
MIN_PERIOD = 4.0  # pixels
PROMINENCE = 6.0  # of a peak's power over the median at its frequency
MIN_SHARE = 3e-4  # of the whole spectrum, for the top of a peak
FUNDAMENTAL = 0.25  # the least strength of the slowest peak that counts, of the strongest's
MAX_TURN = 200  # tenths of a degree: rows within this of an axis are meant to lie along it
MIN_PATTERN_MATCH = 0.25  # the least correlation, at a far shift, that looks like a pattern


class _Spectrum(NamedTuple):
    waves: PlanePoints
    power: Values
    excess: Values


def find_period(image: ScalarImage) -> float:
    """Return the wavelength of the spectrum's slowest strong peak, or else of typical detail."""
    waves, power, excess = _compute_spectrum(image)
    if not power.any():
        return max(min(image.shape) / MIN_CYCLES, 1)
    frequency = np.abs(waves)
    strength = excess * frequency
    if strength.max() < MIN_SHARE * (power * frequency).sum():
        return float(1 / np.exp(np.average(np.log(frequency), weights=power)))
    return float(1 / frequency[strength >= FUNDAMENTAL * strength.max()].min())


def find_frequencies(image: ScalarImage) -> PlanePoints:
    """Return the spectrum's sharp peaks, as complex cycles per pixel."""
    waves, power, excess = _compute_spectrum(image)
    return waves[excess > MIN_SHARE / 3 * power.sum()]


def measure_row_angles(signal: ScalarImage) -> list[float | None]:
    """Return the angles, in radians clockwise, of any rows from x and of any columns from y."""
    side = fft.next_fast_len(3 * max(signal.shape))
    windowed = (signal - signal.mean()) * np.outer(*map(np.hanning, signal.shape))
    power = fft.fftshift(np.abs(fft.fft2(windowed, (side, side))) ** 2)
    turns, radii = np.radians(np.arange(1800) / 10), np.arange(12, side // 2)
    rays = side // 2 * (1 + 1j) + 1j * np.exp(1j * turns)[:, None] * radii
    along = (sampling.interpolate(power, rays.imag, rays.real) * radii).sum(axis=1)
    near, least = np.arange(-MAX_TURN, MAX_TURN + 1), max(4 * np.median(along), 0.1 * along.max())
    return [
        float(np.radians(near[own.argmax()] / 10)) if own.max(initial=0) > least else None
        for own in (along[near], along[near + 900])
    ]


def _compute_spectrum(image: ScalarImage) -> _Spectrum:
    """Return the frequencies that a pattern may have, their power, and its excess at peaks."""
    height, width = image.shape
    window = np.outer(np.hanning(height + 2)[1:-1], np.hanning(width + 2)[1:-1])
    power = np.abs(fft.fft2((image - np.average(image, weights=window)) * window)) ** 2
    power = ndimage.gaussian_filter(power, 1, mode="wrap")[:, : width // 2 + 1]
    waves = fft.rfftfreq(width) + 1j * fft.fftfreq(height)[:, None]
    rings = np.round(np.abs(waves) * min(height, width)).astype(int)
    kept = (rings >= MIN_CYCLES) & (np.abs(waves) <= 1 / MIN_PERIOD)
    usual = ndimage.median(power, rings, np.arange(rings.max() + 1))[rings]
    excess = (power - PROMINENCE * usual).clip(0) * (power == ndimage.maximum_filter(power, 3))
    return _Spectrum(waves[kept], power[kept], excess[kept])


def is_far(shape: tuple[int, ...], period: float) -> Mask:
    """Return the shifts of a translational representation at which only a pattern can match."""
    y, x = np.ix_(*(np.arange(side) - side // 2 for side in shape))
    return np.hypot(x, y) >= min(2 * period, 0.8 * min(x.max(), y.max()))
