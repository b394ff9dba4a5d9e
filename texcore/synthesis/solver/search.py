"""The solver's inner step: each site looks for a patch that fits its neighbours better.

Positions are points of one level's stack of sheets, in that level's pixels.
"""

from typing import NamedTuple

import numpy as np

from texcore._core.arrays import (
    Features,
    Flags,
    FloatImage,
    IndexPairs,
    Indices,
    PlanePoints,
    ScalarImage,
    Values,
)
from texcore._jit import simd
from texcore._jit.kernels import (
    PARTS_PER_THREAD,
    complex64,
    dot,
    float32,
    hash_seed,
    inlined,
    kernel,
    norm_squared,
    scale_point,
    uint64,
)
from texcore._jit.threads import count_threads, for_each
from texcore.geometry.patch_graph import DEGREE, Graph
from texcore.synthesis.analysis.appearance import CHANNELS
from texcore.synthesis.analysis.levels import Level
from texcore.synthesis.analysis.similarity import HALF, PATCH, SET_SIZE

ROW = PATCH * CHANNELS
BLOCK = 256  # sites that one thread visits in turn, each seeing the choices before it
USAGE_CELL = 4
MAX_DISTANCE = 9  # neighbours beyond this many pixels barely overlap
STRAIGHT = 0.99  # the cosine of a turn that moves no pixel of a patch by much over half a pixel
FIBRE_COSTS = 12.0, 2.0  # with no control, and with one, which must be able to end a patch
FIXED_WEIGHT = 2.0
SAME_PLACE = 0.1  # pixels
UNPLACED = -1.0
MIN_REPETITION, MAX_REPETITION = 2.0, 12.0
SHIFTS = np.array([1, -1, 1j, -1j], np.complex64)


def _make_window(reach: int) -> Values:
    """How much a site's patch counts at each pixel within `reach`, repeated for each channel."""
    profile = np.exp(-0.5 * ((np.arange(-reach, reach) + 0.5) / 2.6) ** 2)
    return np.repeat(np.outer(profile, profile), CHANNELS).astype(np.float32)


WINDOW_REACH = MAX_DISTANCE + HALF
WINDOW_PITCH = 2 * WINDOW_REACH * CHANNELS
WIDE_WINDOW = _make_window(WINDOW_REACH)
OWN_WINDOW = _make_window(HALF)


class EnergyTerms(NamedTuple):
    """The terms of one level's energy, other than the agreement of neighbours."""

    fixed: Flags  # per site: whether it must stay as it is
    fixed_is_truth: bool  # whether fixed sites show real pixels, as round a hole
    target_control: Features
    source_control: FloatImage
    control_weight: float
    phase: Features  # per site: the phase of each of the exemplar's waves
    usage_penalty: ScalarImage  # per cell of the stack: the penalty on over-use
    pool: Indices  # allowed pixels of the stack, as flat indices, in order of control
    pool_range: IndexPairs  # per site: the start and length of the part of the pool that suits it
    seam_cost: float  # for a whole seam, where the exemplar is as salient as usual
    least_seam_cost: float  # added to that, however bland it is
    repetition_cost: float  # for repeating the neighbours' patch a few pixels on
    slack: float  # the slip between neighbours, in pixels, that counts as a whole seam
    temperature: float  # the most that chance adds to a cost, so that annealing leaves poor minima
    pixel: float  # one working pixel, in this level's pixels


class Scratch(NamedTuple):
    prediction: Values
    weight: Values
    source: Indices  # per neighbour that lies straight: where its patch begins in the features
    window: Indices  # and in the WIDE_WINDOW
    continuation: PlanePoints  # the different positions that would carry some neighbour's patch on
    votes: Values  # for each of those: how many neighbours ask for it
    salience: Values  # and what a seam towards them costs


@kernel
def allocate_scratch() -> Scratch:
    return Scratch(
        np.empty(PATCH * ROW, np.float32),
        np.empty(PATCH * ROW, np.float32),
        np.empty(DEGREE, np.int64),
        np.empty(DEGREE, np.int64),
        np.empty(DEGREE, np.complex64),
        np.empty(DEGREE, np.float32),
        np.empty(DEGREE, np.float32),
    )


def grow(
    level: Level,
    graph: Graph,
    terms: EnergyTerms,
    position: PlanePoints,
    order: Indices,
    draws: int,
    seed: int,
) -> None:
    """Place the sites one by one, each continuing those before it, so that patterns keep step."""
    _visit(level, graph, terms, position, position, order, draws, seed, False)


