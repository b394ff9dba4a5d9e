"""How far apart the repeats of a pattern lie, which sets the scale of all work on it."""

import numpy as np
from scipy import fft, ndimage

from texcore.arrays import Array

FEWEST_CYCLES = 2.5
SHORTEST = 4.0  # pixels
PROMINENCE = 6.0  # of a peak's power over the median at its frequency
LEAST_SHARE = 3e-4  # of the whole spectrum, for the top of a peak
FUNDAMENTAL = 0.25  # the least strength of the slowest peak that counts, of the strongest's
PLAIN = 0.25  # the least `repetition` of what the eye takes for a pattern


def period_of(image: Array) -> float:
    """The wavelength of the slowest strong peak of the spectrum; with none, of the usual detail."""
    waves, power, excess = _spectrum(image)
    if not power.any():
        return max(min(image.shape) / FEWEST_CYCLES, 1)
    frequency = np.abs(waves)
    strength = excess * frequency
    if strength.max() < LEAST_SHARE * (power * frequency).sum():
        return float(1 / np.exp(np.average(np.log(frequency), weights=power)))
    return float(1 / frequency[strength >= FUNDAMENTAL * strength.max()].min())


def waves_of(image: Array) -> Array:
    """The spectrum's sharp peaks, as complex cycles per pixel."""
    waves, power, excess = _spectrum(image)
    return waves[excess > LEAST_SHARE / 3 * power.sum()]


def _spectrum(image: Array) -> tuple[Array, Array, Array]:
    """Per wave that may be a pattern's: it, its power, and by how much that is a peak."""
    height, width = image.shape
    window = np.outer(np.hanning(height + 2)[1:-1], np.hanning(width + 2)[1:-1])
    power = np.abs(fft.fft2((image - np.average(image, weights=window)) * window)) ** 2
    power = ndimage.gaussian_filter(power, 1, mode="wrap")[:, : width // 2 + 1]
    waves = fft.rfftfreq(width) + 1j * fft.fftfreq(height)[:, None]
    rings = np.round(np.abs(waves) * min(height, width)).astype(int)
    kept = (rings >= FEWEST_CYCLES) & (np.abs(waves) <= 1 / SHORTEST)
    usual = ndimage.median(power, rings, np.arange(rings.max() + 1))[rings]
    excess = (power - PROMINENCE * usual).clip(0) * (power == ndimage.maximum_filter(power, 3))
    return waves[kept], power[kept], excess[kept]


def repetition(symmetry: Array, period: float) -> float:
    """The best match of a translational representation among shifts of two periods or more."""
    y, x = np.ix_(*(np.arange(side) - side // 2 for side in symmetry.shape))
    return float(symmetry[np.hypot(x, y) >= min(2 * period, 0.8 * min(x.max(), y.max()))].max())
