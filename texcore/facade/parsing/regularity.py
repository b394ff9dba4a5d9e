"""What is known of facades, used on the proposals: rows, columns, repeats and symmetry."""

from typing import Annotated

import numpy as np
from scipy.sparse.csgraph import connected_components

from texcore._core.arrays import Bools, Floats, Mask
from texcore.facade.model import rects
from texcore.facade.model.rects import Rect, X, Y
from texcore.facade.parsing.decoding import BoxesByLabel, Proposals
from texcore.facade.parsing.dinov2 import PATCH

Rects = Annotated[Floats, "n, 4"]

SURE = 0.45  # the score from which a box is kept by itself
SUPPORT = 0.06  # added for each of its row, its column and its mirror image that has its like
SOLITARY = "door", "shop", "molding"  # these need not repeat
SOLITARY_SURE = 0.37
TRIM, TRIM_REACH = ("sill", "cornice", "blind"), 0.7  # of an opening's side, or it is none
SLACK = 0.14  # of a box's side, by which the edges of a row or column may differ
MIN_SLACK = 2.0  # pixels
MOLDING_GAP = 2.0  # pixels
ACROSS = 0.6  # of the wall's width
HIDDEN = 0.4  # of a place in the grid: if clutter takes this much, a window is taken to be there


def regularize(proposals: dict[str, Proposals], wall: Rect, clutter: Mask) -> BoxesByLabel:
    """Keep the boxes that are sure or that repeat sure ones, and bring them into line."""
    found = {}
    for label, (boxes, scores) in proposals.items():
        if label in SOLITARY:
            found[label] = boxes[scores > SOLITARY_SURE]
            continue
        is_other = ~np.eye(len(boxes), dtype=bool) & (scores > SURE)
        mirrored = boxes.copy()
        mirrored[:, ::2] = wall[0] + wall[2] - boxes[:, 2::-2]
        likes = (
            _match_lines(boxes, X),
            _match_lines(boxes, Y),
            rects.measure_ious(mirrored, boxes) > 0.4,
        )
        support = sum((like & is_other).any(axis=1) for like in likes)
        found[label] = _align(boxes[scores + SUPPORT * (support - 1) > SURE])
    entrances = np.vstack([found["door"], found["shop"]])
    found["window"] = _complete_grid(found["window"], entrances, clutter)
    openings = np.vstack([found["window"], entrances])
    for label in TRIM:
        gaps = -rects.measure_overlaps(found[label][:, None], openings)
        found[label] = found[label][(gaps < TRIM_REACH * rects.get_sizes(openings)).all(-1).any(-1)]
    found["molding"] = _run_across(_join_bands(found["molding"], MOLDING_GAP), wall)
    found["balcony"] = _join_bands(found["balcony"], 0)
    return found


def _match_lines(boxes: Rects, axis: int) -> Annotated[Bools, "n, n"]:
    """Mark the boxes of like size whose edges along an axis agree: a column for x, a row for y."""
    sizes = rects.get_sizes(boxes)
    apart = np.abs(boxes[:, None, axis::2] - boxes[:, axis::2]).max(axis=-1)
    is_in_line = apart < np.maximum(SLACK * sizes[:, axis], MIN_SLACK)
    return is_in_line & (np.abs(np.log(sizes[:, None, 1 - axis] / sizes[:, 1 - axis])) < 0.4)


def _align(boxes: Rects) -> Rects:
    """Give the boxes of each row one height, and those of each column one width.

    Each keeps its centre, since a photo is seldom quite level and its picture must stay in its box.
    """
    centres, sizes = rects.get_centres(boxes), rects.get_sizes(boxes)
    for axis in (X, Y) if len(boxes) else ():
        sizes[:, axis] = np.nanmedian(
            np.where(_match_lines(boxes, axis), sizes[:, axis], np.nan), 1
        )
    return np.hstack([centres - sizes / 2, centres + sizes / 2])


def _join_bands(boxes: Rects, gap: float) -> Rects:
    """Join the boxes of one row that lie less than a gap apart."""
    shared, heights = rects.measure_overlaps(boxes[:, None], boxes), rects.get_sizes(boxes)[:, Y]
    is_linked = (shared[..., X] > -gap) & (
        shared[..., Y] > 0.6 * np.maximum.outer(heights, heights)
    )
    count, band = connected_components(is_linked)
    return rects.stack(
        rects.with_span(rects.as_rect(np.median(own, axis=0)), X, own[:, 0].min(), own[:, 2].max())
        for own in (boxes[band == number] for number in range(count))
    )


def _run_across(moldings: Rects, wall: Rect) -> Rects:
    """Let a molding that runs along most of the wall run from corner to corner."""
    shared = rects.measure_overlaps(moldings, np.array(wall))[:, X]
    is_long = shared > ACROSS * np.maximum(
        rects.get_length(wall, X), rects.get_sizes(moldings)[:, X]
    )
    return np.where(is_long[:, None] & (True, False, True, False), wall, moldings)


def _complete_grid(windows: Rects, entrances: Rects, clutter: Mask) -> Rects:
    """Add a window wherever clutter hides the fourth corner of a rectangle of three."""
    in_column, in_row = _match_lines(windows, X), _match_lines(windows, Y)
    taken = np.vstack([windows, entrances])
    for column, row in np.argwhere(
        (in_row.astype(np.float32) @ in_column > 0) & ~in_row & ~in_column
    ):
        place = np.where([1, 0, 1, 0], windows[column], windows[row])
        hidden = clutter[rects.to_slices(rects.as_rect(place / PATCH))]
        if (
            hidden.size
            and hidden.mean() > HIDDEN
            and not rects.measure_shared_areas(place[None], taken).any()
        ):
            taken = np.vstack([taken, place])
    return np.vstack([windows, taken[len(windows) + len(entrances) :]])
