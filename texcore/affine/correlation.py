"""Patches read from the prototype, and the shifts at which they best match (equations 23, 24).

A patch shows the prototype's point `point + matrix @ offset` at each offset from its own centre.
"""

from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import Floats, Indices, Matrices2, PlanePoints, ScalarImage, Values
from texcore._jit.kernels import float32, helper, inlined, int64, mirror_coordinate, parallel_kernel
from texcore.imaging.sampling import blend_corners

COARSE = 2  # pixels between the shifts that are tried first
AMPLE_SIDE = 24  # of a patch that can spare three pixels in four for those
UNSCORED = -1e9
OVERHANG_COST = 0.25  # off the score, per pixel by which a patch overhangs the prototype


class Shifts(NamedTuple):
    points: PlanePoints
    best: Values  # the correlation there
    still: Values  # and where it was


class ShiftSearch(NamedTuple):
    """Some patches, each with what it should look like."""

    points: PlanePoints
    matrices: Matrices2
    room: Values  # how far each point should stay from the prototype's edge
    target: Indices  # each one's index in `wanted` and `weights`
    wanted: Annotated[Floats, "targets, side, side"]
    weights: Annotated[Floats, "targets, side, side"]
    reach: int  # the longest shift along x or y
    is_literal: bool  # whether mean and contrast must match too


class _Scratch(NamedTuple):
    canvas: ScalarImage  # a patch, with its reach on all sides
    strip: Values  # those of its columns that one shift along x uses
    template: Values  # what is wanted, less its mean, times the weight
    weight: Values  # sums to one
    scores: ScalarImage


def read_patches(
    signal: ScalarImage, points: PlanePoints, matrices: Matrices2, side: int
) -> Annotated[Floats, "n, side, side"]:
    result = np.empty((len(points), side, side), np.float32)
    _read_all(len(points), signal, points, matrices, side, result)
    return result


@parallel_kernel
def _read_all(
    first: int,
    last: int,
    signal: ScalarImage,
    points: PlanePoints,
    matrices: Matrices2,
    side: int,
    result: Annotated[Floats, "n, side, side"],
) -> None:
    for item in range(first, last):
        _read(signal, points[item], matrices[item], result[item])


def find_best_shifts(signal: ScalarImage, clearance: ScalarImage, search: ShiftSearch) -> Shifts:
    """Return each patch's best sub-pixel shift, its correlation there, and that with no shift."""
    count = len(search.points)
    found = np.empty(count, np.complex128), np.empty(count), np.empty(count)
    _shift_all(count, signal, clearance, search, found)
    return Shifts(*found)


@parallel_kernel
def _shift_all(
    first: int,
    last: int,
    signal: ScalarImage,
    clearance: ScalarImage,
    search: ShiftSearch,
    found: tuple[PlanePoints, Values, Values],
) -> None:
    side, reach, (shifts, best, still) = search.wanted.shape[1], search.reach, found
    scratch = _Scratch(
        np.empty((side + 2 * reach, side + 2 * reach), np.float32),
        np.empty((side + 2 * reach) * side, np.float32),
        np.empty(side * side, np.float32),
        np.empty(side * side, np.float32),
        np.empty((2 * reach + 1, 2 * reach + 1), np.float32),
    )
    for item in range(first, last):
        shifts[item], best[item], still[item] = _find_best_shift(
            signal, clearance, search, item, scratch
        )


@helper
def _read(signal: ScalarImage, point: complex, matrix: Matrices2, patch: ScalarImage) -> None:
    """Sample a patch bilinearly, mirrored beyond the prototype's edges."""
    (height, width), side = signal.shape, len(patch)
    right = _transform(matrix, 1 + 0j)
    for row in range(side):
        first = point + _transform(matrix, complex((1 - side) / 2, row + (1 - side) / 2))
        last = first + right * (side - 1)
        is_inside = min(first.real, last.real, first.imag, last.imag) >= 1
        is_inside &= (
            max(first.real, last.real) < width - 1 and max(first.imag, last.imag) < height - 1
        )
        for column in range(np.uint64(side)):
            x, y = first.real + right.real * column - 0.5, first.imag + right.imag * column - 0.5
            if not is_inside:
                x = min(max(mirror_coordinate(x + 0.5, width) - 0.5, 0.0), width - 1.001)
                y = min(max(mirror_coordinate(y + 0.5, height) - 0.5, 0.0), height - 1.001)
            patch[row, column] = _interpolate(signal, x, y)


@inlined
def _interpolate(signal: ScalarImage, x: float, y: float) -> float:
    left, top, one = np.uint64(int(x)), np.uint64(int(y)), np.uint64(1)
    across, down = float32(x - int(x)), float32(y - int(y))
    upper, lower = signal[top, left], signal[top + one, left]
    return blend_corners(
        (upper, signal[top, left + one]), (lower, signal[top + one, left + one]), across, down
    )


@helper
def _find_best_shift(
    signal: ScalarImage, clearance: ScalarImage, search: ShiftSearch, item: int, scratch: _Scratch
) -> tuple[complex, float, float]:
    """Try every other shift on every other pixel, and then all round the best of those."""
    reach, scores = search.reach, scratch.scores
    _read(signal, search.points[item], search.matrices[item], scratch.canvas)
    centre = best = (int64(reach), int64(reach))
    one = int64(1)  # Numba would compile `_scan` again for each set of constants
    if reach > COARSE:
        skip = COARSE if search.wanted.shape[1] >= AMPLE_SIDE else 1
        best = _scan(
            clearance, search, item, scratch, best, reach - reach % COARSE, int64(COARSE), skip
        )
    _scan(clearance, search, item, scratch, centre, 0 * one, one, one)
    still = scores[reach, reach]
    x, y = _scan(clearance, search, item, scratch, best, COARSE * one, one, one)
    shift = complex(_fit_peak(scores[y], x) - reach, _fit_peak(scores[:, x], y) - reach)
    return shift, scores[y, x], still


