"""Symmetry representations: how well an image matches itself under each motion of a group."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Annotated, ClassVar, Self

import numpy as np
from scipy import fft, sparse

from texcore._core.arrays import Array, Floats, Indices, ScalarImage, Values
from texcore._core.limits import check_point
from texcore.imaging.sampling import list_taps
from texcore.symmetry import centres
from texcore.symmetry.options import REACH

ANGLES = 720
TINY = 1e-20
MIN_NORM = 1e-6  # of the image's norm: an overlap with less is blank, and matches nothing

Pullback = Callable[[Floats], ScalarImage]
"""From a gradient with respect to the representation to that with respect to the image."""


@dataclass(frozen=True)
class Translational:
    """The representation S_T: how well an image matches itself under each shift.

    Call it on an image shaped (height, width). The result is indexed [y, x], with no shift in the
    middle, at `shape // 2`. A perfect match is 1.

    Parameters
    ----------
    wraps : bool
        The image is a torus, as in the paper. Otherwise each shift is measured where the two copies
        overlap, so a photo need not hold a whole number of repeats.
    reach : float, 0.01 to 1
        The longest shift, as a share of each side.

    References
    ----------
    Kim et al. 2012, "Symmetry-Guided Texture Synthesis and Manipulation", equation 2.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import symmetry
    >>> stripes = np.tile(np.sin(np.arange(64) * np.pi / 4), (64, 1))
    >>> symmetry.Translational()(stripes)[32, [32 + 4, 32 + 8]].round(2).tolist()
    [-1.0, 1.0]
    """

    wraps: bool = True
    reach: float = REACH.default

    def __post_init__(self) -> None:
        REACH.check(self.reach)

    def __call__(self, image: ScalarImage) -> ScalarImage:
        return self.with_pullback(image)[0]

    def with_pullback(self, image: ScalarImage) -> tuple[ScalarImage, Pullback]:
        lags = [self._list_lags(side) for side in image.shape]
        padded = [
            side if self.wraps else fft.next_fast_len(side + int(own[-1]), real=True)
            for side, own in zip(image.shape, lags, strict=True)
        ]
        kept, spectrum = np.ix_(*lags), fft.rfft2(image, padded)
        down, across = (
            _build_overlap_matrix(side, own, self.wraps)
            for side, own in zip(image.shape, lags, strict=True)
        )
        norms = across @ np.cumsum(down @ np.cumsum(image**2, axis=0, dtype=float), axis=1).T
        norms = (norms + norms[::-1, ::-1]).T / 2
        gain = (1 / (norms + MIN_NORM * norms.max() + TINY)).astype(image.dtype)
        symmetry = fft.irfft2(spectrum.real**2 + spectrum.imag**2, padded)[kept] * gain

        def pullback(slope: Array) -> Array:
            kernel = np.zeros(padded, image.dtype)
            kernel[kept] = slope = slope * gain
            shifted = fft.irfft2(fft.rfft2(kernel).real * spectrum, padded)
            on_norms = slope * symmetry
            shares = _sum_from_end(across.T @ (on_norms + on_norms[::-1, ::-1]).T).T
            shares = _sum_from_end(down.T @ shares)
            return 2 * shifted[: len(image), : image.shape[1]] - shares * image

        return symmetry, pullback

    def weights(self, shape: tuple[int, ...]) -> ScalarImage:
        """Return how much each entry counts.

        Where the shifts stop short, the last ones fade out.
        """
        if self.wraps and self.reach >= 0.5:
            return np.ones(shape, np.float32)
        down, across = (np.hanning(side + 2)[1:-1] ** 0.5 for side in shape)
        return np.outer(down, across).astype(np.float32)

    def placed(self, image: ScalarImage) -> Self:
        return self

    def scaled(self, x: float, y: float) -> Self:
        return self

    def _list_lags(self, side: int) -> Indices:
        most = min(int(self.reach * side), side // 2 if self.wraps else side - 1)
        return np.arange(-most, most + (2 * most < side or not self.wraps))


@dataclass(frozen=True)
class Polar:
    """A representation round a centre, in pixels from the top left, which is found if not given.

    Beyond its frame the image counts as zero.
    """

    centre: tuple[float, float] | None = None
    wraps: ClassVar[bool] = False
    mirrors: ClassVar[bool]

    def __post_init__(self) -> None:
        if self.centre is not None:
            check_point(self.centre, "centre")

    def __call__(self, image: ScalarImage) -> Values:
        return self.with_pullback(image)[0]

    def rings(self, image: ScalarImage) -> Annotated[Floats, "radii, ANGLES"]:
        """Return the image in polar coordinates, a row for each radius."""
        unroll = _build_polar_matrix(image.shape, check_point(self.placed(image).centre, "centre"))
        return (unroll @ image.ravel()).reshape(-1, ANGLES)

    def with_pullback(self, image: ScalarImage) -> tuple[Values, Pullback]:
        placed = self.placed(image)
        unroll, rings = (
            _build_polar_matrix(image.shape, check_point(placed.centre, "centre")),
            placed.rings(image),
        )
        norm, spectrum = float(np.square(rings).sum()) + TINY, fft.rfft(rings)
        partner = spectrum if self.mirrors else spectrum.conj()
        symmetry = fft.irfft((spectrum * partner).sum(axis=0)) / norm

        def pullback(slope: Array) -> Array:
            kernel = fft.rfft(slope.astype(image.dtype))
            moved = fft.irfft(kernel * spectrum.conj() if self.mirrors else kernel.real * spectrum)
            on_rings = 2 / norm * (moved - float((slope * symmetry).sum()) * rings)
            return (unroll.T @ on_rings.ravel()).reshape(image.shape)

        return symmetry, pullback

    def weights(self, shape: tuple[int, ...]) -> Values:
        return np.ones(shape, np.float32)

    def placed(self, image: ScalarImage) -> Self:
        """Return the representation with its centre, found in this image if it has none."""
        if self.centre is not None:
            return self
        found = (centres.find_mirror_centre if self.mirrors else centres.find_rotation_centre)(
            image
        )
        return replace(self, centre=(found.real, found.imag))

    def scaled(self, x: float, y: float) -> Self:
        return replace(self, centre=self.centre and (self.centre[0] * x, self.centre[1] * y))


class Rotational(Polar):
    """The representation S_R: how well an image matches itself under each turn.

    Call it on an image shaped (height, width). Entry i of the result is for a turn of i / 2
    degrees. Beyond its frame the image counts as zero.

    Parameters
    ----------
    centre : (x, y), optional
        In pixels from the top left. By default it is found.

    References
    ----------
    Kim et al. 2012, "Symmetry-Guided Texture Synthesis and Manipulation", equation 3.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import symmetry
    >>> cross = np.zeros((64, 64))
    >>> cross[28:36, 8:56] = cross[8:56, 28:36] = 1
    >>> round(float(symmetry.Rotational((32, 32))(cross)[2 * 90]), 2)
    1.0
    """

    mirrors = False


class Reflective(Polar):
    """The representation of mirror symmetry, after Kazhdan et al.

    Call it on an image shaped (height, width). Entry i of the result is for the axis i / 4 degrees
    clockwise from x. Beyond its frame the image counts as zero.

    Parameters
    ----------
    centre : (x, y), optional
        A point of the axes, in pixels from the top left. By default it is found.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import symmetry
    >>> tee = np.zeros((64, 64))
    >>> tee[8:16, 8:56] = tee[8:56, 28:36] = 1
    >>> int(symmetry.Reflective((32, 32))(tee).argmax()) / 4
    90.0
    """

    mirrors = True


Representation = Translational | Polar


def _build_overlap_matrix(side: int, lags: Indices, wraps: bool) -> sparse.csr_array:
    """From running sums along a line, to the sum over what each shift leaves on it."""
    lags = lags * (not wraps)
    ends = np.stack([side - 1 - lags.clip(0), (-lags - 1).clip(0)], axis=1)
    signs = np.stack([np.ones(len(lags)), -1.0 * (lags < 0)], axis=1).astype(np.float32)
    starts = np.arange(0, ends.size + 1, 2)
    return sparse.csr_array((signs.ravel(), ends.ravel(), starts), shape=(len(lags), side))


def _sum_from_end(values: Floats) -> Floats:
    return np.cumsum(values[::-1], axis=0)[::-1]


@lru_cache(4)
def _build_polar_matrix(shape: tuple[int, int], centre: complex) -> sparse.csr_array:
    """From pixels to rings, each weighted by the root of its radius, as in r dr dθ."""
    height, width = shape
    farthest = np.hypot(
        max(centre.real, width - centre.real), max(centre.imag, height - centre.imag)
    )
    radii = np.arange(0.5, farthest)[:, None]
    points = (centre - 0.5 - 0.5j + radii * np.exp(2j * np.pi * np.arange(ANGLES) / ANGLES)).ravel()
    taps = list_taps(points.imag, points.real)
    y, x, share = (np.array(part) for part in zip(*taps, strict=True))
    share *= np.sqrt(radii).repeat(ANGLES)
    inside = (x >= 0) & (x < width) & (y >= 0) & (y < height)
    where = np.nonzero(inside)[1], (y * width + x)[inside]
    return sparse.csr_array(
        (share[inside].astype(np.float32), where), shape=(len(points), height * width)
    )
