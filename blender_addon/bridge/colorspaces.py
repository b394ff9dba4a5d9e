"""Between Texcore's colour and Blender's.

In Texcore, integer colour is sRGB and float colour is linear Rec. 709. In Blender, bytes are in
their image's colour space, and floats and plain values are in the file's working space. The OCIO
configuration names the spaces as it likes, so they are told apart by what they do.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Annotated

import bpy
import numpy as np
from mathutils import Color
from numpy.typing import ArrayLike

from texcore._core.arrays import ByteImage, FloatImage, Floats, Image, Indices, LabelImage
from texcore.imaging import depth
from texcore.imaging.encoding import encode_exr

PROBES = np.array([[(0.8, 0.3, 0.02), (0.05, 0.6, 0.2), (0.1, 0.02, 0.9)]], np.float32)
TOLERANCE = 5e-4  # Blender's matrices and OCIO's agree no better
ROW = 1024  # colours in a row of the image that converts them


def to_working(light: ArrayLike) -> Annotated[Floats, "..., channels"]:
    """Convert linear Rec. 709 to the working space. Alpha stays, and so does grey."""
    return _transform(light, _read_matrix())


def from_working(light: ArrayLike) -> Annotated[Floats, "..., channels"]:
    return _transform(light, np.linalg.inv(_read_matrix()))


def is_working_rec709() -> bool:
    return _is_identity(_read_matrix())


def tag(image: bpy.types.Image, name: str) -> None:
    """Set an image's colour space only if it differs, since that drops the pixels in memory."""
    if image.colorspace_settings.name != name:
        image.colorspace_settings.name = name  # type: ignore[assignment]


@cache
def find_standard(is_float: bool) -> str:
    """Return the name of linear Rec. 709, or else of sRGB."""
    expected, usual = PROBES if is_float else depth.srgb_to_linear(PROBES), find_default(is_float)
    declared = bpy.types.ColorManagedInputColorspaceSettings.bl_rna.properties["name"]
    names = [own for own in declared.enum_items.keys() if own != "scene_linear"]  # noqa: SIM118
    likely = [name for name in names if "srgb" in name.lower() or "709" in name]
    likely.sort(key=lambda name: (name != usual, "display" in name.lower(), len(name)))
    for name in dict.fromkeys([*likely, *names]):
        if np.allclose(_decode(PROBES, name), expected, rtol=0, atol=TOLERANCE):
            return name
    # Blender knows no primaries in a configuration of OCIO 1, so nothing need match there.
    return next((name for name in likely if "texture" in name.lower() and not is_float), usual)


def find_default(is_float: bool) -> str:
    """Return the name that a new image gets. For floats it is the working space's."""
    with _open_temporary_image(is_float) as image:
        return image.colorspace_settings.name


def convert_bytes(pixels: ByteImage, name: str) -> Image:
    """Convert bytes of any colour space to sRGB ones, or to floats if sRGB cannot hold them."""
    if name == find_standard(is_float=False):
        return pixels
    red, green, blue = np.moveaxis(depth.with_channels(depth.without_alpha(pixels), 3), -1, 0)
    codes = red.astype(np.int32) << 16 | green.astype(np.int32) << 8 | blue
    used, places = _list_codes(codes)
    palette = np.resize(used, (-(-len(used) // ROW), ROW))[..., None] >> [16, 8, 0] & 255
    light = _decode(depth.to_float(palette.astype(np.uint8)), name).reshape(-1, 1, 3)
    fits = light.min() > -TOLERANCE and light.max() < 1 + TOLERANCE
    color = (depth.convert_color(light, np.uint8) if fits else light)[places, 0]
    if not depth.has_alpha(pixels):
        return color
    alpha = pixels[..., -1:]
    if fits:
        return np.dstack([color, alpha])
    return depth.premultiply(np.dstack([color, depth.to_float(alpha)]))


def _list_codes(codes: LabelImage) -> tuple[Indices, LabelImage]:
    """Do as `np.unique` with its inverse, for 24 bits, without sorting millions of pixels."""
    is_used = np.zeros(1 << 24, bool)
    is_used[codes] = True
    return np.flatnonzero(is_used), np.cumsum(is_used, dtype=np.int32)[codes] - 1


def _decode(values: FloatImage, name: str) -> FloatImage:
    """Convert RGB to linear Rec. 709 by way of a float image, the only kind Blender converts."""
    with _open_temporary_image(is_float=True) as image:
        data = encode_exr(values)
        image.pack(data=data, data_len=len(data))
        image.source = "FILE"
        assert image.size[0]  # loading may set the colour space, so it comes first
        tag(image, name)
        light = np.empty((*values.shape[:2], image.channels), np.float32)
        image.pixels.foreach_get(light.ravel())
    return from_working(light[::-1, :, :3])


@contextmanager
def _open_temporary_image(is_float: bool) -> Iterator[bpy.types.Image]:
    image = bpy.data.images.new("Texcore colours", 1, 1, float_buffer=is_float)
    try:
        yield image
    finally:
        bpy.data.images.remove(image)


def _read_matrix() -> Annotated[Floats, "3, 3"]:
    """Read the matrix for rows of colours, scaled to keep grey, which Blender's misses a little."""
    matrix = np.array([Color(row).from_rec709_linear_to_scene_linear() for row in np.eye(3)])
    return matrix / matrix.sum(axis=0)


def _is_identity(matrix: Annotated[Floats, "3, 3"]) -> bool:
    return np.allclose(matrix, np.eye(3), rtol=0, atol=TOLERANCE)


def _transform(
    light: ArrayLike, matrix: Annotated[Floats, "3, 3"]
) -> Annotated[Floats, "..., channels"]:
    values = np.asarray(light, np.float32)
    if values.shape[-1] < 3 or _is_identity(matrix):
        return values
    return np.concatenate([values[..., :3] @ matrix.astype(np.float32), values[..., 3:]], axis=-1)
