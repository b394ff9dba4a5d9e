"""What a synthesizer is asked to do with a texture. All images are 8-bit."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scores

from texcore._core.arrays import Array, ByteImage
from texcore.imaging import depth

GUIDED_SIDE = 512
GROWN_SIDE = 1024
HOLE = 0.2  # its radius, as a share of the shorter side


class Task(NamedTuple):
    source: ByteImage
    size: tuple[int, int]
    offered: ByteImage | None = None  # the source's control
    wanted: ByteImage | None = None
    hole: ByteImage | None = None


def make_guided_task(texture: ByteImage) -> Task:
    """Follow blotches that have the histogram of the texture's own control."""
    truth = depth.to_float(texture)
    controls = scores.derive_control(truth, truth), scores.make_blotches(GUIDED_SIDE)
    offered, wanted = (depth.from_float(control, np.dtype(np.uint8)) for control in controls)
    return Task(texture, (GUIDED_SIDE, GUIDED_SIDE), offered, wanted)


def make_unguided_task(texture: ByteImage) -> Task:
    return Task(texture, (GROWN_SIDE, GROWN_SIDE))


def make_filling_task(texture: ByteImage) -> Task:
    """Paint out a disc in the middle."""
    height, width = texture.shape[:2]
    y, x = np.ogrid[:height, :width]
    hole = np.hypot(x - width / 2, y - height / 2) < HOLE * min(width, height)
    return Task(np.where(hole[..., None], np.uint8(128), texture), (width, height), hole=hole)


TASKS: dict[str, Callable[[Array], Task]] = {
    "guided": make_guided_task,
    "unguided": make_unguided_task,
    "filling": make_filling_task,
}
