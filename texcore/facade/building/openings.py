"""The shape of a window, shop or door: glass behind a frame, and an arched head."""

from typing import Annotated

import numpy as np

from texcore._core.arrays import Floats, Points2
from texcore.facade.building.faces import QuadList, list_corners
from texcore.facade.building.mosaic import Mosaic, map_to_atlas
from texcore.facade.building.relief import Relief
from texcore.facade.building.shapes import PolygonMesh
from texcore.facade.model import rects
from texcore.facade.model.rects import X

REBATE = 0.05  # metres by which the glass lies behind its frame
SEGMENTS, LIGHT_SEGMENTS = 10, 4  # of an arch
CROWN = 0.5  # pixels between an arch's top and its box's


def trace_arch(rise: float, segments: int) -> Points2:
    """Return an arc from x = 0 to x = 1, whose y falls from `rise` to 0 in the middle."""
    radius = (rise**2 + 0.25) / (2 * rise)
    angles = np.linspace(-1, 1, segments + 1) * np.arcsin(min(0.5 / radius, 1))
    return np.c_[0.5 + radius * np.sin(angles), radius * (1 - np.cos(angles))]


def locate_lights(frame: rects.Rect, lights: tuple[rects.Rect, ...]) -> Annotated[Floats, "n, 4"]:
    """Return the panes of a `BoxDetail` within a rectangle."""
    whole = np.array(frame)
    return np.tile(whole[:2], 2) + rects.stack(lights) * np.tile(rects.get_sizes(whole), 2)


def build_opening(relief: Relief, scale: Annotated[Floats, "2"], is_light: bool) -> PolygonMesh:
    faces, patch, depth = QuadList(relief.shown, scale), relief.picture[0], relief.depth
    lights = locate_lights(relief.shown, () if is_light else relief.detail.lights)
    mosaic = Mosaic.from_rects(np.vstack([relief.shown, lights]), relief.shown)
    for cell, is_glass in zip(mosaic.rects, mosaic.owners > 0, strict=True):
        corners = list_corners(cell)
        faces.add(corners, depth - REBATE * is_glass, map_to_atlas(patch, corners))
        if is_glass:
            outward = np.sign(corners - corners.mean(axis=0))
            _add_reveal(
                faces,
                patch,
                corners[[0, 1, 2, 3, 0]],
                outward[[0, 1, 2, 3, 0]],
                depth,
                depth - REBATE,
            )
    if relief.detail.rise:
        arch = trace_arch(relief.detail.rise, LIGHT_SEGMENTS if is_light else SEGMENTS)
        arch = arch * rects.get_length(relief.shown, X) + relief.shown[:2] + (0, CROWN)
        top = np.c_[arch[:, 0], np.full(len(arch), relief.shown[1])]
        spandrels = np.stack([top[:-1], arch[:-1], arch[1:], top[1:]], axis=1)
        faces.add(spandrels, 0.0, map_to_atlas(patch, spandrels))
        _add_reveal(
            faces, patch, arch[::-1], np.array([[0, -1]]), 0, depth - REBATE * bool(len(lights))
        )
    return faces.to_shape()


def _add_reveal(
    faces: QuadList,
    patch: Annotated[Floats, "8"],
    edge: Points2,
    outward: Points2,
    front: float,
    back: float,
) -> None:
    """Draw an anticlockwise edge back into the wall. It takes the picture just outside it."""
    near, far = edge + 0.4 * outward, edge + 1.2 * outward
    points = np.stack([edge[:-1], edge[1:], edge[1:], edge[:-1]], axis=1)
    shown = np.stack([near[:-1], near[1:], far[1:], far[:-1]], axis=1)
    faces.add(points, np.array([front, front, back, back]), map_to_atlas(patch, shown))
