"""Mapping points and normals between two planar copies of the same triangles."""

from collections.abc import Callable
from typing import Annotated

import numpy as np

from texcore._core.arrays import (
    Array,
    Barycentrics,
    Complexes,
    Features,
    Indices,
    PlanePoints,
    PlaneTriangles,
    Values,
)
from texcore.imaging import depth

# The weight of each of four pixels, as a polynomial in the distance from the second.
_CATMULL_ROM = np.array([[0, -1, 2, -1], [2, 0, -5, 3], [0, 1, 4, -3], [0, 0, -1, 1]]) / 2


def measure_twice_areas(corners: PlaneTriangles) -> Values:
    return ((corners[:, 1] - corners[:, 0]).conj() * (corners[:, 2] - corners[:, 0])).imag


def compute_weights(places: PlanePoints, corners: PlaneTriangles) -> Barycentrics:
    """Return barycentric coordinates. They are extrapolated outside the triangles."""
    spokes = corners - places[:, None]
    opposite = (np.roll(spokes, -1, axis=1).conj() * np.roll(spokes, 1, axis=1)).imag
    return opposite / measure_twice_areas(corners)[:, None]


def map_points(places: PlanePoints, source: PlaneTriangles, target: PlaneTriangles) -> PlanePoints:
    return (compute_weights(places, source) * target).sum(axis=1)


def map_unit_steps(source: PlaneTriangles, target: PlaneTriangles) -> Annotated[Complexes, "2, n"]:
    """Where a unit step along the source's x axis leads in the target, and one along its y axis."""
    return np.array(
        [map_points(source[:, 0] + step, source, target) - target[:, 0] for step in (1, 1j)]
    )


def map_axes(source: PlaneTriangles, target: PlaneTriangles) -> tuple[PlanePoints, PlanePoints]:
    """Return the source's x and y axes in the target, with the stretch taken out."""
    right, down = map_unit_steps(source, target)
    quarter = np.where(measure_twice_areas(source) * measure_twice_areas(target) < 0, -1j, 1j)
    right = np.exp(1j * np.angle(right + down / quarter))
    return right, right * quarter


def map_normals(encoded: Features, source: PlaneTriangles, target: PlaneTriangles) -> Features:
    """Rotate rows of an OpenGL normal map from the source's axes into the target's."""
    right, down = map_axes(source, target)
    tilt = (encoded[:, 0] - 0.5) * right + (0.5 - encoded[:, 1]) * down
    return np.c_[0.5 + tilt.real, 0.5 - tilt.imag, encoded[:, 2:]].astype(np.float32)


def sample_cubic(
    places: PlanePoints, size: tuple[int, int], read: Callable[[Indices], Array]
) -> Features:
    """Sample an image that `read` gives by flat index, clamped to the range of the pixels read."""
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
