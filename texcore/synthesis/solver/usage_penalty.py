"""Supply and demand: which source patches suit which sites, and what over-used ones cost.

Left alone, sites crowd onto a few bland patches, since those match anything. So each region of
the exemplar has a price that rises while it is shown more often than its fair share, which
depends on how much of the target asks for its control values.
"""

import numpy as np
from scipy import ndimage

from texcore._core.arrays import Array
from texcore._jit.kernels import float32, parallel_kernel, uint64
from texcore.imaging.pca import thinned
from texcore.synthesis.solver.search import PRICE_CELL

GRADES = 16
TOLERANCE = 0.12  # how far off a control value may be, and still serve a site
SPREAD = 0.7  # cells over which use is averaged


class Supply:
    """The source patches of one level, sorted into grades by their control values."""

    def __init__(self, allowed: Array, offered: Array) -> None:
        self.offered, spots = np.ascontiguousarray(offered, np.float32), np.flatnonzero(allowed)
        values = offered.reshape(allowed.size, -1)[spots]
        centres = self._centres = np.array(_centres(values), np.float32)
        grade = self.grades(values)
        self.pool = spots[np.argsort(grade, kind="stable")]
        self.counts = np.bincount(grade, minlength=len(centres))
        # How well each grade can stand in for each other.
        apart = np.linalg.norm(centres[:, None] - centres, axis=-1)
        self.appeal = np.exp(-0.5 * (apart / TOLERANCE) ** 2)

        y, x = np.divmod(spots, allowed.shape[1])
        self.cells = (allowed.shape[0] // PRICE_CELL + 1, allowed.shape[1] // PRICE_CELL + 1)
        self._stock = self.cell_of(x, y), grade

    def grades(self, values: Array) -> Array:
        grades = np.empty(len(values), np.uint8)
        _grade(len(values), np.ascontiguousarray(values, np.float32), self._centres, grades)
        return grades

    def by_cell(self, shares: Array) -> Array:
        """The sum over each cell's patches of a value for their grades."""
        cell, grade = self._stock
        return np.bincount(cell, shares[grade], self.cells[0] * self.cells[1])

    def cell_of(self, x: Array, y: Array) -> Array:
        return y // PRICE_CELL * self.cells[1] + x // PRICE_CELL


class Market:
    """The prices of a supply, as the `free` sites bid for it."""

    def __init__(self, supply: Supply, wanted: Array, free: Array) -> None:
        self._supply, counts, appeal = supply, supply.counts, supply.appeal
        grade = supply.grades(wanted[free])
        self.pool_range = np.zeros((len(wanted), 2), np.int64)
        self.pool_range[free] = np.stack([np.cumsum(counts) - counts, counts], axis=1)[grade]

        demand = np.bincount(grade, minlength=len(appeal))
        share = (appeal * (demand / (appeal * counts).sum(axis=1))[:, None]).sum(axis=0)
        self.price = np.zeros(supply.cells, np.float32)
        self._fair = self._spread(supply.by_cell(share))

    def adjust(self, positions: Array, rate: float) -> None:
        """Move each price by `rate` for every factor of e between its use and its fair share."""
        self.price += rate * self._excess(positions, 1)

    def ration(self, positions: Array, share: float, rate: float) -> None:
        """Set the prices afresh while only a `share` of the sites have been placed."""
        self.price[:] = rate * self._excess(positions, share)

    def _excess(self, positions: Array, share: float) -> Array:
        cells = self._supply.cell_of(positions.real.astype(np.intp), positions.imag.astype(np.intp))
        use = self._spread(np.bincount(cells, minlength=self.price.size))
        return np.log((use + 0.5) / (share * self._fair + 0.5))

    def _spread(self, totals: Array) -> Array:
        return ndimage.gaussian_filter(totals.reshape(self.price.shape).astype(np.float32), SPREAD)


def _centres(values: Array) -> list[Array]:
    """Up to GRADES of the values, each as far as can be from those before it."""
    sample = thinned(values)
    centres = [sample[0]]
    distance = np.linalg.norm(sample - centres[0], axis=1)
    while len(centres) < GRADES and distance.max() > 0.01:
        centres.append(sample[distance.argmax()])
        distance = np.minimum(distance, np.linalg.norm(sample - centres[-1], axis=1))
    return centres


@parallel_kernel
def _grade(first: int, last: int, values: Array, centres: Array, grades: Array) -> None:
    for item in range(uint64(first), uint64(last)):
        least, nearest = float32(np.inf), uint64(0)
        for grade in range(uint64(len(centres))):
            apart = float32(0)
            for channel in range(uint64(values.shape[1])):
                apart += (values[item, channel] - centres[grade, channel]) ** 2
            least, nearest = min(least, apart), grade if apart < least else nearest
        grades[item] = nearest
