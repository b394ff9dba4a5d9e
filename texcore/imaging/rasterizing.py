"""Triangles on a pixel grid. Corners are complex, in pixels from the top left corner."""

from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import (
    Complexes,
    ComplexImage,
    Counts,
    FloatImage,
    Floats,
    Indices,
    Ints,
    LabelImage,
    PlaneTriangles,
    ScalarImage,
    Values,
)
from texcore._jit.kernels import cross, helper, inlined, kernel

Triangle = tuple[complex, complex, complex]
Line = tuple[float, float, float]
"""A point's x and y, and how far x moves for each step down."""

NEIGHBOURING_TILES = [complex(x, y) for y in (0, -1, 1) for x in (0, -1, 1)]


class Edges(NamedTuple):
    """The lines that bound a triangle's rows. One side has a single edge, which is given twice."""

    left: Line
    other_left: Line
    right: Line
    other_right: Line
    rows: tuple[int, int]


class TexelCounts(NamedTuple):
    """For each triangle."""

    texels: Counts  # how many it covers
    shared: Counts  # how many of those an earlier triangle has
    unlike: Counts  # how many of those belong to a triangle that is unlike it there


def uvs_to_pixels(uvs: Floats, size: tuple[int, int]) -> Complexes:
    return uvs[..., 0] * size[0] + 1j * (1 - uvs[..., 1]) * size[1]


def rasterize_wrapped(
    corners: PlaneTriangles, size: tuple[int, int]
) -> tuple[LabelImage, ComplexImage]:
    """Per texel of a repeating image: its triangle or -1, and the shift that takes it into that.

    The triangles' centres must lie in the image. A shift is a whole number of its sides.
    """
    shifts = np.array([complex(t.real * size[0], t.imag * size[1]) for t in NEIGHBOURING_TILES])
    drawn = np.ones((len(shifts), len(corners)), bool)
    for along, moves, side in zip(
        (corners.real, corners.imag), (shifts.real, shifts.imag), size, strict=True
    ):
        drawn &= (along.max(axis=1) > moves[:, None]) & (along.min(axis=1) < moves[:, None] + side)
    tile, triangle = np.nonzero(drawn)
    copies = corners[triangle] - shifts[tile, None]
    seen = rasterize_nearest(copies, np.zeros(copies.shape), size[::-1])[0]
    return np.r_[triangle, -1].astype(np.int32)[seen], np.r_[shifts[tile], 0].astype("c8")[seen]


@inlined
def get_triangle(corners: PlaneTriangles, index: int) -> Triangle:
    return corners[index, 0], corners[index, 1], corners[index, 2]


@inlined
def measure_twice_area(triangle: Triangle) -> float:
    return cross(triangle[1] - triangle[0], triangle[2] - triangle[0])


@inlined
def span_pixels(low: float, high: float) -> tuple[int, int]:
    """Return the half-open range of pixels whose centres lie from `low` to `high`."""
    return int(np.ceil(low - 0.5)), int(np.floor(high - 0.5)) + 1


@inlined
def span_corners(coordinates: tuple[float, float, float], margin: float, count: int) -> range:
    """Return those of `count` pixels along an axis that lie within `margin` of three corners' span.

    The corners may be far too large for an integer.
    """
    low, high = min(coordinates) - margin, max(coordinates) + margin
    first, last = span_pixels(min(max(low, 0.5), count + 0.5), max(min(high, count - 0.5), -0.5))
    return range(first, last)


@inlined
def span_rows(triangle: Triangle, margin: float) -> tuple[int, int]:
    a, b, c = triangle[0].imag, triangle[1].imag, triangle[2].imag
    return span_pixels(min(a, b, c) - margin, max(a, b, c) + margin)


@helper
def span_columns(triangle: Triangle, row: int, margin: float) -> tuple[int, int]:
    """The pixels of a row whose centres are within `margin` of the triangle along each axis."""
    top, bottom = row + 0.5 - margin, row + 0.5 + margin
    low, high = np.inf, -np.inf
    for edge in range(3):
        a, b = triangle[edge], triangle[(edge + 1) % 3]
        if a.imag > b.imag:
            a, b = b, a
        if a.imag <= bottom and b.imag >= top and a.imag < b.imag:
            for y in (max(top, a.imag), min(bottom, b.imag)):
                x = a.real + (b.real - a.real) * (y - a.imag) / (b.imag - a.imag)
                low, high = min(low, x), max(high, x)
    return span_pixels(low - margin, high + margin) if low <= high else (0, 0)


@inlined
def find_edges(triangle: Triangle, margin: float) -> Edges:
    """Prepare a triangle, widened by `margin` along each axis, for `span_between`."""
    a, b, c = triangle
    a, b = (a, b) if a.imag < b.imag else (b, a)
    b, c = (b, c) if b.imag < c.imag else (c, b)
    a, b = (a, b) if a.imag < b.imag else (b, a)
    side = 1.0 if cross(c - a, b - a) > 0 else -1.0  # 1 if the longest edge is on the right
    long = _find_line(a, c, side, margin)
    upper, lower = _find_line(a, b, -side, margin), _find_line(b, c, -side, margin)
    rows = span_rows(triangle, margin)
    return (
        Edges(upper, lower, long, long, rows) if side > 0 else Edges(long, long, upper, lower, rows)
    )


