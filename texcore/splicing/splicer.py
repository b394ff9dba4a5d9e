"""Texture splicing (section 4): the textons of one texture, at the places of another."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import Image
from texcore._core.limits import check_size
from texcore._core.options import SEED
from texcore._core.progress import Progress, ProgressCallback
from texcore.imaging import depth, resampling
from texcore.imaging.mapset import MapSet
from texcore.splicing.correspondence import fit_distribution
from texcore.splicing.finding.marks import as_points
from texcore.splicing.finding.preparing import prepare
from texcore.splicing.layouts import Layout, Spliced, arranged
from texcore.splicing.options import FOLLOW
from texcore.splicing.scatters import ScatterSplicer
from texcore.splicing.texture import Texture
from texcore.splicing.walls import WallSplicer
from texcore.synthesis.exemplar import Exemplar, ExemplarLike

PREVIEW_SIDE = 352


class Splicer:
    """Does once all that depends on the texture alone, and then splices it into many layouts.

    Parameters
    ----------
    texture : Texture
        From `prepare`.
    seed : int
        Another seed regrows the backdrop, and picks stones, differently.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import splicing
    >>> dots = np.tile(np.hypot(*np.mgrid[-16:16, -16:16]) < 8, (4, 4)) * 0.6 + 0.2
    >>> splicer = splicing.Splicer(splicing.prepare(dots))
    >>> layouts = [splicing.arranged(splicer.texture, jitter=n / 9) for n in range(3)]
    >>> [splicer.splice(layout).maps.size for layout in layouts]
    [(128, 128), (128, 128), (128, 128)]
    """

    def __init__(self, texture: Texture, seed: int = SEED.default) -> None:
        SEED.check(seed)
        self.texture, self._seed = texture, seed

    def splice(
        self,
        layout: Layout,
        *,
        follow: bool = FOLLOW.default,
        progress: ProgressCallback | None = None,
    ) -> Spliced:
        """Put the textons at the places of a layout.

        Parameters
        ----------
        layout : Layout
            From `layout_from` or `arranged`.
        follow : bool
            As for the function `splice`.
        progress : callable, optional
            Takes the fraction done and the stage's name. Returning False cancels.

        Returns
        -------
        Spliced
            The maps, and the layout with the texton that each place took.

        Examples
        --------
        >>> import numpy as np
        >>> from texcore import splicing
        >>> dots = np.tile(np.hypot(*np.mgrid[-16:16, -16:16]) < 8, (4, 4)) * 0.6 + 0.2
        >>> splicer = splicing.Splicer(splicing.prepare(dots))
        >>> splicer.splice(splicing.arranged(splicer.texture, jitter=0.3)).maps.size
        (128, 128)
        """
        Progress(progress).report(0, "Matching the textons")
        return self._splicer.splice(layout, follow, Progress(progress))

    def preview(self, layout: Layout, *, follow: bool = FOLLOW.default) -> Image:
        """Splice quickly and small, as for following a drag.

        Parameters
        ----------
        layout : Layout
            In the pixels of the full result.
        follow : bool
            As for the function `splice`.

        Returns
        -------
        ndarray, (height, width, channels)
            The main map alone, at most about 350 pixels a side.

        Examples
        --------
        >>> import numpy as np
        >>> from texcore import splicing
        >>> dots = np.tile(np.hypot(*np.mgrid[-16:16, -16:16]) < 8, (4, 4)) * 0.6 + 0.2
        >>> splicer = splicing.Splicer(splicing.prepare(dots))
        >>> splicer.preview(splicing.arranged(splicer.texture, jitter=0.3)).shape
        (128, 128, 1)
        """
        scale = np.divide(self._small.texture.size, self.texture.size)
        width, height = np.round(scale * layout.size).clip(1).astype(int).tolist()
        small = replace(
            layout, centres=np.reshape(layout.centres, (-1, 2)) * scale, size=(width, height)
        )
        return self._small.splice(small, follow=follow).maps["color"]

    @cached_property
    def _splicer(self) -> WallSplicer | ScatterSplicer:
        return (WallSplicer if self.texture.tag == "cells" else ScatterSplicer)(
            self.texture, self._seed
        )

    @cached_property
    def _small(self) -> "Splicer":
        main, scale = (
            self.texture.maps[self.texture.maps.main_role],
            min(PREVIEW_SIDE / np.sqrt(np.prod(self.texture.size)), 1),
        )
        width, height = (max(round(side * scale), 1) for side in self.texture.size)
        color = depth.from_float(
            resampling.resize(Exemplar(main).fill_ignored(main), (width, height)), main.dtype
        )
        return Splicer(replace(self.texture, maps=MapSet({"color": color})), self._seed)


def layout_from(
    texture: Texture, other: Texture | ArrayLike, size: int | tuple[int, int] | None = None
) -> Layout:
    """Fit another distribution of places to a texture.

    It is scaled to the texture's own spacing, turned to its rows, and repeated to fill the result.

    Parameters
    ----------
    texture : Texture
        The one whose textons will be placed.
    other : Texture or array_like, (points, 2)
        Another texture, or rows of x and y at any scale.
    size : int or (width, height), optional
        The result's, in pixels. By default the texture's.

    Returns
    -------
    Layout
        For `splice`.

    Raises
    ------
    TexcoreError
        If there are fewer than two points, or the result would take over 5000.

    References
    ----------
    Liu et al. 2009, "Texture Splicing", section 4.1.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import splicing
    >>> dots = np.tile(np.hypot(*np.mgrid[-16:16, -16:16]) < 8, (4, 4)) * 0.6 + 0.2
    >>> staggered = [(x + y % 2 / 2, y) for x in range(6) for y in range(6)]
    >>> splicing.layout_from(splicing.prepare(dots), staggered, (256, 128)).size
    (256, 128)
    """
    size = texture.size if size is None else check_size(size)
    points = other.points if isinstance(other, Texture) else as_points(other, "A distribution")
    if (
        size == texture.size
        and points.shape == texture.points.shape
        and np.allclose(points, texture.points, atol=0.01)
    ):
        return arranged(texture)
    cell = other.cell if isinstance(other, Texture) and other.tag == "cells" else None
    return fit_distribution(texture, points, cell, size)


def splice(
    appearance: Texture | ExemplarLike,
    layout: Layout | Texture | ExemplarLike,
    *,
    follow: bool = FOLLOW.default,
    seed: int = SEED.default,
    progress: ProgressCallback | None = None,
) -> Spliced:
    """Put the textons of one texture in the arrangement of another, in every map.

    Parameters
    ----------
    appearance : Texture, Exemplar, MapSet or image
        The one whose textons show. An image is prepared with nothing marked.
    layout : Layout, Texture, Exemplar, MapSet or image
        Where they go. For a layout of your own, see `layout_from`, `arranged` and `Layout`.
    follow : bool
        Let the backdrop of disjoint textons stretch with them, where it can.
    seed : int
        Another seed regrows the backdrop, and picks stones, differently.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    Spliced
        The new maps and their layout.

    Raises
    ------
    TexcoreError
        If no textons are found in an image.

    References
    ----------
    Liu et al. 2009, "Texture Splicing", section 4.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import splicing
    >>> dots = np.tile(np.hypot(*np.mgrid[-16:16, -16:16]) < 8, (4, 4)) * 0.6 + 0.2
    >>> texture = splicing.prepare(dots)
    >>> splicing.splice(texture, splicing.arranged(texture, lattice="hexagonal")).maps
    MapSet(color; 128x128)
    """
    steps = Progress(progress)
    texture = (
        appearance
        if isinstance(appearance, Texture)
        else prepare(appearance, progress=steps.part(0, 0.25).report)
    )
    if not isinstance(layout, Layout):
        other = texture if layout is appearance else layout
        other = (
            other
            if isinstance(other, Texture)
            else prepare(other, progress=steps.part(0.25, 0.5).report)
        )
        layout = layout_from(texture, other)
    return Splicer(texture, seed).splice(layout, follow=follow, progress=steps.part(0.5, 1).report)
