"""The shape of one box: a pane, a block that stands out, or a balcony.

A shape's origin is its box's bottom left corner. Its other faces fold the picture back from
the edge that they adjoin, so that nothing is smeared across them.
"""

import numpy as np

from texcore._core.arrays import Array
from texcore.facade.building.mosaic import Mosaic, in_atlas
from texcore.facade.building.relief import Relief
from texcore.facade.building.shapes import Shape, from_quads
from texcore.facade.model import rects
from texcore.facade.model.rects import Rect, X, Y

PARAPET, SLAB = 0.06, 0.15  # metres
OUTWARD = np.array([(-1, 0), (0, 1), (1, 0), (0, -1)])  # from the left, bottom, right and top


class _Faces:
    """Quads in the pixels of a picture, at depths in metres."""

    def __init__(self, frame: Rect, scale: Array) -> None:
        self._frame, self.scale = frame, scale
        self._corners: list[Array] = []
        self._pixels: list[Array] = []

    def add(self, points: Array, depths: Array | float, pixels: Array) -> None:
        x, z = ((points - (self._frame[0], self._frame[3])) * self.scale * (1, -1)).T
        self._corners.append(np.stack([x, -np.broadcast_to(depths, 4), z], axis=-1))
        self._pixels.append(pixels)

    def block(
        self,
        rect: Array,
        patch: Array,
        back: float,
        front: float,
        sides: Array,
        closed: bool = False,
    ) -> None:
        corners = _corners(rect)
        self.add(corners, front, in_atlas(patch, corners))
        if closed:
            self.add(corners[::-1], back, in_atlas(patch, corners[::-1]))
        self.sides(rect, patch, back, front, sides, rect)

    def sides(
        self, rect: Array, patch: Array, back: float, front: float, sides: Array, within: Array
    ) -> None:
        """Some of the four faces round a rectangle, which show the picture `within` another."""
        corners, low, high = _corners(rect), within[:2], within[2:]
        for side in np.flatnonzero(sides):
            edge = corners[[(side + 1) % 4, side]]
            inward = np.abs(OUTWARD[side]) * np.where(edge[0] > (low + high) / 2, -1, 1)
            fold = (front - back) / self.scale * inward
            points = np.vstack([edge, edge[::-1]])
            folded = np.vstack([edge, edge[::-1] + fold]).clip(low, high)
            self.add(points, np.array([front, front, back, back]), in_atlas(patch, folded))

    def shape(self) -> Shape:
        return from_quads(np.array(self._corners), np.array(self._pixels))


def _corners(rect: Array) -> Array:
    """Anticlockwise as seen, from the top left."""
    return rect[[[0, 1], [0, 3], [2, 3], [2, 1]]]


def solid(relief: Relief, scale: Array) -> Shape | None:
    """`scale` is the metres in a pixel of the picture, along x and y. UVs are in atlas pixels."""
    shown = np.array(relief.shown)
    to_shown = rects.sizes(shown) / rects.sizes(np.array(relief.rect))
    cutouts = (rects.stacked(relief.cutouts) - np.tile(relief.rect[:2], 2)) * np.tile(
        to_shown, 2
    ) + np.tile(shown[:2], 2)
    mosaic = Mosaic.of(np.vstack([shown, relief.picture[:, :4], cutouts]), relief.shown)
    is_solid = mosaic.owners <= len(relief.picture)
    cells, patches = mosaic.rects[is_solid], relief.picture[(mosaic.owners[is_solid] - 1).clip(0)]
    if not len(cells):
        return None
    faces, depth = _Faces(relief.shown, scale), relief.depth
    is_open = relief.box.label == "balcony" and depth > 3 * PARAPET
    is_open &= bool((rects.sizes(shown) * scale > (4 * PARAPET, 2 * SLAB)).all())
    for cell, patch in zip(cells, patches, strict=True):
        outer = np.isclose(cell, shown)[[0, 3, 2, 1]]
        if is_open:
            _balcony(faces, cell, patch, shown, depth, outer)
        else:
            faces.block(cell, patch, 0, depth, (outer | bool(len(cutouts))) & (depth > 0))
    return faces.shape()


def _balcony(
    faces: _Faces, cell: Array, patch: Array, whole: Array, depth: float, outer: Array
) -> None:
    """A stretch of parapet in front, a floor behind it, and a return at each end."""
    inner = depth - PARAPET
    faces.block(cell, patch, inner, depth, outer, closed=True)
    thick = PARAPET / faces.scale[X]
    left, right = max(cell[0], whole[0] + thick), min(cell[2], whole[2] - thick)
    if outer[1] and left < right:
        floor = np.array([left, max(cell[3] - SLAB / faces.scale[Y], cell[1]), right, cell[3]])
        faces.sides(floor, patch, 0, inner, np.array([0, 1, 0, 1]), floor)
    for is_end, start in ((outer[0], whole[0]), (outer[2], whole[2] - thick)):
        if is_end:
            end = np.array([start, cell[1], start + thick, cell[3]])
            faces.sides(end, patch, 0, inner, np.array([1, outer[1], 1, outer[3]]), cell)
