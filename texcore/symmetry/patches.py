"""The search for a quilt's patches: a rough look at a sample of all, then a close one at the best.

A patch p costs sum(weights * p²) + sum(linear_term * p). That holds both its squared difference
from its neighbours and, to first order, what it would do to the symmetry.
"""

from typing import Annotated, NamedTuple

import numpy as np
from scipy import ndimage

from texcore._core.arrays import (
    Features,
    FloatImage,
    Floats,
    Ints,
    PixelIndices,
    ScalarImage,
    Values,
)
from texcore._jit.kernels import float32, helper, kernel, parallel_kernel

CELLS = 8  # a side, in the rough look
FINALISTS = 12
CLIMBS = 3  # steps of one pixel that a finalist may take


class PatchSource(NamedTuple):
    """What patches are cut from. Tables are indexed by a patch's top left pixel."""

    rows: Features  # (height, width * channels)
    channels: int
    side: int
    own_cost: ScalarImage  # sum(weights * p²), or infinity where a patch may not lie
    usage_penalty: ScalarImage  # per pixel: what it costs to be used once more
    usage_kernel: ScalarImage  # what each use adds to the penalty round it


class PatchSample(NamedTuple):
    places: PixelIndices
    cells: Features  # per place: the patch's cells
    own_cost: Values


def sample_patches(
    image: FloatImage, side: int, weights: FloatImage, places: PixelIndices
) -> PatchSample:
    cell = side // CELLS
    means = ndimage.uniform_filter(image, cell, origin=-(cell // 2), axes=(0, 1))
    steps = cell * np.arange(CELLS)
    cells = means[places[:, :1, None] + steps[:, None], places[:, 1:, None] + steps]
    own = np.einsum("nyxc,yxc->n", cells**2, sum_cells(weights[None])[0])
    return PatchSample(places, cells.reshape(len(places), -1), own)


def sum_cells(
    patches: Annotated[Floats, "n, side, side, channels"],
) -> Annotated[Floats, "n, CELLS, CELLS, channels"]:
    """Return each cell's sum."""
    count, side = patches.shape[:2]
    return patches.reshape(count, CELLS, side // CELLS, CELLS, side // CELLS, -1).sum(axis=(2, 4))


def select_finalists(
    sample: PatchSample, usage_penalty: ScalarImage, linear_terms: Features
) -> Annotated[Ints, "n, FINALISTS"]:
    """Split the sample into parts, and return each part's cheapest for each linear term."""
    best = np.zeros((len(linear_terms), FINALISTS), np.int64)
    _search_parts(FINALISTS, sample, usage_penalty, linear_terms, best)
    return best


@parallel_kernel
def _search_parts(
    first: int,
    last: int,
    sample: PatchSample,
    usage_penalty: ScalarImage,
    linear_terms: Features,
    best: Annotated[Ints, "n, FINALISTS"],
) -> None:
    count = len(sample.places)
    for part in range(first, last):
        least = np.full(len(linear_terms), np.inf, np.float32)
        for item in range(part * count // FINALISTS, (part + 1) * count // FINALISTS):
            own = (
                sample.own_cost[item]
                + usage_penalty[sample.places[item, 0], sample.places[item, 1]]
            )
            for tile in range(len(linear_terms)):
                cost = own + _dot(sample.cells[item], linear_terms[tile])
                if cost < least[tile]:
                    least[tile], best[tile, part] = cost, item


@kernel
def choose(
    source: PatchSource,
    linear_terms: Annotated[Floats, "tiles, side, row"],
    candidates: Annotated[Ints, "tiles, candidates, 2"],
    chosen: PixelIndices,
) -> None:
    """Move each tile to the cheapest place near its candidates, updating the usage penalty."""
    for tile in range(len(linear_terms)):
        record_use(source, chosen[tile, 0], chosen[tile, 1], -1)
        least = np.inf
        for candidate in candidates[tile]:
            y, x = candidate[0], candidate[1]
            cost = _compute_cost(source, linear_terms[tile], y, x)
            for _ in range(CLIMBS):
                from_y, from_x = y, x
                for dy, dx in ((0, 1), (0, -1), (1, 0), (-1, 0)):
                    other = _compute_cost(source, linear_terms[tile], from_y + dy, from_x + dx)
                    if other < cost:
                        cost, y, x = other, from_y + dy, from_x + dx
                if y == from_y and x == from_x:
                    break
            if cost < least:
                least, chosen[tile, 0], chosen[tile, 1] = cost, y, x
        record_use(source, chosen[tile, 0], chosen[tile, 1], 1)


@kernel
def record_use(source: PatchSource, y: int, x: int, uses: int) -> None:
    radius = len(source.usage_kernel) // 2
    for row in range(max(y - radius, 0), min(y + radius + 1, len(source.usage_penalty))):
        for column in range(max(x - radius, 0), min(x + radius + 1, source.usage_penalty.shape[1])):
            source.usage_penalty[row, column] += (
                uses * source.usage_kernel[row - y + radius, column - x + radius]
            )


@helper
def _compute_cost(source: PatchSource, linear_term: Features, y: int, x: int) -> float:
    if not (0 <= y < len(source.own_cost) and 0 <= x < source.own_cost.shape[1]):
        return np.inf
    cost, first = source.own_cost[y, x] + source.usage_penalty[y, x], x * source.channels
    for row in range(source.side):
        cost += _dot(linear_term[row], source.rows[y + row, first : first + linear_term.shape[1]])
    return cost


@helper
def _dot(first: Values, second: Values) -> float:
    total = float32(0)
    for index in range(np.uint64(len(first))):
        total += first[index] * second[index]
    return total