def improve(
    level: Level,
    graph: Graph,
    terms: EnergyTerms,
    position: PlanePoints,
    backward: bool,
    draws: int,
    seed: int,
    spares_settled: bool,
) -> None:
    """Let every site choose anew. Blocks see each other's old choices, so threads never race.

    spares_settled: pass over the sites that already continue all their neighbours.
    """
    before, free = position.copy(), np.flatnonzero(~terms.fixed)
    blocks = -(-len(position) // BLOCK)
    size = BLOCK * -(-blocks // (PARTS_PER_THREAD * count_threads()))
    parts = np.split(free, np.searchsorted(free, range(size, len(position), size)))
    for_each(
        lambda order: _visit(
            level, graph, terms, position, before, order, draws, seed, spares_settled
        ),
        (part[::-1].copy() if backward else part for part in parts if len(part)),
    )


@kernel
def _visit(
    level: Level,
    graph: Graph,
    terms: EnergyTerms,
    position: PlanePoints,
    before: PlanePoints,
    order: Indices,
    draws: int,
    seed: int,
    spares_settled: bool,
) -> None:
    scratch, bonus = allocate_scratch(), -min(terms.usage_penalty.min(), float32(0))
    for site in order:
        if terms.fixed[site] or (
            spares_settled and _is_settled(graph, terms, site, position, before)
        ):
            continue
        ways, straight, has_turned = _gather_neighbours(
            level, graph, terms, site, position, before, scratch
        )
        _predict(level, straight, has_turned, scratch)
        position[site] = _choose_candidate(
            level, terms, site, position[site], ways, draws, seed, bonus, scratch
        )


@inlined
def _is_settled(
    graph: Graph, terms: EnergyTerms, site: int, position: PlanePoints, before: PlanePoints
) -> bool:
    """Return whether a site has neighbours, and continues them all."""
    here = uint64(site)
    for slot in range(uint64(DEGREE)):
        other = graph.neighbour[here, slot]
        offset, turn = scale_point(graph.offset[here, slot], terms.pixel), graph.turn[here, slot]
        if other < 0 or norm_squared(offset) > MAX_DISTANCE**2:
            return slot > 0
        onward = _look_up(uint64(other), here, position, before) - scale_point(
            offset * turn + offset, 0.5
        )
        if norm_squared(onward - position[here]) >= SAME_PLACE**2:
            return False
    return True


@inlined
def _look_up(other: int, site: int, position: PlanePoints, before: PlanePoints) -> complex:
    """Return another site's position, as a site may see it: only its own block's are the latest."""
    is_in_block = other // uint64(BLOCK) == site // uint64(BLOCK)
    return position[other] if is_in_block else before[other]


@inlined
def _choose_candidate(
    level: Level,
    terms: EnergyTerms,
    site: int,
    current: complex,
    ways: int,
    draws: int,
    seed: int,
    bonus: float,
    scratch: Scratch,
) -> complex:
    """Return the cheapest of: staying, continuing a neighbour, a few draws, and jumps.

    No usage penalty is lower than minus `bonus`.
    """
    best, least, origin = current, float32(np.inf), current
    first_jump = 1 + ways + draws
    first_shift = first_jump + SET_SIZE
    cell_x = cell_y = 0
    whole_seam = float32(0)
    for way in range(uint64(ways)):
        whole_seam += scratch.salience[way]
    for attempt in range(first_shift + len(SHIFTS)):
        if attempt > ways and whole_seam - bonus >= least:
            break  # the rest continue no neighbour
        if attempt == 0:
            candidate = current
        elif attempt <= ways:
            candidate = scratch.continuation[attempt - 1]
            if norm_squared(candidate - current) < SAME_PLACE**2:
                continue
        elif attempt < first_jump:
            candidate = _draw_candidate(level, terms, site, seed, attempt)
        elif attempt < first_shift:
            if attempt == first_jump:
                origin = best = (
                    best if least < np.inf else _draw_candidate(level, terms, site, seed, attempt)
                )
                x, y = _round_to_corner(origin)
                cell_x, cell_y = x // level.jump_cell, y // level.jump_cell
            candidate = origin + level.jumps[cell_y, cell_x, attempt - first_jump]
        else:
            origin = best if attempt == first_shift else origin
            candidate = origin + SHIFTS[attempt - first_shift]

        if len(level.slide):
            candidate = complex64(_match_phases(level, terms, site, candidate))
        x, y = _round_to_corner(candidate)
        if not _is_inside(level, x, y):
            continue
        cost = _compute_seam_cost(terms, candidate, scratch, ways) + _compute_unary_cost(
            level, terms, site, x, y
        )
        if terms.temperature:
            cost += (
                terms.temperature * float32(2**-31) * float32(hash_seed(~seed, site * 64 + attempt))
            )
        if cost < least:
            cost += measure_mismatch(level, x, y, scratch)
        if cost < least:
            best, least = candidate, cost
    return best


@inlined
def _draw_candidate(
    level: Level, terms: EnergyTerms, site: int, seed: int, attempt: int
) -> complex:
    """Return a random allowed position whose control suits the site."""
    start, length = terms.pool_range[site, 0], terms.pool_range[site, 1]
    y, x = divmod(
        terms.pool[start + hash_seed(hash_seed(seed, site), attempt) % length], level.cost.shape[1]
    )
    return complex64(complex(x, y))


@inlined
def _match_phases(level: Level, terms: EnergyTerms, site: int, candidate: complex) -> complex:
    """Slide a position to the nearest place where the exemplar's waves have the site's phases."""
    x, y = _round_to_corner(candidate)
    slide = 0j
    if _is_inside(level, x, y):
        for wave in range(len(level.slide)):
            phase = level.phase[y, x, wave] + dot(
                level.wave_vector[wave], candidate - complex(x, y)
            )
            lag = terms.phase[site, wave] - phase
            slide += level.slide[wave] * (lag - 2 * np.pi * np.rint(lag / (2 * np.pi)))
    return candidate + slide


@inlined
def _compute_seam_cost(
    terms: EnergyTerms, candidate: complex, scratch: Scratch, ways: int
) -> float:
    """Return the cost of not continuing the neighbours exactly, which keeps features whole.

    It is higher still for repeating a neighbour's patch a few pixels on, which looks doubled.
    """
    cost, firmness = float32(0), float32(1 / terms.slack**2)
    for way in range(uint64(ways)):
        slip = norm_squared(candidate - scratch.continuation[way])
        is_repeat = (slip > float32(MIN_REPETITION**2)) & (slip < float32(MAX_REPETITION**2))
        cost += scratch.salience[way] * min(slip * firmness, float32(1))
        cost += terms.repetition_cost * scratch.votes[way] * float32(is_repeat)
    return cost


@inlined
def _gather_neighbours(
    level: Level,
    graph: Graph,
    terms: EnergyTerms,
    site: int,
    position: PlanePoints,
    before: PlanePoints,
    scratch: Scratch,
) -> tuple[int, int, bool]:
    """List how the neighbours would continue, and where the patches of the straight ones lie.

    The others are blended into the prediction at once. Returns the lengths of both lists, and
    whether there were such others.
    """
    ways = straight = count = 0
    width, here = level.cost.shape[1], uint64(site)
    for slot in range(uint64(DEGREE)):
        other = graph.neighbour[here, slot]
        offset, turn = scale_point(graph.offset[here, slot], terms.pixel), graph.turn[here, slot]
        if other < 0 or norm_squared(offset) > MAX_DISTANCE**2:
            break
        index = uint64(other)
        theirs = _look_up(index, here, position, before)
        if theirs.real == UNPLACED:
            continue
        centre = theirs - offset * turn
        is_truth = terms.fixed_is_truth and terms.fixed[index]
        shift_x, shift_y = _round_to_corner(complex64(MAX_DISTANCE + 1j * MAX_DISTANCE) - offset)
        window = (shift_y * 2 * WINDOW_REACH + shift_x) * CHANNELS
        if is_truth or turn.real < STRAIGHT:
            _add_turned(level, centre, turn, window, is_truth, count == straight, scratch)
        else:
            x, y = _round_to_corner(centre)
            scratch.source[straight] = ((y - HALF) * width + x - HALF) * CHANNELS
            scratch.window[straight], straight = window, straight + 1
        count += 1

        # Frames that differ by a turn agree best halfway between their sites.
        onward, midway = (
            scale_point(centre + theirs - offset, 0.5),
            scale_point(centre + theirs, 0.5),
        )
        features = simd.load(
            level.features, (int(midway.imag) * width + int(midway.real)) * CHANNELS, CHANNELS
        )
        way = 0
        while way < ways and norm_squared(onward - scratch.continuation[way]) >= SAME_PLACE**2:
            way += 1
        if way == ways:
            scratch.continuation[way], scratch.votes[way], scratch.salience[way] = onward, 0, 0
            ways += 1
        scratch.votes[way] += 1
        # A seam shows where the exemplar is far from its average look.
        salience = simd.sum_lanes(features * features)
        if level.fibres != 0:  # and above all where it cuts through fibres
            along = dot(level.fibres, offset * offset) / (norm_squared(offset) + 1e-6)
            cutting = FIBRE_COSTS[int(terms.target_control.shape[1] > 0)] * max(along, 0) ** 2
            salience = float32(salience * (1 + along) + cutting)
        scratch.salience[way] += terms.seam_cost * salience + terms.least_seam_cost
    for way in range(ways):
        scratch.votes[way] /= count
        scratch.salience[way] /= count
    return ways, straight, count > straight


@inlined
def _predict(level: Level, straight: int, has_turned: bool, scratch: Scratch) -> None:
    """Blend what the neighbours show under a site's patch."""
    pitch, total = level.cost.shape[1] * CHANNELS, simd.broadcast(1e-6, ROW)
    for row in range(PATCH):
        value = weight = simd.broadcast(0, ROW)
        if has_turned:
            value = simd.load(scratch.prediction, row * ROW, ROW)
            weight = simd.load(scratch.weight, row * ROW, ROW)
        for item in range(uint64(straight)):
            window = simd.load(WIDE_WINDOW, scratch.window[item] + row * WINDOW_PITCH, ROW)
            value += window * simd.load(level.features, scratch.source[item] + row * pitch, ROW)
            weight += window
        simd.store(scratch.prediction, row * ROW, value / (weight + 1e-12))
        weight *= simd.load(OWN_WINDOW, row * ROW, ROW)
        simd.store(scratch.weight, row * ROW, weight)
        total += weight
    gain = float32(CHANNELS) / simd.sum_lanes(total)
    for row in range(PATCH):
        simd.store(scratch.weight, row * ROW, gain * simd.load(scratch.weight, row * ROW, ROW))


@inlined
def _add_turned(
    level: Level,
    centre: complex,
    turn: complex,
    window: int,
    is_truth: bool,
    is_first: bool,
    scratch: Scratch,
) -> None:
    """Add a rotated neighbour pixel by pixel. One that `is_truth` counts wherever it is known."""
    for row in range(PATCH):
        for column in range(PATCH):
            point = centre + complex(column + 0.5 - HALF, row + 0.5 - HALF) * turn
            x, y, target = int(point.real), int(point.imag), row * ROW + column * CHANNELS
            if is_truth:
                weight = simd.broadcast(FIXED_WEIGHT * level.known[y, x] ** 2, CHANNELS)
            else:
                weight = simd.load(
                    WIDE_WINDOW, window + row * WINDOW_PITCH + column * CHANNELS, CHANNELS
                )
            value = weight * simd.load(
                level.features, (y * level.cost.shape[1] + x) * CHANNELS, CHANNELS
            )
            if not is_first:
                value += simd.load(scratch.prediction, target, CHANNELS)
                weight += simd.load(scratch.weight, target, CHANNELS)
            simd.store(scratch.prediction, target, value)
            simd.store(scratch.weight, target, weight)


@inlined
def _compute_unary_cost(level: Level, terms: EnergyTerms, site: int, x: int, y: int) -> float:
    """Return a patch's cost whatever its neighbours: overhang, usage and error in control."""
    row, column, cell = uint64(y), uint64(x), uint64(USAGE_CELL)
    cost = level.cost[row, column] + terms.usage_penalty[row // cell, column // cell]
    for channel in range(uint64(terms.target_control.shape[1])):
        error = (
            terms.source_control[row, column, channel] - terms.target_control[uint64(site), channel]
        )
        cost += terms.control_weight * error * error
    return cost


@inlined
def measure_mismatch(level: Level, x: int, y: int, scratch: Scratch) -> float:
    """The forward term of Wei et al.'s equation 1: a patch's distance from the prediction."""
    pitch, total = level.cost.shape[1] * CHANNELS, simd.broadcast(0, ROW)
    corner = (y - HALF) * pitch + (x - HALF) * CHANNELS
    for row in range(PATCH):
        error = simd.load(level.features, corner + row * pitch, ROW)
        error -= simd.load(scratch.prediction, row * ROW, ROW)
        total += simd.load(scratch.weight, row * ROW, ROW) * error * error
    return simd.sum_lanes(total)


@inlined
def _round_to_corner(point: complex) -> tuple[int, int]:
    return int(np.floor(point.real + float32(0.5))), int(np.floor(point.imag + float32(0.5)))


@inlined
def _is_inside(level: Level, x: int, y: int) -> bool:
    return 0 <= x < level.cost.shape[1] and 0 <= y < level.cost.shape[0]
