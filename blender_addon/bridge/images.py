"""Images, in Blender or on disk, as arrays."""

import math
from pathlib import Path

import bpy
import numpy as np

from texcore import TexcoreError
from texcore._core.arrays import ByteImage, FloatImage, Image, digest
from texcore._core.limits import check_size
from texcore.imaging import depth, exif, formats
from texcore.imaging.description import FILE_NAME

from . import colorspaces

TURNED_FROM = "_texcore_turned_from"  # of an upright copy: a digest of its file's path and date
MAX_TILED_SIDE = 4096  # the side that UDIM tiles may add up to, unless one is larger
FLOAT_SUFFIXES = (".exr", ".hdr")


def to_absolute(path: str) -> Path:
    return Path(bpy.path.abspath(path))


def check_folder(path: str, what: str = "folder") -> Path:
    """Make a path to write to absolute, and refuse one that would fall on the current folder."""
    if not path or (path.startswith("//") and not bpy.data.filepath):
        raise TexcoreError(f"The {what} is beside the .blend file. Save that, or choose another.")
    return to_absolute(path).absolute()


def read_named(name: str) -> Image:
    """Return an image of the open file as it is now, unsaved paint included, or else a file."""
    image: bpy.types.Image | None = bpy.data.images.get(name)
    return read_file(to_absolute(name)) if image is None else read(image)


def find_or_load(name: str) -> bpy.types.Image:
    """Return an image of the open file, or else a file, which is then loaded and stays.

    Blender would show a photo on its side, so of such a file an upright copy is packed.
    """
    if image := bpy.data.images.get(name):
        return image
    path = to_absolute(name)
    if not path.is_file() or exif.read_orientation(path) == exif.UPRIGHT:
        return _load(path, check_existing=True)
    token = digest(make_stamp(path))
    if image := next((own for own in bpy.data.images if own.get(TURNED_FROM) == token), None):
        return image
    color = depth.convert_color(read_file(path, is_color=True), np.uint8)
    values = depth.to_float(depth.with_channels(color, 4))
    image = bpy.data.images.new(f"{path.stem} upright", *depth.get_size(values))
    colorspaces.tag(image, colorspaces.find_standard(is_float=False))
    set_floats(image, values[::-1])
    image.pack()
    image[TURNED_FROM] = token
    return image


def read_file(path: Path, is_color: bool = False) -> Image:
    """Return a file's values as they are stored, at their own depth, upright. It leaves no image.

    Colour that Blender takes to be in another space than Texcore's is converted.
    """
    image = _load(path, check_existing=False)
    try:
        if is_color and _needs_converting(image, path):
            return exif.apply_orientation(read_color(image), exif.read_orientation(path))
        image.colorspace_settings.is_data = True
        image.alpha_mode = "CHANNEL_PACKED"
        pixels = exif.apply_orientation(read(image), exif.read_orientation(path))
        if not depth.is_float(pixels) or image.file_format not in ("PNG", "TIFF"):
            return pixels
        # Blender widens 16-bit files to floats, which would pass for linear colour.
        whole = depth.from_float(np.nan_to_num(pixels), np.uint16)
        return whole if np.allclose(depth.to_float(whole), pixels, rtol=0, atol=2e-7) else pixels
    finally:
        bpy.data.images.remove(image)


def read_color(image: bpy.types.Image) -> Image:
    """Return the colour that a render shows, in Texcore's colour spaces."""
    return as_color(image, read(image))


def as_color(image: bpy.types.Image, pixels: Image) -> Image:
    """Convert pixels that `read` gave as `read_color` does."""
    if image.is_float:
        return colorspaces.from_working(pixels)
    return colorspaces.convert_bytes(pixels, image.colorspace_settings.name)


def read_packed(image: bpy.types.Image) -> ByteImage:
    """Return the four channels of one of our images as bytes, whose alpha is a map of its own."""
    values = read_floats(image)[::-1]
    if image.is_float and not image.colorspace_settings.is_data:
        values[..., :3] = depth.linear_to_srgb(colorspaces.from_working(values[..., :3]))
    return depth.from_float(values, np.uint8)


def read_encoded(image: bpy.types.Image) -> tuple[Image, str]:
    """Read the pixels, and the colour space that an image of the same kind must get."""
    name = name_encoding(image)
    return (read if name else read_color)(image), name


def name_encoding(image: bpy.types.Image) -> str:
    """Return the colour space of bytes or data, unless it is sRGB."""
    space = image.colorspace_settings
    is_standard = image.is_float or space.name == colorspaces.find_standard(is_float=False)
    return space.name if space.is_data or not is_standard else ""


