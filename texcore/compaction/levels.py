"""The original's pyramid, and what the preprocess of section 4.2 finds on each of its levels."""

from typing import Annotated, NamedTuple

import numpy as np
from scipy import ndimage

from texcore._core.arrays import (
    Features,
    Flags,
    FloatImage,
    Floats,
    Indices,
    Ints,
    Mask,
    Matrix,
    ScalarImage,
    Values,
)
from texcore._core.progress import Progress
from texcore.compaction.clusters import find_clusters
from texcore.compaction.patches import Plane, choose_cosine_basis, compute_descriptors
from texcore.synthesis.analysis.similarity import HALF, PATCH, build_similarity_sets

MARGIN = 32
"""Unusable pixels round each level, so that a shifted patch never reads past its edge."""

MAX_SAMPLES = 2**16
MIN_SAMPLES = 16
CLUSTER_SIZE = 128


class OriginalLevel(NamedTuple):
    """One level of the original. Places are flat indices."""

    values: Values  # these three make a `Plane`, which parallel kernels cannot take nested
    width: int
    channels: int
    usable: Flags  # per pixel: whether it may be copied
    whole: Flags  # per pixel: whether all of the neighbourhood that starts here may be
    detail: Values  # per pixel: how much it differs from those beside it
    mean_detail: float
    contrast: Values  # of each of the two finest octaves
    samples: Indices  # the paper's X†, row by row
    above: Indices  # per sample: the one above it, or itself
    basis: Matrix
    descriptors: Features  # per sample: its coordinates in the basis
    members: Indices  # these two are the `Clusters` of the samples
    start: Indices
    similar: Annotated[
        Ints, "rows, columns, SET_SIZE"
    ]  # the k-coherence sets, as steps, for each square cell
    cell: int

    @property
    def plane(self) -> Plane:
        return Plane(self.values, self.width, self.channels)

    def to_place(self, x: Ints, y: Ints) -> Ints:
        return (y + MARGIN) * self.width + x + MARGIN

    def to_xy(self, place: Ints) -> tuple[Ints, Ints]:
        return place % self.width - MARGIN, place // self.width - MARGIN


def halve(image: Floats) -> Floats:
    """Average squares of four pixels. An odd last row or column is dropped."""
    rows = image[:-1:2] + image[1::2]
    return (rows[:, :-1:2] + rows[:, 1::2]) * np.float32(0.25)


def find_whole_patches(usable: Mask) -> Mask:
    """Mark where a neighbourhood can have its top left pixel."""
    return ndimage.minimum_filter(usable, PATCH, mode="constant", origin=-HALF)


def split_octaves(image: Floats, mode: str = "reflect") -> list[Floats]:
    """Return the two finest octaves of an image."""
    fine = ndimage.gaussian_filter(image, 1, mode=mode, axes=(0, 1))
    return [image - fine, fine - ndimage.gaussian_filter(fine, 2, mode=mode, axes=(0, 1))]


def build_levels(
    features: FloatImage, usable: Mask, counted: Mask, progress: Progress
) -> list[OriginalLevel]:
    """Return the levels that have room for enough neighbourhoods, the finest first.

    Samples are centred on `counted` pixels.
    """
    levels: list[OriginalLevel] = []
    while True:
        progress.report(1 - 0.3 ** len(levels), "Analysing the original")
        margins = ((MARGIN, MARGIN), (MARGIN, MARGIN), (0, 0))
        inside, centres = np.pad(usable, MARGIN), np.pad(counted, MARGIN)
        whole = find_whole_patches(inside)
        wanted = whole & np.roll(centres, (-HALF, -HALF), (0, 1))
        if wanted.sum() < MIN_SAMPLES:
            return levels
        levels.append(_build_level(np.pad(features, margins, "edge"), inside, whole, wanted))
        features = halve(features)
        usable, counted = (
            halve(usable.astype(np.float32)) == 1,
            halve(counted * np.float32(1)) > 0.4,
        )


def _build_level(features: FloatImage, usable: Mask, whole: Mask, wanted: Mask) -> OriginalLevel:
    plane, stride = Plane.from_image(features), int(np.ceil(np.sqrt(wanted.sum() / MAX_SAMPLES)))
    y, x = np.nonzero(wanted[::stride, ::stride])
    samples = (y * plane.width + x) * stride
    centres = samples + HALF * (plane.width + 1)

    basis = choose_cosine_basis(plane, samples)
    descriptors = compute_descriptors(plane, samples, basis)
    jumps, cell = build_similarity_sets(features, np.roll(whole, (HALF, HALF), (0, 1)))
    detail = _measure_detail(features[..., 0], usable).ravel()
    return OriginalLevel(
        *plane,
        usable.ravel(),
        whole.ravel(),
        detail,
        float(detail[centres].mean()),
        np.array(
            [np.abs(band.ravel()[centres]).mean() for band in split_octaves(features[..., 0])]
        ),
        samples,
        np.searchsorted(samples, samples - stride * plane.width),
        basis,
        descriptors,
        *find_clusters(descriptors, len(samples) // CLUSTER_SIZE + 1),
        jumps.imag.astype(np.int64) * plane.width + jumps.real.astype(np.int64),
        cell,
    )


def _measure_detail(values: ScalarImage, usable: Mask) -> ScalarImage:
    detail = np.zeros_like(values)
    for axis in (0, 1):
        step = np.abs(values - np.roll(values, 1, axis)) * (usable & np.roll(usable, 1, axis))
        detail += (step + np.roll(step, -1, axis)) / 2
    return detail
