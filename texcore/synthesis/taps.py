"""The first half of rendering: which points of the exemplars each texel blends.

Sites near a texel that show nearly the same point are merged into one tap at their mean, so a
patch that bends over a curved surface warps smoothly instead of ghosting. Between taps that
really differ, the cut is nearly hard.
"""

from typing import NamedTuple

import numpy as np

from texcore.arrays import Array
from texcore.kernels import (
    complex64,
    cross,
    float32,
    helper,
    inlined,
    parallel_kernel,
    part,
    parts,
    prange,
    squared,
    unit,
)
from texcore.synthesis.graph import DEGREE, SPACING, Graph
from texcore.synthesis.sheets import Placements

MAX_TAPS = 4
RADIUS = 1.25 * SPACING  # of a site's influence
MERGE = 1.6  # working pixels within which two sites show the same thing
SOFTNESS = 0.35  # how far a tap's weight may trail the strongest and still show its detail
MAX_HOPS = 32
RUN = 1024


class Texels(NamedTuple):
    """Where texels lie among the sites. A chart is a flat view of the target from one site."""

    chart: Array  # per texel
    offset: Array  # per texel: its place in the frame of its chart's site
    site: Array  # per chart
    right: Array  # per chart: one texel to the right, in the site's frame
    down: Array  # per chart: one texel down


class Taps(NamedTuple):
    """Per texel, up to MAX_TAPS points of the exemplars, in working pixels."""

    used: Array  # how many of them
    footprint: Array  # the texel's side
    exemplar: Array
    position: Array
    weight: Array  # for fine detail
    soft_weight: Array  # for the slow changes of tone beneath it, which blend over a wider band
    right: Array  # the texel's x axis in the exemplar, of unit length
    handedness: Array  # -1 where the exemplar appears mirrored in the target, else 1


def single_taps(position: Array, right: Array, handedness: Array, footprint: Array) -> Taps:
    """Texels that each show one point of the first exemplar."""

    def first(values: Array | float, kind: type) -> Array:
        table: Array = np.zeros((len(position), MAX_TAPS), kind)
        table[:, 0] = values
        return table

    whole = first(1, np.float32)
    return Taps(
        np.ones(len(position), np.int32),
        footprint.astype(np.float32),
        first(0, np.int32),
        first(position, np.complex64),
        whole,
        whole,
        first(right, np.complex64),
        first(handedness, np.float32),
    )


def blank_taps(count: int) -> Taps:
    """For a kernel to fill."""
    kinds = (np.int32, np.complex64, np.float32, np.float32, np.complex64, np.float32)
    return Taps(
        np.empty(count, np.int32),
        np.empty(count, np.float32),
        *(np.empty((count, MAX_TAPS), kind) for kind in kinds),
    )


def find_taps(graph: Graph, placements: Placements, texels: Texels) -> Taps:
    taps = blank_taps(len(texels.chart))
    _find_taps(graph, placements, texels, taps)
    return taps


@parallel_kernel
def nearest_sites(graph: Graph, texels: Texels) -> Array:
    """Per texel, the site that it depends on, together with that site's neighbours."""
    nearest = np.empty(len(texels.chart), np.int32)
    for texel in prange(len(nearest)):
        site = texels.site[texels.chart[texel]]
        nearest[texel] = _nearest_site(graph, site, texels.offset[texel])[0]
    return nearest


@parallel_kernel
def _find_taps(graph: Graph, placements: Placements, texels: Texels, taps: Taps) -> None:
    for run in prange(parts(len(texels.chart), RUN)):
        first, last = part(run, RUN, len(texels.chart))
        for texel in range(first, last):
            _gather(graph, placements, texels, texel, taps)
            _sharpen(taps, texel)


@helper
def _gather(graph: Graph, placements: Placements, texels: Texels, texel: int, taps: Taps) -> None:
    chart = texels.chart[texel]
    area = cross(texels.right[chart], texels.down[chart])
    site, point, turn = _nearest_site(graph, texels.site[chart], texels.offset[texel])
    right = unit(texels.right[chart]) * turn
    taps.used[texel], taps.footprint[texel] = 0, np.sqrt(abs(area))

    # The nearest site always counts, even in a gutter beyond the mesh's open edge.
    _add(taps, texel, placements, site, point, right, area, max(_influence(point), 1e-6))
    for slot in range(DEGREE):
        other = graph.neighbour[site, slot]
        if other < 0:
            break
        apart, turn = point - graph.offset[site, slot], graph.turn[site, slot]
        if squared(apart) < RADIUS**2:
            _add(
                taps, texel, placements, other, apart * turn, right * turn, area, _influence(apart)
            )


@inlined
def _nearest_site(graph: Graph, site: int, point: complex) -> tuple[int, complex, complex]:
    """Walk to the site nearest a point. Returns it, the point in its frame, and the turn made."""
    turn = complex64(1)
    for _ in range(MAX_HOPS):
        nearest, least = -1, squared(point)
        for slot in range(DEGREE):
            distance = squared(point - graph.offset[site, slot])
            if distance < least and graph.neighbour[site, slot] >= 0:
                nearest, least = slot, distance
        if nearest < 0:
            break
        point = (point - graph.offset[site, nearest]) * graph.turn[site, nearest]
        turn *= graph.turn[site, nearest]
        site = graph.neighbour[site, nearest]
    return site, point, turn


@inlined
def _influence(point: complex) -> float:
    return max(1 - squared(point) / RADIUS**2, 0.0) ** 3


@inlined
def _add(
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
    handedness = 1.0 if area > 0 else -1.0

    count, weakest = taps.used[texel], 0
    for tap in range(count):
        if (
            squared(taps.position[texel, tap] - position) < MERGE**2
            and squared(taps.right[texel, tap] - right) < 0.25
            and taps.exemplar[texel, tap] == placements.exemplar[site]
            and taps.handedness[texel, tap] == handedness
        ):
            taps.soft_weight[texel, tap] += weight
            share = float32(weight / taps.soft_weight[texel, tap])
            taps.position[texel, tap] += (position - taps.position[texel, tap]) * share
            taps.right[texel, tap] += (right - taps.right[texel, tap]) * share
            return
        if taps.soft_weight[texel, tap] < taps.soft_weight[texel, weakest]:
            weakest = tap
    if count < MAX_TAPS:
        tap, taps.used[texel] = count, count + 1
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
    total = strongest = sharp_total = 0.0
    for tap in range(taps.used[texel]):
        total += taps.soft_weight[texel, tap]
        strongest = max(strongest, taps.soft_weight[texel, tap])
    for tap in range(taps.used[texel]):
        lag = (strongest - taps.soft_weight[texel, tap]) / total
        taps.weight[texel, tap] = max(SOFTNESS - lag, 0.0)
        sharp_total += taps.weight[texel, tap]
    for tap in range(taps.used[texel]):
        taps.weight[texel, tap] /= sharp_total
        taps.soft_weight[texel, tap] /= total
