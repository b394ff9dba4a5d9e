"""The size of a compaction: the knee of its energy curve (Wei et al. 2008, figure 5)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from texcore._core.progress import Progress
from texcore.compaction.clusters import clusters_of
from texcore.compaction.draft import Task
from texcore.compaction.levels import Level
from texcore.compaction.options import MAX_SIZE, MIN_SIZE
from texcore.compaction.solver import solve
from texcore.synthesis.analysis import lattice
from texcore.synthesis.analysis.appearance import compute_appearance
from texcore.synthesis.analysis.levels import choose_working_factor
from texcore.synthesis.exemplar import Exemplar

SIZES = (16, 24, 32, 48, 64, 96, 128, 192)  # on the level where the curve is measured
LEVEL_SIDE = 400  # that level has the original about this large, or smaller
EFFORT = 0.3
SMALLEST = 128  # synthesis from less repeats itself too plainly
COURSES = 4.5
KNEE = 0.9  # the share of the curve's fall that lies before its knee
ERROR_BOUND, PIXELS_PER_CLUSTER = 0.05, 0.25  # section 5


@dataclass(frozen=True)
class SizeCurve:
    """The energy of quick compactions of several sizes, and where it stops falling fast.

    `by_clusters` is the size that the paper's rule of thumb gives instead.
    """

    sizes: tuple[int, ...]
    energies: tuple[float, ...]
    knee: int
    by_clusters: int


def size_curve(
    levels: Sequence[Level], side: float, least: float, task: Task, progress: Progress
) -> SizeCurve:
    """`side` is the original's. The knee is moved up to `least`, as far as the sizes go."""
    skipped = int(np.clip(np.round(np.log2(side / LEVEL_SIDE)), 0, len(levels) - 1))
    largest = max(min(side / 2, MAX_SIZE), MIN_SIZE)
    sizes = np.array(
        [size << skipped for size in SIZES if size << skipped <= largest] or [MIN_SIZE]
    )
    ends, energies = np.cumsum(np.r_[0, sizes]) / sizes.sum(), []
    for index, size in enumerate(sizes):
        draft = task._replace(size=int(size) >> skipped, effort=EFFORT)
        solved = solve(levels[skipped:], draft, progress.part(ends[index], ends[index + 1]))
        energies.append(solved.energies[-1][-1])
    enough = min(energies) + (1 - KNEE) * np.ptp(energies)
    will_do = (np.array(energies) <= enough) & (sizes >= max(least, SMALLEST))
    knee = min(sizes[will_do], default=sizes[-1])
    return SizeCurve(tuple(sizes.tolist()), tuple(energies), int(knee), _by_clusters(levels[0]))


def room_for_pattern(exemplar: Exemplar) -> float:
    """The side that holds enough courses of a regular pattern for synthesis to keep its step.

    It is 0 if there is no such pattern.
    """
    factor = choose_working_factor([exemplar])
    waves = lattice.find_waves(
        compute_appearance([exemplar], factor)[0], exemplar.measure_usable(factor)
    )
    periods = [2 * np.pi * factor / abs(wave.vector) for wave in waves]
    return max(periods, default=0.0) * COURSES


def _by_clusters(level: Level) -> int:
    rows = level.described
    far = rows[np.linalg.norm(rows - rows[0], axis=1).argmax()]
    widest = float(np.linalg.norm(rows - far, axis=1).max())
    count = len(clusters_of(rows, len(rows), ERROR_BOUND * widest).start) - 1
    return round(np.sqrt(PIXELS_PER_CLUSTER * count))
