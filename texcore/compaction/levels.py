"""The original's pyramid, and what the preprocess of section 4.2 finds on each of its levels."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from texcore._core.arrays import Array
from texcore._core.progress import Progress
from texcore.compaction.clusters import clusters_of
from texcore.compaction.patches import Plane, descriptors, strongest_waves
from texcore.synthesis.analysis.similarity import HALF, PATCH, build_similarity_sets

MARGIN = 32
"""Unusable pixels round each level, so that a shifted patch never reads past its edge."""

MAX_SAMPLES = 2**16
FEWEST_SAMPLES = 16
CLUSTER_SIZE = 128


class Level(NamedTuple):
    """One level of the original. Places are flat indices."""

    values: Array  # these three make a `Plane`, which parallel kernels cannot take nested
    width: int
    channels: int
    usable: Array  # per pixel: whether it may be copied
    whole: Array  # per pixel: whether all of the neighbourhood that starts here may be
    detail: Array  # per pixel: how much it differs from those beside it
    mean_detail: float
    contrast: Array  # of each of the `bands`
    samples: Array  # the paper's X†, row by row
    above: Array  # per sample: the one above it, or itself
    waves: Array
    described: Array  # per sample: its coordinates along the waves
    members: Array  # these two are the `Clusters` of the samples
    start: Array
    similar: Array  # the k-coherence sets, as steps, for each square cell
    cell: int

    @property
    def plane(self) -> Plane:
        return Plane(self.values, self.width, self.channels)

    def place(self, x: Array, y: Array) -> Array:
        return (y + MARGIN) * self.width + x + MARGIN

    def x_and_y(self, place: Array) -> tuple[Array, Array]:
        return place % self.width - MARGIN, place // self.width - MARGIN


def halved(image: Array) -> Array:
    """The means of squares of four pixels; an odd last row or column is dropped."""
    rows = image[:-1:2] + image[1::2]
    return (rows[:, :-1:2] + rows[:, 1::2]) * np.float32(0.25)


def whole_patches(usable: Array) -> Array:
    """Where a neighbourhood can have its top left pixel."""
    return ndimage.minimum_filter(usable, PATCH, mode="constant", origin=-HALF)


def bands(image: Array, mode: str = "reflect") -> list[Array]:
    """The two finest octaves of an image."""
    fine = ndimage.gaussian_filter(image, 1, mode=mode, axes=(0, 1))
    return [image - fine, fine - ndimage.gaussian_filter(fine, 2, mode=mode, axes=(0, 1))]


def levels_of(features: Array, usable: Array, counted: Array, progress: Progress) -> list[Level]:
    """The levels that have room for enough neighbourhoods, the finest first.

    Samples are centred on `counted` pixels.
    """
    levels: list[Level] = []
    while True:
        progress.report(1 - 0.3 ** len(levels), "Analysing the original")
        margins = ((MARGIN, MARGIN), (MARGIN, MARGIN), (0, 0))
        inside, centres = np.pad(usable, MARGIN), np.pad(counted, MARGIN)
        whole = whole_patches(inside)
        wanted = whole & np.roll(centres, (-HALF, -HALF), (0, 1))
        if wanted.sum() < FEWEST_SAMPLES:
            return levels
        levels.append(_level(np.pad(features, margins, "edge"), inside, whole, wanted))
        features = halved(features)
        usable, counted = (
            halved(usable.astype(np.float32)) == 1,
            halved(counted * np.float32(1)) > 0.4,
        )


def _level(features: Array, usable: Array, whole: Array, wanted: Array) -> Level:
    plane, stride = Plane.of(features), int(np.ceil(np.sqrt(wanted.sum() / MAX_SAMPLES)))
    y, x = np.nonzero(wanted[::stride, ::stride])
    samples = (y * plane.width + x) * stride
    centres = samples + HALF * (plane.width + 1)

    waves = strongest_waves(plane, samples)
    described = descriptors(plane, samples, waves)
    jumps, cell = build_similarity_sets(features, np.roll(whole, (HALF, HALF), (0, 1)))
    detail = _detail(features[..., 0], usable).ravel()
    return Level(
        *plane,
        usable.ravel(),
        whole.ravel(),
        detail,
        float(detail[centres].mean()),
        np.array([np.abs(band.ravel()[centres]).mean() for band in bands(features[..., 0])]),
        samples,
        np.searchsorted(samples, samples - stride * plane.width),
        waves,
        described,
        *clusters_of(described, len(samples) // CLUSTER_SIZE + 1),
        jumps.imag.astype(np.int64) * plane.width + jumps.real.astype(np.int64),
        cell,
    )


def _detail(values: Array, usable: Array) -> Array:
    detail = np.zeros_like(values)
    for axis in (0, 1):
        step = np.abs(values - np.roll(values, 1, axis)) * (usable & np.roll(usable, 1, axis))
        detail += (step + np.roll(step, -1, axis)) / 2
    return detail
