"""The first half of rendering: which points of the exemplars each texel blends.

Sites near a texel that show nearly the same point are merged into one tap at their mean, so a
patch that bends over a curved surface warps smoothly instead of ghosting. Between taps that
really differ, the cut is nearly hard.
"""

from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import (
    Array,
    Complexes,
    Counts,
    Floats,
    Indices,
    Ints,
    PlanePoints,
    Values,
)
from texcore._jit import simd
from texcore._jit.kernels import (
    complex64,
    cross,
    find_lowest_bit,
    float32,
    inlined,
    int32,
    int64,
    norm_squared,
    parallel_kernel,
    scale_point,
    uint64,
)
from texcore.geometry.patch_graph import DEGREE, SPACING, Graph
from texcore.synthesis.analysis.sheets import Placements
from texcore.synthesis.render.rings import (
    FLIP,
    LANES,
    MAX_TURN,
    Rings,
    allocate_rings,
    average_turns,
    flip_point,
    get_turn,
    is_nearest,
    locate_own,
    locate_shown,
    measure_offsets,
    recall_ring,
)

MAX_TAPS = 4
RADIUS = 1.25 * SPACING  # of a site's influence
SMOOTH_RADIUS = 1.7 * SPACING  # the same for values that must not show the sites
MERGE = 1.6  # working pixels within which two sites show the same thing
SOFTNESS = 0.35  # how far a tap's weight may trail the strongest and still show its detail
MAX_HOPS = 32
LEAST_WEIGHTS = np.float32(1e-6) * (np.arange(LANES) == 0)


class Texels(NamedTuple):
    """Where texels lie among the sites. A chart is a flat view of the target from one site."""

    chart: Indices  # per texel
    offset: PlanePoints  # per texel: its place in the frame of its chart's site
    site: Indices  # per chart
    right: PlanePoints  # per chart: one texel to the right, in the site's frame
    down: PlanePoints  # per chart: one texel down


class Taps(NamedTuple):
    """Per texel, up to MAX_TAPS points of the exemplars, in working pixels."""

    used: Counts  # how many of them
    footprint: Values  # the texel's side
    exemplar: Annotated[Ints, "n, MAX_TAPS"]
    position: Annotated[Complexes, "n, MAX_TAPS"]
    weight: Annotated[Floats, "n, MAX_TAPS"]  # for fine detail
    soft_weight: Annotated[
        Floats, "n, MAX_TAPS"
    ]  # for the slow changes of tone beneath it, which blend over a wider band
    right: Annotated[Complexes, "n, MAX_TAPS"]  # the texel's x axis in the exemplar, of unit length
    handedness: Annotated[
        Floats, "n, MAX_TAPS"
    ]  # -1 where the exemplar appears mirrored in the target, else 1


def make_single_taps(
    position: PlanePoints, right: PlanePoints, handedness: Values, footprint: Values
) -> Taps:
    """Make taps for texels that each show one point of the first exemplar."""

    def make_table(values: Array | float, kind: type) -> Array:
        table: Array = np.zeros((len(position), MAX_TAPS), kind)
        table[:, 0] = values
        return table

    whole = make_table(1, np.float32)
    return Taps(
        np.ones(len(position), np.int32),
        footprint.astype(np.float32),
        make_table(0, np.int32),
        make_table(position, np.complex64),
        whole,
        whole,
        make_table(right, np.complex64),
        make_table(handedness, np.float32),
    )


def allocate_taps(count: int) -> Taps:
    kinds = (np.int32, np.complex64, np.float32, np.float32, np.complex64, np.float32)
    return Taps(
        np.empty(count, np.int32),
        np.empty(count, np.float32),
        *(np.empty((count, MAX_TAPS), kind) for kind in kinds),
    )


def find_taps(graph: Graph, placements: Placements, texels: Texels) -> Taps:
    taps = allocate_taps(len(texels.chart))
    _find_taps(len(texels.chart), graph, placements, texels, taps)
    return taps


