"""The solver's inner step: each site looks for a patch that fits its neighbours better.

Positions are points of one level's stack of sheets, in that level's pixels.
"""

from typing import NamedTuple

import numpy as np

from texcore.arrays import Array
from texcore.kernels import (
    complex64,
    dot,
    float32,
    hashed,
    helper,
    inlined,
    kernel,
    parallel_kernel,
    part,
    parts,
    prange,
    squared,
)
from texcore.synthesis.analysis import Level
from texcore.synthesis.appearance import CHANNELS
from texcore.synthesis.graph import DEGREE, Graph
from texcore.synthesis.similarity import HALF, PATCH, SET_SIZE

ROW = PATCH * CHANNELS
BLOCK = 256  # sites that one thread visits in turn, each seeing its forerunners' choices
PRICE_CELL = 4
FARTHEST = 9  # neighbours beyond this many pixels barely overlap
STRAIGHT = 0.99  # the cosine of a turn that moves no pixel of a patch by much over half a pixel
FIXED_WEIGHT = 2.0
SAME_PLACE = 0.1  # pixels
UNPLACED = -1.0
SEAM_TOLL = 0.4
ECHO_TOLL = 0.04
NEAREST_ECHO, FARTHEST_ECHO = 2.0, 12.0
SHIFTS = np.array([1, -1, 1j, -1j], np.complex64)


def _window(reach: int) -> Array:
    """How much a site's patch counts at each pixel within `reach`, repeated for each channel."""
    profile = np.exp(-0.5 * ((np.arange(-reach, reach) + 0.5) / 2.6) ** 2)
    return np.repeat(np.outer(profile, profile), CHANNELS).astype(np.float32)


WINDOW_REACH = FARTHEST + HALF
WIDE_WINDOW = _window(WINDOW_REACH)
OWN_WINDOW = _window(HALF)


class Demands(NamedTuple):
    """What is asked of the sites on one level, besides agreeing with each other."""

    fixed: Array  # per site: whether it must stay as it is
    fixed_vouch: bool  # whether fixed sites show the truth, as round a hole, or just a choice
    wanted: Array  # per site: its control values, weighted
    offered: Array  # (height, width, channels): the exemplar's control values, weighted
    phase: Array  # per site: the phase of each of the exemplar's waves
    price: Array  # per cell of the stack: the penalty on over-use
    pool: Array  # allowed pixels of the stack, as flat indices, in order of control
    pool_range: Array  # per site: the start and length of the part of the pool that suits it
    slack: float  # the slip between neighbours, in pixels, that counts as a whole seam
    pixel: float  # one working pixel, in this level's pixels


class _Scratch(NamedTuple):
    prediction: Array
    weight: Array
    salience: Array  # per neighbour: what a seam towards it costs
    continuation: Array  # per neighbour: the position that would carry its patch on


@kernel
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
    scratch = _new_scratch()
    for site in order:
        if not demands.fixed[site]:
            position[site] = _best(
                level, graph, demands, site, position, position, draws, seed, scratch
            )


@parallel_kernel
def improve(
    level: Level,
    graph: Graph,
    demands: Demands,
    position: Array,
    backward: bool,
    draws: int,
    seed: int,
) -> None:
    """Let every site choose anew. Blocks see each other's old choices, so threads never race."""
    before = position.copy()
    for block in prange(parts(len(position), BLOCK)):
        scratch = _new_scratch()
        first, last = part(block, BLOCK, len(position))
        for step in range(last - first):
            site = last - 1 - step if backward else first + step
            if not demands.fixed[site]:
                position[site] = _best(
                    level, graph, demands, site, position, before, draws, seed, scratch
                )


@kernel
def _new_scratch() -> _Scratch:
    return _Scratch(
        np.empty(PATCH * ROW, np.float32),
        np.empty(PATCH * ROW, np.float32),
        np.empty(DEGREE, np.float32),
        np.empty(DEGREE, np.complex64),
    )


