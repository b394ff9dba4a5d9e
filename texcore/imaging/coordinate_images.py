"""A coordinate map as the three images that a shader reads. See docs/formats.md.

The *index* names an entry for each texel of the surface. That entry of the *transforms* is an
affine map from the mesh's UVs to the exemplar's. The *jitter* moves the point at which the index is
read, so that cuts are ragged and not stepped.
"""

from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import ByteImage, FloatImage, Floats, LabelImage
from texcore._core.errors import TexcoreError

PAGE = 256  # entries lie in square pages, so that each byte of the index is one coordinate
MAX_ENTRIES = 64 * PAGE**2  # as many as fit an image that every graphics card takes

Transforms = Annotated[Floats, "entries, 2, 3"]
Window = tuple[float, float, float, float]
"""A rectangle of UVs: left, bottom, right and top."""

UNIT_SQUARE = 0.0, 0.0, 1.0, 1.0


class IndexPlacement(NamedTuple):
    """Where the index and the jitter lie in the mesh's UVs."""

    window: Window  # what the index covers
    jitter_repeats: tuple[float, float]  # of the jitter image over that window
    jitter_reach: tuple[float, float]  # of the window: how far the jitter's black to white moves


class CoordinateImages(NamedTuple):
    index: ByteImage  # type: ignore[assignment]  # it hides the tuple's method
    transforms: FloatImage
    jitter: ByteImage


def pack_index(entries: LabelImage) -> ByteImage:
    """Red is the entry's column in its page, green its row from the bottom, and blue the page."""
    digits = np.ascontiguousarray(entries, "<u4").view(np.uint8).reshape(*entries.shape, 4)
    return np.ascontiguousarray(digits[..., :3])


def unpack_index(index: ByteImage) -> LabelImage:
    return index[..., :3] @ np.array([1, PAGE, PAGE**2], np.int32)


def pack_transforms(transforms: Transforms) -> FloatImage:
    """Lay the pages side by side: the rows that give u in the lower half, and v's above them."""
    if len(transforms) > MAX_ENTRIES:
        raise TexcoreError(
            "The mesh has too many faces for a coordinate map. Reduce it, or bake the result."
        )
    padded = np.pad(transforms, ((0, -len(transforms) % PAGE**2), (0, 0), (0, 0)))
    pages = padded.reshape(-1, PAGE, PAGE, 2, 3).transpose(3, 1, 0, 2, 4)
    return np.ascontiguousarray(pages.reshape(2 * PAGE, -1, 3)[::-1], np.float32)


def unpack_transforms(image: FloatImage) -> Transforms:
    pages = image[::-1, :, :3].reshape(2, PAGE, -1, PAGE, 3).transpose(2, 1, 3, 0, 4)
    return np.ascontiguousarray(pages.reshape(-1, 2, 3), np.float32)
