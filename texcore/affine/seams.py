"""Where to cut between patches (section 6): along each row first, and then between the rows.

Each cut crosses a band from end to end, where the least graph cut is the cheapest path.
"""

from typing import Annotated

import numpy as np
from scipy import ndimage

from texcore._core.arrays import FloatImage, Floats, Mask
from texcore.imaging.seam_cuts import compute_cut_costs, find_cheapest_cut

MARGIN = 2  # pixels that a cut keeps from a patch's edge
SOFTNESS = 0.6


def cut_layers(
    layers: Annotated[Floats, "4, height, width, channels"], stride: int
) -> Annotated[Floats, "height, width, 8"]:
    """Return each layer's share of each pixel's detail, and then of its tone."""
    in_row = [_cut_between(layers[2 * odd], layers[2 * odd + 1], stride, odd) for odd in (0, 1)]
    rows = [
        np.where(in_row[odd][..., None], layers[2 * odd + 1], layers[2 * odd]).swapaxes(0, 1)
        for odd in (0, 1)
    ]
    is_odd_row = _cut_between(rows[0], rows[1], stride, None).T
    layer = np.where(is_odd_row, 2 + in_row[1], in_row[0])
    chosen = (layer[..., None] == np.arange(len(layers))).astype(np.float32)
    detail = ndimage.gaussian_filter(chosen, SOFTNESS, radius=1, axes=(0, 1))
    return np.dstack([detail, ndimage.uniform_filter(chosen, stride // 4 * 2 + 1, axes=(0, 1))])


def _cut_between(even: FloatImage, odd: FloatImage, stride: int, parity: int | None) -> Mask:
    """Return where the odd layer shows.

    The cuts span rows of patches of this parity, or else all.
    """
    height, width = even.shape[:2]
    errors = compute_cut_costs(even, odd).reshape(height, -1, stride)
    margin = min(MARGIN, stride // 4)
    errors = errors[..., margin:-margin]
    # Where nothing is to be hidden, the middle is the least stretched part of both patches.
    errors = errors + 0.05 * errors.mean() * np.linspace(-1, 1, errors.shape[-1]) ** 2
    breaks = [] if parity is None else range((1 + parity) * stride, height, 2 * stride)
    cuts = np.concatenate(
        [
            np.transpose([find_cheapest_cut(band) for band in row.swapaxes(0, 1)])
            for row in np.split(errors, breaks)
        ]
    )
    is_beyond = np.arange(stride) > margin + cuts[..., None]
    return (is_beyond ^ (np.arange(width // stride)[:, None] % 2 == 1)).reshape(height, width)
