"""The k-coherence similarity sets of Wei et al. 2008, section 4.2.

Patches are described by their principal components, and sorted into the leaves of a few k-d trees.
Each is compared with all that share a leaf with it.
"""

from typing import Annotated

import numpy as np

from texcore._core.arrays import (
    Complexes,
    Features,
    FloatImage,
    Floats,
    Indices,
    Ints,
    Mask,
    Matrix,
    PlanePoints,
)
from texcore._jit import simd
from texcore._jit.kernels import (
    draw_uniform,
    hash_seed,
    helper,
    inlined,
    kernel,
    norm_squared,
    parallel_kernel,
    uint64,
)
from texcore._jit.threads import map_each
from texcore.imaging import pca

PATCH = 8
HALF = PATCH // 2
SET_SIZE = 4
DIMENSIONS = 16
SAMPLE = 384  # patches that decide the principal components
LEAF = 32
LEADING = 6  # dimensions along which the trees split
MIN_SEPARATION = 3  # pixels between a set's members, since a shifted copy adds nothing


def build_similarity_sets(
    features: FloatImage, allowed: Mask, cells: int = 20_000, trees: int = 3
) -> tuple[Annotated[Complexes, "rows, columns, SET_SIZE"], int]:
    """Return, for each square cell of the stack, the jumps that lead to patches like its own.

    Returns complex jumps shaped (rows, columns, SET_SIZE), zero where there are no more, and
    the cell's side in pixels. More `cells` and more `trees` find closer likenesses.
    """
    cell = int(np.ceil(np.sqrt(np.count_nonzero(allowed) / cells)))
    shape = (len(allowed) // cell + 1, allowed.shape[1] // cell + 1)
    # One patch of each cell, at no fixed place in it, or jumps would all be whole cells long.
    within = (draw_uniform(0, 2 * shape[0] * shape[1]) * cell).astype(np.intp).reshape(2, *shape)
    y, x = np.minimum(np.indices(shape) * cell + within, np.reshape(allowed.shape, (2, 1, 1)) - 1)
    is_kept = allowed[y, x]
    centres, jumps = (
        (x + 1j * y)[is_kept].astype(np.complex64),
        np.zeros((*shape, SET_SIZE), np.complex64),
    )
    if len(centres):
        descriptors = _compute_descriptors(np.ascontiguousarray(features), centres)
        found = np.zeros((len(centres), SET_SIZE), np.int32)
        costs = np.full(found.shape, np.inf, np.float32)
        for order, leaves in map_each(lambda tree: _build_tree(descriptors, tree), range(trees)):
            _compare(len(leaves) - 1, descriptors, centres, order, leaves, found, costs)
        jumps[is_kept] = (centres[found] - centres[:, None]) * np.isfinite(costs)
    return jumps, cell


def _compute_descriptors(features: FloatImage, centres: PlanePoints) -> Features:
    size, sample = HALF * HALF * features.shape[2], pca.subsample(centres, SAMPLE)
    thumbnails, result = (
        np.empty((len(sample), size), "f4"),
        np.empty((len(centres), DIMENSIONS), "f4"),
    )
    _project(len(sample), features, sample, np.eye(size, dtype=np.float32), thumbnails)
    _project(
        len(centres),
        features,
        centres,
        pca.find_principal_axes(thumbnails, DIMENSIONS).T.copy(),
        result,
    )
    return result


@parallel_kernel
def _project(
    first: int,
    last: int,
    features: FloatImage,
    centres: PlanePoints,
    basis: Matrix,
    result: Features,
) -> None:
    """Project the patch round each centre, halved in size, on each column of a basis."""
    channels, width = features.shape[2], basis.shape[1]
    for item in range(first, last):
        left, top = int(centres[item].real) - HALF, int(centres[item].imag) - HALF
        for column in range(0, width, DIMENSIONS):
            total, row = simd.broadcast(0, DIMENSIONS), 0
            for y in range(top, top + PATCH, 2):
                for x in range(left, left + PATCH, 2):
                    u, v, one = np.uint64(x), np.uint64(y), np.uint64(1)
                    for c in range(np.uint64(channels)):
                        value = features[v, u, c] + features[v, u + one, c]
                        value += features[v + one, u, c] + features[v + one, u + one, c]
                        total += value * simd.load(basis, row * width + column, DIMENSIONS)
                        row += 1
            simd.store(result, item * width + column, total)


@kernel
def _build_tree(descriptors: Features, seed: int) -> tuple[Indices, Indices]:
    """The patches in order of their leaves, and where each leaf begins and the last one ends."""
    order, leaves = np.arange(len(descriptors)), np.zeros(len(descriptors) + 1, np.int64)
    ends, waiting, count = np.full(len(descriptors), len(descriptors)), 1, 0
    while waiting:
        first, last = leaves[count], ends[waiting - 1]
        if last - first > LEAF:
            ends[waiting] = _split(descriptors, order, first, last, hash_seed(seed, first + last))
            waiting += 1
        else:
            leaves[count + 1], count, waiting = last, count + 1, waiting - 1
    return order, leaves[: count + 1]


@parallel_kernel
def _compare(
    first: int,
    last: int,
    descriptors: Features,
    centres: PlanePoints,
    order: Indices,
    leaves: Indices,
    found: Annotated[Ints, "n, SET_SIZE"],
    costs: Annotated[Floats, "n, SET_SIZE"],
) -> None:
    for leaf in range(first, last):
        for at in range(uint64(leaves[leaf]), uint64(leaves[leaf + 1])):
            one = order[at]
            ours = simd.load(descriptors, one * DIMENSIONS, DIMENSIONS)
            for later in range(at + uint64(1), uint64(leaves[leaf + 1])):
                other = order[later]
                apart = ours - simd.load(descriptors, other * DIMENSIONS, DIMENSIONS)
                cost = simd.sum_lanes(apart * apart)
                if cost < costs[uint64(one), SET_SIZE - 1]:
                    _insert_match(centres, found, costs, one, other, cost)
                if cost < costs[uint64(other), SET_SIZE - 1]:
                    _insert_match(centres, found, costs, other, one, cost)


@helper
def _split(descriptors: Features, order: Indices, first: int, last: int, seed: int) -> int:
    """Partition patches at their mean, most likely along a dimension of high variance."""
    step, axis, threshold, widest = max((last - first) // 12, 1), 0, 0.0, -1.0
    for dimension in range(LEADING):
        count = total = square = 0.0
        for at in range(first, last, step):
            value = descriptors[order[at], dimension]
            count, total, square = count + 1, total + value, square + value * value
        spread = (square - total * total / count) * (0.1 + hash_seed(seed, dimension) / 2**31) ** 2
        if spread > widest:
            axis, threshold, widest = dimension, total / count, spread
    middle = first
    for at in range(first, last):
        patch = order[at]
        order[at], order[middle] = order[middle], patch
        middle += descriptors[patch, axis] < threshold
    return middle if first < middle < last else (first + last) // 2


@inlined
def _insert_match(
    centres: PlanePoints,
    found: Annotated[Ints, "n, SET_SIZE"],
    costs: Annotated[Floats, "n, SET_SIZE"],
    patch: int,
    other: int,
    cost: float,
) -> None:
    """Insert a patch into another's set, in place of a worse one beside it or else the worst."""
    if norm_squared(centres[other] - centres[patch]) < MIN_SEPARATION**2:
        return
    slot = SET_SIZE - 1
    for member in range(SET_SIZE):
        is_beside = norm_squared(centres[found[patch, member]] - centres[other]) < MIN_SEPARATION**2
        if is_beside and costs[patch, member] < np.inf:
            slot = min(slot, member)
    if cost < costs[patch, slot]:
        while slot > 0 and cost < costs[patch, slot - 1]:
            found[patch, slot], costs[patch, slot] = found[patch, slot - 1], costs[patch, slot - 1]
            slot -= 1
        found[patch, slot], costs[patch, slot] = other, cost
