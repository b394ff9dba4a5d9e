"""Telling which structure an exemplar has: a lattice, courses, free cells, or none."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import ndimage

from texcore._core.arrays import Features, FloatImage, PlanePoints, Values
from texcore.imaging import resampling
from texcore.imaging.regions import find_borders
from texcore.synthesis.analysis import lattice
from texcore.synthesis.analysis.appearance import compute_components
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.structure.courses import Courses, find_courses
from texcore.synthesis.structure.segmentation import Cells, find_joints, segment
from texcore.synthesis.structure.stones import MIN_CLARITY, Stones, measure_tones, weigh_stains
from texcore.synthesis.structure.translations import match_cells, track_lattice

GLANCE = 224  # pixels a side of the middle part that is looked at first
MIN_GLANCE = 0.4  # the share of it that must seem to be stone or joint
MIN_CLEAR = 0.8  # the share of the whole that must lie in clear cells
MIN_USABLE = 0.25  # and in those that can be copied
MIN_STONES = 5


@dataclass(frozen=True, eq=False)
class Masonry:
    """Exemplars of stones and joints. Their pixels here are `factor` times as wide as their own."""

    kind: str  # "lattice", "courses" or "cells"
    factor: int
    cells: list[Cells]
    stones: Stones
    tones: list[FloatImage]
    vectors: PlanePoints  # per wave: radians per pixel
    waves: list[lattice.Wave] = field(default_factory=list)  # of a lattice
    courses: Courses | None = None

    @cached_property
    def stain_weight(self) -> Values:
        return weigh_stains(self.cells[0], self.tones[0]).astype(np.float32)

    @cached_property
    def joint_width(self) -> float:
        cells = self.cells[0]
        return float(2 * (~cells.is_stone).sum() / find_borders(cells.labels).sum())


def find_masonry(exemplars: Sequence[Exemplar], factor: int, choice: str) -> Masonry | None:
    """Find the stones, if all the exemplars have them. The first decides how they are laid."""
    is_asked = choice != "auto"
    if not (is_asked or _glance(exemplars[0], factor) > MIN_GLANCE):
        return None
    cells = []
    for exemplar in exemplars:
        ignored = exemplar.measure_usable(factor)[..., 0] < 0.99
        own = segment(find_joints(exemplar, factor), ignored)
        if own is None or not (is_asked or (own.clarity > MIN_CLARITY)[own.labels[~ignored] - 1].mean() > MIN_CLEAR):
            return None
        cells.append(own)
    tones = [measure_tones(*pair) for pair in zip(cells, compute_components(exemplars, factor), strict=True)]
    first, is_usable = cells[0], np.concatenate([own.is_whole for own in cells])
    count, usable = len(first.clarity), exemplars[0].measure_usable(factor)

    kind, waves, courses = "cells", [], None
    vectors, phase = np.zeros(0, complex), np.zeros((count, 0))
    if choice in ("auto", "lattice") and (basis := match_cells(first, _average_tones(first, tones[0]))):
        kind, waves = "lattice", track_lattice(_draw_pattern(first, tones[0]), usable, basis)
        vectors = np.array([wave.vector for wave in waves])
        phase = lattice.sample_phases(waves, first.regions.centres)
    elif choice != "cells" and (courses := find_courses(first, is_asked)):
        period, phases = courses.plan_heights()
        kind, vectors, phase = "courses", np.array([2 * np.pi * courses.across / period]), phases[:, None]
        is_usable[:count] = courses.is_usable
    stones = Stones.from_cells(cells, is_usable, np.pad(phase, ((0, len(is_usable) - count), (0, 0))))
    own = stones.usable[stones.usable < count]
    if len(own) < (2 if is_asked or courses else MIN_STONES):
        return None
    if not is_asked and stones.area[own].sum() < MIN_USABLE * usable.sum():
        return None
    return Masonry(kind, factor, cells, stones, tones, vectors, waves, courses)


def _glance(exemplar: Exemplar, factor: int) -> float:
    """Return the share of the exemplar's middle that is paved. Most have none, and end here."""
    if min(exemplar.size) < 32 * factor:
        return 0.0
    shares = [min(GLANCE * factor / side, 1) for side in exemplar.size[::-1]]

    def crop(image: FloatImage) -> FloatImage:
        top, left = (int(side * (1 - share) / 2) for side, share in zip(image.shape, shares, strict=False))
        return image[top : len(image) - top, left : image.shape[1] - left]

    ignored = crop(exemplar.ignored)
    if ignored.mean() < 0.5:
        exemplar = Exemplar({role: crop(image) for role, image in exemplar.maps.items()}, ignore=ignored)
    joints = find_joints(exemplar, factor)
    return float(np.average(joints.stone + joints.rim, weights=exemplar.measure_usable(factor)[..., 0]))


def _average_tones(cells: Cells, tones: FloatImage) -> Features:
    sums = [np.bincount(cells.labels.ravel(), own.ravel())[1:] for own in np.moveaxis(tones, -1, 0)]
    return np.stack(sums, axis=1) / cells.regions.areas[:, None]


def _draw_pattern(cells: Cells, tones: FloatImage) -> FloatImage:
    """Return channels in which the lattice shows in slow waves: the cells' depth, and their tone."""
    depth = ndimage.distance_transform_cdt(~find_borders(cells.labels)).astype(np.float32)
    depth = resampling.blur(depth, 1) / max(depth.std(), 1e-3)
    return np.dstack([depth, 0.3 * tones[..., 0]])
