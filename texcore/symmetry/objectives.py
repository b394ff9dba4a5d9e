"""What is wanted of a symmetry representation: the "Obj. Fn." and "Trg" of figure 14."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from texcore._core.arrays import Array, Floats
from texcore._core.errors import TexcoreError
from texcore.symmetry.options import SCALE
from texcore.synthesis.exemplar import ExemplarLike


@dataclass(frozen=True)
class Strength:
    """The objective E_symm: the variance of the representation, for `optimize`.

    Parameters
    ----------
    lower : bool
        Lower it, to make the image less symmetric. By default it is raised.

    References
    ----------
    Kim et al. 2012, "Symmetry-Guided Texture Synthesis and Manipulation", equation 4.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import symmetry
    >>> value, gradient = symmetry.Strength()(np.array([0.0, 1.0]), None, np.full(2, 0.5))
    >>> value
    0.25
    """

    lower: bool = False

    def __call__(self, symmetry: Floats, target: None, weights: Floats) -> tuple[float, Floats]:
        """Return the value, and its gradient. `weights` sum to 1."""
        centred = symmetry - float((weights * symmetry).sum())
        return float((weights * centred**2).sum()), 2 * weights * centred


@dataclass(frozen=True, eq=False)
class Distance:
    """The objective E_L2: the mean squared distance to a target, which `optimize` lowers.

    Parameters
    ----------
    like : Exemplar, MapSet or image, optional
        The image whose representation is the target. By default the input itself.
    filter : callable, optional
        What is done to that representation first, such as a `Filter`. Where it gives NaN, any value
        is accepted.
    normalized : bool
        Bring both to mean 0 and variance 1, as section 4 does. A faint pattern then counts as much
        as a bold one.
    scale : float, 0.1 to 10
        A pattern of translations in `like` keeps its pixel size times this, and repeats to fill the
        result.

    Raises
    ------
    TexcoreError
        If the scale is out of range, or the filter cannot be called.

    References
    ----------
    Kim et al. 2012, "Symmetry-Guided Texture Synthesis and Manipulation", equation 1.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import symmetry
    >>> distance = symmetry.Distance(normalized=False)
    >>> distance(np.array([0.0, 1.0]), np.zeros(2), np.full(2, 0.5))[0]
    0.5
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

    def __call__(self, symmetry: Floats, target: Floats, weights: Floats) -> tuple[float, Floats]:
        """Return the value, and its gradient. `weights` sum to 1."""
        if not self.normalized:
            return float((weights * (symmetry - target) ** 2).sum()), 2 * weights * (
                symmetry - target
            )
        (own, spread), (wanted, _) = _standardize(symmetry, weights), _standardize(target, weights)
        alike = float((weights * own * wanted).sum())
        return max(2 - 2 * alike, 0), 2 * weights * (alike * own - wanted) / spread


Objective = Strength | Distance


def _standardize(values: Floats, weights: Floats) -> tuple[Floats, float]:
    centred = values - float((weights * values).sum())
    spread = float((weights * centred**2).sum()) ** 0.5 + 1e-12
    return centred / spread, spread
