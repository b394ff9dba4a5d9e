"""A start for the solver: a quilt of a few large patches that together are like the original.

Equation 1 asks that each neighbourhood of the original occurs in the swatch, but not how often,
and it cannot see anything larger than a neighbourhood. So the patches are chosen for the mean of
their statistics, as in kernel herding (Chen et al. 2010), and for how well they join. They are
cut together as in Efros and Freeman 2001.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from texcore._core.arrays import (
    Features,
    FloatImage,
    LabelImage,
    Mask,
    ScalarImage,
    Values,
)
from texcore._jit.kernels import draw_uniform, parallel_kernel
from texcore.compaction.coverage import Coverage
from texcore.compaction.texture_statistics import CELL
from texcore.imaging import resampling
from texcore.imaging.seam_cuts import find_cheapest_cut

MIN_PITCH = 4  # cells from one patch to the next
MAX_CANDIDATES = 6000
CHOICE = 8  # the fewest candidates for each patch of the quilt
ROOMY = 0.6  # the least share of the original that the candidates must reach
SEAM_COST = 0.135
REUSE_COST = 0.3
SWEEPS = 4
COVERAGE_COST = 5.0
POOL, SHORTLIST = 300, 8  # the cheapest candidates, and how many of them are tried in the layout
FEW = 4  # rows: a quilt of more has variety enough


class Grid(NamedTuple):
    """The layout of a quilt. Lengths are in cells."""

    rows: int  # of patches, and as many columns
    pitch: int
    overlap: int

    @property
    def side(self) -> int:
        return self.pitch + self.overlap


def plan_grid(
    size: int, wraps: bool, patch: float, usable: Mask, wanted: ScalarImage
) -> Grid | None:
    """Plan patches of up to `patch` pixels, or smaller ones if the original has no room for those.

    `usable` and `wanted` are per cell. Returns None if even the smallest will not do.
    """
    cells = -(-size // CELL)
    for count in range(max(round(size / patch), 2), cells // MIN_PITCH + 1):
        overlap = int(np.clip(round(cells / count / 4), 2, 8))
        grid = Grid(count, -(-(cells - overlap * (not wraps)) // count), overlap)
        fits = ndimage.minimum_filter(usable, grid.side, mode="constant")
        reached = wanted[ndimage.maximum_filter(fits, grid.side)].sum()
        if fits.sum() >= CHOICE * count**2 and reached >= ROOMY * wanted.sum():
            return grid
    return None


class PatchQuilt:
    """Patches of one original on a grid, which can be chosen again for another aim."""

    def __init__(
        self,
        features: FloatImage,
        usable: Mask,
        statistics: FloatImage,
        grid: Grid,
        size: int,
        wraps: bool,
        seed: int,
    ) -> None:
        """`usable` and `statistics` are per cell."""
        self._features, self._grid, self._size, self._wraps = features, grid, size, wraps
        side, overlap = grid.side, grid.overlap
        fits = ndimage.minimum_filter(usable, side, mode="constant", origin=-(side // 2))
        y, x = np.nonzero(fits)
        drawn = np.argsort(draw_uniform(seed, len(y)), kind="stable")[:MAX_CANDIDATES]
        self._y, self._x = y, x = y[drawn], x[drawn]
        means = ndimage.uniform_filter(statistics, grid.pitch, axes=(0, 1))
        self._means = means[y + side // 2, x + side // 2]
        shape, small = (side, side, features.shape[-1]), resampling.shrink(features, CELL)
        windows = np.moveaxis(sliding_window_view(small, shape)[:, :, 0], -1, 2)
        along = slice(None, None, max(side // 12, 1))
        ends = (slice(0, overlap, overlap // 4 + 1), slice(-overlap, None, overlap // 4 + 1))
        rims = [windows[..., end, along] for end in ends] + [
            windows[..., along, end] for end in ends
        ]
        self._rims = [  # above, below, left and right
            rim[y, x].reshape(len(y), -1) / np.float32(np.sqrt(rim[0, 0, 0].size)) for rim in rims
        ]
        self._chosen = np.arange(grid.rows**2).reshape(grid.rows, -1)
        self._sweeps, self._small = 0, small
        self._coverage = (
            Coverage(small, usable, grid.rows * grid.pitch) if grid.rows <= FEW else None
        )

    @property
    def mean(self) -> Values:
        """The statistics of the chosen patches."""
        return self._means[self._chosen].mean(axis=(0, 1))

    def choose(self, aim: Values) -> None:
        """Let each patch in turn give way to the one that brings the mean nearest to `aim`."""
        count, chosen = self._grid.rows, self._chosen
        reuse = sum(self._measure_overlap(patch) for patch in chosen.ravel())
        for sweep in range(SWEEPS):
            self._sweeps += 1
            weight = SEAM_COST * min(self._sweeps / 3, 1)  # the first patches meet by chance
            for row, column in np.ndindex(count, count):
                reuse -= self._measure_overlap(before := chosen[row, column])
                cost = REUSE_COST * reuse
                lack = count**2 * (aim - self.mean) + self._means[chosen[row, column]]
                _add_distances(len(cost), self._means, lack.astype(np.float32), 1.0, cost)
                for rim, (down, right) in enumerate(((-1, 0), (1, 0), (0, -1), (0, 1))):
                    if self._wraps or (0 <= row + down < count and 0 <= column + right < count):
                        other = chosen[(row + down) % count, (column + right) % count]
                        theirs = self._rims[rim ^ 1][other]
                        _add_distances(len(cost), self._rims[rim], theirs, weight, cost)
                chosen[row, column] = cost.argmin()
                if self._coverage and sweep >= SWEEPS - 2:
                    self._choose_by_coverage(row, column, cost, before)
                reuse += self._measure_overlap(chosen[row, column])

    def cut(self) -> LabelImage:
        """Return, for each pixel, the flat index of the original's pixel that it shows."""
        y, x = np.mgrid[: self._grid.side * CELL, : self._grid.side * CELL]
        corners = (self._y * self._features.shape[1] + self._x)[self._chosen] * CELL
        patch = y * self._features.shape[1] + x
        rows = [self._join([corner + patch for corner in row], False).T for row in corners]
        return np.ascontiguousarray(self._join(rows, self._wraps).T)

    def _choose_by_coverage(self, row: int, column: int, cost: Values, before: int) -> None:
        """Choose among the cheapest few candidates by the inverse term too."""
        assert self._coverage is not None
        grid, totals, best = self._grid, {}, np.argsort(cost, kind="stable")[:POOL]
        drawn = (draw_uniform(self._sweeps * 999 + before, SHORTLIST) ** 2 * len(best)).astype(int)
        inner = np.arange(grid.pitch) + grid.overlap // 2
        for patch in dict.fromkeys((before, best[0], *best[drawn])):
            self._chosen[row, column] = patch
            y, x = (corner[self._chosen][:, None, :, None] for corner in (self._y, self._x))
            layout = self._small[y + inner[:, None, None], x + inner]
            layout = layout.reshape(grid.rows * grid.pitch, grid.rows * grid.pitch, -1)
            totals[patch] = cost[patch] + COVERAGE_COST * self._coverage.measure(layout)
        self._chosen[row, column] = min(totals, key=totals.__getitem__)

    def _measure_overlap(self, patch: int) -> Values:
        """Return the share of each candidate that shows the same pixels as this one."""
        down, right = (1 - np.abs(v - v[patch]) / self._grid.pitch for v in (self._y, self._x))
        return np.maximum(down, 0) * np.maximum(right, 0)

    def _join(self, pieces: list[LabelImage], closed: bool) -> LabelImage:
        """Join pieces from left to right along the cheapest cuts."""
        overlap, pixels = (
            self._grid.overlap * CELL,
            self._features.reshape(-1, self._features.shape[2]),
        )
        starts = np.arange(len(pieces) + 1) * self._grid.pitch * CELL
        if self._wraps:  # the pitch shrinks to fit, and the first piece comes again
            starts, pieces = (
                np.arange(len(pieces) + 1) * self._size // len(pieces),
                [*pieces, pieces[0]],
            )
        joined = pieces[0]
        for start, piece in zip(starts[1:], pieces[1:], strict=False):
            ours, theirs = joined[:, start : start + overlap], piece[:, :overlap]
            cut = find_cheapest_cut(((pixels[ours] - pixels[theirs]) ** 2).sum(axis=-1), closed)
            shared = np.where(np.arange(overlap) < cut[:, None], ours, theirs)
            joined = np.hstack([joined[:, :start], shared, piece[:, overlap:]])
        return joined[:, overlap * self._wraps :][:, : self._size]


@parallel_kernel
def _add_distances(
    first: int, last: int, rows: Features, point: Values, weight: float, totals: Values
) -> None:
    for row in range(first, last):
        total = np.float32(0)
        for column in range(len(point)):
            total += (rows[row, column] - point[column]) ** 2
        totals[row] += weight * total
