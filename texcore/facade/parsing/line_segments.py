"""A photo's straight edges, as regions of like gradient (Burns et al. 1986)."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from texcore._core.arrays import Flags, PlanePoints, ScalarImage, Values
from texcore.imaging.regions import Regions

BINS = 8  # of the gradient's direction. A second set lies between these
MIN_SLOPE = 0.015  # of the grey, per pixel
MIN_LENGTH = 12.0  # pixels
MIN_SLENDERNESS = 6.0


class Segments(NamedTuple):
    middle: PlanePoints
    heading: PlanePoints  # of unit length
    length: Values

    def select(self, which: Flags) -> "Segments":
        return Segments(*(values[which] for values in self))


def find_segments(grey: ScalarImage) -> Segments:
    down, right = (ndimage.gaussian_filter(grey, 1.0, order=own) for own in ((1, 0), (0, 1)))
    slope, angle = np.hypot(down, right), np.arctan2(down, right) * BINS / (2 * np.pi)
    # Only an edge's crest counts, or it would be as wide as it is strong.
    is_edge = slope > np.maximum(MIN_SLOPE, 0.6 * ndimage.maximum_filter(slope, 3))
    found = []
    for shift in (0, 0.5):
        bins = np.floor(angle + shift) % BINS
        labels, count = np.zeros(grey.shape, np.int32), 0
        for own in range(BINS):
            regions, more = ndimage.label(is_edge & (bins == own), np.ones((3, 3)))
            labels += (regions + count) * (regions > 0)
            count += more
        shapes = Regions.from_labels(labels)
        doubled = shapes.spreads.real - shapes.spreads.imag + 2j * shapes.covariances
        length = np.sqrt(12 * np.abs(doubled))
        segments = Segments(shapes.centres, np.exp(0.5j * np.angle(doubled)), length)
        found.append(segments.select((length > MIN_LENGTH) & (shapes.lengths > MIN_SLENDERNESS)))
    return Segments(*map(np.concatenate, zip(*found, strict=True)))
