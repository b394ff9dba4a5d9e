"""Linear maps of an image's channels. NumPy is slow along so short an axis."""

import numpy as np

from texcore._core.arrays import Features, FloatImage, Matrix, Values
from texcore._jit import simd
from texcore._jit.kernels import parallel_kernel, uint64

MAX_CHANNELS = 4


def transform_channels(image: FloatImage, origin: Values, matrix: Matrix) -> FloatImage:
    """Return `matrix @ (pixel - origin)` for each pixel. The matrix has up to MAX_CHANNELS rows."""
    columns = np.zeros((matrix.shape[1], MAX_CHANNELS), np.float32)
    columns[:, : len(matrix)] = matrix.T
    pixels = np.require(image, np.float32, ["C", "W"]).reshape(-1, image.shape[-1])
    result = np.empty((len(pixels), MAX_CHANNELS), np.float32)
    _transform(len(pixels), pixels, origin.astype(np.float32), columns, result)
    return np.ascontiguousarray(result.reshape(*image.shape[:-1], -1)[..., : len(matrix)])


@parallel_kernel
def _transform(
    first: int, last: int, pixels: Features, origin: Values, columns: Matrix, result: Features
) -> None:
    for pixel in range(first, last):
        total = simd.broadcast(0, MAX_CHANNELS)
        for channel in range(len(origin)):
            value = pixels[uint64(pixel), uint64(channel)] - origin[uint64(channel)]
            total += value * simd.load(columns, channel * MAX_CHANNELS, MAX_CHANNELS)
        simd.store(result, pixel * MAX_CHANNELS, total)
