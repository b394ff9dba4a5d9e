"""Choosing the stone that each cell shows: one that fits it, its control and its neighbours."""

from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import Features, Flags, Floats, Indices, PlanePoints, Values
from texcore._jit.kernels import hash_seed, helper, inlined, kernel, norm_squared
from texcore.geometry.patch_graph import Graph
from texcore.synthesis.structure.matching import STRIDE, wrap_angle
from texcore.synthesis.structure.outlines import sample_depth
from texcore.synthesis.structure.partition import Partition
from texcore.synthesis.structure.stones import Stones
from texcore.synthesis.structure.warps import TERMS, Warp, Warps, apply_warp

Stack = Annotated[Floats, "exemplars, height, width, channels"]

# A cell's members: on its outline, within it, beside a filled cell, and at a board with no end.
RIM, INSIDE, BESIDE, OPEN_END, KINDS = range(5)
QUICK_SAMPLES = 4
SAMPLES = 20  # of each kind of a cell's sites, at most
LOOKED_AT = 400  # stones, of which those that need the least stretching are tried
STRETCH_COST = 25.0
MISFIT_COST = 1.5  # for a mean squared distance between the outlines of one tolerance
CONTROL_COST = 100.0
STAIN_COST = 1.0
KNOWN_COST = 10.0  # for the squared difference from a fragment's colour
OPEN_COST = 60.0  # and from that of a board that runs on with no joint
COPY_COST = 1.0  # for having all the neighbours that it has in the exemplar
REPEAT_COSTS = 3.0, 0.8  # for showing the same stone as a neighbour, and as one of theirs
USAGE_COST, CHANCE = 0.7, 0.5
MAX_LAG = 1.5  # radians: stones whose phases differ by more have other places in the lattice


class Wishes(NamedTuple):
    """What the stones are chosen by."""

    tones: Stack
    stain_weight: Values  # per channel of those
    known_tone: Features  # per site of the surroundings
    is_known: Flags  # per site
    source_control: Stack
    target_control: Features
    control_weight: float
    frames: PlanePoints  # per exemplar: its size, if boards that it cuts short are used, or else 0
    flips: PlanePoints  # the signs that x and y may take
    spacing: float
    tolerance: float
    tries: int


class Filling(NamedTuple):
    stone: Indices  # per cell; -1 while it has none
    warp: Warps
    point: PlanePoints  # per site: what it shows, roughly


class _Samples(NamedTuple):
    """Members of one cell, of each kind."""

    members: Annotated[Indices, "KINDS, n"]
    counts: Indices
    beyond: Indices  # per member: the site of a filled cell that it lies beside


class _Shortlist(NamedTuple):
    stone: Indices
    flip: Indices
    cost: Values  # of all that is quick to rate


def fill_cells(
    graph: Graph, cells: Partition, stones: Stones, wishes: Wishes, filling: Filling, seed: int
) -> None:
    """Give a stone to each cell that has none, in the order in which they were laid."""
    cover, count = cells.cover, len(stones.area)
    samples = _Samples(
        np.empty((KINDS, np.diff(cover.start).max()), np.int64),
        np.zeros(KINDS, np.int64),
        np.empty(len(cover.site), np.int64),
    )
    shortlist = _Shortlist(*(np.empty(wishes.tries, kind) for kind in (np.int64, np.int64, float)))
    uses = np.bincount(filling.stone[filling.stone >= 0], minlength=count).astype(float)
    _fill_cells(
        graph, cells, stones, wishes, filling, seed, samples, shortlist, uses, np.empty(count)
    )


