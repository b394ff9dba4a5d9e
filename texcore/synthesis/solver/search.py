"""The solver's inner step: each site looks for a patch that fits its neighbours better.

Positions are points of one level's stack of sheets, in that level's pixels.
"""

from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Array
from texcore._jit import simd
from texcore._jit.kernels import (
    PARTS_PER_THREAD,
    complex64,
    dot,
    float32,
    hashed,
    inlined,
    kernel,
    scaled,
    squared,
    uint64,
)
from texcore._jit.threads import for_each, thread_count
from texcore.geometry.patch_graph import DEGREE, Graph
from texcore.synthesis.analysis.appearance import CHANNELS
from texcore.synthesis.analysis.levels import Level
from texcore.synthesis.analysis.similarity import HALF, PATCH, SET_SIZE

ROW = PATCH * CHANNELS
BLOCK = 256  # sites that one thread visits in turn, each seeing its forerunners' choices
PRICE_CELL = 4
FARTHEST = 9  # neighbours beyond this many pixels barely overlap
STRAIGHT = 0.99  # the cosine of a turn that moves no pixel of a patch by much over half a pixel
FIXED_WEIGHT = 2.0
SAME_PLACE = 0.1  # pixels
UNPLACED = -1.0
NEAREST_ECHO, FARTHEST_ECHO = 2.0, 12.0
SHIFTS = np.array([1, -1, 1j, -1j], np.complex64)


def _window(reach: int) -> Array:
    """How much a site's patch counts at each pixel within `reach`, repeated for each channel."""
    profile = np.exp(-0.5 * ((np.arange(-reach, reach) + 0.5) / 2.6) ** 2)
    return np.repeat(np.outer(profile, profile), CHANNELS).astype(np.float32)


WINDOW_REACH = FARTHEST + HALF
WINDOW_PITCH = 2 * WINDOW_REACH * CHANNELS
WIDE_WINDOW = _window(WINDOW_REACH)
OWN_WINDOW = _window(HALF)


class Demands(NamedTuple):
    """What is asked of the sites on one level, besides agreeing with each other."""

    fixed: Array  # per site: whether it must stay as it is
    fixed_vouch: bool  # whether fixed sites show the truth, as round a hole, or just a choice
    wanted: Array  # per site: its control values
    offered: Array  # (height, width, channels): the exemplar's control values
    control_weight: float
    phase: Array  # per site: the phase of each of the exemplar's waves
    price: Array  # per cell of the stack: the penalty on over-use
    pool: Array  # allowed pixels of the stack, as flat indices, in order of control
    pool_range: Array  # per site: the start and length of the part of the pool that suits it
    seam_toll: float  # for a whole seam, where the exemplar is as salient as usual
    echo_toll: float  # for repeating the neighbours' patch a few pixels on
    slack: float  # the slip between neighbours, in pixels, that counts as a whole seam
    pixel: float  # one working pixel, in this level's pixels


class Scratch(NamedTuple):
    prediction: Array
    weight: Array
    source: Array  # per neighbour that lies straight: where its patch begins in the features
    window: Array  # and in the WIDE_WINDOW
    continuation: Array  # the different positions that would carry some neighbour's patch on
    backers: Array  # for each of those: how many neighbours ask for it
    salience: Array  # and what a seam towards them costs


@kernel
def new_scratch() -> Scratch:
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
    demands: Demands,
    position: Array,
    order: Array,
    draws: int,
    seed: int,
) -> None:
    """Place the sites one by one, each continuing those before it, so that patterns keep step."""
    _visit(level, graph, demands, position, position, order, draws, seed, False)


