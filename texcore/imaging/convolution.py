"""The layers of small convolutional networks, on images shaped (height, width, channels)."""

from pathlib import Path
from typing import Annotated

import numpy as np

from texcore._core.arrays import FloatImage, Floats, Values
from texcore._jit import simd
from texcore._jit.kernels import parallel_kernel, uint64

LANES = 16  # a layer's outputs are a multiple of this
RUN = 4  # pixels of a row that are computed together, to keep the processor's adders busy


def read_weights(path: Path) -> dict[str, Floats]:
    with np.load(path) as stored:
        return {name: np.ascontiguousarray(stored[name], np.float32) for name in stored}


def convolve(
    image: FloatImage,
    weights: Annotated[Floats, "side, side, inputs, outputs"],
    bias: Values,
    stride: int = 1,
    floor: float = 0.0,
) -> FloatImage:
    """Apply one layer, and raise its results to `floor`. Beyond the image lies zero."""
    (rows, columns), reach = (-(-side // stride) for side in image.shape[:2]), len(weights) // 2
    padded = np.pad(image, ((reach, reach), (reach, reach + -columns % RUN * stride), (0, 0)))
    result = np.empty((rows, columns + -columns % RUN, len(bias)), np.float32)
    _convolve_rows(rows, np.ascontiguousarray(padded, np.float32), weights, bias, stride, result)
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
