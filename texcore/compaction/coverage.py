"""How well a layout of patches holds the original's wide neighbourhoods: a coarse inverse term."""

import numpy as np

from texcore._core.arrays import Features, FloatImage, Indices, Mask, Matrix
from texcore.compaction.levels import find_whole_patches, halve
from texcore.compaction.matching import find_nearest
from texcore.compaction.patches import Plane, choose_cosine_basis, compute_descriptors
from texcore.imaging import pca
from texcore.synthesis.analysis.similarity import PATCH

QUERIES = 400  # neighbourhoods of the original, on each level
SIDES = (40, 12)  # the levels count on which the layout is between these many pixels wide


class Coverage:
    def __init__(self, original: FloatImage, usable: Mask, side: int) -> None:
        """`side` is the layout's, in pixels of `original`."""
        self._queries: dict[int, tuple[Matrix, Features]] = {}
        for level in range(int(np.log2(max(side / SIDES[1], 1))) + 1):
            corners = pca.subsample(np.flatnonzero(find_whole_patches(usable)), QUERIES)
            if SIDES[1] <= side >> level <= SIDES[0] and len(corners):
                plane = Plane.from_image(original)
                basis = choose_cosine_basis(plane, corners)
                self._queries[level] = basis, compute_descriptors(plane, corners, basis)
            original, usable = halve(original), halve(usable.astype(np.float32)) == 1

    def measure(self, layout: FloatImage) -> float:
        """Return the mean squared distance, per pixel, from each query to its match."""
        total = 0.0
        for level in range(max(self._queries, default=-1) + 1):
            if level in self._queries:
                basis, queries = self._queries[level]
                found = compute_descriptors(Plane.from_image(layout), _list_corners(layout), basis)
                total += ((queries - found[find_nearest(queries, found)]) ** 2).sum(axis=1).mean()
            layout = halve(layout)
        return float(total) / PATCH**2


def _list_corners(layout: FloatImage) -> Indices:
    places = np.arange(0, len(layout) - PATCH + 1, 1 + len(layout) // 24)
    return (places[:, None] * len(layout) + places).ravel()
