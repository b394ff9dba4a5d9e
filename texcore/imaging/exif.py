"""Turning a photo upright by its EXIF orientation, which Blender ignores."""

import struct
from pathlib import Path

import numpy as np

from texcore._core.arrays import Image

UPRIGHT = 1
ORIENTATION_TAG = 0x0112
HEAD = 2**17  # bytes, within which a JPEG file has its EXIF block


def apply_orientation(pixels: Image, orientation: int) -> Image:
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    if orientation in (3, 4, 7, 8):
        pixels = pixels[::-1]
    return np.ascontiguousarray(pixels)


def read_orientation(path: Path) -> int:
    """Read a JPEG file's orientation. Any other file, or a damaged block, counts as upright."""
    with path.open("rb") as file:
        head = file.read(HEAD)
    _, mark, block = head.partition(b"Exif\0\0")
    if not (mark and head.startswith(b"\xff\xd8")):
        return UPRIGHT
    order = "<" if block.startswith(b"II") else ">"
    try:
        (table,) = struct.unpack_from(f"{order}I", block, 4)
        for entry in range(*struct.unpack_from(f"{order}H", block, table)):
            tag, value = struct.unpack_from(f"{order}H6xH", block, table + 2 + 12 * entry)
            if tag == ORIENTATION_TAG and 1 <= value <= 8:
                return value
    except struct.error:
        pass
    return UPRIGHT
