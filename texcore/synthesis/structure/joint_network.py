"""A small U-Net that tells, for each pixel of a material, whether it lies in a joint or a stone.

`benchmarks/fit_joints.py` fits its weights to drawn pavings. Their surfaces are noise, our own
samples, and the CC0 and public-domain photographs that `benchmarks/drawn_pavings.py` credits.
"""

from functools import cache
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
from scipy.special import expit

from texcore._core.arrays import FloatImage, Floats, ScalarImage, Values
from texcore._jit import simd
from texcore._jit.kernels import parallel_kernel, uint64
from texcore.imaging import resampling

WEIGHTS = Path(__file__).with_name("joint_weights.npz")
WIDTHS = 16, 32, 32, 48, 48  # channels of each level; the first has half the image's resolution
STEP = 2 ** len(WIDTHS)
LANES = 16
RUN = 4  # pixels of a row that are computed together, to keep the processor's adders busy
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
    with np.load(WEIGHTS) as stored:
        return {name: np.ascontiguousarray(stored[name], np.float32) for name in stored}


def _convolve(image: FloatImage, layer: str, stride: int = 1, floor: float = 0.0) -> FloatImage:
    """Apply one layer, and raise its results to `floor`. Beyond the image lies zero."""
    weights, bias = _load_weights()[layer], _load_weights()[f"{layer}_bias"]
    rows, columns, reach = image.shape[0] // stride, image.shape[1] // stride, len(weights) // 2
    padded = np.pad(image, ((reach, reach), (reach, reach + -columns % RUN * stride), (0, 0)))
    result = np.empty((rows, columns + -columns % RUN, len(bias)), np.float32)
    _convolve_rows(rows, np.ascontiguousarray(padded), weights, bias, stride, result)
    return np.maximum(result[:, :columns], np.float32(floor))


@parallel_kernel
def _convolve_rows(
    first: int,
    last: int,
    image: FloatImage,
    weights: Annotated[Floats, "side, side, inputs, outputs"],
    bias: Values,
    stride: int,
    result: FloatImage,
) -> None:
    side, _, inputs, outputs = weights.shape
    pixels, step = image.reshape(-1), uint64(stride * inputs)
    for y in range(first, last):
        for x in range(0, result.shape[1], RUN):
            for lane in range(0, outputs, LANES):
                a = b = c = d = simd.load(bias, lane, LANES)
                for row in range(side):
                    start = ((y * stride + row) * image.shape[1] + x * stride) * inputs
                    for item in range(side * inputs):
                        weight = simd.load(
                            weights, (row * side * inputs + item) * outputs + lane, LANES
                        )
                        at = uint64(start + item)
                        a += weight * pixels[at]
                        b += weight * pixels[at + step]
                        c += weight * pixels[at + step + step]
                        d += weight * pixels[at + step + step + step]
                out = (y * result.shape[1] + x) * outputs + lane
                simd.store(result, out, a)
                simd.store(result, out + outputs, b)
                simd.store(result, out + 2 * outputs, c)
                simd.store(result, out + 3 * outputs, d)
