"""A solved texture, and its rendering through any maps at any size."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from texcore._core.arrays import Array, Features, Indices, Points2
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_size
from texcore._core.progress import Progress, ProgressCallback
from texcore._jit.kernels import float32, kernel
from texcore._jit.threads import for_each, run_both
from texcore.geometry.patch_graph import Coarsening, Graph
from texcore.imaging import depth
from texcore.imaging.mapset import MapSet, find_shared_roles, unify_formats
from texcore.synthesis.analysis.sheets import Placements
from texcore.synthesis.exemplar import Exemplar, Exemplars, as_exemplars
from texcore.synthesis.render.cell_taps import Stonework
from texcore.synthesis.render.mipmaps import MapGroup, build_mipmaps
from texcore.synthesis.render.taps import Taps, Texels, find_taps

BATCH = 2**14
"""About this many texels are rendered at a time, so that their taps stay in the cache."""


class Batch(NamedTuple):
    """Some pixels of the target, as flat indices, and where they lie among the sites."""

    pixels: slice | Indices
    texels: Texels


class Padding(NamedTuple):
    """Pixels that just repeat pixels of some batch."""

    pixels: Indices
    repeated: Indices


class SiteLayout(Protocol):
    """Where the sites lie on a target, be it an image or a surface."""

    is_bent: ClassVar[bool]  # whether texels fall between the exemplars' pixels

    @property
    def graph(self) -> Graph: ...

    @property
    def coarsenings(self) -> Sequence[Coarsening]:
        """The graph's first few, as far as they come cheaply."""

    def make_batches(self, size: tuple[int, int]) -> Iterator[Batch | Padding]: ...


@dataclass(frozen=True, eq=False)
class Solution:
    """Which patch of which exemplar lies where. It holds no pixels, so it can render any maps.

    `synthesize`, `synthesize_surface`, `Canvas.solution` and `load_solution` make one.

    Attributes
    ----------
    layout : SiteLayout
        Where the sites lie on the image or the surface.
    placements : Placements
        The point of an exemplar that each site shows.
    extents : ndarray, (exemplars, 2)
        Each exemplar's width and height in working pixels.
    size : (width, height)
        The size of the first rendering, in pixels.
    stonework : Stonework or None
        For masonry, the stones' outlines and how each is fitted to its cell.

    Examples
    --------
    >>> import texcore
    >>> from texcore.samples import sample
    >>> rust = sample("rusty_paint")
    >>> solution = texcore.synthesize(rust, 128).solution
    >>> solution.render({"height": rust["height"]}, 256)
    MapSet(height; 256x256)
    """

    layout: SiteLayout
    placements: Placements
    extents: Points2  # per exemplar: its width and height in working pixels
    size: tuple[int, int]  # of the first rendering
    stonework: Stonework | None = None

    def render(
        self,
        exemplars: Exemplars,
        size: int | tuple[int, int] | None = None,
        *,
        progress: ProgressCallback | None = None,
    ) -> MapSet:
        """Replay the solution on maps that are aligned with those that it was solved for.

        Parameters
        ----------
        exemplars : Exemplar, MapSet, image, or a list of them
            As many as were solved for, in the same order. They may have other roles and another
            resolution.
        size : int or (width, height), optional
            The result's, in pixels. By default that of the first rendering.
        progress : callable, optional
            Takes the fraction done and the stage's name. Returning False cancels.

        Returns
        -------
        MapSet
            The maps that all the exemplars have.

        Raises
        ------
        TexcoreError
            If the number of exemplars differs.

        Examples
        --------
        >>> import texcore
        >>> from texcore.samples import sample
        >>> rust = sample("rusty_paint")
        >>> texcore.synthesize(rust, 128).solution.render(rust, 64).size
        (64, 64)
        """
        size = self.size if size is None else check_size(size)
        sources = as_exemplars(exemplars)
        if len(sources) != len(self.extents):
            raise TexcoreError(
                f"The solution draws on {len(self.extents)} exemplar(s), but {len(sources)} "
                "were given. Give as many, in the same order."
            )
        return render(self, sources, size, Progress(progress))


@dataclass(frozen=True, eq=False)
class Result:
    """The result of a synthesis.

    Attributes
    ----------
    maps : MapSet
        The new maps.
    solution : Solution
        Renders them again, from other maps or at another size.
    notes : tuple of str
        Anything that the user should be told.
    structure : {"lattice", "courses", "cells", "none"}
        What the material was grown as; see `find_structure`.

    Examples
    --------
    >>> import texcore
    >>> from texcore.samples import sample
    >>> result = texcore.synthesize(sample("rusty_paint"), 64)
    >>> result.maps.size, result.solution.size, result.notes
    ((64, 64), (64, 64), ())
    """

    maps: MapSet
    solution: Solution
    notes: tuple[str, ...] = ()
    structure: str = "none"


def measure_extents(exemplars: list[Exemplar], factor: int) -> Points2:
    return np.array([exemplar.size for exemplar in exemplars]) / factor


