"""How far apart the repeats of a pattern lie, which sets the scale of all work on it."""

import numpy as np
from scipy import fft, ndimage

from texcore.arrays import Array

FEWEST_CYCLES = 2.5
SHORTEST = 4.0  # pixels
PROMINENCE = 6.0  # of a peak's power over the median at its frequency
FUNDAMENTAL = 0.25  # the least strength of the slowest peak that counts, of the strongest's
PLAIN = 0.25  # the least `repetition` of what the eye takes for a pattern


def period_of(image: Array) -> float:
    """The wavelength of the slowest strong peak of the spectrum; with none, of the usual detail."""
    height, width = image.shape
    window = np.outer(np.hanning(height + 2)[1:-1], np.hanning(width + 2)[1:-1])
    power = np.abs(fft.fft2((image - np.average(image, weights=window)) * window)) ** 2
    power = ndimage.gaussian_filter(power, 1, mode="wrap")[:, : width // 2 + 1]
    frequency = np.hypot(fft.rfftfreq(width), fft.fftfreq(height)[:, None])
    rings = np.round(frequency * min(height, width)).astype(int)
    in_range = (rings >= FEWEST_CYCLES) & (frequency <= 1 / SHORTEST)
    if not (in_range.any() and power[in_range].any()):
        return max(min(height, width) / FEWEST_CYCLES, 1)

    power, frequency, rings, is_top = (
        values[in_range]
        for values in (power, frequency, rings, power == ndimage.maximum_filter(power, 3))
    )
    usual = ndimage.median(power, rings, np.arange(rings.max() + 1))[rings]
    strength = (power - PROMINENCE * usual).clip(0) * frequency * is_top
    if strength.max() < 0.002 * (power * frequency).sum() / 6:
        return float(1 / np.exp(np.average(np.log(frequency), weights=power)))
    return float(1 / frequency[strength >= FUNDAMENTAL * strength.max()].min())


def repetition(symmetry: Array, period: float) -> float:
    """The best match of a translational representation among shifts of two periods or more."""
    y, x = np.ix_(*(np.arange(side) - side // 2 for side in symmetry.shape))
    return float(symmetry[np.hypot(x, y) >= min(2 * period, 0.8 * min(x.max(), y.max()))].max())
