"""Resampling of float images shaped (height, width, channels)."""

import math
from functools import lru_cache, reduce
from typing import Annotated

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from texcore._core.arrays import (
    Array,
    ComplexImage,
    FloatImage,
    Floats,
    Ints,
    Mask,
    ScalarImage,
    Values,
)
from texcore._jit import simd
from texcore._jit.kernels import float32, inlined, parallel_kernel

PIXEL = 4  # channels that are filtered at once

FilterTaps = tuple[Annotated[Ints, "pixels, taps"], Annotated[Floats, "pixels, taps"]]
"""For each new row or column, the old ones that it blends, and their weights."""


@parallel_kernel
def _filter(
    first: int,
    last: int,
    image: FloatImage,
    rows: FilterTaps,
    columns: FilterTaps,
    result: FloatImage,
) -> None:
    """Each new row is first blended from the old ones, and then resampled along itself."""
    channels, length = image.shape[2], image.shape[1] * image.shape[2]
    line, pixel = np.zeros(length + PIXEL, np.float32), np.empty(channels + PIXEL, np.float32)
    lines = image.reshape(len(image), length)
    for y in range(first, last):
        for tap in range(rows[0].shape[1]):
            _accumulate(line[:length], lines[rows[0][y, tap]], rows[1][y, tap], tap == 0)
        for x in range(result.shape[1]):
            for channel in range(0, channels, PIXEL):
                total = simd.broadcast(0, PIXEL)
                for tap in range(columns[0].shape[1]):
                    start = columns[0][x, tap] * channels + channel
                    total += columns[1][x, tap] * simd.load(line, start, PIXEL)
                simd.store(pixel, channel, total)
            for channel in range(np.uint64(channels)):
                result[y, x, channel] = pixel[channel]


@parallel_kernel
def _convolve(
    first: int, last: int, image: FloatImage, kernel: Values, border: int, result: FloatImage
) -> None:
    """Apply a kernel along both axes of a mirrored image, and as far as `border` beyond it."""
    (height, width, channels), reach = image.shape, border + len(kernel) // 2
    lines, results = image.reshape(height, -1), result.reshape(len(result), -1)
    padded = np.empty((width + 2 * reach) * channels, np.float32)
    line = padded[reach * channels : (reach + width) * channels]
    for y in range(first, last):
        for tap in range(len(kernel)):
            _accumulate(line, lines[_mirror(y + tap - reach, height)], kernel[tap], tap == 0)
        for step in range(reach):
            for x in (-1 - step, width + step):
                for channel in range(channels):
                    value = line[_mirror(x, width) * channels + channel]
                    padded[(reach + x) * channels + channel] = value
        for tap in range(len(kernel)):
            _accumulate(results[y], padded[tap * channels :], kernel[tap], tap == 0)


@inlined
def _accumulate(total: Values, values: Values, weight: float, is_first: bool) -> None:
    for x in range(np.uint64(len(total))):
        total[x] = (float32(0) if is_first else total[x]) + weight * values[x]


@inlined
def _mirror(index: int, length: int) -> int:
    index %= 2 * length
    return min(index, 2 * length - 1 - index)


@lru_cache(64)
def _make_tent_taps(old: int, new: int, step: float) -> FilterTaps:
    """Return, for each new pixel, the old pixels under a tent filter and their weights."""
    radius = max(step, 1.0)
    centres = (np.arange(new)[:, None] + 0.5) * step - 0.5
    taps = np.floor(centres - radius) + 1 + np.arange(int(np.ceil(2 * radius)))
    weights = np.maximum(1 - np.abs(taps - centres) / radius, 0)
    weights /= weights.sum(axis=1, keepdims=True)
    return np.clip(taps, 0, old - 1).astype(np.uint32), weights.astype(np.float32)


def _apply_kernel(image: FloatImage, kernel: Values, border: int, out: Floats) -> FloatImage:
    result = out.reshape(image.shape[0] + 2 * border, image.shape[1] + 2 * border, -1)
    image = np.require(image, np.float32, ["C", "W"])
    _convolve(len(result), image, kernel.astype(np.float32), border, result)
    return result


def _resample(image: FloatImage, size: tuple[int, int], steps: tuple[float, float]) -> FloatImage:
    height, width, channels = image.shape
    columns, rows = (
        _make_tent_taps(width, size[0], steps[0]),
        _make_tent_taps(height, size[1], steps[1]),
    )
    result = np.empty((size[1], size[0], channels), np.float32)
    _filter(len(result), np.require(image, np.float32, ["C", "W"]), rows, columns, result)
    return result