@kernel
def _fill_cells(
    graph: Graph,
    cells: Partition,
    stones: Stones,
    wishes: Wishes,
    filling: Filling,
    seed: int,
    samples: _Samples,
    shortlist: _Shortlist,
    uses: Values,
    penalty: Values,
) -> None:
    cover, (starts, beside) = cells.cover, cells.neighbours
    for cell in range(len(filling.stone)):
        if filling.stone[cell] >= 0:
            continue
        _charge_for_use(stones, uses, penalty)
        for other in beside[starts[cell] : starts[cell + 1]]:
            for further in beside[starts[other] : starts[other + 1]]:
                penalty[filling.stone[further]] += REPEAT_COSTS[1] * (filling.stone[further] >= 0)
            penalty[filling.stone[other]] += REPEAT_COSTS[0] * (filling.stone[other] >= 0)
        _take_samples(graph, cells, stones, wishes, filling, cell, samples)
        for member in samples.members[OPEN_END, : samples.counts[OPEN_END]]:
            penalty[filling.stone[cells.cell[samples.beyond[member]]]] = penalty.min()
        warp, least, best = filling.warp[cell], np.inf, 0
        _draw_shortlist(
            cells, stones, wishes, cell, samples, penalty, hash_seed(seed, cell), warp, shortlist
        )
        for item in range(wishes.tries):
            if shortlist.cost[item] < np.inf:
                stone, cost = shortlist.stone[item], shortlist.cost[item]
                _carry_warp(cells, stones, wishes, cell, stone, shortlist.flip[item], warp)
                cost -= _rate_control(cells, stones, wishes, samples, stone, warp, QUICK_SAMPLES)
                cost += _rate_control(cells, stones, wishes, samples, stone, warp, SAMPLES)
                cost += _rate_fit(cells, stones, wishes, filling, samples, stone, warp)
                if cost < least:
                    least, best = cost, item
        filling.stone[cell] = shortlist.stone[best]
        _carry_warp(cells, stones, wishes, cell, filling.stone[cell], shortlist.flip[best], warp)
        uses[filling.stone[cell]] += 1
        for member in range(cover.start[cell], cover.start[cell + 1]):
            if cells.member[cover.site[member]] == member:
                filling.point[cover.site[member]] = apply_warp(warp, cells.unit[member])


@helper
def _charge_for_use(stones: Stones, uses: Values, penalty: Values) -> None:
    for stone in range(len(uses)):
        penalty[stone] = stones.flaw[stone] + USAGE_COST * np.sqrt(uses[stone])


@helper
def _draw_shortlist(
    cells: Partition,
    stones: Stones,
    wishes: Wishes,
    cell: int,
    samples: _Samples,
    penalty: Values,
    seed: int,
    warp: Warp,
    shortlist: _Shortlist,
) -> None:
    """List the cheapest of the cell's template and many other stones."""
    count, worst = len(stones.usable), 0
    shortlist.cost[:] = np.inf
    for item in range(1 + min(LOOKED_AT, count * len(wishes.flips))):
        index = (seed + item * STRIDE) % (count * len(wishes.flips))
        stone = stones.usable[index % count] if item else cells.cover.template[cell]
        flip = index // count if item else 0
        cost = min(penalty[stone], 1e3) + CHANCE * hash_seed(seed, stone) / 2**31
        if cost < shortlist.cost[worst]:
            cost += _carry_warp(cells, stones, wishes, cell, stone, flip, warp)
        if cost < shortlist.cost[worst]:
            cost += _rate_control(cells, stones, wishes, samples, stone, warp, QUICK_SAMPLES)
        if cost < shortlist.cost[worst]:
            shortlist.stone[worst], shortlist.flip[worst], shortlist.cost[worst] = stone, flip, cost
            for other in range(wishes.tries):
                worst = other if shortlist.cost[other] > shortlist.cost[worst] else worst


@helper
def _take_samples(
    graph: Graph,
    cells: Partition,
    stones: Stones,
    wishes: Wishes,
    filling: Filling,
    cell: int,
    samples: _Samples,
) -> None:
    samples.counts[:] = 0
    for member in range(cells.cover.start[cell], cells.cover.start[cell + 1]):
        site, beyond = cells.cover.site[member], -1
        is_inside = cells.member[site] == member
        for other in graph.neighbour[site, : 4 * is_inside]:
            if other >= 0 and filling.stone[cells.cell[other]] >= 0:
                beyond = other
        samples.beyond[member] = beyond
        is_rim = abs(cells.depth[member]) < 0.6 * wishes.spacing
        is_open = beyond >= 0 and _is_at_frame(
            stones, wishes, filling.stone[cells.cell[beyond]], filling.point[beyond]
        )
        for kind, is_taken in enumerate((is_rim, is_inside, beyond >= 0, is_open)):
            samples.members[kind, samples.counts[kind]] = member
            samples.counts[kind] += is_taken


