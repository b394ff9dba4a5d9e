"""From loose boxes to elements: which repeat each other, and which belong to which opening."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from scipy.cluster.hierarchy import DisjointSet, fclusterdata

from texcore._core.arrays import Flags, Floats, Indices
from texcore.facade.model import rects
from texcore.facade.model.boxes import OPENINGS, Box
from texcore.facade.model.elements import Element
from texcore.facade.model.rects import Rect, X, Y

SIZE_SPREAD = 0.2  # in the logarithm of width and height, between boxes of one type
DRAWING_ERROR = 0.006  # of the wall's mean side, which makes thin boxes seem more unlike
SHARED = ("sill", "cornice", "blind")  # may join a few openings into one element
MAX_JOINED = 4
MAX_JOINED_WIDTH = 0.5  # of the wall
MAX_TRIM_WIDTH = 3.0  # in widths of its opening


def assign_types(boxes: Sequence[Box], wall: Rect) -> list[Box]:
    """Give each box that has no type that of the boxes of its label and size."""
    typed, free = list(boxes), 1 + max((b.type for b in boxes if b.type is not None), default=-1)
    for label in dict.fromkeys(box.label for box in boxes if box.type is None):
        members = [index for index, box in enumerate(boxes) if box.label == label]
        sizes = rects.get_sizes(rects.stack(boxes[index].rect for index in members))
        logs = np.log(sizes + DRAWING_ERROR * rects.get_area(wall) ** 0.5)
        clusters = [0]
        if len(members) > 1:
            clusters = fclusterdata(logs, SIZE_SPREAD, "distance", "chebyshev", method="average")
        pairs = list(zip(members, clusters, strict=True))
        types = {cluster: boxes[i].type for i, cluster in pairs if boxes[i].type is not None}
        for index, cluster in pairs:
            if cluster not in types:
                types[cluster], free = free, free + 1
            if boxes[index].type is None:
                typed[index] = replace(boxes[index], type=types[cluster])
    return typed


def assemble(boxes: Sequence[Box], wall: Rect) -> list[Element]:
    """Join each opening with its trim, so that every box is in exactly one element."""
    together = DisjointSet(range(len(boxes)))
    openings = np.array([i for i, box in enumerate(boxes) if box.label in OPENINGS], int)
    places = rects.stack(boxes[index].rect for index in openings)
    loose = [i for i, b in enumerate(boxes) if b.label not in OPENINGS and b.group is None]

    def measure_span(indices: Sequence[int]) -> tuple[int, float]:
        members = {member for index in indices for member in together.subset(index)}
        whole = rects.enclose(boxes[member].rect for member in members)
        return sum(boxes[m].label in OPENINGS for m in members), rects.get_length(whole, X)

    pillars = [index for index in loose if boxes[index].label == "pillar"]
    for shaft, end in _find_capitals(rects.stack(boxes[index].rect for index in pillars)):
        together.merge(pillars[shaft], pillars[end])
        loose.remove(pillars[end])

    is_door = np.array([boxes[index].label == "door" for index in openings])
    for index in loose if len(openings) else ():
        hosts = openings[_find_hosts(boxes[index], places, is_door)].tolist()
        if len(hosts) > 1:
            count, width = measure_span([index, *hosts])
            may_join = boxes[index].label in SHARED and all(boxes[h].group is None for h in hosts)
            if (
                not may_join
                or count > MAX_JOINED
                or width > MAX_JOINED_WIDTH * rects.get_length(wall, X)
            ):
                continue
        for host in hosts:
            together.merge(host, index)

    # Columns and ornaments that stand within an opening's trim belong to it too.
    trimmed = [rects.enclose(boxes[m].rect for m in together.subset(i)) for i in openings]
    for index in loose if len(openings) else ():
        if together.subset_size(index) == 1 and boxes[index].label not in ("molding", "shop"):
            shares = rects.measure_shared_areas(np.array([boxes[index].rect]), np.array(trimmed))[0]
            if shares.max() > 0.6 * rects.get_area(boxes[index].rect):
                together.merge(int(openings[shares.argmax()]), index)

    def rank(index: int) -> tuple[bool, bool, float]:
        box = boxes[index]
        return box.label != "door", box.label not in OPENINGS, -rects.get_area(box.rect)

    subsets = sorted(map(sorted, together.subsets()))
    return [
        Element(tuple(boxes[index] for index in sorted(members, key=rank)), (0, number))
        for number, members in enumerate(subsets)
    ]


def _find_capitals(pillars: Annotated[Floats, "n, 4"]) -> list[tuple[int, int]]:
    """Pair each capital or base with its shaft, since pillars are often drawn in pieces."""
    sizes = rects.get_sizes(pillars)
    shared = rects.measure_overlaps(pillars[:, None], pillars)
    is_end = sizes[:, Y] < 2 * sizes[:, X]
    touch = (shared[..., X] > 0.5 * sizes[:, None, X]) & (shared[..., Y] > -0.5 * sizes[:, X])
    touch &= ~is_end[:, None] & is_end
    return [(int(touch[:, end].argmax()), int(end)) for end in np.flatnonzero(touch.any(axis=0))]


def _find_hosts(box: Box, openings: Annotated[Floats, "n, 4"], is_door: Flags) -> Indices:
    """Return the indices of the openings that a box is the sill, hood, shutter or ornament of."""
    own = np.array(box.rect)
    size, sizes = rects.get_sizes(own), rects.get_sizes(openings)
    shared = rects.measure_overlaps(openings, own)
    in_line = shared / np.minimum(sizes, size) > 0.5
    gaps = -shared / sizes
    is_below = rects.get_centres(own)[Y] > rects.get_centres(openings)[:, Y]
    is_low = size[Y] < 1.7 * sizes[:, Y]
    stacked = in_line[:, X] & is_low
    beside = in_line[:, Y] & is_low & (gaps[:, X] < 0.3)
    fits = {
        "sill": stacked & is_below & (gaps[:, Y] < 0.4),
        "balcony": stacked & is_below & (gaps[:, Y] < 0.3),
        "cornice": stacked & ~is_below & (gaps[:, Y] < 0.7),
        "blind": stacked & (gaps[:, Y] < 0.15),
        "pillar": beside & (is_door | (beside.sum() == 1) & (size[Y] < 1.3 * sizes[:, Y])),
        "molding": np.zeros(len(openings), bool),
        "shop": np.zeros(len(openings), bool),
    }.get(box.label, stacked & (gaps[:, Y] < np.where(is_door, 0.6, 0.3)))
    if (fits & is_door).any():
        fits &= is_door
    if box.label == "blind" and not fits.any() and beside.any():
        return np.array([np.where(beside, gaps[:, X], np.inf).argmin()])
    if not fits.any():
        return np.flatnonzero(fits)
    nearest = openings[np.where(fits, gaps[:, Y], np.inf).argmin()]
    fits &= rects.measure_overlaps(openings, nearest)[:, Y] > 0
    return np.flatnonzero(fits & (size[X] <= MAX_TRIM_WIDTH * sizes[fits, X].sum()))