@helper
def _scan(
    clearance: ScalarImage,
    search: ShiftSearch,
    item: int,
    scratch: _Scratch,
    middle: tuple[int, int],
    span: int,
    step: int,
    skip: int,
) -> tuple[int, int]:
    """Score shifts `step` apart within `span` of one, by pixels `skip` apart. Returns the best."""
    reach, scores, side = search.reach, scratch.scores, search.wanted.shape[1] // skip
    mean, variance = _make_template(search, search.target[item], skip, scratch)
    for y in range(len(scores)):
        for x in range(len(scores)):
            scores[y, x] = UNSCORED
    best_x, best_y = middle
    top, bottom = max(best_y - span, 0), min(best_y + span, 2 * reach)
    for x in range(max(best_x - span, 0), min(best_x + span, 2 * reach) + 1, step):
        _take_strip(scratch, x, top, (bottom - top) // skip + side, side, skip)
        for y in range(top, bottom + 1, step):
            there = search.points[item] + _transform(
                search.matrices[item], complex(x - reach, y - reach)
            )
            overhang = max(search.room[item] - _get_clearance(clearance, there), 0.0)
            score = _score(scratch, (y - top) // skip, side, mean, variance, search.is_literal)
            # Of equals, as on a flat patch, the least shift wins.
            scores[y, x] = (
                score - OVERHANG_COST * overhang - 1e-5 * (abs(x - reach) + abs(y - reach))
            )
            if scores[y, x] > scores[best_y, best_x]:
                best_x, best_y = x, y
    return best_x, best_y


@inlined
def _make_template(
    search: ShiftSearch, target: int, skip: int, scratch: _Scratch
) -> tuple[float, float]:
    wanted, weights = search.wanted[target], search.weights[target]
    side, stride = np.uint64(len(wanted) // skip), np.uint64(skip)
    for y in range(side):
        for x in range(side):
            scratch.weight[y * side + x] = weights[y * stride, x * stride]
            scratch.template[y * side + x] = wanted[y * stride, x * stride]
    return _centre_on_mean(scratch.template, scratch.weight, side * side)


@inlined
def _centre_on_mean(values: Values, weights: Values, count: np.uint64) -> tuple[float, float]:
    """Normalize the weights, and weigh the values less their mean. Returns mean, variance."""
    total, mean, variance = float32(1e-20), float32(0), float32(0)
    for item in range(count):
        total += weights[item]
        mean += weights[item] * values[item]
    mean /= total
    for item in range(count):
        weights[item] *= float32(1) / total
        variance += weights[item] * (values[item] - mean) ** 2
        values[item] = weights[item] * (values[item] - mean)
    return mean, variance


@inlined
def _take_strip(scratch: _Scratch, left: int, top: int, rows: int, side: int, skip: int) -> None:
    """Copy columns so that each shift along y is one run of memory, which vectorizes."""
    for row in range(rows):
        source, target = scratch.canvas[top + row * skip, left:], scratch.strip[row * side :]
        if skip == 1:
            for column in range(np.uint64(side)):
                target[column] = source[column]
        else:
            for column in range(np.uint64(side)):
                target[column] = source[column * np.uint64(COARSE)]


@inlined
def _score(
    scratch: _Scratch, top: int, side: int, mean: float, variance: float, is_literal: bool
) -> float:
    """Return Pearson's correlation, or Lin's concordance if the match is literal."""
    start = np.uint64(top * side)
    own_mean = own_square = covariance = float32(0)
    for item in range(np.uint64(side * side)):
        value = scratch.strip[start + item]
        own_mean += scratch.weight[item] * value
        own_square += scratch.weight[item] * value * value
        covariance += scratch.template[item] * value
    own_variance = max(own_square - own_mean**2, 1e-4 * own_square) + 1e-12
    if is_literal:
        return 2 * covariance / (variance + own_variance + (mean - own_mean) ** 2)
    return covariance / np.sqrt((variance + 1e-12) * own_variance)


@inlined
def _fit_peak(scores: Values, best: int) -> float:
    """Return the top of the parabola through a score and those beside it."""
    if not 0 < best < len(scores) - 1 or min(scores[best - 1], scores[best + 1]) == UNSCORED:
        return float(best)
    before, after = scores[best] - scores[best - 1], scores[best] - scores[best + 1]
    return best + 0.5 * (before - after) / (before + after + 1e-4)


@inlined
def _get_clearance(clearance: ScalarImage, point: complex) -> float:
    x = min(max(point.real, 0.0), clearance.shape[1] - 1.0)
    y = min(max(point.imag, 0.0), clearance.shape[0] - 1.0)
    return clearance[int(y), int(x)] - abs(point.real - x) - abs(point.imag - y)


@inlined
def _transform(matrix: Matrices2, point: complex) -> complex:
    return complex(
        matrix[0, 0] * point.real + matrix[0, 1] * point.imag,
        matrix[1, 0] * point.real + matrix[1, 1] * point.imag,
    )
