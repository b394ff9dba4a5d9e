"""The coarse-to-fine solver. It sees a patch graph, and never a pixel grid or a UV."""

from itertools import pairwise
from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import Array, Features, Flags, FloatImage, Indices, Ints, PlanePoints
from texcore._core.progress import Progress
from texcore._jit.kernels import draw_uniform, float32, kernel
from texcore._jit.threads import for_each, map_each, run_both
from texcore.geometry import graph_fields
from texcore.geometry.patch_graph import SPACING, Coarsening, Graph, coarsen
from texcore.synthesis.analysis import lattice
from texcore.synthesis.analysis.levels import Analysis, Level
from texcore.synthesis.options import Options
from texcore.synthesis.render.solution import SiteLayout
from texcore.synthesis.solver import search
from texcore.synthesis.solver.guidance import Guidance
from texcore.synthesis.solver.slopes import add_site_slopes
from texcore.synthesis.solver.stages import LevelPlan, plan_stages
from texcore.synthesis.solver.usage_penalty import PatchPool, UsagePenalty
from texcore.synthesis.solver.variation import vary_level_areas

COOLING = 0.85  # the share of the sweeps in which the temperature falls to zero
GROWTH_DRAWS = 64
# The initial growth updates the usage penalty this often. Otherwise it would copy the whole
# exemplar in one piece, and then repeat some bland corner.
GROWTH_ROUNDS = 32
GROWTH_PENALTY_RATE = 1.0
GROWTH_REPETITION_COST = 0.4  # only with no control, which may ask for one place twice
# The control is this much stronger during growth, or the first material would spread over all.
GROWTH_CONTROL_GAIN = 4.0
MANY_COPIES = 40  # of the exemplar's area, in a target that is large
STARTS = 4.0  # for each of those, unless fibres must run on
FIXED_SITE_WEIGHT = 0.2  # in the control of its coarse parent, where a free site has 1


class Pins(NamedTuple):
    """Sites that must show given points of the first exemplar, upright."""

    fixed: Flags
    point: PlanePoints


class Choices(NamedTuple):
    """What the solver has chosen: for each site a sheet, and a point of it in working pixels."""

    sheet: Indices
    point: PlanePoints

    def select(self, sites: Array) -> "Choices":
        return Choices(self.sheet[sites], self.point[sites])


class _Problem(NamedTuple):
    """The constraints on one graph of the hierarchy."""

    graph: Graph
    target_control: Features
    phase: Features
    fixed: Flags
    earlier: Choices  # what the fixed sites show

    def select(self, sites: Indices) -> "_Problem":
        return _Problem(
            self.graph.select(sites),
            self.target_control[sites],
            self.phase[sites],
            self.fixed[sites],
            self.earlier.select(sites),
        )


class _Descent(NamedTuple):
    """For each site of a graph: its parent in the next coarser one, and where it lies from that."""

    parent: Indices
    offset: PlanePoints


