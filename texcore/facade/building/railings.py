"""A balcony that can be seen through: a slab, and iron bars or stone balusters round it."""

from collections.abc import Mapping
from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import Floats, Points3
from texcore.facade.building.shapes import PolygonMesh, from_quads, merge_shapes
from texcore.facade.model.rects import Rect

SLAB, RAILING = 0.14, 1.05  # metres high, at most
BRACKET_SPACING, MAX_BRACKET = 1.6, 0.45
# Which of a cuboid's two ends each corner has along x, y and z: four sides, the top and the bottom.
CUBOID = np.array(
    [
        [[int(bit) for bit in corner] for corner in face.split()]
        for face in (
            "000 100 101 001",
            "100 110 111 101",
            "110 010 011 111",
            "010 000 001 011",
            "001 101 111 011",
            "010 110 100 000",
        )
    ]
)


class _Style(NamedTuple):
    """Lengths are in metres."""

    material: str
    spacing: float
    rail: float  # the side of the handrail
    outline: tuple[
        tuple[float, float], ...
    ]  # of an upright: shares of its height, and its side there


STYLES = {
    "bars": _Style("iron", 0.12, 0.04, ((0, 0.02), (1, 0.02))),
    "balusters": _Style("trim", 0.24, 0.15, ((0, 0.07), (0.25, 0.14), (0.7, 0.06), (1, 0.1))),
}


def build_balcony(
    size: Annotated[Floats, "2"],
    depth: float,
    railing: str,
    materials: Mapping[str, Rect],
    is_light: bool,
) -> PolygonMesh:
    """Build one whose box has this width and height, with UVs in atlas pixels."""
    (width, height), style = size, STYLES[railing]
    floor = max(height - RAILING, SLAB)
    rail = min(style.rail, depth / 3, (height - floor) / 4, width / 5)
    stone = [((0, -depth, floor - SLAB), (width, 0, floor))]
    if (drop := min(floor - SLAB, MAX_BRACKET)) > 0.05:
        for x in np.linspace(0.1, width - 0.26, max(round(width / BRACKET_SPACING), 1) + 1):
            stone += [
                (
                    (x, -depth * reach, floor - SLAB - drop * low),
                    (x + 0.16, 0, floor - SLAB - drop * (low - 0.5)),
                )
                for reach, low in ((0.8, 0.5), (0.4, 1))
            ]
    rails = [
        ((left, front, z), (right, back, z + rail))
        for z in (height - rail, floor + 0.08 * (railing == "bars") + 0.002)
        for left, right, front, back in (
            (0.005, width - 0.005, 0.005 - depth, rail - depth),
            (0.005, rail, rail - depth, 0),
            (width - rail, width - 0.005, rail - depth, 0),
        )
    ]
    spacing, inset = style.spacing * (1.5 if is_light else 1), rail / 2 + 0.004
    along = np.linspace(inset, width - inset, max(round(width / spacing), 1) + 1)
    back = np.linspace(inset - depth, 0, max(round(depth / spacing), 1) + 1)[1:-1]
    feet = np.r_[along + 1j * (inset - depth), along[0] + 1j * back, along[-1] + 1j * back]
    outline = np.array(style.outline)[[0, -1] if is_light else slice(None)]
    levels, halves = (
        floor + outline[:, 0] * (height - rail - floor),
        outline[:, 1] / 2 * rail / style.rail,
    )
    x, y, z = np.moveaxis(CUBOID[:4], -1, 0)
    step = np.arange(len(outline) - 1)[:, None, None] + z
    upright = np.stack([(2 * x - 1) * halves[step], (2 * y - 1) * halves[step], levels[step]], -1)
    uprights = upright.reshape(-1, 4, 3) + np.c_[feet.real, feet.imag, 0 * feet.real][:, None, None]
    return merge_shapes(
        [
            _paint(_make_cuboids(np.array(stone)), materials["trim"]),
            _paint(_make_cuboids(np.array(rails)), materials[style.material]),
            _paint(uprights, materials[style.material]),
        ]
    )


def _make_cuboids(ends: Annotated[Floats, "n, 2, 3"]) -> Annotated[Floats, "n, 6, 4, 3"]:
    return ends[:, CUBOID, np.arange(3)]


def _paint(corners: Points3, picture: Rect) -> PolygonMesh:
    """Give each quad the whole of a picture of one colour."""
    quads, uvs = corners.reshape(-1, 4, 3), np.array(picture)[[[0, 3], [2, 3], [2, 1], [0, 1]]]
    return from_quads(quads, np.tile(uvs, (len(quads), 1, 1)))
