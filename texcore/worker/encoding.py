"""Whole maps as files for Blender, which would be frozen for seconds if it encoded them."""

from collections.abc import Mapping

import numpy as np

from texcore._core.arrays import Image
from texcore._jit.threads import map_each
from texcore.imaging import depth
from texcore.imaging.encoding import encode
from texcore.imaging.mapset import COLOR_ROLES
from texcore.worker.messages import EncodedMap


def encode_maps(tiles: Mapping[int | None, Mapping[str, Image]]) -> dict[str, EncodedMap]:
    """Encode every map but the control, with all of its tiles."""

    def encode_role(role: str) -> EncodedMap:
        is_color = role in COLOR_ROLES
        images = {tile: as_blender_holds(maps[role], is_color) for tile, maps in tiles.items()}
        first = next(iter(images.values()))
        suffix = ".exr" if depth.is_float(first) else ".png"
        contents = {tile: encode(image, map_each) for tile, image in images.items()}
        return EncodedMap(contents, suffix, is_color, depth.has_alpha(first))

    return {role: encode_role(role) for role in next(iter(tiles.values())) if role != "control"}


def as_blender_holds(pixels: Image, is_color: bool) -> Image:
    """Convert 16-bit colour to linear floats, since Blender has only bytes and floats."""
    return (
        depth.convert_color(pixels, np.float32)
        if is_color and pixels.dtype == np.uint16
        else pixels
    )