def find_nearest_sites(graph: Graph, texels: Texels) -> Indices:
    """Return, per texel, the site that it depends on, together with that site's neighbours."""
    nearest = np.empty(len(texels.chart), np.int32)
    _find_nearest(len(nearest), graph, texels, nearest)
    return nearest


def interpolate_sites(graph: Graph, texels: Texels, values: Values) -> Values:
    """Return, per texel, a smooth blend of the float32 values of the sites round it."""
    blended = np.empty(len(texels.chart), np.float32)
    _interpolate(len(blended), graph, texels, values, blended)
    return blended


@parallel_kernel
def _interpolate(
    first: int, last: int, graph: Graph, texels: Texels, values: Values, blended: Values
) -> None:
    shrink = float32(RADIUS / SMOOTH_RADIUS)
    for texel in range(uint64(first), uint64(last)):
        start = texels.site[uint64(texels.chart[texel])]
        site, point, _ = walk_to_nearest(graph, start, texels.offset[texel])
        weights = max(weigh_site(scale_point(point, shrink)), float32(1e-6))
        total = weights * values[site]
        for slot in range(uint64(DEGREE)):
            if graph.neighbour[site, slot] >= 0:
                weight = weigh_site(scale_point(point - graph.offset[site, slot], shrink))
                total += weight * values[uint64(graph.neighbour[site, slot])]
                weights += weight
        blended[texel] = total / weights


@parallel_kernel
def _find_nearest(first: int, last: int, graph: Graph, texels: Texels, nearest: Indices) -> None:
    for texel in range(first, last):
        site = texels.site[texels.chart[texel]]
        nearest[texel] = walk_to_nearest(graph, site, texels.offset[texel])[0]


@parallel_kernel
def _find_taps(
    first: int, last: int, graph: Graph, placements: Placements, texels: Texels, taps: Taps
) -> None:
    rings = allocate_rings()
    for texel in range(uint64(first), uint64(last)):
        chart = uint64(texels.chart[texel])
        site, point, right = texels.site[chart], texels.offset[texel], texels.right[chart]
        area = cross(right, texels.down[chart])
        right = scale_point(right, float32(1) / np.sqrt(norm_squared(right)))
        ring = recall_ring(rings, graph, placements, site)
        if not is_nearest(rings, ring, point):
            nearest, point, turn = walk_to_nearest(graph, site, point)
            ring, right = recall_ring(rings, graph, placements, int32(nearest)), right * turn
        taps.footprint[texel] = np.sqrt(abs(area))
        _gather(rings, ring, point, right, float32(1 if area > 0 else -1), taps, texel)


@inlined
def _gather(
    rings: Rings, ring: int, point: complex, right: complex, facing: float, taps: Taps, texel: int
) -> None:
    """Make a texel's taps from what the sites of its ring show at its `point`."""
    x, y = measure_offsets(rings, ring, point)
    rest = simd.maximum(float32(1) - (x * x + y * y) * float32(1 / RADIUS**2), float32(0))
    # The nearest site always counts, even in a gutter beyond the mesh's open edge.
    weight = simd.maximum(rest * rest * rest, simd.load(LEAST_WEIGHTS, 0, LANES))
    counted = simd.mark_below(float32(0) - weight, float32(0))
    shown_x, shown_y = locate_shown(rings, ring, x, y)
    near = simd.mark_below(shown_x * shown_x + shown_y * shown_y, float32((MERGE / 2) ** 2))
    origin = locate_own(rings, ring, point)
    if counted & ~(near & rings.alike[ring]) == 0:  # so all would merge, as most do
        share = weight * (float32(1) / simd.sum_lanes(weight))
        shift = complex(simd.sum_lanes(share * shown_x), simd.sum_lanes(share * shown_y))
        taps.used[texel], taps.weight[texel, 0], taps.soft_weight[texel, 0] = 1, 1, 1
        taps.exemplar[texel, 0], taps.position[texel, 0] = rings.exemplar[ring, 0], origin + shift
        flip = rings.values[ring, FLIP, 0]
        taps.right[texel, 0] = average_turns(rings, ring, share) * flip_point(right, flip)
        taps.handedness[texel, 0] = facing * flip
        return

    for row, lanes in enumerate((shown_x, shown_y, weight)):
        simd.store(rings.scratch, row * LANES, lanes)
    taps.used[texel] = 0
    while counted:
        lane, counted = uint64(find_lowest_bit(counted)), counted & (counted - 1)
        flip = rings.values[ring, FLIP, lane]
        _merge_tap(
            taps,
            texel,
            rings.exemplar[ring, lane],
            origin + complex(rings.scratch[0, lane], rings.scratch[1, lane]),
            get_turn(rings, ring, lane) * flip_point(right, flip),
            facing * flip,
            rings.scratch[2, lane],
        )
    _sharpen(taps, texel)


