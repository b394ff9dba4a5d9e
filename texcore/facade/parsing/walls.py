"""The wall of the house that a photo shows, without the sky, the roof and the neighbours."""

from typing import Annotated

import numpy as np
from scipy import ndimage

from texcore._core.arrays import FloatImage, Floats, Mask, ScalarImage
from texcore.facade.model import rects
from texcore.facade.model.rects import Rect, X, Y
from texcore.facade.parsing.decoding import BoxesByLabel
from texcore.facade.parsing.dinov2 import PATCH
from texcore.facade.parsing.head import CELL, BoxVotes

SURE_END = 0.3  # the mean chance, down a column, at which one house ends and the next begins
MAX_ROOF = 0.45  # of the height of what seems to be wall
OPEN_ROW, OPEN_COLUMN = 0.33, 0.2  # the shares of roof and sky from which these are no wall
OTHER_COLOR = 0.24  # in one of red, green and blue
MIN_NEIGHBOUR = 0.08  # of the width: a narrower strip of another colour is the wall's own corner
SAME_FLOOR = 0.15  # of a window's height, by which the heads of one floor may differ
HIDDEN_ROW = 0.7
EDGE = 6  # pixels
SNAP = 1.2 * CELL  # pixels: a wall that ends this near the picture's edge runs to it
INWARD = np.array([1, 1, -1, -1])
MAX_THRESHOLD = 0.3  # of a door's height
PIER = 0.2  # of a window's side: the least wall between it and the wall's edge


def find_wall(votes: BoxVotes, windows: Annotated[Floats, "n, 4"]) -> Rect | None:
    """Return the wall of the house that has most of the windows, without its neighbours."""
    is_wall = votes.wall > 0.5
    heights = is_wall.sum(axis=0)
    if not heights.any():
        return None
    ends = (votes.wall_end * ndimage.maximum_filter1d(is_wall, 5)).sum(axis=0) / heights.max()
    is_end = (ends > SURE_END) & (ends == ndimage.maximum_filter1d(ends, 9))
    houses = ndimage.label((heights > 0.35 * heights.max()) & ~is_end)[0]
    columns = (rects.get_centres(windows)[:, 0] / CELL).astype(int).clip(0, len(houses) - 1)
    worth = np.bincount(houses, heights) * CELL**2 / 20
    np.add.at(worth, houses[columns], rects.get_sizes(windows).prod(axis=1))
    own = np.flatnonzero(houses == worth[1:].argmax() + 1) if houses.any() else heights.nonzero()[0]
    shares = is_wall[:, own].mean(axis=1)
    rows = np.flatnonzero(shares >= 0.5 * shares.max())
    left, right = own[0], own[-1] + 1
    left, right = left - 0.5 * is_end[max(left - 1, 0)], right + 0.5 * is_end[right % len(is_end)]
    return rects.as_rect(CELL * np.array([max(left, 0), rows[0], right, rows[-1] + 1]))


