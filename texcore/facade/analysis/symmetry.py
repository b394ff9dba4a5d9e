"""Symmetry profiles, integral symmetry, and the normalized scores of a decomposition (section 4).

A profile is piecewise linear, and so is kept as its kinks: where its slope changes, and by how
much. Integrating equation 2 by parts twice turns it into a sum over those.
"""

from collections.abc import Sequence
from typing import Annotated, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erf

from texcore._core.arrays import Array, Floats, Indices, Values
from texcore._core.errors import TexcoreError
from texcore.facade.analysis.assembly import assign_types
from texcore.facade.model import rects
from texcore.facade.model.boxes import Box
from texcore.facade.model.rects import X, Y
from texcore.facade.options import HORIZONTAL_WEIGHT

Value = TypeVar("Value", float, Array)


class Kinks(NamedTuple):
    """The profiles of pairs of boxes, four kinks to a row, and the indices of each pair."""

    positions: Annotated[Floats, "pairs, 4"]
    bends: Annotated[Floats, "pairs, 4"]
    first: Indices
    second: Indices


def find_kinks(boxes: Sequence[Box], axis: int) -> Kinks:
    """Pair each box with itself, and with every repetition that a reflection can lay it on."""
    places = rects.stack(box.rect for box in boxes)
    numbers: dict[tuple[str, int | None], int] = {}
    types = np.array([numbers.setdefault((b.label, b.type), len(numbers)) for b in boxes])
    shared = rects.measure_overlaps(places[:, None], places)[..., 1 - axis]
    first, second = np.nonzero(np.triu((types[:, None] == types) & (shared > 0)))
    ends = places[:, [axis, axis + 2]]
    positions = (ends[first, :, None] + ends[second, None, :]).reshape(-1, 4) / 2
    # Distinct boxes count in both orders, so that a box cut in two scores as the whole does.
    weights = shared[first, second] * np.where(first == second, 1, 2)
    return Kinks(positions, weights[:, None] * [2, -2, -2, 2], first, second)


def integrate_profiles(profiles: Kinks, start: float, stop: float) -> Values:
    """Apply equation 2 to each pair, under the centricity Gaussian of an extent that holds it."""
    sigma = (stop - start) / 3
    x = (profiles.positions - (start + stop) / 2) / sigma
    twice_integrated = sigma**2 / 2 * (np.sqrt(np.pi) * x * erf(x) + np.exp(-x * x))
    return (profiles.bends * twice_integrated).sum(axis=1)


_UNIT_BOX = float(integrate_profiles(find_kinks([Box((0, 0, 1, 1))], X), 0, 1)[0])


def measure_blank_symmetry(bounds: Annotated[Floats, "..., 4"], horizontal_weight: float) -> Floats:
    """Return the integral symmetry of rectangles that are each one box."""
    width, height = np.moveaxis(rects.get_sizes(bounds), -1, 0)
    mean_side = horizontal_weight * width + (1 - horizontal_weight) * height
    return _UNIT_BOX * width * height * mean_side


def normalize_split(a: Value, blank_a: Value, b: Value, blank_b: Value) -> Value:
    """Apply equation 3."""
    return (a / blank_a + b / blank_b) / 2


def normalize_layering(a: Value, blank_a: Value, b: Value, blank_b: Value) -> Value:
    """Apply equation 4."""
    return (a + b) / (blank_a + blank_b)


def symmetry_profile(boxes: Sequence[Box], positions: ArrayLike, axis: int = X) -> Floats:
    """Measure the area that boxes share with their repetitions, mirrored about each position.

    Parameters
    ----------
    boxes : sequence of Box
        Those of one label and type repeat each other.
    positions : array_like
        Of the mirror lines, in pixels.
    axis : {0, 1}
        0 mirrors left and right, and 1 top and bottom.

    Returns
    -------
    ndarray
        In square pixels, shaped as `positions`.

    Raises
    ------
    TexcoreError
        If there is no box.

    References
    ----------
    Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", section 4.1.

    Examples
    --------
    >>> from texcore import facade
    >>> facade.symmetry_profile([facade.Box((0, 0, 10, 20))], [0, 2.5, 5]).tolist()
    [0.0, 100.0, 200.0]
    """
    profiles = find_kinks(_check_boxes(boxes), axis)
    beyond = np.asarray(positions, float)[..., None] - profiles.positions.ravel()
    return beyond.clip(0) @ profiles.bends.ravel()


