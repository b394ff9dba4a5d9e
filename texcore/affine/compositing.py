"""Compositing new maps onto an image: in its format, and inside a mask."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import FloatImage, Image
from texcore.imaging import depth, masks, resampling
from texcore.imaging.mapset import COLOR_ROLES, MapSet, unify_formats
from texcore.synthesis.exemplar import Exemplar

Relight = Callable[[FloatImage, FloatImage], FloatImage]
"""From the laid colour and the image's, both as floats without alpha, to the result's."""

PLAIN = {"normal": (0.5, 0.5, 1.0), "emission": 0.0, "metallic": 0.0, "ao": 1.0, "opacity": 1.0}


def read_main_map(image: Exemplar) -> FloatImage:
    """Return the main map as floats, without alpha."""
    return depth.without_alpha(image.fill_ignored(image.maps[image.maps.main_role]))


def relight_maps(laid: MapSet, image: Exemplar, relight: Relight) -> MapSet:
    """Return the laid maps, with the main one changed in the image's own encoding."""
    own = image.maps[image.maps.main_role]

    def convert(role: str, pixels: Image) -> Image:
        if role != laid.main_role:
            return pixels
        dtype = max(pixels.dtype, own.dtype, key=depth.DEPTHS.index)
        ours, theirs = (
            depth.without_alpha(values)
            for values in unify_formats(role, [pixels, np.nan_to_num(own, posinf=0, neginf=0)])
        )
        color = relight(depth.to_float(ours), depth.to_float(theirs))
        if depth.has_alpha(pixels):
            color = np.dstack([color, depth.to_float(pixels[..., -1])])
        return depth.from_float(color.clip(0) if role in COLOR_ROLES else color, dtype)

    return laid.changed(convert)


def composite(image: MapSet, laid: MapSet, mask: ArrayLike | None) -> MapSet:
    """Return the image's maps where the mask is black, and the laid ones where it is white.

    A map that only the image has stays as it is. One that it lacks is plain outside the mask.
    """
    share = None if mask is None else masks.as_coverage(mask, "The mask")

    def convert(role: str, pixels: Image) -> Image:
        under = image.get(image.main_role if role == laid.main_role else role)
        if under is None and share is None:
            return pixels
        if under is None:
            under = _make_plain_map(role, pixels)
        ours, theirs = unify_formats(role, [pixels, under])
        values = resampling.resize(depth.to_float(ours), depth.get_size(theirs)).copy()
        if depth.has_alpha(under):
            values[..., -1] *= depth.to_float(theirs[..., -1])
        if share is None:
            return depth.from_float(values, ours.dtype)
        weight = resampling.resize(share, depth.get_size(theirs))
        base = np.nan_to_num(depth.to_float(theirs), posinf=0, neginf=0)
        mixed = depth.from_float(base + weight * (values - base), ours.dtype)
        return np.where(weight > 0, mixed, theirs)

    maps = laid.changed(convert)
    others = {role: image[role] for role in image if role not in (*maps, image.main_role)}
    return MapSet({**maps, **others}, earlier=maps.earlier)


def _make_plain_map(role: str, like: Image) -> Image:
    values = depth.to_float(like).mean(axis=(0, 1), keepdims=True)
    if role in PLAIN:
        depth.without_alpha(values)[...] = PLAIN[role]
    return np.broadcast_to(depth.from_float(values, like.dtype), like.shape)
