"""What a swatch should remember about its original's control."""

import numpy as np

from texcore._core.arrays import FloatImage, Mask
from texcore.compaction.clusters import find_clusters
from texcore.compaction.original import Original
from texcore.imaging import pca, resampling
from texcore.synthesis.analysis.appearance import COMPONENTS

SLOW = 8  # pixels: what changes faster is texture, which no control is meant to predict
BINS = 12
QUANTILES = 33
MIN_SLOW_SHARE = 0.15  # of the control's variance


def measure_explained(features: FloatImage, usable: Mask) -> float:
    """Return the share of the look's slow variance that lies between bins of the control."""
    share = resampling.shrink(usable[..., None], SLOW)[..., 0]
    rows = pca.subsample(resampling.shrink(features, SLOW)[share >= 0.99 * share.max()], 2**14)
    look = rows[:, :COMPONENTS] - rows[:, :COMPONENTS].mean(axis=0)
    members, start = find_clusters(rows[:, COMPONENTS:].copy(), BINS)
    sums = np.add.reduceat(look[members], start[:-1])
    total = float((look**2).sum())
    return float((sums**2 / np.diff(start)[:, None]).sum()) / total if total > 1e-9 else 1.0


def describe_control(original: Original, size: int) -> dict:
    """Return the `quantiles` and the `blotch` of a `Description`, if the control has one channel.

    It must also vary more slowly than the swatch can show, as the mortar of a wall does not.
    """
    control = original.read_control()
    if control.shape[-1] > 1:
        return {}
    values, counted = control[..., 0], original.counted
    weight = resampling.shrink(counted[..., None], size // 2)
    slow = resampling.shrink(control * counted[..., None], size // 2) / (weight + 1e-9)
    if (
        np.average((slow - values[counted].mean()) ** 2, weights=weight)
        <= MIN_SLOW_SHARE * values[counted].var()
    ):
        return {}
    # White noise under a Gaussian blur has a mean squared slope of its variance over 2 sigma².
    slopes = [
        (image[:, SLOW:] - image[:, :-SLOW])[mask[:, SLOW:] & mask[:, :-SLOW]] / SLOW
        for image, mask in ((values, counted), (values.T, counted.T))
    ]
    squares = np.concatenate(slopes) ** 2
    sigma = values[counted].std() / np.sqrt(2 * squares.sum() / max(len(squares), 1) + 1e-20)
    quantiles = np.quantile(pca.subsample(values[counted], 2**16), np.linspace(0, 1, QUANTILES))
    return {
        "quantiles": [float(f"{value:.5g}") for value in quantiles],
        "blotch": float(np.clip(sigma, SLOW, original.side / 4)) / size,
    }
