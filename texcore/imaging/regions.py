"""Measures of labelled regions."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from texcore._core.arrays import (
    Counts,
    Flags,
    LabelImage,
    Mask,
    PlanePoints,
    ScalarImage,
    Values,
)


@dataclass(frozen=True, eq=False)
class Regions:
    """Entry i is for label i + 1. Points are complex, in pixels from the top left."""

    areas: Counts
    centres: PlanePoints
    spreads: PlanePoints  # the variances along x and y, as complex
    covariances: Values  # of x and y
    ellipses: Values  # the area of the ellipse that has the same moments
    lengths: Values  # its long axis over its short one
    is_cut: Flags  # by the frame

    @classmethod
    def from_labels(cls, labels: LabelImage) -> "Regions":
        y, x = np.nonzero(labels)
        own, count = labels[y, x] - 1, int(labels.max())
        areas = np.bincount(own, minlength=count)
        x_mean, y_mean, xx, yy, xy = (
            np.bincount(own, values, count) / areas.clip(1)
            for values in (x, y, x * x, y * y, x * y)
        )
        xx, yy, xy = xx - x_mean**2 + 1 / 12, yy - y_mean**2 + 1 / 12, xy - x_mean * y_mean
        mean, apart = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
        rim = np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])
        return cls(
            areas,
            x_mean + 0.5 + 1j * (y_mean + 0.5),
            xx + 1j * yy,
            xy,
            4 * np.pi * np.sqrt(mean**2 - apart**2),
            np.sqrt((mean + apart) / (mean - apart)),
            np.bincount(rim, minlength=count + 1)[1:] > 0,
        )

    def measure_extents(self, heading: complex) -> Values:
        """Return each region's length in a direction, as if it were a box that lies that way."""
        x, y = heading.real, heading.imag
        variances = x * x * self.spreads.real + y * y * self.spreads.imag
        return np.sqrt(12 * (variances + 2 * x * y * self.covariances))


def keep_regions(labels: LabelImage, kept: Flags) -> LabelImage:
    """Return the kept regions, numbered anew."""
    return np.r_[0, np.cumsum(kept) * kept].astype(np.int32)[labels]


def find_borders(labels: LabelImage) -> Mask:
    """Return the pixels that have another label beside, above or below them."""
    found = np.zeros(labels.shape, bool)
    across, down = labels[:, 1:] != labels[:, :-1], labels[1:] != labels[:-1]
    for side, apart in (
        (np.s_[:, 1:], across),
        (np.s_[:, :-1], across),
        (np.s_[1:], down),
        (np.s_[:-1], down),
    ):
        found[side] |= apart
    return found


def expand_labels(labels: LabelImage) -> LabelImage:
    """Return each pixel's label, or for 0 the nearest other one."""
    where = ndimage.distance_transform_edt(labels == 0, return_distances=False, return_indices=True)
    return labels[*where]


def compute_signed_distance(labels: LabelImage) -> ScalarImage:
    """Return the distance from the nearest outline: below 0 inside a region, and above outside."""
    distance = ndimage.distance_transform_edt(~find_borders(labels)).astype(np.float32) + 0.5
    return np.where(labels > 0, -distance, distance)
