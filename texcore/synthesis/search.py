"""The solver's inner step: each site looks for a patch that fits its neighbours better.

Positions are points of one level's stack of sheets, in that level's pixels.
"""

from typing import NamedTuple

import numpy as np

from texcore.kernels import (
    Array,
    hashed,
    helper,
    inlined,
    kernel,
    parallel_kernel,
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
UNPLACED = -1.0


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
    wanted: Array  # per site: its control values, weighted
    offered: Array  # (height, width, channels): the exemplar's control values, weighted
    price: Array  # per cell of the stack: the penalty on over-use
    pool: Array  # allowed pixels of the stack, as flat indices, in order of control
    pool_range: Array  # per site: the start and length of the part of the pool that suits it
    pixel: float  # one working pixel, in this level's pixels


class _Scratch(NamedTuple):
    prediction: Array
    weight: Array
    tried: Array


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
    for block in prange(-(-len(position) // BLOCK)):
        scratch = _new_scratch()
        first = np.int64(block) * BLOCK
        count = min(BLOCK, len(position) - first)
        for step in range(count):
            site = first + (count - 1 - step if backward else step)
            if not demands.fixed[site]:
                position[site] = _best(
                    level, graph, demands, site, position, before, draws, seed, scratch
                )


@kernel
def _new_scratch() -> _Scratch:
    return _Scratch(
        np.empty(PATCH * ROW, np.float32),
        np.empty(PATCH * ROW, np.float32),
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
    count = _predict(level, graph, demands, site, position, before, scratch)
    best = position[site]
    least = _cost(level, demands, site, best, scratch, np.inf)

    for item in range(count):
        candidate = scratch.tried[item]
        is_new = squared(candidate - position[site]) > 0.25
        for earlier in range(item):
            is_new &= squared(candidate - scratch.tried[earlier]) > 0.25
        if is_new:
            cost = _cost(level, demands, site, candidate, scratch, least)
            if cost < least:
                best, least = candidate, cost

    start, length = demands.pool_range[site, 0], demands.pool_range[site, 1]
    for draw in range(draws if least < np.inf else max(draws, 8)):
        spot = demands.pool[start + hashed(hashed(seed, site), draw) % length]
        candidate = np.complex64(complex(spot % level.toll.shape[1], spot // level.toll.shape[1]))
        cost = _cost(level, demands, site, candidate, scratch, least)
        if cost < least:
            best, least = candidate, cost

    x, y = _nearest_corner(best)
    origin = best
    for member in range(SET_SIZE):
        candidate = origin + level.jumps[y // level.jump_cell, x // level.jump_cell, member]
        cost = _cost(level, demands, site, candidate, scratch, least)
        if cost < least:
            best, least = candidate, cost

    origin = best
    for shift in (1 + 0j, -1 + 0j, 1j, -1j):
        candidate = origin + np.complex64(shift)
        cost = _cost(level, demands, site, candidate, scratch, least)
        if cost < least:
            best, least = candidate, cost
    return best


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
        offset, turn = graph.offset[site, slot] * np.float32(demands.pixel), graph.turn[site, slot]
        if other < 0 or squared(offset) > FARTHEST**2:
            break
        theirs = position[other] if other // BLOCK == site // BLOCK else before[other]
        if theirs.real == UNPLACED:
            continue
        centre = theirs - offset * turn
        if demands.fixed[other] or turn.real < STRAIGHT:
            _add_turned(level, centre, offset, turn, demands.fixed[other], scratch)
        else:
            _add_straight(level, centre, offset, scratch)
        # Frames that differ by a turn agree best halfway between their sites.
        scratch.tried[count] = (centre + theirs - offset) * np.float32(0.5)
        count += 1

    total = np.float32(1e-6)
    for item in range(PATCH * ROW):
        prediction[item] /= weight[item] + np.float32(1e-12)
        weight[item] *= OWN_WINDOW[item]
        total += weight[item]
    gain = np.float32(CHANNELS) / total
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
    level: Level, centre: complex, offset: complex, turn: complex, fixed: bool, scratch: _Scratch
) -> None:
    """Pixel by pixel. A fixed neighbour vouches for all of the patch, but for unknown pixels."""
    shift_x, shift_y = _nearest_corner(complex(FARTHEST, FARTHEST) - offset)
    for row in range(PATCH):
        for column in range(PATCH):
            point = centre + complex(column + 0.5 - HALF, row + 0.5 - HALF) * turn
            x, y = int(point.real), int(point.imag)
            if fixed:
                weight = np.float32(FIXED_WEIGHT) * level.known[y, x] ** 2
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
def _cost(
    level: Level, demands: Demands, site: int, candidate: complex, scratch: _Scratch, limit: float
) -> float:
    """The forward term of equation 1 plus the penalties; any value from `limit` up if higher."""
    x, y = _nearest_corner(candidate)
    height, width = level.toll.shape
    if not (0 <= x < width and 0 <= y < height):
        return np.inf
    cost = level.toll[y, x] + demands.price[y // PRICE_CELL, x // PRICE_CELL]
    for channel in range(demands.wanted.shape[1]):
        cost += (demands.offered[y, x, channel] - demands.wanted[site, channel]) ** 2
    if cost >= limit:
        return cost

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
