"""The shape of one box: a pane, a block that stands out, or a balcony.

A shape's origin is its box's bottom left corner. Its other faces fold the picture back from
the edge that they adjoin, so that nothing is smeared across them.
"""

from typing import Annotated

import numpy as np

from texcore._core.arrays import Array, Bools, Floats
from texcore.facade.building.mosaic import Mosaic, map_to_atlas
from texcore.facade.building.relief import Relief
from texcore.facade.building.shapes import PolygonMesh, from_quads
from texcore.facade.model import rects
from texcore.facade.model.rects import Rect, X, Y

PARAPET, SLAB = 0.06, 0.15  # metres
OUTWARD = np.array([(-1, 0), (0, 1), (1, 0), (0, -1)])  # from the left, bottom, right and top


class _Faces:
    """Quads in the pixels of a picture, at depths in metres."""

    def __init__(self, frame: Rect, scale: Annotated[Floats, "2"]) -> None:
        self._frame, self.scale = frame, scale
        self._corners: list[Array] = []
        self._pixels: list[Array] = []

    def add(
        self,
        points: Annotated[Floats, "4, 2"],
        depths: Annotated[Floats, "4"] | float,
        pixels: Annotated[Floats, "4, 2"],
    ) -> None:
        x, z = ((points - (self._frame[0], self._frame[3])) * self.scale * (1, -1)).T
        self._corners.append(np.stack([x, -np.broadcast_to(depths, 4), z], axis=-1))
        self._pixels.append(pixels)

    def add_block(
        self,
        rect: Annotated[Floats, "4"],
        patch: Annotated[Floats, "8"],
        back: float,
        front: float,
        sides: Annotated[Bools, "4"],
        closed: bool = False,
    ) -> None:
        corners = _list_corners(rect)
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
        corners, low, high = _list_corners(rect), within[:2], within[2:]
        for side in np.flatnonzero(sides):
            edge = corners[[(side + 1) % 4, side]]
            inward = np.abs(OUTWARD[side]) * np.where(edge[0] > (low + high) / 2, -1, 1)
            fold = (front - back) / self.scale * inward
            points = np.vstack([edge, edge[::-1]])
            folded = np.vstack([edge, edge[::-1] + fold]).clip(low, high)
            self.add(points, np.array([front, front, back, back]), map_to_atlas(patch, folded))

    def to_shape(self) -> PolygonMesh:
        return from_quads(np.array(self._corners), np.array(self._pixels))


def _list_corners(rect: Annotated[Floats, "4"]) -> Annotated[Floats, "4, 2"]:
    """List a rectangle's corners anticlockwise as seen, from the top left."""
    return rect[[[0, 1], [0, 3], [2, 3], [2, 1]]]


def build_solid(relief: Relief, scale: Annotated[Floats, "2"]) -> PolygonMesh | None:
    """Build a box's shape, with UVs in atlas pixels. `scale` is a pixel's (x, y) in metres."""
    shown = np.array(relief.shown)
    to_shown = rects.get_sizes(shown) / rects.get_sizes(np.array(relief.rect))
    cutouts = (rects.stack(relief.cutouts) - np.tile(relief.rect[:2], 2)) * np.tile(
        to_shown, 2
    ) + np.tile(shown[:2], 2)
    mosaic = Mosaic.from_rects(np.vstack([shown, relief.picture[:, :4], cutouts]), relief.shown)
    is_solid = mosaic.owners <= len(relief.picture)
    cells, patches = mosaic.rects[is_solid], relief.picture[(mosaic.owners[is_solid] - 1).clip(0)]
    if not len(cells):
        return None
    faces, depth = _Faces(relief.shown, scale), relief.depth
    is_open = relief.box.label == "balcony" and depth > 3 * PARAPET
    is_open &= bool((rects.get_sizes(shown) * scale > (4 * PARAPET, 2 * SLAB)).all())
    for cell, patch in zip(cells, patches, strict=True):
        outer = np.isclose(cell, shown)[[0, 3, 2, 1]]
        if is_open:
            _add_balcony(faces, cell, patch, shown, depth, outer)
        else:
            faces.add_block(cell, patch, 0, depth, (outer | bool(len(cutouts))) & (depth > 0))
    return faces.to_shape()


def _add_balcony(
    faces: _Faces,
    cell: Annotated[Floats, "4"],
    patch: Annotated[Floats, "8"],
    whole: Annotated[Floats, "4"],
    depth: float,
    outer: Annotated[Bools, "4"],
) -> None:
    """Add a stretch of parapet in front, a floor behind it, and a return at each end."""
    inner = depth - PARAPET
    faces.add_block(cell, patch, inner, depth, outer, closed=True)
    thick = PARAPET / faces.scale[X]
    left, right = max(cell[0], whole[0] + thick), min(cell[2], whole[2] - thick)
    if outer[1] and left < right:
        floor = np.array([left, max(cell[3] - SLAB / faces.scale[Y], cell[1]), right, cell[3]])
        faces.add_sides(floor, patch, 0, inner, np.array([0, 1, 0, 1]), floor)
    for is_end, start in ((outer[0], whole[0]), (outer[2], whole[2] - thick)):
        if is_end:
            end = np.array([start, cell[1], start + thick, cell[3]])
            faces.add_sides(end, patch, 0, inner, np.array([1, outer[1], 1, outer[3]]), cell)