def improve(
    level: Level,
    graph: Graph,
    demands: Demands,
    position: Array,
    backward: bool,
    draws: int,
    seed: int,
    spares_settled: bool,
) -> None:
    """Let every site choose anew. Blocks see each other's old choices, so threads never race.

    spares_settled: pass over the sites that already continue all their neighbours.
    """
    before, free = position.copy(), np.flatnonzero(~demands.fixed)
    blocks = -(-len(position) // BLOCK)
    size = BLOCK * -(-blocks // (PARTS_PER_THREAD * thread_count()))
    parts = np.split(free, np.searchsorted(free, range(size, len(position), size)))
    for_each(
        lambda order: _visit(
            level, graph, demands, position, before, order, draws, seed, spares_settled
        ),
        (part[::-1].copy() if backward else part for part in parts if len(part)),
    )


@kernel
def _visit(
    level: Level,
    graph: Graph,
    demands: Demands,
    position: Array,
    before: Array,
    order: Array,
    draws: int,
    seed: int,
    spares_settled: bool,
) -> None:
    scratch = new_scratch()
    for site in order:
        if demands.fixed[site]:
            continue
        ways, straight, has_turned = _consult(
            level, graph, demands, site, position, before, scratch
        )
        is_settled = ways == 1 and squared(scratch.continuation[0] - position[site]) < SAME_PLACE**2
        if not (is_settled and spares_settled):
            _predict(level, straight, has_turned, scratch)
            position[site] = _best(level, demands, site, position[site], ways, draws, seed, scratch)


@inlined
def _best(
    level: Level,
    demands: Demands,
    site: int,
    current: complex,
    ways: int,
    draws: int,
    seed: int,
    scratch: Scratch,
) -> complex:
    """The cheapest of: staying, continuing a neighbour, a few draws, and jumps from the best."""
    best, least, origin = current, float32(np.inf), current
    first_jump = 1 + ways + draws
    first_shift = first_jump + SET_SIZE
    cell_x = cell_y = 0
    for attempt in range(first_shift + len(SHIFTS)):
        if attempt == 0:
            candidate = current
        elif attempt <= ways:
            candidate = scratch.continuation[attempt - 1]
            if squared(candidate - current) < SAME_PLACE**2:
                continue
        elif attempt < first_jump:
            candidate = _draw(level, demands, site, seed, attempt)
        elif attempt < first_shift:
            if attempt == first_jump:
                origin = best = (
                    best if least < np.inf else _draw(level, demands, site, seed, attempt)
                )
                x, y = _nearest_corner(origin)
                cell_x, cell_y = x // level.jump_cell, y // level.jump_cell
            candidate = origin + level.jumps[cell_y, cell_x, attempt - first_jump]
        else:
            origin = best if attempt == first_shift else origin
            candidate = origin + SHIFTS[attempt - first_shift]

        if len(level.slide):
            candidate = complex64(_in_step(level, demands, site, candidate))
        x, y = _nearest_corner(candidate)
        if not _is_inside(level, x, y):
            continue
        cost = _seams(demands, candidate, scratch, ways) + _penalty(level, demands, site, x, y)
        if cost < least:
            cost += mismatch(level, x, y, scratch)
        if cost < least:
            best, least = candidate, cost
    return best


@inlined
def _draw(level: Level, demands: Demands, site: int, seed: int, attempt: int) -> complex:
    """A random allowed position whose control suits the site."""
    start, length = demands.pool_range[site, 0], demands.pool_range[site, 1]
    y, x = divmod(
        demands.pool[start + hashed(hashed(seed, site), attempt) % length], level.toll.shape[1]
    )
    return complex64(complex(x, y))


@inlined
def _in_step(level: Level, demands: Demands, site: int, candidate: complex) -> complex:
    """Slide a position to the nearest place where the exemplar's waves have the site's phases."""
    x, y = _nearest_corner(candidate)
    slide = 0j
    if _is_inside(level, x, y):
        for wave in range(len(level.slide)):
            phase = level.phase[y, x, wave] + dot(
                level.wave_vector[wave], candidate - complex(x, y)
            )
            lag = demands.phase[site, wave] - phase
            slide += level.slide[wave] * (lag - 2 * np.pi * np.rint(lag / (2 * np.pi)))
    return candidate + slide


@inlined
def _seams(demands: Demands, candidate: complex, scratch: Scratch, ways: int) -> float:
    """The toll for not continuing the neighbours exactly, which keeps features in one piece.

    It is higher still for repeating a neighbour's patch a few pixels on, which shows as an echo.
    """
    toll, firmness = float32(0), float32(1 / demands.slack**2)
    for way in range(uint64(ways)):
        slip = squared(candidate - scratch.continuation[way])
        is_echo = (slip > float32(NEAREST_ECHO**2)) & (slip < float32(FARTHEST_ECHO**2))
        toll += scratch.salience[way] * min(slip * firmness, float32(1))
        toll += demands.echo_toll * scratch.backers[way] * float32(is_echo)
    return toll


@inlined
def _consult(
    level: Level,
    graph: Graph,
    demands: Demands,
    site: int,
    position: Array,
    before: Array,
    scratch: Scratch,
) -> tuple[int, int, bool]:
    """List how the neighbours would continue, and where the patches of the straight ones lie.

    The others are blended into the prediction at once. Returns the lengths of both lists, and
    whether there were such others.
    """
    ways = straight = count = 0
    width, here = level.toll.shape[1], uint64(site)
    for slot in range(uint64(DEGREE)):
        other = graph.neighbour[here, slot]
        offset, turn = scaled(graph.offset[here, slot], demands.pixel), graph.turn[here, slot]
        if other < 0 or squared(offset) > FARTHEST**2:
            break
        index = uint64(other)
        theirs = (
            position[index] if index // uint64(BLOCK) == here // uint64(BLOCK) else before[index]
        )
        if theirs.real == UNPLACED:
            continue
        centre = theirs - offset * turn
        vouches = demands.fixed_vouch and demands.fixed[index]
        shift_x, shift_y = _nearest_corner(complex64(FARTHEST + 1j * FARTHEST) - offset)
        window = (shift_y * 2 * WINDOW_REACH + shift_x) * CHANNELS
        if vouches or turn.real < STRAIGHT:
            _add_turned(level, centre, turn, window, vouches, count == straight, scratch)
        else:
            x, y = _nearest_corner(centre)
            scratch.source[straight] = ((y - HALF) * width + x - HALF) * CHANNELS
            scratch.window[straight], straight = window, straight + 1
        count += 1

        # Frames that differ by a turn agree best halfway between their sites.
        onward, midway = scaled(centre + theirs - offset, 0.5), scaled(centre + theirs, 0.5)
        features = simd.load(
            level.features, (int(midway.imag) * width + int(midway.real)) * CHANNELS, CHANNELS
        )
        way = 0
        while way < ways and squared(onward - scratch.continuation[way]) >= SAME_PLACE**2:
            way += 1
        if way == ways:
            scratch.continuation[way], scratch.backers[way], scratch.salience[way] = onward, 0, 0
            ways += 1
        scratch.backers[way] += 1
        # A seam shows where the exemplar is far from its average look.
        scratch.salience[way] += demands.seam_toll * simd.total(features * features)
    for way in range(ways):
        scratch.backers[way] /= count
        scratch.salience[way] /= count
    return ways, straight, count > straight


@inlined
def _predict(level: Level, straight: int, has_turned: bool, scratch: Scratch) -> None:
    """Blend what the neighbours show under a site's patch."""
    pitch, total = level.toll.shape[1] * CHANNELS, simd.filled(1e-6, ROW)
    for row in range(PATCH):
        value = weight = simd.filled(0, ROW)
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
    gain = float32(CHANNELS) / simd.total(total)
    for row in range(PATCH):
        simd.store(scratch.weight, row * ROW, gain * simd.load(scratch.weight, row * ROW, ROW))


@inlined
def _add_turned(
    level: Level,
    centre: complex,
    turn: complex,
    window: int,
    vouches: bool,
    is_first: bool,
    scratch: Scratch,
) -> None:
    """Pixel by pixel. A neighbour that vouches does so for all of the patch that is known."""
    for row in range(PATCH):
        for column in range(PATCH):
            point = centre + complex(column + 0.5 - HALF, row + 0.5 - HALF) * turn
            x, y, target = int(point.real), int(point.imag), row * ROW + column * CHANNELS
            if vouches:
                weight = simd.filled(FIXED_WEIGHT * level.known[y, x] ** 2, CHANNELS)
            else:
                weight = simd.load(
                    WIDE_WINDOW, window + row * WINDOW_PITCH + column * CHANNELS, CHANNELS
                )
            value = weight * simd.load(
                level.features, (y * level.toll.shape[1] + x) * CHANNELS, CHANNELS
            )
            if not is_first:
                value += simd.load(scratch.prediction, target, CHANNELS)
                weight += simd.load(scratch.weight, target, CHANNELS)
            simd.store(scratch.prediction, target, value)
            simd.store(scratch.weight, target, weight)


@inlined
def _penalty(level: Level, demands: Demands, site: int, x: int, y: int) -> float:
    """What a patch costs whatever its neighbours: its toll, its price and its error in control."""
    row, column, cell = uint64(y), uint64(x), uint64(PRICE_CELL)
    cost = level.toll[row, column] + demands.price[row // cell, column // cell]
    for channel in range(uint64(demands.wanted.shape[1])):
        error = demands.offered[row, column, channel] - demands.wanted[uint64(site), channel]
        cost += demands.control_weight * error * error
    return cost


@inlined
def mismatch(level: Level, x: int, y: int, scratch: Scratch) -> float:
    """The forward term of Wei et al.'s equation 1: a patch's distance from the prediction."""
    pitch, total = level.toll.shape[1] * CHANNELS, simd.filled(0, ROW)
    corner = (y - HALF) * pitch + (x - HALF) * CHANNELS
    for row in range(PATCH):
        error = simd.load(level.features, corner + row * pitch, ROW)
        error -= simd.load(scratch.prediction, row * ROW, ROW)
        total += simd.load(scratch.weight, row * ROW, ROW) * error * error
    return simd.total(total)


@inlined
def _nearest_corner(point: complex) -> tuple[int, int]:
    return int(np.floor(point.real + float32(0.5))), int(np.floor(point.imag + float32(0.5)))


@inlined
def _is_inside(level: Level, x: int, y: int) -> bool:
    return 0 <= x < level.toll.shape[1] and 0 <= y < level.toll.shape[0]
