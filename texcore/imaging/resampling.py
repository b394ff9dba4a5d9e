"""Resampling of float images shaped (height, width, channels)."""

import math
from typing import Annotated

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from texcore._core.arrays import ComplexImage, FloatImage, Floats, Ints, Mask, Values
from texcore._jit import simd
from texcore._jit.kernels import float32, parallel_kernel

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
            source, weight = lines[rows[0][y, tap]], rows[1][y, tap]
            for x in range(np.uint64(length)):
                line[x] = (line[x] if tap else float32(0)) + weight * source[x]
        for x in range(result.shape[1]):
            for channel in range(0, channels, PIXEL):
                total = simd.broadcast(0, PIXEL)
                for tap in range(columns[0].shape[1]):
                    start = columns[0][x, tap] * channels + channel
                    total += columns[1][x, tap] * simd.load(line, start, PIXEL)
                simd.store(pixel, channel, total)
            for channel in range(np.uint64(channels)):
                result[y, x, channel] = pixel[channel]


def _make_tent_taps(old: int, new: int, step: float) -> FilterTaps:
    """Return, for each new pixel, the old pixels under a tent filter and their weights."""
    radius = max(step, 1.0)
    centres = (np.arange(new)[:, None] + 0.5) * step - 0.5
    taps = np.floor(centres - radius) + 1 + np.arange(int(np.ceil(2 * radius)))
    weights = np.maximum(1 - np.abs(taps - centres) / radius, 0)
    weights /= weights.sum(axis=1, keepdims=True)
    return np.clip(taps, 0, old - 1).astype(np.uint32), weights.astype(np.float32)


def _make_convolution_taps(length: int, kernel: Values, border: int) -> FilterTaps:
    """Apply one kernel at every pixel, and at those of a border beyond each end."""
    padded = np.pad(np.arange(length, dtype=np.uint32), border + len(kernel) // 2, "symmetric")
    pixels = sliding_window_view(padded, len(kernel)).copy()
    return pixels, np.tile(kernel.astype(np.float32), (len(pixels), 1))


def _apply_taps(
    image: FloatImage, columns: FilterTaps, rows: FilterTaps, out: Floats | None = None
) -> FloatImage:
    shape = (len(rows[0]), len(columns[0]), image.shape[2])
    result = np.empty(shape, np.float32) if out is None else out.reshape(shape)
    _filter(len(result), np.require(image, np.float32, ["C", "W"]), rows, columns, result)
    return result


def _resample(image: FloatImage, size: tuple[int, int], steps: tuple[float, float]) -> FloatImage:
    height, width = image.shape[:2]
    return _apply_taps(
        image, _make_tent_taps(width, size[0], steps[0]), _make_tent_taps(height, size[1], steps[1])
    )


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
    taps = (
        _make_convolution_taps(length, np.array(kernel), border) for length in image.shape[1::-1]
    )
    _apply_taps(image, next(taps), next(taps), out)


def blur(image: Floats, sigma: float) -> Floats:
    """Blur with a Gaussian, mirroring the image at its borders. It need not have channels."""
    if image.dtype != np.float32:
        return ndimage.gaussian_filter(image, sigma, axes=(0, 1))
    reach = int(4 * sigma + 0.5)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / max(sigma, 1e-3)) ** 2)
    taps = (
        _make_convolution_taps(length, kernel / kernel.sum(), 0) for length in image.shape[1::-1]
    )
    return _apply_taps(np.atleast_3d(image), next(taps), next(taps)).reshape(image.shape)


def blur_widely(image: Floats, sigma: float) -> Floats:
    """Blur with a wide Gaussian by way of a smaller copy. The image need not have channels."""
    (height, width), factor = image.shape[:2], max(int(sigma / 2), 1)
    small = resize(np.atleast_3d(image), (-(-width // factor), -(-height // factor)))
    return resize(blur(small, sigma / factor), (width, height)).reshape(image.shape)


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
