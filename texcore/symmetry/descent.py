"""Lowering an energy by moving the points at which an image is read."""

from collections.abc import Callable
from typing import Annotated

import numpy as np
from scipy import optimize

from texcore._core.arrays import Array, ComplexImage, Floats, Values
from texcore.symmetry.sampling import SplineSampler

Cost = Callable[[Array], tuple[float, Array]]
"""A value and its gradient. For complex arguments, that along x plus i times that along y."""


class SignalReader:
    """Small signals, read at points in pixels of the full image."""

    def __init__(
        self,
        signals: Annotated[Floats, "signals, height, width"],
        size: tuple[int, int],
        wraps: bool,
    ) -> None:
        self._samplers = [SplineSampler(signal, wraps) for signal in signals]
        self._scale = (np.array(signals.shape[:0:-1]) / size).astype(np.float32)

    def read(self, points: ComplexImage) -> Annotated[Floats, "signals, height, width"]:
        return np.stack([read(self._scale_down(points))[0] for read in self._samplers])

    def evaluate(self, energy: Cost, points: ComplexImage) -> tuple[float, ComplexImage]:
        """Return the energy of what lies at the points, and its gradient with respect to them."""
        values, slopes = zip(
            *(read(self._scale_down(points)) for read in self._samplers), strict=True
        )
        cost, gradient = energy(np.stack(values))
        return cost, self._scale_down((gradient * slopes).sum(axis=0))

    def _scale_down(self, points: ComplexImage) -> ComplexImage:
        pairs = np.ascontiguousarray(points, np.complex64).view(np.float32)
        return (pairs * np.tile(self._scale, points.shape[1])).view(np.complex64)


def descend(cost: Cost, start: Array, step: float, evaluations: int) -> Array:
    """Run L-BFGS from real or complex values. Its first step is `step` long."""

    def evaluate(offsets: Values) -> tuple[float, Values]:
        value, gradient = cost(move(offsets))
        return value, np.ascontiguousarray(gradient, start.dtype).view(float).ravel() * step

    def move(offsets: Values) -> Array:
        return start + step * offsets.view(start.dtype).reshape(start.shape)

    limits = {"maxfun": evaluations, "maxls": 6, "ftol": 1e-5, "gtol": 1e-9}
    origin = np.zeros(start.nbytes // 8)
    return move(optimize.minimize(evaluate, origin, jac=True, method="L-BFGS-B", options=limits).x)
