"""Moldings, hoods and sills, drawn along with a profile."""

from typing import Annotated

import numpy as np

from texcore._core.arrays import Floats
from texcore.facade.building.faces import QuadList
from texcore.facade.building.mosaic import map_to_atlas

Profile = Annotated[Floats, "n, 2"]
"""From the top down: the share of the height, and how far it stands out there."""

# A corona with a drip, a cove, and a bed molding under it.
CORNICE = np.array(
    [(0, 1), (0.36, 1), (0.38, 0.8), (0.55, 0.5), (0.76, 0.38), (0.78, 0.22), (1, 0.2)]
)
BAND = np.array([(0, 1), (0.5, 1), (0.8, 0.55), (1, 0.5)])
CHAMFER = np.array([(0, 1), (0.5, 1), (1, 0.35)])
MIN_CORNICE, MIN_BAND = 0.2, 0.08  # metres high


def choose_profile(label: str, height: float, is_light: bool) -> Profile | None:
    if label not in ("molding", "cornice", "sill") or height < MIN_BAND:
        return None
    if is_light:
        return None if label == "sill" else CHAMFER
    return CORNICE if label != "sill" and height > MIN_CORNICE else BAND


def add_molding(
    faces: QuadList,
    cells: Annotated[Floats, "n, 4"],
    patches: Annotated[Floats, "n, 8"],
    whole: Annotated[Floats, "4"],
    profile: Profile,
) -> None:
    """Add the cells that make up a box, each with its patch of the picture."""
    levels = whole[1] + profile[:, 0] * (whole[3] - whole[1])
    tops, bottoms = (
        np.maximum(cells[:, 1, None], levels[:-1]),
        np.minimum(cells[:, 3, None], levels[1:]),
    )
    cell, step = np.nonzero(bottoms - tops > 0.01)
    (left, _, right, _), top, bottom = cells[cell].T, tops[cell, step], bottoms[cell, step]
    x, y = np.c_[left, left, right, right], np.c_[top, bottom, bottom, top]
    points, depths = np.dstack([x, y]), np.interp(y, levels, profile[:, 1])
    shown = patches[cell, None]
    faces.add(points, depths, map_to_atlas(shown, points))
    # The left, bottom, right and top edges of the whole go back to the wall.
    for side, (edges, edge) in enumerate(((left, 0), (bottom, 3), (right, 2), (top, 1))):
        own, ends = np.abs(edges - whole[edge]) < 0.02, [(side + 1) % 4, side, side, (side + 1) % 4]
        rim, reach = points[own][:, ends], depths[own][:, ends]
        inward = np.sign(points[own].mean(axis=1, keepdims=True) - rim) * np.eye(2)[side % 2]
        folded = rim + inward * (reach * (0, 0, 1, 1))[..., None] / faces.scale
        folded = folded.clip(cells[cell[own], None, :2], cells[cell[own], None, 2:])
        faces.add(rim, reach * (1, 1, 0, 0), map_to_atlas(shown[own], folded))
