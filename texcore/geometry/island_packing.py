"""Pack UV islands into the unit square by their outlines: the largest first, each at first fit."""

from typing import Annotated

import numpy as np

from texcore._core.arrays import (
    CornerUVs,
    IndexPairs,
    Indices,
    Ints,
    LabelImage,
    PlaneTriangles,
    Values,
)
from texcore._jit.kernels import helper, kernel
from texcore.geometry import barycentric
from texcore.imaging import rasterizing

TURNS = np.array([1, 1j, -1, -1j])
BISECTIONS = 7  # in the search for the largest scale at which all islands fit
RESCAN = 0.85  # once islands have shrunk to this share, the gaps passed over are tried again


def measure_fill(uvs: CornerUVs) -> float:
    """Return the share of the unit square that the triangles cover, if they do not overlap."""
    return float(np.abs(barycentric.measure_twice_areas(uvs[..., 0] + 1j * uvs[..., 1])).sum() / 2)


def halve_islands(uvs: CornerUVs, island: Indices, longest: float) -> Indices:
    """Renumber the islands so that each that is longer than `longest` is cut across its middle."""
    low, high = np.full((2, island.max() + 1, 2), [[[np.inf]], [[-np.inf]]])
    np.minimum.at(low, island, uvs.min(axis=1))
    np.maximum.at(high, island, uvs.max(axis=1))
    sizes, beyond = (high - low)[island], uvs.mean(axis=1) > (low[island] + high[island]) / 2
    is_second = beyond[np.arange(len(island)), sizes.argmax(axis=1)]
    return 2 * island + (is_second & (sizes.max(axis=1) > longest))


def pack_islands(uvs: CornerUVs, island: Indices, side: int, gap: int) -> CornerUVs:
    """UVs whose islands are `gap` texels apart in a map of `side`, and fill more of it.

    `island` is a number for each triangle. The given UVs come back if none are better.
    """
    corners = uvs[..., 0] + 1j * uvs[..., 1]
    island = np.unique(island, return_inverse=True)[1]
    areas = np.bincount(island, np.abs(barycentric.measure_twice_areas(corners)) / 2)
    rank = np.argsort(np.argsort(-areas, kind="stable"))[island]
    order = np.argsort(rank, kind="stable")
    bounds = np.flatnonzero(np.diff(rank[order], prepend=-1, append=-1))
    low, high, packed = areas.sum(), 1.0, corners
    for _ in range(BISECTIONS):
        fill = (low + high) / 2
        placed = corners[order] * side * np.sqrt(fill / areas.sum())
        if _place_islands(placed, bounds, np.sort(areas)[::-1].copy(), side, (gap + 1) / 2):
            low, packed = fill, placed[np.argsort(order)] / side
        else:
            high = fill
    return np.stack([packed.real, packed.imag], axis=-1)


@kernel
def _place_islands(
    corners: PlaneTriangles, bounds: Indices, areas: Values, side: int, margin: float
) -> bool:
    """Move each island's triangles, in texels, to its place. Returns whether all found one."""
    # Per texel: how many free ones run right from it, or minus how many taken ones.
    runs = np.zeros((side, side + 1), np.int16)
    for y in range(side):
        for x in range(side + 1):
            runs[y, x] = side - x if x < side else -1
    start, scanned_for = 0, np.inf
    for index in range(len(areas)):
        if areas[index] < RESCAN * scanned_for:
            start, scanned_for = 0, areas[index]
        own = corners[bounds[index] : bounds[index + 1]]
        best, bottom = (0, 0, 0), side + 1
        for turn in range(len(TURNS)):
            spans = _rasterize_spans(own, TURNS[turn], margin)[0]
            x, y = _find_room(runs, spans, start, bottom - 1 - len(spans))
            if y >= 0:
                best, bottom = (turn, x, y), y + len(spans)
        if bottom > side:
            return False
        turn, x, start = best
        spans, shift = _rasterize_spans(own, TURNS[turn], margin)
        for row in range(len(spans)):
            _occupy(runs[start + row], x + spans[row, 0], x + spans[row, 1])
        for triangle in own:
            for corner in range(3):
                triangle[corner] = triangle[corner] * TURNS[turn] + shift + complex(x, start)
    return True


@kernel
def _rasterize_spans(
    corners: PlaneTriangles, turn: complex, margin: float
) -> tuple[IndexPairs, complex]:
    """Each row's range of texels, for an island that is turned and shifted; and that shift."""
    left, top, bottom = np.inf, np.inf, -np.inf
    for corner in corners.flat:
        point = corner * turn
        left, top, bottom = min(left, point.real), min(top, point.imag), max(bottom, point.imag)
    shift = complex(margin - 0.499 - left, margin - 0.499 - top)
    spans = np.zeros((int(bottom - top + 2 * margin) + 1, 2), np.int64)
    rows = 1
    for a, b, c in corners:
        triangle = a * turn + shift, b * turn + shift, c * turn + shift
        first_row, last_row = rasterizing.span_rows(triangle, margin)
        for row in range(first_row, last_row):
            first, last = rasterizing.span_columns(triangle, row, margin)
            if first < last:
                spans[row, 0] = min(first, spans[row, 0]) if spans[row, 1] else first
                spans[row, 1], rows = max(last, spans[row, 1]), max(rows, row + 1)
    return spans[:rows], shift


@helper
def _find_room(runs: LabelImage, spans: IndexPairs, first_y: int, last_y: int) -> tuple[int, int]:
    """Return the first place, row by row, at which all spans are free; -1 if there is none."""
    width, row = 0, 0
    for span in spans:
        width = max(width, span[1])
    for y in range(first_y, last_y + 1):
        x = fitting = 0
        while x + width <= len(runs):
            left, right = x + spans[row, 0], x + spans[row, 1]
            run = runs[y + row, left]
            if run >= right - left or left == right:
                fitting, row = fitting + 1, (row + 1) % len(spans)
                if fitting == len(spans):
                    return x, y
            else:
                x, fitting = x + abs(run), 0
    return -1, -1


@helper
def _occupy(runs: Annotated[Ints, "columns"], left: int, right: int) -> None:
    """Mark a range of one row as taken, and bring the runs that lead into it up to date."""
    if left == right:
        return
    x = right - 1
    while x >= 0 and (x >= left or runs[x] < 0):
        runs[x] = min(runs[x + 1], 0) - 1
        x -= 1
    while x >= 0 and runs[x] > 0:
        runs[x] = max(runs[x + 1], 0) + 1
        x -= 1
