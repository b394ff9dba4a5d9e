"""Laying the waves of courses or of a lattice over a target."""

from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Features, PlanePoints
from texcore._jit.kernels import draw_uniform
from texcore.geometry.patch_graph import Graph, coarsen
from texcore.synthesis.analysis import lattice
from texcore.synthesis.structure.finding import Masonry
from texcore.synthesis.structure.laying import Surroundings
from texcore.synthesis.structure.stones import Stones

COARSENINGS = 3


class Flat(NamedTuple):
    """A target that is an image, in working pixels."""

    points: PlanePoints
    extent: tuple[float, float]
    wraps: tuple[bool, bool]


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
    if len(known.first) and len(vectors):
        is_known = known.stone >= 0
        points, stone = known.point[is_known], known.stone[is_known]
        if courses := masonry.courses:
            # The courses round a hole come in their own order, so each is one wave long.
            vectors = np.array(
                [2 * np.pi * courses.across / np.median(courses.heights[courses.is_usable])]
            )
            stones = stones._replace(phase=np.zeros_like(stones.phase))
            rise = ((points - stones.centre[stone]) * np.conj(courses.across)).real
            is_full = courses.heights[stone] > 0.75 * courses.heights[courses.is_usable].min()
            pinned[is_known, 0] = np.where(
                is_full, 2 * np.pi * rise / courses.heights[stone], np.nan
            )
        else:
            pinned[is_known] = lattice.sample_phases(masonry.waves, points)

    phase = np.zeros((sites, len(vectors)), np.float32)
    is_plain = flat is not None and not len(known.first)
    steps = coarsen(graph, COARSENINGS) if len(vectors) and not is_plain else []
    for index, vector in enumerate(vectors * np.conj(turn)):
        if flat and is_plain:
            shift = draw_uniform(seed, 2)[index] * 2 * np.pi
            phase[:, index] = (
                (flat.points * np.conj(_fit_to_wraps(vector, flat))).real + shift
            ) % (2 * np.pi)
        else:
            phase[:, index] = lattice.spread_phases(vector, graph, steps, pinned[:, index])
    return vectors, phase, stones


def _fit_to_wraps(vector: complex, flat: Flat) -> complex:
    """Return the nearest wave that repeats where the image does."""
    x, y = (
        np.rint(rate * side / (2 * np.pi)) * 2 * np.pi / side if wraps else rate
        for rate, side, wraps in zip(
            (vector.real, vector.imag), flat.extent, flat.wraps, strict=True
        )
    )
    return complex(x, y)
