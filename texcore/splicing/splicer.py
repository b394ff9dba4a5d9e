"""Texture splicing (section 4): the textons of one texture, at the places of another."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import Array
from texcore._core.limits import check_size
from texcore._core.options import SEED
from texcore._core.progress import Progress, ProgressCallback
from texcore.imaging import depth, resampling
from texcore.imaging.mapset import MapSet
from texcore.splicing.correspondence import fitted
from texcore.splicing.finding.marks import as_points
from texcore.splicing.finding.preparing import prepare
from texcore.splicing.layouts import Layout, Spliced, arranged
from texcore.splicing.options import FOLLOW
from texcore.splicing.scatters import Scatter
from texcore.splicing.texture import Texture
from texcore.splicing.walls import Wall
from texcore.synthesis.exemplar import Exemplar, ExemplarLike

PREVIEW_SIDE = 352


class Splicer:
    """Does once all that depends on the texture alone, and then splices it into many layouts.

    >>> splicer = Splicer(prepare(photo))
    >>> frames = [splicer.splice(arranged(splicer.texture, jitter=n / 9)).maps for n in range(9)]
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
        """follow: let the backdrop of disjoint textons stretch with them, where it can."""
        Progress(progress).report(0, "Matching the textons")
        return self._splicer.splice(layout, follow, Progress(progress))

    def preview(self, layout: Layout, *, follow: bool = FOLLOW.default) -> Array:
        """The main map alone, and small, for following a drag."""
        scale = np.divide(self._small.texture.size, self.texture.size)
        width, height = np.round(scale * layout.size).clip(1).astype(int).tolist()
        small = replace(
            layout, centres=np.reshape(layout.centres, (-1, 2)) * scale, size=(width, height)
        )
        return self._small.splice(small, follow=follow).maps["color"]

    @cached_property
    def _splicer(self) -> Wall | Scatter:
        return (Wall if self.texture.tag == "cells" else Scatter)(self.texture, self._seed)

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
    """Another texture's distribution, or rows of x and y at any scale, fitted to this texture."""
    size = texture.size if size is None else check_size(size)
    points = other.points if isinstance(other, Texture) else as_points(other, "A distribution")
    if (
        size == texture.size
        and points.shape == texture.points.shape
        and np.allclose(points, texture.points, atol=0.01)
    ):
        return arranged(texture)
    cell = other.cell if isinstance(other, Texture) and other.tag == "cells" else None
    return fitted(texture, points, cell, size)


def splice(
    appearance: Texture | ExemplarLike,
    layout: Layout | Texture | ExemplarLike,
    *,
    follow: bool = FOLLOW.default,
    seed: int = SEED.default,
    progress: ProgressCallback | None = None,
) -> Spliced:
    """The textons of one texture in the arrangement of another, in every map.

    Images are prepared with nothing marked. For a layout of your own, see `layout_from`, `arranged`
    and `Layout`.

    >>> beads_in_rows = splice(beads, well_plate).maps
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