@inlined
def walk_to_nearest(graph: Graph, start: int, point: complex) -> tuple[int, complex, complex]:
    """Walk to the site nearest a point. Returns it, the point in its frame, and the turn made."""
    site, turn = uint64(start), complex64(1)
    for _ in range(MAX_HOPS):
        nearest, least = -1, norm_squared(point)
        reach = float32(4) * least  # no neighbour beyond twice the point's distance can be nearer
        for slot in range(uint64(DEGREE)):
            if graph.neighbour[site, slot] < 0 or norm_squared(graph.offset[site, slot]) > reach:
                break
            distance = norm_squared(point - graph.offset[site, slot])
            if distance < least:
                nearest, least = int64(slot), distance
        if nearest < 0:
            break
        point = (point - graph.offset[site, nearest]) * graph.turn[site, nearest]
        turn *= graph.turn[site, nearest]
        site = uint64(graph.neighbour[site, nearest])
    return site, point, turn


@inlined
def weigh_site(point: complex) -> float:
    rest = max(float32(1) - norm_squared(point) * float32(1 / RADIUS**2), float32(0))
    return rest * rest * rest


@inlined
def _merge_tap(
    taps: Taps,
    texel: int,
    exemplar: int,
    position: complex,
    right: complex,
    handedness: float,
    weight: float,
) -> None:
    """Add what a site shows to the tap that shows the same, or start a new tap."""
    count, weakest = uint64(taps.used[texel]), uint64(0)
    for tap in range(count):
        if (
            norm_squared(taps.position[texel, tap] - position) < float32(MERGE**2)
            and norm_squared(taps.right[texel, tap] - right) < float32(MAX_TURN**2)
            and taps.exemplar[texel, tap] == exemplar
            and taps.handedness[texel, tap] == handedness
        ):
            taps.soft_weight[texel, tap] += weight
            share = weight / taps.soft_weight[texel, tap]
            taps.position[texel, tap] += scale_point(position - taps.position[texel, tap], share)
            taps.right[texel, tap] += scale_point(right - taps.right[texel, tap], share)
            return
        if taps.soft_weight[texel, tap] < taps.soft_weight[texel, weakest]:
            weakest = tap
    if count < MAX_TAPS:
        tap = count
        taps.used[texel] += 1
    elif weight > taps.soft_weight[texel, weakest]:
        tap = weakest
    else:
        return
    taps.exemplar[texel, tap], taps.position[texel, tap] = exemplar, position
    taps.right[texel, tap], taps.handedness[texel, tap] = right, handedness
    taps.soft_weight[texel, tap] = weight


@inlined
def _sharpen(taps: Taps, texel: int) -> None:
    """Normalize the weights, and keep detail only from taps nearly as strong as the strongest."""
    count, weights, soft_weights = uint64(taps.used[texel]), taps.weight, taps.soft_weight
    if count == 1:
        weights[texel, 0] = soft_weights[texel, 0] = 1
        return
    total = strongest = sharp_total = float32(0)
    for tap in range(count):
        total += soft_weights[texel, tap]
        strongest = max(strongest, soft_weights[texel, tap])
    for tap in range(count):
        lag = strongest - soft_weights[texel, tap]
        weights[texel, tap] = max(float32(SOFTNESS) * total - lag, float32(0))
        sharp_total += weights[texel, tap]
    for tap in range(count):
        weights[texel, tap] /= sharp_total
        soft_weights[texel, tap] /= total
