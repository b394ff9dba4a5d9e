"""The exemplars' pyramid, which is computed once whatever the target."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple, TypeVar

import numpy as np

from texcore._core.arrays import (
    Complexes,
    FloatImage,
    PlanePoints,
    ScalarImage,
    Values,
    digest,
)
from texcore._core.progress import Progress
from texcore._jit.threads import map_each, run_both
from texcore.imaging import resampling
from texcore.synthesis.analysis import lattice
from texcore.synthesis.analysis.appearance import (
    compute_appearance,
    measure_fibres,
)
from texcore.synthesis.analysis.sheets import Sheets
from texcore.synthesis.analysis.similarity import HALF, build_similarity_sets
from texcore.synthesis.analysis.translations import Pattern, correlate_pixels, track_lattice
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.options import EFFORTS, Options

MAX_WORKING_PIXELS = 640 * 640
COARSEST_SIDE = 24
SIMILARITY_CELLS, TREES = 4000, 2  # on each level; five times as many do not look any better
OVERHANG_COST = 0.3  # for a patch that lies wholly on ignored pixels or outside the exemplar
CACHED_ANALYSES = 4  # of stones and of patches, for two materials


class Level(NamedTuple):
    """One level of the pyramid, as a stack of sheets. Patches are centred on pixel corners."""

    features: Values  # (height, width, CHANNELS), flattened
    known: ScalarImage  # (height, width): the share of each pixel that may be copied
    cost: ScalarImage  # (height, width): the cost of showing this patch; infinite if forbidden
    jumps: Annotated[Complexes, "rows, columns, SET_SIZE"]  # the similarity sets
    jump_cell: int
    phase: FloatImage  # (height, width, waves)
    wave_vector: PlanePoints  # per wave: radians per pixel
    slide: PlanePoints  # per wave: pixels per radian
    fibres: complex  # see `measure_fibres`


@dataclass(frozen=True)
class Analysis:
    """The pyramid, finest level first. A working pixel is `factor` pixels of the exemplar wide."""

    factor: int
    sheets: Sheets
    levels: list[Level]
    waves: list[lattice.Wave]
    structure: str  # "lattice" if the waves repeat just where the pattern does, or else "none"
    extra_levels: int  # by how many the finest is finer than usual; negative if it is coarser


Found = TypeVar("Found")
_cache: dict[str, Any] = {}


def choose_working_factor(exemplars: Sequence[Exemplar]) -> int:
    """The power of two that brings the largest exemplar down to a size that is quick to search."""
    pixels = max(exemplar.size[0] * exemplar.size[1] for exemplar in exemplars)
    return choose_factor(pixels, MAX_WORKING_PIXELS)


def choose_factor(pixels: float, budget: float) -> int:
    """Return the least power of two by which to shrink an area's sides for it to fit a budget."""
    return 2 ** int(np.ceil(np.log2(max(pixels / budget, 1)) / 2))


def analyse(
    exemplars: Sequence[Exemplar],
    factor: int,
    options: Options,
    progress: Progress,
    pixels: str = "",
    pattern: Pattern | None = None,
) -> Analysis:
    """Analyse the exemplars, or recall a recent analysis.

    `pixels` is their name and `pattern` their waves, if these are known.
    """
    progress.report(0, "Analysing the exemplar")
    settings = options.rotations, options.mirror, options.quality, options.structure, not pattern
    return recall(
        digest(pixels or name_pixels(exemplars), factor, settings, is_learnt(exemplars)),
        lambda: _analyse(exemplars, factor, options, progress, pattern),
    )


def name_pixels(exemplars: Sequence[Exemplar]) -> str:
    """Return a digest of all that an analysis looks at."""
    return digest(
        [
            ({role: e.maps.list_frames(role) for role in e.maps if role != "control"}, e.ignored)
            for e in exemplars
        ]
    )


def recall(key: str, compute: Callable[[], Found]) -> Found:
    """Return a recent analysis of any kind, or compute it."""
    _cache[key] = found = _cache.pop(key) if key in _cache else compute()
    for stale in list(_cache)[:-CACHED_ANALYSES]:
        _cache.pop(stale, None)
    return found


