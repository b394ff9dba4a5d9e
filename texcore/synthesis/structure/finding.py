"""Telling which structure an exemplar has: a lattice, courses, free cells, or none."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import (
    Features,
    Flags,
    FloatImage,
    LabelImage,
    Mask,
    PlanePoints,
    Values,
)
from texcore.imaging import resampling
from texcore.imaging.regions import find_borders
from texcore.synthesis.analysis import lattice
from texcore.synthesis.analysis.appearance import compute_components
from texcore.synthesis.analysis.translations import Pattern, track_lattice
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.structure.cell_lattice import draw_depth, mark_regular, match_cells
from texcore.synthesis.structure.courses import Courses, find_courses
from texcore.synthesis.structure.joints import find_joints
from texcore.synthesis.structure.overgrowth import track_bare_stones, track_netting
from texcore.synthesis.structure.segmentation import Cells, segment
from texcore.synthesis.structure.stones import MIN_CLARITY, Stones, measure_tones, weigh_stains

MIN_CLEAR = 0.8  # the share of the whole that must lie in clear cells
MIN_USABLE = 0.25  # and in those that can be copied
MIN_STONES = 5
GRAVEL_INRADIUS, GRAVEL_SHARE = 8, 0.55  # working pixels, and of the area that is stone
MIN_SQUARENESS = 0.35  # 1 if all joints are parallel or at right angles, and 0 in no order


@dataclass(frozen=True, eq=False)
class Masonry:
    """Exemplars of stones and joints. Their pixels here are `factor` times as wide as their own."""

    structure: str  # "lattice", "courses" or "cells"
    factor: int
    cells: list[Cells]
    stones: Stones
    tones: list[FloatImage]
    vectors: PlanePoints  # per wave: radians per pixel
    waves: Sequence[lattice.Wave]  # of a lattice
    courses: Courses | None

    @cached_property
    def stain_weight(self) -> Values:
        return weigh_stains(self.cells[0], self.tones[0]).astype(np.float32)

    @cached_property
    def has_rows(self) -> bool:
        """Whether the joints keep to two directions, as even those of a rubble wall do."""
        stone = resampling.blur(self.cells[0].is_stone.astype(np.float32), 1.5)
        slopes = np.gradient(stone, axis=1) + 1j * np.gradient(stone, axis=0)
        squareness = abs(np.average(np.exp(4j * np.angle(slopes)), weights=abs(slopes) + 1e-9))
        return self.structure != "cells" or bool(squareness > MIN_SQUARENESS)

    @cached_property
    def joint_width(self) -> float:
        cells = self.cells[0]
        return float(2 * (~cells.is_stone).sum() / find_borders(cells.labels).sum())


class _Arrangement(NamedTuple):
    """How the first exemplar's cells lie."""

    structure: str
    is_usable: Flags
    phase: Features  # per cell and wave
    vectors: PlanePoints
    waves: Sequence[lattice.Wave] = ()
    courses: Courses | None = None


def find_masonry(
    exemplars: Sequence[Exemplar],
    factor: int,
    choice: str,
    labels: Sequence[LabelImage] | None = None,
) -> Masonry | Pattern | None:
    """Find the stones, if all the exemplars have them. The first decides how they are laid.

    `choice` is the option. With the `labels` of an earlier run, the stones are those again.
    If moss, plaster or netting lies over them, return a lattice for patches to follow.
    """
    # A lattice may have no joints, so asking for one does not make doubtful cells count.
    is_sure, cells = choice in ("courses", "cells") or labels is not None, []
    for index, exemplar in enumerate(exemplars):
        ignored = exemplar.measure_usable(factor)[..., 0] < 0.99
        own = segment(find_joints(exemplar, factor), ignored, labels[index] if labels else None)
        if own is None:
            return None
        if not (is_sure or _is_clear(own, ignored)):
            return track_bare_stones(own, None) if len(exemplars) == 1 else None
        cells.append(own)
    components = compute_components(exemplars, factor)
    if not is_sure and len(cells) == 1 and (bond := track_bare_stones(cells[0], components[0])):
        return bond
    tones = [measure_tones(*pair) for pair in zip(cells, components, strict=True)]
    usable, count = exemplars[0].measure_usable(factor), len(cells[0].clarity)
    found = _find_arrangement(cells[0], tones[0], usable, choice)
    if not is_sure and found.structure == "cells" and (netting := track_netting(cells[0], usable)):
        return netting
    is_usable = np.concatenate([found.is_usable, *(own.is_whole for own in cells[1:])])
    phase = np.pad(found.phase, ((0, len(is_usable) - count), (0, 0)))
    stones = Stones.from_cells(cells, components, is_usable, phase, MIN_CLARITY * (not is_sure))
    first = stones.usable[stones.usable < count]
    if len(first) < (1 if is_sure else 2 if found.courses else MIN_STONES):
        return None
    if not is_sure and stones.area[first].sum() < MIN_USABLE * usable.sum():
        return None
    if not is_sure and found.structure == "cells" and _is_gravel(cells[0], stones):
        return None
    return Masonry(found.structure, factor, cells, stones, tones, *found[3:])


def _is_gravel(cells: Cells, stones: Stones) -> bool:
    """Small stones in a heap hide each other, and a patch holds one whole."""
    is_small = stones.measure_usual_inradius() < GRAVEL_INRADIUS
    return bool(
        is_small and cells.is_stone[~cells.is_hidden[cells.labels - 1]].mean() < GRAVEL_SHARE
    )


def _is_clear(cells: Cells, ignored: Mask) -> bool:
    return bool((cells.clarity > MIN_CLARITY)[cells.labels[~ignored] - 1].mean() > MIN_CLEAR)


def _find_arrangement(
    cells: Cells, tones: FloatImage, usable: FloatImage, choice: str
) -> _Arrangement:
    if choice in ("auto", "lattice") and (
        basis := match_cells(cells, _average_tones(cells, tones))
    ):
        is_seen = ~cells.is_hidden[cells.labels - 1, None]
        signal = np.dstack([draw_depth(cells), 0.3 * tones[..., 0]])
        waves = track_lattice(signal, usable * is_seen, basis)
        phase = lattice.sample_phases(waves, cells.regions.centres)
        vectors = np.array([wave.vector for wave in waves])
        return _Arrangement("lattice", mark_regular(cells, phase), phase, vectors, waves)
    if choice != "cells" and (courses := find_courses(cells, choice != "auto")):
        period, phase = courses.plan_heights()
        vectors = np.array([2 * np.pi * courses.across / period])
        return _Arrangement("courses", courses.is_usable, phase[:, None], vectors, (), courses)
    return _Arrangement(
        "cells", cells.is_whole, np.zeros((len(cells.clarity), 0)), np.zeros(0, complex)
    )


def _average_tones(cells: Cells, tones: FloatImage) -> Features:
    sums = [np.bincount(cells.labels.ravel(), own.ravel())[1:] for own in np.moveaxis(tones, -1, 0)]
    return np.stack(sums, axis=1) / cells.regions.areas[:, None]
