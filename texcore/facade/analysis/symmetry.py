"""Symmetry profiles, integral symmetry, and the normalized scores of a decomposition (section 4).

A profile is piecewise linear, and so is kept as its kinks: where its slope changes, and by how
much. Integrating equation 2 by parts twice turns it into a sum over those.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erf

from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError
from texcore.facade.analysis.assembly import with_types
from texcore.facade.model import rects
from texcore.facade.model.boxes import Box
from texcore.facade.model.rects import X, Y
from texcore.facade.options import HORIZONTAL_WEIGHT

Value = TypeVar("Value", float, Array)


class Kinks(NamedTuple):
    """The profiles of pairs of boxes, four kinks to a row, and the indices of each pair."""

    positions: Array
    bends: Array
    first: Array
    second: Array


def kinks(boxes: Sequence[Box], axis: int) -> Kinks:
    """Each box with itself, and with every repetition that a reflection can lay it on."""
    places = rects.stacked(box.rect for box in boxes)
    numbers: dict[tuple[str, int | None], int] = {}
    types = np.array([numbers.setdefault((b.label, b.type), len(numbers)) for b in boxes])
    shared = rects.overlaps(places[:, None], places)[..., 1 - axis]
    first, second = np.nonzero(np.triu((types[:, None] == types) & (shared > 0)))
    ends = places[:, [axis, axis + 2]]
    positions = (ends[first, :, None] + ends[second, None, :]).reshape(-1, 4) / 2
    # Distinct boxes count in both orders, so that a box cut in two scores as the whole does.
    weights = shared[first, second] * np.where(first == second, 1, 2)
    return Kinks(positions, weights[:, None] * [2, -2, -2, 2], first, second)


def weighted(profiles: Kinks, start: float, stop: float) -> Array:
    """Equation 2 for each pair, under the centricity Gaussian of an extent that holds it."""
    sigma = (stop - start) / 3
    x = (profiles.positions - (start + stop) / 2) / sigma
    twice_integrated = sigma**2 / 2 * (np.sqrt(np.pi) * x * erf(x) + np.exp(-x * x))
    return (profiles.bends * twice_integrated).sum(axis=1)


_UNIT_BOX = float(weighted(kinks([Box((0, 0, 1, 1))], X), 0, 1)[0])


def blank_symmetry(bounds: Array, horizontal_weight: float) -> Array:
    """The integral symmetry of rectangles that are each one box."""
    width, height = np.moveaxis(rects.sizes(bounds), -1, 0)
    mean_side = horizontal_weight * width + (1 - horizontal_weight) * height
    return _UNIT_BOX * width * height * mean_side


def normalized_split(a: Value, blank_a: Value, b: Value, blank_b: Value) -> Value:
    """Equation 3."""
    return (a / blank_a + b / blank_b) / 2


def normalized_layering(a: Value, blank_a: Value, b: Value, blank_b: Value) -> Value:
    """Equation 4."""
    return (a + b) / (blank_a + blank_b)


def symmetry_profile(boxes: Sequence[Box], positions: ArrayLike, axis: int = X) -> Array:
    """The area that the boxes share with their repetitions, mirrored about each position."""
    profiles = kinks(_typed(boxes), axis)
    beyond = np.asarray(positions, float)[..., None] - profiles.positions.ravel()
    return beyond.clip(0) @ profiles.bends.ravel()


def integral_symmetry(
    boxes: Sequence[Box], horizontal_weight: float = HORIZONTAL_WEIGHT.default
) -> float:
    """Equation 2: the symmetry profiles along x and y, each weighted towards its middle."""
    typed = _typed(boxes)
    whole = rects.bounds(box.rect for box in typed)
    x, y = (weighted(kinks(typed, a), whole[a], whole[a + 2]).sum() for a in (X, Y))
    return float(horizontal_weight * x + (1 - horizontal_weight) * y)


def split_score(
    a: Sequence[Box], b: Sequence[Box], horizontal_weight: float = HORIZONTAL_WEIGHT.default
) -> float:
    """The normalized integral symmetry of the two sides of a split, from 0 to 1."""
    return normalized_split(*_measured(a, horizontal_weight), *_measured(b, horizontal_weight))


def layering_score(
    a: Sequence[Box], b: Sequence[Box], horizontal_weight: float = HORIZONTAL_WEIGHT.default
) -> float:
    """The normalized integral symmetry of a completed bottom layer and a top one, from 0 to 1."""
    return normalized_layering(*_measured(a, horizontal_weight), *_measured(b, horizontal_weight))


def _measured(boxes: Sequence[Box], horizontal_weight: float) -> tuple[float, float]:
    """Boxes that overlap could outdo their blank bounding box, and are held to it."""
    symmetry = integral_symmetry(boxes, horizontal_weight)
    whole = np.array(rects.bounds(box.rect for box in boxes))
    blank = float(blank_symmetry(whole, horizontal_weight))
    return min(symmetry, blank), blank


def _typed(boxes: Sequence[Box]) -> list[Box]:
    if not boxes:
        raise TexcoreError("Symmetry needs at least one box.")
    return with_types(boxes, rects.bounds(box.rect for box in boxes))
