"""Which source patches suit which sites, and the penalty on those that are used too often.

Without it, sites crowd onto a few bland patches, since those match anything. So each region of the
exemplar has a penalty that rises while it is used more than expected. The expected use depends on
how much of the target asks for its control values.
"""

import numpy as np

from texcore._core.arrays import (
    Array,
    Features,
    Flags,
    FloatImage,
    Indices,
    Mask,
    PlanePoints,
    ScalarImage,
    Values,
)
from texcore._jit.kernels import float32, parallel_kernel, uint64
from texcore.imaging import resampling
from texcore.imaging.pca import subsample
from texcore.synthesis.solver.search import USAGE_CELL
from texcore.synthesis.solver.slopes import add_image_slopes

BINS = 16
MIN_MEMBERS = 12_000  # a level with several times as many patches lists only some of them
TOLERANCE = 0.12  # how far off a control value may be, and still serve a site
SPREAD = 0.7  # cells over which use is averaged


class PatchPool:
    """The source patches of one level, sorted into bins by their control values."""

    def __init__(self, allowed: Mask, source_control: FloatImage, slope_reach: float) -> None:
        step = int(np.clip(np.sqrt(np.count_nonzero(allowed) / MIN_MEMBERS), 1, USAGE_CELL))
        step -= USAGE_CELL % step  # so that all cells have as many members
        y, x = (step * at for at in np.nonzero(allowed[::step, ::step]))
        spots = y * allowed.shape[1] + x
        values = source_control.reshape(allowed.size, -1).take(spots, axis=0)
        if slope_reach and source_control.shape[-1] == 1:
            source_control = add_image_slopes(source_control, slope_reach)
        self.source_control = np.ascontiguousarray(source_control, np.float32)
        centres = self._centres = np.array(_choose_bin_centres(values), np.float32)
        bin_index = self.find_bins(values)
        self.pixels = spots[np.argsort(bin_index, kind="stable")]
        self.counts = np.bincount(bin_index, minlength=len(centres))
        # How well each bin can stand in for each other.
        apart = np.linalg.norm(centres[:, None] - centres, axis=-1)
        self.affinity = np.exp(-0.5 * (apart / TOLERANCE) ** 2)

        self.cells = (allowed.shape[0] // USAGE_CELL + 1, allowed.shape[1] // USAGE_CELL + 1)
        self._members = self.find_cells(x, y), bin_index

    def find_bins(self, values: Features) -> Indices:
        bins = np.empty(len(values), np.uint8)
        _assign_bins(len(values), np.ascontiguousarray(values, np.float32), self._centres, bins)
        return bins

    def sum_by_cell(self, shares: Values) -> Values:
        """Sum, over each cell's patches, a value for their bins."""
        cell, bin_index = self._members
        return np.bincount(cell, shares[bin_index], self.cells[0] * self.cells[1])

    def find_cells(self, x: Indices, y: Indices) -> Indices:
        return y // USAGE_CELL * self.cells[1] + x // USAGE_CELL


class UsagePenalty:
    """The penalty on each cell of a pool, from its use by the `free` sites."""

    def __init__(self, pool: PatchPool, target_control: Features, free: Flags) -> None:
        self._pool, counts, affinity = pool, pool.counts, pool.affinity
        bin_index = pool.find_bins(target_control[free])
        self.pool_range = np.zeros((len(target_control), 2), np.int64)
        self.pool_range[free] = np.stack([np.cumsum(counts) - counts, counts], axis=1)[bin_index]

        demand = np.bincount(bin_index, minlength=len(affinity))
        share = (affinity * (demand / (affinity * counts).sum(axis=1))[:, None]).sum(axis=0)
        self.penalty = np.zeros(pool.cells, np.float32)
        self._expected = self._blur(pool.sum_by_cell(share))

    def adjust(self, positions: PlanePoints, rate: float) -> None:
        """Move each penalty by `rate` for every factor of e between actual and expected use."""
        self.penalty += rate * self._measure_excess(positions, 1)

    def reset(self, positions: PlanePoints, share: float, rate: float) -> None:
        """Set the penalties afresh while only a `share` of the sites have been placed."""
        self.penalty[:] = rate * self._measure_excess(positions, share)

    def _measure_excess(self, positions: PlanePoints, share: float) -> ScalarImage:
        cells = self._pool.find_cells(
            positions.real.astype(np.intp), positions.imag.astype(np.intp)
        )
        use = self._blur(np.bincount(cells, minlength=self.penalty.size))
        return np.log((use + 0.5) / (share * self._expected + 0.5))

    def _blur(self, totals: Array) -> ScalarImage:
        return resampling.blur(totals.reshape(self.penalty.shape).astype(np.float32), SPREAD)


def _choose_bin_centres(values: Features) -> list[Values]:
    """Choose up to BINS of the values by farthest-point sampling."""
    sample = subsample(values, 1024 * max(values.shape[1], 1))
    centres = [sample[0]]
    distance = np.linalg.norm(sample - centres[0], axis=1)
    while len(centres) < BINS and distance.max() > 0.01:
        centres.append(sample[distance.argmax()])
        distance = np.minimum(distance, np.linalg.norm(sample - centres[-1], axis=1))
    return centres


@parallel_kernel
def _assign_bins(first: int, last: int, values: Features, centres: Features, bins: Indices) -> None:
    for item in range(uint64(first), uint64(last)):
        least, nearest = float32(np.inf), uint64(0)
        for bin_index in range(uint64(len(centres))):
            apart = float32(0)
            for channel in range(uint64(values.shape[1])):
                apart += (values[item, channel] - centres[bin_index, channel]) ** 2
            least, nearest = min(least, apart), bin_index if apart < least else nearest
        bins[item] = nearest