def integral_symmetry(
    boxes: Sequence[Box], horizontal_weight: float = HORIZONTAL_WEIGHT.default
) -> float:
    """Integrate the symmetry profiles along x and y, each weighted towards its middle.

    Parameters
    ----------
    boxes : sequence of Box
        Those of one label and type repeat each other.
    horizontal_weight : float
        From 0 to 1: how much left-right symmetry counts, against top-bottom symmetry.

    Returns
    -------
    float
        In cubic pixels.

    Raises
    ------
    TexcoreError
        If there is no box.

    References
    ----------
    Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", section 4.1,
    equation 2.

    Examples
    --------
    >>> from texcore.facade import Box, integral_symmetry
    >>> small, large = [Box((0, 0, 10, 10))], [Box((0, 0, 20, 20))]
    >>> round(integral_symmetry(large) / integral_symmetry(small))
    8
    """
    typed = _check_boxes(boxes)
    whole = rects.enclose(box.rect for box in typed)
    x, y = (integrate_profiles(find_kinks(typed, a), whole[a], whole[a + 2]).sum() for a in (X, Y))
    return float(horizontal_weight * x + (1 - horizontal_weight) * y)


def split_score(
    a: Sequence[Box], b: Sequence[Box], horizontal_weight: float = HORIZONTAL_WEIGHT.default
) -> float:
    """Score a split by the normalized integral symmetry of its two sides.

    Parameters
    ----------
    a, b : sequence of Box
        The two sides.
    horizontal_weight : float
        From 0 to 1: how much left-right symmetry counts, against top-bottom symmetry.

    Returns
    -------
    float
        From 0 to 1, which is the score of two single boxes.

    Raises
    ------
    TexcoreError
        If a side has no box.

    References
    ----------
    Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", section 4.2,
    equation 3.

    Examples
    --------
    >>> from texcore.facade import Box, split_score
    >>> round(split_score([Box((0, 0, 10, 10))], [Box((20, 0, 50, 10))]), 6)
    1.0
    """
    return normalize_split(
        *_measure_symmetry(a, horizontal_weight), *_measure_symmetry(b, horizontal_weight)
    )


def layering_score(
    a: Sequence[Box], b: Sequence[Box], horizontal_weight: float = HORIZONTAL_WEIGHT.default
) -> float:
    """Score a layering by the normalized integral symmetry of its two layers.

    Parameters
    ----------
    a, b : sequence of Box
        The bottom layer, completed where it was covered, and the top one.
    horizontal_weight : float
        From 0 to 1: how much left-right symmetry counts, against top-bottom symmetry.

    Returns
    -------
    float
        From 0 to 1, which is the score of two single boxes.

    Raises
    ------
    TexcoreError
        If a layer has no box.

    References
    ----------
    Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", section 4.2,
    equation 4.

    Examples
    --------
    >>> from texcore.facade import Box, layering_score
    >>> round(layering_score([Box((0, 0, 50, 50))], [Box((20, 20, 30, 50), "door")]), 6)
    1.0
    """
    return normalize_layering(
        *_measure_symmetry(a, horizontal_weight), *_measure_symmetry(b, horizontal_weight)
    )


def _measure_symmetry(boxes: Sequence[Box], horizontal_weight: float) -> tuple[float, float]:
    """Return the boxes' symmetry and their blank box's. Overlaps may not lift it above that."""
    symmetry = integral_symmetry(boxes, horizontal_weight)
    whole = np.array(rects.enclose(box.rect for box in boxes))
    blank = float(measure_blank_symmetry(whole, horizontal_weight))
    return min(symmetry, blank), blank


def _check_boxes(boxes: Sequence[Box]) -> list[Box]:
    if not boxes:
        raise TexcoreError("Symmetry needs at least one box.")
    return assign_types(boxes, rects.enclose(box.rect for box in boxes))
