"""Lowering an energy by moving the points at which an image is read."""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from texcore._core.arrays import Array
from texcore.symmetry.sampling import Sampler

Cost = Callable[[Array], tuple[float, Array]]
"""A value and its gradient. For complex arguments, that along x plus i times that along y."""


class Reader:
    """Small signals, read at points in pixels of the full image."""

    def __init__(self, signals: Array, size: tuple[int, int], wraps: bool) -> None:
        self._samplers = [Sampler(signal, wraps) for signal in signals]
        self._scale = (np.array(signals.shape[:0:-1]) / size).astype(np.float32)

    def signals(self, points: Array) -> Array:
        return np.stack([read(self._scaled(points))[0] for read in self._samplers])

    def cost(self, energy: Cost, points: Array) -> tuple[float, Array]:
        """The energy of what lies at the points, and its gradient with respect to them."""
        values, slopes = zip(*(read(self._scaled(points)) for read in self._samplers), strict=True)
        cost, gradient = energy(np.stack(values))
        return cost, self._scaled((gradient * slopes).sum(axis=0))

    def _scaled(self, points: Array) -> Array:
        pairs = np.ascontiguousarray(points, np.complex64).view(np.float32)
        return (pairs * np.tile(self._scale, points.shape[1])).view(np.complex64)


def descend(cost: Cost, start: Array, step: float, evaluations: int) -> Array:
    """L-BFGS from real or complex values. Its first step is `step` long."""

    def in_steps(offsets: Array) -> tuple[float, Array]:
        value, gradient = cost(moved(offsets))
        return value, np.ascontiguousarray(gradient, start.dtype).view(float).ravel() * step

    def moved(offsets: Array) -> Array:
        return start + step * offsets.view(start.dtype).reshape(start.shape)

    limits = {"maxfun": evaluations, "maxls": 6, "ftol": 1e-5, "gtol": 1e-9}
    origin = np.zeros(start.nbytes // 8)
    return moved(optimize.minimize(in_steps, origin, jac=True, method="L-BFGS-B", options=limits).x)
