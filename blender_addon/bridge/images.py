"""Blender images to arrays and back."""

from pathlib import Path

import bpy
import numpy as np

from texcore import MapSet, TexcoreError
from texcore.kernels import Array
from texcore.limits import check_size
from texcore.maps import depth
from texcore.maps.mapset import COLOR_ROLES, from_files
from texcore.maps.naming import find_maps, unused_note


def read_maps(path: str, directx: bool) -> tuple[MapSet, list[str]]:
    """One image or a folder of maps, and notes on what was passed over."""
    found, passed_over = find_maps(Path(bpy.path.abspath(path)))
    return from_files(found, read_file, directx), unused_note(passed_over)


def read_named(name: str) -> Array:
    """An image of the open file as it is now, unsaved paint included, or else a file."""
    image: bpy.types.Image | None = bpy.data.images.get(name)
    return read_file(Path(bpy.path.abspath(name))) if image is None else _pixels(image)


def read_file(path: Path) -> Array:
    """A file's values as they are stored, at their own depth. It leaves no image behind."""
    if not path.is_file():
        raise TexcoreError(f"There is no image file {path}.")
    try:
        image = bpy.data.images.load(str(path), check_existing=False)
    except RuntimeError as error:
        raise TexcoreError(f"Blender cannot read {path} as an image.") from error
    try:
        image.colorspace_settings.is_data = True
        image.alpha_mode = "CHANNEL_PACKED"
        pixels = _pixels(image)
        if not depth.is_float(pixels) or image.file_format not in ("PNG", "TIFF"):
            return pixels
        # Blender widens 16-bit files to floats, which would pass for linear colour.
        whole = depth.from_float(np.nan_to_num(pixels), np.uint16)
        return whole if np.allclose(depth.to_float(whole), pixels, rtol=0, atol=2e-7) else pixels
    finally:
        bpy.data.images.remove(image)


def new_image(name: str, role: str, pixels: Array) -> bpy.types.Image:
    """An image packed into the file: bytes for an 8-bit map, and floats for a deeper one."""
    is_color, is_deep = role in COLOR_ROLES, pixels.dtype != np.uint8
    width, height = depth.size_of(pixels)
    image = bpy.data.images.new(
        name,
        width,
        height,
        alpha=depth.has_alpha(pixels),
        float_buffer=is_deep,
        is_data=not is_color,
    )
    if depth.has_alpha(pixels):
        image.alpha_mode = "CHANNEL_PACKED"
    if is_color and is_deep:
        pixels = depth.color_at_depth(pixels, np.float32)
    image.pixels.foreach_set(depth.to_float(depth.with_channels(pixels, 4)[::-1]).ravel())
    image.pack()
    return image


def _pixels(image: bpy.types.Image) -> Array:
    """Top row first, without the channels that Blender added."""
    if 0 in image.size:
        raise TexcoreError(f"Blender cannot read the pixels of {image.filepath or image.name}.")
    width, height = check_size((image.size[0], image.size[1]), f"{image.name}'s")
    values = np.empty((height, width, image.channels), np.float32)
    image.pixels.foreach_get(values.ravel())
    values = values[::-1] if image.is_float else depth.from_float(values[::-1], np.uint8)
    if depth.has_alpha(values) and (values[..., -1] == depth.white(values.dtype)).all():
        values = depth.without_alpha(values)
    is_grey = values.shape[-1] == 3 and (values == values[..., :1]).all()
    return values[..., :1] if is_grey else values
