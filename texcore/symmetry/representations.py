"""Symmetry representations: how well an image matches itself under each motion of a group."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import ClassVar, Self

import numpy as np
from scipy import fft, sparse

from texcore._core.arrays import Array
from texcore._core.limits import check_point
from texcore.imaging.sampling import list_taps
from texcore.symmetry import centres
from texcore.symmetry.options import REACH

ANGLES = 720
TINY = 1e-20
FAINTEST = 1e-6  # of the image's norm: an overlap with less is blank, and matches nothing

Pullback = Callable[[Array], Array]
"""From a gradient with respect to the representation to that with respect to the image."""


@dataclass(frozen=True)
class Translational:
    """S_T of equation 2, indexed [y, x] with no shift in the middle, at `shape // 2`.

    wraps: the image is a torus, as in the paper. Otherwise each shift is measured where the two
        copies overlap, so a photo need not hold a whole number of repeats.
    reach: the longest shift, as a share of each side.
    """

    wraps: bool = True
    reach: float = REACH.default

    def __post_init__(self) -> None:
        REACH.check(self.reach)

    def __call__(self, image: Array) -> Array:
        return self.with_pullback(image)[0]

    def with_pullback(self, image: Array) -> tuple[Array, Pullback]:
        lags = [self._lags(side) for side in image.shape]
        padded = [
            side if self.wraps else fft.next_fast_len(side + int(own[-1]), real=True)
            for side, own in zip(image.shape, lags, strict=True)
        ]
        kept, spectrum = np.ix_(*lags), fft.rfft2(image, padded)
        down, across = (
            _overlaps(side, own, self.wraps) for side, own in zip(image.shape, lags, strict=True)
        )
        norms = across @ np.cumsum(down @ np.cumsum(image**2, axis=0, dtype=float), axis=1).T
        norms = (norms + norms[::-1, ::-1]).T / 2
        gain = (1 / (norms + FAINTEST * norms.max() + TINY)).astype(image.dtype)
        symmetry = fft.irfft2(spectrum.real**2 + spectrum.imag**2, padded)[kept] * gain

        def pullback(slope: Array) -> Array:
            kernel = np.zeros(padded, image.dtype)
            kernel[kept] = slope = slope * gain
            shifted = fft.irfft2(fft.rfft2(kernel).real * spectrum, padded)
            on_norms = slope * symmetry
            shares = _sums_from_end(across.T @ (on_norms + on_norms[::-1, ::-1]).T).T
            shares = _sums_from_end(down.T @ shares)
            return 2 * shifted[: len(image), : image.shape[1]] - shares * image

        return symmetry, pullback

    def weights(self, shape: tuple[int, ...]) -> Array:
        """How much each entry counts. Where the shifts stop short, the last ones fade out."""
        if self.wraps and self.reach >= 0.5:
            return np.ones(shape, np.float32)
        down, across = (np.hanning(side + 2)[1:-1] ** 0.5 for side in shape)
        return np.outer(down, across).astype(np.float32)

    def placed(self, image: Array) -> Self:
        return self

    def scaled(self, x: float, y: float) -> Self:
        return self

    def _lags(self, side: int) -> Array:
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

    def __call__(self, image: Array) -> Array:
        return self.with_pullback(image)[0]

    def rings(self, image: Array) -> Array:
        """The image in polar coordinates, a row for each radius."""
        unroll = _unrolling(image.shape, check_point(self.placed(image).centre, "centre"))
        return (unroll @ image.ravel()).reshape(-1, ANGLES)

    def with_pullback(self, image: Array) -> tuple[Array, Pullback]:
        placed = self.placed(image)
        unroll, rings = (
            _unrolling(image.shape, check_point(placed.centre, "centre")),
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

    def weights(self, shape: tuple[int, ...]) -> Array:
        return np.ones(shape, np.float32)

    def placed(self, image: Array) -> Self:
        """With its centre, found in this image if it has none."""
        if self.centre is not None:
            return self
        found = (centres.of_mirror if self.mirrors else centres.of_rotation)(image)
        return replace(self, centre=(found.real, found.imag))

    def scaled(self, x: float, y: float) -> Self:
        return replace(self, centre=self.centre and (self.centre[0] * x, self.centre[1] * y))


class Rotational(Polar):
    """S_R of equation 3. Entry i is for a turn of i / 2 degrees."""

    mirrors = False


class Reflective(Polar):
    """The descriptor of Kazhdan et al. Entry i is for the axis i / 4 degrees clockwise from x."""

    mirrors = True


Representation = Translational | Polar


def _overlaps(side: int, lags: Array, wraps: bool) -> sparse.csr_array:
    """From running sums along a line, to the sum over what each shift leaves on it."""
    lags = lags * (not wraps)
    ends = np.stack([side - 1 - lags.clip(0), (-lags - 1).clip(0)], axis=1)
    signs = np.stack([np.ones(len(lags)), -1.0 * (lags < 0)], axis=1).astype(np.float32)
    starts = np.arange(0, ends.size + 1, 2)
    return sparse.csr_array((signs.ravel(), ends.ravel(), starts), shape=(len(lags), side))


def _sums_from_end(values: Array) -> Array:
    return np.cumsum(values[::-1], axis=0)[::-1]


@lru_cache(4)
def _unrolling(shape: tuple[int, int], centre: complex) -> sparse.csr_array:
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
