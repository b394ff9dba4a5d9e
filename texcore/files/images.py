"""Single images, through OpenImageIO."""

from os import PathLike
from pathlib import Path

import numpy as np
import OpenImageIO as oiio

from texcore.arrays import Array
from texcore.errors import TexcoreError
from texcore.limits import check_size
from texcore.maps import depth

# The depths that each format holds, deepest last; a map is written at the first that suits it.
WRITABLE = {
    ".png": ("uint8", "uint16"),
    ".tif": ("uint8", "uint16", "float32"),
    ".tiff": ("uint8", "uint16", "float32"),
    ".exr": ("float16", "float32"),
    ".hdr": ("float32",),
    ".jpg": ("uint8",),
    ".jpeg": ("uint8",),
    ".tga": ("uint8",),
    ".bmp": ("uint8",),
    ".webp": ("uint8",),
}
_COMPRESSION = {".jpg": "jpeg:95", ".jpeg": "jpeg:95", ".webp": "lossless", ".exr": "zip"}
_RGB_ONLY = (".hdr", ".webp", ".bmp")
_DTYPES = {"uint8": "uint8", "uint16": "uint16", "half": "float16"}


def read_image(path: str | PathLike[str]) -> Array:
    """An image's pixels at their own depth, upright, shaped (height, width, channels).

    Values are as stored: no gamma is applied, and colour is not multiplied by alpha.
    """
    if not Path(path).is_file():
        raise TexcoreError(f"There is no image file {path}.")
    config = oiio.ImageSpec()
    config.attribute("oiio:UnassociatedAlpha", 1)
    source = oiio.ImageInput.open(str(path), config)
    if source is None:
        raise TexcoreError(f"Cannot read {path} as an image: {_reason(oiio.geterror())}.")
    try:
        spec = source.spec()
        check_size((spec.width, spec.height), f"{Path(path).name}'s")
        stored = str(spec.format)
        pixels = source.read_image(
            0, 0, 0, min(spec.nchannels, 4), stored if stored in _DTYPES else "float"
        )
        if pixels is None or source.has_error:
            raise TexcoreError(f"Cannot read all of {path}: {_reason(source.geterror())}.")
        return _upright(pixels, spec.get_int_attribute("Orientation", 1))
    finally:
        source.close()


def write_image(path: Path, image: Array, is_color: bool) -> None:
    """Write an image at its own depth, or the nearest that the path's format has."""
    suffix = path.suffix.lower()
    depths = WRITABLE[suffix]
    suits = [name for name in depths if np.can_cast(image.dtype, name)]
    dtype = np.dtype(suits[0] if suits else depths[-1])
    if is_color or image.dtype == dtype:
        image = depth.color_at_depth(image, dtype)
    else:
        image = depth.from_float(depth.to_float(image), dtype)
    if suffix in (".jpg", ".jpeg", ".hdr"):
        image = depth.without_alpha(image)
    if suffix in _RGB_ONLY:
        image = depth.with_channels(image, 4 if depth.has_alpha(image) else 3)

    height, width, channels = image.shape
    spec = oiio.ImageSpec(
        width, height, channels, {"float16": "half", "float32": "float"}.get(dtype.name, dtype.name)
    )
    if channels == 2:
        spec.channelnames, spec.alpha_channel = ("Y", "A"), 1
    spec.attribute("oiio:UnassociatedAlpha", 1)
    spec.attribute("png:compressionLevel", 3)
    if suffix in _COMPRESSION:
        spec.attribute("compression", _COMPRESSION[suffix])
    target = oiio.ImageOutput.create(str(path))
    written = target.open(str(path), spec) and target.write_image(np.ascontiguousarray(image))
    if not (target.close() and written):
        raise OSError(_reason(target.geterror()))


def _upright(pixels: Array, orientation: int) -> Array:
    """Apply an EXIF orientation."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    if orientation in (3, 4, 7, 8):
        pixels = pixels[::-1]
    return np.ascontiguousarray(pixels)


def _reason(message: str) -> str:
    return message.strip().splitlines()[0].rstrip(".") if message.strip() else "the file is damaged"
