"""The small network that turns a photo and its DINOv2 features into votes for boxes.

`benchmarks/fit_parser.py` fits its weights to the CMP Facade Database, by Radim Tyleček and Radim
Šára (Czech Technical University, 2013), whose team drew the boxes.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np
from scipy.special import expit

from texcore._core.arrays import FloatImage, Floats, ScalarImage
from texcore.facade.model.boxes import LABELS
from texcore.facade.parsing.dinov2 import PATCH
from texcore.imaging import convolution, resampling

WEIGHTS = Path(__file__).with_name("head_weights.npz")
CELL = PATCH // 2  # pixels a side of what casts one vote for each label
REACH = 12.0  # pixels: an edge lies this times the hyperbolic sine of an output away
DETAIL = 8  # pixels a side of a patch, in the copy of the photo that the head sees


class BoxVotes(NamedTuple):
    """For each cell: how well a box of each label fits there, and that box, in pixels.

    wall, wall_end: the chances that it lies on a facade, and on the left or right edge of one.
    """

    scores: Annotated[Floats, "rows, columns, labels"]
    boxes: Annotated[Floats, "rows, columns, labels, 4"]
    wall: ScalarImage
    wall_end: ScalarImage


def cast_votes(color: FloatImage, features: FloatImage) -> BoxVotes:
    weights = load_weights()

    def apply(image: FloatImage, name: str, stride: int = 1) -> FloatImage:
        floor = -np.inf if name == "votes" else 0
        return convolution.convolve(image, weights[name], weights[f"{name}_bias"], stride, floor)

    return read_votes(run_layers(apply, prepare_pixels(color), features))


def read_votes(outputs: FloatImage) -> BoxVotes:
    count = len(LABELS)
    reaches = REACH * np.sinh(outputs[..., count : 5 * count].clip(-6, 6))
    boxes = reaches.reshape(*outputs.shape[:2], count, 4) * np.array([-1, -1, 1, 1], np.float32)
    chances = expit(outputs)
    return BoxVotes(
        chances[..., :count],
        boxes + np.tile(locate_cells(outputs.shape), 2)[:, :, None],
        chances[..., 5 * count],
        chances[..., 5 * count + 1],
    )


def locate_cells(shape: tuple[int, ...]) -> Annotated[Floats, "rows, columns, 2"]:
    """Return the (x, y) of each cell's centre, in pixels."""
    return CELL * (np.indices(shape[:2], np.float32)[::-1].transpose(1, 2, 0) + 0.5)


def prepare_pixels(color: FloatImage) -> FloatImage:
    """Return the photo with each two by two pixels as twelve channels."""
    rows, columns = (side // PATCH * DETAIL for side in color.shape[:2])
    small = resampling.resize(color, (columns, rows))
    small = (small - small.mean(axis=(0, 1))) / (small.std() + 0.05)
    return small.reshape(rows // 2, 2, -1, 6).swapaxes(1, 2).reshape(rows // 2, -1, 12)


def run_layers(apply: Callable[..., Any], pixels: Any, features: Any) -> Any:
    """Run the network on NumPy's arrays or PyTorch's, shaped (rows, columns, channels)."""

    def enlarge(image: Any, like: Any) -> Any:
        """Spread the channels over two by two cells."""
        rows, columns, _ = image.shape
        cells = image.reshape(rows, columns, 2, -1).swapaxes(1, 2)
        return cells.reshape(2 * rows, 2 * columns, -1)[: like.shape[0], : like.shape[1]]

    fine = apply(apply(pixels, "stem"), "fine", 2)
    patches = apply(features, "features") + apply(fine, "join", 2)
    patches = patches + apply(patches, "mix")
    near = apply(patches, "near", 2)
    far = apply(apply(near, "far", 2), "far_mix")
    near = apply(near + enlarge(apply(far, "far_up"), near), "near_mix")
    patches = patches + enlarge(apply(near, "near_up"), patches)
    # What holds for a floor, or for a bay, tells much about each of its patches.
    floors, bays = patches.mean(axis=1, keepdims=True), patches.mean(axis=0, keepdims=True)
    patches = patches + apply(floors, "floors") + apply(bays, "bays")
    patches = patches + apply(patches, "remix")
    cells = enlarge(apply(patches, "split"), fine) + apply(fine, "lateral")
    cells = cells + apply(apply(cells, "refine"), "finish")
    return apply(cells, "votes")


@cache
def load_weights() -> dict[str, Floats]:
    return convolution.read_weights(WEIGHTS)
