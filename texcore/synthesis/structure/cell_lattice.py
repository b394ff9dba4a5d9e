"""The lattice of cells, which shows in their shapes whatever colours they have."""

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from texcore._core.arrays import Features, Flags, ScalarImage
from texcore.imaging import resampling
from texcore.imaging.regions import find_borders
from texcore.synthesis.analysis.translations import Basis, choose_basis
from texcore.synthesis.structure.segmentation import Cells

MIN_MATCHED = 0.62  # the share of the cells that a translation must carry onto their like
SLIP = 0.17  # of a cell's sides: how far it may miss its like
MAX_CHANGE = 0.28  # between the logarithms of their areas, and between their proportions
MAX_SHIFT = 0.8  # radians, between their phases
MIN_CELLS = 8
PROBES, NEIGHBOURS, MAX_TESTED = 5, 48, 160
# The colours form a pattern of their own, as on a chessboard, if along some translations they
# differ by this little of what they do along others.
COLOUR_PATTERN = 0.12


def match_cells(cells: Cells, colours: Features) -> Basis | None:
    """Find the translations that carry most cells onto cells of the same shape."""
    regions, whole = cells.regions, np.flatnonzero(cells.is_whole)
    if len(whole) < MIN_CELLS:
        return None
    centres, (height, width) = regions.centres, cells.labels.shape
    points = np.c_[centres.real, centres.imag]
    inmost = whole[np.argsort(np.abs(centres[whole] - centres[whole].mean()))]
    near = KDTree(points[whole]).query(points[inmost[:PROBES]], min(NEIGHBOURS, len(whole)))[1]
    shifts = (centres[whole[near[:, 1:]]] - centres[inmost[:PROBES], None]).reshape(-1, 1)
    tested = inmost[:: -(-len(whole) // MAX_TESTED)]
    xx, yy, xy = regions.spreads.real, regions.spreads.imag, regions.covariances
    shapes = _describe_shapes(cells)
    for _ in range(2):  # the second time with each shift's mean over the cells that it matched
        reached = centres[tested] + shifts
        like = (
            cells.labels[
                reached.imag.astype(int).clip(0, height - 1),
                reached.real.astype(int).clip(0, width - 1),
            ]
            - 1
        )
        miss = centres[like] - reached
        slip = (
            yy[like] * miss.real**2 - 2 * xy[like] * miss.real * miss.imag + xx[like] * miss.imag**2
        )
        is_match = slip < 12 * SLIP**2 * (xx * yy - xy**2)[like]
        is_match &= (
            np.abs(shapes[like] - shapes[tested]).max(axis=-1) < MAX_CHANGE
        ) & cells.is_whole[like]
        is_match &= like != tested
        matches = is_match.sum(axis=1)
        shifts += ((miss * is_match).sum(axis=1) / matches.clip(1))[:, None]
    scores = matches / np.maximum(cells.is_whole[like].sum(axis=1), max(0.3 * len(tested), 5))
    changes = (((colours[like] - colours[tested]) ** 2).sum(axis=-1) * is_match).sum(axis=1)
    changes, is_good = changes / matches.clip(1), scores > MIN_MATCHED
    is_kept = is_good & (changes < COLOUR_PATTERN * changes[is_good].max(initial=0))
    coloured = choose_basis(shifts[is_kept, 0], scores[is_kept], MIN_MATCHED)
    return coloured or choose_basis(shifts[:, 0], scores, MIN_MATCHED)


def mark_regular(cells: Cells, phase: Features) -> Flags:
    """Tell the cells that recur at their place in the lattice from split or merged ones."""
    whole, size = np.flatnonzero(cells.is_whole), np.log(cells.regions.areas)
    others = whole[:: -(-len(whole) // MAX_TESTED)]
    is_like = np.cos(phase[:, None] - phase[others]).min(axis=-1) > np.cos(MAX_SHIFT)
    likes = (is_like & (np.abs(size[:, None] - size[others]) < MAX_CHANGE)).sum(axis=1)
    return cells.is_whole & (likes > 0.4 * np.median(likes[whole]))


def mark_recurring(cells: Cells) -> Flags:
    """Tell the cells of a common size and shape from those that moss or damage has changed."""
    whole, shapes = np.flatnonzero(cells.is_whole), _describe_shapes(cells)
    others = whole[:: max(-(-len(whole) // MAX_TESTED), 1)]
    is_like = np.abs(shapes[:, None] - shapes[others]).max(axis=-1) < MAX_CHANGE
    shares = is_like @ cells.regions.areas[others] * (is_like.sum(axis=1) > 3)
    return cells.is_whole & (shares > 0.25 * shares.max())


def draw_depth(cells: Cells) -> ScalarImage:
    """Return each pixel's depth in its cell, in which a lattice shows in slow waves."""
    depth = ndimage.distance_transform_cdt(~find_borders(cells.labels)).astype(np.float32)
    return resampling.blur(depth, 1) / max(depth.std(), 1e-3)


def _describe_shapes(cells: Cells) -> Features:
    regions = cells.regions
    xx, yy, xy = regions.spreads.real, regions.spreads.imag, regions.covariances
    return np.c_[np.log(regions.areas), (xx - yy) / (xx + yy), 2 * xy / (xx + yy)]
