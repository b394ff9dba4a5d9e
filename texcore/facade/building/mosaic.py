"""Overlapping rectangles, each showing a piece of the atlas, as polygons that meet edge to edge."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Array
from texcore.facade.model import rects
from texcore.facade.model.panels import Strips
from texcore.facade.model.rects import Rect, X, Y

GRID = 4  # edges are rounded to this many steps a pixel, which leaves no hairline slivers


def patches(place: Rect, strips: Sequence[Strips], picture: Array, reach: float = 0) -> Array:
    """Rows of eight: a rectangle of the facade, and the two corners that it has in the atlas.

    `picture` is a row of a `Kit`. The outer strips go on by up to `reach`, within that picture.
    """
    spans = []
    for axis, own in enumerate(strips):
        lengths, starts, stops = np.array(own).T
        ends = place[axis] + np.append(0, lengths.cumsum())
        span = np.stack([ends[:-1], ends[1:], starts, stops], axis=-1)
        if reach:
            rates = lengths / (stops - starts)
            for end, edge in ((0, picture[axis]), (-1, picture[axis + 2])):
                margin = np.clip(edge - span[end, 2 - end], -reach, reach)
                span[end, [-end, 2 - end]] += margin * rates[end], margin
        span[:, 2:] = (
            span[:, 2:].clip(picture[axis], picture[axis + 2]) - picture[axis] + picture[4 + axis]
        )
        spans.append(span)
    rows = np.empty((len(spans[Y]), len(spans[X]), 8))
    rows[..., ::2], rows[..., 1::2] = spans[X], spans[Y][:, None]
    return rows.reshape(-1, 8)


def in_atlas(rows: Array, points: Array) -> Array:
    """Where each point lies in the atlas, by its patch."""
    share = (points - rows[..., :2]) / rects.sizes(rows[..., :4])
    return rows[..., 4:6] + share * rects.sizes(rows[..., 4:])


class Mosaic(NamedTuple):
    """Cells lie between the `lines` along x and y. Each is four indices and an owner."""

    lines: tuple[Array, Array]
    cells: Array
    owners: Array

    @classmethod
    def of(cls, places: Array, frame: Rect) -> "Mosaic":
        """What shows of each rectangle within a frame, the later over the earlier."""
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
    def rects(self) -> Array:
        return np.stack([self.lines[side % 2][self.cells[:, side]] for side in range(4)], axis=-1)

    def rings(self, wraps: bool = False) -> tuple[Array, Array, Array]:
        """Round each cell, anticlockwise as seen, every corner of any cell that lies on its edge.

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

        def down(column: Array, row: Array) -> Array:
            return np.searchsorted(by_column, column * high + row)

        def across(column: Array, row: Array) -> Array:
            return len(by_column) + np.searchsorted(by_row, row * wide + column)

        starts = np.stack(
            [down(left, top), across(left, bottom), down(right, bottom), across(right, top)], -1
        )
        stops = np.stack(
            [down(left, bottom), across(right, bottom), down(right, top), across(left, top)], -1
        )
        lengths = np.abs(stops - starts).ravel()
        steps = np.arange(lengths.sum()) - np.repeat(lengths.cumsum() - lengths, lengths)
        at = (
            np.repeat(starts.ravel(), lengths)
            + np.repeat(np.sign(stops - starts).ravel(), lengths) * steps
        )
        return columns[at], rows[at], lengths.reshape(-1, 4).sum(axis=1)
