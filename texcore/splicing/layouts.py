"""Where textons are to lie: the placement distribution, and changes to a texture's own."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from texcore._core.arrays import Indices, PlanePoints, Values
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_size
from texcore._core.options import SEED
from texcore._jit.kernels import draw_uniform
from texcore.imaging.mapset import MapSet
from texcore.splicing.finding.marks import as_points
from texcore.splicing.options import JITTER, LATTICE, MAX_TEXTONS, SCALE
from texcore.splicing.texture import Texture


@dataclass(frozen=True, eq=False)
class Layout:
    """The places for textons in a result.

    Parameters
    ----------
    centres : array_like, (places, 2)
        (x, y) in pixels from the top left.
    size : (width, height)
        The result's, in pixels.
    textons : array_like of int, (places,), optional
        Which of the texture's goes to each place, or -1 for any. By default all are matched.
    keeps_backdrop : bool
        Whether the backdrop keeps what is not plain in it, such as the rim of a dish.

    Raises
    ------
    TexcoreError
        If there is no place, or there are over 5000.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import splicing
    >>> dots = np.tile(np.hypot(*np.mgrid[-16:16, -16:16]) < 8, (4, 4)) * 0.6 + 0.2
    >>> pair = splicing.Layout([(30, 30), (90, 30)], size=(120, 60))
    >>> splicing.splice(dots, pair).maps.size
    (120, 60)
    """

    centres: ArrayLike
    size: tuple[int, int]
    textons: ArrayLike | None = None
    keeps_backdrop: bool = True

    def __post_init__(self) -> None:
        check_size(self.size, "The layout's")
        if not 0 < len(self.points) <= MAX_TEXTONS:
            raise TexcoreError(
                f"A layout needs from 1 to {MAX_TEXTONS} places, not {len(self.points)}."
            )
        own = np.asarray(self.textons)
        if self.textons is not None and (
            own.shape != self.points.shape or own.dtype.kind not in "iu"
        ):
            raise TexcoreError("A layout's textons must be one whole number for each place.")

    @property
    def points(self) -> PlanePoints:
        return as_points(self.centres, "A layout's places")

    def at(self, points: PlanePoints, textons: Indices | None = None) -> "Layout":
        return replace(self, centres=np.c_[points.real, points.imag], textons=textons)


@dataclass(frozen=True, eq=False)
class Spliced:
    """The result of splicing.

    Attributes
    ----------
    maps : MapSet
        The new maps.
    layout : Layout
        Which texton lies where. It can be edited and spliced again.
    notes : tuple of str
        Anything that the user should be told.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import splicing
    >>> dots = np.tile(np.hypot(*np.mgrid[-16:16, -16:16]) < 8, (4, 4)) * 0.6 + 0.2
    >>> len(splicing.splice(dots, dots).layout.centres)
    16
    """

    maps: MapSet
    layout: Layout
    notes: tuple[str, ...] = ()


def arranged(
    texture: Texture,
    layout: Layout | None = None,
    *,
    scale: float = SCALE.default,
    lattice: str | None = None,
    jitter: float = JITTER.default,
    seed: int = SEED.default,
) -> Layout:
    """Snap a layout to a lattice, spread it out or jitter it.

    Parameters
    ----------
    texture : Texture
        From `prepare`.
    layout : Layout, optional
        By default the texture's own.
    scale : float, 0.25 to 4
        Spread the textons out by this factor. The image grows with them.
    lattice : {"square", "hexagonal"}, optional
        Snap them to rows and columns, or to rows of which every other is shifted.
    jitter : float, 0 to 1
        Move each at random, by up to this share of their spacing.
    seed : int
        Another seed gives another jitter.

    Returns
    -------
    Layout
        For `splice`.

    Raises
    ------
    TexcoreError
        If a value is out of range.

    References
    ----------
    Liu et al. 2009, "Texture Splicing", figure 9: self-splicing.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import splicing
    >>> dots = np.tile(np.hypot(*np.mgrid[-16:16, -16:16]) < 8, (4, 4)) * 0.6 + 0.2
    >>> splicing.arranged(splicing.prepare(dots), scale=1.5, jitter=0.3).size
    (192, 192)
    """
    SCALE.check(scale)
    JITTER.check(jitter)
    SEED.check(seed)
    layout = layout or Layout(texture.centres, texture.size, np.arange(len(texture.points)))
    if lattice is not None:
        LATTICE.check(lattice)
        layout = layout.at(_fit_lattice(texture, layout, lattice == "hexagonal"))
    size = max(round(layout.size[0] * scale), 1), max(round(layout.size[1] * scale), 1)
    x, y = jitter * (2 * draw_uniform(seed, 2 * len(layout.points)).reshape(2, -1) - 1)
    cell = texture.cell if texture.tag == "cells" else (1 + 1j) * measure_spacing(layout.points, 2)
    points = scale * (layout.points + (x * cell.real + 1j * y * cell.imag) / 2)
    return replace(layout, centres=np.c_[points.real, points.imag], size=size)


def measure_spacing(points: PlanePoints, count: int = 4) -> float:
    """Return the mean distance to each point's nearest few."""
    if len(points) < 2:
        return 1.0
    rows = np.c_[points.real, points.imag]
    return float(KDTree(rows).query(rows, min(count + 1, len(points)))[0][:, 1:].mean())


def measure_extent(points: PlanePoints) -> tuple[complex, complex]:
    """Return the top left corner and the size of the box that points fill, with a margin."""
    low, high = (complex(pick(points.real), pick(points.imag)) for pick in (np.min, np.max))
    margin = measure_spacing(points, 2) * (1 + 1j)
    return low - margin / 2, high - low + margin


def _fit_lattice(texture: Texture, layout: Layout, is_hexagonal: bool) -> PlanePoints:
    """Return a lattice that is as dense as the layout, and as nearly in step with it as can be."""
    points, corner, cell = layout.points, 0j, texture.cell
    room = complex(*layout.size)
    if texture.tag != "cells":
        corner, room = measure_extent(points)
        side = np.sqrt(room.real * room.imag / len(points))
        cell = side * (complex(0.75**-0.25, 0.75**0.25) if is_hexagonal else 1 + 1j)

    def fit_lines(values: Values, start: float, length: float, step: float) -> Values:
        steps = step * np.linspace(0.93, 1.07, 141)[:, None]
        phases = np.exp(2j * np.pi * values / steps).mean(axis=1)
        best = np.abs(phases).argmax()
        if abs(phases[best]) > 0.5:  # there are rows already, so they stay
            step, first = steps[best, 0], np.angle(phases[best]) / (2 * np.pi) * steps[best, 0]
        else:
            step = length / max(round(length / step), 1)
            first = start + step / 2
        return first + step * np.arange(
            np.floor((start - first) / step), (start + length - first) / step + 1
        )

    x, y = (
        fit_lines(points.real, corner.real, room.real, cell.real),
        fit_lines(points.imag, corner.imag, room.imag, cell.imag),
    )
    shifts = is_hexagonal * (np.arange(len(y)) % 2 - 0.5) * (x[1] - x[0]) / 2
    found = (x + (shifts + 1j * y)[:, None]).ravel() - corner
    margin = cell * (0.4 if texture.tag == "cells" else -0.2)
    is_inside = (np.abs(found.real - room.real / 2) < room.real / 2 + margin.real) & (
        np.abs(found.imag - room.imag / 2) < room.imag / 2 + margin.imag
    )
    return corner + found[is_inside]