def resize(image: FloatImage, size: tuple[int, int]) -> FloatImage:
    """Stretch an image to (width, height), without aliasing."""
    if image.shape[1::-1] == size:
        return image
    return _resample(image, size, (image.shape[1] / size[0], image.shape[0] / size[1]))


def shrink(image: FloatImage, factor: float) -> FloatImage:
    """Make pixels exactly `factor` times as large; the last row and column may overhang."""
    if factor == 1:
        return image
    size = (math.ceil(image.shape[1] / factor), math.ceil(image.shape[0] / factor))
    return _resample(image, size, (factor, factor))


def resize_mask(mask: Mask, size: tuple[int, int]) -> Mask:
    """Resize a boolean mask; it grows rather than lose a pixel."""
    if mask.shape[::-1] == size:
        return mask
    return resize(mask[..., None].astype(np.float32), size)[..., 0] > 0


def pad_and_sharpen(image: FloatImage, border: int, sharpening: float, out: Values) -> None:
    """Copy an image into a flat array, with a mirrored border.

    sharpening: how much of each neighbour, along x and then along y, to take from every pixel.
    """
    kernel = [-sharpening, 1 + 2 * sharpening, -sharpening] if sharpening else [1]
    _apply_kernel(image, np.array(kernel), border, out)


def blur(image: Floats, sigma: float) -> Floats:
    """Blur with a Gaussian, mirroring the image at its borders. It need not have channels."""
    if image.dtype != np.float32:
        return ndimage.gaussian_filter(image, sigma, axes=(0, 1))
    reach = int(4 * sigma + 0.5)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / max(sigma, 1e-3)) ** 2)
    result = np.empty(image.shape, np.float32)
    _apply_kernel(np.atleast_3d(image), kernel / kernel.sum(), 0, result)
    return result


def blur_widely(image: Floats, sigma: float) -> Floats:
    """Blur with a wide Gaussian by way of a smaller copy. The image need not have channels."""
    (height, width), factor = image.shape[:2], max(int(sigma / 2), 1)
    small = resize(np.atleast_3d(image), (-(-width // factor), -(-height // factor)))
    return resize(blur(small, sigma / factor), (width, height)).reshape(image.shape)


def average_round_corners(image: ScalarImage, reach: int) -> ScalarImage:
    """Average the square that reaches so far from each pixel's top left corner."""
    return _fold_round_corners(image, reach, np.add) / np.float32(4 * reach**2)


def erode(mask: Mask, reach: int) -> Mask:
    """Keep the pixels round whose top left corner a square of that reach lies within the mask."""
    return _fold_round_corners(mask, reach, np.logical_and)


def _fold_round_corners(image: Array, reach: int, combine: np.ufunc) -> Array:
    """For small squares, shifted copies are quicker than SciPy's filters."""
    for axis in range(2):
        padded = np.pad(image, [(reach, reach - 1) if own == axis else (0, 0) for own in range(2)])
        image = reduce(combine, np.moveaxis(sliding_window_view(padded, 2 * reach, axis), -1, 0))
    return image


def fill_in(image: FloatImage, missing: Mask) -> FloatImage:
    """Replace the missing pixels by a smooth continuation of the others (pull-push)."""
    if not missing.any():
        return image
    known = np.where(missing[..., None], np.float32(0), image)
    return _pull_push(known, (~missing[..., None]).astype(np.float32))


def _pull_push(weighted: FloatImage, weight: FloatImage) -> FloatImage:
    if weight.size == 1 or weight.min() > 0:
        return weighted / np.maximum(weight, np.float32(1e-30))
    # A coarse pixel counts as known if one fine pixel's worth of it is.
    share = shrink(weight, 2)
    gain = 1 / np.maximum(share, np.float32(0.25))
    coarse = _pull_push(shrink(weighted, 2) * gain, share * gain)
    return weighted + (1 - weight) * resize(coarse, (weight.shape[1], weight.shape[0]))


def make_pixel_centres(size: tuple[int, ...]) -> ComplexImage:
    return (np.arange(size[0]) + 0.5 + 1j * (np.arange(size[1])[:, None] + 0.5)).astype(
        np.complex64
    )
