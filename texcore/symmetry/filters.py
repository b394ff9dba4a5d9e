"""Filters of a symmetry representation, which make a target of it (section 5)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from texcore._core.arrays import Floats
from texcore._core.errors import TexcoreError
from texcore._core.options import check_fields
from texcore.imaging import sampling
from texcore.imaging.resampling import make_pixel_centres
from texcore.symmetry.options import CONTRAST, REGULARITY, ROTATION, SCALE

MAX_BLUR = 0.13  # of the wavelength
OVERSHOOT = 1.1
MIN_PEAK = 0.1  # a lower one is chance, and is not raised to a perfect match


class _Envelopes(NamedTuple):
    centred: Floats
    troughs: Floats
    peaks: Floats


@dataclass(frozen=True, kw_only=True)
class Filter:
    """A change to a symmetry representation, which makes a target of it for `Distance`.

    Any function from a representation to another serves too. The peak of no motion stays as it is:
    it describes the fine detail, and not the pattern.

    Parameters
    ----------
    regularity : float, -1 to 1
        Below 0 it scatters the pattern, and above 0 it evens it out.
    contrast : float, 0 to 4
        How plain the pattern is. 0 removes it, and 1 keeps it.
    scale : float, 0.1 to 10
        How many times larger the pattern becomes.
    rotation : float
        Degrees by which the pattern turns counterclockwise.

    Raises
    ------
    TexcoreError
        If a value is out of range.

    References
    ----------
    Kim et al. 2012, "Symmetry-Guided Texture Synthesis and Manipulation", section 5.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import symmetry
    >>> stripes = np.tile(np.sin(np.arange(64) * np.pi / 4), (64, 1))
    >>> plain = symmetry.Filter(contrast=0)(symmetry.Translational()(stripes))
    >>> bool(abs(plain[32, 32 + 16]) < 0.01)  # a shift of two periods no longer matches
    True
    """

    regularity: float = REGULARITY.default
    contrast: float = CONTRAST.default
    scale: float = SCALE.default
    rotation: float = ROTATION.default

    def __post_init__(self) -> None:
        check_fields(self, REGULARITY, CONTRAST, SCALE, ROTATION)

    @property
    def motion(self) -> complex:
        """The complex factor by which the pattern's points are multiplied."""
        return complex(self.scale * np.exp(-1j * np.radians(self.rotation)))

    def __call__(self, symmetry: Floats) -> Floats:
        if symmetry.ndim == 1:
            if self.motion != 1:
                raise TexcoreError("Only a pattern of translations can be scaled or rotated.")
            return fft.ifftshift(self._apply_centred(fft.fftshift(symmetry)))
        return self._apply_centred(symmetry)

    def _apply_centred(self, symmetry: Floats) -> Floats:
        wavelength, mean = _measure_wavelength(symmetry), symmetry.mean()
        result = symmetry
        if self.regularity > 0:
            result = symmetry + self.regularity * (sharpen_peaks(symmetry) - symmetry)
        elif self.regularity < 0:
            result = ndimage.gaussian_filter(symmetry, -self.regularity * MAX_BLUR * wavelength)
        if self.motion != 1:
            middle = complex(*(side // 2 + 0.5 for side in symmetry.shape[::-1]))
            points = (make_pixel_centres(symmetry.shape[::-1]) - middle) / self.motion + middle
            result = mean + sampling.sample(result[..., None] - mean, points, "constant")[..., 0]
        result = mean + self.contrast * (result - mean)
        lags = np.ix_(*(np.arange(side) - side // 2 for side in symmetry.shape))
        kept = np.exp(-(sum((lag / (0.3 * wavelength)) ** 2 for lag in lags) ** 2))
        return (result + kept * (symmetry - result)).astype(symmetry.dtype)


def sharpen_peaks(symmetry: Floats) -> Floats:
    """Take the fourth power, rescaled so that the mean stays and no image is too regular for it.

    Each peak is measured against its own height. Against the highest, the far ones would vanish,
    and the target would be less regular than the image.
    """
    (unit, low, high), mean = _find_envelopes(symmetry), symmetry.mean()
    power = ((unit - low) / np.maximum(high - low, 1e-9)).clip(0, 1) ** 4
    power = (power - power.mean()) * (high / MIN_PEAK).clip(0, 1)
    perfect = (1 - mean) * unit / np.maximum(high, MIN_PEAK)
    return mean + OVERSHOOT * power * (perfect**2).sum() / max((perfect * power).sum(), 1e-9)


def _find_envelopes(symmetry: Floats) -> _Envelopes:
    """Return it with its mean at 0, the depth of the troughs nearby, and the peaks' height."""
    unit = (symmetry - symmetry.mean()) / max(1 - symmetry.mean(), 1e-9)
    side = 2 * round(0.6 * _measure_wavelength(symmetry)) + 1
    low, high = (
        ndimage.uniform_filter(extreme(unit, side), side // 2 | 1)
        for extreme in (ndimage.minimum_filter, ndimage.maximum_filter)
    )
    return _Envelopes(unit, low, high)


def _measure_wavelength(symmetry: Floats) -> float:
    """Return the wavelength that makes up most of a representation, in entries."""
    window = np.ones(())
    for side in symmetry.shape:
        window = np.multiply.outer(window, np.hanning(side + 2)[1:-1])
    power = np.abs(fft.fftn((symmetry - symmetry.mean()) * window)) ** 2 + 1e-30
    frequency = np.sqrt(sum(axis**2 for axis in np.ix_(*map(fft.fftfreq, symmetry.shape))))
    return float(1 / max(np.average(frequency, weights=power), 1 / min(symmetry.shape)))