@helper
def _carry_warp(
    cells: Partition, stones: Stones, wishes: Wishes, cell: int, stone: int, flip: int, warp: Warp
) -> float:
    """Set the warp that goes through the cell's template onto a stone. Returns its cost."""
    template, base = cells.cover.template[cell], cells.warp[cell]
    if stones.phase.shape[1] == 2 and stones.outlines.exemplar[stone] == 0:
        for wave in range(2):
            if abs(wrap_angle(stones.phase[stone, wave] - stones.phase[template, wave])) > MAX_LAG:
                warp[:] = stones.centre[stone]
                return 1e3
    sign, ours, theirs = wishes.flips[flip], stones.spread[stone], stones.spread[template]
    x, y = sign.real * ours.real / theirs.real, sign.imag * ours.imag / theirs.imag
    for term in range(TERMS):
        factor = base[term] - stones.centre[template] if term == 0 else base[term]
        warp[term] = complex(x * factor.real, y * factor.imag)
    warp[0] += stones.centre[stone]
    half, slant = stones.half[template], stones.slant[stone] * sign.real * sign.imag
    x, y = abs(warp[1].real) / half.real, abs(warp[2].imag) / half.imag
    strain = (x - 1) ** 2 / x + (y - 1) ** 2 / y + (slant - stones.slant[template]) ** 2
    return min(STRETCH_COST * strain, 1e3)


@helper
def _rate_control(
    cells: Partition,
    stones: Stones,
    wishes: Wishes,
    samples: _Samples,
    stone: int,
    warp: Warp,
    most: int,
) -> float:
    count, cost = min(samples.counts[INSIDE], most) * (wishes.target_control.shape[1] > 0), 0.0
    for item in range(count):
        member = samples.members[INSIDE, (2 * item + 1) * samples.counts[INSIDE] // (2 * count)]
        shown = wishes.source_control[
            _locate_pixel(
                wishes.source_control, stones, stone, apply_warp(warp, cells.unit[member])
            )
        ]
        for channel in range(len(shown)):
            cost += (shown[channel] - wishes.target_control[cells.cover.site[member], channel]) ** 2
    return CONTROL_COST * wishes.control_weight * cost / max(count, 1)


@helper
def _rate_fit(
    cells: Partition,
    stones: Stones,
    wishes: Wishes,
    filling: Filling,
    samples: _Samples,
    stone: int,
    warp: Warp,
) -> float:
    """Return the cost of a stone's outline, of known colours that it misses, and of its joints."""
    total = 0.0
    for kind in range(KINDS):
        count, cost = min(samples.counts[kind], SAMPLES), 0.0
        for item in range(count):
            member = samples.members[kind, item * samples.counts[kind] // count]
            site, point = cells.cover.site[member], apply_warp(warp, cells.unit[member])
            if kind == RIM:
                misfit = sample_depth(stones.outlines, stone, point)[0] - cells.depth[member]
                cost += MISFIT_COST * (misfit / wishes.tolerance) ** 2
            elif kind == INSIDE and wishes.is_known[site]:
                tone = wishes.tones[_locate_pixel(wishes.tones, stones, stone, point)]
                for channel in range(len(tone)):
                    cost += KNOWN_COST * (tone[channel] - wishes.known_tone[site, channel]) ** 2
            elif kind >= BESIDE:
                other = samples.beyond[member]
                neighbour, beyond = filling.stone[cells.cell[other]], filling.point[other]
                cost += _rate_joint(stones, wishes, stone, point, neighbour, beyond, kind)
        total += cost / max(count, 1)
    return total


@inlined
def _rate_joint(
    stones: Stones,
    wishes: Wishes,
    stone: int,
    point: complex,
    other: int,
    beyond: complex,
    kind: int,
) -> float:
    ours, theirs = (
        wishes.tones[_locate_pixel(wishes.tones, stones, stone, point)],
        wishes.tones[_locate_pixel(wishes.tones, stones, other, beyond)],
    )
    if kind == OPEN_END and not _is_at_frame(stones, wishes, stone, point):
        return 0.0
    cost = COPY_COST * (
        kind == BESIDE and norm_squared(point - beyond) < (2.5 * wishes.spacing) ** 2
    )
    for channel in range(len(ours)):
        weight = OPEN_COST if kind == OPEN_END else STAIN_COST * wishes.stain_weight[channel]
        cost += weight * (ours[channel] - theirs[channel]) ** 2
    return cost


@inlined
def _is_at_frame(stones: Stones, wishes: Wishes, stone: int, point: complex) -> bool:
    size = wishes.frames[stones.outlines.exemplar[stone]]
    inset = min(point.real, point.imag, size.real - point.real, size.imag - point.imag)
    return size != 0 and inset < 1.2 * wishes.spacing


@inlined
def _locate_pixel(stack: Stack, stones: Stones, stone: int, point: complex) -> tuple[int, int, int]:
    """Return the index of the pixel at a point of a stone's exemplar."""
    x, y = (
        min(max(0.0, point.real), stack.shape[2] - 1),
        min(max(0.0, point.imag), stack.shape[1] - 1),
    )
    return stones.outlines.exemplar[stone], int(y), int(x)
