"""Laying stones side by side over a target, from one stone outward, until it is covered.

These stones are only templates: they decide where the joints run, and not what a cell shows.
"""

from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Flags, Indices, PlanePoints, Values
from texcore._jit.kernels import (
    complex64,
    dot,
    hash_seed,
    helper,
    kernel,
    norm_squared,
    normalize_point,
)
from texcore.geometry.patch_graph import Graph
from texcore.synthesis.structure.charts import SiteChart, allocate_chart, spread_chart
from texcore.synthesis.structure.matching import (
    AVOID,
    COVER,
    TOUCH,
    Bond,
    Front,
    allocate_front,
    choose_stone,
)
from texcore.synthesis.structure.outlines import sample_depth
from texcore.synthesis.structure.stones import Stones

VACANT = 1e6
BAND = 0.6  # of the spacing: sites this near an outline stand for it
MIN_VACANT = 0.4  # a stone is laid only if this much of it covers no other


class Surroundings(NamedTuple):
    """What is known round a hole, in the first exemplar's own pixels."""

    point: PlanePoints  # per site
    stone: Indices  # per site: the one that it shows, or -1 in the hole
    first: Indices  # the deepest site of each such stone; those that are kept whole come first
    kept: int  # how many are. The others are fragments, for which a stone must be found

    @classmethod
    def make_empty(cls, sites: int) -> "Surroundings":
        return cls(np.zeros(sites, np.complex64), np.full(sites, -1), np.zeros(0, np.int64), 0)


class Cover(NamedTuple):
    """The laid cells. Each has the sites in and near it as members, so cells share members."""

    template: Indices  # per cell
    origin: Indices  # per cell: the stone of the surroundings that it stands for, or -1
    start: Indices  # per cell, and one more: where its members begin
    site: Indices  # per member
    point: PlanePoints  # per member: from the cell's centre
    frame: PlanePoints  # per member: takes directions from its site's frame to the cell's


class _Ground(NamedTuple):
    """Per site."""

    room: Values  # the distance to the nearest stone, negative within one
    second: Values  # and to the next
    onward: PlanePoints  # where it lies in the exemplar, as the nearest stone sees it
    is_tried: Flags


