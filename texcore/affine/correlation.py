"""Patches read from the prototype, and the shifts at which they best match (equations 23, 24).

A patch shows the prototype's point `point + matrix @ offset` at each offset from its own centre.
"""

from typing import NamedTuple

import numpy as np

from texcore.arrays import Array
from texcore.kernels import float32, folded, helper, inlined, parallel_kernel, part, parts, prange

RUN = 4
COARSE = 2  # pixels between the shifts that are tried first
UNSEEN = -1e9
TRESPASS = 0.25  # off the score, per pixel by which a patch overhangs the prototype


class Search(NamedTuple):
    """Some patches, each with what it should look like."""

    points: Array
    matrices: Array
    room: Array  # how far each point should stay from the prototype's edge
    target: Array  # each one's index in `wanted` and `weights`
    wanted: Array  # (targets, side, side)
    weights: Array
    reach: int  # the longest shift along x or y
    is_literal: bool  # whether mean and contrast must match too


class _Scratch(NamedTuple):
    canvas: Array  # a patch, with its reach on all sides
    strip: Array  # those of its columns that one shift along x uses
    template: Array  # what is wanted, less its mean, times the weight
    weight: Array  # sums to one
    scores: Array


@parallel_kernel
def patches(signal: Array, points: Array, matrices: Array, side: int) -> Array:
    result = np.empty((len(points), side, side), np.float32)
    for item in prange(len(points)):
        _read(signal, points[item], matrices[item], result[item])
    return result


@parallel_kernel
def best_shifts(signal: Array, clearance: Array, search: Search) -> tuple[Array, Array, Array]:
    """Each patch's best shift, to a fraction of a pixel; its correlation there; and unshifted."""
    count, side, reach = len(search.points), search.wanted.shape[1], search.reach
    shifts, best, still = np.empty(count, np.complex128), np.empty(count), np.empty(count)
    for run in prange(parts(count, RUN)):
        scratch = _Scratch(
            np.empty((side + 2 * reach, side + 2 * reach), np.float32),
            np.empty((side + 2 * reach) * side, np.float32),
            np.empty(side * side, np.float32),
            np.empty(side * side, np.float32),
            np.empty((2 * reach + 1, 2 * reach + 1), np.float32),
        )
        first, last = part(run, RUN, count)
        for item in range(first, last):
            shifts[item], best[item] = _best_shift(signal, clearance, search, item, scratch)
            still[item] = scratch.scores[reach, reach]
    return shifts, best, still


@helper
def _read(signal: Array, point: complex, matrix: Array, patch: Array) -> None:
    """Bilinear, and mirrored beyond the prototype's edges."""
    height, width = signal.shape
    for row in range(len(patch)):
        for column in range(len(patch)):
            at = point + _times(matrix, complex(column, row) + (1 - len(patch)) / 2 * (1 + 1j))
            x = min(max(folded(at.real, width) - 0.5, 0.0), width - 1.001)
            y = min(max(folded(at.imag, height) - 0.5, 0.0), height - 1.001)
            left, top, one = np.uint64(x), np.uint64(y), np.uint64(1)
            across, down = float32(x - int(x)), float32(y - int(y))
            upper, lower = signal[top, left], signal[top + one, left]
            upper += across * (signal[top, left + one] - upper)
            lower += across * (signal[top + one, left + one] - lower)
            patch[row, column] = upper + down * (lower - upper)