@helper
def _best(
    level: Level,
    graph: Graph,
    demands: Demands,
    site: int,
    position: Array,
    before: Array,
    draws: int,
    seed: int,
    scratch: _Scratch,
) -> complex:
    """The cheapest of: staying, continuing a neighbour, a few draws, and jumps from the best."""
    continued = _predict(level, graph, demands, site, position, before, scratch)
    best, least, origin = _draw(level, demands, site, seed, 0), np.inf, position[site]
    first_jump = 1 + continued + draws
    for attempt in range(first_jump + SET_SIZE + len(SHIFTS)):
        if attempt in (first_jump, first_jump + SET_SIZE):
            origin = best
        if attempt == 0:
            candidate = position[site]
        elif attempt <= continued:
            candidate = scratch.continuation[attempt - 1]
            if _was_tried(candidate, position[site], scratch.continuation, attempt - 1):
                continue
        elif attempt < first_jump:
            candidate = _draw(level, demands, site, seed, attempt)
        elif attempt < first_jump + SET_SIZE:
            x, y = _nearest_corner(origin)
            candidate = (
                origin
                + level.jumps[y // level.jump_cell, x // level.jump_cell, attempt - first_jump]
            )
        else:
            candidate = origin + SHIFTS[attempt - first_jump - SET_SIZE]

        candidate = complex64(_in_step(level, demands, site, candidate))
        cost = _penalty(level, demands, site, candidate)
        if cost < least:
            cost += _mismatch(level, candidate, scratch)
        if cost < least:
            cost += _seams(demands, candidate, scratch, continued)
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
def _was_tried(candidate: complex, current: complex, continuation: Array, count: int) -> bool:
    tried = squared(candidate - current) < SAME_PLACE**2
    for earlier in range(count):
        tried |= squared(candidate - continuation[earlier]) < SAME_PLACE**2
    return tried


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
def _seams(demands: Demands, candidate: complex, scratch: _Scratch, count: int) -> float:
    """The toll for not continuing the neighbours exactly, which keeps features in one piece.

    It is higher still for repeating a neighbour's patch a few pixels on, which shows as an echo.
    """
    toll = 0.0
    for item in range(count):
        slip = squared(candidate - scratch.continuation[item])
        toll += scratch.salience[item] * min(slip / demands.slack**2, 1.0)
        toll += ECHO_TOLL * (NEAREST_ECHO**2 < slip < FARTHEST_ECHO**2)
    return toll / max(count, 1)


@inlined
def _salience(level: Level, point: complex) -> float:
    """How far the exemplar is from its average look at a point."""
    start = (int(point.imag) * level.toll.shape[1] + int(point.real)) * CHANNELS
    total = 0.0
    for channel in range(CHANNELS):
        total += level.features[start + channel] ** 2
    return total


@inlined
def _predict(
    level: Level,
    graph: Graph,
    demands: Demands,
    site: int,
    position: Array,
    before: Array,
    scratch: _Scratch,
) -> int:
    """Blend what the neighbours show under a site's patch, and list how each would continue."""
    prediction, weight = scratch.prediction, scratch.weight
    for item in range(PATCH * ROW):
        prediction[item] = weight[item] = 0
    count = 0
    for slot in range(DEGREE):
        other = graph.neighbour[site, slot]
        offset, turn = graph.offset[site, slot] * float32(demands.pixel), graph.turn[site, slot]
        if other < 0 or squared(offset) > FARTHEST**2:
            break
        theirs = position[other] if other // BLOCK == site // BLOCK else before[other]
        if theirs.real == UNPLACED:
            continue
        centre = theirs - offset * turn
        vouches = demands.fixed_vouch and demands.fixed[other]
        if vouches or turn.real < STRAIGHT:
            _add_turned(level, centre, offset, turn, vouches, scratch)
        else:
            _add_straight(level, centre, offset, scratch)
        # Frames that differ by a turn agree best halfway between their sites.
        scratch.continuation[count] = (centre + theirs - offset) * float32(0.5)
        scratch.salience[count] = SEAM_TOLL * _salience(level, theirs - offset * turn * 0.5)
        count += 1

    total = float32(1e-6)
    for item in range(PATCH * ROW):
        prediction[item] /= weight[item] + float32(1e-12)
        weight[item] *= OWN_WINDOW[item]
        total += weight[item]
    gain = float32(CHANNELS) / total
    for item in range(PATCH * ROW):
        weight[item] *= gain
    return count


@inlined
def _add_straight(level: Level, centre: complex, offset: complex, scratch: _Scratch) -> None:
    features, width = level.features, level.toll.shape[1]
    x, y = _nearest_corner(centre)
    shift_x, shift_y = _nearest_corner(complex(FARTHEST, FARTHEST) - offset)
    for row in range(PATCH):
        source = np.uint64(((y - HALF + row) * width + x - HALF) * CHANNELS)
        window = np.uint64(((shift_y + row) * 2 * WINDOW_REACH + shift_x) * CHANNELS)
        target = np.uint64(row * ROW)
        for item in range(np.uint64(level.row)):
            weight = WIDE_WINDOW[window + item]
            scratch.prediction[target + item] += weight * features[source + item]
            scratch.weight[target + item] += weight


@inlined
def _add_turned(
    level: Level, centre: complex, offset: complex, turn: complex, vouches: bool, scratch: _Scratch
) -> None:
    """Pixel by pixel. A neighbour that vouches does so for all of the patch that is known."""
    shift_x, shift_y = _nearest_corner(complex(FARTHEST, FARTHEST) - offset)
    for row in range(PATCH):
        for column in range(PATCH):
            point = centre + complex(column + 0.5 - HALF, row + 0.5 - HALF) * turn
            x, y = int(point.real), int(point.imag)
            if vouches:
                weight = float32(FIXED_WEIGHT) * level.known[y, x] ** 2
            else:
                window = (shift_y + row) * 2 * WINDOW_REACH + shift_x + column
                weight = WIDE_WINDOW[window * CHANNELS]
            for channel in range(CHANNELS):
                target = row * ROW + column * CHANNELS + channel
                scratch.prediction[target] += (
                    weight * level.features[(y * level.toll.shape[1] + x) * CHANNELS + channel]
                )
                scratch.weight[target] += weight


@inlined
def _penalty(level: Level, demands: Demands, site: int, candidate: complex) -> float:
    """What a patch costs whatever its neighbours: its toll, its price and its error in control."""
    x, y = _nearest_corner(candidate)
    if not _is_inside(level, x, y):
        return np.inf
    cost = level.toll[y, x] + demands.price[y // PRICE_CELL, x // PRICE_CELL]
    for channel in range(demands.wanted.shape[1]):
        cost += (demands.offered[y, x, channel] - demands.wanted[site, channel]) ** 2
    return cost


@inlined
def _mismatch(level: Level, candidate: complex, scratch: _Scratch) -> float:
    """The forward term of Wei et al.'s equation 1: a patch's distance from the prediction."""
    x, y = _nearest_corner(candidate)
    width, cost = level.toll.shape[1], float32(0)
    features = level.features
    for row in range(PATCH):
        source = np.uint64(((y - HALF + row) * width + x - HALF) * CHANNELS)
        target = np.uint64(row * ROW)
        for item in range(np.uint64(level.row)):
            difference = features[source + item] - scratch.prediction[target + item]
            cost += scratch.weight[target + item] * difference * difference
    return cost


@inlined
def _nearest_corner(point: complex) -> tuple[int, int]:
    return int(np.floor(point.real + 0.5)), int(np.floor(point.imag + 0.5))


@inlined
def _is_inside(level: Level, x: int, y: int) -> bool:
    return 0 <= x < level.toll.shape[1] and 0 <= y < level.toll.shape[0]
