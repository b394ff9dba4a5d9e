"""Every exemplar in every allowed orientation, stacked into one tall image per level.

With each turned or mirrored copy on a sheet of its own, the solver needs no rotation: a site's
whole state is one point of the stack.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from texcore._core.arrays import (
    Bools,
    Complexes,
    ComplexImage,
    Flags,
    FloatImage,
    Indices,
    Ints,
    PlanePoints,
)
from texcore.imaging import resampling, sampling

MARGIN = 16
"""Pixels round each sheet, so that a neighbour's patch never reads past the stack's edge."""


class Placements(NamedTuple):
    """Which part of which exemplar each site shows.

    The point `z` of a site's frame shows `position + turn * z`, with `z` conjugated first where
    `mirrored`. Lengths are in working pixels.
    """

    exemplar: Indices
    position: PlanePoints
    turn: PlanePoints
    mirrored: Flags


@dataclass(frozen=True)
class Sheets:
    """Sheet `s` shows its exemplar as a site at its top left corner with `corners[s]` would."""

    corners: Placements
    size: tuple[int, int]

    @classmethod
    def from_sizes(cls, sizes: Sequence[tuple[int, int]], rotations: int, mirror: bool) -> "Sheets":
        rows, extents = [], []
        for exemplar, (width, height) in enumerate(sizes):
            outline = np.array([0, width, 1j * height, width + 1j * height])
            for turn in np.round(np.exp(2j * np.pi * np.arange(rotations) / rotations), 12):
                for mirrored in (False, True)[: 1 + mirror]:
                    facing = -turn if mirrored else turn  # conjugation alone flips upside down
                    seen = _mirror(outline / facing, mirrored)
                    corner = complex(seen.real.min(), seen.imag.min())
                    rows.append((exemplar, facing * _mirror(corner, mirrored), facing, mirrored))
                    extents.append((np.ptp(seen.real), np.ptp(seen.imag)))
        width, height = np.ceil(np.max(extents, axis=0) - 1e-6).astype(int)
        return cls(Placements(*map(np.array, zip(*rows, strict=True))), (int(width), int(height)))

    def __len__(self) -> int:
        return len(self.corners.exemplar)

    def build_pyramid(
        self, images: Sequence[FloatImage], levels: int, outside: Literal["reflect", "constant"]
    ) -> list[FloatImage]:
        """Return the stack of one image per exemplar on each level, the finest first."""
        sheets = [self._draw(sheet, images, outside) for sheet in range(len(self))]
        margins = ((MARGIN, MARGIN), (MARGIN, MARGIN), (0, 0))
        stacks = []
        for level in range(levels):
            sheets = [resampling.shrink(sheet, 2 if level else 1) for sheet in sheets]
            stacks.append(np.concatenate([np.pad(sheet, margins, outside) for sheet in sheets]))
        return stacks

    def to_stack(self, sheet: Indices, point: PlanePoints, level: int) -> PlanePoints:
        """Return where points of sheets, in working pixels, lie in the stack of a level."""
        inside = np.clip(point.real, 0, self.size[0]) + 1j * np.clip(point.imag, 0, self.size[1])
        return (inside / 2**level + self._get_origin(sheet, level)).astype(np.complex64)

    def from_stack(self, position: Complexes, level: int) -> tuple[Ints, Complexes]:
        sheet = (position.imag // self._get_pitch(level)).astype(np.int32)
        return sheet, (position - self._get_origin(sheet, level)) * 2**level

    def locate_pixel_corners(self, shape: tuple[int, ...], level: int) -> ComplexImage:
        """For each pixel of a stack, the point of its sheet at the pixel's top left corner."""
        y, x = np.ogrid[: shape[0], : shape[1]]
        return self.from_stack(x + 1j * y, level)[1]

    def to_placements(self, sheet: Indices, point: PlanePoints) -> Placements:
        exemplar, corner, turn, mirrored = (values[sheet] for values in self.corners)
        return Placements(
            exemplar.astype(np.int32),
            (corner + turn * _mirror(point, mirrored)).astype(np.complex64),
            turn.astype(np.complex64),
            mirrored,
        )

    def _get_pitch(self, level: int) -> int:
        return -(-self.size[1] // 2**level) + 2 * MARGIN

    def _get_origin(self, sheet: Ints, level: int) -> Complexes:
        return MARGIN + 1j * (MARGIN + sheet * self._get_pitch(level))

    def _draw(self, sheet: int, images: Sequence[FloatImage], outside: str) -> FloatImage:
        exemplar, corner, turn, mirrored = (values[sheet] for values in self.corners)
        image = images[exemplar]
        if turn == 1 and not mirrored and image.shape[1::-1] == self.size:
            return image
        y, x = np.ogrid[: self.size[1], : self.size[0]]
        points = corner + turn * _mirror(x + 0.5 + 1j * (y + 0.5), mirrored)
        return sampling.sample(image, points, "grid-constant" if outside == "constant" else outside)


def _mirror(point: Complexes | complex, mirrored: Bools | bool) -> Complexes:
    return np.where(mirrored, np.conj(point), point)
