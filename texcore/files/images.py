"""Single images, most of them through OpenImageIO."""

import io
import re
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path

import numpy as np
import OpenImageIO as oiio
from PIL import Image as Pillow

from texcore._core.arrays import ByteImage, Image
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_size
from texcore.files import heif
from texcore.files.png import encode_png_quickly
from texcore.files.profiles import Profile
from texcore.imaging import depth, exif, formats
from texcore.imaging.discovery.zips import is_zip
from texcore.imaging.encoding import mark_png_colors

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
_COMPRESSION = {".webp": "lossless", ".exr": "zip"}
SPARE_BYTES = 4096  # that must still fit after a file
_RGB_ONLY = (".hdr", ".webp", ".bmp")
_DTYPES = {"uint8": "uint8", "uint16": "uint16", "half": "float16"}


def read_image(path: str | PathLike[str]) -> Image:
    """Read an image's pixels at their own depth, upright.

    Parameters
    ----------
    path : path
        A PNG, JPEG, TIFF, EXR, WebP, AVIF or other image file.

    Returns
    -------
    ndarray, (height, width, channels)
        uint8, uint16, float16 or float32, top row first. No gamma or profile is applied. Integer
        colour has straight alpha, and float colour is multiplied by it.

    Raises
    ------
    TexcoreError
        If the file is missing, damaged or too large.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import files
    >>> _ = files.write_maps({"color": np.zeros((20, 30, 3), np.uint16)}, "black.png")
    >>> image = files.read_image("black.png")
    >>> image.shape, image.dtype.name
    ((20, 30, 3), 'uint16')
    """
    return exif.apply_orientation(*_read_stored(path))


def read_texels(path: Path) -> Image:
    """Read an image's pixels as they are stored, since a renderer ignores EXIF's orientation."""
    return _read_stored(path)[0]


def decode_texture(data: bytes) -> Image:
    """Decode an image file's bytes, by way of a file: OpenImageIO's binding reads nothing else."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "texture.jpg" if data.startswith(b"\xff\xd8") else "texture.png")
        file.write_bytes(data)
        try:
            return read_texels(file)
        except TexcoreError as error:
            message = str(error).replace(str(file), "it").replace(f"{file.name}'s", "Its")
            raise TexcoreError(message) from error


def _read_stored(path: str | PathLike[str]) -> tuple[Image, int]:
    """Return the pixels, and their EXIF orientation."""
    if not Path(path).is_file():
        raise TexcoreError(f"There is no image file {path}.")
    if kind := formats.detect_heif(Path(path)):
        return heif.read_pixels(Path(path), kind)
    config = oiio.ImageSpec()
    config.attribute("oiio:UnassociatedAlpha", 1)
    source = oiio.ImageInput.open(str(path), config)
    if source is None:
        reason = _shorten_reason(oiio.geterror())
        if "format reader" in reason:
            remedy = "Unzip it" if is_zip(Path(path)) else f"Convert it to {formats.READABLE}"
            reason = f"its format is not one that is read. {remedy}"
        raise TexcoreError(f"Cannot read {path} as an image: {reason}.")
    try:
        spec = source.spec()
        check_size((spec.width, spec.height), f"{Path(path).name}'s")
        if spec.depth > 1 or spec.deep:
            raise TexcoreError(f"{path} holds a volume or deep pixels, not a flat image.")
        is_exr = source.format_name() == "openexr"
        chosen = _choose_channels(spec.channelnames) if is_exr else range(min(spec.nchannels, 4))
        kinds = {str(spec.channelformat(index)) for index in chosen}
        stored = kinds.pop() if len(kinds) == 1 and kinds <= _DTYPES.keys() else "float"
        first, last = min(chosen), max(chosen)
        pixels = source.read_image(0, 0, first, last + 1, stored)
        if pixels is None or source.has_error:
            raise TexcoreError(f"Cannot read all of {path}: {_shorten_reason(source.geterror())}.")
        if [*chosen] != [*range(first, last + 1)]:
            pixels = pixels.take([index - first for index in chosen], axis=-1)
        if source.format_name() == "tiff":
            pixels = _convert_alpha(pixels, spec)
        return pixels, spec.get_int_attribute("Orientation", 1)
    finally:
        source.close()


def _choose_channels(names: Sequence[str]) -> Sequence[int]:
    """Return an EXR file's picture, less its depth and other passes. Of layers, the main one."""
    layers: dict[str, dict[str, int]] = {}
    for index, name in enumerate(names):
        layer, _, channel = name.lower().rpartition(".")
        layers.setdefault(layer, {})[channel] = index
    for layer in sorted(layers, key=lambda own: (own != "", not own.endswith("combined"))):
        for wanted in ("rgba", "rgb", "xyz", "ya", "y", "rg", "ra"):
            if layers[layer].keys() >= {*wanted}:
                return [layers[layer][channel] for channel in wanted]
    others = [i for i, name in enumerate(names) if not re.search(r"(?i)(^|\.)z$|depth", name)]
    return others[:4] or [0]


