"""Sites on a flat image: a jittered grid, whose edges wrap round where the image tiles."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from texcore._core.arrays import Array, ComplexImage, Indices, LabelImage, PlanePoints, ScalarImage
from texcore._core.errors import TexcoreError
from texcore._jit.kernels import (
    complex64,
    draw_uniform,
    int32,
    kernel,
    norm_squared,
    parallel_kernel,
)
from texcore.geometry.patch_graph import REACH, SPACING, Coarsening, Graph, link
from texcore.synthesis.render.solution import BATCH, Batch
from texcore.synthesis.render.taps import Texels, walk_to_nearest

JITTER = 0.3  # of the spacing; enough to leave no trace of rows and columns
THINNING = 2.1  # of the spacing from grid to grid, which leaves about as many sites as on a mesh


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
        x, y = _jitter_cells((rows, columns), seed=0)
        # On whole pixels, so that patches are copied without resampling.
        x, y = np.round(x * width / columns), np.round(y * height / rows)
        return cls((x + 1j * y).astype(np.complex64), (width, height), wraps)

    @cached_property
    def graph(self) -> Graph:
        return self._link(self.points, SPACING)

    @cached_property
    def coarsenings(self) -> list[Coarsening]:
        """Ever coarser jittered grids, each on about a quarter of the last one's sites."""
        steps, points = list[Coarsening](), self.points
        while min(points.shape) >= 4:
            rows, columns = points.shape
            shape = round(rows / THINNING), round(columns / THINNING)
            x, y = _jitter_cells(shape, seed=1 + len(steps))
            kept = _find_finer(y, shape[0], rows) * columns + _find_finer(x, shape[1], columns)
            finer, points = points.ravel(), points.take(kept)
            graph = self._link(points, SPACING * 2 ** (len(steps) + 1))
            y, x = np.ogrid[:rows, :columns]
            parent = (y * shape[0] // rows * shape[1] + x * shape[1] // columns).astype(np.int32)
            parent, offset = parent.ravel(), finer - points.take(parent.ravel())
            _move_to_nearest(graph, parent, offset)
            steps.append(Coarsening(graph, kept.ravel(), parent, offset, np.ones_like(offset)))
        return steps

    def _link(self, points: ComplexImage, spacing: float) -> Graph:
        graph = Graph.make_empty(points.size)
        periods = [float(side * wraps) for side, wraps in zip(self.extent, self.wraps, strict=True)]
        _link_grid(len(points), points, periods[0], periods[1], REACH * spacing, graph)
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
        column, across = (x * columns // width).astype(np.int32), ((x + 0.5) * step_x).astype("c8")
        for top in range(0, height, band):
            y = np.arange(top, min(top + band, height))[:, None]
            chart = ((y * rows // height * columns).astype(np.int32) + column).ravel()
            centres = (across + (1j * (y + 0.5) * step_y).astype(np.complex64)).ravel()
            texels = Texels(chart, centres - self.points.take(chart), sites, right, down)
            yield Batch(slice(top * width, top * width + len(chart)), texels)


def _jitter_cells(shape: tuple[int, int], seed: int) -> tuple[ScalarImage, ScalarImage]:
    """Return x and y of a point near the centre of each cell of a grid, in cells."""
    y, x = np.indices(shape) + 0.5
    jitter = JITTER * (2 * draw_uniform(seed, 2 * x.size).reshape(2, *shape) - 1)
    return x + jitter[0], y + jitter[1]


def _find_finer(places: ScalarImage, cells: int, finer_cells: int) -> LabelImage:
    """Return the finer cell at each place along an axis. No two cells have one in common."""
    cell, share = np.divmod(places, 1)
    first, last = (np.ceil((cell + end) * finer_cells / cells) for end in (0, 1))
    return (first + share * (last - first)).astype(np.int32)


@kernel
def _move_to_nearest(graph: Graph, sites: Indices, offsets: PlanePoints) -> None:
    for item in range(len(sites)):
        sites[item], offsets[item], _ = walk_to_nearest(graph, sites[item], offsets[item])


@parallel_kernel
def _link_grid(
    first: int,
    last: int,
    points: ComplexImage,
    period_x: float,
    period_y: float,
    reach: float,
    graph: Graph,
) -> None:
    """Link the sites of some rows. A period of zero means that the axis does not wrap."""
    rows, columns = points.shape
    laps_x, wrapped_x = np.divmod(np.arange(-2, columns + 2), columns)
    for row in range(first, last):
        for y in range(row - 2, row + 3):
            laps_y, other_y = divmod(y, rows)
            for column in range(columns if period_y or not laps_y else 0):
                for x in range(column, column + 5):
                    if (laps_x[x] and not period_x) or (x == column + 2 and y == row):
                        continue
                    laps = complex(laps_x[x] * period_x, laps_y * period_y)
                    offset = complex64(points[other_y, wrapped_x[x]] + laps - points[row, column])
                    if norm_squared(offset) < reach**2:
                        other = int32(other_y * columns + wrapped_x[x])
                        link(graph, row * columns + column, other, offset, complex64(1))
