"""Evening out the light that falls on a photographed material.

Light is a smooth factor on all channels alike. Its logarithm is a polynomial, fitted to the ratios
of brightness between pairs of pixels. As in Retinex, a pair that differs in hue, or by a large
step, lies on two materials and says nothing of the light.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from texcore._core import notes
from texcore._core.arrays import FloatImage, Image, Indices, Mask, Matrix, Values
from texcore.imaging import depth, resampling
from texcore.imaging.mapset import MapSet

SIDE = 96  # of the copy on which the light is found
DEGREE = 6
SPANS = (2, 4, 8, 16, 32)  # between a pair's pixels, on that copy
STIFFNESS = 2e-5  # how much a term of the polynomial must explain, times its degree to the fourth
SAME_HUE = 0.08  # a distance between the logarithms of two colours, less their brightness
LEAST_STEP = 0.02  # of log brightness: a smaller misfit never marks another material
USUAL_STEP = 0.1  # the misfit for which STIFFNESS holds; a smoother material is trusted more
DARKEST = 0.02  # of the median brightness: what is darker is a gap or padding
MAX_GAIN = 16.0
ROUNDS = 6


class _Pairs(NamedTuple):
    """Pairs of pixels that lie equally far apart."""

    first: Indices
    second: Indices
    likeness: Values  # from 0 to 1, of their hues


def remove_light(maps: MapSet, ignored: Mask) -> MapSet:
    """Return the maps with the colour divided by the light on it. Other maps hold no light.

    Ignored pixels do not count, but are divided like the rest. So are a sequence's earlier frames.
    """
    if "color" not in maps:
        notes.warn("The exemplar has no colour map, so there is no light to even out.")
        return maps
    if maps.description:
        notes.warn("A swatch is left as it is. Even out the light when compacting its original.")
        return maps
    gain = resampling.resize(_estimate_gain(maps["color"], ignored), maps.size)
    return maps.changed(lambda role, image: _multiply(image, gain) if role == "color" else image)


def _estimate_gain(color: Image, ignored: Mask) -> FloatImage:
    """Return a small image of the factors that undo the light, and keep the mean brightness."""
    small, is_usable = _reduce(color, ignored)
    brightness = small.mean(axis=-1)
    if is_usable.any():
        is_usable &= brightness > max(DARKEST * np.median(brightness[is_usable]), 0)
    if not is_usable.any():
        return np.ones((1, 1, 1), np.float32)
    logs = np.log(small.clip(0) + DARKEST * brightness.clip(1e-30)[..., None], dtype=np.float64)
    hue = logs - logs.mean(axis=-1, keepdims=True)
    pairs = [own for span in SPANS if len((own := _list_pairs(hue, is_usable, span)).first)]
    light = _fit_light(np.log(brightness.clip(1e-30), dtype=np.float64), pairs)
    known = light[is_usable]
    gain = np.exp(np.median(known) - light.clip(known.min(), known.max()))
    gain = gain.clip(1 / MAX_GAIN, MAX_GAIN)
    # A mean of cube roots, which is about what the eye sees, is not ruled by a highlight.
    before, after = (np.cbrt(own[is_usable]).mean() for own in (brightness, brightness * gain))
    return (gain * (before / after) ** 3)[..., None].astype(np.float32)


def _reduce(color: Image, ignored: Mask) -> tuple[FloatImage, Mask]:
    """Return a small copy in linear light, of what is neither ignored nor clear, and its mask."""
    values = depth.to_float(color)
    weight = (~ignored[..., None]).astype(np.float32)
    if depth.has_alpha(color) and values[..., -1][~ignored].any():
        weight = np.where(ignored[..., None], 0, values[..., -1:].clip(0, 1))
        values = depth.unpremultiply(values) if depth.is_float(color) else values
    weighted = np.where(weight > 0, depth.without_alpha(values), 0) * weight
    scale = min(SIDE / ignored.size**0.5, 1)
    width, height = (max(round(side * scale), 1) for side in depth.get_size(color))
    share = resampling.resize(weight, (width, height))
    small = resampling.resize(weighted, (width, height)) / np.maximum(share, 1e-6)
    is_usable = share[..., 0] > 0.5 * share.max()
    return small if depth.is_float(color) else depth.srgb_to_linear(small), is_usable


def _list_pairs(hue: FloatImage, is_usable: Mask, span: int) -> _Pairs:
    """List the usable pairs that lie `span` apart, along rows and along columns."""
    index, usable = np.arange(is_usable.size).reshape(is_usable.shape), is_usable.ravel()
    first = np.concatenate([index[:, :-span].ravel(), index[:-span].ravel()])
    second = np.concatenate([index[:, span:].ravel(), index[span:].ravel()])
    is_kept = usable[first] & usable[second]
    first, second, hues = first[is_kept], second[is_kept], hue.reshape(is_usable.size, -1)
    distance = ((hues[first] - hues[second]) ** 2).sum(axis=1) / SAME_HUE**2
    return _Pairs(first, second, 1 / (1 + distance) ** 2)


def _fit_light(brightness: Matrix, pairs: list[_Pairs]) -> Matrix:
    """Fit the logarithm of the light to that of the brightness, by reweighted least squares."""
    terms, degrees = _make_terms(brightness.shape)
    rows = [terms[own.first] - terms[own.second] for own in pairs]
    light: Values = np.zeros(brightness.size)
    for _ in range(ROUNDS):
        matrix, target = np.diag(STIFFNESS * degrees**4), np.zeros(len(degrees))
        for own, row in zip(pairs, rows, strict=True):
            step = brightness.ravel()[own.first] - brightness.ravel()[own.second]
            misfit = step - light[own.first] + light[own.second]
            usual = max(float(np.median(np.abs(misfit))), LEAST_STEP)
            weight = own.likeness / (1 + (misfit / (2 * usual)) ** 2) ** 2
            weighted = row.T * (weight * (USUAL_STEP / usual) ** 2 / (weight.sum() + 1e-9))
            matrix, target = matrix + weighted @ row, target + weighted @ step
        light = terms @ np.linalg.solve(matrix, target)
    return light.reshape(brightness.shape)


def _make_terms(shape: tuple[int, ...]) -> tuple[Matrix, Values]:
    """Return each pixel's Legendre polynomials but the constant, and their degrees."""
    y, x = np.meshgrid(*((2 * np.arange(side) + 1) / side - 1 for side in shape), indexing="ij")
    degrees = np.add.outer(np.arange(DEGREE + 1), np.arange(DEGREE + 1)).ravel()
    is_kept = (degrees > 0) & (degrees <= DEGREE)
    terms = legendre.legvander2d(x.ravel(), y.ravel(), [DEGREE, DEGREE])
    return terms[:, is_kept], degrees[is_kept].astype(np.float64)


def _multiply(image: Image, gain: FloatImage) -> Image:
    """Multiply the light that a colour map holds. Its alpha stays."""
    result = image.copy()
    color = depth.to_float(depth.without_alpha(image))
    if depth.is_float(image):
        limit = np.finfo(image.dtype).max
        color = np.where(np.isfinite(color), (color * gain).clip(-limit, limit), color)
    else:
        color = depth.linear_to_srgb(depth.srgb_to_linear(color) * gain)
    depth.without_alpha(result)[...] = depth.from_float(color, image.dtype)
    return result
