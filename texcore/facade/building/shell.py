"""The wall as one mesh with real openings, alone or as the front of a closed block."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import Floats
from texcore.facade.building.kit import Kit
from texcore.facade.building.mosaic import Mosaic, map_strips, map_to_atlas
from texcore.facade.building.relief import Relief
from texcore.facade.building.shapes import PolygonMesh, find_next_loops
from texcore.facade.model import rects
from texcore.facade.model.facade import Facade
from texcore.facade.model.panels import Strip, slice_strips
from texcore.facade.model.rects import Rect, X, Y

REVEAL = 3.0  # pixels beside an opening, whose colour its reveals take
INWARD = np.array([(0, 1, 0), (-1, 0, 0), (0, -1, 0), (1, 0, 0)])


class Elevation(NamedTuple):
    """One wall of a building: its facade, and what `lay_out` makes of that."""

    facade: Facade
    reliefs: Sequence[Relief]
    halos: Annotated[Floats, "n, 8"]


def build_shell(
    elevations: Mapping[int, Elevation], kit: Kit, plain: Rect, pixel: float, deep: int
) -> PolygonMesh:
    """Build the walls, `deep` pixels back. At 0 there is only the front. `pixel` is in metres.

    They are numbered front, right, rear and left. One with no elevation shows the `plain` picture.

    The four walls are laid out side by side, cut up together and then folded, so that they share
    every vertex of a corner. UVs are in atlas pixels.
    """
    width, height = elevations[0].facade.wall[2:]
    corners = np.cumsum([0, width, deep, width, deep] if deep else [0, width])
    patches, holes, steps_in = [], [], []
    for side, (start, stop) in enumerate(pairwise(corners)):
        patches.append(_map_mirrored((start, 0, stop, height), plain))
        if side not in elevations:
            continue
        facade, reliefs, halos = elevations[side]
        own = [map_strips(p.rect, p.strips, kit.walls[p.source]) for p in facade.panels]
        patches.append(np.vstack([*own, halos]) + np.array([start, 0, start, 0, 0, 0, 0, 0]))
        holes += [rects.translate(own.rect, start, 0) for own in reliefs if own.is_hole]
        steps_in += [-own.depth * INWARD[side] for own in reliefs if own.is_hole]
    shown = np.vstack(patches)
    mosaic = Mosaic.from_rects(
        np.vstack([shown[:, :4], rects.stack(holes)]), (0, 0, corners[-1], height)
    )
    columns, rows, counts = mosaic.trace_outlines(wraps=bool(deep))
    points = np.stack([mosaic.lines[X][columns], mosaic.lines[Y][rows]], axis=-1)
    joined = columns % (len(mosaic.lines[X]) - bool(deep)) * len(mosaic.lines[Y]) + rows
    _, first, loops = np.unique(joined, return_index=True, return_inverse=True)
    plan = [
        np.interp(points[first, X], corners, ends[: len(corners)])
        for ends in ([0, width, width, 0, 0], [0, 0, deep, deep, 0])
    ]
    vertices = np.stack([*plan, height - points[first, Y]], axis=-1) * pixel

    owners = np.repeat(mosaic.owners, counts)
    is_wall = owners < len(shown)
    uvs = map_to_atlas(shown[owners.clip(0, len(shown) - 1)], points)
    faces = [(loops[is_wall], counts[mosaic.owners < len(shown)], uvs[is_wall])]

    # Each edge of a hole is drawn back into the wall. It takes the picture of the wall beside it.
    rim, after = np.flatnonzero(~is_wall), find_next_loops(counts)
    edges = dict(
        zip(
            zip(loops[is_wall].tolist(), loops[after][is_wall].tolist(), strict=True),
            np.flatnonzero(is_wall).tolist(),
            strict=True,
        )
    )
    beside = np.array(
        [edges[pair] for pair in zip(loops[after[rim]].tolist(), loops[rim].tolist(), strict=True)],
        int,
    )
    back = np.zeros(len(loops), int)
    back[rim] = len(vertices) + np.arange(len(rim))
    steps = np.reshape(steps_in, (-1, 3))[owners[rim] - len(shown)]
    vertices = np.vstack([vertices, vertices[loops[rim]] + steps])
    outward = REVEAL * np.sign(points[after[rim]] - points[rim])[:, ::-1] * (-1, 1)
    a, b = points[rim], points[after[rim]]
    reveals = map_to_atlas(
        shown[owners[beside], None], np.stack([a, b, b + outward, a + outward], axis=1)
    )
    quads = np.stack([loops[rim], loops[after[rim]], back[after[rim]], back[rim]], axis=-1)
    faces.append((quads.ravel(), np.full(len(rim), 4), reveals.reshape(-1, 2)))

    for level, turn in ((0, 1), (height, -1)) if deep else ():
        ring = np.flatnonzero(points[first, Y] == level)[::turn]
        spread = vertices[ring, :2] / (width * pixel, deep * pixel)
        faces.append(
            (
                ring,
                np.array([len(ring)]),
                kit.roof[:2] + spread * rects.get_sizes(np.array(kit.roof)),
            )
        )
    loops, counts, uvs = (np.concatenate(column) for column in zip(*faces, strict=True))
    return PolygonMesh(vertices, loops, counts, uvs)


def _map_mirrored(place: Rect, picture: Rect) -> Annotated[Floats, "n, 8"]:
    """Cover a rectangle with one picture, mirrored to and fro."""
    strips = []
    for axis in (X, Y):
        side, length = rects.get_length(picture, axis), rects.get_length(place, axis)
        there_and_back = Strip(side, 0, side), Strip(side, side, 0)
        strips.append(slice_strips(there_and_back * int(length / side / 2 + 1), 0, length))
    return map_strips(
        place, strips, np.array([0, 0, *rects.get_sizes(np.array(picture)), *picture[:2]])
    )
