"""The exemplars' stones, measured for laying. Lengths are in pixels of their label images."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import (
    Features,
    Flags,
    Indices,
    LabelImage,
    PlanePoints,
    Values,
)
from texcore.imaging import resampling
from texcore.imaging.regions import expand_labels, find_borders
from texcore.synthesis.structure.outlines import MARGIN, Outlines
from texcore.synthesis.structure.segmentation import Cells

MIN_CLARITY = 0.55
PLAIN = 0.9  # of its ellipse: a box fills 0.95, and two stones that form an L much less
OUTSIZE = 12.0  # times the usual area: a larger cell is a part in which no joints were seen
STRAY_COST = 40.0  # for an outline that runs wholly over stone, and not along the joints
SLIGHT_STRAYING = 0.1  # of an outline: so much may look like stone by chance
MAX_STRAYING = 0.15  # if more of all outlines look like stone, joints have no colour of their own
MIN_AGREEMENT = 0.3  # the correlation across joints from which a colour counts as a stain


class Stones(NamedTuple):
    """One entry for each cell of each exemplar."""

    outlines: Outlines
    centre: PlanePoints
    half: PlanePoints  # how far it reaches from there, along x and y
    area: Values
    inradius: Values
    spread: PlanePoints  # its standard deviations along x and y
    slant: Values  # and their correlation
    flaw: Values  # the cost of using it; infinite if it may not be
    phase: Features  # of each wave at its centre
    usable: Indices

    def measure_usual_inradius(self) -> float:
        return float(np.average(self.inradius[self.usable], weights=self.area[self.usable]))

    @classmethod
    def from_cells(
        cls,
        cells: Sequence[Cells],
        colours: Sequence[Features],
        is_usable: Flags,
        phase: Features,
        least_clarity: float,
    ) -> "Stones":
        outlines = Outlines.from_labels([own.labels for own in cells])
        centre, area, spread, covariance, ellipse = (
            np.concatenate([getattr(own.regions, name) for own in cells])
            for name in ("centres", "areas", "spreads", "covariances", "ellipses")
        )
        clarity, plainness = np.concatenate([own.clarity for own in cells]), area / ellipse
        flaw = 2 * (0.9 - clarity).clip(0) + 6 * (PLAIN - plainness).clip(0)
        if phase.shape[1] < 2:  # in a lattice, a cell's shape tells whether it is right
            flaw += STRAY_COST * np.concatenate([*map(_measure_straying, cells, colours)])
        is_usable = is_usable & (clarity >= least_clarity) & (plainness > 0.7)
        if is_usable.any():
            is_usable &= area < OUTSIZE * np.median(area[is_usable])
        before = centre - outlines.corner
        after = outlines.width + 1j * outlines.height - before
        half = np.maximum(before.real, after.real) + 1j * np.maximum(before.imag, after.imag)
        return cls(
            outlines,
            centre.astype(np.complex64),
            (half - MARGIN * (1 + 1j)).astype(np.complex64),
            area.astype(np.float32),
            outlines.measure_inradii(),
            (np.sqrt(spread.real) + 1j * np.sqrt(spread.imag)).astype(np.complex64),
            (covariance / np.sqrt(spread.real * spread.imag)).astype(np.float32),
            np.where(is_usable, flaw, np.inf).astype(np.float32),
            phase.astype(np.float32),
            np.flatnonzero(is_usable),
        )


def _measure_straying(cells: Cells, colours: Features) -> Values:
    """Return the share of each outline, beyond the usual, that has the colour of stone.

    Such a cell holds a sliver of its neighbour, or lacks a part of its own stone.
    """
    outline = find_borders(cells.labels)
    joint, stone = colours[outline], colours[cells.is_stone][::7]
    if min(len(joint), len(stone)) < 2:
        return np.zeros(len(cells.clarity))
    centres = np.median(joint, axis=0), np.median(stone, axis=0)
    spread = np.cov(joint.T) + np.cov(stone.T) + 0.01 * np.eye(colours.shape[-1])
    towards_stone = np.linalg.solve(spread, centres[1] - centres[0])
    is_astray = (joint - (centres[0] + centres[1]) / 2) @ towards_stone > 0
    own, usual = cells.labels[outline] - 1, is_astray.mean()
    shares = np.bincount(own, is_astray) / np.bincount(own)
    return (shares - usual - SLIGHT_STRAYING).clip(0) * (usual < MAX_STRAYING)


def measure_tones(cells: Cells, features: Features) -> Features:
    """Return an image of the stones' local colour, carried on over their joints."""
    numbers: LabelImage = np.arange(1, cells.labels.size + 1, dtype=np.int32).reshape(
        cells.labels.shape
    )
    weight = resampling.blur(cells.is_stone.astype(np.float32), 1)[..., None] > 0.95
    smooth = resampling.blur(np.dstack([features * weight, weight]).astype(np.float32), 1.5)
    nearest = expand_labels(numbers * weight[..., 0]) - 1 if weight.any() else numbers - 1
    filled = smooth.reshape(-1, smooth.shape[-1])[nearest]
    return filled[..., :-1] / filled[..., -1:].clip(1e-6)


def weigh_stains(cells: Cells, tones: Features, reach: int = 3) -> Values:
    """Return, per channel, the cost of a squared step in tone across a joint.

    It is the log-likelihood ratio of two stones being neighbours, and zero for a colour that each
    stone has by itself.
    """
    steps = []
    for ahead, behind in ((np.s_[reach:], np.s_[:-reach]), (np.s_[:, reach:], np.s_[:, :-reach])):
        is_joint = cells.labels[ahead] != cells.labels[behind]
        steps.append(tones[ahead][is_joint] - tones[behind][is_joint])
    near = (np.concatenate(steps) ** 2).mean(axis=0) + 0.01
    far = 2 * tones[::4, ::4].var(axis=(0, 1))
    return np.where(near < (1 - MIN_AGREEMENT) * far, (1 / near - 1 / far.clip(1e-6)) / 2, 0)
