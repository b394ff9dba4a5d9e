"""Scores of textures, from their pixels alone. Images are floats from 0 to 1."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, stats

from texcore._core.arrays import (
    Features,
    FloatImage,
    Floats,
    Indices,
    PixelIndices,
    ScalarImage,
    Values,
)
from texcore.imaging import pca

LEVELS = 4
SIDE = 8


def smooth(image: FloatImage, sigma: float) -> FloatImage:
    return ndimage.gaussian_filter(image, sigma, axes=(0, 1))


def build_pyramid(image: FloatImage) -> list[FloatImage]:
    levels = [image]
    while len(levels) < LEVELS:
        levels.append(smooth(levels[-1], 1)[::2, ::2])
    return levels


def list_neighbourhoods(image: FloatImage, count: int | None = None) -> Features:
    """List all of them as rows, or `count` drawn at random."""
    windows = sliding_window_view(image, (SIDE, SIDE, image.shape[2]))
    if count is not None:
        windows = windows[tuple(_draw_corners(image, count))]
    return windows.reshape(-1, SIDE**2 * image.shape[2])


def _draw_corners(image: FloatImage, count: int) -> PixelIndices:
    room = np.subtract(image.shape[:2], SIDE - 1)
    return np.random.default_rng(0).integers(0, room, (count, 2)).T


def search_exactly(queries: Features, rows: Features) -> tuple[Indices, Values]:
    """Return, for each query, the nearest row and its squared distance."""
    found, lengths = np.empty(len(queries), np.intp), (rows**2).sum(axis=1) / 2
    step = 2**24 // len(rows)
    for first in range(0, len(queries), step):
        closeness = queries[first : first + step] @ rows.T
        closeness -= lengths
        found[first : first + step] = closeness.argmax(axis=1)
    return found, ((queries - rows[found]) ** 2).sum(axis=1)


def measure_mean_distances(queries: list[Features], image: FloatImage) -> Values:
    """Return one term of the compaction's energy, on each level; `queries` has rows for each."""
    pairs = zip(queries, build_pyramid(image), strict=True)
    return np.array([search_exactly(q, list_neighbourhoods(level))[1].mean() for q, level in pairs])


def measure_sharpness(image: FloatImage, truth: FloatImage) -> float:
    """Return the mean step between pixels, against the truth's."""
    ours, theirs = (
        np.abs(i[1:] - i[:-1]).mean() + np.abs(i[:, 1:] - i[:, :-1]).mean() for i in (image, truth)
    )
    return float(ours / theirs)


def measure_sliced_wasserstein(image: FloatImage, truth: FloatImage) -> float:
    """Compare the neighbourhoods of each octave, in units of the truth's contrast there."""
    total = 0.0
    for pair in zip(build_pyramid(image), build_pyramid(truth), strict=True):
        octaves = [level - smooth(level, 1) for level in pair]
        lines = np.random.default_rng(1).standard_normal((SIDE**2 * image.shape[2], 96), np.float32)
        lines /= np.sqrt((lines**2).sum(axis=0))
        ours, theirs = (np.sort(list_neighbourhoods(o, 20_000) @ lines, axis=0) for o in octaves)
        total += np.abs(ours - theirs).mean() / octaves[1].std()
    return total / LEVELS


def measure_nearest_patches(
    image: FloatImage, truth: FloatImage, count: int = 800
) -> tuple[float, float]:
    """Measure how far patches are from the truth's nearest, in units of its contrast.

    That is at full and half size. Also return the share of the truth that the largest block
    copied in one piece covers.
    """
    errors, copied, mean = [], 0.0, truth.mean(axis=(0, 1))
    for ours, theirs in zip(build_pyramid(image)[:2], build_pyramid(truth), strict=False):
        found, squares = search_exactly(
            list_neighbourhoods(ours - mean, count), list_neighbourhoods(theirs - mean)
        )
        errors.append(np.sqrt(squares / (SIDE**2 * 3)).mean() / (theirs - mean).std())
        shifts = np.stack(np.divmod(found, theirs.shape[1] - SIDE + 1)) - _draw_corners(ours, count)
        commonest = np.unique(shifts, axis=1, return_counts=True)[1].max()
        copied = copied or commonest / count * ours.size / theirs.size
    return float(np.mean(errors)), copied


def rank_values(values: Floats) -> Floats:
    return (stats.rankdata(values).reshape(values.shape) / values.size).astype(np.float32)


def derive_control(color: FloatImage, truth: FloatImage) -> ScalarImage:
    """Return the rank of each pixel's blurred colour along the truth's main axis of slow change."""
    axis = pca.find_principal_axes(smooth(truth, 6).reshape(-1, 3), 1)
    return rank_values(smooth(pca.project(color, axis), 6))


def make_blotches(side: int) -> ScalarImage:
    """Return a control that asks for every value equally often."""
    coarse, fine = np.random.default_rng(0).standard_normal((2, side, side, 1))
    return rank_values(smooth(coarse, 40) + 0.1 * smooth(fine, 12))


def measure_adherence(image: FloatImage, truth: FloatImage, wanted: ScalarImage) -> float:
    return np.corrcoef(derive_control(image, truth).ravel(), wanted.ravel())[0, 1]