def write_image(path: Path, image: Image, is_color: bool, profile: Profile | None = None) -> None:
    """Write an image at its own depth, or the nearest that the path's format has."""
    suffix = path.suffix.lower()
    depths = WRITABLE[suffix]
    suits = [name for name in depths if np.can_cast(image.dtype, name)]
    dtype = np.dtype(suits[0] if suits else depths[-1])
    if is_color or image.dtype == dtype:
        image = depth.convert_color(image, dtype)
    else:
        image = depth.from_float(depth.to_float(image), dtype)
    if suffix in (".jpg", ".jpeg", ".hdr"):
        image = depth.without_alpha(image)
    if suffix in _RGB_ONLY:
        image = depth.with_channels(image, 4 if depth.has_alpha(image) else 3)

    profile = profile if profile and is_color and dtype.kind != "f" else Profile()
    if suffix in (".jpg", ".jpeg"):
        _write_jpeg(path, image, profile)
    elif suffix == ".png":
        file = encode_png_quickly(image)
        path.write_bytes(mark_png_colors(file, profile.select_icc(image), profile.gamma))
    else:
        _write_other(path, image, profile)


def _write_jpeg(path: Path, image: ByteImage, profile: Profile) -> None:
    """Write through Pillow, since on a full disk OpenImageIO's JPEG writer ends the process."""
    picture, file = Pillow.fromarray(image if image.shape[-1] == 3 else image[..., 0]), io.BytesIO()
    picture.save(file, "JPEG", quality=95, icc_profile=profile.select_icc(image))
    path.write_bytes(file.getvalue())


def _write_other(path: Path, image: Image, profile: Profile) -> None:
    (height, width, channels), dtype, suffix = image.shape, image.dtype, path.suffix.lower()
    spec = oiio.ImageSpec(
        width, height, channels, {"float16": "half", "float32": "float"}.get(dtype.name, dtype.name)
    )
    if channels == 2:
        spec.channelnames, spec.alpha_channel = ("Y", "A"), 1
    spec.attribute("oiio:UnassociatedAlpha", int(dtype.kind != "f"))
    if icc := profile.select_icc(image):
        spec.attribute("ICCProfile", oiio.TypeDesc(f"uint8[{len(icc)}]"), np.frombuffer(icc, "u1"))
    elif profile.gamma:
        spec.attribute(
            "oiio:ColorSpace", "lin_srgb" if profile.gamma == 1 else f"Gamma{profile.gamma:.4f}"
        )
        spec.attribute("oiio:Gamma", profile.gamma)
    if suffix in _COMPRESSION:
        spec.attribute("compression", _COMPRESSION[suffix])
    target = oiio.ImageOutput.create(str(path))
    written = target.open(str(path), spec) and target.write_image(np.ascontiguousarray(image))
    if not (target.close() and written):
        raise OSError(_shorten_reason(target.geterror()))
    _check_written(path, image.shape[:2])


def _check_written(path: Path, shape: tuple[int, ...]) -> None:
    """Read the file back, since OpenImageIO reports success when a full disk has cut it short."""
    size = path.stat().st_size
    with path.open("ab") as file:
        file.write(bytes(SPARE_BYTES))
        file.truncate(size)
    with suppress(TexcoreError):
        if read_image(path).shape[:2] == shape:
            return
    raise OSError("it came out incomplete. The disk may be full")


def _convert_alpha(pixels: Image, spec: oiio.ImageSpec) -> Image:
    """Convert a TIFF file's alpha, which may be of either kind at any depth, to ours."""
    is_straight = bool(spec.get_int_attribute("oiio:UnassociatedAlpha"))
    if spec.alpha_channel < 0 or is_straight != depth.is_float(pixels):
        return pixels
    convert = depth.premultiply if is_straight else depth.unpremultiply
    return depth.from_float(convert(depth.to_float(pixels)), pixels.dtype)


def _shorten_reason(message: str) -> str:
    return message.strip().splitlines()[0].rstrip(".") if message.strip() else "the file is damaged"
