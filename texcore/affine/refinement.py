"""Polishing fitted transforms by Gauss-Newton steps on the pixels (Lucas and Kanade 1981).

Centroids are a few degrees off wherever a patch holds few repeats.
"""

import numpy as np

from texcore.affine.matrices import bounded, times
from texcore.affine.prototype import Prototype
from texcore.arrays import Array

DAMPING = 0.01  # lest a patch with one direction slide or stretch along its lines
SETTLED = 3e-4  # a smaller gain in correlation ends the polishing of a patch


def refined(
    prototype: Prototype, points: Array, matrices: Array, wanted: Array, weights: Array, steps: int
) -> tuple[Array, Array, Array]:
    """Better points and matrices, and the correlation that they reach."""
    side = wanted.shape[-1]
    weights = weights / (weights.sum(axis=(1, 2), keepdims=True) + np.float32(1e-20))
    wanted = _standardized(wanted, weights)
    points, matrices, best = points.copy(), matrices.copy(), np.full(len(points), -np.inf)
    active, trial = np.arange(len(points)), (points, matrices)
    for _ in range(steps + 1):
        shown = _standardized(prototype.patches(*trial, side), weights[active])
        score = _means(shown * wanted[active], weights[active])[:, 0, 0]
        gain = score - best[active]
        for values, tried in zip((points, matrices, best), (*trial, score), strict=True):
            values[active[gain > 0]] = tried[gain > 0]
        active, shown, score = (values[gain > SETTLED] for values in (active, shown, score))
        if not len(active):
            break
        step = _step(shown, wanted[active] - shown * score[:, None, None], weights[active])
        trial = (
            points[active] + times(matrices[active], step[:, 0, 0] + 1j * step[:, 1, 0]),
            bounded(matrices[active] @ (np.eye(2) + step[:, :, 1:] * (4 / side))),
        )
    return points, matrices, best


def _step(shown: Array, errors: Array, weights: Array) -> Array:
    """Per patch and axis: how far to move its centre, and how much more a quarter side along."""
    side = shown.shape[-1]
    powers = ((np.arange(side, dtype=np.float32) + (1 - side) / 2) * (4 / side)) ** [[0], [1], [2]]
    of_x, of_y = np.array([0, 1, 0]), np.array([0, 0, 1])

    def moments(image: Array) -> Array:
        along_x = np.einsum("nyx,ix->nyi", image, powers.astype(np.float32))
        return np.einsum("nyi,jy->nij", along_x, powers)

    down, right = np.gradient(shown, axis=(1, 2))
    xx, xy, yy = (
        moments(weights * product)[:, of_x + of_x[:, None], of_y + of_y[:, None]]
        for product in (right * right, right * down, down * down)
    )
    hessian = np.block([[xx, xy], [xy, yy]])
    hessian += (DAMPING * (xx + yy)[:, :1, :1] + 1e-9) * np.eye(6)
    slope = np.hstack([moments(weights * errors * s)[:, of_x, of_y] for s in (right, down)])
    return np.linalg.solve(hessian, slope[..., None]).reshape(-1, 2, 3)


def _means(values: Array, weights: Array) -> Array:
    return np.einsum("nyx,nyx->n", values, weights)[:, None, None]


def _standardized(values: Array, weights: Array) -> Array:
    centred = values - _means(values, weights)
    return centred / np.sqrt(_means(centred**2, weights) + np.float32(1e-12))
