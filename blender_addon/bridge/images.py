"""Images, in Blender or on disk, as arrays."""

from pathlib import Path

import bpy
import numpy as np

from texcore import TexcoreError
from texcore.arrays import Array, digest
from texcore.limits import check_size
from texcore.maps import depth, exif

TURNED_FROM = "_texcore_turned_from"  # of an upright copy: a digest of its file's path and date


def absolute(path: str) -> Path:
    return Path(bpy.path.abspath(path))


def folder_at(path: str, what: str = "folder") -> Path:
    """A folder to write to, or some other path that must not fall back on the current folder."""
    if not path or (path.startswith("//") and not bpy.data.filepath):
        raise TexcoreError(f"The {what} is beside the .blend file. Save that, or choose another.")
    return absolute(path).absolute()


def read_named(name: str) -> Array:
    """An image of the open file as it is now, unsaved paint included, or else a file."""
    image: bpy.types.Image | None = bpy.data.images.get(name)
    return read_file(absolute(name)) if image is None else read(image)


def named(name: str) -> bpy.types.Image:
    """An image of the open file, or else a file, which is then loaded and stays.

    Blender would show a photo on its side, so of such a file an upright copy is packed.
    """
    if image := bpy.data.images.get(name):
        return image
    path = absolute(name)
    if not path.is_file() or exif.orientation_of(path) == exif.UPRIGHT:
        return _loaded(path, check_existing=True)
    token = digest(stamp(path))
    if image := next((own for own in bpy.data.images if own.get(TURNED_FROM) == token), None):
        return image
    values = depth.to_float(depth.with_channels(read_file(path), 4))
    image = bpy.data.images.new(f"{path.stem} upright", *depth.size_of(values))
    set_floats(image, values[::-1])
    image.pack()
    image[TURNED_FROM] = token
    return image


def read_file(path: Path) -> Array:
    """A file's values as they are stored, at their own depth, upright. It leaves no image."""
    image = _loaded(path, check_existing=False)
    try:
        image.colorspace_settings.is_data = True
        image.alpha_mode = "CHANNEL_PACKED"
        pixels = exif.upright(read(image), exif.orientation_of(path))
        if not depth.is_float(pixels) or image.file_format not in ("PNG", "TIFF"):
            return pixels
        # Blender widens 16-bit files to floats, which would pass for linear colour.
        whole = depth.from_float(np.nan_to_num(pixels), np.uint16)
        return whole if np.allclose(depth.to_float(whole), pixels, rtol=0, atol=2e-7) else pixels
    finally:
        bpy.data.images.remove(image)


def read(image: bpy.types.Image) -> Array:
    """Top row first, without the channels that Blender added."""
    values = as_array(image, floats(image))
    if depth.has_alpha(values) and (values[..., -1] == depth.white(values.dtype)).all():
        values = depth.without_alpha(values)
    is_grey = values.shape[-1] == 3 and all(
        (values[..., 0] == values[..., c]).all() for c in (1, 2)
    )
    return values[..., :1] if is_grey else values


def floats(image: bpy.types.Image) -> Array:
    """The pixels as Blender gives and takes them, bottom row first."""
    if image.source == "TILED":
        raise TexcoreError(
            f"{image.name} is a UDIM image, whose tiles Blender lets no add-on read."
        )
    if 0 in image.size:
        raise TexcoreError(f"Blender cannot read the pixels of {image.filepath or image.name}.")
    width, height = check_size((image.size[0], image.size[1]), f"{image.name}'s")
    values = np.empty((height, width, image.channels), np.float32)
    image.pixels.foreach_get(values.ravel())
    return values


def as_array(image: bpy.types.Image, values: Array) -> Array:
    return values[::-1] if image.is_float else depth.from_float(values[::-1], np.uint8)


def set_floats(image: bpy.types.Image, values: Array) -> None:
    image.pixels.foreach_set(values.ravel())
    image.update()
    image.update_tag()


def stamp(source: bpy.types.Image | Path) -> object:
    """Changes when the pixels do. It reads them only if they are on no disk."""
    if isinstance(source, Path):
        return str(source), source.is_file() and (source.stat().st_mtime_ns, source.stat().st_size)
    if source.is_dirty or source.source != "FILE":
        return digest(floats(source))
    packed = source.packed_file.size if source.packed_file else None
    path = Path(bpy.path.abspath(source.filepath, library=source.library))
    return source.session_uid, source.colorspace_settings.name, packed, stamp(path)


def new_canvas(name: str, size: tuple[int, int]) -> bpy.types.Image:
    """A transparent image to paint on."""
    image = bpy.data.images.new(name, *size, alpha=True)
    image.generated_color = (0, 0, 0, 0)
    return image


def duplicate(image: bpy.types.Image, name: str) -> bpy.types.Image:
    """Unlike `Image.copy`, this takes unsaved paint along."""
    values = depth.with_channels(floats(image), 4)
    copy = bpy.data.images.new(
        name,
        *depth.size_of(values),
        alpha=True,
        float_buffer=image.is_float,
        is_data=image.colorspace_settings.is_data,
    )
    set_floats(copy, values)
    return copy


def _loaded(path: Path, check_existing: bool) -> bpy.types.Image:
    if not path.is_file():
        raise TexcoreError(f"There is no image file {path}.")
    try:
        return bpy.data.images.load(str(path), check_existing=check_existing)
    except RuntimeError as error:
        raise TexcoreError(f"Blender cannot read {path} as an image.") from error
