"""All maps and frames of a material as one float image, so that they are composited alike."""

from collections.abc import Callable

import numpy as np

from texcore._core.arrays import FloatImage, Image
from texcore.imaging import depth, resampling
from texcore.imaging.mapset import MapSet

COLOR_CHANNELS = 3


class ChannelStack:
    """Where each map of a material lies among the channels of one image.

    `like` gives the roles, frames, channels and depths. The main map's last frame comes first, in
    at least three channels. `to_floats(role, image)` converts a map on its way in. With `is_srgb`
    that has encoded float colour as sRGB, which `unstack` undoes.
    """

    def __init__(
        self, like: MapSet, to_floats: Callable[[str, Image], FloatImage], is_srgb: bool = False
    ) -> None:
        self._like, self._to_floats, self._is_srgb = like, to_floats, is_srgb
        self._padding = end = max(COLOR_CHANNELS - like[like.main_role].shape[-1], 0)
        self._frames: dict[str, list[slice]] = {}  # the last frame first
        for role in sorted(like, key=lambda role: role != like.main_role):
            self._frames[role] = []
            for image in like.list_frames(role):
                self._frames[role].append(slice(end, end + image.shape[-1]))
                end += image.shape[-1]

    @property
    def slices(self) -> dict[str, slice]:
        """The channels of each map's last frame."""
        return {role: frames[0] for role, frames in self._frames.items()}

    def stack(self, maps: MapSet, size: tuple[int, int] | None = None) -> FloatImage:
        """Resize the maps, by default to the size of the main one, and join their channels."""
        first, *others = (
            resampling.resize(self._to_floats(role, image), size or maps.size)
            for role, frames in self._frames.items()
            for image in maps.list_frames(role)[::-1][: len(frames)]
        )
        return np.concatenate([first[..., :1]] * self._padding + [first, *others], axis=-1)

    def unstack(self, stack: FloatImage) -> MapSet:
        """Split an image of such channels into maps, each at its own depth."""
        frames = {
            role: [self._restore(role, stack[..., own]) for own in self._frames[role]]
            for role in self._like
        }
        return MapSet(
            {role: own[0] for role, own in frames.items()},
            earlier={role: frames[role][:0:-1] for role in self._frames},
        )

    def _restore(self, role: str, values: FloatImage) -> Image:
        like = self._like[role]
        if self._is_srgb and role == "color" and depth.is_float(like):
            values = depth.srgb_to_linear(values)
        return depth.from_float(np.ascontiguousarray(values), like.dtype)
