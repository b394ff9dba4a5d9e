"""Bit depths and encodings. Integer colour is sRGB, float colour is linear, data is as it is.

As in PNG and in OpenEXR, integer colour has straight alpha, and float colour is multiplied by it.
"""

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from texcore._core.arrays import Array, Floats, Image
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_size

DEPTHS = tuple(np.dtype(name) for name in ("uint8", "uint16", "float16", "float32"))


def as_image(pixels: ArrayLike, what: str) -> Image:
    """Check an image and shape it (height, width, channels), in one of `DEPTHS`."""
    image = np.asarray(pixels)
    if image.dtype.kind == "b":
        image = image.astype(np.uint8) * np.uint8(255)
    elif image.dtype.kind == "f" and image.dtype not in DEPTHS:
        image = image.astype(np.float32)
    if image.dtype not in DEPTHS:
        raise TexcoreError(f"{what} holds {image.dtype} values. Give uint8, uint16 or floats.")
    if image.ndim not in (2, 3) or 0 in image.shape:
        raise TexcoreError(f"{what} has shape {image.shape}. Give (height, width[, channels]).")
    check_size(get_size(image), f"{what}'s")
    return image if image.ndim == 3 else image[..., None]


def get_size(image: Array) -> tuple[int, int]:
    return image.shape[1], image.shape[0]


def is_float(image: Array) -> bool:
    return image.dtype.kind == "f"


def has_alpha(image: Array) -> bool:
    return image.shape[-1] in (2, 4)


def without_alpha(image: Array) -> Array:
    return image[..., :-1] if has_alpha(image) else image


def to_grey(values: Floats) -> Floats:
    """Average the channels into one. NumPy's `mean` is slow along so short an axis."""
    first, *others = np.split(values, values.shape[-1], axis=-1)
    return sum(others, first) / np.float32(values.shape[-1])


def with_channels(image: Image, channels: int) -> Image:
    """Widen grey to RGB, or add an opaque alpha channel, or both."""
    if image.shape[-1] == channels:
        return image
    planes = [np.broadcast_to(without_alpha(image), (*image.shape[:2], 3 if channels > 2 else 1))]
    if channels in (2, 4):
        opaque = np.full_like(image[..., :1], get_white(image.dtype))
        planes.append(image[..., -1:] if has_alpha(image) else opaque)
    return np.concatenate(planes, axis=-1)


def get_white(dtype: DTypeLike) -> int:
    depth = np.dtype(dtype)
    return 1 if depth.kind == "f" else 256**depth.itemsize - 1


def to_float(image: Array) -> Floats:
    """Convert to float32, with integers scaled to 0..1."""
    if is_float(image):
        return image.astype(np.float32, copy=False)
    return np.divide(image, get_white(image.dtype), dtype=np.float32)


def from_float(image: Floats, dtype: DTypeLike) -> Array:
    if np.dtype(dtype).kind == "f":
        return image.astype(dtype, copy=False)
    return (np.clip(image, 0, 1) * np.float32(get_white(dtype)) + np.float32(0.5)).astype(dtype)


def convert_color(color: Image, dtype: DTypeLike) -> Image:
    """Convert a colour map, to sRGB or linear where the new depth calls for it."""
    if color.dtype == dtype:
        return color
    values = to_float(color).copy()
    if is_float(color) and np.dtype(dtype).kind != "f":
        values = unpremultiply(values)
        without_alpha(values)[...] = linear_to_srgb(without_alpha(values))
    elif not is_float(color) and np.dtype(dtype).kind == "f":
        without_alpha(values)[...] = srgb_to_linear(without_alpha(values))
        values = premultiply(values)
    return from_float(values, dtype)


def premultiply(values: Floats) -> Floats:
    alpha = values[..., -1:]
    return np.concatenate([values[..., :-1] * alpha, alpha], -1) if has_alpha(values) else values


def unpremultiply(values: Floats) -> Floats:
    if not has_alpha(values):
        return values
    alpha = values[..., -1:]
    return np.concatenate([values[..., :-1] / np.where(alpha > 1e-6, alpha, 1), alpha], -1)


def linear_to_srgb(light: Floats) -> Floats:
    curve = 1.055 * np.maximum(light, 0) ** (1 / 2.4) - 0.055
    return np.where(light <= 0.0031308, 12.92 * light, curve)


def srgb_to_linear(value: Floats) -> Floats:
    return np.where(
        value <= 0.04045, value / 12.92, ((np.maximum(value, 0) + 0.055) / 1.055) ** 2.4
    )


def flip_green(normal: Image) -> Image:
    """Turn an OpenGL normal map into a DirectX one, or back."""
    flipped = normal.copy()
    flipped[..., 1] = get_white(normal.dtype) - normal[..., 1]
    return flipped
