"""The outlines of the exemplars' cells, as one signed distance field for each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from texcore._core.arrays import Counts, Indices, LabelImage, PlanePoints, ScalarImage, Values
from texcore._jit.kernels import complex64, float32, helper, inlined, parallel_kernel

MARGIN = 6  # pixels round a cell's box that its field covers
FAR = 1e4
# The steps of a chamfer distance transform that come before a pixel, as rows and columns.
STEPS = np.array([(0, -1), (-1, 0), (-1, -1), (-1, 1), (-1, -2), (-1, 2), (-2, -1), (-2, 1)])
STEP_LENGTHS = np.hypot(*STEPS.T).astype(np.float32)


class Outlines(NamedTuple):
    """The cells of all exemplars in turn. A point's *depth* in one is negative outside it."""

    depths: Values  # each cell's field, row by row
    start: Indices  # where that begins
    corner: PlanePoints  # its top left in the exemplar
    width: Counts
    height: Counts
    exemplar: Indices

    @classmethod
    def from_labels(cls, images: Sequence[LabelImage]) -> "Outlines":
        """Each image has every label from 1 up."""
        boxes = np.array(
            [
                (index, label, x.start - MARGIN, y.start - MARGIN, x.stop + MARGIN, y.stop + MARGIN)
                for index, labels in enumerate(images)
                for label, (y, x) in enumerate(ndimage.find_objects(labels), 1)
            ]
        )
        exemplar, label, left, top, right, bottom = np.ascontiguousarray(boxes.T)
        sizes = (right - left) * (bottom - top)
        outlines = cls(
            np.empty(sizes.sum(), np.float32),
            sizes.cumsum() - sizes,
            (left + 1j * top).astype(np.complex64),
            right - left,
            bottom - top,
            exemplar,
        )
        for index, labels in enumerate(images):
            own = np.flatnonzero(exemplar == index)
            _fill_fields(len(own), own, label, np.pad(labels.astype(np.int32), MARGIN), outlines)
        return outlines

    def measure_inradii(self) -> Values:
        return np.maximum.reduceat(self.depths, self.start)


@inlined
def sample_depth(outlines: Outlines, stone: int, point: complex) -> tuple[float, complex]:
    """Return a point's depth in a cell, and the direction in which that rises."""
    width, local = outlines.width[stone], complex64(point) - outlines.corner[stone]
    free_x, free_y = local.real - float32(0.5), local.imag - float32(0.5)
    x = min(max(float32(0), free_x), float32(width - 1.01))
    y = min(max(float32(0), free_y), float32(outlines.height[stone] - 1.01))
    at, fields = np.uint64(outlines.start[stone] + int(y) * width + int(x)), outlines.depths
    one, pitch = np.uint64(1), np.uint64(width)
    a, b, c, d = fields[at], fields[at + one], fields[at + pitch], fields[at + pitch + one]
    across, along = x - float32(int(x)), y - float32(int(y))
    upper, lower = a + across * (b - a), c + across * (d - c)
    depth = upper + along * (lower - upper) - np.sqrt((free_x - x) ** 2 + (free_y - y) ** 2)
    return depth, complex64(complex(b - a + along * (d - c - b + a), lower - upper))


@parallel_kernel
def _fill_fields(
    first: int, last: int, stones: Indices, label: Indices, padded: LabelImage, outlines: Outlines
) -> None:
    for stone in stones[first:last]:
        width, height, start = outlines.width[stone], outlines.height[stone], outlines.start[stone]
        left, top = (
            int(outlines.corner[stone].real) + MARGIN,
            int(outlines.corner[stone].imag) + MARGIN,
        )
        labels = padded[top : top + height, left : left + width]
        field = outlines.depths[start : start + width * height].reshape(height, width)
        field[:] = FAR
        for y in range(1, height):
            for x in range(1, width):
                is_inside = labels[y, x] == label[stone]
                if is_inside != (labels[y, x - 1] == label[stone]):
                    field[y, x] = field[y, x - 1] = 0.5
                if is_inside != (labels[y - 1, x] == label[stone]):
                    field[y, x] = field[y - 1, x] = 0.5
        _spread_distances(field)
        for y in range(height):
            for x in range(width):
                if labels[y, x] != label[stone]:
                    field[y, x] = -field[y, x]
        _smooth(field)


@helper
def _spread_distances(field: ScalarImage) -> None:
    height, width = field.shape
    for sign in (1, -1):
        for y in range(height) if sign > 0 else range(height - 1, -1, -1):
            for x in range(width) if sign > 0 else range(width - 1, -1, -1):
                least = field[y, x]
                for step in range(len(STEPS)):
                    row, column = y + sign * STEPS[step, 0], x + sign * STEPS[step, 1]
                    if 0 <= row < height and 0 <= column < width:
                        least = min(
                            least, field[np.uint64(row), np.uint64(column)] + STEP_LENGTHS[step]
                        )
                field[y, x] = least


@helper
def _smooth(field: ScalarImage) -> None:
    """Average each value with its neighbours, which takes the pixels' steps out of an outline."""
    height, width = field.shape
    for y in range(height):
        before = field[y, 0]
        for x in range(1, width - 1):
            before, field[y, x] = field[y, x], (before + field[y, x] + field[y, x + 1]) / 3
    for x in range(width):
        before = field[0, x]
        for y in range(1, height - 1):
            before, field[y, x] = field[y, x], (before + field[y, x] + field[y + 1, x]) / 3
