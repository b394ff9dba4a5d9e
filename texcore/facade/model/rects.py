"""Axis-aligned rectangles as (left, top, right, bottom). Axis 0 is x, and axis 1 is y."""

from collections.abc import Iterable
from typing import Annotated, Any

import numpy as np

from texcore._core.arrays import Floats, Indices

Rect = tuple[float, float, float, float]
X, Y = 0, 1


def as_rect(values: Iterable[Any]) -> Rect:
    left, top, right, bottom = map(float, values)
    return left, top, right, bottom


def stack(rects: Iterable[Rect]) -> Annotated[Floats, "n, 4"]:
    return np.array([*rects], float).reshape(-1, 4)


def enclose(rects: Iterable[Rect]) -> Rect:
    lefts, tops, rights, bottoms = zip(*rects, strict=True)
    return min(lefts), min(tops), max(rights), max(bottoms)


def get_length(rect: Rect, axis: int) -> float:
    return rect[axis + 2] - rect[axis]


def get_centre(rect: Rect, axis: int) -> float:
    return (rect[axis] + rect[axis + 2]) / 2


def get_area(rect: Rect) -> float:
    return get_length(rect, X) * get_length(rect, Y)


def translate(rect: Rect, dx: float, dy: float) -> Rect:
    return rect[0] + dx, rect[1] + dy, rect[2] + dx, rect[3] + dy


def expand(rect: Rect, margin: float) -> Rect:
    return rect[0] - margin, rect[1] - margin, rect[2] + margin, rect[3] + margin


def with_span(rect: Rect, axis: int, start: float, stop: float) -> Rect:
    """Return the rectangle with other ends along one axis."""
    return (start, rect[1], stop, rect[3]) if axis == X else (rect[0], start, rect[2], stop)


def clip(rect: Rect, frame: Rect) -> Rect | None:
    left, top = max(rect[0], frame[0]), max(rect[1], frame[1])
    right, bottom = min(rect[2], frame[2]), min(rect[3], frame[3])
    return (left, top, right, bottom) if left < right and top < bottom else None


def contains(frame: Rect, rect: Rect, slack: float = 1e-6) -> bool:
    return all(frame[a] - slack <= rect[a] and rect[a + 2] <= frame[a + 2] + slack for a in (X, Y))


def make_step(axis: int, distance: float) -> tuple[float, float]:
    return (distance, 0) if axis == X else (0, distance)


def to_slices(rect: Rect) -> tuple[slice, slice]:
    """Return the rows and columns of an image that the rectangle takes."""
    left, top, right, bottom = (max(round(edge), 0) for edge in rect)
    return slice(top, bottom), slice(left, right)


def get_sizes(rects: Annotated[Floats, "..., 4"]) -> Annotated[Floats, "..., 2"]:
    return rects[..., 2:] - rects[..., :2]


def get_centres(rects: Annotated[Floats, "..., 4"]) -> Annotated[Floats, "..., 2"]:
    return (rects[..., :2] + rects[..., 2:]) / 2


def measure_overlaps(
    a: Annotated[Floats, "..., 4"], b: Annotated[Floats, "..., 4"]
) -> Annotated[Floats, "..., 2"]:
    """Return the width and height that rectangles share, broadcast; a gap counts as negative."""
    return np.minimum(a[..., 2:], b[..., 2:]) - np.maximum(a[..., :2], b[..., :2])


def measure_shared_areas(
    a: Annotated[Floats, "n, 4"], b: Annotated[Floats, "m, 4"]
) -> Annotated[Floats, "n, m"]:
    """Return, for each of `a`, the area that it shares with each of `b`."""
    shared = measure_overlaps(a[:, None], b).clip(0)
    return shared[..., 0] * shared[..., 1]


def measure_ious(
    a: Annotated[Floats, "n, 4"], b: Annotated[Floats, "m, 4"]
) -> Annotated[Floats, "n, m"]:
    shared = measure_shared_areas(a, b)
    return shared / (get_sizes(a).prod(-1)[:, None] + get_sizes(b).prod(-1) - shared)


def find_overlapping_pairs(rects: Annotated[Floats, "n, 4"]) -> tuple[Indices, Indices]:
    """The indices of all pairs that overlap, each pair once, by a sweep from left to right."""
    order = np.argsort(rects[:, 0], kind="stable")
    rank = np.arange(len(rects))
    counts = (np.searchsorted(rects[order, 0], rects[order, 2]) - rank - 1).clip(0)
    first = np.repeat(rank, counts)
    second = first + 1 + np.arange(len(first)) - np.repeat(counts.cumsum() - counts, counts)
    first, second = order[first], order[second]
    meet = (rects[first, 1] < rects[second, 3]) & (rects[second, 1] < rects[first, 3])
    return first[meet], second[meet]
