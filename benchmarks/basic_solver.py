"""The basic solver of Wei et al. 2008, section 4.1, as a baseline.

Its E-step is least squares, its forward M-step searches a tree, and its inverse M-step searches
everything, through BLAS. It has the features, samples and iterations of the real solver.
"""

import numpy as np
from scipy.spatial import KDTree
from scores import search_exactly

from texcore._core.arrays import FloatImage
from texcore._core.progress import Progress
from texcore.compaction.level_solver import ALPHA
from texcore.compaction.levels import build_levels
from texcore.compaction.patches import Plane, add_votes, compute_descriptors, extract_rows
from texcore.compaction.solver import COARSEST_SIDE, STAGES
from texcore.imaging import resampling
from texcore.synthesis.analysis.similarity import PATCH


def run_basic_solver(features: FloatImage, size: int) -> FloatImage:
    """Compact an image's features by the basic solver."""
    everywhere = np.ones(features.shape[:2], bool)
    levels = build_levels(features, everywhere, everywhere, Progress())
    count = min(len(levels), 1 + int(np.log2(size / COARSEST_SIDE)))
    pixels = features.reshape(-1, features.shape[2])
    z = np.random.default_rng(0).choice(pixels, (size >> count - 1,) * 2)
    for index in reversed(range(count)):
        level, side = levels[index], size >> index
        z, x = resampling.resize(z, (side, side)), extract_rows(level.plane, level.samples)
        anywhere, steps = np.flatnonzero(level.whole), np.arange(side - PATCH + 1)
        tree = KDTree(compute_descriptors(level.plane, anywhere, level.basis))
        corners, some = ((n[:, None] * side + n).ravel() for n in (steps, steps[::2]))
        stage = STAGES[min(index, len(STAGES) - 1)]
        for _ in range(stage.starting + stage.iterations):
            inverse = corners[search_exactly(x, extract_rows(Plane.from_image(z), corners))[0]]
            queries = compute_descriptors(Plane.from_image(z), some, level.basis)
            forward = anywhere[tree.query(queries, eps=1, workers=-1)[1]]
            total, weight = Plane.from_image(np.zeros_like(z)), np.zeros(side**2, np.float32)
            for sources, places, term in ((level.samples, inverse, 1), (forward, some, ALPHA)):
                say = np.full(len(places), term / len(places), np.float32)
                add_votes(level.plane, sources, places, say, total, weight)
            z = total.image / weight.reshape(side, side, 1)
    return z
