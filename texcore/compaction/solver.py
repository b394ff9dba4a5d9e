"""Minimize equation 1 of Wei et al. 2008 from coarse to fine, as in their table 1."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import LabelImage
from texcore._core.progress import Progress
from texcore._jit.kernels import draw_uniform
from texcore.compaction.level_solver import LevelSolver, Stage, Sweep, Task
from texcore.compaction.levels import OriginalLevel
from texcore.synthesis.analysis.similarity import HALF

COARSEST_SIDE = 12
FIRST_TRIES = 3  # random starts of the coarsest level

_FINE = (Sweep(2.5, 2, 16, 12), Sweep(0, 1, 0, 4))
_COARSE = (Sweep(3.5, 3, 36, 24), Sweep(1.5, 2, 24, 24), Sweep(0, 1, 8, 16))

# From the finest level on; the last serves all coarser ones, which settle the layout.
STAGES = (
    Stage(2, 3, (Sweep(16.5, 3, 96, 16), Sweep(7.5, 2, 48, 16), *_FINE), 0.4, 1.5, 1.5),
    Stage(3, 4, (Sweep(8.5, 3, 96, 16), Sweep(4.5, 2, 48, 16), *_FINE), 0.2, 1.0, 1.1),
    Stage(6, 5, _COARSE, 0.0, 0.3, 1.1),
    Stage(10, 6, _COARSE, 0.0, 0.0, 0.7),
)


# A quilt needs no start, and its patches are kept: only its cuts and its rare features are mended.
MENDING = Stage(
    0, 3, (Sweep(4.5, 1, 24, 8), Sweep(2.5, 1, 16, 12), Sweep(0, 0.5, 0, 4)), 1.0, 1.5, 1.5
)


class Solved(NamedTuple):
    """For each pixel, the original's pixel that it copies; and how the energy fell."""

    x: LabelImage
    y: LabelImage
    energies: list[list[float]]  # per level, the coarsest first: after each iteration


def solve(levels: Sequence[OriginalLevel], task: Task, progress: Progress) -> Solved:
    count = min(len(levels), 1 + int(np.log2(max(task.size / COARSEST_SIDE, 1))))
    solvers: list[LevelSolver] = []
    for index in reversed(range(count)):
        level, size = levels[index], -(-task.size // 2**index)
        stage, seed = STAGES[min(index, len(STAGES) - 1)], (task.seed * 32 + index) << 20
        if solvers:
            starts = [_upsample(solvers[-1].source, levels[index + 1], level, size)]
        else:  # the layout is settled here, where it is cheap to try several
            tries = max(round(FIRST_TRIES * task.effort), 1)
            starts = [_draw_start(level, size, seed + number) for number in range(tries)]
        steps = progress.part(0.5 ** (index + 1) * bool(solvers), 0.5**index)
        tried = [LevelSolver(level, source, task, stage, seed) for source in starts]
        for solver, share in zip(tried, steps.split_evenly(len(tried)), strict=True):
            solver.run(share)
        solvers.append(min(tried, key=lambda solver: solver.energies[-1]))
    return Solved(*levels[0].to_xy(solvers[-1].source), [solver.energies for solver in solvers])


def _draw_start(level: OriginalLevel, size: int, seed: int) -> LabelImage:
    drawn = (draw_uniform(seed, size**2) * len(level.samples)).astype(np.intp)
    return level.samples[drawn.reshape(size, size)] + HALF * (level.width + 1)


def _upsample(
    source: LabelImage, coarse: OriginalLevel, fine: OriginalLevel, size: int
) -> LabelImage:
    y, x = np.mgrid[:size, :size]
    across, down = coarse.to_xy(source[y // 2, x // 2])
    return fine.to_place(2 * across + x % 2, 2 * down + y % 2)


def mend(
    level: OriginalLevel, x: LabelImage, y: LabelImage, task: Task, progress: Progress
) -> Solved:
    """Lower the energy of a swatch that copies these pixels, on the finest level alone."""
    solver = LevelSolver(level, level.to_place(x, y), task, MENDING, task.seed << 25)
    solver.run(progress)
    return Solved(*level.to_xy(solver.source), [solver.energies])
