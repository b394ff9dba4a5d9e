"""The images that Texcore makes: ordinary packed images, with a record of what they show.

Undo restores an image's packed file and custom properties, but not its pixels in memory. So the
record of the file is a property, and that of the strokes patched in since is kept here.
"""

import tempfile
from pathlib import Path
from typing import Annotated, NamedTuple

import bpy
import numpy as np

from texcore._core.arrays import Array, FloatImage, Floats, Indices
from texcore.imaging import depth
from texcore.imaging.encoding import encode_png
from texcore.worker.messages import EncodedMap

from . import backing, colorspaces, images
from .refs import is_shared

TOKEN = "_texcore_token"  # what the packed file shows
BYTES = "_texcore_bytes"  # its length when Texcore last wrote it; another means that it was edited
UNPACKED = "_texcore_unpacked"  # marks an image that is packed only in the saved file


class _PixelState(NamedTuple):
    packed: str  # the token of the file that the pixels came from
    shown: str
    checksum: int | None = None  # of the pixels, if patched, and by Texcore alone


class PixelChange(NamedTuple):
    pixels: Indices  # flat, from the top left
    rows: Annotated[Array, "pixels, 1, channels"]


_states: dict[int, _PixelState] = {}
_waiting: dict[int, list[PixelChange]] = {}
_spare: FloatImage | None = None


def get_token(image: bpy.types.Image | None) -> str | None:
    """Return the token of what an image shows, if it is Texcore's to change."""
    if image is None or image.library or is_shared(image) or not _is_ours(image):
        return None
    return _get_state(image).shown


def get_shared_token(image: bpy.types.Image | None) -> str:
    """Return the token of what an image shows, whoever else uses it, or ""."""
    return _get_state(image).shown if image is not None and _is_ours(image) else ""


def can_refill(image: bpy.types.Image | None, files: EncodedMap, nodes: int = 1) -> bool:
    """Whether an image in so many of our nodes can take new contents with nothing lost."""
    return (
        image is not None
        and _is_ours(image)
        and not image.library
        and image.users - image.use_fake_user <= nodes
        and image.filepath_raw.endswith(files.suffix)
        and (image.source == "TILED") == (None not in files.contents)
        and _is_untouched(image)
    )


def create(name: str, files: EncodedMap, token: str = "") -> bpy.types.Image:
    return _fill(None, name, files, token)


def refill(image: bpy.types.Image, files: EncodedMap, token: str) -> None:
    _fill(image, image.name, files, token)


def show(node: bpy.types.Node, name: str, files: EncodedMap, token: str) -> list[str]:
    """Have an image node show the contents, in its own image if it can. Return notes."""
    if can_refill(node.image, files):
        refill(node.image, files, token)
        return []
    return _replace(node, name, create(name, files, token))


def share(node: bpy.types.Node, name: str, files: EncodedMap, token: str) -> list[str]:
    """Do as `show`, with any image of the file that has those contents already."""
    known = (own for own in _list_ours() if get_shared_token(own) == token and _is_untouched(own))
    if (image := next(known, None)) is None:
        return show(node, name, files, token)
    return [] if image == node.image else _replace(node, image.name, image)


def _replace(node: bpy.types.Node, name: str, image: bpy.types.Image) -> list[str]:
    earlier, node.image = node.image, image
    notes = discard(earlier) if earlier else []
    if name not in bpy.data.images:
        image.name = name
    return notes


def tag(image: bpy.types.Image, is_color: bool, colorspace: str = "") -> None:
    """Give an image the colour space of its file, which the worker has written."""
    if colorspace or is_color:
        is_float = image.filepath_raw.endswith(".exr")
        colorspaces.tag(image, colorspace or colorspaces.find_standard(is_float))
    elif not image.colorspace_settings.is_data:
        image.colorspace_settings.is_data = True


