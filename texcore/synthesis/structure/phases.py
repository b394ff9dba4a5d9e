"""Laying the waves of courses or of a lattice over a target."""

from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Features, PlanePoints, Values
from texcore._jit.kernels import draw_uniform
from texcore._jit.threads import for_each
from texcore.geometry.panels import sum_groups
from texcore.geometry.patch_graph import Graph, coarsen
from texcore.synthesis.analysis import lattice
from texcore.synthesis.structure.courses import Courses
from texcore.synthesis.structure.finding import Masonry
from texcore.synthesis.structure.laying import Surroundings
from texcore.synthesis.structure.stones import Stones
from texcore.synthesis.structure.wrapping import Phases, choose_lags, close_waves

COARSENINGS = 3
AGREEMENT = 0.7  # the length of a mean phasor from which a course counts as straight


class Flat(NamedTuple):
    """A target that is an image, in working pixels."""

    points: PlanePoints
    extent: tuple[float, float]
    wraps: tuple[bool, bool]

    def list_wrapped_sides(self) -> list[complex]:
        return list(compress((self.extent[0], 1j * self.extent[1]), self.wraps))


def lay_waves(
    masonry: Masonry,
    graph: Graph,
    turn: complex,
    flat: Flat | None,
    known: Surroundings,
    seed: int,
) -> tuple[PlanePoints, Features, Stones]:
    """Return the waves' vectors in the exemplar, their phases at the sites, and the stones.

    `turn` takes a step in a site's frame to one in the exemplar.
    """
    vectors, stones, sites = masonry.vectors, masonry.stones, len(graph.neighbour)
    pinned = np.full((sites, len(vectors)), np.nan)
    if not len(vectors):
        return vectors, pinned.astype(np.float32), stones
    if flat and not len(known.first):
        return vectors, _lay_plane_waves(vectors * np.conj(turn), flat, seed), stones
    if flat and (courses := masonry.courses):
        # The courses round a hole come in their own order, so each is one wave long.
        period = np.median(courses.heights[courses.is_usable])
        vectors = np.array([2 * np.pi * courses.across / period])
        stones = stones._replace(phase=np.zeros_like(stones.phase))
        pinned[:, 0] = _pin_courses(masonry, courses, known, any(flat.wraps))
    elif flat and any(flat.wraps):
        phases: Phases = partial(lattice.sample_phases, masonry.waves)
        for side in flat.list_wrapped_sides():
            phases = close_waves(masonry, phases, side)
        return vectors, phases(flat.points).astype(np.float32), stones
    elif flat:
        is_known = known.stone >= 0
        pinned[is_known] = lattice.sample_phases(masonry.waves, known.point[is_known])
    steps = coarsen(graph, COARSENINGS)
    phase = np.empty(pinned.shape, np.float32)

    def spread(wave: int) -> None:
        vector = vectors[wave] * np.conj(turn)
        phase[:, wave] = lattice.spread_phases(vector, graph, steps, pinned[:, wave])

    for_each(spread, range(len(vectors)))
    return vectors, phase, stones


def _lay_plane_waves(vectors: PlanePoints, flat: Flat, seed: int) -> Features:
    for side in flat.list_wrapped_sides():
        vectors = vectors - choose_lags(vectors, side) / np.conj(side)
    shifts = 2 * np.pi * draw_uniform(seed, 2)[: len(vectors)]
    phase = (flat.points[:, None] * vectors.conj()).real + shifts
    return (phase % (2 * np.pi)).astype(np.float32)


def _pin_courses(masonry: Masonry, courses: Courses, known: Surroundings, wraps: bool) -> Values:
    """Return how high each site lies in its course, as a phase, or NaN if that is not known."""
    stone, heights = known.stone, (known.point * np.conj(courses.across)).real
    is_full = courses.heights > 0.75 * courses.heights[courses.is_usable].min()
    is_known = (stone >= 0) & (is_full & ~masonry.cells[0].is_hidden)[stone]
    rise = heights - (masonry.stones.centre[stone] * np.conj(courses.across)).real
    phase = np.where(is_known, 2 * np.pi * rise / courses.heights[stone].clip(1), np.nan)
    return phase if wraps else np.where(is_known, phase, _carry_across(phase, heights))


def _carry_across(phase: Values, heights: Values) -> Values:
    """Return the phase that the known sites at each site's height agree on, or else NaN."""
    row, is_known = (heights - heights.min()).astype(int), np.isfinite(phase)
    sums = sum_groups(row[is_known], np.exp(1j * phase[is_known]), row.max() + 1)
    counts = np.bincount(row[is_known], minlength=len(sums))
    return np.where(np.abs(sums) > AGREEMENT * counts, np.angle(sums), np.nan)[row]
