"""A stool and a chair of chamfered boards, in metres, with +Y up."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull

from texcore.geometry.mesh import Mesh, Vector

CHAMFER = 0.003
_SIDES = (-1, 1)


class Board(NamedTuple):
    centre: Vector
    size: Vector


def _list_frame(width: float, depth: float, top: float, leg: float) -> list[Board]:
    """Legs whose centres are so far apart, with aprons at the top and stretchers lower down."""
    x, z = width / 2, depth / 2
    return [
        *(Board((a * x, top / 2, b * z), (leg, top, leg)) for a, b in product(_SIDES, _SIDES)),
        *(Board((0, top - 0.037, b * z), (width, 0.07, 0.024)) for b in _SIDES),
        *(Board((a * x, top - 0.037, 0), (0.024, 0.07, depth)) for a in _SIDES),
        *(Board((0, 0.17, b * z), (width, 0.04, 0.024)) for b in _SIDES),
        *(Board((a * x, 0.11, 0), (0.024, 0.04, depth)) for a in _SIDES),
    ]


STOOL = [
    *(Board((0, 0.435, z), (0.48, 0.034, 0.166)) for z in (-0.085, 0.085)),
    *_list_frame(0.37, 0.24, 0.42, 0.05),
]
CHAIR = [
    *(Board((0, 0.443, z), (0.45, 0.028, 0.142)) for z in (-0.125, 0.02, 0.165)),
    *_list_frame(0.37, 0.35, 0.43, 0.044),
    *(Board((a * 0.185, 0.68, -0.175), (0.044, 0.46, 0.036)) for a in _SIDES),
    *(
        Board((0, y, -0.172), (0.37, tall, 0.02))
        for y, tall in ((0.6, 0.055), (0.71, 0.055), (0.835, 0.09))
    ),
]


def build_furniture(boards: Sequence[Board]) -> Mesh:
    """Return the mesh, without UVs. Each board has as many triangles as the next, in turn."""
    signs = np.array(list(product(_SIDES, repeat=3)))[:, None]
    vertices, triangles = [], []
    for number, (centre, size) in enumerate(boards):
        points = (signs * (np.divide(size, 2) - CHAMFER * (1 - np.eye(3)))).reshape(-1, 3)
        faces = ConvexHull(points).simplices
        is_inward = np.linalg.det(points[faces]) < 0
        faces[is_inward] = faces[is_inward, ::-1]
        vertices.append(points + centre)
        triangles.append(faces + number * len(points))
    return Mesh(np.concatenate(vertices), np.concatenate(triangles), up=(0, 1, 0))
