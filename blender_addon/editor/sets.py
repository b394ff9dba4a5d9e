"""The set on disk that an image of the open file is one map of."""

import re
from pathlib import Path

import bpy
import numpy as np

from texcore._core.arrays import Image
from texcore.imaging import depth
from texcore.imaging.discovery.map_files import MaterialFiles
from texcore.imaging.discovery.naming import find_maps

from ..bridge import images

ORIGIN = "_texcore_origin"  # of a copy for marking holes: the file that it was copied from


def get_file(image: bpy.types.Image) -> Path:
    return images.to_absolute(image.get(ORIGIN, image.filepath))


def find_set(image: bpy.types.Image, siblings: bool) -> MaterialFiles:
    """Find the files of an image's set. There are none if the image is on no disk."""
    return find_maps(get_file(image), siblings) if get_file(image).is_file() else MaterialFiles({})


def name_set(image: bpy.types.Image, siblings: bool = False) -> str:
    """Return what to name results after: the image's set, unless the user has renamed the image."""
    is_as_loaded = re.sub(r"\.[0-9]{3}$", "", image.name) == get_file(image).name
    return (is_as_loaded and find_set(image, siblings).name) or Path(image.name).stem


def as_stored(image: bpy.types.Image, pixels: Image, path: Path) -> Image:
    """Return a data map's pixels. Blender takes a 16-bit file for sRGB, and makes it linear."""
    if image.colorspace_settings.is_data or not image.is_float:
        return pixels
    stored = images.read_file(path)
    if image.source == "FILE" and not (image.is_dirty or image.packed_file):
        return stored
    return depth.convert_color(pixels, np.uint16) if stored.dtype == np.uint16 else pixels
