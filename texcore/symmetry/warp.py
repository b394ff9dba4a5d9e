"""The as-rigid-as-possible deformation of section 4."""

from dataclasses import dataclass

import numpy as np

from texcore._core.limits import check_number
from texcore._core.options import SEED, check_fields
from texcore._core.progress import Progress
from texcore._jit.kernels import draw_uniform
from texcore.imaging.outcome import Outcome
from texcore.symmetry import options
from texcore.symmetry.arap import Bend, Frame, Level, cells_for, grid, relax
from texcore.symmetry.border_fill import with_rim_regrown
from texcore.symmetry.descent import Reader
from texcore.symmetry.energy import Energy
from texcore.symmetry.problem import Problem
from texcore.symmetry.splines import Lattice
from texcore.synthesis.render.warping import warp_maps

MOST_CELLS = 64  # a side
SPACING = 0.38  # of the controls, in periods
PERIOD_PIXELS = 14  # at the working scale
WORKING_SIDES = 192, 448
STIFFNESS = 0.7
LEVELS = 4

# Round a centre there is one shape and no period, and any strain shows.
SHAPE_PERIOD = 0.12  # of the shorter side
SHAPE_SIDE = 256
SHAPE_STIFFNESS = 10.0


@dataclass(frozen=True, kw_only=True)
class Warp:
    """Bends the image, and never folds it. If the representation wraps, so does the warp.

    stiffness: how much it resists stretching.
    spacing: of its control points, in pixels. By default about a third of the pattern's period.
    shake: in periods, how far the points are scattered first. A perfect pattern needs it to
        become less so, since it has no gradient.
    share: how much of the warp that was found is applied.
    """

    stiffness: float = options.STIFFNESS.default
    spacing: float | None = None
    shake: float = 0.0
    share: float = 1.0
    seed: int = SEED.default

    def __post_init__(self) -> None:
        check_fields(self, options.STIFFNESS, SEED)
        check_number("shake", self.shake, 0.0, 1.0)
        check_number("share", self.share, 0.0, 1.0)
        if self.spacing is not None:
            check_number("spacing", self.spacing, 1.0, 1e5)

    def solve(self, problem: Problem, progress: Progress) -> Outcome:
        source, wraps = problem.source, problem.representation.wraps
        # Coarse levels would only smooth a shake away.
        stages = [1] if self.shake else [2**index for index in reversed(range(LEVELS))]
        levels, energies = zip(*(self._level(problem, stage) for stage in stages), strict=True)
        lattice = Lattice(source.size, levels[0].cells, wraps)
        noise = draw_uniform(self.seed, 2 * int(np.prod(lattice.shape))) - 0.5
        start = self.shake * problem.period * 2 * noise.view(complex).reshape(lattice.shape)
        bend = relax(
            Bend(lattice, start, Frame()),
            levels,
            self.stiffness * (SHAPE_STIFFNESS if problem.is_polar else STIFFNESS),
            progress.part(0, 0.8),
        )
        bend = Bend(bend.lattice, bend.controls * self.share, bend.frame)

        reader, x, y = levels[-1].reader, levels[-1].x, levels[-1].y
        before, after = (
            energies[-1].value(reader.signals(at)) for at in (x + 1j * y[:, None], bend(x, y))
        )
        maps = warp_maps(source.exemplar, source.size, bend, progress.part(0.8, 1), wraps)
        if not wraps:
            maps = with_rim_regrown(maps, bend, source.period, self.seed, progress.part(1, 1))
        return Outcome(maps, {"before": before, "after": after})

    def _level(self, problem: Problem, coarseness: int) -> tuple[Level, Energy]:
        source = problem.source
        if problem.is_polar:
            period = SHAPE_PERIOD * min(source.size)
            scale, blur = source.fit_scale(SHAPE_SIDE / coarseness**0.5), 0.7 * coarseness**0.75
        else:
            period = min(problem.period, source.period)
            scale = problem.scale_for(PERIOD_PIXELS, WORKING_SIDES)
            blur = 0.05 * period * scale * (coarseness > 1)
        spacing = max(self.spacing or SPACING * period, max(source.size) / MOST_CELLS)
        cells = cells_for(source.size, spacing * coarseness)
        size = source.scale_size(scale)
        reader = Reader(problem.signals(scale, blur), source.size, problem.representation.wraps)
        # Reading blurs too, by a variance of a third.
        energy = problem.energy(scale, (blur**2 + 1 / 3) ** 0.5)
        return Level(
            cells, reader, energy, *grid(source.size, size), period, problem.keeps_pattern
        ), energy
