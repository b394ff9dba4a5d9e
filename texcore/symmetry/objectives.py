"""What is wanted of a symmetry representation: the "Obj. Fn." and "Trg" of figure 14."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError
from texcore.symmetry.options import SCALE
from texcore.synthesis.exemplar import ExemplarLike


@dataclass(frozen=True)
class Strength:
    """E_symm of equation 4: the variance of the representation. It is raised, unless `lower`."""

    lower: bool = False

    def __call__(self, symmetry: Array, target: None, weights: Array) -> tuple[float, Array]:
        """The value, and its gradient. `weights` sum to 1."""
        centred = symmetry - float((weights * symmetry).sum())
        return float((weights * centred**2).sum()), 2 * weights * centred


@dataclass(frozen=True, eq=False)
class Distance:
    """E_L2 of equation 1: the mean squared distance to a target, which is lowered.

    like: the image whose representation is the target. By default the input itself. A pattern
        of translations keeps its pixel size, times `scale`, and repeats to fill the result.
    filter: what is done to that representation first, such as a `Filter`. Where it gives NaN,
        anything goes.
    normalized: bring both to mean 0 and variance 1, as section 4 does. A faint pattern then
        counts as much as a bold one.
    """

    like: ExemplarLike | None = None
    filter: Callable[[Array], Array] | None = None
    normalized: bool = True
    scale: float = SCALE.default
    lower: ClassVar[bool] = True

    def __post_init__(self) -> None:
        SCALE.check(self.scale)
        if self.filter is not None and not callable(self.filter):
            raise TexcoreError("A filter is a Filter, or a function from an array to an array.")

    def __call__(self, symmetry: Array, target: Array, weights: Array) -> tuple[float, Array]:
        """The value, and its gradient. `weights` sum to 1."""
        if not self.normalized:
            return float((weights * (symmetry - target) ** 2).sum()), 2 * weights * (
                symmetry - target
            )
        (own, spread), (wanted, _) = _standard(symmetry, weights), _standard(target, weights)
        alike = float((weights * own * wanted).sum())
        return max(2 - 2 * alike, 0), 2 * weights * (alike * own - wanted) / spread


Objective = Strength | Distance


def _standard(values: Array, weights: Array) -> tuple[Array, float]:
    centred = values - float((weights * values).sum())
    spread = float((weights * centred**2).sum()) ** 0.5 + 1e-12
    return centred / spread, spread
