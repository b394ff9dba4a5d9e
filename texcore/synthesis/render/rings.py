"""A site and its neighbours, laid out so that a texel can weigh them all at once.

Such a ring has one SIMD lane for each site, and the first is its own. Many texels in a row lie
round the same site, so the last few hundred rings are kept.
"""

from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import Floats, Indices, Ints, PlanePoints
from texcore._jit import simd
from texcore._jit.kernels import (
    complex64,
    float32,
    helper,
    inlined,
    int64,
    kernel,
    norm_squared,
    uint64,
)
from texcore.geometry.patch_graph import DEGREE, Graph
from texcore.synthesis.analysis.sheets import Placements

LANES = 16
KEPT = 512
MAX_TURN = 0.5  # between the unit axes of two sites that show the same thing
ABSENT = 1e9  # working pixels: the offset in a lane that has no site

# At `z` from a lane's site, which lies at OFFSET, that site shows `POSITION + TURN * z`, with the
# imaginary part of `z` first multiplied by FLIP. The pairs take a row for x and one for y.
OFFSET, POSITION, TURN, FLIP, ROWS = 0, 2, 4, 6, 7


class Rings(NamedTuple):
    site: Indices  # whose ring each place holds, or -1
    values: Annotated[Floats, "KEPT, ROWS, LANES"]  # positions count from the own site's
    exemplar: Annotated[Ints, "KEPT, LANES"]
    position: PlanePoints  # the own site's
    alike: Indices  # a bit for each lane with the first's exemplar and flip, and nearly its turn
    scratch: Annotated[Floats, "3, LANES"]


@kernel
def allocate_rings() -> Rings:
    return Rings(
        np.full(KEPT, -1, np.int32),
        np.empty((KEPT, ROWS, LANES), np.float32),
        np.empty((KEPT, LANES), np.int32),
        np.empty(KEPT, np.complex64),
        np.empty(KEPT, np.int64),
        np.empty((3, LANES), np.float32),
    )


@inlined
def recall_ring(rings: Rings, graph: Graph, placements: Placements, site: int) -> int:
    """Return where a site's ring is kept, which is first filled if it holds another."""
    ring = uint64(site) % uint64(KEPT)
    if rings.site[ring] != site:
        _fill_ring(rings, ring, graph, placements, uint64(site))
    return ring


@helper
def _fill_ring(rings: Rings, ring: int, graph: Graph, placements: Placements, site: int) -> None:
    for row in range(ROWS):
        blank = simd.broadcast(ABSENT if row == OFFSET else 0.0, LANES)
        simd.store(rings.values, (int64(ring) * ROWS + row) * LANES, blank)
    rings.site[ring], rings.position[ring], rings.alike[ring] = site, placements.position[site], 0
    _fill_lane(rings, ring, uint64(0), placements, site, complex64(0), complex64(1))
    for slot in range(uint64(DEGREE)):
        if graph.neighbour[site, slot] >= 0:
            other, lane = uint64(graph.neighbour[site, slot]), slot + uint64(1)
            offset, turn = graph.offset[site, slot], graph.turn[site, slot]
            _fill_lane(rings, ring, lane, placements, other, offset, turn)


@inlined
def _fill_lane(
    rings: Rings,
    ring: int,
    lane: int,
    placements: Placements,
    site: int,
    offset: complex,
    turn: complex,
) -> None:
    values, flip = rings.values, float32(-1 if placements.mirrored[site] else 1)
    position = placements.position[site] - rings.position[ring]
    turn = placements.turn[site] * flip_point(turn, flip)
    for row, point in ((OFFSET, offset), (POSITION, position), (TURN, turn)):
        values[ring, uint64(row), lane] = point.real
        values[ring, uint64(row + 1), lane] = point.imag
    values[ring, FLIP, lane], rings.exemplar[ring, lane] = flip, placements.exemplar[site]
    is_alike = (rings.exemplar[ring, lane] == rings.exemplar[ring, 0]) & (
        flip == values[ring, FLIP, 0]
    )
    is_alike &= norm_squared(turn - get_turn(rings, ring, uint64(0))) < (MAX_TURN / 2) ** 2
    rings.alike[ring] |= int64(is_alike) << int64(lane)


@inlined
def flip_point(point: complex, flip: float) -> complex:
    return complex(point.real, point.imag * flip)


@inlined
def get_turn(rings: Rings, ring: int, lane: int) -> complex:
    return complex(rings.values[ring, TURN, lane], rings.values[ring, TURN + 1, lane])


@inlined
def _load(rings: Rings, ring: int, row: int) -> simd.Lanes:
    return simd.load(rings.values, (int64(ring) * ROWS + row) * LANES, LANES)


@inlined
def measure_offsets(rings: Rings, ring: int, point: complex) -> tuple[simd.Lanes, simd.Lanes]:
    """Return x and y from each site of a ring to a point in the frame of the first."""
    return point.real - _load(rings, ring, OFFSET), point.imag - _load(rings, ring, OFFSET + 1)


@inlined
def is_nearest(rings: Rings, ring: int, point: complex) -> bool:
    """Return whether no neighbour is nearer to a point than the ring's own site."""
    x, y = measure_offsets(rings, ring, point)
    return simd.mark_below(x * x + y * y, norm_squared(point)) < 2


@inlined
def locate_own(rings: Rings, ring: int, point: complex) -> complex:
    """Return what a ring's own site shows at a point."""
    flipped = flip_point(point, rings.values[ring, FLIP, 0])
    return rings.position[ring] + get_turn(rings, ring, uint64(0)) * flipped


@inlined
def locate_shown(
    rings: Rings, ring: int, x: simd.Lanes, y: simd.Lanes
) -> tuple[simd.Lanes, simd.Lanes]:
    """Return what each site shows at its offset `x, y`, less what the first one shows."""
    cos, sin, y = (
        _load(rings, ring, TURN),
        _load(rings, ring, TURN + 1),
        y * _load(rings, ring, FLIP),
    )
    shown_x = _load(rings, ring, POSITION) + cos * x - sin * y
    shown_y = _load(rings, ring, POSITION + 1) + sin * x + cos * y
    return shown_x - simd.get_lane(shown_x, 0), shown_y - simd.get_lane(shown_y, 0)


@inlined
def average_turns(rings: Rings, ring: int, shares: simd.Lanes) -> complex:
    cos, sin = _load(rings, ring, TURN), _load(rings, ring, TURN + 1)
    return complex(simd.sum_lanes(shares * cos), simd.sum_lanes(shares * sin))
