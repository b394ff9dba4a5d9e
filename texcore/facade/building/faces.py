"""The faces of a box's shape, placed by the pixels of its picture."""

from typing import Annotated

import numpy as np

from texcore._core.arrays import Array, Bools, Floats
from texcore.facade.building.mosaic import map_to_atlas
from texcore.facade.building.shapes import PolygonMesh, from_quads
from texcore.facade.model.rects import Rect

OUTWARD = np.array([(-1, 0), (0, 1), (1, 0), (0, -1)])  # from the left, bottom, right and top


class QuadList:
    """Quads in the pixels of a picture, at depths in metres."""

    def __init__(self, frame: Rect, scale: Annotated[Floats, "2"]) -> None:
        self._frame, self.scale = frame, scale
        self._corners: list[Array] = []
        self._pixels: list[Array] = []

    def add(
        self,
        points: Annotated[Floats, "..., 4, 2"],
        depths: Annotated[Floats, "..., 4"] | float,
        pixels: Annotated[Floats, "..., 4, 2"],
    ) -> None:
        """Add one quad, or several."""
        corners = np.empty((*points.shape[:-1], 3))
        corners[..., ::2] = (points - (self._frame[0], self._frame[3])) * self.scale * (1, -1)
        corners[..., 1] = -depths
        self._corners.append(corners.reshape(-1, 4, 3))
        self._pixels.append(pixels.reshape(-1, 4, 2))

    def add_block(
        self,
        rect: Annotated[Floats, "4"],
        patch: Annotated[Floats, "8"],
        back: float,
        front: float,
        sides: Annotated[Bools, "4"],
        closed: bool = False,
    ) -> None:
        corners = list_corners(rect)
        self.add(corners, front, map_to_atlas(patch, corners))
        if closed:
            self.add(corners[::-1], back, map_to_atlas(patch, corners[::-1]))
        self.add_sides(rect, patch, back, front, sides, rect)

    def add_sides(
        self,
        rect: Annotated[Floats, "4"],
        patch: Annotated[Floats, "8"],
        back: float,
        front: float,
        sides: Annotated[Bools, "4"],
        within: Annotated[Floats, "4"],
    ) -> None:
        """Add some of the four faces round a rectangle, which show the picture `within` another."""
        corners, low, high = list_corners(rect), within[:2], within[2:]
        for side in np.flatnonzero(sides):
            edge = corners[[(side + 1) % 4, side]]
            inward = np.abs(OUTWARD[side]) * np.where(edge[0] > (low + high) / 2, -1, 1)
            fold = (front - back) / self.scale * inward
            points = np.vstack([edge, edge[::-1]])
            folded = np.vstack([edge, edge[::-1] + fold]).clip(low, high)
            self.add(points, np.array([front, front, back, back]), map_to_atlas(patch, folded))

    def to_shape(self) -> PolygonMesh:
        return from_quads(np.vstack(self._corners), np.vstack(self._pixels))


def list_corners(rect: Annotated[Floats, "4"]) -> Annotated[Floats, "4, 2"]:
    """List a rectangle's corners anticlockwise as seen, from the top left."""
    return rect[[[0, 1], [0, 3], [2, 3], [2, 1]]]
