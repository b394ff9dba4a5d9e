"""Polishing fitted transforms by Gauss-Newton steps on the pixels (Lucas and Kanade 1981).

Centroids are a few degrees off wherever a patch holds few repeats.
"""

from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import Floats, Indices, Matrices2, PlanePoints, ScalarImage, Values
from texcore._jit.kernels import float32, helper, inlined, parallel_kernel
from texcore.affine.matrices import limit_stretch, transform
from texcore.affine.prototype import Prototype

DAMPING = 0.01  # keeps a patch with one direction from sliding or stretching along its lines
SETTLED = 5e-4  # a smaller gain in correlation ends the polishing of a patch
OF_X, OF_Y = np.array([0, 1, 0]), np.array([0, 0, 1])  # the powers in an affine function's terms


class RefinedFit(NamedTuple):
    points: PlanePoints
    matrices: Matrices2
    correlations: Values


def refine(
    prototype: Prototype,
    points: PlanePoints,
    matrices: Matrices2,
    wanted: Annotated[Floats, "n, side, side"],
    weights: Annotated[Floats, "n, side, side"],
    steps: int,
) -> RefinedFit:
    """Return better points and matrices, and the correlation that they reach."""
    side = wanted.shape[-1]
    points, matrices, best = points.copy(), matrices.copy(), np.full(len(points), -np.inf)
    active, trial = np.arange(len(points)), (points, matrices)
    for _ in range(steps + 1):
        score, moments = _compare(prototype.read_patches(*trial, side + 2), wanted, weights, active)
        gain = score - best[active]
        for values, tried in zip((points, matrices, best), (*trial, score), strict=True):
            values[active[gain > 0]] = tried[gain > 0]
        if not len(active := active[gain > SETTLED]):
            break
        step = _solve_step(moments[gain > SETTLED])
        trial = (
            points[active] + transform(matrices[active], step[:, 0, 0] + 1j * step[:, 1, 0]),
            limit_stretch(matrices[active] @ (np.eye(2) + step[:, :, 1:] * (4 / side))),
        )
    return RefinedFit(points, matrices, best)


def _solve_step(moments: Annotated[Floats, "n, 5, 3, 3"]) -> Annotated[Floats, "n, 2, 3"]:
    """Per patch and axis: how far to move its centre, and how much more a quarter side along."""
    xx, xy, yy = moments[:, :3, OF_X + OF_X[:, None], OF_Y + OF_Y[:, None]].swapaxes(0, 1)
    hessian = np.block([[xx, xy], [xy, yy]]) + (DAMPING * (xx + yy)[:, :1, :1] + 1e-9) * np.eye(6)
    return np.linalg.solve(hessian, moments[:, 3:, OF_X, OF_Y].reshape(-1, 6, 1)).reshape(-1, 2, 3)


def _compare(
    shown: Annotated[Floats, "n, side+2, side+2"],
    wanted: Annotated[Floats, "n, side, side"],
    weights: Annotated[Floats, "n, side, side"],
    which: Indices,
) -> tuple[Values, Annotated[Floats, "n, 5, 3, 3"]]:
    """Return the correlations of patches that have a pixel's margin, and the moments for a step.

    Those are indexed by patch; product of slopes along x and y and error (xx, xy, yy, xe, ye);
    power of x; and power of y.
    """
    scores, moments = np.empty(len(shown)), np.zeros((len(shown), 5, 3, 3))
    _compare_all(len(shown), shown, wanted, weights, which, scores, moments)
    return scores, moments


@parallel_kernel
def _compare_all(
    first: int,
    last: int,
    shown: Annotated[Floats, "n, side+2, side+2"],
    wanted: Annotated[Floats, "n, side, side"],
    weights: Annotated[Floats, "n, side, side"],
    which: Indices,
    scores: Values,
    moments: Annotated[Floats, "n, 5, 3, 3"],
) -> None:
    for item in range(first, last):
        scores[item] = _compare_one(
            shown[item], wanted[which[item]], weights[which[item]], moments[item]
        )


@helper
def _compare_one(
    shown: ScalarImage,
    wanted: ScalarImage,
    weights: ScalarImage,
    moments: Annotated[Floats, "5, 3, 3"],
) -> float:
    side = len(wanted)
    total = ours = theirs = own = other = both = 1e-20
    for y in range(side):
        for x in range(side):
            weight, a, b = weights[y, x], shown[y + 1, x + 1], wanted[y, x]
            total, ours, theirs = total + weight, ours + weight * a, theirs + weight * b
            own, other, both = own + weight * a * a, other + weight * b * b, both + weight * a * b
    ours, theirs = ours / total, theirs / total
    own, other = (
        max(own / total - ours**2, 0.0) + 1e-12,
        max(other / total - theirs**2, 0.0) + 1e-12,
    )
    score = (both / total - ours * theirs) / np.sqrt(own * other)

    gain, scale = float32(np.sqrt(own / other)), float32(1 / (total * own))
    for y in range(side):
        for product in range(5):
            plain = linear = square = float32(0)
            for x in range(side):
                right = float32(0.5) * (shown[y + 1, x + 2] - shown[y + 1, x])
                down = float32(0.5) * (shown[y + 2, x + 1] - shown[y, x + 1])
                error = gain * (wanted[y, x] - float32(theirs))
                error -= float32(score) * (shown[y + 1, x + 1] - float32(ours))
                value = weights[y, x] * _multiply(product, right, down, error)
                along = _to_quarters(x, side)
                plain, linear, square = (
                    plain + value,
                    linear + value * along,
                    square + value * along**2,
                )
            for power in range(3):
                factor = scale * _to_quarters(y, side) ** power
                moments[product, 0, power] += factor * plain
                moments[product, 1, power] += factor * linear
                moments[product, 2, power] += factor * square
    return score


@inlined
def _multiply(index: int, right: float, down: float, error: float) -> float:
    if index < 3:
        return (right if index < 2 else down) * (right if index < 1 else down)
    return (right if index == 3 else down) * error


@inlined
def _to_quarters(pixel: int, side: int) -> float:
    """Return how far a pixel is from the middle, in quarters of the side."""
    return float32(2 * pixel + 1 - side) * float32(2 / side)
