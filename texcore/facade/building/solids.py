"""The shape of one box: an opening, a molding, a balcony, or a block that stands out.

A shape's origin is its box's bottom left corner. Its other faces fold the picture back from
the edge that they adjoin, so that nothing is smeared across them.
"""

from collections.abc import Mapping
from typing import Annotated

import numpy as np

from texcore._core.arrays import Bools, Floats
from texcore.facade.building.faces import QuadList
from texcore.facade.building.moldings import add_molding, choose_profile
from texcore.facade.building.mosaic import Mosaic
from texcore.facade.building.openings import build_opening
from texcore.facade.building.railings import build_balcony
from texcore.facade.building.relief import Relief
from texcore.facade.building.shapes import PolygonMesh
from texcore.facade.model import rects
from texcore.facade.model.rects import Rect, X, Y

PARAPET, SLAB = 0.06, 0.15  # metres


def build_solid(
    relief: Relief, scale: Annotated[Floats, "2"], materials: Mapping[str, Rect], is_light: bool
) -> PolygonMesh | None:
    """Build a box's shape, with UVs in atlas pixels. `scale` is a pixel's (x, y) in metres.

    Without `materials`, as for a kit of version 1, it has no profile.
    """
    shown, detail = np.array(relief.shown), relief.detail
    size = rects.get_sizes(shown) * scale
    if relief.is_hole and len(relief.picture) == 1 and (detail.rise or detail.lights):
        return build_opening(relief, scale, is_light)
    is_open = relief.box.label == "balcony" and relief.depth > 3 * PARAPET
    is_open &= bool((size > (4 * PARAPET, 2 * SLAB)).all())
    if is_open and detail.railing:
        return build_balcony(size, relief.depth, detail.railing, materials, is_light)
    to_shown = rects.get_sizes(shown) / rects.get_sizes(np.array(relief.rect))
    cutouts = (rects.stack(relief.cutouts) - np.tile(relief.rect[:2], 2)) * np.tile(
        to_shown, 2
    ) + np.tile(shown[:2], 2)
    mosaic = Mosaic.from_rects(np.vstack([shown, relief.picture[:, :4], cutouts]), relief.shown)
    is_solid = mosaic.owners <= len(relief.picture)
    cells, patches = mosaic.rects[is_solid], relief.picture[(mosaic.owners[is_solid] - 1).clip(0)]
    if not len(cells):
        return None
    faces, depth = QuadList(relief.shown, scale), relief.depth
    if materials and depth > 0 and not len(cutouts):
        profile = choose_profile(relief.box.label, size[Y], is_light)
        if profile is not None:
            add_molding(faces, cells, patches, shown, profile * (1, depth))
            return faces.to_shape()
    for cell, patch in zip(cells, patches, strict=True):
        outer = np.isclose(cell, shown)[[0, 3, 2, 1]]
        if is_open:
            _add_balcony(faces, cell, patch, shown, depth, outer)
        else:
            faces.add_block(cell, patch, 0, depth, (outer | bool(len(cutouts))) & (depth > 0))
    return faces.to_shape()


def _add_balcony(
    faces: QuadList,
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
