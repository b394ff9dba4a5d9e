"""A source's maps as one stack of float channels, colour first, and back again."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError
from texcore.imaging import depth, resampling
from texcore.imaging.mapset import MapSet, shared_roles
from texcore.synthesis.exemplar import as_exemplar

MOST_DISTORTION = 0.02  # between the shape of a photo and that of the picture the boxes are on


@dataclass(frozen=True)
class Channels:
    """Which channels of a stack each map has, and at what depth it came."""

    slices: dict[str, slice]
    depths: dict[str, np.dtype]

    @classmethod
    def of(cls, photos: Sequence[MapSet]) -> "Channels":
        roles = [role for role in shared_roles(photos) if role not in ("color", "control")]
        counts = [3, *(3 if any(p[role].shape[-1] > 2 for p in photos) else 1 for role in roles)]
        ends = np.cumsum(counts).tolist()
        slices = {
            r: slice(e - c, e) for r, c, e in zip(["color", *roles], counts, ends, strict=True)
        }
        return cls(slices, {role: photos[0][role].dtype for role in slices})

    def stacked(self, maps: MapSet, size: tuple[int, int]) -> Array:
        """Colour is in sRGB, however it came, since tones are compared by eye."""
        planes = []
        for role, own in self.slices.items():
            image = srgb(maps[role]) if role == "color" else _floats(maps[role])
            planes.append(resampling.resize(depth.with_channels(image, own.stop - own.start), size))
        return np.dstack(planes)

    def unstacked(self, stack: Array) -> MapSet:
        def restored(role: str, image: Array) -> Array:
            is_linear = role == "color" and self.depths[role].kind == "f"
            return depth.from_float(
                depth.srgb_to_linear(image) if is_linear else image, self.depths[role]
            )

        return MapSet({role: restored(role, stack[..., own]) for role, own in self.slices.items()})


def srgb(color: Array) -> Array:
    """A colour map as three channels of floats, encoded as integer colour is."""
    values = depth.with_channels(_floats(color), 3)
    return depth.linear_to_srgb(values) if depth.is_float(color) else values


def _floats(image: Array) -> Array:
    return np.nan_to_num(depth.to_float(depth.without_alpha(image)), posinf=1, neginf=0)


def as_photo(photo: object) -> MapSet:
    maps = as_exemplar(photo).maps
    if "color" not in maps:
        raise TexcoreError("A facade's photo needs a color map.")
    return maps


def check_shape(photo: MapSet, size: tuple[int, int]) -> None:
    (width, height), (wide, high) = photo.size, size
    if abs(width * high / (height * wide) - 1) > MOST_DISTORTION:
        raise TexcoreError(
            f"The photo is {width}x{height}, but the boxes were drawn on one of {wide}x{high}. "
            "Give that photo; if it was rectified, the rectified one."
        )
