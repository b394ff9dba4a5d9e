"""A solved texture, and its rendering through any maps at any size."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_size
from texcore._core.progress import Progress, ProgressCallback
from texcore._jit.kernels import float32, kernel
from texcore._jit.threads import beside, for_each
from texcore.geometry.patch_graph import Graph
from texcore.imaging import depth
from texcore.imaging.mapset import MapSet, in_one_format, shared_roles
from texcore.synthesis.analysis.sheets import Placements
from texcore.synthesis.exemplar import Exemplar, Exemplars, as_exemplars
from texcore.synthesis.render.mipmaps import Bundle, bundles
from texcore.synthesis.render.taps import Taps, Texels, find_taps

BATCH = 2**15
"""About this many texels are rendered at a time, so that their taps stay in the cache."""


class Batch(NamedTuple):
    """Some pixels of the target, as flat indices, and where they lie among the sites."""

    pixels: slice | Array
    texels: Texels


class Padding(NamedTuple):
    """Pixels that just repeat pixels of some batch."""

    pixels: Array
    repeated: Array


class Layout(Protocol):
    """Where the sites lie on a target, be it an image or a surface."""

    is_bent: ClassVar[bool]  # whether texels fall between the exemplars' pixels

    @property
    def graph(self) -> Graph: ...

    def batches(self, size: tuple[int, int]) -> Iterator[Batch | Padding]: ...


@dataclass(frozen=True, eq=False)
class Solution:
    """Which patch of which exemplar lies where. It holds no pixels, so it can render any maps."""

    layout: Layout
    placements: Placements
    extents: Array  # per exemplar: its width and height in working pixels
    size: tuple[int, int]  # of the first rendering

    def render(
        self,
        exemplars: Exemplars,
        size: int | tuple[int, int] | None = None,
        *,
        progress: ProgressCallback | None = None,
    ) -> MapSet:
        """Replay the solution on maps aligned with those that it was solved for.

        The maps may have other roles and another resolution. `size` is the result's, in pixels.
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
    """The maps that a synthesis made, its solution, and anything that the user should be told."""

    maps: MapSet
    solution: Solution
    notes: tuple[str, ...] = ()


def finish(
    layout: Layout,
    placements: Placements,
    exemplars: list[Exemplar],
    factor: int,
    size: tuple[int, int],
    progress: Progress,
) -> Result:
    """Render a fresh solution through the exemplars that it was solved for."""
    extents = np.array([exemplar.size for exemplar in exemplars]) / factor
    solution = Solution(layout, placements, extents, size)
    maps = render(solution, exemplars, size, progress)
    return Result(maps, solution, dropped_notes(exemplars, maps))


def dropped_notes(exemplars: list[Exemplar], maps: MapSet) -> tuple[str, ...]:
    dropped = sorted({role for exemplar in exemplars for role in exemplar.maps} - set(maps))
    return tuple(f"The {r} map was left out, since not every exemplar has one." for r in dropped)


class Renderer:
    """Holds a target's maps, and fills in their pixels from the exemplars.

    Of a sequence it renders the last frame alone, unless `animated`. For `crisp`, see `bundles`.
    """

    def __init__(
        self,
        exemplars: list[Exemplar],
        extents: Array,
        size: tuple[int, int],
        animated: bool,
        crisp: bool = False,
    ) -> None:
        sets = [exemplar.maps for exemplar in exemplars]
        count = max(len(maps.frames) for maps in sets) if animated else 1
        made: dict[str, list[Array]] = {role: [] for role in shared_roles(sets)}
        self._frames: list[tuple[list[Bundle], dict[str, Array]]] = []
        for frame in range(1, count + 1):
            values, pixels = {}, {}
            for role in made:
                if frame < count and not any(role in maps.earlier for maps in sets):
                    continue
                series = [maps.over_time(role) for maps in sets]
                images = in_one_format(role, [s[(frame * len(s) - 1) // count] for s in series])
                values[role] = [
                    e.for_filtering(role, i) for e, i in zip(exemplars, images, strict=True)
                ]
                pixels[role] = np.zeros((size[0] * size[1], images[0].shape[-1]), images[0].dtype)
                made[role].append(pixels[role].reshape(size[1], size[0], -1))
            self._frames.append((bundles(values, extents, crisp), pixels))
        self.maps = MapSet(
            {role: frames[-1] for role, frames in made.items()},
            earlier={role: frames[:-1] for role, frames in made.items()},
        )

    def draw(self, where: slice | Array, taps: Taps) -> None:
        if isinstance(where, slice):
            where = np.arange(where.start, where.stop)
        for readers, pixels in self._frames:
            for bundle in readers:
                found = bundle.read(taps)
                for role, channels in bundle.channels.items():
                    if pixels[role].dtype == np.float16:  # which kernels cannot hold
                        pixels[role][where] = found[:, channels]
                    else:
                        white = depth.white(pixels[role].dtype)
                        _put(found, channels.start, white, where.astype(np.int32), pixels[role])

    def draw_all(
        self, solution: Solution, batches: Iterable[Batch | Padding], progress: Progress
    ) -> None:
        paddings: list[Padding] = []
        counts: list[int] = []

        def draw(batch: Batch | Padding) -> None:
            if isinstance(batch, Padding):
                paddings.append(batch)
            else:
                self.draw(batch.pixels, find_taps(graph, solution.placements, batch.texels))
                counts.append(len(batch.texels.chart))

        def pad(padding: Padding) -> None:
            for pixels in (_rows(image) for _, frame in self._frames for image in frame.values()):
                pixels[padding.pixels] = pixels.take(padding.repeated)

        graph, total = solution.layout.graph, self.maps.size[0] * self.maps.size[1]
        for_each(draw, batches, lambda: progress.report(sum(counts) / total, "Rendering the maps"))
        for_each(pad, paddings)
        progress.report(1, "Rendering the maps")


def render(
    solution: Solution, exemplars: list[Exemplar], size: tuple[int, int], progress: Progress
) -> MapSet:
    progress.report(0, "Rendering the maps")
    batches, renderer = beside(
        lambda: solution.layout.batches(size),
        lambda: Renderer(exemplars, solution.extents, size, True, solution.layout.is_bent),
    )
    renderer.draw_all(solution, batches, progress)
    return renderer.maps


@kernel
def _put(found: Array, first_channel: int, white: int, where: Array, pixels: Array) -> None:
    """As `depth.from_float` would convert them."""
    for texel in range(np.uint64(len(where))):
        for channel in range(np.uint64(pixels.shape[1])):
            value = found[texel, np.uint64(first_channel) + channel]
            if white > 1:
                value = min(max(value, float32(0)), float32(1)) * float32(white) + float32(0.5)
            pixels[np.uint64(where[texel]), channel] = value


def _rows(pixels: Array) -> Array:
    """Each pixel as one item, which NumPy moves several times faster than a row of channels."""
    return np.ascontiguousarray(pixels).view(f"V{pixels.itemsize * pixels.shape[1]}")[:, 0]
