"""A copy of an image that is being painted, by which a stroke is noticed."""

import bpy
import numpy as np

from ..bridge import images


class PaintCopy:
    """`pixels` are as the worker takes them."""

    def __init__(self, image: bpy.types.Image) -> None:
        self._kind = _describe(image)
        self._values = images.read_floats(image)
        self._spare = np.empty_like(self._values)
        self.pixels = images.as_array(image, self._values).copy()

    def is_of(self, image: bpy.types.Image) -> bool:
        return _describe(image) == self._kind

    def catch_up(self, image: bpy.types.Image) -> bool:
        """Copy the rows that have changed. Return whether there are any."""
        self._values, self._spare = images.read_floats(image, self._spare), self._values
        now, before = (own.reshape(len(own), -1) for own in (self._values, self._spare))
        rows = np.flatnonzero((now != before).any(axis=1))
        if len(rows):
            self.pixels[::-1][rows[::-1]] = images.as_array(image, self._values[rows])
        return len(rows) > 0


def _describe(image: bpy.types.Image) -> tuple:
    return image.session_uid, image.size[:], image.channels, image.is_float
