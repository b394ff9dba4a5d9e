"""Carry points and normals between two flat copies of the same triangles, shaped (count, 3)."""

from collections.abc import Callable

import numpy as np

from texcore._core.arrays import Array
from texcore.imaging import depth

# The weight of each of four pixels, as a polynomial in the distance from the second.
_CATMULL_ROM = np.array([[0, -1, 2, -1], [2, 0, -5, 3], [0, 1, 4, -3], [0, 0, -1, 1]]) / 2


def twice_areas(corners: Array) -> Array:
    return ((corners[:, 1] - corners[:, 0]).conj() * (corners[:, 2] - corners[:, 0])).imag


def weights(places: Array, corners: Array) -> Array:
    """Barycentric coordinates, which run on outside the triangles."""
    spokes = corners - places[:, None]
    opposite = (np.roll(spokes, -1, axis=1).conj() * np.roll(spokes, 1, axis=1)).imag
    return opposite / twice_areas(corners)[:, None]


def points(places: Array, source: Array, target: Array) -> Array:
    return (weights(places, source) * target).sum(axis=1)


def steps(source: Array, target: Array) -> Array:
    """Where a unit step along the source's x axis leads in the target, and one along its y axis."""
    return np.array(
        [points(source[:, 0] + step, source, target) - target[:, 0] for step in (1, 1j)]
    )


def axes(source: Array, target: Array) -> tuple[Array, Array]:
    """The source's x and y axes in the target, with the stretch taken out."""
    right, down = steps(source, target)
    quarter = np.where(twice_areas(source) * twice_areas(target) < 0, -1j, 1j)
    right = np.exp(1j * np.angle(right + down / quarter))
    return right, right * quarter


def normals(encoded: Array, source: Array, target: Array) -> Array:
    """Rows of an OpenGL normal map, turned from the source's axes into the target's."""
    right, down = axes(source, target)
    tilt = (encoded[:, 0] - 0.5) * right + (0.5 - encoded[:, 1]) * down
    return np.c_[0.5 + tilt.real, 0.5 - tilt.imag, encoded[:, 2:]].astype(np.float32)


def cubic(places: Array, size: tuple[int, int], read: Callable[[Array], Array]) -> Array:
    """Samples of an image that `read` gives by flat index, kept within the pixels round them."""
    taps = []
    for place, side in zip((places.real - 0.5, places.imag - 0.5), size, strict=True):
        indices = np.clip(np.floor(place) + np.arange(-1, 3)[:, None], 0, side - 1).astype(np.intp)
        taps.append(
            list(zip(indices, _CATMULL_ROM @ (place % 1) ** np.arange(4)[:, None], strict=True))
        )
    pairs = [(y * size[0] + x, across * down) for x, across in taps[0] for y, down in taps[1]]
    first = depth.to_float(read(pairs[0][0]))
    total, low, high = np.zeros_like(first), first, first
    for pixels, weight in pairs:
        values = depth.to_float(read(pixels))
        total += values * weight.astype(np.float32)[:, None]
        low, high = np.minimum(low, values), np.maximum(high, values)
    return np.clip(total, low, high)
