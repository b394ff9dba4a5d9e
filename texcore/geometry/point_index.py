"""A grid in each triangle's plane, which finds the points that lie near a place."""

from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Counts, Indices, PlanePoints, Values
from texcore._jit.kernels import inlined, kernel, norm_squared, uint64

POINTS_PER_CELL = 2


class PointIndex(NamedTuple):
    """Points sorted by triangle, row and column, so that a part of a row is one range of them."""

    corner: PlanePoints  # per triangle: where its grid begins
    density: Values  # its cells per unit of length
    columns: Counts
    rows: Counts
    first_cell: Indices
    start: Indices  # per cell, and one more: where its points begin
    point: PlanePoints
    original: Indices


def index_points(triangle: Indices, point: PlanePoints, triangles: int) -> PointIndex:
    """Index points, each in the plane of one of so many triangles."""
    left, top, right, bottom, counts = _bound_points(triangle, point, triangles)
    width, height = right - left, bottom - top
    cells = np.maximum(counts / POINTS_PER_CELL, 1)
    side = np.maximum(np.sqrt(width * height / cells), np.maximum(width, height) / cells)
    density = 1 / np.where(side > 0, side, 1)
    columns, rows = ((length * density).astype(np.int64) + 1 for length in (width, height))
    ends = np.cumsum(columns * rows)
    index = PointIndex(
        left + 1j * top,
        density,
        columns,
        rows,
        ends - columns * rows,
        np.zeros(ends[-1] + 1, np.int32),
        np.empty_like(point),
        np.empty(len(point), np.int32),
    )
    _sort_points(triangle, point, index)
    return index


@inlined
def find_points(
    index: PointIndex, triangle: int, centre: complex, radius: float, found: Indices
) -> int:
    """List a triangle's points within `radius`, and count them. `found` needs one more place."""
    left, top = _locate(index, triangle, centre - complex(radius, radius))
    right, bottom = _locate(index, triangle, centre + complex(radius, radius))
    count = 0
    for row in range(top, bottom + 1):
        cell = index.first_cell[triangle] + row * index.columns[triangle]
        for item in range(uint64(index.start[cell + left]), uint64(index.start[cell + right + 1])):
            found[uint64(count)] = index.original[item]
            count += norm_squared(index.point[item] - centre) < radius**2
    return count


@inlined
def _locate(index: PointIndex, triangle: int, point: complex) -> tuple[int, int]:
    """Return the column and the row of the cell that is nearest to a point."""
    place, density = point - index.corner[triangle], index.density[triangle]
    return (
        int(min(max(place.real * density, 0.0), index.columns[triangle] - 1.0)),
        int(min(max(place.imag * density, 0.0), index.rows[triangle] - 1.0)),
    )


@kernel
def _bound_points(triangle: Indices, point: PlanePoints, triangles: int) -> Values:
    """Return five rows: each triangle's least x and y, its greatest, and its number of points."""
    bounds = np.zeros((5, triangles))
    for item in range(len(point)):
        own, x, y = triangle[item], point[item].real, point[item].imag
        for axis, value in enumerate((x, y)):
            is_first = bounds[4, own] == 0
            bounds[axis, own] = value if is_first else min(bounds[axis, own], value)
            bounds[2 + axis, own] = value if is_first else max(bounds[2 + axis, own], value)
        bounds[4, own] += 1
    return bounds


@kernel
def _sort_points(triangle: Indices, point: PlanePoints, index: PointIndex) -> None:
    """A counting sort."""
    cells, start = np.empty(len(point), np.int32), index.start
    for item in range(len(point)):
        own = triangle[item]
        column, row = _locate(index, own, point[item])
        cells[item] = index.first_cell[own] + row * index.columns[own] + column
        start[cells[item]] += 1
    for cell in range(1, len(start)):
        start[cell] += start[cell - 1]
    for item in range(len(point)):
        start[cells[item]] -= 1
        index.point[start[cells[item]]], index.original[start[cells[item]]] = point[item], item
