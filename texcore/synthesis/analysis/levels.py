"""What is worked out once about the exemplars, whatever they are then grown over."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from texcore._core.arrays import Array, digest
from texcore._core.progress import Progress
from texcore.synthesis.analysis import lattice
from texcore.synthesis.analysis.appearance import appearance
from texcore.synthesis.analysis.sheets import Sheets
from texcore.synthesis.analysis.similarity import HALF, PATCH, similarity_sets
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.options import EFFORTS, Options

MAX_WORKING_PIXELS = 640 * 640
COARSEST_SIDE = 24
OVERHANG_TOLL = 0.3  # for a patch that lies wholly on ignored pixels or outside the exemplar
CACHED_ANALYSES = 2


class Level(NamedTuple):
    """One level of the pyramid, as a stack of sheets. Patches are centred on pixel corners."""

    features: Array  # (height, width, CHANNELS), flattened
    known: Array  # (height, width): the share of each pixel that may be copied
    toll: Array  # (height, width): the cost of showing this patch; infinite if forbidden
    jumps: Array  # the similarity sets
    jump_cell: int
    phase: Array  # (height, width, waves)
    wave_vector: Array  # per wave: radians per pixel
    slide: Array  # per wave: pixels per radian


@dataclass(frozen=True)
class Analysis:
    """The pyramid, finest level first. A working pixel is `factor` pixels of the exemplar wide."""

    factor: int
    sheets: Sheets
    levels: list[Level]
    waves: list[lattice.Wave]


_cache: dict[str, Analysis] = {}


def working_factor(exemplars: Sequence[Exemplar]) -> int:
    """The power of two that brings the largest exemplar down to a size that is quick to search."""
    pixels = max(exemplar.size[0] * exemplar.size[1] for exemplar in exemplars)
    return factor_for(pixels, MAX_WORKING_PIXELS)


def factor_for(pixels: float, budget: float) -> int:
    """The least power of two by which to shrink an area's sides for it to fit a budget."""
    return 2 ** int(np.ceil(np.log2(max(pixels / budget, 1)) / 2))


def analyse(
    exemplars: Sequence[Exemplar], factor: int, options: Options, progress: Progress
) -> Analysis:
    """Analyse the exemplars, or recall a recent analysis of the same pixels."""
    progress.report(0, "Analysing the exemplar")
    seen = [
        ({role: e.maps.over_time(role) for role in e.maps if role != "control"}, e.ignored)
        for e in exemplars
    ]
    key = digest(seen, factor, options.rotations, options.mirror, options.quality)
    analysis = _cache.pop(key, None) or _analyse(exemplars, factor, options, progress)
    _cache[key] = analysis
    for stale in list(_cache)[:-CACHED_ANALYSES]:
        _cache.pop(stale, None)
    return analysis


def forget_analyses() -> None:
    _cache.clear()


def _analyse(
    exemplars: Sequence[Exemplar], factor: int, options: Options, progress: Progress
) -> Analysis:
    features = appearance(exemplars, factor)
    usable = [exemplar.usable(factor) for exemplar in exemplars]
    sizes = [(image.shape[1], image.shape[0]) for image in features]
    sheets = Sheets.of(sizes, options.rotations, options.mirror)
    side = max(min(np.sqrt(share.sum()), 2 * min(share.shape[:2])) for share in usable)
    count = 1 + int(np.log2(max(side / COARSEST_SIDE, 1)))

    # Turned copies and other exemplars have other waves, with which no phase could be shared.
    waves = lattice.find_waves(features[0], usable[0]) if len(sheets) == 1 else []
    vectors, slides = np.array([wave.vector for wave in waves], complex), lattice.slides(waves)

    levels = []
    stacks = sheets.stacks(features, count, "reflect"), sheets.stacks(usable, count, "constant")
    for index, (stack, known) in enumerate(zip(*stacks, strict=True)):
        progress.report(index / count, "Analysing the exemplar")
        known = np.ascontiguousarray(known[..., 0])
        toll = _toll(known, clearance=max(HALF >> index, 1))
        jumps, cell = similarity_sets(stack, np.isfinite(toll), EFFORTS[options.quality])
        phase = np.zeros((*toll.shape, 0), np.float32)
        if waves:
            phase = lattice.stacked_phases(waves, sheets.corners_of_pixels(toll.shape, index))
        in_step = phase, vectors * 2**index, slides / 2**index
        levels.append(Level(stack.ravel(), known, toll, jumps, cell, *in_step))
    return Analysis(factor, sheets, levels, waves)


def _toll(known: Array, clearance: int) -> Array:
    """Keep patch centres `clearance` pixels from what is ignored, or as far as there is room."""
    solid = known >= min(0.99, known.max())
    allowed = solid
    for radius in range(clearance, 0, -1):
        clear = ndimage.minimum_filter(solid, 2 * radius)
        if clear.sum() >= 0.1 * solid.sum():
            allowed = clear
            break
    overhang = 1 - ndimage.uniform_filter(known, PATCH)
    return np.where(allowed, OVERHANG_TOLL * overhang, np.inf).astype(np.float32)
