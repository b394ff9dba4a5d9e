"""All maps and frames of a material as one float image, so that they are composited alike."""

import numpy as np

from texcore._core.arrays import Array
from texcore.imaging import depth, resampling
from texcore.imaging.mapset import MapSet
from texcore.synthesis.exemplar import Exemplar


class Stacking:
    """The main map's last frame comes first, in at least three channels."""

    def __init__(self, like: MapSet) -> None:
        self._like, self._roles = like, sorted(like, key=lambda role: role != like.main_role)
        self._spare = max(3 - like[like.main_role].shape[-1], 0)

    def stacked(self, maps: MapSet) -> Array:
        exemplar = Exemplar(maps)
        first, *others = (
            resampling.resize(exemplar.for_filtering(role, frame), maps.size)
            for role in self._roles
            for frame in maps.over_time(role)[::-1]
        )
        return np.concatenate([first[..., :1]] * self._spare + [first, *others], axis=-1)

    def unstacked(self, stack: Array) -> MapSet:
        start, frames = self._spare, dict[str, list[Array]]()
        for role in self._roles:
            for like in self._like.over_time(role):
                values = stack[..., start : (start := start + like.shape[-1])]
                frames.setdefault(role, []).insert(
                    0, depth.from_float(np.ascontiguousarray(values), like.dtype)
                )
        return MapSet(
            {r: frames[r][-1] for r in self._like},
            earlier={r: own[:-1] for r, own in frames.items()},
        )