def protect_packed_alpha(files: EncodedMap) -> EncodedMap:
    """Widen an sRGB PNG whose alpha is another map to 16 bits, where Cycles needs that.

    Before 5.2, Cycles divides bytes by even such an alpha whenever OCIO has to convert them.
    Blender itself converts a file of 16 bits, and does that right.
    """
    is_affected = bpy.app.version < (5, 2, 0) and not colorspaces.is_working_rec709()
    if not (is_affected and files.is_color and files.has_alpha):
        return files
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "packed.png")).write_bytes(files.contents[None])
        pixels = depth.with_channels(images.read_file(path), 4)
    return files._replace(contents={None: encode_png(pixels.astype(np.uint16) * 257)})


def keep_unpacked(image: bpy.types.Image) -> None:
    """Have an image read a temporary file while the .blend is open, and pack it at each save.

    The OBJ exporter copies no packed image. This suits only an image that is never refilled.
    """
    image[UNPACKED] = True
    backing.unpack(image)


def is_retouched(image: bpy.types.Image) -> bool:
    """Whether it is one of our images that someone else has changed."""
    return _is_ours(image) and not _is_untouched(image)


def is_patched(image: bpy.types.Image) -> bool:
    """Whether our patches have left its packed file behind."""
    return _is_ours(image) and _get_state(image).shown != _get_state(image).packed


def discard(image: bpy.types.Image) -> list[str]:
    """Remove an image that nothing uses, unless the user has changed it. Return notes."""
    if image.users or image.library:
        return []
    if _is_ours(image) and _is_untouched(image):
        bpy.data.images.remove(image)
        return []
    image.use_fake_user = True
    if image.is_dirty and (image.packed_file or backing.is_temporary(image)):
        images.pack(image)
    return [f"{image.name} has work of yours in it, and stays in the file."]


def patch(image: bpy.types.Image, change: PixelChange, token: str, may_wait: bool = False) -> None:
    """Set some pixels. If it `may_wait`, they are set at the next patch or by `finish_patches`.

    Blender can only take all the pixels at once, which costs 20 ms for 2048².
    """
    state = _get_state(image)
    _waiting.setdefault(image.session_uid, []).append(change)
    _states[image.session_uid] = state._replace(shown=token)
    if not may_wait:
        _apply_waiting(image)


def finish_patches() -> None:
    if _waiting:
        for image in [own for own in bpy.data.images if own.session_uid in _waiting]:
            _apply_waiting(image)
        _waiting.clear()


def has_waiting_patches() -> bool:
    return bool(_waiting)


def release_memory() -> None:
    global _spare
    _spare = None


def _apply_waiting(image: bpy.types.Image) -> None:
    global _spare
    state = _states[image.session_uid]
    values = _spare = images.read_floats(image, _spare)
    checksum = state.checksum
    if not image.is_dirty:
        checksum = _compute_checksum(values) if _is_untouched(image) else None
    (height, width, channels), flat = values.shape, values.reshape(-1, values.shape[2])
    for pixels, rows in _waiting.pop(image.session_uid):
        y, x = np.divmod(pixels, width)
        places = (height - 1 - y) * width + x
        # Blender reads a file by multiplying, which rounds otherwise than dividing does.
        unit = np.float32(1 / depth.get_white(rows.dtype))
        patched = depth.with_channels(rows, channels)[:, 0] * unit
        if image.is_float and not image.colorspace_settings.is_data:
            patched = colorspaces.to_working(patched)
        if checksum is not None:
            checksum += _compute_checksum(patched) - _compute_checksum(flat.take(places, axis=0))
            checksum %= 2**32
        flat[places] = patched
    images.set_floats(image, values)
    _states[image.session_uid] = state._replace(checksum=checksum)


def pack_patched() -> None:
    """Pack the pixels that are only in memory or a temporary file, which saving would drop."""
    finish_patches()
    for image in _list_ours():
        if image.is_dirty and (image.packed_file or backing.is_temporary(image)):
            token, is_untouched = _get_state(image).shown, _is_untouched(image)
            images.pack(image)
            _record(image, token, is_untouched)
            _update_file(image)
        backing.make_portable(image)


def update_files() -> None:
    """Bring each packed image's path and temporary file up to date, whoever has packed it."""
    for image in _list_ours():
        if image.packed_files:
            _update_file(image)
    backing.drop_unused()


