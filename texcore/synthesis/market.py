"""Supply and demand: which source patches suit which sites, and what over-used ones cost.

Left alone, sites crowd onto a few bland patches, since those match anything. So each region of
the exemplar has a price that rises while it is shown more often than its fair share, which
depends on how much of the target asks for its control values.
"""

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from texcore.kernels import Array
from texcore.maps.axes import thinned
from texcore.synthesis.search import PRICE_CELL

GRADES = 16
TOLERANCE = 0.12  # how far off a control value may be, and still serve a site
SPREAD = 0.7  # cells over which use is averaged


class Market:
    """The source patches of one level, sorted into grades by their control values."""

    def __init__(self, allowed: Array, offered: Array, wanted: Array) -> None:
        spots = np.flatnonzero(allowed)
        grade, site_grade, appeal = _grades(offered.reshape(allowed.size, -1)[spots], wanted)
        supply = np.bincount(grade, minlength=len(appeal))
        self.pool = spots[np.argsort(grade, kind="stable")]
        self.pool_range = np.stack([np.cumsum(supply) - supply, supply], axis=1)[site_grade]

        demand = np.bincount(site_grade, minlength=len(appeal))
        share = (appeal * (demand / (appeal * supply).sum(axis=1))[:, None]).sum(axis=0)
        self.price = np.zeros([side // PRICE_CELL + 1 for side in allowed.shape], np.float32)
        y, x = np.divmod(spots, allowed.shape[1])
        self._fair = self._per_cell(x, y, share[grade]) / len(wanted)

    def adjust(self, positions: Array, rate: float) -> None:
        """Move each price by `rate` for every factor of e between its use and its fair share."""
        use = self._per_cell(positions.real.astype(np.intp), positions.imag.astype(np.intp))
        self.price += rate * np.log((use + 0.5) / (self._fair * len(positions) + 0.5))

    def _per_cell(self, x: Array, y: Array, weights: Array | None = None) -> Array:
        cells = y // PRICE_CELL * self.price.shape[1] + x // PRICE_CELL
        totals = np.bincount(cells, weights, self.price.size).reshape(self.price.shape)
        return ndimage.gaussian_filter(totals.astype(np.float32), SPREAD)


def _grades(offered: Array, wanted: Array) -> tuple[Array, Array, Array]:
    """The grade of each patch and site, and how well each grade can stand in for each other."""
    if not wanted.shape[1]:
        return np.zeros(len(offered), np.uint8), np.zeros(len(wanted), np.uint8), np.ones((1, 1))
    sample = thinned(offered)
    centres = [sample[0]]
    distance = np.linalg.norm(sample - centres[0], axis=1)
    while len(centres) < GRADES and distance.max() > 0.01:
        centres.append(sample[distance.argmax()])
        distance = np.minimum(distance, np.linalg.norm(sample - centres[-1], axis=1))
    tree = KDTree(centres)
    apart = np.linalg.norm(tree.data[:, None] - tree.data, axis=-1)
    grade, site_grade = (tree.query(values)[1] for values in (offered, wanted))
    return grade.astype(np.uint8), site_grade, np.exp(-0.5 * (apart / TOLERANCE) ** 2)
