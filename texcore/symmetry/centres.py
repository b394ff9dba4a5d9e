"""Where a shape's centre lies, and how often it repeats round it."""

from typing import Annotated

import numpy as np
from scipy import fft

from texcore._core.arrays import Complexes, Floats, Indices, ScalarImage, Values
from texcore.imaging import resampling, sampling
from texcore.imaging.resampling import make_pixel_centres
from texcore.symmetry.options import MAX_ORDER

SIDE = 112  # of the copy that is searched
TRIED_ORDERS = range(2, 9)  # any higher order is near enough to a multiple of one of these
AXES = 90
MIN_MATCH, SURE_MATCH = 0.35, 0.9  # of the turns of an order
AGREED = 0.45  # the share of the rings that must count as many arms


def find_rotation_centre(image: ScalarImage) -> complex:
    """The point round which the image best matches itself, turned by all steps of some order."""
    small, scale = _reduce(image)
    points = make_pixel_centres(small.shape[::-1])
    turns = {step / order for order in TRIED_ORDERS for step in range(1, order // 2 + 1)}
    matches = {}
    for turn in turns:
        spin = np.exp(2j * np.pi * turn)
        by_shift, offsets = _correlate_moved(small, spin, mirror=False), points - _get_middle(small)
        matches[turn] = _sample_shifts(by_shift, offsets * (1 - spin))
    scores = np.max(
        [
            np.mean([matches[min(step, order - step) / order] for step in range(1, order)], axis=0)
            * _weigh_order(order)
            for order in TRIED_ORDERS
        ],
        axis=0,
    )
    return complex(points.flat[scores.argmax()]) * scale


def find_mirror_centre(image: ScalarImage) -> complex:
    """Return the point of the best mirror's axis that is nearest to the middle."""
    small, scale = _reduce(image)
    distances = np.arange(-0.3, 0.3, 0.5 / SIDE) * max(small.shape)
    directions = np.exp(1j * np.pi * np.arange(AXES) / AXES)
    scores = np.array(
        [
            _sample_shifts(_correlate_moved(small, along**2, mirror=True), 2j * along * distances)
            for along in directions
        ]
    )
    axis, distance = np.unravel_index(scores.argmax(), scores.shape)
    return complex(_get_middle(small) + 1j * directions[axis] * distances[distance]) * scale


def find_order(rings: Annotated[Floats, "radii, angles"]) -> int | None:
    """Return how often an image in polar coordinates repeats round its centre, if that is plain."""
    spectra = fft.rfft(rings - rings.mean(axis=1, keepdims=True))
    power = np.abs(spectra) ** 2 + 1e-30
    orders = np.arange(2, MAX_ORDER + 1)
    shares = np.array([power[:, order::order].sum() for order in orders]) / power.sum()
    matches = (orders * shares - 1) / (orders - 1)
    best = (matches * _weigh_order(orders)).argmax()
    # Arms that lie very unevenly match at no turn, but each ring crosses as many.
    smooth = fft.irfft(spectra * np.exp(-((np.arange(power.shape[1]) / 40) ** 2)))
    is_high = smooth > (smooth.max(axis=1, keepdims=True) + smooth.min(axis=1, keepdims=True)) / 2
    votes = np.bincount((is_high & ~np.roll(is_high, 1, axis=1)).sum(axis=1), power.sum(axis=1))
    if (
        matches[best] < SURE_MATCH
        and votes.argmax() in orders
        and votes.max() > AGREED * votes.sum()
    ):
        return int(votes.argmax())
    return int(orders[best]) if matches[best] > MIN_MATCH else None


def _weigh_order(order: int | Indices) -> Values:
    """Weigh an order: the mean of more turns is less often high by chance."""
    return np.power(order - 1, 0.35)


def _reduce(image: ScalarImage) -> tuple[ScalarImage, float]:
    scale = max(max(image.shape) / SIDE, 1)
    size = max(round(image.shape[1] / scale), 1), max(round(len(image) / scale), 1)
    small = resampling.blur(resampling.resize(image[..., None].astype(np.float32), size), 1)[..., 0]
    return small - np.median(small), scale


def _get_middle(image: ScalarImage) -> complex:
    return complex(image.shape[1], len(image)) / 2


def _correlate_moved(image: ScalarImage, spin: complex, mirror: bool) -> ScalarImage:
    """For each shift, the correlation with a copy that is moved round the middle, then shifted."""
    side = fft.next_fast_len(2 * max(image.shape), real=True)
    margin = (side - np.array(image.shape)) // 2
    offsets = make_pixel_centres((side, side)) - complex(margin[1], margin[0]) - _get_middle(image)
    sources = (offsets.conj() * spin if mirror else offsets / spin) + _get_middle(image)
    moved = sampling.sample(image[..., None], sources, "grid-constant")[..., 0]
    product = fft.rfft2(image, (side, side)) * fft.rfft2(np.roll(moved, -margin, (0, 1))).conj()
    return fft.fftshift(fft.irfft2(product, (side, side)))


def _sample_shifts(matches: ScalarImage, shifts: Complexes) -> Floats:
    middle = len(matches) // 2
    return sampling.interpolate(matches, shifts.imag + middle, shifts.real + middle)
