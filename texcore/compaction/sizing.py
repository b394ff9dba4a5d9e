"""The size of a compaction: the knee of its energy curve (Wei et al. 2008, figure 5)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from texcore._core.arrays import FloatImage
from texcore._core.progress import Progress
from texcore.compaction.clusters import find_clusters
from texcore.compaction.level_solver import Task
from texcore.compaction.levels import OriginalLevel
from texcore.compaction.options import MAX_SIZE, MIN_SIZE
from texcore.compaction.original import Original
from texcore.compaction.solver import solve
from texcore.imaging import resampling
from texcore.synthesis.analysis import lattice
from texcore.synthesis.analysis.appearance import compute_appearance
from texcore.synthesis.analysis.levels import choose_working_factor
from texcore.synthesis.exemplar import Exemplar

SIZES = (16, 24, 32, 40, 48, 64, 80, 96)  # on the level where the curve is measured
MAX_SHARE = 0.5  # of the original's side
FEATURES, UNLIKE = 14, 0.2  # lags in a swatch, and the autocorrelation at one
LEVEL_SIDE = 150  # that level has the original about this large, or smaller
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
    levels: Sequence[OriginalLevel],
    side: float,
    least: float,
    factor: int,
    task: Task,
    progress: Progress,
) -> SizeCurve:
    """`side` is the original's. The knee is moved up to `least`, as far as the sizes go.

    Those two are in working pixels, each of which is `factor` pixels of the result wide.
    """
    skipped = int(np.clip(np.round(np.log2(side / LEVEL_SIDE)), 0, len(levels) - 1))
    largest = max(min(side * MAX_SHARE, MAX_SIZE / factor), MIN_SIZE)
    sizes = np.array([s << skipped for s in SIZES if s << skipped <= largest] or [MIN_SIZE])
    if least > sizes[-1] and largest - sizes[-1] >= 16:
        sizes = np.r_[sizes, int(largest) // 16 * 16]
    ends, energies = np.cumsum(np.r_[0, sizes]) / sizes.sum(), []
    for index, size in enumerate(sizes):
        draft = task._replace(size=int(size) >> skipped, effort=EFFORT)
        solved = solve(levels[skipped:], draft, progress.part(ends[index], ends[index + 1]))
        energies.append(solved.energies[-1][-1])
    enough = min(energies) + (1 - KNEE) * np.ptp(energies)
    will_do = (np.array(energies) <= enough) & (sizes >= max(least, MIN_AUTO_SIZE))
    knee = int(min(sizes[will_do], default=sizes[-1]))
    by_clusters = _size_by_clusters(levels[0])
    return SizeCurve(
        tuple((factor * sizes).tolist()), tuple(energies), factor * knee, factor * by_clusters
    )


def measure_feature_room(original: Original, features: FloatImage, is_mesh: bool) -> float:
    """The side that holds several of the texture's stones or blotches whole.

    Their size is the lag at which the look has lost most of its likeness to itself. A mesh has so
    many kinds of place that its swatch is as large as it may be.
    """
    if is_mesh:
        return original.side
    look, counted = features[::2, ::2, 0], original.counted[::2, ::2]
    look = (look - look[counted].mean()) * counted
    look -= resampling.blur_widely(look, original.side / 16)  # uneven light is no feature
    lags = np.arange(1, min(look.shape) // 4)
    likeness = (
        max((image[:, lag:] * image[:, :-lag]).mean() for image in (look, look.T)) for lag in lags
    )
    limit = UNLIKE * (look**2).mean()
    return (
        2
        * FEATURES
        * next((float(n) for n, v in zip(lags, likeness, strict=True) if v <= limit), len(lags))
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
