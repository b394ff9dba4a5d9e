"""Windows with no seed: framed rectangles that differ from the wall round them."""

from typing import Annotated

import numpy as np
from scipy.special import expit

from texcore._core.arrays import Array, Floats, Values
from texcore.facade.detection import weights
from texcore.facade.detection.channels import (
    BLUE,
    LIGHT,
    UPRIGHT,
    WALL,
    FeatureChannels,
    average_zones,
    measure_framing,
)
from texcore.facade.detection.matching import Detections, suppress_non_maxima
from texcore.facade.model import rects
from texcore.facade.model.rects import X, Y

SIZES = 0.03 * 1.27 ** np.arange(8)  # in mean sides of the photo
ASPECTS = 0.5, 0.68, 0.92, 1.25, 1.8
USUAL_SIZE, USUAL_ASPECT = 0.075, 0.7
STEPS = 6  # of the slide, to a box
SHORTLIST = 2500
UNLIKELY = 0.25
SAME_SIZE = 0.3  # in the logarithm of width and height
MAX_TYPES = 4
MIN_SUPPORT = 1.1  # likely windows, added up, that make a type


def propose(channels: FeatureChannels) -> tuple[Annotated[Floats, "types, 2"], Detections]:
    """Return the sizes of the commonest kinds of window, and the likely ones of each."""
    boxes, scores = [], []
    for grid in list_sliding_boxes(channels):
        score = weights.score(weights.WINDOW, measure_window_features(channels, grid))
        best = np.argsort(-score, kind="stable")[: SHORTLIST // 2]
        boxes.append(grid[best])
        scores.append(score[best])
    found, score = np.vstack([np.zeros((0, 4)), *boxes]), np.concatenate([[], *scores])
    best = np.argsort(-score, kind="stable")[:SHORTLIST]
    found, chances = found[best], expit(score[best])
    kept = suppress_non_maxima(found, chances)
    kept = kept[chances[kept] > min(UNLIKELY, chances.max(initial=0) / 2)]
    # Each takes the mean of the boxes that agree with it, which is finer than the slide.
    votes = (rects.measure_ious(found[kept], found) > 0.55) * chances**2
    found, chances = votes @ found / votes.sum(axis=1, keepdims=True), chances[kept]

    logs = np.log(rects.get_sizes(found))
    alike = np.abs(logs[:, None] - logs).max(axis=-1) < SAME_SIZE
    types, sizes = np.full(len(found), -1), list[Array]()
    while len(sizes) < MAX_TYPES and (free := types < 0).any():
        support = alike @ (chances * free) * free
        if support.max() < (MIN_SUPPORT if sizes else UNLIKELY):
            break
        members = alike[support.argmax()] & free
        types[members] = len(sizes)
        sizes.append(np.exp(np.average(logs[members], axis=0, weights=chances[members])))
    typed = types >= 0
    return np.array(sizes).reshape(-1, 2), Detections(found[typed], types[typed], chances[typed])


def list_sliding_boxes(channels: FeatureChannels) -> list[Annotated[Floats, "n, 4"]]:
    """Return, for each size and shape, a box at every step."""
    found = []
    for side in SIZES * np.sqrt(np.prod(channels.size)):
        for aspect in ASPECTS:
            size = side * np.array([aspect**0.5, aspect**-0.5])
            starts = (
                np.arange(0, channels.size[a] - size[a], max(size[a] / STEPS, 2)) for a in (X, Y)
            )
            corners = np.stack(np.meshgrid(*starts), axis=-1).reshape(-1, 2)
            if len(corners) and size.min() >= 4:
                found.append(np.hstack([corners, corners + size]))
    return found


def measure_window_features(
    channels: FeatureChannels, boxes: Annotated[Floats, "n, 4"]
) -> dict[str, Values]:
    """Measure what makes a box look like a window, whatever the building."""
    inside, edges, ring = average_zones(channels.sums, boxes)
    colors = slice(LIGHT, BLUE + 1)
    around, sizes = ring.mean(axis=1), rects.get_sizes(boxes)
    size = np.log(np.sqrt(sizes.prod(axis=1) / np.prod(channels.size)) / USUAL_SIZE)
    return {
        "framed": measure_framing(edges).mean(axis=1),
        "contrast": np.sqrt(
            np.linalg.norm(ring[..., colors] - inside[:, None, colors], axis=-1).min(axis=1)
        ),
        "wall inside": inside[:, WALL],
        "wall around": around[:, WALL],
        "lighter": (inside - around)[:, LIGHT].clip(-0.4, 0.4),
        "bluer": (inside - around)[:, BLUE].clip(-0.3, 0.3),
        "bars": inside[:, UPRIGHT],
        "goes on": ring[:, :2, UPRIGHT].mean(axis=1),
        "lopsided": np.sqrt(np.linalg.norm(ring[:, 2] - ring[:, 3], axis=-1)),
        "size": size,
        "odd size": size**2,
        "odd shape": np.log(sizes[:, X] / sizes[:, Y] / USUAL_ASPECT) ** 2,
    }
