"""What a user may say about a texture, to start the search or to correct it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError


@dataclass(frozen=True, kw_only=True, eq=False)
class Marks:
    """All in pixels from the top left.

    texton: left, top, right and bottom of one texton, whose like are wanted.
    add, remove: points on textons that were missed, and on false ones.
    foreground, background: scribbles, each a line of points, over what is a texton and what is not.
    """

    texton: ArrayLike | None = None
    add: ArrayLike = ()
    remove: ArrayLike = ()
    foreground: Sequence[ArrayLike] = ()
    background: Sequence[ArrayLike] = ()


def as_points(values: ArrayLike, what: str, size: tuple[int, int] | None = None) -> Array:
    """Complex, from rows of x and y. With a size, they must lie in an image of it."""
    try:
        points = np.asarray(values, float).reshape(-1, 2)
    except (TypeError, ValueError):
        raise TexcoreError(f"{what} must be pairs of x and y.") from None
    if not (np.abs(points) < 1e12).all():
        raise TexcoreError(f"{what} must be finite numbers.")
    if size and not ((points >= 0) & (points <= size)).all():
        raise TexcoreError(f"{what} must lie in the image, which is {size[0]}x{size[1]}.")
    return points[:, 0] + 1j * points[:, 1]


def drawn(strokes: Sequence[Array], shape: tuple[int, ...]) -> Array:
    """The pixels under lines of complex points."""
    mask = np.zeros(shape, bool)
    for stroke in filter(len, strokes):
        along = np.r_[0, np.cumsum(np.abs(np.diff(stroke)))]
        mask[pixels_at(np.interp(np.arange(0, along[-1] + 0.5, 0.5), along, stroke), shape)] = True
    return mask


def pixels_at(points: Array, shape: tuple[int, ...]) -> tuple[Array, Array]:
    return points.imag.clip(0, shape[0] - 1).astype(int), points.real.clip(0, shape[1] - 1).astype(
        int
    )
