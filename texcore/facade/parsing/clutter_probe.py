"""What hides a building: a linear classifier on DINOv2's features, and boxes round what it finds.

`benchmarks/fit_clutter.py` fits its weights to model-labelled points on the photos of the CMP
Facade Database, by Radim Tyleček and Radim Šára.
"""

from functools import cache
from pathlib import Path
from typing import Annotated

import numpy as np
from scipy import ndimage
from scipy.special import softmax

from texcore._core.arrays import FloatImage, Floats, Mask, ScalarImage
from texcore.facade.model import rects
from texcore.facade.parsing.dinov2 import PATCH, WIDTH
from texcore.imaging import convolution, resampling

WEIGHTS = Path(__file__).with_name("clutter_weights.npz")
KINDS = "building", "roof", "sky", "plant", "vehicle", "person", "lamp", "sign"
SEEN = slice(WIDTH, None)  # of the features: those of the later blocks
SURE, LIKELY = 0.9, 0.3  # a thing has a patch with the first chance, and reaches to the second
LEAFY = 0.02
MAX_BOXES = 60


def classify_patches(color: FloatImage, features: FloatImage) -> dict[str, ScalarImage]:
    """Return the chance that each patch shows each of the `KINDS`."""
    weights, (red, _, blue) = _load_weights(), np.moveaxis(resampling.shrink(color, PATCH), -1, 0)
    chances = softmax(features[..., SEEN] @ weights["weights"] + weights["bias"], axis=-1)
    found = dict(zip(KINDS, np.moveaxis(chances, -1, 0), strict=True))
    # The features know where a patch lies, so a bare wall at the top may pass for sky.
    found["sky"] *= (blue > red - 0.03) & (blue > 0.3)
    return found


def mark_clutter(chances: dict[str, ScalarImage], street_fronts: Mask) -> Mask:
    """Mark the patches that show no building. Signs and dummies on `street_fronts` are its own."""
    chance = chances["sky"] + chances["plant"] + chances["vehicle"]
    chance += ~street_fronts * (chances["person"] + chances["lamp"] + chances["sign"])
    found = ndimage.binary_propagation(chance > SURE, mask=chance > LIKELY)
    # Dark foliage is seldom sure, but a wall has next to no chance of being any.
    is_leafy = (chances["plant"] > LEAFY) & ~street_fronts
    found |= ndimage.binary_propagation(chances["plant"] > SURE, np.ones((3, 3)), is_leafy)
    return found | (ndimage.uniform_filter(found.astype(float), 3) > 0.5)


def cover_with_boxes(mask: Mask) -> Annotated[Floats, "n, 4"]:
    """Cover a mask with few rectangles, each time the one that takes most of it and little else."""
    worth, found = np.where(mask, 1.0, -1.0), list[rects.Rect]()
    while len(found) < MAX_BOXES and worth.max() > 0:
        above = np.pad(worth.cumsum(axis=0), ((1, 0), (0, 0)))
        before = np.pad((above - above[:, None]).cumsum(axis=-1), ((0, 0), (0, 0), (1, 0)))
        gains = before - np.minimum.accumulate(before, axis=-1)
        gains[np.tril_indices(len(above))] = 0
        top, bottom, right = np.unravel_index(gains.argmax(), gains.shape)
        found.append(rects.as_rect((before[top, bottom, :right].argmin(), top, right, bottom)))
        worth[rects.to_slices(found[-1])] = -0.01
    return rects.stack(found)


@cache
def _load_weights() -> dict[str, Floats]:
    return convolution.read_weights(WEIGHTS)