def note_dropped_maps(exemplars: list[Exemplar], maps: MapSet) -> tuple[str, ...]:
    dropped = sorted({role for exemplar in exemplars for role in exemplar.maps} - set(maps))
    return tuple(f"The {r} map was left out, since not every exemplar has one." for r in dropped)


class Renderer:
    """Holds a target's maps, and fills in their pixels from the exemplars.

    Of a sequence it renders the last frame alone, unless `animated`. For `sharpen`, see
    `build_mipmaps`.
    """

    def __init__(
        self,
        exemplars: list[Exemplar],
        extents: Points2,
        size: tuple[int, int],
        animated: bool,
        sharpen: bool = False,
    ) -> None:
        sets = [exemplar.maps for exemplar in exemplars]
        count = max(len(maps.frames) for maps in sets) if animated else 1
        made: dict[str, list[Array]] = {role: [] for role in find_shared_roles(sets)}
        self._frames: list[tuple[list[MapGroup], dict[str, Array]]] = []
        for frame in range(1, count + 1):
            values, pixels = {}, {}
            for role in made:
                if frame < count and not any(role in maps.earlier for maps in sets):
                    continue
                series = [maps.list_frames(role) for maps in sets]
                images = unify_formats(role, [s[(frame * len(s) - 1) // count] for s in series])
                values[role] = [
                    e.prepare_for_filtering(role, i) for e, i in zip(exemplars, images, strict=True)
                ]
                pixels[role] = np.zeros((size[0] * size[1], images[0].shape[-1]), images[0].dtype)
                made[role].append(pixels[role].reshape(size[1], size[0], -1))
            self._frames.append((build_mipmaps(values, extents, sharpen), pixels))
        self.maps = MapSet(
            {role: frames[-1] for role, frames in made.items()},
            earlier={role: frames[:-1] for role, frames in made.items()},
        )

    def draw(self, where: slice | Indices, taps: Taps) -> None:
        if isinstance(where, slice):
            where = np.arange(where.start, where.stop, dtype=np.int32)
        where = where.astype(np.int32, copy=False)
        for groups, pixels in self._frames:
            for group in groups:
                found = group.read(taps)
                for role, channels in group.channels.items():
                    if pixels[role].dtype == np.float16:  # which kernels cannot hold
                        pixels[role][where] = found[:, channels]
                    else:
                        white = depth.get_white(pixels[role].dtype)
                        _store_texels(found, channels.start, white, where, pixels[role])

    def draw_all(
        self, solution: Solution, batches: Iterable[Batch | Padding], progress: Progress
    ) -> None:
        paddings: list[Padding] = []
        counts: list[int] = []

        def draw(batch: Batch | Padding) -> None:
            if isinstance(batch, Padding):
                paddings.append(batch)
            else:
                self.draw(batch.pixels, find_solution_taps(solution, batch.texels))
                counts.append(len(batch.texels.chart))

        def pad(padding: Padding) -> None:
            for pixels in (
                _view_as_items(image) for _, frame in self._frames for image in frame.values()
            ):
                pixels[padding.pixels] = pixels.take(padding.repeated)

        total = self.maps.size[0] * self.maps.size[1]
        _ = solution.layout.graph  # made once, before the threads ask for it
        for_each(draw, batches, lambda: progress.report(sum(counts) / total, "Rendering the maps"))
        for_each(pad, paddings)
        progress.report(1, "Rendering the maps")


def find_solution_taps(solution: Solution, texels: Texels) -> Taps:
    if solution.stonework:
        return solution.stonework.find_taps(solution.layout.graph, texels)[0]
    return find_taps(solution.layout.graph, solution.placements, texels)


def render(
    solution: Solution, exemplars: list[Exemplar], size: tuple[int, int], progress: Progress
) -> MapSet:
    progress.report(0, "Rendering the maps")
    is_resampled = solution.layout.is_bent or solution.stonework is not None
    batches, renderer = run_both(
        lambda: solution.layout.make_batches(size),
        lambda: Renderer(exemplars, solution.extents, size, True, is_resampled),
    )
    renderer.draw_all(solution, batches, progress)
    return renderer.maps


@kernel
def _store_texels(
    found: Features, first_channel: int, white: int, where: Indices, pixels: Array
) -> None:
    """Store texels, converted as by `depth.from_float`."""
    for texel in range(np.uint64(len(where))):
        for channel in range(np.uint64(pixels.shape[1])):
            value = found[texel, np.uint64(first_channel) + channel]
            if white > 1:
                value = min(max(value, float32(0)), float32(1)) * float32(white) + float32(0.5)
            pixels[np.uint64(where[texel]), channel] = value


def _view_as_items(pixels: Array) -> Array:
    """View each pixel as one item, which NumPy moves several times faster than a row."""
    return np.ascontiguousarray(pixels).view(f"V{pixels.itemsize * pixels.shape[1]}")[:, 0]
