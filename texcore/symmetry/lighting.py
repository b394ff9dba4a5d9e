"""Evening out the light that falls on a photographed material."""

import numpy as np

from texcore._core.arrays import FloatImage, Image
from texcore.imaging import depth, resampling
from texcore.imaging.mapset import MapSet
from texcore.synthesis.analysis.signals import Signals

SIDE = 128  # of the copy on which the light is found
REACH = 0.08  # of the side, and at least a period: slower changes are light
DARKEST = 0.02


def even_out_light(source: Signals) -> MapSet:
    """Return the colour map divided by its slow changes, in each channel.

    Other maps hold no light.
    """
    size = source.scale_size(source.fit_scale(SIDE))
    sigma = max(REACH * min(size), 0.8 * source.period * size[0] / source.size[0])

    def divide(role: str, image: Image) -> Image:
        if role != "color":
            return image
        values = source.exemplar.fill_ignored(image).copy()
        color = depth.without_alpha(values)
        small = resampling.resize(color, size).clip(0) + DARKEST
        trend = _fit_quadratic(np.log(small))
        light = np.exp(trend) * resampling.blur(small / np.exp(trend), sigma)
        color *= resampling.resize(small.mean(axis=(0, 1)) / light, depth.get_size(image))
        return depth.from_float(values, image.dtype)

    return source.exemplar.maps.changed(divide)


def _fit_quadratic(image: FloatImage) -> FloatImage:
    """Fit a quadratic. A blur alone would leave a slope or a vignette at the borders."""
    y, x = np.meshgrid(*(np.linspace(-1, 1, side) for side in image.shape[:2]), indexing="ij")
    terms = np.stack([np.ones_like(x), x, y, x * x, x * y, y * y])
    weights = np.linalg.solve(
        np.einsum("iyx,jyx->ij", terms, terms), np.einsum("iyx,yxc->ic", terms, image)
    )
    return np.einsum("iyx,ic->yxc", terms, weights).astype(np.float32)
