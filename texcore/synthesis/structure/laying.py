"""Laying stones side by side over a target, from one stone outward, until it is covered.

These stones are only templates: they decide where the joints run, and not what a cell shows.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Array, Flags, Indices, PlanePoints, Values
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
GAP_TRIES = 8
FRAGMENT_EFFORT = 12  # times as many stones are tried for one that must complete a fragment
ASKEW = 0.3  # the sine of the angle from which a stone lies across its course
# What a pass lays: stones that are not torn, any that fit the bond, and any that close a gap.
WHOLE, TORN, GAPS = range(3)


class Surroundings(NamedTuple):
    """What is known round a hole, in the first exemplar's own pixels."""

    point: PlanePoints  # per site
    stone: Indices  # per site: the one that it shows, or -1 in the hole
    is_bounded: Flags  # whether the nearest joint of that stone is seen
    first: Indices  # the deepest site of each such stone; those that are kept whole come first
    kept: int  # how many are. The others are fragments, for which a stone must be found

    @classmethod
    def make_empty(cls, sites: int) -> "Surroundings":
        point, stone = np.zeros(sites, np.complex64), np.full(sites, -1)
        return cls(point, stone, stone >= 0, stone[:0], 0)


class Cover(NamedTuple):
    """The laid cells. Each has the sites in and near it as members, so cells share members."""

    template: Indices  # per cell
    origin: Indices  # per cell: the stone of the surroundings that it stands for, or -1
    start: Indices  # per cell, and one more: where its members begin
    site: Indices  # per member
    point: PlanePoints  # per member: from the cell's centre
    frame: PlanePoints  # per member: takes directions from its site's frame to the cell's


class _Ground(NamedTuple):
    """What has been laid so far. The arrays are per site."""

    room: Values  # the distance to the nearest stone, negative within one
    second: Values  # and to the next
    onward: PlanePoints  # where it lies in the exemplar, as the nearest stone sees it
    is_tried: Flags
    uses: Values  # per stone


def lay_stones(
    graphs: Sequence[Graph], stones: Stones, bond: Bond, known: Surroundings, seed: int
) -> Cover:
    """Cover the target. Each of the `graphs` follows fewer waves, and the last follows none.

    A stone is laid on the first in which it is not torn. So the regular ones come first and stay
    whole, and those that take up the misfit come last and are cut.
    """
    sites, plain, covers = len(known.stone), graphs[-1], []
    ground = _Ground(
        np.full(sites, VACANT, np.float32),
        np.full(sites, VACANT, np.float32),
        np.zeros(sites, np.complex64),
        np.zeros(sites, np.bool_),
        np.zeros(len(stones.area), np.float32),
    )
    passes = [(graph, WHOLE) for graph in graphs[:-1]] + [(plain, TORN), (plain, GAPS)]
    for graph, task in passes:
        ground.is_tried[:] = False
        covers.append(_lay_outward(graph, plain, stones, bond, known, ground, task, seed))
        known = known._replace(first=known.first[:0], kept=0)
    template, origin, sizes, *members = map(np.concatenate, zip(*covers, strict=True))
    return Cover(template, origin, np.r_[0, sizes.cumsum()], *members)


