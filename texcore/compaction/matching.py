"""The M-steps: each neighbourhood of one image looks for its best match in the other.

A match is only ever traded for a better one, so neither step raises the energy.
"""

import numpy as np

from texcore._core.arrays import Features, Indices, Matrix, Values
from texcore._jit.kernels import float32, inlined, kernel, parallel_kernel
from texcore.compaction.levels import OriginalLevel
from texcore.compaction.patches import Plane, compute_descriptors, measure_ssd
from texcore.synthesis.analysis.similarity import HALF, PATCH, SET_SIZE

SHORTLIST = 128
RUN = 2048  # samples that one thread visits in turn, each seeing the matches before it


def match_inverse(level: OriginalLevel, z: Plane, corners: Indices, match: Indices) -> Values:
    """Improve each sample's `match` from its neighbours', and among any `corners` of z.

    Returns the distances.
    """
    cost = np.empty(len(match), np.float32)
    _measure(len(level.samples), level.plane, level.samples, z, match, cost)
    if len(corners):
        descriptors = compute_descriptors(z, corners, level.basis)
        _search_by_clusters(
            len(level.start) - 1,
            level,
            z,
            corners,
            descriptors,
            *_prepare_search(descriptors),
            match,
            cost,
        )
    _continue_matches(-(-len(match) // RUN), level, z, match, cost)
    return cost


def find_nearest(queries: Features, descriptors: Features) -> Indices:
    """Return, for each row of `queries`, the index of the nearest row of `descriptors`."""
    return _search(queries, *_prepare_search(descriptors))


def _prepare_search(descriptors: Features) -> tuple[Matrix, Values]:
    return descriptors.T.copy(), np.einsum("ij,ij->i", descriptors, descriptors)


def _search(queries: Features, by_axis: Matrix, norms: Values) -> Indices:
    found = np.empty(len(queries), np.int64)
    _search_rows(len(queries), queries, by_axis, norms, found)
    return found


@parallel_kernel
def _search_rows(
    first: int, last: int, queries: Features, by_axis: Matrix, norms: Values, found: Indices
) -> None:
    for query in range(first, last):
        scores = np.empty(len(norms), np.float32)
        _score(queries[query], by_axis, norms, scores)
        found[query] = _find_two_lowest(scores)[0]


@parallel_kernel
def _measure(
    first: int, last: int, x: Plane, samples: Indices, z: Plane, match: Indices, cost: Values
) -> None:
    for sample in range(first, last):
        cost[sample] = measure_ssd(x, samples[sample], z, match[sample])


@parallel_kernel
def _search_by_clusters(
    first: int,
    last: int,
    level: OriginalLevel,
    z: Plane,
    corners: Indices,
    descriptors: Features,
    by_axis: Matrix,
    norms: Values,
    match: Indices,
    cost: Values,
) -> None:
    """Only a cluster's median searches all of z, and its members search what that found best.

    The paper hands the members one place; a shortlist costs little more, and is far nearer to
    the exact search.
    """
    members, start = level.members, level.start
    for cluster in range(first, last):
        scores = np.empty(len(norms), np.float32)
        _score(level.descriptors[members[start[cluster]]], by_axis, norms, scores)
        shortlist = _find_lowest(scores, SHORTLIST)
        listed = np.empty((len(by_axis), len(shortlist)), np.float32)
        listed_norms, scores = np.empty(len(shortlist), np.float32), scores[: len(shortlist)]
        for item in range(len(shortlist)):
            listed_norms[item] = norms[shortlist[item]]
            for axis in range(len(listed)):
                listed[axis, item] = descriptors[shortlist[item], axis]
        for sample in members[start[cluster] : start[cluster + 1]]:
            _score(level.descriptors[sample], listed, listed_norms, scores)
            for item in _find_two_lowest(scores):
                _try(level, sample, z, corners[shortlist[item]], match, cost)


@inlined
def _score(query: Values, by_axis: Matrix, norms: Values, scores: Values) -> None:
    """Store the squared distance to each column of `by_axis`, less the query's own length."""
    for item in range(len(scores)):
        scores[item] = norms[item]
    for axis in range(0, len(query), 4):
        a, b, c, d = by_axis[axis], by_axis[axis + 1], by_axis[axis + 2], by_axis[axis + 3]
        p, q, r, s = query[axis], query[axis + 1], query[axis + 2], query[axis + 3]
        for item in range(len(scores)):
            scores[item] -= float32(2) * (p * a[item] + q * b[item] + r * c[item] + s * d[item])


@kernel
def _find_lowest(scores: Values, count: int) -> Indices:
    """Return the indices of about `count` lowest scores, found by halving a threshold's range."""
    low, high = scores.min(), scores.max()
    for _ in range(20):
        middle, below = float32(0.9) * low + float32(0.1) * high, 0
        for item in range(len(scores)):
            below += scores[item] <= middle
        if below < count:
            low = middle
        else:
            high = middle
            if below < 1.2 * count:
                break
    found = np.flatnonzero(scores <= high)
    return found[:: len(found) // (2 * count) + 1].copy()


@inlined
def _find_two_lowest(scores: Values) -> tuple[int, int]:
    best = second = 0
    least = next_least = float32(np.inf)
    for item in range(len(scores)):
        if scores[item] < next_least:
            if scores[item] < least:
                second, next_least, best, least = best, least, item, scores[item]
            else:
                second, next_least = item, scores[item]
    return best, second


@parallel_kernel
def _continue_matches(
    first: int, last: int, level: OriginalLevel, z: Plane, match: Indices, cost: Values
) -> None:
    """Try to go on from the matches of the samples to the left and above (Ashikhmin 2001)."""
    height = len(z.values) // (z.width * z.channels)
    for run in range(first, last):
        for sample in range(run * RUN + 1, min((run + 1) * RUN, len(match))):
            for other in (sample - 1, max(level.above[sample], run * RUN)):
                down, right = divmod(level.samples[sample] - level.samples[other], level.width)
                y, x = divmod(match[other], z.width)
                if x + right <= z.width - PATCH and y + down <= height - PATCH:
                    _try(level, sample, z, match[other] + down * z.width + right, match, cost)


@inlined
def _try(
    level: OriginalLevel, sample: int, z: Plane, corner: int, match: Indices, cost: Values
) -> None:
    if corner != match[sample]:
        apart = _measure_distance(level, level.samples[sample], z, corner)
        if apart < cost[sample]:
            match[sample], cost[sample] = corner, apart


def match_forward(
    level: OriginalLevel, z: Plane, source: Indices, corners: Indices, match: Indices
) -> Values:
    """Improve the `match` in the original of each of z's `corners`. Returns the distances."""
    cost = np.empty(len(match), np.float32)
    _search_by_coherence(len(corners), level, z, source, corners, match, cost)
    return cost


@parallel_kernel
def _search_by_coherence(
    first: int,
    last: int,
    level: OriginalLevel,
    z: Plane,
    source: Indices,
    corners: Indices,
    match: Indices,
    cost: Values,
) -> None:
    """The candidates continue the sources of four of the pixels, or are like the best of those."""
    for item in range(first, last):
        corner, best = corners[item], match[item]
        least, origin = _measure_distance(level, best, z, corner), best
        for attempt in range(4 + SET_SIZE):
            if attempt < 4:
                down, right = 2 + 3 * (attempt // 2), 2 + 3 * (attempt % 2)
                candidate = source[corner + down * z.width + right] - down * level.width - right
                origin = best
            else:
                candidate = origin + get_similar_step(
                    level, origin + HALF * (level.width + 1), attempt - 4
                )
            if candidate != best and 0 <= candidate < len(level.whole) and level.whole[candidate]:
                apart = _measure_distance(level, candidate, z, corner)
                if apart < least:
                    best, least = candidate, apart
        match[item], cost[item] = best, least


@inlined
def _measure_distance(level: OriginalLevel, corner_x: int, z: Plane, corner_z: int) -> float:
    return measure_ssd(Plane(level.values, level.width, level.channels), corner_x, z, corner_z)


@inlined
def get_similar_step(level: OriginalLevel, place: int, which: int) -> int:
    """Return the step from a pixel to one of its similarity set."""
    y, x = divmod(place, level.width)
    return level.similar[y // level.cell, x // level.cell, which]
