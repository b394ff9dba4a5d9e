"""The coarse-to-fine solver. It sees a patch graph, and never a pixel grid or a UV."""

from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Array
from texcore._core.progress import Progress
from texcore._jit.kernels import float32, kernel
from texcore._jit.threads import beside
from texcore.geometry.patch_graph import Coarsening, Graph, coarsenings
from texcore.synthesis.analysis import lattice
from texcore.synthesis.analysis.levels import Analysis, Level
from texcore.synthesis.analysis.sheets import Placements
from texcore.synthesis.options import EFFORTS, Options
from texcore.synthesis.solver import search
from texcore.synthesis.solver.guidance import Guidance
from texcore.synthesis.solver.usage_penalty import Market, Supply


class _Stage(NamedTuple):
    sweeps: int
    draws: int  # random candidates per site and sweep
    control_weight: float
    price_rate: float
    slack: float


# From the finest level on; the last serves all coarser ones. The control decides the layout on
# the coarse levels, and lets go on the fine ones so that features stay whole.
STAGES = (
    _Stage(sweeps=2, draws=0, control_weight=0.5, price_rate=0.01, slack=1.0),
    _Stage(sweeps=3, draws=2, control_weight=3.0, price_rate=0.015, slack=0.5),
    _Stage(sweeps=4, draws=6, control_weight=7.0, price_rate=0.02, slack=0.3),
    _Stage(sweeps=5, draws=12, control_weight=10.0, price_rate=0.02, slack=0.3),
)
SEAM_TOLL, ECHO_TOLL = 0.4, 0.04
GROWTH_DRAWS = 64
# Growth stops this often to put a price on what it has used. Otherwise it would copy the whole
# exemplar in one piece, and then go round in circles in some bland corner.
GROWTH_ROUNDS = 32
GROWTH_PRICE_RATE = 1.0
GROWTH_ECHO_TOLL = 0.4  # only with no control, which may well ask for the same place twice
# Growth holds to the control this much harder, or the first material would spread over all.
GROWTH_GRIP = 4.0
# A smaller exemplar has few patches for each control value, and would repeat them. So the control
# holds less firmly there, and prices rise faster.
AMPLE_SIDE = 320
MAX_SCARCITY = 2.5
FIXED_SAY = 0.2  # of a fixed site in the control of its coarse parent, against 1 for a free one


class Pins(NamedTuple):
    """Sites that must show given points of the first exemplar, upright."""

    fixed: Array
    point: Array


class Choices(NamedTuple):
    """What the solver has chosen: for each site a sheet, and a point of it in working pixels."""

    sheet: Array
    point: Array

    def at(self, sites: Array) -> "Choices":
        return Choices(self.sheet[sites], self.point[sites])

    def differ(self, other: "Choices") -> Array:
        return (self.sheet != other.sheet) | (self.point != other.point)


class _Tier(NamedTuple):
    """The problem as it stands on one of the graphs."""

    graph: Graph
    wanted: Array
    phase: Array
    fixed: Array
    earlier: Choices  # what the fixed sites show


class Solver:
    """Prepares one graph for one set of exemplars, and then solves all or part of it many times."""

    def __init__(
        self,
        analysis: Analysis,
        graph: Graph,
        guidance: Guidance | None,
        options: Options,
        pins: Pins | None = None,
    ) -> None:
        self._analysis, self._graph, self._options = analysis, graph, options
        count, sites = len(analysis.levels), len(graph.neighbour)
        self._pins = pins or Pins(np.zeros(sites, bool), np.zeros(sites, np.complex64))
        self._steps, self._supplies = beside(
            lambda: coarsenings(graph, count - 2), lambda: _supplies(analysis, guidance)
        )
        self._phase = np.zeros((sites, len(analysis.waves)), np.float32)
        for index, wave in enumerate(analysis.waves):
            self._phase[:, index] = lattice.lay_out(wave, graph, self._steps, *self._pins)
        self._guidance = guidance
        self._scarcity = np.clip(
            AMPLE_SIDE / np.sqrt(analysis.levels[0].known.sum()), 1, MAX_SCARCITY
        )

    def translate(self, control: Array | None) -> Array:
        """The target's control values, a row for each site, as the solver takes them."""
        if control is None or self._guidance is None:
            return np.zeros((len(self._phase), 0), np.float32)
        return self._guidance.translate(control)

    def solve(self, wanted: Array, progress: Progress) -> Choices:
        """Choose the patch that each site shows."""
        pinned = Choices(np.zeros(len(wanted), np.int32), self._pins.point)
        tiers = [_Tier(self._graph, wanted, self._phase, self._pins.fixed, pinned)]
        for step in self._steps:
            tiers.append(_coarser(tiers[-1], step, tiers[-1].fixed[step.kept]))
        return self._descend(tiers, int(self._options.seed), progress)

    def revise(
        self, earlier: Choices, wanted: Array, free: Array, roll: int, progress: Progress
    ) -> Choices:
        """Choose anew at the `free` sites, to fit the others. Each `roll` draws differently."""
        tiers = [_Tier(self._graph, wanted, self._phase, ~free, earlier)]
        for step in self._steps:
            # Were a free site to start from a fixed parent, it would just carry the old patch on.
            is_needed = np.bincount(step.parent[~tiers[-1].fixed], minlength=len(step.kept)) > 0
            tiers.append(_coarser(tiers[-1], step, ~is_needed))
        return self._descend(tiers, int(self._options.seed) + (roll << 31), progress)

    def _descend(self, tiers: list[_Tier], seed: int, progress: Progress) -> Choices:
        sheets, count = self._analysis.sheets, len(self._analysis.levels)
        sheet, point = tiers[-1].earlier
        for level in reversed(range(count)):
            progress.report(3.0**-level / 2, "Growing the texture")
            # The two finest levels share a graph; each coarser level has its own.
            tier = tiers[max(level - 1, 0)]
            if 0 < level < count - 1:
                step = self._steps[level - 1]
                sheet, point = sheet[step.parent], point[step.parent] + step.offset
            position = sheets.to_stack(*_keeping_fixed(tier, sheet, point), level)
            self._solve_level(level, tier, position, (seed * 32 + level) * 32)
            sheet, point = sheets.from_stack(position, level)
        return _keeping_fixed(tiers[0], sheet, point)

    def _solve_level(self, index: int, tier: _Tier, position: Array, seed: int) -> None:
        level, supply, free = self._analysis.levels[index], self._supplies[index], ~tier.fixed
        stage = STAGES[min(index, len(STAGES) - 1)]
        market, is_first = Market(supply, tier.wanted, free), level is self._analysis.levels[-1]
        is_unbound = free.all() and not tier.wanted.size
        weight = stage.control_weight / self._scarcity**0.75 * self._options.strength**2
        demands = search.Demands(
            fixed=tier.fixed,
            fixed_vouch=bool(self._pins.fixed.any()),
            wanted=np.ascontiguousarray(tier.wanted, np.float32),
            offered=supply.offered,
            control_weight=float32(weight),
            phase=tier.phase,
            price=market.price,
            pool=supply.pool,
            pool_range=market.pool_range,
            pixel=0.5**index,
            seam_toll=float32(SEAM_TOLL),
            echo_toll=float32(GROWTH_ECHO_TOLL if is_first and is_unbound else ECHO_TOLL),
            slack=stage.slack,
        )
        if is_first:
            firm = demands._replace(control_weight=float32(weight * GROWTH_GRIP**2))
            _grow(level, tier.graph, firm, market, position, seed)
        sweeps = max(round(stage.sweeps * EFFORTS[self._options.quality]), 1)
        for sweep in range(1, sweeps + 1):
            market.adjust(position[free], stage.price_rate * self._scarcity * stage.sweeps / sweeps)
            # On the fine levels, a site in the midst of a patch seldom changes on a second look.
            is_backward, spares = sweep % 2 == 1, index == 0 or (index == 1 and sweep > 1)
            search.improve(
                level, tier.graph, demands, position, is_backward, stage.draws, seed + sweep, spares
            )


