"""Courses: rows of stones or planks whose end joints may lie anywhere."""

from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Flags, Values
from texcore.synthesis.structure.segmentation import Cells

STEP = 0.3  # of a stone's height: a greater step in its bed joints ends the course
MIN_CONTINUED = 0.8  # the share of the stones' ends at which the course goes on
PLANK = 5.0  # heights: a cell as long needs no neighbour to be part of a course
MIN_WHOLE = 0.4  # with less of the area in whole planks, those that the frame shortens serve too
UNEVEN = 0.14  # the spread of the heights' logarithm from which courses of three heights are laid


class Courses(NamedTuple):
    """The arrays are per cell."""

    across: complex  # the unit vector from one course to the next
    heights: Values
    is_usable: Flags  # whether it has both its bed joints

    def plan_heights(self) -> tuple[float, Values]:
        """Return the height after which the courses repeat, and each cell's phase within it."""
        heights = np.sort(self.heights[self.is_usable])
        levels = np.interp([0.5, 0.17, 0.83], heights.cumsum() / heights.sum(), heights)
        if np.log(levels[2] / levels[1]) / 2 < UNEVEN:
            levels = heights[np.abs(np.log(heights / levels[0])) < 2 * UNEVEN + 1e-3].mean(
                keepdims=True
            )
        nearest = np.abs(self.heights[:, None] - levels).argmin(axis=1)
        return float(levels.sum()), 2 * np.pi * (levels.cumsum() - levels / 2)[
            nearest
        ] / levels.sum()


def find_courses(cells: Cells, is_asked: bool = False) -> Courses | None:
    heading = complex(np.exp(0.25j * np.angle(cells.squareness)))
    share, along, goes_on = max(
        (_follow(cells, own) for own in (heading, 1j * heading)), key=lambda f: f[0]
    )
    if share < MIN_CONTINUED and not is_asked:
        return None
    regions = cells.regions
    heights, is_usable = regions.measure_extents(1j * along), cells.is_whole
    if np.average(is_usable, weights=regions.areas) < MIN_WHOLE:
        labels = cells.labels if abs(along.real) > abs(along.imag) else cells.labels.T
        is_usable = ~cells.is_hidden & (regions.measure_extents(along) > 2 * heights) | is_usable
        is_usable[np.r_[labels[0], labels[-1]] - 1] = False
    if (is_usable & (goes_on > 0)).any():
        is_usable &= goes_on > 0
    return Courses(1j * along, heights, is_usable) if is_usable.any() else None


def _follow(cells: Cells, along: complex) -> tuple[float, complex, Values]:
    """Return how well courses go on in about one direction, the one that they take, and how well
    they go on from each cell.
    """
    regions, (first, second) = cells.regions, np.r_[cells.touching, cells.touching[:, ::-1]].T
    heights, lengths = regions.measure_extents(1j * along), regions.measure_extents(along)
    step = (regions.centres[second] - regions.centres[first]) / along
    misfit = np.maximum(np.abs(step.imag) * 2, np.abs(heights[first] - heights[second]))
    is_next = (misfit < STEP * (heights[first] + heights[second]) * 0.75) & (step.real > 0)
    goes_on = np.zeros(len(heights))
    for ends in (first, second):
        goes_on[ends[is_next]] += 0.5
    is_plank = lengths > PLANK * heights
    weights = regions.areas * (cells.is_whole | is_plank & ~cells.is_hidden)
    goes_on[is_plank & regions.is_cut] = 1
    turn = np.median(np.angle(step[is_next])) if is_next.sum() > 8 else 0
    return (
        float((goes_on * weights).sum() / max(weights.sum(), 1)),
        along * np.exp(1j * turn),
        goes_on,
    )
