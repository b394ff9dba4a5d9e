"""Scores of textures, from their pixels alone. Images are floats from 0 to 1."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, stats

from texcore._core.arrays import Array
from texcore.imaging import pca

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
        windows = windows[tuple(_corners(image, count))]
    return windows.reshape(-1, SIDE**2 * image.shape[2])


def _corners(image: Array, count: int) -> Array:
    room = np.subtract(image.shape[:2], SIDE - 1)
    return np.random.default_rng(0).integers(0, room, (count, 2)).T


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


def nearest_patches(image: Array, truth: Array, count: int = 800) -> tuple[float, float]:
    """How far patches are from the truth's nearest, in units of its contrast, at full and half
    size; and the share of the truth that the largest block copied in one piece covers.
    """
    errors, copied, mean = [], 0.0, truth.mean(axis=(0, 1))
    for ours, theirs in zip(gaussian_pyramid(image)[:2], gaussian_pyramid(truth), strict=False):
        found, squares = exact_search(
            neighbourhoods(ours - mean, count), neighbourhoods(theirs - mean)
        )
        errors.append(np.sqrt(squares / (SIDE**2 * 3)).mean() / (theirs - mean).std())
        shifts = np.stack(np.divmod(found, theirs.shape[1] - SIDE + 1)) - _corners(ours, count)
        commonest = np.unique(shifts, axis=1, return_counts=True)[1].max()
        copied = copied or commonest / count * ours.size / theirs.size
    return float(np.mean(errors)), copied


def ranked(values: Array) -> Array:
    return (stats.rankdata(values).reshape(values.shape) / values.size).astype(np.float32)


def control_for(color: Array, truth: Array) -> Array:
    """The rank of each pixel's blurred colour along the truth's main axis of slow change."""
    axis = pca.find_principal_axes(smooth(truth, 6).reshape(-1, 3), 1)
    return ranked(smooth(pca.project(color, axis), 6))


def blotches(side: int) -> Array:
    """A control that asks for every value equally often."""
    coarse, fine = np.random.default_rng(0).standard_normal((2, side, side, 1))
    return ranked(smooth(coarse, 40) + 0.1 * smooth(fine, 12))


def adherence(image: Array, truth: Array, wanted: Array) -> float:
    return np.corrcoef(control_for(image, truth).ravel(), wanted.ravel())[0, 1]
