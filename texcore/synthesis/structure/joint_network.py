"""A small U-Net that tells, for each pixel of a material, whether it lies in a joint or a stone.

`benchmarks/fit_joints.py` fits its weights to drawn pavings. Their surfaces are noise, our own
samples, and the CC0 and public-domain photographs that `benchmarks/drawn_pavings.py` credits.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from texcore._core.arrays import FloatImage, Floats, ScalarImage
from texcore.imaging import convolution, resampling

WEIGHTS = Path(__file__).with_name("joint_weights.npz")
WIDTHS = 16, 32, 32, 48, 48  # channels of each level; the first has half the image's resolution
STEP = 2 ** len(WIDTHS)
TONE_SIGMA = 40.0  # pixels: slower changes of colour say nothing about joints
OPPONENTS = np.array([[0.3, 0.5, 0.2], [0.8, -0.8, 0.0], [0.4, 0.4, -0.8]], np.float32)


class Joints(NamedTuple):
    """Per pixel, the chance that it is on the rim of a stone, and that it is within one."""

    rim: ScalarImage
    stone: ScalarImage


def prepare_input(color: FloatImage, curvature: ScalarImage | None) -> FloatImage:
    """Return the network's four channels. `curvature` is the relief's, and positive in grooves."""
    detail = np.einsum("yxc,kc->yxk", color, OPPONENTS)
    detail -= resampling.blur_widely(detail, TONE_SIGMA)
    channels = np.zeros((*color.shape[:2], 4), np.float32)
    channels[..., :3] = detail / (3 * np.abs(detail[::3, ::3]).mean() + 0.004)
    if curvature is not None:
        channels[..., 3] = curvature / (2 * np.abs(curvature[::3, ::3]).mean() + 1e-6)
    return channels.clip(-4, 4, out=channels)


def predict_joints(channels: FloatImage) -> Joints:
    """Run the network on an image from `prepare_input`."""
    height, width = channels.shape[:2]
    padded = np.pad(channels, ((0, -height % STEP), (0, -width % STEP), (0, 0)), "symmetric")
    rows, columns = padded.shape[0] // 2, padded.shape[1] // 2
    image = padded.reshape(rows, 2, columns, 8).transpose(0, 2, 1, 3).reshape(rows, columns, 16)
    skips = [_convolve(image, "stem")]
    for level in range(1, len(WIDTHS)):
        skips.append(_convolve(_convolve(skips[-1], f"down{level}", stride=2), f"mix{level}"))
    image = skips.pop()
    for level in range(len(skips), 0, -1):
        coarse = _convolve(image, f"narrow{level}")
        image = _convolve(skips.pop() + coarse.repeat(2, 0).repeat(2, 1), f"up{level}")
    logits = _convolve(image, "head", floor=-np.inf)[..., :8].reshape(rows, columns, 2, 2, 2)
    chances = expit(logits.transpose(2, 0, 3, 1, 4)).reshape(2, 2 * rows, 2 * columns)
    return Joints(*chances[:, :height, :width])


@cache
def _load_weights() -> dict[str, Floats]:
    return convolution.read_weights(WEIGHTS)


def _convolve(image: FloatImage, layer: str, stride: int = 1, floor: float = 0.0) -> FloatImage:
    weights = _load_weights()
    return convolution.convolve(image, weights[layer], weights[f"{layer}_bias"], stride, floor)
