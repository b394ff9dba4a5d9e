"""Resampling of float images shaped (height, width, channels)."""

import math

import numpy as np
from scipy import ndimage

from texcore.arrays import Array
from texcore.kernels import parallel_kernel, prange


@parallel_kernel
def _filter_rows(image: Array, rows: Array, weights: Array) -> Array:
    result = np.zeros((len(rows), image.shape[1]), np.float32)
    for y in prange(len(rows)):
        target = result[y]
        for tap in range(rows.shape[1]):
            source, weight = image[rows[y, tap]], weights[y, tap]
            for x in range(len(target)):
                target[x] += weight * source[x]
    return result


@parallel_kernel
def _filter_columns(image: Array, columns: Array, weights: Array) -> Array:
    result = np.empty((len(image), len(columns), image.shape[2]), np.float32)
    for y in prange(len(image)):
        for x in range(len(columns)):
            for channel in range(image.shape[2]):
                total = np.float32(0)
                for tap in range(columns.shape[1]):
                    total += weights[x, tap] * image[y, columns[x, tap], channel]
                result[y, x, channel] = total
    return result


def _tent(old: int, new: int, step: float) -> tuple[Array, Array]:
    """For each new pixel, the old pixels under a tent filter and their weights."""
    radius = max(step, 1.0)
    centres = (np.arange(new)[:, None] + 0.5) * step - 0.5
    taps = np.floor(centres - radius) + 1 + np.arange(int(np.ceil(2 * radius)))
    weights = np.maximum(1 - np.abs(taps - centres) / radius, 0)
    weights /= weights.sum(axis=1, keepdims=True)
    return np.clip(taps, 0, old - 1).astype(np.uint32), weights.astype(np.float32)


def _filtered(image: Array, columns: tuple[Array, Array], rows: tuple[Array, Array]) -> Array:
    lines = _filter_rows(np.require(image, np.float32, ["C", "W"]).reshape(len(image), -1), *rows)
    return _filter_columns(lines.reshape(-1, *image.shape[1:]), *columns)


def _resample(image: Array, size: tuple[int, int], steps: tuple[float, float]) -> Array:
    height, width = image.shape[:2]
    return _filtered(image, _tent(width, size[0], steps[0]), _tent(height, size[1], steps[1]))


def resize(image: Array, size: tuple[int, int]) -> Array:
    """Stretch an image to (width, height), without aliasing."""
    if image.shape[1::-1] == size:
        return image
    return _resample(image, size, (image.shape[1] / size[0], image.shape[0] / size[1]))


def shrink(image: Array, factor: float) -> Array:
    """Make pixels exactly `factor` times as large; the last row and column may overhang."""
    if factor == 1:
        return image
    size = (math.ceil(image.shape[1] / factor), math.ceil(image.shape[0] / factor))
    return _resample(image, size, (factor, factor))


def resize_mask(mask: Array, size: tuple[int, int]) -> Array:
    """Resize a boolean mask; it grows rather than lose a pixel."""
    if mask.shape[::-1] == size:
        return mask
    return resize(mask[..., None].astype(np.float32), size)[..., 0] > 0


def sharpen(image: Array, amount: float) -> Array:
    """Take `amount` of each neighbour along x, and then along y, from every pixel."""

    def taps(length: int) -> tuple[Array, Array]:
        weights = np.tile(np.array([-amount, 1 + 2 * amount, -amount], np.float32), (length, 1))
        return (np.arange(length)[:, None] + [-1, 0, 1]).clip(0, length - 1).astype(
            np.uint32
        ), weights

    return _filtered(image, taps(image.shape[1]), taps(len(image)))


def blur(image: Array, sigma: float) -> Array:
    return ndimage.gaussian_filter(image, sigma, axes=(0, 1))


def wide_blur(image: Array, sigma: float) -> Array:
    """A Gaussian blur by way of a smaller copy. The image need not have channels."""
    (height, width), factor = image.shape[:2], max(int(sigma / 2), 1)
    small = resize(np.atleast_3d(image), (-(-width // factor), -(-height // factor)))
    return resize(blur(small, sigma / factor), (width, height)).reshape(image.shape)


def fill_in(image: Array, missing: Array) -> Array:
    """Replace the missing pixels by a smooth continuation of the others (pull-push)."""
    if not missing.any():
        return image
    known = np.where(missing[..., None], np.float32(0), image)
    return _pull_push(known, (~missing[..., None]).astype(np.float32))


def _pull_push(weighted: Array, weight: Array) -> Array:
    if weight.size == 1 or weight.min() > 0:
        return weighted / np.maximum(weight, np.float32(1e-30))
    # A coarse pixel counts as known if one fine pixel's worth of it is.
    share = shrink(weight, 2)
    gain = 1 / np.maximum(share, np.float32(0.25))
    coarse = _pull_push(shrink(weighted, 2) * gain, share * gain)
    return weighted + (1 - weight) * resize(coarse, (weight.shape[1], weight.shape[0]))


def pixel_centres(size: tuple[int, ...]) -> Array:
    """Complex, shaped (height, width)."""
    return (np.arange(size[0]) + 0.5 + 1j * (np.arange(size[1])[:, None] + 0.5)).astype(
        np.complex64
    )


def sample(image: Array, points: Array, mode: str = "nearest") -> Array:
    """Bilinear samples at complex points, in pixels from the image's top left corner."""
    coordinates = [points.imag - 0.5, points.real - 0.5]
    planes = np.moveaxis(image, -1, 0)
    return np.stack(
        [ndimage.map_coordinates(p, coordinates, order=1, mode=mode) for p in planes], -1
    )
