"""Minimum-error cuts between two overlapping images (Efros and Freeman 2001)."""

import numpy as np
from scipy import ndimage

from texcore._core.arrays import FloatImage, Image, Indices, ScalarImage
from texcore._jit.kernels import kernel
from texcore.imaging import depth

BORDER_LINES = 8  # lines on either side of a border
SEAMLESS = 1.2  # the step across a border, over those beside it


def compute_cut_costs(first: FloatImage, second: FloatImage) -> ScalarImage:
    """Return how much a cut would show at each pixel.

    An edge in either image hides it (Kwatra 2003).
    """
    apart = np.square(first - second).sum(axis=-1)
    edges = sum(
        np.sqrt(sum(np.square(slope).sum(axis=-1) for slope in np.gradient(image, axis=(0, 1))))
        for image in (first, second)
    )
    return apart / (1 + edges / (np.mean(edges) + 1e-12))


def measure_border_step(image: Image, axis: int, at: int = 0) -> float:
    """Return the step between a line and the one before it, over the steps beside it."""
    lines = depth.to_float(
        image.take(np.arange(at - BORDER_LINES, at + BORDER_LINES), axis, mode="wrap")
    )
    steps = np.abs(np.diff(np.nan_to_num(lines), axis=axis)).mean(axis=(1 - axis, 2))
    return float(steps[BORDER_LINES - 1] / (np.delete(steps, BORDER_LINES - 1).mean() + 1e-6))


def is_seamless(image: Image) -> bool:
    """Whether copies of an image meet on all sides with no step."""
    return max(measure_border_step(image, axis) for axis in (0, 1)) <= SEAMLESS


def find_cheapest_cut(errors: ScalarImage, closed: bool = False, margin: int = 0) -> Indices:
    """For each row, the column of the cheapest path from top to bottom. It may run sideways.

    closed: the rows wrap round, so the path ends where it began.
    margin: how many columns on either side the path keeps out of.
    """
    errors = np.array(errors[:, margin : errors.shape[1] - margin], np.float64, order="C")
    if closed:
        half = len(errors) // 2
        is_astray = np.arange(errors.shape[1]) != _find_path(np.roll(errors, half, axis=0))[half]
        errors[[0, -1]] += is_astray * (errors.sum() + 1)
    return margin + _find_path(errors)


def feather_cut(cut: Indices, width: int, softness: float, closed: bool = False) -> ScalarImage:
    """The second image's share of each pixel: 0 on the left of the cut and 1 on its right."""
    share = (np.arange(width) + 0.5 - cut[:, None]).clip(0, 1).astype(np.float32)
    share = ndimage.gaussian_filter(
        share, softness, mode=("wrap" if closed else "nearest", "nearest")
    )
    share -= share[:, :1]
    return share / share[:, -1:].clip(1e-6)


@kernel
def _find_path(errors: ScalarImage) -> Indices:
    rows, columns = errors.shape
    total, above = np.zeros(columns), np.zeros(columns)
    came_from = np.empty((rows, columns), np.int32)
    for y in range(rows):
        for x in range(columns):
            best = x
            if x > 0 and above[x - 1] < above[best]:
                best = x - 1
            if x + 1 < columns and above[x + 1] < above[best]:
                best = x + 1
            total[x], came_from[y, x] = above[best] + errors[y, x], best
        for x in range(1, columns):
            if total[x - 1] + errors[y, x] < total[x]:
                total[x], came_from[y, x] = total[x - 1] + errors[y, x], came_from[y, x - 1]
        for x in range(columns - 2, -1, -1):
            if total[x + 1] + errors[y, x] < total[x]:
                total[x], came_from[y, x] = total[x + 1] + errors[y, x], came_from[y, x + 1]
        total, above = above, total
    path, x = np.empty(rows, np.int64), int(above.argmin())
    for y in range(rows - 1, -1, -1):
        path[y], x = x, came_from[y, x]
    return path
