"""Scores of textures, from their pixels alone. Images are floats from 0 to 1."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from texcore.arrays import Array

LEVELS = 4
SIDE = 8


def smooth(image: Array, sigma: float) -> Array:
    return ndimage.gaussian_filter(image, sigma, axes=(0, 1))


def gaussian_pyramid(image: Array) -> list[Array]:
    levels = [image]
    while len(levels) < LEVELS:
        levels.append(smooth(levels[-1], 1)[::2, ::2])
    return levels


def neighbourhoods(image: Array, count: int | None = None) -> Array:
    """All of them as rows, or `count` drawn at random."""
    windows = sliding_window_view(image, (SIDE, SIDE, image.shape[2]))
    if count is not None:
        y, x = np.random.default_rng(0).integers(0, windows.shape[:2], (count, 2)).T
        windows = windows[y, x]
    return windows.reshape(-1, SIDE**2 * image.shape[2])


def exact_search(queries: Array, rows: Array) -> tuple[Array, Array]:
    """For each query, the nearest row and its squared distance."""
    found, lengths = np.empty(len(queries), np.intp), (rows**2).sum(axis=1) / 2
    step = 2**24 // len(rows)
    for first in range(0, len(queries), step):
        closeness = queries[first : first + step] @ rows.T
        closeness -= lengths
        found[first : first + step] = closeness.argmax(axis=1)
    return found, ((queries - rows[found]) ** 2).sum(axis=1)


def mean_distances(queries: list[Array], image: Array) -> Array:
    """One term of the compaction's energy, on each level; `queries` has rows for each."""
    pairs = zip(queries, gaussian_pyramid(image), strict=True)
    return np.array([exact_search(q, neighbourhoods(level))[1].mean() for q, level in pairs])


def sharpness(image: Array, truth: Array) -> float:
    """The mean step between pixels, against the truth's."""
    ours, theirs = (
        np.abs(i[1:] - i[:-1]).mean() + np.abs(i[:, 1:] - i[:, :-1]).mean() for i in (image, truth)
    )
    return float(ours / theirs)


def sliced_wasserstein(image: Array, truth: Array) -> float:
    """Between the neighbourhoods of each octave, in units of the truth's contrast there."""
    total = 0.0
    for pair in zip(gaussian_pyramid(image), gaussian_pyramid(truth), strict=True):
        octaves = [level - smooth(level, 1) for level in pair]
        lines = np.random.default_rng(1).standard_normal((SIDE**2 * image.shape[2], 96), np.float32)
        lines /= np.sqrt((lines**2).sum(axis=0))
        ours, theirs = (np.sort(neighbourhoods(o, 20_000) @ lines, axis=0) for o in octaves)
        total += np.abs(ours - theirs).mean() / octaves[1].std()
    return total / LEVELS
