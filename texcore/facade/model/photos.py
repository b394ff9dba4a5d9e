"""A source's maps as one stack of float channels, colour first, and back again."""

from collections.abc import Sequence

import numpy as np

from texcore._core.arrays import FloatImage, Image
from texcore._core.errors import TexcoreError
from texcore.imaging import depth
from texcore.imaging.channel_stack import ChannelStack
from texcore.imaging.mapset import MapSet, find_shared_roles
from texcore.synthesis.exemplar import as_exemplar

MAX_DISTORTION = 0.02  # between the shape of a photo and that of the picture the boxes are on


def plan_channels(photos: Sequence[MapSet]) -> ChannelStack:
    """Lay out the maps that all photos have, without alpha.

    Colour is stacked in sRGB, however it came, since tones are compared by eye.
    """
    counts = {"color": 3} | {
        role: 3 if any(photo[role].shape[-1] > 2 for photo in photos) else 1
        for role in find_shared_roles(photos)
        if role not in ("color", "control")
    }
    like = {role: np.zeros((1, 1, count), photos[0][role].dtype) for role, count in counts.items()}

    def convert(role: str, image: Image) -> FloatImage:
        return depth.with_channels(
            to_srgb(image) if role == "color" else _to_floats(image), counts[role]
        )

    return ChannelStack(MapSet(like), convert, is_srgb=True)


def to_srgb(color: Image) -> FloatImage:
    """Return a colour map as three channels of floats, encoded as integer colour is."""
    values = depth.with_channels(_to_floats(color), 3)
    return depth.linear_to_srgb(values) if depth.is_float(color) else values


def _to_floats(image: Image) -> FloatImage:
    return np.nan_to_num(depth.to_float(depth.without_alpha(image)), posinf=1, neginf=0)


def as_photo(photo: object) -> MapSet:
    maps = as_exemplar(photo).maps
    if "color" not in maps:
        raise TexcoreError("A facade's photo needs a color map.")
    return maps


def check_shape(photo: MapSet, size: tuple[int, int]) -> None:
    (width, height), (wide, high) = photo.size, size
    if abs(width * high / (height * wide) - 1) > MAX_DISTORTION:
        raise TexcoreError(
            f"The photo is {width}x{height}, but the boxes were drawn on one of {wide}x{high}. "
            "Give that photo; if it was rectified, the rectified one."
        )
