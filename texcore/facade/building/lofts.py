"""Surfaces between rectangles at rising levels, covered with pictures that repeat."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Points2, Points3
from texcore.facade.building.shapes import PolygonMesh
from texcore.facade.model.rects import Rect

MIN_EDGE = 1e-3  # metres
MAX_REPEATS = 24  # along a face; on a longer one the picture is stretched

Point = tuple[float, float]


class Ring(NamedTuple):
    """A rectangle in plan at a level. `material` is that of the faces that lead up to it."""

    left: float
    front: float
    right: float
    back: float
    level: float
    material: str = ""


class Covering(NamedTuple):
    picture: Rect
    side: float  # metres that it covers
    is_mirrored: bool = False  # to and fro, if it does not tile


class Loft:
    """Collects faces, with UVs in atlas pixels."""

    def __init__(self, coverings: Mapping[str, Covering]) -> None:
        self._coverings = coverings
        self._vertices: list[Points3] = []
        self._uvs: list[Points2] = []

    def add_rings(self, rings: Sequence[Ring], gables: Sequence[int] = ()) -> None:
        """Join each ring to the next. The front is side 0; the sides that are `gables` are wall."""
        for lower, upper in pairwise(rings):
            below, above = _list_corners(lower), _list_corners(upper)
            for side in range(4):
                ends = [side, (side + 1) % 4]
                material = "wall" if side in gables else upper.material
                self.add_face(np.vstack([below[ends], above[ends[::-1]]]), material)

    def add_cap(self, ring: Ring, material: str) -> None:
        self.add_face(_list_corners(ring), material)

    def add_face(self, corners: Points3, material: str) -> None:
        """Add a flat, convex face with a level first edge. It is cut where its picture repeats."""
        along, rising = corners[1] - corners[0], corners[-1] - corners[0]
        if np.linalg.norm(along) < MIN_EDGE:
            return
        along = along / np.linalg.norm(along)
        rising = rising - along * (rising @ along)
        if np.linalg.norm(rising) < MIN_EDGE:
            return
        axes = np.array([along, rising / np.linalg.norm(rising)])
        (left, top, right, bottom), side, is_mirrored = self._coverings[material]
        flat = (corners - corners[0]) @ axes.T
        origin, side = flat.min(axis=0), max(side, np.ptp(flat, axis=0).max() / MAX_REPEATS)
        for cell, polygon in _cut_by_grid(((flat - origin) / side).tolist(), MIN_EDGE / side):
            within = np.subtract(polygon, cell)
            shares = np.where(np.mod(cell, 2) * is_mirrored, 1 - within, within)
            self._vertices.append(corners[0] + (np.multiply(polygon, side) + origin) @ axes)
            self._uvs.append(shares * (right - left, top - bottom) + (left, bottom))

    def add_picture(self, corners: Points3, picture: Rect) -> None:
        """Add a quad, from its bottom left, that shows a picture once."""
        self._vertices.append(corners)
        self._uvs.append(np.array(picture)[[[0, 3], [2, 3], [2, 1], [0, 1]]])

    def to_shape(self) -> PolygonMesh:
        vertices, loops = np.unique(
            np.vstack(self._vertices).round(6) + 0.0, axis=0, return_inverse=True
        )
        counts = np.array([len(own) for own in self._uvs])
        return PolygonMesh(vertices, loops.ravel(), counts, np.vstack(self._uvs))


def _list_corners(ring: Ring) -> Points3:
    left, front, right, back, z = ring[:5]
    return np.array([(left, front, z), (right, front, z), (right, back, z), (left, back, z)])


def _cut_by_grid(
    polygon: list[Point], least: float
) -> Iterator[tuple[tuple[int, int], list[Point]]]:
    """Yield the part of a polygon in each unit square, without edges shorter than `least`."""
    for column in range(int(max(x for x, _ in polygon) - least) + 1):
        strip = _clip(_clip(polygon, 0, column, 1), 0, column + 1, -1)
        for row in range(int(max((y for _, y in strip), default=0) - least) + 1):
            part = _clip(_clip(strip, 1, row, 1), 1, row + 1, -1)
            part = [
                a
                for a, b in pairwise(part + part[:1])
                if abs(a[0] - b[0]) + abs(a[1] - b[1]) > least
            ]
            if len(part) > 2:
                yield (column, row), part


def _clip(polygon: list[Point], axis: int, line: float, sign: int) -> list[Point]:
    """Keep what lies beyond a line, or with a `sign` of -1 before it (Sutherland and Hodgman)."""
    kept = []
    for a, b in pairwise(polygon + polygon[:1]):
        here, there = sign * (a[axis] - line), sign * (b[axis] - line)
        if here >= 0:
            kept.append(a)
        if here * there < 0:
            share = here / (here - there)
            kept.append((a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])))
    return kept
