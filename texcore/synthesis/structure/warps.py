"""Warps that fit a stone to a cell: quadratic maps from the cell's chart into the exemplar."""

from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import Complexes, Floats, PlanePoints, Values
from texcore._jit.kernels import complex64, helper, inlined, scale_point
from texcore.synthesis.structure.outlines import Outlines, sample_depth

TERMS = 6
Warp = Annotated[Complexes, "TERMS"]
"""The factors of 1, x, y, xy, x² and y², where x and y are about -1 to 1 across the cell."""
Warps = Annotated[Complexes, "cells, TERMS"]
Equations = Annotated[Floats, "2 * TERMS + 2, 2 * TERMS + 1"]  # room to set them up and solve them

OUTLIER = 4.0  # pixels: a larger misfit pulls no harder
SWEEPS = 12


# How firmly each term is held, along x and y: a shift, stretch and shear, taper, and bend.
SUPPLE = np.array([[2, 2], [5, 10], [10, 5], [25, 25], [150, 150], [150, 150]], np.float32) / 1000
SQUARE = (
    np.array([[2, 2], [3, 150], [150, 3], [200, 200], [900, 900], [900, 900]], np.float32) / 1000
)


class Rigidity(NamedTuple):
    """How readily stones give way. Lengths are in their pixels."""

    stiffness: Annotated[Floats, "TERMS, 2"]
    band: float  # the sites this near an outline are fitted to it
    play: float  # a misfit that the joint takes up


@inlined
def take_up(misfit: float, play: float) -> float:
    """Return what is left of a misfit after the joint has taken up its share."""
    return misfit * (misfit * misfit / (misfit * misfit + play * play))


@inlined
def apply_warp(warp: Warp, unit: complex) -> complex:
    x, y = unit.real, unit.imag
    across = warp[1] + scale_point(warp[3], y) + scale_point(warp[4], x)
    return warp[0] + scale_point(across, x) + scale_point(warp[2] + scale_point(warp[5], y), y)


@helper
def fit_warp(
    outlines: Outlines,
    stone: int,
    units: PlanePoints,
    depths: Values,
    rest: Warp,
    rigidity: Rigidity,
    warp: Warp,
    equations: Equations,
) -> None:
    """Take one Gauss-Newton step towards the stone having these depths at these points.

    Each term is drawn back to `rest`.
    """
    size, row, step, count = 2 * TERMS, equations[-2], equations[-1], 1
    equations[:] = 0
    for item in range(len(units)):
        if abs(depths[item]) < rigidity.band:
            x, y = units[item].real, units[item].imag
            depth, rise = sample_depth(outlines, stone, apply_warp(warp, units[item]))
            for term, factor in enumerate((np.float32(1), x, y, x * y, x * x, y * y)):
                row[2 * term], row[2 * term + 1] = factor * rise.real, factor * rise.imag
            row[size], count = take_up(depths[item] - depth, 0.5 * rigidity.play), count + 1
            weight = np.float32(OUTLIER / max(abs(row[size]), OUTLIER))
            for first in range(size):
                factor = weight * row[first]
                for second in range(size + 1):
                    equations[first, second] += factor * row[second]
    for first in range(size):
        pull, spring = (
            rest[first // 2] - warp[first // 2],
            rigidity.stiffness[first // 2, first % 2] * (count + 16),
        )
        equations[first, first] += spring
        equations[first, size] += spring * (pull.imag if first % 2 else pull.real)
    for _ in range(SWEEPS):
        for first in range(size):
            residual = equations[first, size]
            for second in range(size):
                residual -= equations[first, second] * step[second]
            step[first] += residual / equations[first, first]
    for term in range(TERMS):
        warp[term] += complex64(complex(step[2 * term], step[2 * term + 1]))
