"""Where a seed's content may recur: the best places of its box, slid over the whole photo."""

from typing import Annotated, NamedTuple

import numpy as np
from scipy import ndimage

from texcore._core.arrays import Array, Features, Floats, Indices, Values
from texcore._jit.kernels import draw_uniform
from texcore.facade.detection.channels import CELLS, MARGIN, SIDE, FeatureChannels, average_cells
from texcore.facade.model import rects

STEPS = 2  # of the slide, to a cell
SAMPLES = 2400  # of places anywhere, from which the photo's usual content is learnt
SHRINKAGE = 0.6  # of the mean variance, below which no direction of content is amplified


class Detections(NamedTuple):
    """Boxes in working pixels, each with its type and the probability that it is one."""

    boxes: Annotated[Floats, "n, 4"]
    types: Indices
    chances: Values

    def select(self, which: Array) -> "Detections":
        return Detections(*(column[which] for column in self))

    def concatenate(self, other: "Detections") -> "Detections":
        return Detections(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))


NONE = Detections(np.zeros((0, 4)), np.zeros(0, int), np.zeros(0))


class Whitening:
    """Measures content by what is rare in this photo, so that plain wall matches nothing."""

    def __init__(self, channels: FeatureChannels, sizes: Annotated[Floats, "types, 2"]) -> None:
        size = sizes[np.arange(SAMPLES) % len(sizes)]
        corners = draw_uniform(1, 2 * SAMPLES).reshape(-1, 2) * (channels.size - size)
        samples = flatten_descriptors(channels.describe(np.hstack([corners, corners + size])))
        self.mean = samples.mean(axis=0)
        covariance = (samples - self.mean).T @ (samples - self.mean) / SAMPLES
        floor = SHRINKAGE * np.trace(covariance) / len(covariance) + 1e-9
        lower = np.linalg.cholesky(covariance + floor * np.eye(len(covariance), dtype=np.float32))
        self._matrix = np.linalg.inv(lower).T

    def whiten(self, descriptors: Annotated[Floats, "n, cells, cells, channels"]) -> Features:
        return (flatten_descriptors(descriptors) - self.mean) @ self._matrix

    def fit_template(
        self, descriptors: Annotated[Floats, "n, cells, cells, channels"]
    ) -> Annotated[Floats, "cells, cells, channels"]:
        """Fit the linear discriminant of some boxes, mirrored too, against all the rest."""
        both = np.vstack([descriptors, descriptors[:, :, ::-1]])
        return (self._matrix @ normalize_rows(self.whiten(both)).mean(axis=0)).reshape(
            descriptors.shape[1:]
        )


def flatten_descriptors(descriptors: Annotated[Floats, "n, cells, cells, channels"]) -> Features:
    return descriptors.reshape(len(descriptors), -1)


def normalize_rows(rows: Features) -> Features:
    return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-9)


def find_peaks(
    channels: FeatureChannels,
    size: Annotated[Floats, "2"],
    template: Annotated[Floats, "cells, cells, channels"],
    count: int,
) -> Annotated[Floats, "n, 4"]:
    """Return the boxes of one size at the highest peaks of a template's response."""
    cell = size / CELLS
    steps = [STEPS if side >= 2 else 1 for side in cell]
    starts = [
        np.arange(-(MARGIN + 1) * n, (side / c + MARGIN + 1) * n + 1) * c / n
        for side, c, n in zip(channels.size, cell, steps, strict=True)
    ]
    means = average_cells(channels.sums, starts[0][None], starts[1][None])[0]
    means = ndimage.uniform_filter(
        means, steps[::-1], origin=[-(n // 2) for n in steps[::-1]], axes=(0, 1)
    )
    height, width = (side - SIDE * n + 1 for side, n in zip(means.shape, steps[::-1], strict=False))
    if min(height, width) < 1:
        return np.zeros((0, 4))
    response = np.zeros((height, width), np.float32)
    for row in range(SIDE):
        along = np.tensordot(template[row], means[row * steps[1] :][:height], (1, 2))
        for column in range(SIDE):
            response += along[column, :, column * steps[0] :][:, :width]
    ys, xs = np.nonzero(
        response == ndimage.maximum_filter(response, [2 * n + 1 for n in steps[::-1]])
    )
    best = np.argsort(-response[ys, xs], kind="stable")[:count]
    corners = np.stack([starts[0][xs[best]], starts[1][ys[best]]], -1) + MARGIN * cell
    return np.hstack([corners, corners + size])


def suppress_non_maxima(
    boxes: Annotated[Floats, "n, 4"], scores: Values, max_shared: float = 0.25
) -> Indices:
    """Return the indices of the best boxes, less those that a better one overlaps."""
    order = np.argsort(-scores, kind="stable")
    areas = rects.get_sizes(boxes[order]).prod(axis=-1)
    clash = rects.measure_shared_areas(boxes[order], boxes[order]) > max_shared * np.minimum(
        areas[:, None], areas
    )
    is_kept = np.ones(len(order), bool)
    for index in range(len(order)):
        if is_kept[index]:
            is_kept[index + 1 :] &= ~clash[index, index + 1 :]
    return order[is_kept]
