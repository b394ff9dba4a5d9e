"""Neighbourhoods: squares of PATCH pixels, each named by the flat index of its top left pixel."""

from typing import NamedTuple

import numpy as np
from scipy.fft import dct

from texcore._core.arrays import Features, FloatImage, Indices, Matrix, Values
from texcore._jit.kernels import float32, inlined, kernel, parallel_kernel
from texcore.imaging import pca
from texcore.synthesis.analysis.similarity import PATCH

DIMENSIONS = 32


class Plane(NamedTuple):
    """An image of features, as kernels read it."""

    values: Values  # flattened
    width: int
    channels: int

    @classmethod
    def from_image(cls, image: FloatImage) -> "Plane":
        return cls(np.ascontiguousarray(image, np.float32).ravel(), *image.shape[1:])

    @property
    def image(self) -> FloatImage:
        return self.values.reshape(-1, self.width, self.channels)


@inlined
def measure_ssd(a: Plane, corner_a: int, b: Plane, corner_b: int) -> float:
    """Return the sum of squared differences between two neighbourhoods."""
    total = float32(0)
    for row in range(PATCH):
        start_a = np.uint64((corner_a + row * a.width) * a.channels)
        start_b = np.uint64((corner_b + row * b.width) * a.channels)
        for item in range(np.uint64(PATCH * a.channels)):
            total += (a.values[start_a + item] - b.values[start_b + item]) ** 2
    return total


def extract_rows(plane: Plane, corners: Indices) -> Features:
    """Return each neighbourhood as one row."""
    steps = (np.arange(PATCH)[:, None] * plane.width + np.arange(PATCH)).ravel()
    pixels = plane.values.reshape(-1, plane.channels)
    return pixels.take(corners[:, None] + steps, axis=0).reshape(len(corners), -1)


def choose_cosine_basis(plane: Plane, corners: Indices) -> Matrix:
    """Return the cosine waves along which neighbourhoods vary most, as rows.

    They serve nearly as well as principal axes, and need no LAPACK, whose rounding can change
    with the number of threads.
    """
    line = dct(np.eye(PATCH), norm="ortho", axis=0)
    waves = np.kron(np.kron(line, line), np.eye(plane.channels)).astype(np.float32)
    spread = compute_descriptors(plane, pca.subsample(corners, 1024), waves).var(axis=0)
    return waves[np.argsort(-spread, kind="stable")[:DIMENSIONS]]


def compute_descriptors(plane: Plane, corners: Indices, waves: Matrix) -> Features:
    result = np.empty((len(corners), len(waves)), np.float32)
    _describe(len(corners), plane, corners, waves, result)
    return result


@parallel_kernel
def _describe(
    first: int, last: int, plane: Plane, corners: Indices, waves: Matrix, result: Features
) -> None:
    row = PATCH * plane.channels
    for item in range(first, last):
        patch = np.empty(PATCH * row, np.float32)
        for y in range(PATCH):
            start = np.uint64((corners[item] + y * plane.width) * plane.channels)
            for x in range(np.uint64(row)):
                patch[np.uint64(y * row) + x] = plane.values[start + x]
        for wave in range(len(waves)):
            total = float32(0)
            for value in range(len(patch)):
                total += waves[wave, value] * patch[value]
            result[item, wave] = total


@kernel
def add_votes(
    source: Plane,
    corners: Indices,
    places: Indices,
    vote_weights: Values,
    total: Plane,
    weight: Values,
) -> None:
    """Add each neighbourhood of `source`, times its `vote_weights`, to `total` at its place."""
    for item in range(len(corners)):
        for row in range(PATCH):
            there = places[item] + row * total.width
            start = np.uint64((corners[item] + row * source.width) * source.channels)
            target = np.uint64(there * source.channels)
            for value in range(np.uint64(PATCH * source.channels)):
                total.values[target + value] += vote_weights[item] * source.values[start + value]
            for column in range(PATCH):
                weight[there + column] += vote_weights[item]
