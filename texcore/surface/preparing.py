"""Making a mesh and a material ready for each other: the sites, and the engine that fills them."""

from dataclasses import dataclass, replace
from typing import Annotated, NamedTuple

import numpy as np

from texcore._core import notes
from texcore._core.arrays import Flags, Floats, digest
from texcore._core.progress import Progress
from texcore._jit.threads import run_both
from texcore.geometry.mesh import Mesh
from texcore.geometry.patch_graph import SPACING
from texcore.geometry.poisson_disk import Frames
from texcore.surface.continuity import Continuity
from texcore.surface.layout import SurfaceLayout
from texcore.surface.site_sampling import Orientation, place_sites, resolve_direction
from texcore.surface.snapshots import Snapshot
from texcore.synthesis.analysis.levels import (
    Analysis,
    analyse,
    choose_factor,
    choose_working_factor,
)
from texcore.synthesis.engines import (
    Engine,
    PatchEngine,
    adapt_factor,
    examine,
    is_resolved,
    keeps_stones,
    make_engine,
)
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.options import Options
from texcore.synthesis.render.cell_taps import Stonework
from texcore.synthesis.solver.multiscale import Choices
from texcore.synthesis.structure.finding import Masonry, find_masonry
from texcore.synthesis.structure.mason import Mason

MAX_SITES = {"baked": 2**18, "shader": 2**20}
MANY_SITES = 100_000  # more lie closer together than the texels of a 2048² map can show


def choose_factors(
    exemplars: list[Exemplar], pixels: float, options: Options, result: str
) -> tuple[int, int]:
    """Return how many of the exemplars' pixels make a working pixel, if the surface has so many.

    The second is what release 0.1.0 chose, which its snapshots need.
    """
    least, finest = (
        choose_factor(pixels, MAX_SITES[own] * SPACING**2) for own in ("baked", result)
    )
    while least > finest and not is_resolved(exemplars, least, options):
        least //= 2
    if result == "shader" and not keeps_stones(exemplars, least, options):
        notes.warn(
            "The surface holds too many of the exemplar's stones to keep them whole. Raise the "
            "scale, or split the mesh."
        )
    usual = max(choose_working_factor(exemplars), least)
    is_large = pixels > MANY_SITES * (SPACING * usual) ** 2
    return adapt_factor(exemplars, least, options, is_large), usual


class Prepared(NamedTuple):
    layout: SurfaceLayout
    frames: Frames
    found: Analysis | Masonry
    engine: Engine


@dataclass(frozen=True, eq=False)
class Preparer:
    """The fields from `mesh` on are the arguments of `place_sites` for a factor of 1."""

    exemplars: list[Exemplar]
    factor: int
    mesh: Mesh
    faces: Flags
    pixel: float
    zoom: Annotated[Floats, "triangles, 3"]
    orientation: Orientation
    side: float

    def prepare(self, options: Options, progress: Progress) -> Prepared:
        placed, found = run_both(
            lambda: self._place(None, progress),
            lambda: examine(self.exemplars, self.factor, options, Progress()),
        )
        layout, frames = placed
        if found.has_rows if isinstance(found, Masonry) else found.structure != "none":
            top = resolve_direction(self.mesh, self.orientation)[1]
            continuity = layout.continuity.adapt_to_rows(
                self.mesh, layout.facets, top, layout.pixel
            )
            layout, frames = self._place(continuity, progress.part(0.5, 1))
        return Prepared(layout, frames, found, make_engine(found, layout, self.factor, options))

    def restore(self, now: Prepared, stored: Snapshot, options: Options) -> Prepared | None:
        """Prepare as for a snapshot, whatever is found now. Return None if it does not fit."""
        layout, frames, found, _ = now
        if digest(layout.continuity) != digest(stored.continuity):
            layout, frames = self._place(stored.continuity, Progress())
        choices = stored.state.choices
        if len(choices.point) != len(frames.position):
            return None
        if isinstance(choices, Choices):
            if not (isinstance(found, Analysis) and found.structure == stored.structure):
                asked = replace(options, structure=stored.structure)
                found = analyse(self.exemplars, self.factor, asked, Progress())
            fits = choices.sheet.max() < len(found.sheets)
            return (
                Prepared(layout, frames, found, PatchEngine(found, layout, options))
                if fits
                else None
            )
        assert stored.stonework is not None
        if (masonry := self._restore_masonry(found, stored.structure, stored.stonework)) is None:
            return None
        mason = Mason(masonry, layout.graph, self.factor, options, adopted=stored.stonework)
        return Prepared(layout, frames, masonry, mason)

    def _restore_masonry(
        self, found: Analysis | Masonry, structure: str, stonework: Stonework
    ) -> Masonry | None:
        labels, factor = stonework.labels, choose_working_factor(self.exemplars)
        if isinstance(found, Masonry) and all(
            map(np.array_equal, labels, (own.labels for own in found.cells))
        ):
            return found
        shapes = [exemplar.measure_usable(factor).shape[:2] for exemplar in self.exemplars]
        fits = shapes == [own.shape for own in labels]
        again = find_masonry(self.exemplars, factor, structure, labels) if fits else None
        return again if isinstance(again, Masonry) else None

    def _place(
        self, continuity: Continuity | None, progress: Progress
    ) -> tuple[SurfaceLayout, Frames]:
        return place_sites(
            self.mesh,
            self.faces,
            self.pixel * self.factor,
            self.zoom,
            self.orientation,
            self.side / self.factor,
            progress,
            continuity,
        )
