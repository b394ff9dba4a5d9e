"""Bilinear sampling: of whole images from NumPy, and of single points within kernels."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from texcore._core.arrays import (
    Complexes,
    Features,
    FloatImage,
    Floats,
    Image,
    Ints,
    Points2,
    ScalarImage,
    Values,
)
from texcore._jit.kernels import inlined, parallel_kernel
from texcore.imaging import depth

REPEAT, CLAMP, MIRROR = range(3)


class TextureSampler(NamedTuple):
    """How a renderer reads a texture: its wrap along u and v, and whether it is unfiltered."""

    wrap_u: int = REPEAT
    wrap_v: int = REPEAT
    is_nearest: bool = False


REPEATING = TextureSampler()


class BilinearTap(NamedTuple):
    """One of the four pixels round each of some points."""

    row: Ints
    column: Ints
    weight: Floats


def sample(image: FloatImage, points: Complexes, mode: str = "nearest") -> Floats:
    """Sample an image at points of any shape. The result has that shape, and then the channels.

    `mode` says what lies beyond the image, as in `scipy.ndimage.map_coordinates`.
    """
    rows, columns = points.imag - 0.5, points.real - 0.5
    planes = np.moveaxis(image, -1, 0)
    return np.stack([interpolate(plane, rows, columns, mode) for plane in planes], -1)


def interpolate(
    plane: ScalarImage, rows: Floats, columns: Floats, mode: str = "constant"
) -> Floats:
    """Sample one channel at fractional indices. Unlike points, these are whole on pixels."""
    return ndimage.map_coordinates(plane, [rows, columns], order=1, mode=mode)


def sample_uvs(image: Image, uvs: Points2, premultiplied: bool = False) -> Features:
    """Sample a repeating image of any depth at UVs, as floats.

    Only the pixels that are read are converted, which keeps strokes on a large image quick.
    """
    pixels = np.atleast_3d(image.astype(np.float32) if image.dtype == np.float16 else image)
    total = np.zeros((len(uvs), pixels.shape[2]), np.float32)
    pixels, places = np.require(pixels, None, ["C", "W"]), np.require(uvs, float, ["C", "W"])
    _sample_uvs(len(uvs), pixels, places, 1 / depth.get_white(image.dtype), premultiplied, total)
    return total


@parallel_kernel
def _sample_uvs(
    first: int,
    last: int,
    image: Image,
    uvs: Points2,
    unit: float,
    premultiplied: bool,
    total: Features,
) -> None:
    height, width, channels = image.shape
    for item in range(first, last):
        u, v = uvs[item, 0] - np.floor(uvs[item, 0]), uvs[item, 1] - np.floor(uvs[item, 1])
        x = min(u * width - 0.5, width - 1.0) if u * width > 0.5 else 0.0
        y = min((1 - v) * height - 0.5, height - 1.0) if (1 - v) * height > 0.5 else 0.0
        for row, down in ((int(y), 1 - (y - int(y))), (int(np.ceil(y)), y - int(y))):
            for column, across in ((int(x), 1 - (x - int(x))), (int(np.ceil(x)), x - int(x))):
                pixel, weight = image[row, column], down * across * unit
                alpha = pixel[channels - 1] * unit if premultiplied else 1.0
                for channel in range(channels):
                    cover = alpha if channel < channels - 1 else 1.0
                    total[item, channel] += pixel[channel] * cover * weight


def list_taps(rows: Floats, columns: Floats) -> Iterator[BilinearTap]:
    """Yield the four pixels round fractional indices, which may lie outside the image."""
    top, left = np.floor(rows), np.floor(columns)
    for row, down in ((top, 1 - (rows - top)), (np.ceil(rows), rows - top)):
        for column, across in ((left, 1 - (columns - left)), (np.ceil(columns), columns - left)):
            yield BilinearTap(row.astype(np.intp), column.astype(np.intp), down * across)


@inlined
def blend_corners(
    upper: tuple[float, float], lower: tuple[float, float], across: float, down: float
) -> float:
    """Interpolate between a square's corners, each pair from left to right."""
    top = upper[0] + across * (upper[1] - upper[0])
    bottom = lower[0] + across * (lower[1] - lower[0])
    return top + down * (bottom - top)


@inlined
def add_sample(
    image: FloatImage, point: complex, sampler: TextureSampler, weight: float, total: Values
) -> None:
    """Add a weighted sample of every channel to `total`, as a renderer would read it."""
    x, y = point.real - 0.5, point.imag - 0.5
    if sampler.is_nearest:
        x, y = np.floor(point.real), np.floor(point.imag)
    left, top = int(np.floor(x)), int(np.floor(y))
    for below in range(2):
        row = _wrap_index(top + below, image.shape[0], sampler.wrap_v)
        for beside in range(2):
            column = _wrap_index(left + beside, image.shape[1], sampler.wrap_u)
            share = weight * (1 - abs(top + below - y)) * (1 - abs(left + beside - x))
            for channel in range(len(total)):
                total[channel] += share * image[row, column, channel]


@inlined
def _wrap_index(index: int, length: int, mode: int) -> int:
    if 0 <= index < length:
        return index
    if mode == CLAMP:
        return min(max(index, 0), length - 1)
    if mode == MIRROR:
        return min(index % (2 * length), (-1 - index) % (2 * length))
    return index % length