def lower_to_eaves(wall: Rect, roof: ScalarImage, sky: ScalarImage, void: Mask) -> Rect:
    """Cut off the rows that are roof or sky, and then the ends that lower neighbours take.

    `roof` and `sky` are chances for each patch, and `void` is per pixel.
    """
    rows, columns = rects.to_slices(rects.as_rect(np.divide(wall, PATCH)))
    is_seen = ~void[PATCH // 2 :: PATCH, PATCH // 2 :: PATCH][rows, columns]
    is_open = ((roof + sky)[rows, columns] > 0.4) & is_seen
    if not is_open.size:
        return wall
    shares = is_open.sum(axis=1) / is_seen.sum(axis=1).clip(1)
    is_above = ((shares > OPEN_ROW) | (is_seen.mean(axis=1) < 0.5))[: int(MAX_ROOF * len(shares))]
    top = np.flatnonzero(is_above).max(initial=-1) + 1
    kept = np.flatnonzero((sky[rows, columns][top:] > 0.4).mean(axis=0) < OPEN_COLUMN)
    if not len(kept):
        return wall
    edges = columns.start + kept[0], rows.start + top, columns.start + kept[-1] + 1, rows.stop
    inner = rects.as_rect(np.multiply(edges, PATCH) + np.array([-0.5, -0.25, 0.5, 1]) * PATCH)
    return rects.clip(wall, inner) or wall


def raise_to_ground(wall: Rect, clutter: Mask, boxes: BoxesByLabel) -> Rect:
    """Cut off the foot of a wall, if a hedge or cars hide all of it. `clutter` is per patch."""
    rows, columns = rects.to_slices(rects.as_rect(np.divide(wall, PATCH)))
    is_seen = clutter[rows, columns].sum(axis=1) < HIDDEN_ROW * (columns.stop - columns.start)
    lowest = [PATCH * (rows.start + np.flatnonzero(is_seen).max(initial=len(is_seen)) + 1)]
    for label, below in (("window", 0.5), ("door", 0), ("shop", 0)):
        lowest += [*boxes[label][:, 3] + below * rects.get_sizes(boxes[label])[:, Y]]
    return rects.with_span(wall, Y, wall[1], min(max(lowest), wall[3]))


def cut_off_neighbours(wall: Rect, color: FloatImage, boxes: BoxesByLabel) -> Rect:
    """Cut off an end of the wall that has quite another colour, and other floors."""
    is_bare, windows = np.ones(color.shape[:2], bool), boxes["window"]
    for box in np.vstack([*boxes.values()]):
        is_bare[rects.to_slices(rects.as_rect(box))] = False
    window = rects.to_slices(wall)
    view, is_bare = color[window][::3], is_bare[window][::3]
    columns = np.flatnonzero(is_bare.sum(axis=0) > 0.3 * len(is_bare))
    if len(columns) < 5 * PATCH:
        return wall
    tones = np.nanmedian(np.where(is_bare[:, columns, None], view[:, columns], np.nan), axis=0)
    is_other = np.abs(tones - np.median(tones, axis=0)).max(axis=1) > OTHER_COLOR
    # The stretch in which the wall's own colour outweighs the others by the most.
    before = np.r_[0, np.where(is_other, -1.5, 1).cumsum()]
    last = int((before - np.minimum.accumulate(before)).argmax())
    ends = window[1].start + columns[[before[: last + 1].argmin(), max(last - 1, 0)]]
    x, least = rects.get_centres(windows)[:, X], MIN_NEIGHBOUR * view.shape[1]
    if ends[1] - ends[0] < 4 * least:
        return wall
    own = windows[(ends[0] < x) & (x < ends[1])]
    for side, (start, stop) in enumerate(((wall[0], ends[0]), (ends[1], wall[2]))):
        theirs = windows[(start < x) & (x < stop)]
        steps = np.abs(theirs[:, None, Y] - own[:, Y]) / rects.get_sizes(own)[:, Y]
        if stop - start < least or (steps < SAME_FLOOR).any(axis=1).sum() > 0.6 * len(theirs):
            ends[side] = wall[2 * side]
    return rects.with_span(wall, X, *ends)


def fit_wall(wall: Rect | None, boxes: BoxesByLabel, size: tuple[int, int]) -> Rect | None:
    """Widen a wall until it cuts none of its openings, and has its entrances and its cornice.

    Windows that the picture's top or sides cut are left outside it.
    """
    if wall is None:
        return None
    # What is seen at the very edge is the neighbour's as often as not.
    wall = rects.clip(wall, (wall[0] + EDGE, wall[1], wall[2] - EDGE, wall[3])) or wall
    places, own = [wall], np.array([wall])
    for label in ("window", "door", "shop", "molding"):
        for box in boxes[label]:
            shares = rects.measure_overlaps(own[0], box) / rects.get_sizes(box)
            # An entrance may lie lower than the wall was seen to reach, behind the cars.
            is_below = label in ("door", "shop") and box[3] > wall[3] and shares[Y] > -0.3
            if shares[X] < 0.6 or not (shares[Y] > 0.5 or is_below):
                continue
            rect = rects.expand(
                rects.as_rect(box), PIER * min(rects.get_sizes(box)) * (label == "window")
            )
            places.append(
                rects.with_span(rect, X, *wall[::2]) if label in ("molding", "shop") else rect
            )
    edges, frame = np.array(rects.enclose(places)), np.array([0, 0, *size])
    edges, windows = np.where((edges - frame) * INWARD < SNAP, frame, edges), boxes["window"]
    # A door just above the wall's foot stands on the ground, and what lies below is pavement.
    doors, lowest = boxes["door"], np.vstack([windows, boxes["door"], boxes["shop"]])[:, 3]
    if (edges[3] - doors[:, 3] < MAX_THRESHOLD * rects.get_sizes(doors)[:, Y]).any():
        edges[3] = min(edges[3], lowest.max())
    for side in range(3) if len(windows) > 3 else ():
        lengths = rects.get_sizes(windows)[:, side % 2]
        is_cut = ((windows - frame) * INWARD)[:, side] < 2
        is_cut &= lengths < 0.8 * np.median(lengths)
        if is_cut.sum() > 1:
            inner = windows[is_cut, side - 2] * INWARD[side] + 0.3 * np.median(lengths)
            edges[side] = max(edges[side] * INWARD[side], inner.max()) * INWARD[side]
    return rects.as_rect(edges) if (rects.get_sizes(edges) > PATCH).all() else wall
