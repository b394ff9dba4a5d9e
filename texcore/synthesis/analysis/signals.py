"""The scalar images in which a material's pattern is sought: the "Input" of Kim et al."""

from functools import cached_property

import numpy as np

from texcore._core.arrays import FloatImage, Image, ScalarImage
from texcore._core.errors import TexcoreError
from texcore.imaging import depth, resampling
from texcore.synthesis.analysis.appearance import compute_components, compute_perceived_color
from texcore.synthesis.analysis.periods import find_period
from texcore.synthesis.exemplar import Exemplar

MAX_SIDE = 1024  # pixels a side that are looked at, unless more are asked for
MIN_SIDE = 16
LIGHTING = 0.35  # periods
LUMA = np.array([0.299, 0.587, 0.114], np.float32)

Size = tuple[int, int]


class Signals:
    """One material's signals, at any size. Lengths are in pixels of its main map."""

    def __init__(self, exemplar: Exemplar, what: str = "The image") -> None:
        self.exemplar, self.size, self._what = exemplar, exemplar.size, what
        if min(self.size) < MIN_SIDE:
            raise TexcoreError(
                f"{what} is {self.size[0]}x{self.size[1]}, too small to have a pattern. "
                f"It needs {MIN_SIDE} pixels a side."
            )

    def scale_size(self, scale: float) -> Size:
        """Return the size at which a pixel of the main map is `scale` pixels wide."""
        return max(round(self.size[0] * scale), 4), max(round(self.size[1] * scale), 4)

    def fit_scale(self, side: float) -> float:
        """Return the scale, at most 1, that leaves as many pixels as a square of this side has."""
        return min(side / (self.size[0] * self.size[1]) ** 0.5, 1.0)

    @cached_property
    def features(self) -> FloatImage:
        """The first three principal components of the maps."""
        return compute_components([self._small], 1)[0]

    @cached_property
    def period(self) -> float:
        size = self.scale_size(self.fit_scale(512))
        return find_period(resampling.resize(self.features[..., :1], size)[..., 0]) * (
            self.size[0] / size[0]
        )

    @property
    def is_flat(self) -> bool:
        return bool(np.ptp(self.features) < 1e-3)

    def refuse_if_flat(self) -> None:
        if self.is_flat:
            raise TexcoreError(f"{self._what} is one flat colour, so it has no pattern.")

    def compute(self, kind: str, size: Size, lighting: float | None = None) -> ScalarImage:
        """Compute a signal. `lighting` is the sigma of the blur that is taken from a `pattern`."""
        if kind == "edges":
            features = resampling.resize(self.features, size)
            down, right = np.gradient(resampling.blur(features, 0.7), axis=(0, 1))
            return np.sqrt((down**2 + right**2).sum(axis=-1))
        if kind == "pattern":
            sigma = (lighting or LIGHTING * self.period) * size[0] / self.size[0]
            return _normalize_contrast(
                resampling.resize(self.features[..., :1], size)[..., 0], sigma
            )
        light = resampling.resize(self._luminance, size)[..., 0]
        return {"luminance": light, "inverse": 1 - light, "tone": light - light.mean()}[kind]

    @cached_property
    def _small(self) -> Exemplar:
        """The exemplar, reduced once: reading a large map takes longer than solving its signal."""
        size, whole = self.scale_size(self.fit_scale(MAX_SIDE)), self.exemplar
        if size == self.size:
            return whole
        return Exemplar(
            whole.maps.changed(
                lambda _, image: _as_stored(
                    resampling.resize(whole.fill_ignored(image), size), image
                )
            )
        )

    @cached_property
    def _luminance(self) -> FloatImage:
        if "color" not in self.exemplar.maps:
            first = self.features[..., :1]
            return (first - first.min()) / max(np.ptp(first), 1e-6)
        return (compute_perceived_color(self._small, 1) * LUMA).sum(axis=-1, keepdims=True)


def _as_stored(values: FloatImage, image: Image) -> Image:
    return depth.from_float(values, np.float32 if depth.is_float(image) else np.uint16)


def _normalize_contrast(image: ScalarImage, sigma: float) -> ScalarImage:
    """Remove slow changes of tone, and even out the contrast between light and shade."""
    detail = image - resampling.blur_widely(image, sigma)
    power = resampling.blur_widely(detail**2, 3 * sigma)
    return detail / np.sqrt(power + 0.5 * power.mean() + 1e-12)