@kernel
def lay_stones(
    graph: Graph, plain: Graph, stones: Stones, bond: Bond, known: Surroundings, seed: int
) -> Cover:
    """`graph` follows the waves, and `plain` does not."""
    sites = len(graph.neighbour)
    ground = _Ground(
        np.full(sites, VACANT, np.float32),
        np.full(sites, VACANT, np.float32),
        np.zeros(sites, np.complex64),
        np.zeros(sites, np.bool_),
    )
    chart, front, is_laid = (
        allocate_chart(sites),
        allocate_front(sites),
        np.zeros(len(stones.area), np.bool_),
    )
    uses, overuse = np.zeros(len(stones.area), np.float32), np.zeros(len(stones.area), np.float32)
    templates, origins, starts = [0][:0], [0][:0], [0]
    members, points, frames = [np.int32(0)][:0], [np.complex64(0)][:0], [np.complex64(0)][:0]
    # Vacant sites: at the end of a course, in a corner between two stones, and beside one.
    ends, corners, sides = [0][:0], [0][:0], [sites // 2]
    given = next_corner = next_side = scanned = 0
    while scanned < sites:
        origin, is_kept, is_forced = -1, given < known.kept, False
        if given < len(known.first):
            site, given, is_forced = known.first[given], given + 1, True
            origin = known.stone[site]
        elif ends:
            site = ends.pop()
        elif next_corner < len(corners):
            site, next_corner = corners[next_corner], next_corner + 1
        elif next_side < len(sides):
            site, next_side = sides[next_side], next_side + 1
        else:
            site, scanned, is_forced = scanned, scanned + 1, ground.room[scanned] == VACANT
        is_vacant = ground.room[site] > bond.least_room and known.stone[site] < 0
        if not is_forced and (ground.is_tried[site] or not is_vacant):
            continue

        stone, at, frame = origin, known.point[site], complex64(1)
        if not is_kept:
            count = spread_chart(graph, site, complex64(0), frame, bond.reach, chart)
            length = _gather_front(
                chart, count, ground, stones, bond, known, is_laid, origin, front
            )
            room = min(ground.room[site], bond.margin)
            if origin >= 0:
                room = sample_depth(stones.outlines, origin, at)[0]
            draw = hash_seed(seed, site)
            stone, at = choose_stone(
                stones, bond, front, length, site, room, ground.onward[site], overuse, draw
            )
            ground.is_tried[site] = True
            if stone < 0 and is_forced:
                stone = bond.templates[draw % len(bond.templates)]
                at = stones.centre[stone]
            if not is_forced:
                middle = _find_middle(chart, count, ground, stones, stone, at) if stone >= 0 else -1
                if middle < 0:
                    continue
                site, at, frame = chart.site[middle], at + chart.point[middle], chart.frame[middle]

        centre, half = stones.centre[stone], complex64(stones.half[stone] + bond.margin * (1 + 1j))
        count = spread_chart(plain if is_kept else graph, site, at - centre, frame, half, chart)
        for item in range(count):
            other, point = int(chart.site[item]), chart.point[item]
            room = -sample_depth(stones.outlines, stone, centre + point)[0]
            if room > bond.margin and item:
                continue
            members.append(np.int32(other))
            points.append(point)
            frames.append(chart.frame[item])
            ground.second[other] = min(ground.second[other], max(room, ground.room[other]))
            if room < ground.room[other]:
                ground.room[other], ground.onward[other] = room, centre + point
            if bond.least_room < ground.room[other] and room < bond.least_room + bond.spacing:
                if _is_in_course(bond, stones, stone, point):
                    ends.append(other)
                is_corner = ground.second[other] < bond.least_room + bond.spacing
                (corners if is_corner else sides).append(other)
        templates.append(stone)
        origins.append(origin)
        starts.append(len(members))
        is_laid[origin] |= origin >= 0
        uses[stone] += 1
        if len(templates) % 8 == 0:
            overuse[:] = uses - len(templates) / len(bond.templates)
        overuse[stone] = uses[stone] - len(templates) / len(bond.templates)
    return Cover(
        np.array(templates),
        np.array(origins),
        np.array(starts),
        np.array(members),
        np.array(points),
        np.array(frames),
    )


@helper
def _gather_front(
    chart: SiteChart,
    count: int,
    ground: _Ground,
    stones: Stones,
    bond: Bond,
    known: Surroundings,
    is_laid: Flags,
    origin: int,
    front: Front,
) -> int:
    """List the charted sites on the stones' outlines, and a quarter of those within them."""
    length, band = 0, BAND * bond.spacing
    for item in range(count):
        site = chart.site[item]
        room, fragment = ground.room[site], known.stone[site]
        is_own = fragment >= 0 and fragment == origin
        if fragment >= 0 and not is_laid[fragment]:
            room = sample_depth(stones.outlines, fragment, known.point[site])[0] * (2 * is_own - 1)
        if abs(room) < band or ((room < 0 or is_own) and item % 4 == 0):
            front.point[length], front.room[length] = chart.point[item], room
            front.kind[length] = TOUCH if abs(room) < band else COVER if is_own else AVOID
            front.is_junction[length] = ground.second[site] < band
            length += 1
    return length


@helper
def _find_middle(
    chart: SiteChart, count: int, ground: _Ground, stones: Stones, stone: int, at: complex
) -> int:
    """Return the chart's item nearest a stone's centre, or -1 if the stone would mostly overlap."""
    middle, least, inside, vacant = 0, np.inf, 0, 0
    for item in range(count):
        offset, half = at + chart.point[item] - stones.centre[stone], stones.half[stone]
        is_near = abs(offset.real) < half.real and abs(offset.imag) < half.imag
        if is_near and sample_depth(stones.outlines, stone, at + chart.point[item])[0] > 0:
            inside, vacant = inside + 1, vacant + (ground.room[chart.site[item]] > 0)
            ground.is_tried[chart.site[item]] = True
            if norm_squared(offset) < least:
                middle, least = item, norm_squared(offset)
    return middle if vacant >= MIN_VACANT * inside else -1


@helper
def _is_in_course(bond: Bond, stones: Stones, stone: int, point: complex) -> bool:
    """Whether a point beside a stone lies where its course goes on."""
    if len(bond.slides) != 1:
        return False
    across = abs(dot(point, normalize_point(bond.slides[0])))
    return across < max(0.4 * stones.inradius[stone], 0.6 * bond.spacing)
