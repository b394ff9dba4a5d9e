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
from texcore._jit.kernels import (
    complex64,
    cross,
    float32,
    inlined,
    int64,
    norm_squared,
    parallel_kernel,
    scale_point,
    uint64,
)
from texcore.geometry.patch_graph import DEGREE, SPACING, Graph
from texcore.synthesis.analysis.sheets import Placements

MAX_TAPS = 4
RADIUS = 1.25 * SPACING  # of a site's influence
SMOOTH_RADIUS = 1.7 * SPACING  # the same for values that must not show the sites
MERGE = 1.6  # working pixels within which two sites show the same thing
SOFTNESS = 0.35  # how far a tap's weight may trail the strongest and still show its detail
MAX_HOPS = 32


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
    for texel in range(uint64(first), uint64(last)):
        _gather(graph, placements, texels, texel, taps)
        _sharpen(taps, texel)


@inlined
def _gather(graph: Graph, placements: Placements, texels: Texels, texel: int, taps: Taps) -> None:
    chart = uint64(texels.chart[texel])
    area = cross(texels.right[chart], texels.down[chart])
    site, point, turn = walk_to_nearest(graph, texels.site[chart], texels.offset[texel])
    right = scale_point(texels.right[chart], 1 / np.sqrt(norm_squared(texels.right[chart]))) * turn
    taps.used[texel], taps.footprint[texel] = 0, np.sqrt(abs(area))

    # The nearest site always counts, even in a gutter beyond the mesh's open edge.
    other, apart, turn = site, point, complex64(1)
    weight, slot = max(weigh_site(point), float32(1e-6)), uint64(0)
    while weight > 0:
        _merge_tap(taps, texel, placements, other, apart * turn, right * turn, area, weight)
        weight = float32(0)
        while weight == 0 and slot < DEGREE and graph.neighbour[site, slot] >= 0:
            other, apart = uint64(graph.neighbour[site, slot]), point - graph.offset[site, slot]
            turn, weight, slot = graph.turn[site, slot], weigh_site(apart), slot + uint64(1)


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
    placements: Placements,
    site: int,
    point: complex,
    right: complex,
    area: float,
    weight: float,
) -> None:
    """Add what `site` shows at `point` to the tap that shows the same, or start a new tap."""
    if placements.mirrored[site]:
        point, right, area = point.conjugate(), right.conjugate(), -area
    position = placements.position[site] + placements.turn[site] * point
    right *= placements.turn[site]
    handedness = float32(1 if area > 0 else -1)

    count, weakest = uint64(taps.used[texel]), uint64(0)
    for tap in range(count):
        if (
            norm_squared(taps.position[texel, tap] - position) < float32(MERGE**2)
            and norm_squared(taps.right[texel, tap] - right) < float32(0.25)
            and taps.exemplar[texel, tap] == placements.exemplar[site]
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
    taps.exemplar[texel, tap], taps.position[texel, tap] = placements.exemplar[site], position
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
