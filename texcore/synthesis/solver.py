"""The coarse-to-fine solver. It sees a patch graph, and never a pixel grid or a UV."""

from typing import NamedTuple

import numpy as np

from texcore.kernels import Array, kernel
from texcore.progress import Progress
from texcore.synthesis import lattice, search
from texcore.synthesis.analysis import Analysis
from texcore.synthesis.control import Guidance
from texcore.synthesis.graph import Coarsening, Graph, coarsenings
from texcore.synthesis.market import Market
from texcore.synthesis.options import Options
from texcore.synthesis.sheets import Placements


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
GROWTH_DRAWS = 64
# Growth holds to the control this much harder, or the first material would spread over all.
GROWTH_GRIP = 4.0


class Pins(NamedTuple):
    """Sites that must show given points of the first exemplar, upright."""

    fixed: Array
    point: Array


class _Tier(NamedTuple):
    """The problem as it stands on one of the graphs."""

    graph: Graph
    wanted: Array
    phase: Array
    pins: Pins


def solve(
    analysis: Analysis,
    graph: Graph,
    guidance: Guidance | None,
    options: Options,
    progress: Progress,
    pins: Pins | None = None,
) -> Placements:
    """Choose the patch that each site of `graph` shows."""
    sheets, count, sites = analysis.sheets, len(analysis.levels), len(graph.neighbour)
    pins = pins or Pins(np.zeros(sites, bool), np.zeros(sites, np.complex64))
    steps = coarsenings(graph, count - 2)
    wanted = guidance.wanted if guidance else np.zeros((sites, 0), np.float32)
    phase = np.zeros((sites, len(analysis.waves)), np.float32)
    for index, wave in enumerate(analysis.waves):
        phase[:, index] = lattice.lay_out(wave, graph, steps, *pins)
    tiers = [_Tier(graph, wanted, phase, pins)]
    for step in steps:
        tiers.append(_coarser(tiers[-1], step))
    if guidance:
        offered = [
            _at_corners(stack) for stack in sheets.stacks(guidance.offered, count, "reflect")
        ]
    else:
        offered = [np.zeros((*level.toll.shape, 0), np.float32) for level in analysis.levels]

    sheet, point = np.zeros(len(tiers[-1].wanted), np.int32), tiers[-1].pins.point
    for level in reversed(range(count)):
        progress.report(3.0**-level / 2, "Growing the texture")
        # The two finest levels share a graph; each coarser level has its own.
        tier = tiers[max(level - 1, 0)]
        if 0 < level < count - 1:
            step = steps[level - 1]
            sheet, point = sheet[step.parent], point[step.parent] + step.offset
        fixed = tier.pins.fixed
        sheet, point = np.where(fixed, 0, sheet), np.where(fixed, tier.pins.point, point)
        position = sheets.to_stack(sheet, point, level)
        _solve_level(analysis, level, tier, offered[level], position, options)
        sheet, point = sheets.from_stack(position, level)
    return sheets.placements(sheet, point)


def _solve_level(
    analysis: Analysis, index: int, tier: _Tier, offered: Array, position: Array, options: Options
) -> None:
    level, free = analysis.levels[index], ~tier.pins.fixed
    stage = STAGES[min(index, len(STAGES) - 1)]
    market = Market(np.isfinite(level.toll), offered, tier.wanted)
    weight = np.float32(np.sqrt(stage.control_weight) * options.strength)
    demands = search.Demands(
        fixed=tier.pins.fixed,
        wanted=tier.wanted * weight,
        offered=offered * weight,
        phase=tier.phase,
        price=market.price,
        pool=market.pool,
        pool_range=market.pool_range,
        pixel=0.5**index,
        slack=stage.slack,
    )
    seed = (int(options.seed) * 32 + index) * 32
    if index == len(analysis.levels) - 1:
        position[free] = search.UNPLACED
        order = _outward(tier.graph.neighbour, tier.pins.fixed)
        firm = demands._replace(
            wanted=demands.wanted * GROWTH_GRIP, offered=demands.offered * GROWTH_GRIP
        )
        search.grow(level, tier.graph, firm, position, order, GROWTH_DRAWS, seed)
    for sweep in range(1, stage.sweeps + 1):
        market.adjust(position[free], stage.price_rate)
        search.improve(
            level, tier.graph, demands, position, sweep % 2 == 1, stage.draws, seed + sweep
        )


def _coarser(tier: _Tier, step: Coarsening) -> _Tier:
    wanted = step.averaged(tier.wanted) if tier.wanted.size else tier.wanted[step.kept]
    pins = Pins(*(values[step.kept] for values in tier.pins))
    return _Tier(step.graph, wanted, tier.phase[step.kept], pins)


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
