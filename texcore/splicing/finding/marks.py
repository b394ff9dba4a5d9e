"""What a user may say about a texture, to start the search or to correct it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import Complexes, Ints, Mask, PlanePoints
from texcore._core.errors import TexcoreError


@dataclass(frozen=True, kw_only=True, eq=False)
class Marks:
    """What a user may say about a texture, to start the search or to correct it.

    All are in pixels from the top left.

    Parameters
    ----------
    texton : (left, top, right, bottom), optional
        The box of one texton, whose like are wanted.
    add, remove : array_like, (points, 2)
        Points on textons that were missed, and on false ones.
    foreground, background : sequence of array_like, each (points, 2)
        Scribbles over what is a texton, and over what is not.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import splicing
    >>> dots = np.tile(np.hypot(*np.mgrid[-16:16, -16:16]) < 8, (4, 4)) * 0.6 + 0.2
    >>> len(splicing.prepare(dots, splicing.Marks(remove=[(48, 48)])).centres)
    15
    """

    texton: ArrayLike | None = None
    add: ArrayLike = ()
    remove: ArrayLike = ()
    foreground: Sequence[ArrayLike] = ()
    background: Sequence[ArrayLike] = ()


def as_points(values: ArrayLike, what: str, size: tuple[int, int] | None = None) -> PlanePoints:
    """Convert rows of x and y to complex points. With a size, they must lie in that image."""
    try:
        points = np.asarray(values, float).reshape(-1, 2)
    except (TypeError, ValueError):
        raise TexcoreError(f"{what} must be pairs of x and y.") from None
    if not (np.abs(points) < 1e12).all():
        raise TexcoreError(f"{what} must be finite numbers.")
    if size and not ((points >= 0) & (points <= size)).all():
        raise TexcoreError(f"{what} must lie in the image, which is {size[0]}x{size[1]}.")
    return points[:, 0] + 1j * points[:, 1]


def draw_strokes(strokes: Sequence[PlanePoints], shape: tuple[int, ...]) -> Mask:
    """Return the pixels under lines of complex points."""
    mask = np.zeros(shape, bool)
    for stroke in filter(len, strokes):
        along = np.r_[0, np.cumsum(np.abs(np.diff(stroke)))]
        mask[index_pixels(np.interp(np.arange(0, along[-1] + 0.5, 0.5), along, stroke), shape)] = (
            True
        )
    return mask


def index_pixels(points: Complexes, shape: tuple[int, ...]) -> tuple[Ints, Ints]:
    return points.imag.clip(0, shape[0] - 1).astype(int), points.real.clip(0, shape[1] - 1).astype(
        int
    )