@kernel
def _lay_outward(
    graph: Graph,
    plain: Graph,
    stones: Stones,
    bond: Bond,
    known: Surroundings,
    ground: _Ground,
    task: int,
    seed: int,
) -> tuple[Array, ...]:
    """Return the fields of a `Cover`, with each cell's number of members for its `start`."""
    sites = len(graph.neighbour)
    chart, front = allocate_chart(sites), allocate_front(sites)
    is_laid = np.full(len(stones.area), len(known.first) == 0)
    templates, origins, sizes = [0][:0], [0][:0], [0][:0]
    members, points, frames = [np.int32(0)][:0], [np.complex64(0)][:0], [np.complex64(0)][:0]
    # Vacant sites: at the end of a course, in a corner between two stones, and beside one.
    ends, corners, sides = [0][:0], [0][:0], [sites // 2]
    given = next_corner = next_side = scanned = 0
    while scanned < sites:
        origin, is_kept = -1, given < known.kept
        if given < len(known.first):
            site, given = known.first[given], given + 1
            origin = known.stone[site]
        elif ends:
            site = ends.pop()
        elif next_corner < len(corners):
            site, next_corner = corners[next_corner], next_corner + 1
        elif next_side < len(sides):
            site, next_side = sides[next_side], next_side + 1
        else:
            site, scanned = scanned, scanned + 1
        is_vacant = ground.room[site] > bond.least_room
        if origin < 0 and (ground.is_tried[site] or not is_vacant):
            continue

        stone, at, frame, draw = origin, known.point[site], complex64(1), hash_seed(seed, site)
        if task == GAPS:
            # The gap may go on beyond this stone, so its first site is looked at again.
            sides.append(site)
            site = _find_widest(graph, ground, site, bond.margin)
            stone = _choose_for_gap(stones, bond, ground.room[site], draw)
            at = stones.centre[stone]
        elif not is_kept:
            count = spread_chart(graph, site, complex64(0), frame, bond.reach, chart)
            length = _gather_front(
                chart, count, ground, stones, bond, known, is_laid, origin, front
            )
            room = min(ground.room[site], bond.margin)
            if origin >= 0:
                room = sample_depth(stones.outlines, origin, at)[0]
            stone, at = choose_stone(
                stones,
                bond,
                front,
                length,
                site,
                room,
                ground.onward[site],
                ground.uses,
                draw,
                bond.tries * (FRAGMENT_EFFORT if origin >= 0 else 1),
            )
            ground.is_tried[site] = True
            if origin < 0:
                middle = _find_middle(chart, count, ground, stones, stone, at) if stone >= 0 else -1
                if middle < 0:
                    continue
                site, at, frame = chart.site[middle], at + chart.point[middle], chart.frame[middle]
            elif stone < 0:
                stone = bond.templates[draw % len(bond.templates)]
                at = stones.centre[stone]

        centre, half = stones.centre[stone], complex64(stones.half[stone] + bond.margin * (1 + 1j))
        count = spread_chart(plain if is_kept else graph, site, at - centre, frame, half, chart)
        if task == WHOLE and origin < 0 and _is_torn(chart, count, stones, stone, bond.spacing):
            continue
        sizes.append(0)
        for item in range(count):
            other, point = int(chart.site[item]), chart.point[item]
            room = -sample_depth(stones.outlines, stone, centre + point)[0]
            if room > bond.margin and item:
                continue
            sizes[-1] += 1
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
        ground.is_tried[site] = True
        templates.append(stone)
        origins.append(origin)
        is_laid[origin] |= origin >= 0
        ground.uses[stone] += 1
    return (
        np.array(templates),
        np.array(origins),
        np.array(sizes),
        np.array(members),
        np.array(points),
        np.array(frames),
    )


@helper
def _is_torn(chart: SiteChart, count: int, stones: Stones, stone: int, margin: float) -> bool:
    """Whether a chart round a stone's centre has a tear or a turn of the rows, in or near it."""
    for item in range(count):
        point = stones.centre[stone] + chart.point[item]
        is_torn = chart.is_torn[item] or abs(chart.frame[item].imag) > ASKEW
        if is_torn and sample_depth(stones.outlines, stone, point)[0] > -margin:
            return True
    return False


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
def _find_widest(graph: Graph, ground: _Ground, site: int, enough: float) -> int:
    """Climb from a site in a gap to where the gap is widest."""
    last = -1
    while site != last and ground.room[site] < enough:
        last = site
        for other in graph.neighbour[last]:
            if other >= 0 and ground.room[other] > ground.room[site] and not ground.is_tried[other]:
                site = other
    return site


@helper
def _choose_for_gap(stones: Stones, bond: Bond, room: float, seed: int) -> int:
    """Return a template of about a gap's width, which will be cut to fit it."""
    best, least = 0, np.inf
    for attempt in range(GAP_TRIES):
        stone = bond.templates[hash_seed(seed, attempt) % len(bond.templates)]
        misfit = abs(stones.inradius[stone] - min(room, bond.margin))
        if misfit < least:
            best, least = stone, misfit
    return best


@helper
def _is_in_course(bond: Bond, stones: Stones, stone: int, point: complex) -> bool:
    """Whether a point beside a stone lies where its course goes on."""
    if len(bond.slides) != 1:
        return False
    across = abs(dot(point, normalize_point(bond.slides[0])))
    return across < max(0.4 * stones.inradius[stone], 0.6 * bond.spacing)