def read(image: bpy.types.Image) -> Image:
    """Return the values that Blender holds, top row first, without the channels that it added."""
    values = as_array(image, read_floats(image))
    if depth.has_alpha(values) and (values[..., -1] == depth.get_white(values.dtype)).all():
        values = depth.without_alpha(values)
    is_grey = values.shape[-1] == 3 and all(
        (values[..., 0] == values[..., c]).all() for c in (1, 2)
    )
    return values[..., :1] if is_grey else values


def read_floats(image: bpy.types.Image, spare: FloatImage | None = None) -> FloatImage:
    """Return the pixels as Blender gives and takes them, bottom row first.

    A `spare` array is used if it fits, which saves half of the time.
    """
    if image.source == "TILED":
        raise TexcoreError(
            f"{image.name} is a UDIM image, whose tiles Blender lets no add-on read."
        )
    if 0 in image.size:
        raise TexcoreError(formats.explain_unreadable(to_absolute(image.filepath or image.name)))
    width, height = check_size((image.size[0], image.size[1]), f"{image.name}'s")
    shape = height, width, image.channels
    values = spare if spare is not None and spare.shape == shape else np.empty(shape, np.float32)
    image.pixels.foreach_get(values.ravel())
    return values


def measure_size(image: bpy.types.Image) -> tuple[int, int]:
    """Return the size that a bake of the image needs, with all its UDIM tiles."""
    width, height = image.size
    if not width:  # Cycles would bake it as magenta
        raise TexcoreError(
            f"Blender cannot read {image.filepath or image.name}. Find the missing file first."
        )
    across = math.ceil(math.sqrt(len(image.tiles))) if image.source == "TILED" else 1
    across = max(min(across, MAX_TILED_SIDE // max(width, height)), 1)
    return width * across, height * across


def as_array(image: bpy.types.Image, values: FloatImage) -> Image:
    return values[::-1] if image.is_float else depth.from_float(values[::-1], np.uint8)


def set_floats(image: bpy.types.Image, values: FloatImage) -> None:
    image.pixels.foreach_set(values.ravel())
    image.update()
    image.update_tag()


def pack(image: bpy.types.Image) -> None:
    """Pack an image, and retag changed floats, which Blender packs in the working space."""
    is_in_working_space = image.is_dirty and image.is_float
    image.pack()
    if is_in_working_space and not image.colorspace_settings.is_data:
        colorspaces.tag(image, colorspaces.find_default(is_float=True))


def make_stamp(source: bpy.types.Image | Path) -> object:
    """Return a value that changes when the pixels do. They are read only if they are on no disk."""
    if isinstance(source, Path):
        return str(source), source.is_file() and (source.stat().st_mtime_ns, source.stat().st_size)
    if source.is_dirty or source.source != "FILE":
        return digest(read_floats(source), source.colorspace_settings.name)
    packed = source.packed_file.size if source.packed_file else None
    path = Path(bpy.path.abspath(source.filepath, library=source.library))
    return source.session_uid, source.colorspace_settings.name, packed, make_stamp(path)


def create_canvas(name: str, size: tuple[int, int]) -> bpy.types.Image:
    """Create a transparent image to paint on."""
    image = bpy.data.images.new(name, *size, alpha=True)
    colorspaces.tag(image, colorspaces.find_standard(is_float=False))
    image.generated_color = (0, 0, 0, 0)
    return image


def duplicate(image: bpy.types.Image, name: str) -> bpy.types.Image:
    """Copy an image with its unsaved paint, which `Image.copy` would leave behind."""
    values = depth.with_channels(read_floats(image), 4)
    copy = bpy.data.images.new(
        name,
        *depth.get_size(values),
        alpha=True,
        float_buffer=image.is_float,
        is_data=image.colorspace_settings.is_data,
    )
    if not image.is_float:
        colorspaces.tag(copy, image.colorspace_settings.name)
    set_floats(copy, values)
    return copy


def _needs_converting(image: bpy.types.Image, path: Path) -> bool:
    """Integers are sRGB unless the file says otherwise, and a swatch is in Texcore's spaces."""
    space = image.colorspace_settings
    if space.is_data or path.with_name(FILE_NAME).is_file():
        return False
    if path.suffix.lower() in FLOAT_SUFFIXES:
        return space.name != colorspaces.find_standard(is_float=True)
    return space.name not in (colorspaces.find_standard(False), colorspaces.find_default(False))


def _load(path: Path, check_existing: bool) -> bpy.types.Image:
    if not path.is_file():
        raise TexcoreError(f"There is no image file {path}.")
    try:
        return bpy.data.images.load(str(path), check_existing=check_existing)
    except RuntimeError as error:
        raise TexcoreError(f"Blender cannot read {path} as an image.") from error
