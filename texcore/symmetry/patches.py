"""The search for a quilt's patches: a rough look at a sample of all, then a close one at the best.

A patch p costs sum(weights * p²) + sum(wish * p). That holds both its squared difference from
its neighbours and, to first order, what it would do to the symmetry.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from texcore._core.arrays import Array
from texcore._jit.kernels import float32, helper, kernel, parallel_kernel

CELLS = 8  # a side, in the rough look
FINALISTS = 12
CLIMBS = 3  # steps of one pixel that a finalist may take


class Stock(NamedTuple):
    """What patches are cut from. Tables are indexed by a patch's top left pixel."""

    rows: Array  # (height, width * channels)
    channels: int
    side: int
    own_cost: Array  # sum(weights * p²), or infinity where a patch may not lie
    wear: Array  # per pixel: what it costs to be used once more
    dent: Array  # what each use adds to the wear round it


class Sample(NamedTuple):
    places: Array  # rows of y and x
    cells: Array  # per place: the patch's cells
    own_cost: Array


def sample_of(image: Array, side: int, weights: Array, places: Array) -> Sample:
    cell = side // CELLS
    means = ndimage.uniform_filter(image, cell, origin=-(cell // 2), axes=(0, 1))
    steps = cell * np.arange(CELLS)
    cells = means[places[:, :1, None] + steps[:, None], places[:, 1:, None] + steps]
    own = np.einsum("nyxc,yxc->n", cells**2, in_cells(weights[None])[0])
    return Sample(places, cells.reshape(len(places), -1), own)


def in_cells(patches: Array) -> Array:
    """Each cell's sum."""
    count, side = patches.shape[:2]
    return patches.reshape(count, CELLS, side // CELLS, CELLS, side // CELLS, -1).sum(axis=(2, 4))


def shortlist(sample: Sample, wear: Array, wishes: Array) -> Array:
    """For each wish in cells, the cheapest of the sample. Stretches of it each send their best."""
    best = np.zeros((len(wishes), FINALISTS), np.int64)
    _run_heats(FINALISTS, sample, wear, wishes, best)
    return best


@parallel_kernel
def _run_heats(
    first: int, last: int, sample: Sample, wear: Array, wishes: Array, best: Array
) -> None:
    count = len(sample.places)
    for heat in range(first, last):
        least = np.full(len(wishes), np.inf, np.float32)
        for item in range(heat * count // FINALISTS, (heat + 1) * count // FINALISTS):
            own = sample.own_cost[item] + wear[sample.places[item, 0], sample.places[item, 1]]
            for tile in range(len(wishes)):
                cost = own + _dot(sample.cells[item], wishes[tile])
                if cost < least[tile]:
                    least[tile], best[tile, heat] = cost, item


@kernel
def choose(stock: Stock, wishes: Array, candidates: Array, chosen: Array) -> None:
    """Move each tile to the cheapest place near its candidates. Each sees the wear of the last."""
    for tile in range(len(wishes)):
        wear_in(stock, chosen[tile, 0], chosen[tile, 1], -1)
        least = np.inf
        for candidate in candidates[tile]:
            y, x = candidate[0], candidate[1]
            cost = _cost(stock, wishes[tile], y, x)
            for _ in range(CLIMBS):
                from_y, from_x = y, x
                for dy, dx in ((0, 1), (0, -1), (1, 0), (-1, 0)):
                    other = _cost(stock, wishes[tile], from_y + dy, from_x + dx)
                    if other < cost:
                        cost, y, x = other, from_y + dy, from_x + dx
                if y == from_y and x == from_x:
                    break
            if cost < least:
                least, chosen[tile, 0], chosen[tile, 1] = cost, y, x
        wear_in(stock, chosen[tile, 0], chosen[tile, 1], 1)


@kernel
def wear_in(stock: Stock, y: int, x: int, uses: int) -> None:
    radius = len(stock.dent) // 2
    for row in range(max(y - radius, 0), min(y + radius + 1, len(stock.wear))):
        for column in range(max(x - radius, 0), min(x + radius + 1, stock.wear.shape[1])):
            stock.wear[row, column] += uses * stock.dent[row - y + radius, column - x + radius]


@helper
def _cost(stock: Stock, wish: Array, y: int, x: int) -> float:
    if not (0 <= y < len(stock.own_cost) and 0 <= x < stock.own_cost.shape[1]):
        return np.inf
    cost, first = stock.own_cost[y, x] + stock.wear[y, x], x * stock.channels
    for row in range(stock.side):
        cost += _dot(wish[row], stock.rows[y + row, first : first + wish.shape[1]])
    return cost


@helper
def _dot(first: Array, second: Array) -> float:
    total = float32(0)
    for index in range(np.uint64(len(first))):
        total += first[index] * second[index]
    return total
