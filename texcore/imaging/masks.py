"""Reading masks that are painted, drawn on a transparent layer or written by a labelling tool."""

import numpy as np
from numpy.typing import ArrayLike

from texcore._core import notes
from texcore._core.arrays import FloatImage, Floats, Indices, LabelImage, Mask
from texcore.imaging import depth

WHITE = 2**16 - 1  # levels are compared at 16 bits
NOISE = 0.1 * WHITE  # how far above black a lossy file's black reaches
DIMMEST_COLOR = 0.2 * WHITE  # in a coloured mask, anything brighter is marked
MAX_LABELS = 32  # a mask with more levels has soft edges or noise
COMMON = 0.02  # of the marked pixels: the least that a label covers in such a mask
GREY = 0.1  # channels that differ by less are grey


def as_mask(pixels: ArrayLike, what: str) -> Mask:
    """Mark where an image is neither black nor transparent. A soft edge counts from halfway up.

    If all that shows of a partly transparent image is black, then that is what it marks.
    """
    if isinstance(pixels, np.ndarray) and pixels.dtype == bool and pixels.ndim == 2:
        return depth.as_image(pixels, what)[..., 0] > 0
    values = _as_straight(pixels, what)
    color = depth.without_alpha(values)
    levels = depth.from_float(_get_brightest(color), np.uint16)
    shows = np.ones(levels.shape, bool)
    if depth.has_alpha(values):
        shows = (values[..., -1] > 0) & (values[..., -1] >= values[..., -1].max() / 2)
        levels[~shows] = 0
    threshold = _find_threshold(levels)
    marks = levels >= (threshold if _is_grey(color[shows]) else min(threshold, DIMMEST_COLOR))
    return marks if marks.any() or shows.all() else shows


def as_coverage(pixels: ArrayLike, what: str) -> FloatImage:
    """Read a mask as one channel from 0 to 1. Grey keeps its soft edges; labels count in full."""
    values = _as_straight(pixels, what)
    soft = depth.to_grey(composite_over_black(values))
    if soft.max() >= 0.5 and _is_grey(composite_over_black(values)):
        return soft
    return as_mask(pixels, what)[..., None].astype(np.float32)


def warn_if_blank(ignore: ArrayLike) -> None:
    if not as_mask(ignore, "The mask").any():
        notes.warn("The mask to ignore is all black or transparent, so it marks nothing.")


def composite_over_black(values: Floats) -> Floats:
    """Drop the alpha channel of floats. In a control, what is transparent counts as black."""
    return values[..., :-1] * values[..., -1:] if depth.has_alpha(values) else values


def is_grey_layer(values: Floats) -> bool:
    """Whether four channels are grey and alpha, and so not four controls."""
    return values.shape[-1] == 4 and _is_grey(composite_over_black(values))


def _as_straight(pixels: ArrayLike, what: str) -> FloatImage:
    image = depth.as_image(pixels, what)
    if depth.is_float(image):
        return depth.unpremultiply(np.nan_to_num(depth.to_float(image)).clip(0, 1)).clip(0, 1)
    return depth.to_float(image)


def _get_brightest(color: Floats) -> Floats:
    return np.maximum.reduce([color[..., channel] for channel in range(color.shape[-1])])


def _is_grey(color: Floats) -> bool:
    return bool((_get_brightest(color) + _get_brightest(-color) < GREY).all())


def _find_threshold(levels: LabelImage) -> float:
    """Return the level halfway from the background to the dimmest that fills an area."""
    present = np.flatnonzero(np.bincount(levels.ravel()))
    black, peak = int(present[0]), int(present[-1])
    if black >= WHITE / 2 or black == peak:
        return WHITE / 2
    areas = np.bincount(_list_flat_levels(levels), minlength=peak + 1)
    if len(present) > MAX_LABELS:
        areas[: int(black + NOISE)] = 0
        areas[areas < COMMON * np.count_nonzero(levels > black + NOISE)] = 0
    labels = np.flatnonzero(areas[black + 1 :]) + black + 1
    if not len(labels) and len(present) > 2 and peak < black + NOISE:
        return WHITE / 2
    dimmest = int(labels[0]) if len(labels) else peak
    return min((black + dimmest) / 2, WHITE / 2)


def _list_flat_levels(levels: LabelImage) -> Indices:
    """List the levels of the pixels that equal their four neighbours."""
    inner = levels[1:-1, 1:-1]
    around = (levels[:-2, 1:-1], levels[2:, 1:-1], levels[1:-1, :-2], levels[1:-1, 2:])
    return inner[np.logical_and.reduce([inner == own for own in around])]
