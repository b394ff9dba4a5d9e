"""The k-coherence similarity sets of Wei et al. 2008, section 4.2."""

import numpy as np
from scipy.spatial import KDTree

from texcore.arrays import Array
from texcore.kernels import kernel, parallel_kernel, prange, squared, thread_count
from texcore.maps import axes

PATCH = 8
HALF = PATCH // 2
SET_SIZE = 4
DIMENSIONS = 10
MAX_INDEXED = 40_000
MAX_QUERIED = 20_000
SLACK = 3.0  # the tree may return a patch up to 1 + SLACK times as far as the nearest
APART = 3  # pixels between the members of a set, since a shifted copy is nothing new


def similarity_sets(features: Array, allowed: Array) -> tuple[Array, int]:
    """For each square cell of the stack, the jumps that lead to patches like its own.

    Returns complex jumps shaped (rows, columns, SET_SIZE), zero where there are no more, and
    the cell's side in pixels.
    """
    spots = np.flatnonzero(allowed)
    cell = int(np.ceil(np.sqrt(len(spots) / MAX_QUERIED)))
    rows, columns = np.nonzero(allowed[cell // 2 :: cell, cell // 2 :: cell])
    queried = (columns + 1j * rows) * cell + (1 + 1j) * (cell // 2)
    y, x = np.divmod(axes.thinned(spots, MAX_INDEXED), allowed.shape[1])
    indexed = x + 1j * y

    jumps = np.zeros(
        (len(allowed) // cell + 1, allowed.shape[1] // cell + 1, SET_SIZE), np.complex64
    )
    if len(queried):
        thumbnails = _thumbnails(features, indexed)
        principal = axes.principal_axes(thumbnails, DIMENSIONS)
        tree = KDTree(axes.project(thumbnails, principal), balanced_tree=False)
        descriptors = axes.project(_thumbnails(features, queried), principal)
        ranks = np.arange(min(3 * SET_SIZE, len(indexed))) + 1
        nearest = tree.query(descriptors, ranks, eps=SLACK, workers=thread_count())[1]
        jumps[rows, columns] = _distinct(indexed[nearest] - queried[:, None])
    return jumps, cell


@parallel_kernel
def _thumbnails(features: Array, centres: Array) -> Array:
    """The patch round each centre, halved in size, as one row."""
    channels = features.shape[2]
    result = np.zeros((len(centres), HALF * HALF * channels), np.float32)
    for item in prange(len(centres)):
        left, top = int(centres[item].real) - HALF, int(centres[item].imag) - HALF
        for y in range(PATCH):
            for x in range(PATCH):
                start = (y // 2 * HALF + x // 2) * channels
                for channel in range(channels):
                    result[item, start + channel] += features[top + y, left + x, channel]
    return result


@kernel
def _distinct(ranked: Array) -> Array:
    """The first jumps of each row that land `APART` from the start and from each other."""
    kept = np.zeros((len(ranked), SET_SIZE), np.complex64)
    for row in range(len(ranked)):
        count = 0
        for jump in ranked[row]:
            is_new = squared(jump) >= APART**2
            for earlier in range(count):
                is_new &= squared(jump - kept[row, earlier]) >= APART**2
            if is_new and count < SET_SIZE:
                kept[row, count] = jump
                count += 1
    return kept
