"""The files behind the images that Texcore makes.

Exporters and Unpack go by an image's path, not by its packed bytes. So each image has a file name
of its own, which changes with what it shows. FBX copies textures only from the disk, so while a
.blend is open each image also has a copy in a temporary folder. A saved .blend has no such path.
"""

import shutil
import tempfile
from itertools import count
from pathlib import Path, PureWindowsPath

import bpy
import numpy as np

from texcore._core.arrays import digest

FOLDER = "//textures/"  # where Unpack writes
TAG_LETTERS = "bcdfghjkmnpqrstv"  # digits would pass for a frame or a tile, and vowels for a role
TAG_LENGTH = 8

_root: tempfile.TemporaryDirectory | None = None
_copies: dict[int, tuple[object, Path | None]] = {}  # by image: what was copied, and to where


def update(image: bpy.types.Image, token: str) -> None:
    """Give a packed image its path and its copy. This is quick if nothing has changed.

    `token` names what a whole set of maps shows, if known. The set's files then share a stem.
    """
    seen, earlier = _copies.get(image.session_uid, (None, None))
    if seen == _describe(image, token):
        return
    contents = {file.tile_number: file.packed_file.data for file in image.packed_files}
    folder = None
    if is_temporary(image) or _compare(image.filepath_raw, contents) is not True:
        name = _choose_name(image, token, contents)
        try:
            folder = Path(tempfile.mkdtemp(dir=_make_root()))
            for tile, data in contents.items():
                (folder / _name_tile(name, tile)).write_bytes(data)
            image.filepath_raw = str(folder / name)
        except OSError:  # a full disk costs only the FBX exporter's copies
            image.filepath_raw = FOLDER + name
        for file in image.packed_files:
            file.filepath = FOLDER + _name_tile(name, file.tile_number)
    if earlier:
        shutil.rmtree(earlier, ignore_errors=True)
    _copies[image.session_uid] = _describe(image, token), folder


def unpack(image: bpy.types.Image) -> None:
    """Make an updated image read its copy, which then stays for as long as the .blend is open."""
    if is_temporary(image):
        path = image.filepath_raw
        image.unpack(method="REMOVE")
        image.filepath_raw = path
        image.reload()
        _copies.pop(image.session_uid, None)


def make_portable(image: bpy.types.Image) -> None:
    """Before saving: pack an image that reads its copy, and take the copy out of its path."""
    if not is_temporary(image):
        return
    name = _get_file_name(image)
    if not image.packed_files:
        image.pack()
    image.filepath_raw = FOLDER + name
    for file in image.packed_files:
        file.filepath = FOLDER + _name_tile(name, file.tile_number)


def is_temporary(image: bpy.types.Image) -> bool:
    return _root is not None and image.filepath_raw.startswith(_root.name)


def measure(image: bpy.types.Image) -> int:
    """Return the length of an image's packed files, or else of its copies."""
    if image.packed_files or not is_temporary(image):
        return sum(file.packed_file.size for file in image.packed_files)
    return sum(path.stat().st_size for path in Path(image.filepath_raw).parent.glob("*"))


def drop_unused() -> None:
    """Delete the copies of packed images that are gone."""
    for uid in _copies.keys() - {image.session_uid for image in bpy.data.images}:
        if folder := _copies.pop(uid)[1]:
            shutil.rmtree(folder, ignore_errors=True)


def clear() -> None:
    """Delete all copies, unless an image has nothing but its copy."""
    global _root
    images = getattr(bpy.data, "images", ())
    if _root and not any(is_temporary(image) and not image.packed_files for image in images):
        _root.cleanup()
        _root = None
        _copies.clear()


def _make_root() -> str:
    global _root
    _root = _root or tempfile.TemporaryDirectory(
        prefix="texcore-images-", ignore_cleanup_errors=True
    )
    return _root.name


def _describe(image: bpy.types.Image, token: str) -> object:
    return token, image.filepath_raw, measure(image)


def _choose_name(image: bpy.types.Image, token: str, contents: dict[int, bytes]) -> str:
    """A name that no other image has, and that no file with other contents has in `FOLDER`."""
    head, _, last = image.name.rpartition(" ")
    suffix = ".<UDIM>" * (image.source == "TILED") + (Path(_get_file_name(image)).suffix or ".png")
    taken = {_get_file_name(other).casefold() for other in bpy.data.images if other != image}
    shown = token or [np.frombuffer(data, np.uint8) for data in contents.values()]
    tags = (
        "".join(TAG_LETTERS[int(digit, 16)] for digit in digest(shown, attempt)[:TAG_LENGTH])
        for attempt in count()
    )
    names = (bpy.path.clean_name(f"{head} {tag} {last}".strip()) + suffix for tag in tags)
    return next(
        name
        for name in names
        if name.casefold() not in taken and _compare(FOLDER + name, contents) is not False
    )


def _compare(pattern: str, contents: dict[int, bytes]) -> bool | None:
    """Tell whether the files at a path have these contents; None if there are none."""
    paths = {tile: Path(bpy.path.abspath(_name_tile(pattern, tile))) for tile in contents}
    try:
        return all(
            path.stat().st_size == len(contents[tile]) and path.read_bytes() == contents[tile]
            for tile, path in paths.items()
        )
    except OSError:
        return None


def _get_file_name(image: bpy.types.Image) -> str:
    """Return the last part of an image's path, which may have either kind of slash."""
    return PureWindowsPath(image.filepath_raw.removeprefix("//")).name


def _name_tile(pattern: str, tile: int) -> str:
    return pattern.replace("<UDIM>", str(tile))
