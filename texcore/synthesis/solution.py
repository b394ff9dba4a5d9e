"""A solved texture, and its rendering through any maps at any size."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from texcore.errors import TexcoreError
from texcore.kernels import Array
from texcore.limits import check_size
from texcore.maps import depth
from texcore.maps.mapset import MapSet, in_one_format, shared_roles
from texcore.progress import Progress, ProgressCallback
from texcore.synthesis.exemplar import Exemplar, Exemplars, as_exemplars
from texcore.synthesis.graph import Graph
from texcore.synthesis.mipmaps import bundles
from texcore.synthesis.sheets import Placements
from texcore.synthesis.taps import Texels, find_taps

BATCH = 2**17
"""About this many texels are rendered at a time, which bounds the memory for their taps."""


class Batch(NamedTuple):
    """Some pixels of the target, as flat indices, and where they lie among the sites."""

    pixels: slice | Array
    texels: Texels


class Padding(NamedTuple):
    """Pixels that just repeat pixels of earlier batches."""

    pixels: Array
    repeated: Array


class Layout(Protocol):
    """Where the sites lie on a target, be it an image or a surface."""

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
    dropped = sorted({role for exemplar in exemplars for role in exemplar.maps} - set(maps))
    notes = [f"The {role} map was left out, since not every exemplar has one." for role in dropped]
    return Result(maps, solution, tuple(notes))


def render(
    solution: Solution, exemplars: list[Exemplar], size: tuple[int, int], progress: Progress
) -> MapSet:
    progress.report(0, "Rendering the maps")
    pixels = size[0] * size[1]
    values, results = {}, {}
    for role in shared_roles([exemplar.maps for exemplar in exemplars]):
        images = in_one_format(role, [exemplar.maps[role] for exemplar in exemplars])
        values[role] = [
            e.without_ignored(image) for e, image in zip(exemplars, images, strict=True)
        ]
        results[role] = np.zeros((pixels, images[0].shape[-1]), images[0].dtype)
    readers = bundles(values, solution.extents)

    done = 0
    for batch in solution.layout.batches(size):
        progress.report(done / pixels, "Rendering the maps")
        if isinstance(batch, Padding):
            for result in results.values():
                _rows(result)[batch.pixels] = _rows(result)[batch.repeated]
            continue
        done += len(batch.texels.chart)
        taps = find_taps(solution.layout.graph, solution.placements, batch.texels)
        for bundle in readers:
            for role, found in bundle.read(taps).items():
                _rows(results[role])[batch.pixels] = _rows(
                    depth.from_float(found, results[role].dtype)
                )
    progress.report(1, "Rendering the maps")
    return MapSet({role: result.reshape(size[1], size[0], -1) for role, result in results.items()})


def _rows(pixels: Array) -> Array:
    """Each pixel as one item, which NumPy moves several times faster than a row of channels."""
    return np.ascontiguousarray(pixels).view(f"V{pixels.itemsize * pixels.shape[1]}")[:, 0]
