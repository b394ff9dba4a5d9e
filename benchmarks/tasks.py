"""What a synthesizer is asked to do with a texture. All images are 8-bit."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scores

from texcore._core.arrays import Array
from texcore.imaging import depth

GUIDED_SIDE = 512
GROWN_SIDE = 1024
HOLE = 0.2  # its radius, as a share of the shorter side


class Task(NamedTuple):
    source: Array
    size: tuple[int, int]
    offered: Array | None = None  # the source's control
    wanted: Array | None = None
    hole: Array | None = None


def guided(texture: Array) -> Task:
    """Follow blotches that have the histogram of the texture's own control."""
    truth = depth.to_float(texture)
    controls = scores.control_for(truth, truth), scores.blotches(GUIDED_SIDE)
    offered, wanted = (depth.from_float(control, np.dtype(np.uint8)) for control in controls)
    return Task(texture, (GUIDED_SIDE, GUIDED_SIDE), offered, wanted)


def unguided(texture: Array) -> Task:
    return Task(texture, (GROWN_SIDE, GROWN_SIDE))


def filling(texture: Array) -> Task:
    """A disc in the middle is painted out."""
    height, width = texture.shape[:2]
    y, x = np.ogrid[:height, :width]
    hole = np.hypot(x - width / 2, y - height / 2) < HOLE * min(width, height)
    return Task(np.where(hole[..., None], np.uint8(128), texture), (width, height), hole=hole)


TASKS: dict[str, Callable[[Array], Task]] = {
    "guided": guided,
    "unguided": unguided,
    "filling": filling,
}