class Solver:
    """Prepares one graph for one set of exemplars, and then solves all or part of it many times."""

    def __init__(
        self,
        analysis: Analysis,
        layout: SiteLayout,
        guidance: Guidance | None,
        options: Options,
        pins: Pins | None = None,
    ) -> None:
        graph = self._graph = layout.graph
        self._analysis, self._options = analysis, options
        count, sites = len(analysis.levels), len(graph.neighbour)
        self._pins = pins or Pins(np.zeros(sites, bool), np.zeros(sites, np.complex64))
        strictness = guidance.strictness if guidance else None
        self._stages = plan_stages(analysis, strictness, options)
        self._steps, self._pools = run_both(
            lambda: coarsen(graph, count - 2, layout.coarsenings),
            lambda: _build_pools(analysis, guidance, self._stages),
        )
        self._phase = np.zeros((sites, len(analysis.waves)), np.float32)

        def lay_wave(index: int) -> None:
            wave = analysis.waves[index]
            self._phase[:, index] = lattice.solve_phases(wave, graph, self._steps, *self._pins)

        for_each(lay_wave, range(len(analysis.waves)))
        self._guidance = guidance

    def solve(self, target_control: Features, progress: Progress) -> Choices:
        """Choose the patch that each site shows."""
        pinned = Choices(np.zeros(len(target_control), np.int32), self._pins.point)
        problems = [
            _Problem(self._graph, self._vary(target_control), self._phase, self._pins.fixed, pinned)
        ]
        for step in self._steps:
            problems.append(_coarsen_problem(problems[-1], step, problems[-1].fixed[step.kept]))
        descents = [_Descent(step.parent, step.offset) for step in self._steps]
        return self._solve_levels(problems, descents, int(self._options.seed), progress)

    def revise(
        self, earlier: Choices, target_control: Features, free: Flags, roll: int, progress: Progress
    ) -> Choices:
        """Choose anew at the `free` sites, to fit the others. Each `roll` draws differently."""
        problems = [_Problem(self._graph, self._vary(target_control), self._phase, ~free, earlier)]
        for step in self._steps:
            # A free site that started from a fixed parent would just continue the old patch.
            is_needed = np.bincount(step.parent[~problems[-1].fixed], minlength=len(step.kept)) > 0
            problems.append(_coarsen_problem(problems[-1], step, ~is_needed))
        # Only the free sites and their neighbours take part, so a stroke costs by its own size.
        parts = [problem.graph.add_neighbours(~problem.fixed) for problem in problems]
        descents = [
            _Descent(np.searchsorted(coarse[:-1], step.parent[fine]), step.offset[fine])
            for step, (fine, coarse) in zip(self._steps, pairwise(parts), strict=True)
        ]
        problems = [problem.select(sites) for problem, sites in zip(problems, parts, strict=True)]
        seed, revised = int(self._options.seed) + (roll << 31), Choices(*map(np.copy, earlier))
        sheet, point = self._solve_levels(problems, descents, seed, progress)
        revised.sheet[parts[0]], revised.point[parts[0]] = sheet, point
        return revised

    def _vary(self, target_control: Features) -> Features:
        if not (self._guidance and self._guidance.variation):
            return target_control
        amount, seed = self._guidance.variation, int(self._options.seed)
        return vary_level_areas(self._graph, target_control, amount, seed)

    def _solve_levels(
        self, problems: list[_Problem], descents: list[_Descent], seed: int, progress: Progress
    ) -> Choices:
        sheets, count = self._analysis.sheets, len(self._analysis.levels)
        sheet, point = problems[-1].earlier
        for level in reversed(range(count)):
            progress.report(3.0**-level / 2, "Growing the texture")
            # The two finest levels share a graph; each coarser level has its own.
            problem = problems[max(level - 1, 0)]
            if 0 < level < count - 1:
                parent, offset = descents[level - 1]
                sheet, point = sheet[parent], point[parent] + offset
            position = sheets.to_stack(*_restore_fixed(problem, sheet, point), level)
            self._solve_level(level, problem, position, (seed * 32 + level) * 256)
            sheet, point = sheets.from_stack(position, level)
        return _restore_fixed(problems[0], sheet, point)

    def _solve_level(self, index: int, problem: _Problem, position: PlanePoints, seed: int) -> None:
        level, pool, free = self._analysis.levels[index], self._pools[index], ~problem.fixed
        stage = self._stages[index]
        usage, is_first = (
            UsagePenalty(pool, problem.target_control, free),
            level is self._analysis.levels[-1],
        )
        is_unbound = free.all() and not problem.target_control.size
        weight = stage.control_weight
        target_control = problem.target_control
        if pool.source_control.shape[-1] > target_control.shape[1]:
            reach = stage.slope_reach * 2**index
            target_control = add_site_slopes(problem.graph, target_control, reach)
        terms = search.EnergyTerms(
            fixed=problem.fixed,
            fixed_is_truth=bool(self._pins.fixed.any()),
            target_control=np.ascontiguousarray(target_control, np.float32),
            source_control=pool.source_control,
            control_weight=float32(weight),
            phase=problem.phase,
            usage_penalty=usage.penalty,
            pool=pool.pixels,
            pool_range=usage.pool_range,
            pixel=0.5**index,
            seam_cost=float32(stage.seam_cost),
            least_seam_cost=float32(stage.least_seam_cost),
            repetition_cost=float32(
                GROWTH_REPETITION_COST if is_first and is_unbound else stage.repetition_cost
            ),
            slack=stage.slack,
            temperature=float32(0),
        )
        if is_first:
            growth_terms = terms._replace(control_weight=float32(weight * GROWTH_CONTROL_GAIN**2))
            _grow(level, problem.graph, growth_terms, usage, position, seed)
        for sweep in range(1, stage.sweeps + 1):
            usage.adjust(position[free], stage.penalty_rate)
            cooling = max(1 - sweep / (COOLING * stage.sweeps), 0)
            terms = terms._replace(temperature=float32(stage.temperature * cooling))
            if stage.feedback:
                aim = _feed_back(problem.graph, pool, target_control, position, stage.feedback)
                terms = terms._replace(target_control=aim)
            # On the fine levels, a site in the midst of a patch seldom changes on a second look.
            is_backward, spares = (
                sweep % 2 == 1,
                index <= max(self._analysis.extra_levels, -1) + (sweep > 1),
            )
            search.improve(
                level,
                problem.graph,
                terms,
                position,
                is_backward,
                stage.draws,
                seed + sweep,
                spares,
            )


