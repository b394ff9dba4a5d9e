"""The as-rigid-as-possible deformation of section 4."""

from dataclasses import dataclass

import numpy as np

from texcore._core.limits import check_number
from texcore._core.options import SEED, check_fields
from texcore._core.progress import Progress
from texcore._jit.kernels import draw_uniform
from texcore.imaging.outcome import Outcome
from texcore.symmetry import options
from texcore.symmetry.arap import AffineMap, SplineWarp, WarpLevel, count_cells, make_grid, relax
from texcore.symmetry.border_fill import fill_borders
from texcore.symmetry.descent import SignalReader
from texcore.symmetry.energy import Energy
from texcore.symmetry.problem import Problem
from texcore.symmetry.splines import Lattice
from texcore.synthesis.render.warping import warp_maps

MAX_CELLS = 64  # a side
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
    """The perturbation that bends the image as rigidly as possible, for `optimize`.

    It never folds. If the representation wraps, so does the warp.

    Parameters
    ----------
    stiffness : float, 0.01 to 100
        How much it resists stretching.
    spacing : float, optional
        Between its control points, in pixels. By default about a third of the pattern's period.
    shake : float, 0 to 1
        In periods, how far the points are scattered first. A perfect pattern needs it to become
        less so, since it has no gradient.
    share : float, 0 to 1
        How much of the warp that was found is applied.
    seed : int
        Another seed gives another shake.

    Raises
    ------
    TexcoreError
        If a value is out of range.

    References
    ----------
    Kim et al. 2012, "Symmetry-Guided Texture Synthesis and Manipulation", section 4.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import symmetry
    >>> stripes = np.tile(0.5 + 0.4 * np.sin(np.arange(96) * np.pi / 8), (96, 1))
    >>> warp, weaker = symmetry.Warp(shake=0.2), symmetry.Strength(lower=True)
    >>> figures = symmetry.optimize(stripes, warp, weaker, signal="tone").figures
    >>> figures["after"] < figures["before"]
    True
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
        levels, energies = zip(*(self._make_level(problem, stage) for stage in stages), strict=True)
        lattice = Lattice(source.size, levels[0].cells, wraps)
        noise = draw_uniform(self.seed, 2 * int(np.prod(lattice.shape))) - 0.5
        start = self.shake * problem.period * 2 * noise.view(complex).reshape(lattice.shape)
        warp = relax(
            SplineWarp(lattice, start, AffineMap()),
            levels,
            self.stiffness * (SHAPE_STIFFNESS if problem.is_polar else STIFFNESS),
            progress.part(0, 0.8),
        )
        warp = SplineWarp(warp.lattice, warp.controls * self.share, warp.frame)

        reader, x, y = levels[-1].reader, levels[-1].x, levels[-1].y
        before, after = (
            energies[-1].evaluate(reader.read(at)) for at in (x + 1j * y[:, None], warp(x, y))
        )
        maps = warp_maps(source.exemplar, source.size, warp, progress.part(0.8, 1), wraps)
        if not wraps:
            maps = fill_borders(maps, warp, source.period, self.seed, progress.part(1, 1))
        return Outcome(maps, {"before": before, "after": after})

    def _make_level(self, problem: Problem, coarseness: int) -> tuple[WarpLevel, Energy]:
        source = problem.source
        if problem.is_polar:
            period = SHAPE_PERIOD * min(source.size)
            scale, blur = source.fit_scale(SHAPE_SIDE / coarseness**0.5), 0.7 * coarseness**0.75
        else:
            period = min(problem.period, source.period)
            scale = problem.choose_scale(PERIOD_PIXELS, WORKING_SIDES)
            blur = 0.05 * period * scale * (coarseness > 1)
        spacing = max(self.spacing or SPACING * period, max(source.size) / MAX_CELLS)
        cells = count_cells(source.size, spacing * coarseness)
        size = source.scale_size(scale)
        reader = SignalReader(
            problem.compute_signals(scale, blur), source.size, problem.representation.wraps
        )
        # Reading blurs too, by a variance of a third.
        energy = problem.make_energy(scale, (blur**2 + 1 / 3) ** 0.5)
        return WarpLevel(
            cells, reader, energy, *make_grid(source.size, size), period, problem.keeps_pattern
        ), energy
