"""Overlapping rectangles, each showing a piece of the atlas, as polygons that meet edge to edge."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import Counts, Floats, Indices, Ints, Values
from texcore.facade.model import rects
from texcore.facade.model.panels import Strips
from texcore.facade.model.rects import Rect, X, Y

GRID = 4  # edges are rounded to this many steps a pixel, which leaves no hairline slivers


class CellCorners(NamedTuple):
    columns: Indices
    rows: Indices
    counts: Counts  # of corners, for each cell


def map_strips(
    place: Rect, strips: Sequence[Strips], picture: Annotated[Floats, "6"], reach: float = 0
) -> Annotated[Floats, "n, 8"]:
    """Return rows of eight: a rectangle of the facade, and its two corners in the atlas.

    `picture` is a row of a `Kit`. The outer strips go on by up to `reach`, within that picture.
    """
    edges = picture.tolist()
    columns, rows = (_map_spans(place[a], strips[a], edges[a::2], reach) for a in (X, Y))
    return np.array(
        [(x[0], y[0], x[1], y[1], x[2], y[2], x[3], y[3]) for y in rows for x in columns]
    )


def _map_spans(
    origin: float, strips: Strips, picture: Sequence[float], reach: float
) -> list[list[float]]:
    """Return each strip's two ends on the facade and in the atlas. There are too few for NumPy."""
    low, high, corner = picture
    ends = [origin + gone for gone in accumulate((own.length for own in strips), initial=0)]
    spans = [[*pair, own.start, own.stop] for pair, own in zip(pairwise(ends), strips, strict=True)]
    for end, edge in ((0, low), (-1, high)) if reach else ():
        span, (length, start, stop) = spans[end], strips[end]
        margin = min(max(edge - span[2 - end], -reach), reach)
        span[-end] += margin * (length / (stop - start))
        span[2 - end] += margin
    return [
        [*span[:2], *(min(max(at, low), high) - low + corner for at in span[2:])] for span in spans
    ]


def map_to_atlas(
    rows: Annotated[Floats, "..., 8"], points: Annotated[Floats, "..., 2"]
) -> Annotated[Floats, "..., 2"]:
    """Find where each point lies in the atlas, by its patch."""
    share = (points - rows[..., :2]) / rects.get_sizes(rows[..., :4])
    return rows[..., 4:6] + share * rects.get_sizes(rows[..., 4:])


class Mosaic(NamedTuple):
    """Cells lie between the `lines` along x and y. Each is four indices and an owner."""

    lines: tuple[Values, Values]
    cells: Annotated[Ints, "cells, 4"]
    owners: Indices

    @classmethod
    def from_rects(cls, places: Annotated[Floats, "n, 4"], frame: Rect) -> "Mosaic":
        """Find what shows of each rectangle within a frame, the later over the earlier."""
        low, high = np.tile(frame[:2], 2), np.tile(frame[2:], 2)
        places = np.where(
            places <= low, low, np.where(places >= high, high, (places * GRID).round() / GRID)
        )
        places = places.clip(low, high)
        xs, ys = (np.unique(places[:, axis::2]) for axis in (X, Y))
        lefts, rights = np.searchsorted(xs, places[:, ::2]).T.tolist()
        tops, bottoms = np.searchsorted(ys, places[:, 1::2]).T.tolist()
        owner = np.full((len(ys) - 1, len(xs) - 1), -1, np.int32)
        for index, (left, top, right, bottom) in enumerate(
            zip(lefts, tops, rights, bottoms, strict=True)
        ):
            owner[top:bottom, left:right] = index

        # Runs along each row, and then each run with those exactly like it below.
        row, left = np.nonzero(np.diff(owner, axis=1, prepend=-2))
        right = np.where(np.append(left[1:], 0) > 0, np.append(left[1:], 0), owner.shape[1])
        runs = np.stack([owner[row, left], left, right, row])
        runs = runs[:, np.lexsort(runs[::-1])]
        first = np.flatnonzero(
            np.append(True, (np.diff(runs, axis=1).T != (0, 0, 0, 1)).any(axis=1))
        )
        last = np.append(first[1:], runs.shape[1]) - 1
        cells = np.stack(
            [runs[1, first], runs[3, first], runs[2, first], runs[3, last] + 1], axis=-1
        )
        return cls((xs, ys), cells, runs[0, first])

    @property
    def rects(self) -> Annotated[Floats, "cells, 4"]:
        return np.stack([self.lines[side % 2][self.cells[:, side]] for side in range(4)], axis=-1)

    def trace_outlines(self, wraps: bool = False) -> CellCorners:
        """List the corners of any cell that lie on each cell's edge, anticlockwise as seen.

        Returns the corners' columns and rows, and how many each cell has. If the mosaic `wraps`
        round, its left and right edges are one.
        """
        left, top, right, bottom = self.cells.T
        wide, high = len(self.lines[X]), len(self.lines[Y])
        x, y = (
            np.concatenate([left, left, right, right]),
            np.concatenate([top, bottom, top, bottom]),
        )
        if wraps:
            on_edge = (x == 0) | (x == wide - 1)
            x, y = np.append(x, wide - 1 - x[on_edge]), np.append(y, y[on_edge])
        by_column, by_row = np.unique(x * high + y), np.unique(y * wide + x)
        columns = np.append(by_column // high, by_row % wide)
        rows = np.append(by_column % high, by_row // wide)

        def find_by_column(column: Indices, row: Indices) -> Indices:
            return np.searchsorted(by_column, column * high + row)

        def find_by_row(column: Indices, row: Indices) -> Indices:
            return len(by_column) + np.searchsorted(by_row, row * wide + column)

        starts = np.stack(
            [
                find_by_column(left, top),
                find_by_row(left, bottom),
                find_by_column(right, bottom),
                find_by_row(right, top),
            ],
            -1,
        )
        stops = np.stack(
            [
                find_by_column(left, bottom),
                find_by_row(right, bottom),
                find_by_column(right, top),
                find_by_row(left, top),
            ],
            -1,
        )
        lengths = np.abs(stops - starts).ravel()
        steps = np.arange(lengths.sum()) - np.repeat(lengths.cumsum() - lengths, lengths)
        at = (
            np.repeat(starts.ravel(), lengths)
            + np.repeat(np.sign(stops - starts).ravel(), lengths) * steps
        )
        return CellCorners(columns[at], rows[at], lengths.reshape(-1, 4).sum(axis=1))
