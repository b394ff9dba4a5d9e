"""Masonry in a hole: the stones round it stay, and those that it breaks are completed."""

import numpy as np
from scipy import ndimage

from texcore._core.arrays import FloatImage, Image, LabelImage, Mask
from texcore.imaging import depth, resampling
from texcore.imaging.regions import find_borders
from texcore.synthesis.grid import GridLayout
from texcore.synthesis.render.cell_taps import Stonework
from texcore.synthesis.structure.finding import Masonry
from texcore.synthesis.structure.laying import Surroundings
from texcore.synthesis.structure.phases import Flat

MIN_ROOM = 0.6  # of the usual stone's inradius: the least that a hole's must be
MIN_SEEN = 30  # pixels of a fragment from which its tone is trusted by half


def has_room(masonry: Masonry, hole: Mask, wraps: tuple[bool, bool]) -> bool:
    inradius = np.median(masonry.stones.inradius[masonry.stones.usable])
    radius = ndimage.distance_transform_cdt(hole, "taxicab").max()
    return bool(not hole.all() and (any(wraps) or radius > MIN_ROOM * inradius))


def find_surroundings(masonry: Masonry, hole: Mask, usable: FloatImage, flat: Flat) -> Surroundings:
    """A stone stays as it stands if some of it is outside the hole and all of it can be seen."""
    cells = masonry.cells[0]
    labels, (height, width) = cells.labels - 1, cells.labels.shape
    is_seen = ~hole & (usable[..., 0] > 0.99)
    count = len(cells.clarity)
    is_kept = (
        np.bincount(labels[is_seen & cells.is_stone], minlength=count) > 0
    ) & ~cells.is_hidden
    for wraps, edges in zip(flat.wraps, (labels[:, [0, -1]], labels[[0, -1]]), strict=True):
        is_kept[edges] &= not wraps
    rows = flat.points.imag.astype(int).clip(0, height - 1)
    at = rows, flat.points.real.astype(int).clip(0, width - 1)
    inset = ndimage.distance_transform_cdt(~find_borders(cells.labels))[at]
    clearance = ndimage.distance_transform_cdt(is_seen)[at]
    is_bounded = is_kept[labels[at]] | (inset < clearance)
    stone = np.where(is_bounded | (is_seen & cells.is_stone)[at], labels[at], -1).astype(np.int64)
    inset, sites = np.minimum(inset, clearance), np.flatnonzero(stone >= 0)
    sites = sites[np.argsort(-inset[sites], kind="stable")]
    stones, first, sizes = np.unique(stone[sites], return_index=True, return_counts=True)
    order = np.lexsort((-sizes, ~is_kept[stones]))
    return Surroundings(
        flat.points, stone, is_bounded, sites[first[order]], int(is_kept[stones].sum())
    )


def map_cells(layout: GridLayout, stonework: Stonework) -> LabelImage:
    """Return the cell that each working pixel lies in."""
    height, width = stonework.labels[0].shape
    batches = layout.make_batches((width, height))
    cells = [stonework.find_taps(layout.graph, batch.texels)[1] for batch in batches]
    return np.concatenate(cells).reshape(height, width)


def match_tones(patch: Image, original: Image, cells: LabelImage, is_seen: Mask) -> Image:
    """Give each stone that completes a fragment the fragment's mean tone."""
    values, size = depth.to_float(patch), depth.get_size(cells)
    is_inner = ~ndimage.maximum_filter(find_borders(cells), 3)
    weight = resampling.resize(is_seen[..., None].astype(np.float32), size)[..., 0] * is_inner
    steps = np.where(is_seen[..., None], depth.to_float(original) - values, 0)
    steps = resampling.resize(steps, size) * is_inner[..., None]
    sums = np.stack(
        [np.bincount(cells.ravel(), own.ravel()) for own in np.moveaxis(steps, -1, 0)], 1
    )
    means = sums / (np.bincount(cells.ravel(), weight.ravel()) + MIN_SEEN)[:, None]
    shift = resampling.blur(means[cells].astype(np.float32), 1)
    shifted = values + resampling.resize(shift, depth.get_size(patch))
    return depth.from_float(shifted.clip(values.min(), values.max()), patch.dtype)
