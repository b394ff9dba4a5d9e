"""Statistics of a texture whose means say how alike two textures look."""

from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Features, FloatImage, ScalarImage, Values
from texcore.compaction.clusters import find_clusters
from texcore.imaging import pca, resampling
from texcore.synthesis.analysis.appearance import COMPONENTS

CELL = 4  # pixels along the side of the squares for which statistics are kept
OCTAVES = 5
LEVELS = 4  # of the control, for each of which the contrast is counted apart
CONTRAST_WEIGHT, LEVEL_WEIGHT = 0.17, 0.12


class Statistics(NamedTuple):
    """Per cell: the contrast of each octave, the same by the control's level, and its tone.

    A tone is a cluster of the original's colours and controls, and has a column of 0 or 1.
    """

    usual: Values  # the original's contrasts
    levels: Values
    tones: Features

    @classmethod
    def fit(
        cls, features: FloatImage, weight: ScalarImage, tones: int
    ) -> tuple["Statistics", FloatImage]:
        """Fit them to an original, whose cells count by `weight`, and measure that too."""
        contrasts, means = _measure_contrasts(features), resampling.shrink(features, CELL)
        counts = weight >= weight.max() / 2
        usual = contrasts[counts].mean(axis=0).reshape(OCTAVES, -1) + 1e-4
        usual[:, :3] = usual[:, :1] ** 0.7 * usual[:, :3] ** 0.3  # faint colours count for less
        usual[:, 3:5] *= 2.5  # squares vary more
        rows = pca.subsample(means[counts], 2**14)
        members, start = find_clusters(rows.copy(), tones)
        fitted = cls(
            usual.ravel(),
            np.quantile(rows[:, COMPONENTS], np.linspace(0, 1, LEVELS)) + 1e-6 * np.arange(LEVELS),
            np.add.reduceat(rows[members], start[:-1]) / np.diff(start)[:, None].astype("f4"),
        )
        return fitted, fitted._combine(contrasts, means)

    def measure(self, features: FloatImage) -> FloatImage:
        return self._combine(_measure_contrasts(features), resampling.shrink(features, CELL))

    def _combine(self, contrasts: FloatImage, means: FloatImage) -> FloatImage:
        contrasts = contrasts / self.usual
        shares = (np.interp(means[..., COMPONENTS], self.levels, peak) for peak in np.eye(LEVELS))
        by_level = (contrasts * (LEVEL_WEIGHT * s[..., None]).astype(np.float32) for s in shares)
        nearness = pca.project(means, 2 * self.tones) - (self.tones**2).sum(axis=1)
        tone = np.eye(len(self.tones), dtype=np.float32)[nearness.argmax(axis=-1)]
        return np.concatenate([CONTRAST_WEIGHT * contrasts, *by_level, tone], axis=-1)


def _measure_contrasts(features: FloatImage) -> FloatImage:
    """Per cell and octave: each component's amplitude, and the first's peaks, dips and slopes."""
    look, found = np.ascontiguousarray(features[..., :COMPONENTS]), []
    cells = (-(-features.shape[1] // CELL), -(-features.shape[0] // CELL))
    for octave in range(OCTAVES):
        smooth = resampling.blur(look, 1.0 + (octave > 0))
        band = look - smooth
        first = band[..., :1]
        slopes = (np.abs(np.diff(first, axis=a, append=first.take([-1], a))) for a in (0, 1))
        parts = [np.abs(band), np.maximum(first, 0) ** 2, np.minimum(first, 0) ** 2, *slopes]
        found.append(resampling.resize(np.concatenate(parts, axis=-1), cells))
        look = resampling.shrink(smooth, 2) if octave else smooth
    return np.concatenate(found, axis=-1)
