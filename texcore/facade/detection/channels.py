"""A photo as channels of colour and edges, whose mean over any rectangle is quick to read."""

from typing import Annotated, NamedTuple

import numpy as np
from scipy import ndimage

from texcore._core.arrays import (
    Features,
    FloatImage,
    Floats,
    LabelImage,
    Matrix,
    ScalarImage,
    Values,
)
from texcore._jit.kernels import int64, parallel_kernel
from texcore.facade.model import rects
from texcore.imaging import resampling

WORKING_SIDE = 720
LIGHT, RED, BLUE, UPRIGHT, LEVEL, UPRIGHT_SHARE, LEVEL_SHARE, WALL = range(8)
CELLS, MARGIN = 6, 2  # a descriptor's cells across a box, and beyond each of its sides
SIDE = CELLS + 2 * MARGIN
ZONES = np.array([-0.3, -0.08, 0.08, 0.92, 1.08, 1.3])
COLOR_BINS = 24


class ZoneMeans(NamedTuple):
    inside: Features
    edges: Annotated[Floats, "n, 4, channels"]  # above, below, left and right
    beyond: Annotated[Floats, "n, 4, channels"]


class FeatureChannels:
    """A photo's colours and edges. Coordinates are in working pixels, `scale` to one of its own."""

    def __init__(self, color: FloatImage) -> None:
        height, width = color.shape[:2]
        self.scale = min(WORKING_SIDE / max(width, height), 1)
        self.size = max(round(width * self.scale), 2), max(round(height * self.scale), 2)
        red, green, blue = np.moveaxis(
            np.sqrt(resampling.resize(color, self.size).clip(0, 1)), -1, 0
        )
        light = (red + green + blue) / 3
        total = light + 0.15
        colors = np.dstack([light, (red - green) / total, (blue - (red + green) / 2) / total])
        upright, level = (
            np.linalg.norm(ndimage.gaussian_filter(colors, 0.7, order, axes=(0, 1)), axis=-1)
            for order in ((0, 1), (1, 0))
        )
        usual = ndimage.uniform_filter(upright + level, max(self.size) // 16 + 1) + 0.008
        edges = 2 * np.sqrt([upright, level]), 0.35 * np.sqrt([upright / usual, level / usual])
        self.bins = _bin_colors(resampling.blur(colors, 1))
        planes = [
            2 * colors,
            *edges[0],
            *edges[1],
            0.4 * _measure_wall_likeness(self.bins, upright + level),
        ]
        self.planes = np.dstack(planes).astype(np.float32)
        self.sums = integrate_image(self.planes)

    def describe(
        self, boxes: Annotated[Floats, "n, 4"]
    ) -> Annotated[Floats, "n, cells, cells, channels"]:
        """The channels' means in a grid of cells over each box and its margin."""
        steps = (np.arange(SIDE + 1) - MARGIN) / CELLS
        xs, ys = (boxes[:, [a]] + rects.get_sizes(boxes)[:, [a]] * steps for a in (0, 1))
        return average_cells(self.sums, xs, ys)


def average_zones(sums: FloatImage, boxes: Annotated[Floats, "n, 4"]) -> ZoneMeans:
    """The means inside boxes, along their edges, and beyond them: above, below, left and right."""
    xs, ys = (boxes[:, [a]] + rects.get_sizes(boxes)[:, [a]] * ZONES for a in (0, 1))
    means = average_cells(sums, xs, ys)
    return ZoneMeans(
        means[:, 2, 2], means[:, [1, 3, 2, 2], [2, 2, 1, 3]], means[:, [0, 4, 2, 2], [2, 2, 0, 4]]
    )


def measure_framing(edges: Annotated[Floats, "n, 4, channels"]) -> Annotated[Floats, "n, 4"]:
    """Measure how clear a line runs along each of the four edges."""
    return np.hstack([edges[:, :2, LEVEL_SHARE], edges[:, 2:, UPRIGHT_SHARE]])


def integrate_image(planes: FloatImage) -> FloatImage:
    """Return the summed-area table."""
    return np.pad(planes.cumsum(axis=0, dtype=float).cumsum(axis=1), ((1, 0), (1, 0), (0, 0)))


def average_cells(
    sums: FloatImage, xs: Matrix, ys: Matrix
) -> Annotated[Floats, "n, rows, columns, channels"]:
    """The means between each row's successive xs and ys. Beyond the edge, the edge goes on."""
    means = np.empty((len(xs), ys.shape[1] - 1, xs.shape[1] - 1, sums.shape[2]), np.float32)
    _average_cells(len(xs), sums, xs, ys, means)
    return means


@parallel_kernel
def _average_cells(
    first: int,
    last: int,
    sums: FloatImage,
    xs: Matrix,
    ys: Matrix,
    means: Annotated[Floats, "n, rows, columns, channels"],
) -> None:
    height, width, channels = sums.shape
    for item in range(first, last):
        for row in range(means.shape[1]):
            top = min(max(int64(ys[item, row] + 0.5), 0), height - 2)
            bottom = min(max(int64(ys[item, row + 1] + 0.5), top + 1), height - 1)
            for column in range(means.shape[2]):
                left = min(max(int64(xs[item, column] + 0.5), 0), width - 2)
                right = min(max(int64(xs[item, column + 1] + 0.5), left + 1), width - 1)
                share = 1 / ((bottom - top) * (right - left))
                for c in range(channels):
                    lower = sums[bottom, right, c] - sums[bottom, left, c]
                    means[item, row, column, c] = share * (
                        lower - sums[top, right, c] + sums[top, left, c]
                    )


def _bin_colors(colors: FloatImage) -> LabelImage:
    cells = (
        ((colors * (1, 2.5, 2.5) + (0, 0.5, 0.5)) * COLOR_BINS).astype(int).clip(0, COLOR_BINS - 1)
    )
    return cells @ (COLOR_BINS**2, COLOR_BINS, 1)


def estimate_color_density(bins: LabelImage, weights: ScalarImage) -> Values:
    counts = np.bincount(bins.ravel(), weights.ravel(), COLOR_BINS**3).reshape([COLOR_BINS] * 3)
    return ndimage.gaussian_filter(counts, (1, 0.6, 0.6)).ravel() / max(counts.sum(), 1e-9)


def _measure_wall_likeness(bins: LabelImage, edges: ScalarImage) -> ScalarImage:
    """Rate each colour by how common it is, above all where the photo is smooth and central."""
    x, y = (np.hanning(side + 2)[1:-1] ** 0.7 for side in bins.shape[::-1])
    density = estimate_color_density(
        bins, y[:, None] * x / (ndimage.uniform_filter(edges, 5) + 0.02)
    )
    return np.sqrt(density / density.max())[bins]