def forget_analyses() -> None:
    _cache.clear()


def _analyse(
    exemplars: Sequence[Exemplar],
    factor: int,
    options: Options,
    progress: Progress,
    pattern: Pattern | None,
) -> Analysis:
    features = compute_appearance(exemplars, factor)
    usable = [exemplar.measure_usable(factor) for exemplar in exemplars]
    sizes = [(image.shape[1], image.shape[0]) for image in features]
    sheets = Sheets.from_sizes(sizes, options.rotations, options.mirror)
    side = max(min(np.sqrt(share.sum()), 2 * min(share.shape[:2])) for share in usable)
    count = 1 + int(np.log2(max(side / COARSEST_SIDE, 1)))

    # Turned copies and other exemplars have other waves, with which no phase could be shared.
    if len(sheets) > 1 or is_learnt(exemplars):
        pattern = Pattern([], "none")

    def find_pattern() -> tuple[Pattern, complex]:
        found = pattern or _find_pattern(features[0], usable[0], options)
        is_upright = len(sheets) == len(exemplars) and min(features[0].shape[:2]) > 1
        may_have_fibres = is_upright and len(found.waves) < 2
        return found, measure_fibres(features[0], usable[0]) if may_have_fibres else 0j

    def search_level(index: int) -> tuple[ScalarImage, Complexes, int]:
        cost = _compute_patch_costs(known[index], clearance=max(HALF >> index, 1))
        cells = round(SIMILARITY_CELLS * EFFORTS[options.quality] ** 1.5)
        return cost, *build_similarity_sets(stacks[index], np.isfinite(cost), cells, TREES)

    progress.report(0.3, "Analysing the exemplar")
    stacks = sheets.build_pyramid(features, count, "reflect")
    known = [stack[..., 0] for stack in sheets.build_pyramid(usable, count, "constant")]
    found, searched = run_both(find_pattern, lambda: map_each(search_level, range(count)))
    (waves, structure), fibres = found
    vectors = np.array([wave.vector for wave in waves], complex)
    slides, levels = lattice.compute_slides(vectors), []
    for index, (cost, jumps, cell) in enumerate(searched):
        phase = np.zeros((*cost.shape, 0), np.float32)
        if waves:
            phase = lattice.sample_phases(waves, sheets.locate_pixel_corners(cost.shape, index))
        in_step = phase, vectors * 2**index, slides / 2**index
        levels.append(
            Level(stacks[index].ravel(), known[index], cost, jumps, cell, *in_step, fibres)
        )
    extra = np.round(np.log2(choose_working_factor(exemplars) / factor))
    return Analysis(factor, sheets, levels, waves, structure, int(extra))


def _find_pattern(features: FloatImage, usable: FloatImage, options: Options) -> Pattern:
    """The strongest waves may repeat more often than the pattern, so its lattice is preferred."""
    waves = lattice.find_waves(features, usable)
    is_likely = options.structure == "lattice" or (waves and options.structure == "auto")
    if is_likely and (basis := correlate_pixels(features[..., :-1], usable)):
        return Pattern(track_lattice(features, usable, basis), "lattice")
    return Pattern(waves, "none")


def is_learnt(exemplars: Sequence[Exemplar]) -> bool:
    """A swatch's rows of chipped edges may look periodic, but they must follow the shape."""
    swatch = exemplars[0].maps.description
    return bool(swatch and swatch.wear)


def _compute_patch_costs(known: ScalarImage, clearance: int) -> ScalarImage:
    """Keep patch centres `clearance` pixels from what is ignored, or as far as there is room."""
    solid = known >= min(0.99, known.max())
    allowed = solid
    for radius in range(clearance, 0, -1):
        clear = resampling.erode(solid, radius)
        if np.count_nonzero(clear) >= 0.1 * np.count_nonzero(solid):
            allowed = clear
            break
    overhang = 1 - resampling.average_round_corners(known, HALF)
    return np.where(allowed, np.float32(OVERHANG_COST) * overhang, np.float32(np.inf))
