"""The as-rigid-as-possible deformation of section 4, coarse to fine and with analytic gradients."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from texcore.arrays import Array
from texcore.kernels import uniform
from texcore.limits import check_number
from texcore.progress import Progress
from texcore.symmetry.descent import Cost, Reader, descend
from texcore.symmetry.options import check
from texcore.symmetry.problem import Energy, Outcome, Problem
from texcore.symmetry.splines import Lattice, gathered, spread
from texcore.synthesis.warping import warped

MOST_CELLS = 64  # a side
SPACING = 0.38  # of the controls, in periods
PERIOD_PIXELS = 14  # at the working scale
WORKING_SIDES = 192, 448
SLACK = 0.15  # the rigidity of blank places
LEVELS = 4
EVALUATIONS = 45  # a level
ANCHOR = 0.5  # against drifting, which costs next to no strain; for a displacement of one period


# Round a centre there is one shape and no period, and any strain shows.
SHAPE_PERIOD = 0.12  # of the shorter side
SHAPE_SIDE = 256
SHAPE_STIFFNESS = 10.0


class Frame(NamedTuple):
    """An affine map from the result's pixels to the source's, which the warp bends."""

    origin: complex = 0
    right: complex = 1
    down: complex = 1j

    def __call__(self, points: Array) -> Array:
        if self == Frame():
            return points
        return self.origin + self.right * points.real + self.down * points.imag

    def pulled(self, gradient: Array) -> Array:
        """A gradient with respect to points of the source, as one for points of the result."""
        return (gradient * np.conj(self.right)).real + 1j * (gradient * np.conj(self.down)).real


class Level(NamedTuple):
    """One stage of the search. The energy takes signals on the grid of `x` and `y`."""

    cells: tuple[int, int]
    reader: Reader
    energy: Cost
    x: Array
    y: Array
    period: float


@dataclass(frozen=True, eq=False)
class Bend:
    """A solved warp, from the result to the source."""

    lattice: Lattice
    controls: Array
    frame: Frame

    def __call__(self, x: Array, y: Array) -> Array:
        return self.frame(x + 1j * y[:, None] + self.lattice.at(self.controls, x, y))


@dataclass(frozen=True, kw_only=True)
class Warp:
    """Bends the image, and never folds it. If the representation wraps, so does the warp.

    stiffness: how much it resists stretching.
    spacing: of its control points, in pixels. By default about half the pattern's period.
    shake: in periods, how far the points are scattered first. A perfect pattern needs it to
        become less so, since it has no gradient.
    share: how much of the warp that was found is applied.
    """

    stiffness: float = 1.0
    spacing: float | None = None
    shake: float = 0.0
    share: float = 1.0
    seed: int = 0

    def __post_init__(self) -> None:
        check(stiffness=self.stiffness, seed=self.seed)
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
        noise = uniform(self.seed, 2 * int(np.prod(lattice.shape))) - 0.5
        start = self.shake * problem.period * 2 * noise.view(complex).reshape(lattice.shape)
        bend = relax(
            Bend(lattice, start, Frame()),
            levels,
            self.stiffness * (SHAPE_STIFFNESS if problem.is_polar else 1),
            progress.part(0, 0.8),
        )
        bend = Bend(bend.lattice, bend.controls * self.share, bend.frame)

        _, reader, _, x, y, _ = levels[-1]
        before, after = (
            energies[-1].value(reader.signals(at)) for at in (x + 1j * y[:, None], bend(x, y))
        )
        maps = warped(source.exemplar, source.size, bend, progress.part(0.8, 1), wraps)
        return Outcome(maps, {"before": before, "after": after})

    def _level(self, problem: Problem, coarseness: int) -> tuple[Level, Energy]:
        source = problem.source
        if problem.is_polar:
            period = SHAPE_PERIOD * min(source.size)
            scale, blur = source.fitting(SHAPE_SIDE / coarseness**0.5), 0.7 * coarseness**0.75
        else:
            period, scale = (
                min(problem.period, source.period),
                problem.scale_for(PERIOD_PIXELS, WORKING_SIDES),
            )
            blur = 0.05 * period * scale * (coarseness > 1)
        spacing = max(self.spacing or SPACING * period, max(source.size) / MOST_CELLS)
        cells = cells_for(source.size, spacing * coarseness)
        size = source.reduced(scale)
        reader = Reader(problem.signals(scale, blur), source.size, problem.representation.wraps)
        # Reading blurs too, by a variance of a third.
        energy = problem.energy(scale, (blur**2 + 1 / 3) ** 0.5)
        return Level(cells, reader, energy, *grid(source.size, size), period), energy


def cells_for(size: Sequence[float], spacing: float) -> tuple[int, int]:
    return max(round(size[0] / spacing), 2), max(round(size[1] / spacing), 2)


def grid(size: Sequence[float], counts: Sequence[int]) -> tuple[Array, Array]:
    """The centres of this many columns and rows over an image."""
    x, y = ((np.arange(n) + 0.5) * side / n for side, n in zip(size, counts, strict=True))
    return x, y


def relax(bend: Bend, levels: Sequence[Level], stiffness: float, progress: Progress) -> Bend:
    lattice, controls = bend.lattice, bend.controls.astype(complex)
    for level, steps in zip(levels, progress.shares(len(levels)), strict=True):
        if level.cells != lattice.cells:
            lattice, controls = lattice.refined(controls, level.cells)
        now = Bend(lattice, controls, bend.frame)
        cost = warp_cost(now, level, stiffness * _rigidity(now, level), steps)
        step = 0.3 * (level.x[1] - level.x[0]) * controls.size**0.5
        controls = lattice.unfolded(descend(cost, controls.astype(complex), step, EVALUATIONS))
    return Bend(lattice, controls, bend.frame)


def _rigidity(bend: Bend, level: Level) -> Array:
    """Per triangle, about 1. Where there are edges it is more, so shapes move whole."""
    edges = np.hypot(*np.gradient(level.reader.signals(bend(level.x, level.y))[0]))
    bases = bend.lattice.basis(0, level.x), bend.lattice.basis(1, level.y)
    sums = gathered(edges + 1j, *bases)
    busy = bend.lattice.on_triangles(sums.real / (sums.imag + 1e-9)) ** 2
    return SLACK + (1 - SLACK) * busy / (busy.mean() + 1e-20)


def warp_cost(bend: Bend, level: Level, rigidity: Array, progress: Progress) -> Cost:
    """As a function of the controls of the bend's lattice."""
    lattice, frame = bend.lattice, bend.frame
    across, down = lattice.basis(0, level.x), lattice.basis(1, level.y)
    rest = (level.x + 1j * level.y[:, None]).astype(np.complex64)
    anchor = ANCHOR / (level.period**2 * np.prod(lattice.shape))

    def cost(controls: Array) -> tuple[float, Array]:
        progress.report(0, "Warping")
        value, slope = level.reader.cost(level.energy, frame(rest + spread(controls, across, down)))
        (strain, relief), (peril, safety) = (
            lattice.strain(controls, rigidity),
            lattice.peril(controls),
        )
        value += strain + peril + anchor * (np.abs(controls) ** 2).sum()
        gradient = frame.pulled(gathered(slope, across, down))
        return value, gradient + relief + safety + 2 * anchor * controls

    return cost
