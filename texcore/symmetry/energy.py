"""An objective of a representation, as one function of an image with its gradient."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from texcore._core.arrays import Floats
from texcore.symmetry.objectives import Objective
from texcore.symmetry.representations import Pullback, Representation

CLOSE_ENOUGH = 0.01  # of `full_distance`: a distance below it is hardly worth a warp


@dataclass(frozen=True, eq=False)
class Energy:
    """Adds up the objectives of small signals, shaped (signals, height, width).

    If the objective is a distance, there is one of `targets` for each signal, and `full_distance`
    is a distance as large as the pattern itself.
    """

    representation: Representation
    objective: Objective
    targets: Sequence[Floats | None]
    full_distance: float = 0.0

    def __call__(
        self, signals: Annotated[Floats, "signals, height, width"]
    ) -> tuple[float, Annotated[Floats, "signals, height, width"]]:
        """Return the cost, and its gradient."""
        value, gradient = self.evaluate_with_gradient(signals)
        return self.to_cost(value), gradient / np.float32(self._pad(value))

    def to_cost(self, value: float) -> float:
        """Convert a value so that lower is better, by a logarithm that makes images comparable."""
        return (1 if self.objective.lower else -1) * float(np.log(self._pad(value)))

    def evaluate(self, signals: Annotated[Floats, "signals, height, width"]) -> float:
        return sum(value for value, _, _ in self._list_terms(signals))

    def evaluate_with_gradient(
        self, signals: Annotated[Floats, "signals, height, width"]
    ) -> tuple[float, Annotated[Floats, "signals, height, width"]]:
        """Return the value, and the direction in which it gets worse fastest."""
        terms, sign = [*self._list_terms(signals)], 1 if self.objective.lower else -1
        gradients = [pullback(sign * slope) for _, slope, pullback in terms]
        return sum(value for value, _, _ in terms), np.array(gradients, signals.dtype)

    def _pad(self, value: float) -> float:
        return value + CLOSE_ENOUGH * self.full_distance + 1e-15

    def _list_terms(
        self, signals: Annotated[Floats, "signals, height, width"]
    ) -> Iterator[tuple[float, Floats, Pullback]]:
        for signal, target in zip(signals, self.targets, strict=True):
            symmetry, pullback = self.representation.with_pullback(signal)
            weights = self.representation.weights(symmetry.shape)
            if target is not None:
                weights, target = weights * np.isfinite(target), np.nan_to_num(target)
            value, slope = self.objective(symmetry, target, weights / weights.sum())  # type: ignore[arg-type]
            yield value, slope, pullback
