"""The size of a compaction: the knee of its energy curve (Wei et al. 2008, figure 5)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from texcore._core.progress import Progress
from texcore.compaction.clusters import find_clusters
from texcore.compaction.level_solver import Task
from texcore.compaction.levels import OriginalLevel
from texcore.compaction.options import MAX_SIZE, MIN_SIZE
from texcore.compaction.solver import solve
from texcore.synthesis.analysis import lattice
from texcore.synthesis.analysis.appearance import compute_appearance
from texcore.synthesis.analysis.levels import choose_working_factor
from texcore.synthesis.exemplar import Exemplar

SIZES = (16, 24, 32, 48, 64, 96, 128, 192)  # on the level where the curve is measured
LEVEL_SIDE = 400  # that level has the original about this large, or smaller
EFFORT = 0.3
MIN_AUTO_SIZE = 128  # synthesis from less repeats itself too plainly
COURSES = 4.5
KNEE = 0.9  # the share of the curve's fall that lies before its knee
ERROR_BOUND, PIXELS_PER_CLUSTER = 0.05, 0.25  # section 5


@dataclass(frozen=True)
class SizeCurve:
    """The energy of quick compactions of several sizes (Wei et al. 2008, figure 5).

    Attributes
    ----------
    sizes : tuple of int
        The swatches' sides, in pixels.
    energies : tuple of float
        Equation 1 at each size.
    knee : int
        The size that was chosen: where the energy stops falling fast.
    by_clusters : int
        The size that the paper's rule of thumb gives instead (section 5).

    Examples
    --------
    >>> from texcore.compaction import compact
    >>> from texcore.samples import sample
    >>> curve = compact(sample("rusty_paint")["color"][:64, :64]).curve
    >>> curve.sizes, curve.knee
    ((16, 24, 32), 32)
    """

    sizes: tuple[int, ...]
    energies: tuple[float, ...]
    knee: int
    by_clusters: int


def measure_size_curve(
    levels: Sequence[OriginalLevel], side: float, least: float, task: Task, progress: Progress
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
    will_do = (np.array(energies) <= enough) & (sizes >= max(least, MIN_AUTO_SIZE))
    knee = min(sizes[will_do], default=sizes[-1])
    return SizeCurve(
        tuple(sizes.tolist()), tuple(energies), int(knee), _size_by_clusters(levels[0])
    )


def measure_pattern_room(exemplar: Exemplar) -> float:
    """The side that holds enough courses of a regular pattern for synthesis to keep its step.

    It is 0 if there is no such pattern.
    """
    factor = choose_working_factor([exemplar])
    waves = lattice.find_waves(
        compute_appearance([exemplar], factor)[0], exemplar.measure_usable(factor)
    )
    periods = [2 * np.pi * factor / abs(wave.vector) for wave in waves]
    return max(periods, default=0.0) * COURSES


def _size_by_clusters(level: OriginalLevel) -> int:
    rows = level.descriptors
    far = rows[np.linalg.norm(rows - rows[0], axis=1).argmax()]
    widest = float(np.linalg.norm(rows - far, axis=1).max())
    count = len(find_clusters(rows, len(rows), ERROR_BOUND * widest).start) - 1
    return round(np.sqrt(PIXELS_PER_CLUSTER * count))