def _grow(
    level: Level,
    graph: Graph,
    terms: search.EnergyTerms,
    usage: UsagePenalty,
    position: PlanePoints,
    seed: int,
) -> None:
    """Place the free sites for the first time. In a hole, fitting matters more than variety."""
    position[~terms.fixed] = search.UNPLACED
    order, done = _order_breadth_first(graph.neighbour, _choose_starts(level, terms, seed)), 0
    for part in np.array_split(order, 1 if terms.fixed.any() else GROWTH_ROUNDS):
        usage.reset(position[order[:done]], done / len(order), GROWTH_PENALTY_RATE)
        search.grow(level, graph, terms, position, part, GROWTH_DRAWS, seed)
        done += len(part)
    usage.penalty[:] = 0


def _choose_starts(level: Level, terms: search.EnergyTerms, seed: int) -> Flags:
    """Return the sites from which growth starts: the fixed ones, or on a large target random ones.

    From one start, the same best fits would follow each other in a cycle, and so in rows.
    """
    count, spacing = len(terms.fixed), SPACING * max(terms.pixel, 0.5)
    copies = count * spacing**2 / np.isfinite(level.cost).sum()
    if terms.fixed.any() or copies < MANY_COPIES or len(level.slide):
        return terms.fixed
    starts = STARTS * copies * (1 - abs(level.fibres)) ** 2
    return draw_uniform(seed, count) < starts / count


def _feed_back(
    graph: Graph, pool: PatchPool, wanted: Features, position: PlanePoints, gain: float
) -> Features:
    """Return the control, less the error round each site. So the errors of patches cancel out."""
    x, y = (np.rint(along).astype(np.intp) for along in (position.real, position.imag))
    error, aim = pool.source_control[y, x, 0] - wanted[:, 0], wanted.astype(np.float32)
    aim[:, 0] -= gain * graph_fields.blur(graph, np.ones_like(graph.turn), error, 1).real
    return aim


def _restore_fixed(problem: _Problem, sheet: Indices, point: PlanePoints) -> Choices:
    return Choices(
        np.where(problem.fixed, problem.earlier.sheet, sheet),
        np.where(problem.fixed, problem.earlier.point, point).astype(np.complex64),
    )


def _coarsen_problem(problem: _Problem, step: Coarsening, fixed: Flags) -> _Problem:
    target_control = step.average_by_parent(
        problem.target_control, np.where(problem.fixed, FIXED_SITE_WEIGHT, 1)
    )
    return _Problem(
        step.graph,
        target_control,
        problem.phase[step.kept],
        fixed,
        problem.earlier.select(step.kept),
    )


def _build_pools(
    analysis: Analysis, guidance: Guidance | None, stages: list[LevelPlan]
) -> list[PatchPool]:
    levels = analysis.levels
    if guidance is None:
        stacks = [np.zeros((*level.cost.shape, 0), np.float32) for level in levels]
    else:
        stacks = analysis.sheets.build_pyramid(guidance.source_control, len(levels), "reflect")
    return map_each(
        lambda index: PatchPool(
            np.isfinite(levels[index].cost),
            _shift_to_corners(stacks[index]),
            stages[index].slope_reach,
        ),
        range(len(levels)),
    )


def _shift_to_corners(stack: FloatImage) -> FloatImage:
    """Move values from the pixels' centres to their top left corners, where patches are centred."""
    shifted, rows = stack.copy(), stack[1:] + stack[:-1]
    shifted[1:, 1:] = (rows[:, 1:] + rows[:, :-1]) * np.float32(0.25)
    return shifted


@kernel
def _order_breadth_first(neighbour: Annotated[Ints, "sites, DEGREE"], fixed: Flags) -> Indices:
    """Order all sites breadth first from the fixed ones, or else from one site of each part."""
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
