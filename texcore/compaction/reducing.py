"""From a flat original to its swatch: the orientation, the size, the start and the solver."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import ComplexImage, FloatImage
from texcore._core.errors import TexcoreError
from texcore._core.progress import Progress
from texcore.compaction import flow, orientation, sizing, statistics
from texcore.compaction.level_solver import Task
from texcore.compaction.levelling import level_cuts
from texcore.compaction.levels import OriginalLevel, build_levels
from texcore.compaction.options import CompactOptions
from texcore.compaction.original import TOO_NARROW, Original, copy_pixels
from texcore.compaction.solver import Solved, mend, solve
from texcore.compaction.starting import find_start
from texcore.imaging.mapset import MapSet
from texcore.synthesis.analysis.appearance import COMPONENTS

WORKING_SIDE = 768  # a larger image is solved at a half or a quarter of its resolution,
MIN_WORKING_SIZE = 128  # so long as the swatch is this large there


class Reduced(NamedTuple):
    maps: MapSet
    size: int
    energies: list[list[float]]
    explained: float
    curve: sizing.SizeCurve | None
    field: ComplexImage | None
    is_regular: bool


class _Upright(NamedTuple):
    """An original whose grain is vertical, analysed."""

    original: Original
    features: FloatImage
    levels: list[OriginalLevel]
    field: ComplexImage | None  # by which it was straightened


def reduce_original(
    original: Original,
    options: CompactOptions,
    strokes: Sequence[ArrayLike],
    is_mesh: bool,
    is_levelled: bool,
    progress: Progress,
) -> Reduced:
    """Unless `is_levelled`, each of the swatch's pixels is exactly one of the original's."""
    progress.report(0, "Analysing the original")
    is_turned = bool(options.orient or len(strokes))
    factor = 1 if is_mesh or is_turned else _choose_factor(original, options)
    working = original.shrink(factor)
    features, usable = working.compute_features(), ~working.exemplar.ignored
    asked = orientation.interpolate_strokes(strokes, usable.shape) if len(strokes) else None
    field = None
    if is_turned:
        field = orientation.estimate(features[..., :COMPONENTS], usable)
        field = orientation.apply_strokes(field, asked)
    steps = progress.part(0, 0.55 if is_turned else 1)
    upright = _analyse(working, features, field, steps.part(0, 0.2))

    task, curve = Task((options.size or 0) // factor, bool(options.tile), int(options.seed)), None
    courses = 0.0 if is_mesh else sizing.measure_pattern_room(working.exemplar)
    if options.size is None:
        least = courses or sizing.measure_feature_room(working, features, is_mesh)
        curve = sizing.measure_size_curve(
            upright.levels, working.side, least, factor, task, steps.part(0.2, 0.45)
        )
        task = task._replace(size=curve.knee // factor)

    def solve_upright(given: _Upright, steps: Progress) -> Solved:
        """Patches would break a pattern's courses, which the coarse levels keep in step."""
        start = None
        if not courses:
            start = find_start(given.original, given.features, task, is_mesh, steps.part(0, 0.7))
        if start is None:
            return solve(given.levels, task, steps)
        y, x = np.divmod(start, given.features.shape[1])
        return mend(given.levels[0], x, y, task, steps.part(0.7, 1))

    solved = solve_upright(upright, steps.part(0.45 if curve else 0.2, 1))
    if field is not None:
        progress.report(0.55, "Refining the orientation")
        z = upright.features[solved.y, solved.x]
        field = orientation.apply_strokes(orientation.refine(field, features, usable, z), asked)
        refined = _analyse(working, features, field, progress.part(0.6, 0.7))
        again = solve_upright(refined, progress.part(0.7, 1))
        if again.energies[-1][-1] < solved.energies[-1][-1]:
            upright, solved = refined, again

    y, x = np.indices((task.size * factor,) * 2)
    coarse = y // factor, x // factor
    x, y = factor * solved.x[coarse] + x % factor, factor * solved.y[coarse] + y % factor
    maps = copy_pixels(upright.original if is_turned else original, x, y)
    if is_levelled:
        maps = level_cuts(maps, x, y)
    explained = statistics.measure_explained(features, usable)
    return Reduced(maps, len(x), solved.energies, explained, curve, upright.field, bool(courses))


def _choose_factor(original: Original, options: CompactOptions) -> int:
    factor, size = 1, options.size
    while original.side / factor > WORKING_SIDE and min(original.exemplar.size) > 128 * factor:
        if size and (size % (2 * factor) or size < 2 * factor * MIN_WORKING_SIZE):
            break
        factor *= 2
    return factor


def _analyse(
    original: Original, features: FloatImage, field: ComplexImage | None, progress: Progress
) -> _Upright:
    if field is not None:
        original, features = flow.straighten(original, features, field)
    levels = build_levels(features, ~original.exemplar.ignored, original.counted, progress)
    if not levels:
        raise TexcoreError(TOO_NARROW)
    return _Upright(original, features, levels, field)
