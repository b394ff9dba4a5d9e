"""Sites on a flat image: a jittered grid, whose edges wrap round where the image tiles."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from texcore._core.arrays import Array, ComplexImage
from texcore._core.errors import TexcoreError
from texcore._jit.kernels import complex64, draw_uniform, int32, norm_squared, parallel_kernel
from texcore.geometry.patch_graph import REACH, SPACING, Graph, link
from texcore.synthesis.render.solution import BATCH, Batch
from texcore.synthesis.render.taps import Texels

JITTER = 0.3  # of the spacing; enough to leave no trace of rows and columns


def as_wraps(tile: bool | tuple[bool, bool]) -> tuple[bool, bool]:
    wraps = np.asarray(tile)
    if wraps.dtype != bool or wraps.shape not in ((), (2,)):
        raise TexcoreError(
            f"tile must be True, False, or a pair of them for x and y, not {tile!r}."
        )
    return bool(wraps.flat[0]), bool(wraps.flat[-1])


@dataclass(frozen=True, eq=False)
class GridLayout:
    """The sites of an image. Lengths are in working pixels."""

    is_bent: ClassVar[bool] = False

    points: ComplexImage  # (rows, columns): each site's place in the image
    extent: tuple[float, float]
    wraps: tuple[bool, bool]

    @classmethod
    def from_size(
        cls, size: tuple[int, int], factor: int, wraps: tuple[bool, bool]
    ) -> "GridLayout":
        width, height = size[0] / factor, size[1] / factor
        columns, rows = (max(round(side / SPACING), 1) for side in (width, height))
        y, x = np.mgrid[:rows, :columns] + 0.5
        jitter = JITTER * (2 * draw_uniform(0, 2 * rows * columns).reshape(2, rows, columns) - 1)
        # On whole pixels, so that patches are copied without resampling.
        x, y = (
            np.round((x + jitter[0]) * width / columns),
            np.round((y + jitter[1]) * height / rows),
        )
        return cls((x + 1j * y).astype(np.complex64), (width, height), wraps)

    @cached_property
    def graph(self) -> Graph:
        graph = Graph.make_empty(self.points.size)
        periods = [float(side * wraps) for side, wraps in zip(self.extent, self.wraps, strict=True)]
        _link_grid(self.points.size, self.points, periods[0], periods[1], graph)
        return graph

    def sample_at_sites(self, image: Array) -> Array:
        """Return the pixel under each site, as rows, of an image that covers the target."""
        height, width = image.shape[:2]
        x = np.minimum(self.points.real * (width / self.extent[0]), width - 1)
        y = np.minimum(self.points.imag * (height / self.extent[1]), height - 1)
        return image[y.astype(np.intp).ravel(), x.astype(np.intp).ravel()]

    def make_batches(self, size: tuple[int, int]) -> Iterator[Batch]:
        (width, height), (rows, columns) = size, self.points.shape
        step_x, step_y = self.extent[0] / width, self.extent[1] / height
        sites = np.arange(self.points.size, dtype=np.int32)
        right, down = (np.full(len(sites), step, np.complex64) for step in (step_x, 1j * step_y))
        x, band = np.arange(width), max(BATCH // width, 1)
        for top in range(0, height, band):
            y = np.arange(top, min(top + band, height))[:, None]
            chart = (y * rows // height * columns + x * columns // width).astype(np.int32).ravel()
            centres = ((x + 0.5) * step_x + 1j * (y + 0.5) * step_y).astype(np.complex64).ravel()
            texels = Texels(chart, centres - self.points.ravel()[chart], sites, right, down)
            yield Batch(slice(top * width, top * width + len(chart)), texels)


@parallel_kernel
def _link_grid(
    first: int, last: int, points: ComplexImage, period_x: float, period_y: float, graph: Graph
) -> None:
    """A period of zero means that the axis does not wrap."""
    rows, columns = points.shape
    for site in range(first, last):
        row, column = divmod(site, columns)
        for y in range(row - 2, row + 3):
            for x in range(column - 2, column + 3):
                (laps_x, other_x), (laps_y, other_y) = divmod(x, columns), divmod(y, rows)
                if (
                    (laps_x and not period_x)
                    or (laps_y and not period_y)
                    or (x == column and y == row)
                ):
                    continue
                there = points[other_y, other_x] + complex(laps_x * period_x, laps_y * period_y)
                offset = complex64(there - points[row, column])
                if norm_squared(offset) < (REACH * SPACING) ** 2:
                    link(graph, site, int32(other_y * columns + other_x), offset, complex64(1))
