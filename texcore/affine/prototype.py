"""The piece of texture that all patches are read from. Its lengths are in working pixels."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
from scipy import ndimage

from texcore._core.arrays import (
    Bools,
    Complexes,
    Floats,
    Indices,
    Mask,
    Matrices2,
    PlanePoints,
    ScalarImage,
    Values,
)
from texcore._core.errors import TexcoreError
from texcore.affine import correlation
from texcore.affine.correlation import Shifts
from texcore.affine.matrices import measure_stretches, transform


@dataclass(frozen=True, eq=False)
class Prototype:
    signal: ScalarImage
    is_usable: Mask
    factor: float  # how many pixels of its image make a working pixel
    corner: complex = 0  # where it lies in that image

    def __post_init__(self) -> None:
        if min(self.signal.shape) < 2:
            raise TexcoreError("The patch is far larger than the texture. Give a smaller one.")

    def crop_around(self, centre: complex, side: int) -> "Prototype":
        """The paper's prototype: twice a patch's side, so that a patch may shift by a half."""
        left, top = (
            int(np.clip(round(at) - side, 0, max(length - 2 * side, 0)))
            for at, length in zip((centre.real, centre.imag), self.size, strict=True)
        )
        box = np.s_[top : top + 2 * side, left : left + 2 * side]
        corner = self.corner + complex(left, top)
        return Prototype(self.signal[box].copy(), self.is_usable[box], self.factor, corner)

    @property
    def size(self) -> tuple[int, int]:
        return self.signal.shape[1], self.signal.shape[0]

    @property
    def centre(self) -> complex:
        return complex(*self.size) / 2

    @property
    def deepest(self) -> complex:
        """The point that is farthest from all that may not be copied."""
        return complex(*np.unravel_index(self.clearance.argmax(), self.clearance.shape)[::-1])

    @cached_property
    def clearance(self) -> ScalarImage:
        """How far each pixel is from the edge, or from what may not be copied."""
        distance = ndimage.distance_transform_cdt(np.pad(self.is_usable, 1))
        return distance[1:-1, 1:-1].astype(np.float32)

    def measure_room(self, matrices: Matrices2, side: int) -> Floats:
        """Return the clearance that each patch needs, or as much as leaves it some play."""
        return np.minimum(side / 2 * measure_stretches(matrices)[1], self.clearance.max() / 2)

    def holds(self, points: Complexes, room: Floats) -> Bools:
        x = points.real.clip(0, self.size[0] - 1).astype(int)
        y = points.imag.clip(0, self.size[1] - 1).astype(int)
        return (self.clearance[y, x] >= room) & (np.abs(points - x - 1j * y) < 2)

    def pick_places(self, draws: Values, side: int) -> PlanePoints:
        """Return, for each number from 0 to 1, a point well inside."""
        if side not in self._inner:
            self._inner[side] = np.flatnonzero(
                self.clearance >= min(side, self.clearance.max() / 2)
            )
        y, x = np.divmod(
            self._inner[side][(draws * len(self._inner[side])).astype(int)], self.size[0]
        )
        return x + 1j * y

    @cached_property
    def _inner(self) -> dict[int, Indices]:
        return {}

    def read_patches(
        self, points: Complexes, matrices: Matrices2, side: int
    ) -> Annotated[Floats, "n, side, side"]:
        return correlation.read_patches(self.signal, *_make_contiguous(points, matrices), side)

    def match(
        self,
        points: Complexes,
        matrices: Matrices2,
        wanted: Annotated[Floats, "n, side, side"],
        weights: Annotated[Floats, "n, side, side"],
        side: int,
        reach: int,
        is_literal: bool = False,
    ) -> Shifts:
        """Shift patches to fit. Returns their new points, new correlations and old ones.

        `points` and `matrices` have a row of alternatives for each of the `wanted` squares.
        """
        search = correlation.ShiftSearch(
            *_make_contiguous(points, matrices),
            self.measure_room(matrices, side).ravel(),
            np.arange(points.size) // points.shape[1],
            np.require(wanted, np.float32, ["C", "W"]),
            np.require(weights, np.float32, ["C", "W"]),
            reach,
            is_literal,
        )
        found = correlation.find_best_shifts(self.signal, self.clearance, search)
        shifts, best, still = (values.reshape(points.shape) for values in found)
        return Shifts(points + transform(matrices, shifts), best, still)


def _make_contiguous(points: Complexes, matrices: Matrices2) -> tuple[PlanePoints, Matrices2]:
    return np.array(points, complex).ravel(), np.array(matrices, float, order="C").reshape(-1, 2, 2)
