"""An objective of a representation, as one function of an image with its gradient."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from texcore._core.arrays import Array
from texcore.symmetry.objectives import Objective
from texcore.symmetry.representations import Pullback, Representation

CLOSE_ENOUGH = 0.01  # of the yardstick: a distance below it is hardly worth a warp


@dataclass(frozen=True, eq=False)
class Energy:
    """It takes small signals, shaped (signals, height, width), and adds up their objectives.

    targets: one for each signal, if the objective is a distance.
    yardstick: a distance that is as large as the pattern itself.
    """

    representation: Representation
    objective: Objective
    targets: Sequence[Array | None]
    yardstick: float = 0.0

    def __call__(self, signals: Array) -> tuple[float, Array]:
        """The cost, and its gradient."""
        value, gradient = self.with_gradient(signals)
        return self.cost(value), gradient / np.float32(self._padded(value))

    def cost(self, value: float) -> float:
        """Lower is better. A logarithm weighs alike against stiffness, whatever the image."""
        return (1 if self.objective.lower else -1) * float(np.log(self._padded(value)))

    def value(self, signals: Array) -> float:
        return sum(value for value, _, _ in self._terms(signals))

    def with_gradient(self, signals: Array) -> tuple[float, Array]:
        """The value, and the direction in which it gets worse fastest."""
        terms, sign = [*self._terms(signals)], 1 if self.objective.lower else -1
        gradients = [pullback(sign * slope) for _, slope, pullback in terms]
        return sum(value for value, _, _ in terms), np.array(gradients, signals.dtype)

    def _padded(self, value: float) -> float:
        return value + CLOSE_ENOUGH * self.yardstick + 1e-15

    def _terms(self, signals: Array) -> Iterator[tuple[float, Array, Pullback]]:
        for signal, target in zip(signals, self.targets, strict=True):
            symmetry, pullback = self.representation.with_pullback(signal)
            weights = self.representation.weights(symmetry.shape)
            if target is not None:
                weights, target = weights * np.isfinite(target), np.nan_to_num(target)
            value, slope = self.objective(symmetry, target, weights / weights.sum())  # type: ignore[arg-type]
            yield value, slope, pullback