@helper
def _best_shift(
    signal: Array, clearance: Array, search: Search, item: int, scratch: _Scratch
) -> tuple[complex, float]:
    """Try every other shift, and then all round the best of those."""
    reach, scores = search.reach, scratch.scores
    point, matrix = search.points[item], search.matrices[item]
    _read(signal, point, matrix, scratch.canvas)
    mean, variance = _make_template(search, search.target[item], scratch)
    for y in range(len(scores)):
        for x in range(len(scores)):
            scores[y, x] = UNSEEN
    best_x = best_y = reach
    for step, span in ((COARSE, reach - reach % COARSE), (1, COARSE)):
        top, bottom = max(best_y - span, 0), min(best_y + span, 2 * reach)
        for x in range(max(best_x - span, 0), min(best_x + span, 2 * reach) + 1, step):
            _take_strip(scratch, x, search.wanted.shape[1])
            for y in range(top, bottom + 1, step):
                if scores[y, x] == UNSEEN:
                    there = point + _times(matrix, complex(x - reach, y - reach))
                    overhang = max(search.room[item] - _clearance_at(clearance, there), 0.0)
                    scores[y, x] = _score(search, scratch, y, mean, variance) - TRESPASS * overhang
                    # Of equals, as on a flat patch, the least shift wins.
                    scores[y, x] -= 1e-5 * (abs(x - reach) + abs(y - reach))
                if scores[y, x] > scores[best_y, best_x]:
                    best_x, best_y = x, y
    shift = complex(_summit(scores[best_y], best_x), _summit(scores[:, best_x], best_y))
    return shift - complex(reach, reach), scores[best_y, best_x]


@inlined
def _make_template(search: Search, target: int, scratch: _Scratch) -> tuple[float, float]:
    wanted, weights, side = search.wanted[target], search.weights[target], search.wanted.shape[1]
    total, mean, variance = 1e-20, 0.0, 0.0
    for y in range(side):
        for x in range(side):
            total += weights[y, x]
            mean += weights[y, x] * wanted[y, x]
    mean /= total
    for y in range(side):
        for x in range(side):
            weight, value = weights[y, x] / total, wanted[y, x] - mean
            scratch.weight[y * side + x], scratch.template[y * side + x] = weight, weight * value
            variance += weight * value * value
    return mean, variance


@inlined
def _take_strip(scratch: _Scratch, left: int, side: int) -> None:
    """So that each shift along y is one long run of memory, which vectorizes."""
    for row in range(np.uint64(len(scratch.canvas))):
        for column in range(np.uint64(side)):
            value = scratch.canvas[row, np.uint64(left) + column]
            scratch.strip[row * np.uint64(side) + column] = value


@inlined
def _score(search: Search, scratch: _Scratch, top: int, mean: float, variance: float) -> float:
    """Pearson's correlation, or if the match is literal Lin's."""
    start = np.uint64(top * search.wanted.shape[1])
    own_mean = own_square = covariance = float32(0)
    for item in range(np.uint64(len(scratch.weight))):
        value = scratch.strip[start + item]
        own_mean += scratch.weight[item] * value
        own_square += scratch.weight[item] * value * value
        covariance += scratch.template[item] * value
    own_variance = max(own_square - own_mean**2, 1e-4 * own_square) + 1e-12
    if search.is_literal:
        return 2 * covariance / (variance + own_variance + (mean - own_mean) ** 2)
    return covariance / np.sqrt((variance + 1e-12) * own_variance)


@inlined
def _summit(scores: Array, best: int) -> float:
    """The top of the parabola through a score and those beside it."""
    if not 0 < best < len(scores) - 1 or min(scores[best - 1], scores[best + 1]) == UNSEEN:
        return float(best)
    before, after = scores[best] - scores[best - 1], scores[best] - scores[best + 1]
    return best + 0.5 * (before - after) / (before + after + 1e-4)


@inlined
def _clearance_at(clearance: Array, point: complex) -> float:
    x = min(max(point.real, 0.0), clearance.shape[1] - 1.0)
    y = min(max(point.imag, 0.0), clearance.shape[0] - 1.0)
    return clearance[int(y), int(x)] - abs(point.real - x) - abs(point.imag - y)


@inlined
def _times(matrix: Array, point: complex) -> complex:
    return complex(
        matrix[0, 0] * point.real + matrix[0, 1] * point.imag,
        matrix[1, 0] * point.real + matrix[1, 1] * point.imag,
    )
