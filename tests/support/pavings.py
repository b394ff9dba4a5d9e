"""Dark stones in light mortar whose outlines are known, and measures of how whole they stay."""

from functools import cache

import numpy as np
from scipy import ndimage, spatial

from tests.support.patterns import points
from tests.support.textures import noise, to_bytes

COURSE = 24  # pixels
MORTAR = 0.85
STRUCTURES = {
    "bond": "lattice",
    "herringbone": "lattice",
    "hexagons": "lattice",
    "ashlar": "courses",
    "flagstones": "cells",
}


@cache
def number_stones(kind, width=384, height=384):
    """Each pixel's stone, from 1, and 0 in the joints."""
    at, random = (points(width, height) + 7 + 11j) / COURSE, np.random.default_rng(0)
    row, column = np.floor(at.imag).astype(int), np.floor(at.real).astype(int)
    if kind == "bond":
        names = 99 * row + np.floor(at.real / 2 + row / 2)
    elif kind == "herringbone":
        names = np.choose((column + row) % 4, [0, -1, 0, -99]) + 99 * row + column
    elif kind == "ashlar":
        ends = random.uniform(1.4, 3.2, (row.max() + 1, column.max() + 3)).cumsum(axis=1) - 3
        names = 99 * row + (ends[row] < at.real[..., None]).sum(axis=-1)
    else:
        y, x = np.mgrid[-1:30, -1:30]
        shake = random.uniform(-0.3, 0.3, (2, *x.shape)) * (kind == "flagstones")
        centres = 1.6 * np.dstack([x + y % 2 / 2 + shake[0], 0.866 * y + shake[1]])
        names = spatial.KDTree(centres.reshape(-1, 2)).query(np.dstack([at.real, at.imag]))[1]
    numbers = np.unique(names, return_inverse=True)[1].reshape(names.shape) + 1
    return numbers * (ndimage.maximum_filter(numbers, 4) == ndimage.minimum_filter(numbers, 4))


def paving(kind, width=384, height=384):
    """Each stone has a colour of its own."""
    numbers = number_stones(kind, width, height)
    colors = np.random.default_rng(1).uniform((0.3, 0.2, 0.15), (0.55, 0.35, 0.25), (9999, 3))
    colors[0] = MORTAR
    smooth = ndimage.gaussian_filter(colors[numbers], (0.6, 0.6, 0))
    return to_bytes(smooth + 0.012 * noise(numbers.shape, 0.7)[..., None])


def mark_stones(color):
    return color[..., 2] < 140


def list_inner_stones(is_stone):
    """The box and mask of each stone that the frame does not cut."""
    labels = ndimage.label(is_stone)[0]
    cut = {*labels[[0, -1]].flat, *labels[:, [0, -1]].flat}
    boxes = enumerate(ndimage.find_objects(labels), 1)
    return [(box, labels[box] == label) for label, box in boxes if label not in cut]


def whole_share(color, kind):
    """The share of the stones' area in convex ones of one colour, sized like the exemplar's."""
    sizes = [mask.sum() for _, mask in list_inner_stones(number_stones(kind) > 0)]
    areas, is_whole = [], []
    for box, mask in list_inner_stones(mark_stones(color)):
        hull = spatial.ConvexHull(np.argwhere(mask), qhull_options="QJ") if mask.sum() > 9 else None
        core = color[box][ndimage.binary_erosion(mask, iterations=3)]
        areas.append(mask.sum())
        is_whole.append(
            0.7 * min(sizes) < mask.sum() < 1.35 * max(sizes)
            and hull.volume < 1.02 * mask.sum()
            and core.std(axis=0).max() < 6
        )
    return np.average(is_whole, weights=areas)


def copied_share(solution, kind):
    """The share of a result's neighbours that are neighbours in the exemplar too."""

    def list_pairs(numbers):
        pairs = [np.c_[own[9:].ravel(), own[:-9].ravel()] for own in (numbers, numbers.T)]
        pairs, lengths = np.unique(np.sort(np.concatenate(pairs)), axis=0, return_counts=True)
        return {(a, b) for (a, b), n in zip(pairs, lengths, strict=True) if 0 < a < b and n > 5}

    numbers = number_stones(kind)
    shown = solution.render(numbers.astype(np.float32))["color"][..., 0]
    is_sure = ndimage.maximum_filter(shown, 2) - ndimage.minimum_filter(shown, 2) < 0.01
    pairs = list_pairs(np.rint(shown * is_sure).astype(int))
    return len(pairs & list_pairs(numbers)) / len(pairs)


def moved_share(before, after):
    """The share of the joints, where two pictures differ, that have none near them in the other."""
    is_changed = (before != after).any(axis=-1)
    is_far = ndimage.binary_erosion(mark_stones(before), iterations=2)
    return is_far[is_changed & ~mark_stones(after)].mean()


def find_beds(color):
    """The rows of pixels that are mortar nearly all along."""
    return (~mark_stones(color)).mean(axis=1) > 0.8