def solve(
    analysis: Analysis,
    graph: Graph,
    control: Array | None,
    guidance: Guidance | None,
    options: Options,
    progress: Progress,
    pins: Pins | None = None,
) -> Placements:
    """Solve a graph once. `control` is what `guidance` was made for."""
    solver = Solver(analysis, graph, guidance, options, pins)
    return analysis.sheets.placements(*solver.solve(solver.translate(control), progress))


def _grow(
    level: Level, graph: Graph, demands: search.Demands, market: Market, position: Array, seed: int
) -> None:
    """Place the free sites for the first time. In a hole, fitting matters more than variety."""
    position[~demands.fixed] = search.UNPLACED
    order, done = _outward(graph.neighbour, demands.fixed), 0
    for part in np.array_split(order, 1 if demands.fixed.any() else GROWTH_ROUNDS):
        market.ration(position[order[:done]], done / len(order), GROWTH_PRICE_RATE)
        search.grow(level, graph, demands, position, part, GROWTH_DRAWS, seed)
        done += len(part)
    market.price[:] = 0


def _keeping_fixed(tier: _Tier, sheet: Array, point: Array) -> Choices:
    return Choices(
        np.where(tier.fixed, tier.earlier.sheet, sheet),
        np.where(tier.fixed, tier.earlier.point, point).astype(np.complex64),
    )


def _coarser(tier: _Tier, step: Coarsening, fixed: Array) -> _Tier:
    wanted = step.averaged(tier.wanted, np.where(tier.fixed, FIXED_SAY, 1))
    return _Tier(step.graph, wanted, tier.phase[step.kept], fixed, tier.earlier.at(step.kept))


def _supplies(analysis: Analysis, guidance: Guidance | None) -> list[Supply]:
    levels = analysis.levels
    if guidance:
        stacks = map(_at_corners, analysis.sheets.stacks(guidance.offered, len(levels), "reflect"))
    else:
        stacks = map(_no_control, levels)
    return [Supply(np.isfinite(level.toll), o) for level, o in zip(levels, stacks, strict=True)]


def _no_control(level: Level) -> Array:
    return np.zeros((*level.toll.shape, 0), np.float32)


def _at_corners(stack: Array) -> Array:
    """Move values from the pixels' centres to their top left corners, where patches are centred."""
    stack = stack + np.roll(stack, 1, axis=0)
    return (stack + np.roll(stack, 1, axis=1)) / 4


@kernel
def _outward(neighbour: Array, fixed: Array) -> Array:
    """All sites, breadth first from the fixed ones, or else from one site of each part."""
    order = np.empty(len(fixed), np.int64)
    queued = fixed.copy()
    count = 0
    for site in range(len(fixed)):
        if fixed[site]:
            order[count] = site
            count += 1
    start = len(fixed) // 2
    for done in range(len(fixed)):
        if done == count:
            while queued[start]:
                start = (start + 1) % len(fixed)
            order[count], queued[start] = start, True
            count += 1
        for other in neighbour[order[done], :6]:
            if other >= 0 and not queued[other]:
                order[count], queued[other] = other, True
                count += 1
    return order
