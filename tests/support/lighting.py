"""Materials under a known light, and a measure of how much of it is left."""

import numpy as np

from tests.support import textures
from texcore.imaging import depth


def vignette(height, width):
    """The cosine to the fourth of a wide lens, times a fall towards the left. At most 1."""
    y, x = np.meshgrid(np.linspace(-1, 1, height), np.linspace(-1, 1, width), indexing="ij")
    light = np.exp(0.5 * x) / (1 + 0.5 * (x**2 + y**2)) ** 2
    return light[..., None] / light.max()


def linear(image):
    values = depth.to_float(np.atleast_3d(image)[..., :3])
    return values if image.dtype.kind == "f" else depth.srgb_to_linear(values)


def photograph(image):
    """An 8-bit image under the vignette."""
    lit = linear(image) * vignette(*image.shape[:2])
    return textures.to_bytes(depth.linear_to_srgb(lit.astype(np.float32)))


def plaster(side=128):
    """Fine grain of one colour."""
    grain = 0.03 * textures.noise((side, side), 0.8)[..., None]
    return textures.to_bytes(np.array((0.7, 0.65, 0.6)) + grain)


def unevenness(image):
    """The brightest of 4x4 blocks over the darkest, in linear light."""
    rows = np.array_split(linear(image), 4)
    means = [block.mean() for row in rows for block in np.array_split(row, 4, axis=1)]
    return max(means) / min(means)