@inlined
def _find_line(start: complex, end: complex, side: float, margin: float) -> Line:
    """Return the line through two points, moved to the right, or to the left if `side` is -1."""
    if end.imag - start.imag < 1e-9:
        return side * np.inf, 0.0, 0.0
    slope = (end.real - start.real) / (end.imag - start.imag)
    return start.real + side * margin * (1 + abs(slope)), start.imag, slope


@inlined
def _cross_row(line: Line, row: int) -> float:
    return line[0] + (row + 0.5 - line[1]) * line[2]


@inlined
def span_between(edges: Edges, row: int, left: int, right: int) -> tuple[int, int]:
    """As `span_columns`, but with no division, and within columns that bound the triangle."""
    low = max(_cross_row(edges.left, row), _cross_row(edges.other_left, row), left + 0.5)
    high = min(_cross_row(edges.right, row), _cross_row(edges.other_right, row), right - 0.5)
    is_met = low <= high and edges.rows[0] <= row < edges.rows[1]
    return span_pixels(low, high) if is_met else (left, left)


@inlined
def compute_barycentrics(triangle: Triangle, point: complex) -> tuple[float, float, float]:
    scale = 1 / measure_twice_area(triangle)
    second = cross(point - triangle[0], triangle[2] - triangle[0]) * scale
    third = cross(triangle[1] - triangle[0], point - triangle[0]) * scale
    return 1 - second - third, second, third


def project_to_screen(points: Floats, shape: tuple[int, int]) -> tuple[Complexes, Floats]:
    """Where points are seen from +Z, the origin in the picture's middle, and how near they are."""
    place = shape[1] / 2 + points[..., 0] + 1j * (shape[0] / 2 - points[..., 1])
    return place, points[..., 2].copy()


@kernel
def rasterize_nearest(
    corners: PlaneTriangles, nearness: Annotated[Floats, "n, 3"], shape: tuple[int, int]
) -> tuple[LabelImage, FloatImage, ScalarImage]:
    """Per pixel: the nearest triangle or -1, the weights of its corners, and how near it is."""
    seen, nearest = np.full(shape, -1, np.int32), np.full(shape, -np.inf)
    weights = np.zeros((shape[0], shape[1], 3), np.float32)
    for index in range(len(corners)):
        triangle = get_triangle(corners, index)
        if abs(measure_twice_area(triangle)) < 1e-6:
            continue
        top, bottom = span_rows(triangle, 0.0)
        for y in range(max(top, 0), min(bottom, shape[0])):
            left, right = span_columns(triangle, y, 0.0)
            for x in range(max(left, 0), min(right, shape[1])):
                a, b, c = compute_barycentrics(triangle, complex(x + 0.5, y + 0.5))
                z = a * nearness[index, 0] + b * nearness[index, 1] + c * nearness[index, 2]
                if z > nearest[y, x]:
                    seen[y, x], nearest[y, x] = index, z
                    weights[y, x, 0], weights[y, x, 1], weights[y, x, 2] = a, b, c
    return seen, weights, nearest


def count_overlaps(
    corners: PlaneTriangles,
    side: int,
    order: Indices | None = None,
    facing: Values | None = None,
    heights: Annotated[Floats, "n, 3"] | None = None,
) -> TexelCounts:
    """Draw triangles in `order` on a repeating square, and count the texels that they share.

    Two are unlike at a texel if their `facing`, or their corners' `heights` interpolated there,
    differ by more than 1.
    """
    counts = _count_texels(
        corners,
        side,
        np.arange(len(corners)) if order is None else order,
        np.zeros(len(corners)) if facing is None else facing,
        np.zeros(corners.shape) if heights is None else heights,
    )
    return TexelCounts(*counts)


@kernel
def _count_texels(
    corners: PlaneTriangles,
    side: int,
    order: Indices,
    facing: Values,
    heights: Annotated[Floats, "n, 3"],
) -> Annotated[Ints, "3, n"]:
    counts = np.zeros((3, len(corners)), np.int64)
    owner, level = np.full((side, side), -1, np.int32), np.zeros((side, side))
    for index in order:
        triangle = get_triangle(corners, index)
        if abs(measure_twice_area(triangle)) < 1e-9:
            continue
        first_row, last_row = span_rows(triangle, 0.0)
        for y in range(first_row, last_row):
            first, last = span_columns(triangle, y, 0.0)
            for x in range(first, last):
                a, b, c = compute_barycentrics(triangle, complex(x + 0.5, y + 0.5))
                if min(a, b, c) <= 1e-6:
                    continue
                height = a * heights[index, 0] + b * heights[index, 1] + c * heights[index, 2]
                row, column = y % side, x % side
                counts[0, index] += 1
                if owner[row, column] < 0:
                    owner[row, column], level[row, column] = index, height
                else:
                    turned = abs(facing[index] - facing[owner[row, column]])
                    counts[1, index] += 1
                    counts[2, index] += max(turned, abs(height - level[row, column])) > 1
    return counts
