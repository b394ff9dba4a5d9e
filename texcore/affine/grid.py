"""Square patches that overlap by half their side (section 3)."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from texcore._core.arrays import Floats, PlanePoints, ScalarImage

WORKING_SIDE = 32  # larger patches are fitted and matched on a smaller copy


def make_window(side: int) -> ScalarImage:
    """Return the cosine squared window of section 3.1. Copies half a side apart sum to one."""
    profile = np.sin(np.pi * (np.arange(side) + 0.5) / side) ** 2
    return np.outer(profile, profile).astype(np.float32)


@dataclass(frozen=True)
class PatchGrid:
    """The first patch is centred on the image's corner. Patches are counted row by row."""

    size: tuple[int, int]  # of the image
    patch: int  # in its pixels

    @property
    def side(self) -> int:
        """A patch's side, in working pixels."""
        return min(4 * math.ceil(self.patch / 4), WORKING_SIDE)

    @property
    def stride(self) -> int:
        return self.side // 2

    @property
    def factor(self) -> float:
        """How many of the image's pixels make a working pixel."""
        return self.patch / self.side

    @property
    def shape(self) -> tuple[int, int]:
        columns, rows = (math.ceil(2 * length / self.patch) + 1 for length in self.size)
        return rows, columns

    @property
    def count(self) -> int:
        return self.shape[0] * self.shape[1]

    @cached_property
    def centres(self) -> PlanePoints:
        """The patches' centres, in working pixels."""
        rows, columns = np.divmod(np.arange(self.count), self.shape[1])
        return (columns + 1j * rows) * self.stride

    def pad(self, image: ScalarImage, side: int) -> ScalarImage:
        """Return a working image with zeros round it, as far as squares of this side reach."""
        rows, columns = self.shape
        result = np.zeros([(count - 1) * self.stride + side for count in (rows, columns)], "f4")
        inner = result[side // 2 :, side // 2 :][: len(image), : image.shape[1]]
        inner[...] = image[: len(inner), : inner.shape[1]]
        return result

    def view_squares(
        self, padded: ScalarImage, side: int
    ) -> Annotated[Floats, "rows, columns, side, side"]:
        """Return a view of the square round each patch's centre."""
        every = sliding_window_view(padded, (side, side), writeable=True)
        return every[:: self.stride, :: self.stride]

    def cut_patches(self, image: ScalarImage) -> Annotated[Floats, "n, side, side"]:
        """Return the patches of a working image, as rows."""
        squares = self.view_squares(self.pad(image, self.side), self.side)
        return squares.reshape(-1, self.side, self.side)
