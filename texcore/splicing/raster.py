"""The backward mapping of figure 6: each warped triangle is rasterized, and the foreground wins."""

from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import (
    Array,
    Complexes,
    ComplexImage,
    Indices,
    LabelImage,
    PlanePoints,
    Values,
)
from texcore._jit.kernels import cross, kernel
from texcore.imaging.rasterizing import measure_twice_area, span_corners

MARGIN = 0.001  # pixels, so that rounding leaves no crack between triangles

SKIPPED, SMOOTH, TORN = range(3)
"""A torn triangle is not sheared: each part of it moves with its nearest corner."""


class BackwardMap(NamedTuple):
    """Per pixel of the result."""

    source: ComplexImage  # in pixels of the texture
    triangle: LabelImage  # or -1 in a hole


def gather_corners(nodes: Array) -> Array:
    """Values at a grid's nodes, as those of its triangles: (3, rows, columns, 2)."""
    a, b, c, d = nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, :-1], nodes[1:, 1:]
    return np.stack([np.stack(pair, axis=-1) for pair in ((a, d), (b, c), (c, b))]).reshape(3, -1)


def compute_jacobians(
    rest: Annotated[Complexes, "3, n"], moved: Annotated[Complexes, "3, n"]
) -> tuple[PlanePoints, PlanePoints]:
    """Return, per triangle, where a step right and a step down go."""
    return (moved[1] - moved[0]) / (rest[1] - rest[0]).real, (moved[2] - moved[0]) / (
        rest[2] - rest[0]
    ).imag


def measure_strains(right: PlanePoints, down: PlanePoints) -> Values:
    """Return the most by which any length grows or shrinks, as a factor. A fold's is huge."""
    turn, shear = np.abs(right - 1j * down) / 2, np.abs(right + 1j * down) / 2
    return np.maximum(turn + shear, 1 / (turn - shear).clip(1e-3))


def map_backward(
    rest: Annotated[Complexes, "3, n"],
    moved: Annotated[Complexes, "3, n"],
    modes: Indices,
    priorities: Values,
    size: tuple[int, int],
) -> BackwardMap:
    mapping = BackwardMap(np.zeros(size[::-1], np.complex64), np.full(size[::-1], -1, np.int32))
    _draw(
        np.asarray(rest, np.complex64),
        np.asarray(moved, np.complex64),
        modes.astype(np.uint8),
        priorities.astype(np.float32),
        *mapping,
    )
    return mapping


@kernel
def _draw(
    rest: Annotated[Complexes, "3, n"],
    moved: Annotated[Complexes, "3, n"],
    modes: Indices,
    priorities: Values,
    source: ComplexImage,
    triangle: LabelImage,
) -> None:
    for own in range(len(modes)):
        a, b, c = moved[0, own], moved[1, own], moved[2, own]
        area = measure_twice_area((a, b, c))
        if modes[own] == SKIPPED or abs(area) < 1e-9:
            continue
        for y in span_corners((a.imag, b.imag, c.imag), MARGIN, len(source)):
            for x in span_corners((a.real, b.real, c.real), MARGIN, source.shape[1]):
                point, shown = complex(x + 0.5, y + 0.5), triangle[y, x]
                u, v = cross(point - a, c - a) / area, cross(b - a, point - a) / area
                if min(u, v, 1 - u - v) < -1e-4 or (
                    shown >= 0 and priorities[shown] >= priorities[own]
                ):
                    continue
                triangle[y, x] = own
                if modes[own] == TORN:
                    nearest = 1 if u > max(v, 1 - u - v) else 2 if v > 1 - u - v else 0
                    source[y, x] = point - moved[nearest, own] + rest[nearest, own]
                else:
                    source[y, x] = (1 - u - v) * rest[0, own] + u * rest[1, own] + v * rest[2, own]
