"""The original, grown again from its swatch and its control (Wei et al. 2008, figure 8)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from texcore._core.arrays import ByteImage, ComplexImage, PlanePoints
from texcore._core.errors import TexcoreError
from texcore._core.progress import Progress
from texcore.compaction.orientation import to_x_axes
from texcore.compaction.original import Original
from texcore.geometry.patch_graph import Coarsening, Graph, rotate_coarsenings
from texcore.imaging import depth, resampling
from texcore.imaging.mapset import MapSet
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.grid import GridLayout
from texcore.synthesis.image import grow_over, lay_out_sites
from texcore.synthesis.options import Options
from texcore.synthesis.render.solution import Batch

STRENGTH = 3.0  # the control is exact here, so it weighs more than usual
BRIGHTEST = 0.4  # the error that the picture shows as white


@dataclass(frozen=True, eq=False)
class Reconstruction:
    """An original, grown again from its swatch. `Compaction.reconstruct` returns one.

    Attributes
    ----------
    maps : MapSet
        The regrown maps, at the original's size.
    error : ndarray of uint8, (height, width, 3)
        A picture of the main map's error, from black through red to white.
    rms : float
        That error's root mean square, where a channel runs from 0 to 1.

    Examples
    --------
    >>> from texcore.compaction import CompactOptions, compact
    >>> from texcore.samples import sample
    >>> original = sample("rusty_paint")["color"][:128, :128]
    >>> again = compact(original, options=CompactOptions(size=32)).reconstruct()
    >>> again.maps.size, again.rms < 0.2
    ((128, 128), True)
    """

    maps: MapSet
    error: ByteImage
    rms: float


def reconstruct(
    swatch: MapSet,
    original: Original,
    field: ComplexImage | None,
    coarseness: int,
    progress: Progress,
) -> Reconstruction:
    if not (isinstance(coarseness, int) and coarseness >= 1):
        raise TexcoreError(f"The coarseness must be a whole number from 1 on, not {coarseness!r}.")
    truth, sources = original.exemplar, [Exemplar(swatch.with_control(swatch["control"]))]
    control = resampling.resize(truth.reduce(truth.maps["control"], coarseness), truth.size)
    options = Options(strength=STRENGTH, control_mode="exact", structure="none")
    layout, factor = lay_out_sites(sources, truth.size, (False, False), options)
    if field is not None:
        x_axes = to_x_axes(layout.sample_at_sites(field))
        layout = _OrientedLayout(layout.points, layout.extent, layout.wraps, x_axes)
    wanted = layout.sample_at_sites(control)
    maps = grow_over(layout, factor, truth.size, sources, wanted, options, progress).maps

    role, known = maps.main_role, ~truth.ignored[..., None]
    maps = maps.changed(lambda _, image: image * known)
    apart = (depth.to_float(maps[role]) - truth.fill_ignored(truth.maps[role])) * known
    squares = (apart**2).mean(axis=-1, keepdims=True)
    heat = 3 * np.sqrt(resampling.blur(squares, 2.0)) / BRIGHTEST - np.arange(3, dtype=np.float32)
    return Reconstruction(
        maps, depth.from_float(heat, np.uint8), float(squares[known].mean() ** 0.5)
    )


@dataclass(frozen=True, eq=False)
class _OrientedLayout(GridLayout):
    """A grid whose sites are turned to follow the grain."""

    x_axes: PlanePoints

    @cached_property
    def graph(self) -> Graph:
        return super().graph.rotate_frames(self.x_axes)

    @cached_property
    def coarsenings(self) -> list[Coarsening]:
        return rotate_coarsenings(super().coarsenings, self.x_axes)

    def make_batches(self, size: tuple[int, int]) -> Iterator[Batch]:
        back = self.x_axes.conj()
        for pixels, texels in super().make_batches(size):
            offset, right, down = (
                texels.offset * back[texels.chart],
                texels.right * back,
                texels.down * back,
            )
            yield Batch(pixels, texels._replace(offset=offset, right=right, down=down))
