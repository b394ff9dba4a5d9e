"""Minimize equation 1 of Wei et al. 2008 from coarse to fine, as in their table 1."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Array
from texcore._core.progress import Progress
from texcore._jit.kernels import draw_uniform
from texcore.compaction.draft import Draft, Stage, Sweep, Task
from texcore.compaction.levels import Level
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


class Solved(NamedTuple):
    """For each pixel, the original's pixel that it copies; and how the energy fell."""

    x: Array
    y: Array
    energies: list[list[float]]  # per level, the coarsest first: after each iteration


def solve(levels: Sequence[Level], task: Task, progress: Progress) -> Solved:
    count = min(len(levels), 1 + int(np.log2(max(task.size / COARSEST_SIDE, 1))))
    drafts: list[Draft] = []
    for index in reversed(range(count)):
        level, size = levels[index], -(-task.size // 2**index)
        stage, seed = STAGES[min(index, len(STAGES) - 1)], (task.seed * 32 + index) << 20
        if drafts:
            starts = [_upsampled(drafts[-1].source, levels[index + 1], level, size)]
        else:  # the layout is settled here, where it is cheap to try several
            tries = max(round(FIRST_TRIES * task.effort), 1)
            starts = [_random_start(level, size, seed + number) for number in range(tries)]
        steps = progress.part(0.5 ** (index + 1) * bool(drafts), 0.5**index)
        tried = [Draft(level, source, task, stage, seed) for source in starts]
        for draft, share in zip(tried, steps.split_evenly(len(tried)), strict=True):
            draft.run(share)
        drafts.append(min(tried, key=lambda draft: draft.energies[-1]))
    return Solved(*levels[0].x_and_y(drafts[-1].source), [draft.energies for draft in drafts])


def _random_start(level: Level, size: int, seed: int) -> Array:
    drawn = (draw_uniform(seed, size**2) * len(level.samples)).astype(np.intp)
    return level.samples[drawn.reshape(size, size)] + HALF * (level.width + 1)


def _upsampled(source: Array, coarse: Level, fine: Level, size: int) -> Array:
    y, x = np.mgrid[:size, :size]
    across, down = coarse.x_and_y(source[y // 2, x // 2])
    return fine.place(2 * across + x % 2, 2 * down + y % 2)