def expose() -> None:
    """After saving or loading, put the images where exporters find them."""
    update_files()
    for image in _list_ours():
        if image.get(UNPACKED) and image.packed_files:
            backing.unpack(image)


def reconcile() -> None:
    """After undo, show again the files that it has put back."""
    found = {image.session_uid: image for image in bpy.data.images if _is_ours(image)}
    for uid, state in list(_states.items()):
        image = found.get(uid)
        if image is None:
            del _states[uid]
        elif image[TOKEN] != state.packed and (not image.is_dirty or _is_untouched(image)):
            image.buffers_free()  # `reload` would look on the disk, and pack what it found there
            image.update_tag()
            _states[uid] = _PixelState(image[TOKEN], image[TOKEN])
    update_files()


def forget() -> None:
    _states.clear()
    _waiting.clear()
    release_memory()
    backing.clear()


def _list_ours() -> list[bpy.types.Image]:
    return [image for image in bpy.data.images if _is_ours(image) and not image.library]


def _update_file(image: bpy.types.Image) -> None:
    backing.update(image, image[TOKEN] if image[BYTES] == _measure_files(image) else "")


def _is_ours(image: bpy.types.Image) -> bool:
    return image.get(TOKEN) is not None


def _get_state(image: bpy.types.Image) -> _PixelState:
    state = _states.get(image.session_uid)
    if state is not None and image.session_uid in _waiting:
        return state
    if state is None or (
        state.shown != state.packed and not image.is_dirty and image[BYTES] == _measure_files(image)
    ):
        return _PixelState(image[TOKEN], image[TOKEN])  # it was never patched, or has been reloaded
    return state


def _is_untouched(image: bpy.types.Image) -> bool:
    if not image.is_dirty:
        return image[BYTES] == _measure_files(image)
    checksum = _get_state(image).checksum
    return checksum is not None and checksum == _compute_checksum(images.read_floats(image))


def _compute_checksum(values: Floats) -> int:
    """Sum the values' bits, which is exact, and so can follow patches."""
    return int(np.ascontiguousarray(values, np.float32).view(np.uint32).sum(dtype=np.uint32))


def _measure_files(image: bpy.types.Image) -> float:
    return float(backing.measure(image))


def _record(image: bpy.types.Image, token: str, is_untouched: bool = True) -> None:
    image[TOKEN], image[BYTES] = token, _measure_files(image) if is_untouched else -1.0
    _states[image.session_uid] = _PixelState(token, token)
    _waiting.pop(image.session_uid, None)


def _fill(
    image: bpy.types.Image | None, name: str, files: EncodedMap, token: str
) -> bpy.types.Image:
    """Load the contents by way of files, since Blender has no other way to set a tile's pixels."""
    tiles = sorted(tile for tile in files.contents if tile is not None)
    pattern = f"{bpy.path.clean_name(name)}{'.<UDIM>' * bool(tiles)}{files.suffix}"
    with tempfile.TemporaryDirectory() as folder:
        paths = {
            tile: Path(folder, pattern.replace("<UDIM>", str(tile))) for tile in files.contents
        }
        for tile, path in paths.items():
            path.write_bytes(files.contents[tile])
        if image is None:
            image = bpy.data.images.load(str(next(iter(paths.values()))))
            image.name = name
            image.source = "TILED" if tiles else "FILE"
        elif image.packed_files:
            image.unpack(method="REMOVE")
        image.alpha_mode = "CHANNEL_PACKED" if files.has_alpha else "STRAIGHT"
        if files.has_alpha and files.is_color and files.suffix == ".exr":
            image.alpha_mode = "PREMUL"
        image.filepath_raw = str(Path(folder, pattern))
        if tiles:
            _set_tiles(image, tiles)
        image.reload()
        tag(image, files.is_color, files.colorspace)
        image.pack()
    _record(image, token)
    _update_file(image)
    return image


def _set_tiles(image: bpy.types.Image, numbers: list[int]) -> None:
    for number in set(numbers) - {tile.number for tile in image.tiles}:
        image.tiles.new(number)
    for tile in [tile for tile in image.tiles if tile.number not in numbers]:
        image.tiles.remove(tile)
