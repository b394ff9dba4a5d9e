"""Self-similarity search (section 3.2): where else one texton's neighbourhood appears."""

from collections.abc import Sequence
from itertools import product
from typing import Annotated

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal

from texcore._core.arrays import (
    Complexes,
    FloatImage,
    Floats,
    PlanePoints,
    ScalarImage,
    Values,
)
from texcore.imaging import pca, resampling, sampling
from texcore.imaging.resampling import make_pixel_centres
from texcore.splicing.finding.proposals import FeatureImage

CHANNELS = 8
NEIGHBOURHOOD = 5
RADIUS = 10.0  # pixels that a texton's radius is reduced to
CONTEXT = 1.4  # radii that a template reaches
SCALES = 0.8, 1.0, 1.25
TURNS = 8


class SimilaritySearch:
    """The appearance vectors of a scene, for textons of about one radius, in its pixels."""

    def __init__(self, scene: FeatureImage, radius: float) -> None:
        height, width = scene.edges.shape
        self._scale = min(RADIUS / radius, 1)
        size = max(round(width * self._scale), 8), max(round(height * self._scale), 8)
        self._radius, self._stretch = radius * self._scale, (size[0] / width, size[1] / height)
        # Edges are compressed, so that a pale texton's count as much as a dark one's.
        edges = np.log(scene.edges + 0.5 * scene.edges.mean() + 1e-6)
        image = resampling.resize(np.dstack([scene.features, edges / (edges.std() + 1e-6)]), size)
        self._edges, self._appearance = image[..., -1], compute_appearance_vectors(image)

    def correlate(self, at: Sequence[complex], is_varied: bool = False) -> list[ScalarImage]:
        """Correlate the image with the mean of the textons at these points, in two ways.

        One map is for the channel of least entropy, and one for the edges, which ignore colour.
        """
        templates = [(plane, self._cut_template(plane, at, 1)) for plane in self._appearance]
        maps = [correlate_normalized(*pair) for pair in templates]
        chosen = self._appearance[int(np.argmin([_measure_entropy(own) for own in maps]))]
        motions = [s * np.exp(2j * np.pi * t / TURNS) for s, t in product(SCALES, range(TURNS))]
        return [
            np.max(
                [
                    correlate_normalized(plane, self._cut_template(plane, at, own))
                    for own in (motions if is_varied else [1])
                ],
                axis=0,
            )
            for plane in (chosen, self._edges)
        ]

    def sample(self, likeness: ScalarImage, points: PlanePoints) -> Values:
        return sampling.sample(
            ndimage.maximum_filter(likeness, 3)[..., None], self._scale_down(points)
        )[..., 0]

    def find_peaks(
        self, likeness: ScalarImage, least: float, taken: PlanePoints, apart: float
    ) -> PlanePoints:
        """The best first, each suppressing those nearer than `apart`, as the `taken` points do."""
        y, x = np.nonzero((likeness == ndimage.maximum_filter(likeness, 3)) & (likeness > least))
        points = (x + 0.5) / self._stretch[0] + 1j * (y + 0.5) / self._stretch[1]
        found = taken
        for point in points[np.argsort(-likeness[y, x], kind="stable")]:
            if np.abs(found - point).min(initial=np.inf) > apart:
                found = np.append(found, point)
        return found[len(taken) :]

    def _scale_down(self, points: Complexes) -> Complexes:
        return points.real * self._stretch[0] + 1j * points.imag * self._stretch[1]

    def _cut_template(
        self, plane: ScalarImage, at: Sequence[complex], motion: complex
    ) -> ScalarImage:
        side = 2 * round(CONTEXT * self._radius * abs(motion)) + 1
        offsets = (make_pixel_centres((side, side)) - side * (0.5 + 0.5j)) / motion
        return sampling.sample(
            plane[..., None], self._scale_down(np.array(at))[:, None, None] + offsets
        )[..., 0].mean(axis=0)


def compute_appearance_vectors(image: FloatImage) -> Annotated[Floats, "CHANNELS, height, width"]:
    """Each pixel's weighted neighbourhood, along its first principal axes (Lefebvre and Hoppe)."""
    reach = NEIGHBOURHOOD // 2
    padded = np.pad(image, ((reach, reach), (reach, reach), (0, 0)), "reflect")
    windows = sliding_window_view(padded, (NEIGHBOURHOOD, NEIGHBOURHOOD, 1))[..., 0]
    bell = np.exp(-(np.arange(-reach, reach + 1, dtype=np.float32) ** 2) / 4)
    rows = (windows * bell * bell[:, None]).reshape(*image.shape[:2], -1)
    principal = pca.find_principal_axes(rows.reshape(-1, rows.shape[-1]), CHANNELS)
    return np.moveaxis(pca.project(rows, principal), -1, 0)


def correlate_normalized(plane: ScalarImage, template: ScalarImage) -> ScalarImage:
    """Cross-correlate, normalized but damped where the image is far fainter than the template."""
    template, side = template - template.mean(), len(template)
    padded = np.pad(plane, side // 2, "edge")
    mean, square = (ndimage.uniform_filter(own, side, mode="nearest") for own in (plane, plane**2))
    spread = np.maximum(square - mean**2, 0.1 * template.var())
    products = signal.fftconvolve(padded, template[::-1, ::-1], "valid") / template.size
    return products / np.sqrt(spread * template.var() + 1e-12)


def _measure_entropy(likeness: ScalarImage) -> float:
    shares = likeness.clip(0) ** 2 + 1e-12
    shares /= shares.sum()
    return float(-(shares * np.log(shares)).sum())
