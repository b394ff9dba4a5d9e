"""The crop that fits a pattern's period: two shifts under which the image matches itself."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from scipy import ndimage

from texcore._core.arrays import Complexes, Floats, Indices, Values
from texcore.symmetry.representations import Translational
from texcore.synthesis.analysis.periods import measure_row_angles
from texcore.synthesis.analysis.signals import Signals, Size

SIDE = 320  # of the copy that is searched
MIN_SHIFT = 0.42  # of the side
MIN_OVERLAP = 0.1
MAX_TURN = np.radians(25)
STARTS = 8
MIN_MATCH, CHANCE = 0.2, 0.9  # the latter over the root of the number of periods in a band

# What a crop gains and loses beside its match, which is at most 1 for each of its two shifts.
AREA = 0.35  # times the logarithm of its area
SHEAR = 12.0  # times the square of the angle by which its corners are not right ones
TURN = 0.8  # times the square of the angle by which it is turned
SKEW = 25.0  # times that by which a side strays from the rows, which would wind round the tile
NARROWNESS = 0.02  # over the share of overlap, since a narrow band can match by chance


@dataclass(frozen=True)
class Crop:
    """A parallelogram in the middle of the image, and bands beyond two of its sides.

    across, down: its sides in pixels. overlaps: the bands' widths, as shares of those sides.
    is_patterned: whether any cue matches across either band better than it would by chance.
    """

    across: complex
    down: complex
    overlaps: tuple[float, float]
    is_patterned: bool

    def locate_corner(self, size: Size) -> complex:
        whole = self.across * (1 + self.overlaps[0]) + self.down * (1 + self.overlaps[1])
        return (complex(*size) - whole) / 2


def compute_cues(source: Signals, size: Size) -> Annotated[Floats, "3, height, width"]:
    """The pattern, and its upright and its level edges apart, so the fainter kind counts too."""
    pattern = source.compute("pattern", size)
    down, right = np.gradient(ndimage.gaussian_filter(pattern, 0.7))
    sigma = max(0.05 * source.period * size[0] / source.size[0], 1)
    edges = [ndimage.gaussian_filter(np.abs(slope), sigma) for slope in (right, down)]
    return np.stack(
        [ndimage.gaussian_filter(pattern, sigma / 2), *(own - own.mean() for own in edges)]
    )


def find_best_crop(source: Signals) -> Crop:
    size = source.scale_size(
        source.fit_scale(max(SIDE, min(6 * min(source.size) / source.period, 2 * SIDE)))
    )
    own = compute_cues(source, size)
    each, rows = (
        np.stack([Translational(False, 1 - MIN_OVERLAP)(cue) for cue in own]),
        measure_row_angles(own[0]),
    )
    y, x = (np.arange(side) - side // 2 for side in each.shape[1:])
    shifts = (x / size[0] * source.size[0] + 1j * y[:, None] / size[1] * source.size[1]).ravel()
    match, best = each.mean(axis=0).ravel(), each.max(axis=0).ravel()
    is_peak = (each.mean(axis=0) == ndimage.maximum_filter(each.mean(axis=0), 5)).ravel()
    across, down = (
        np.flatnonzero(
            ((shifts / axis).real > MIN_SHIFT * side) & (np.abs(np.angle(shifts / axis)) < MAX_TURN)
        )
        for axis, side in zip((1, 1j), source.size, strict=True)
    )

    def rate(first: Indices | int, second: Indices | int) -> Values:
        a, b = shifts[first], shifts[second]
        overlaps = np.array(_measure_overlaps(a, b, source.size))
        turns = np.angle(a), np.angle(b / 1j)
        gain = match[first] + match[second] + AREA * np.log(np.abs(a * b))
        loss = SHEAR * (turns[0] - turns[1]) ** 2 + TURN * turns[0] * turns[1]
        for turn, row in zip(turns, rows, strict=True):
            loss = loss + (0 if row is None else SKEW * (turn - row) ** 2)
        return (
            gain
            - loss
            - (NARROWNESS / overlaps.clip(1e-3) + 10 * (overlaps < MIN_OVERLAP)).sum(axis=0)
        )

    level = down[np.abs(shifts[down] - 0.6j * source.size[1]).argmin()]
    starts = across[
        np.argsort(-(match[across] + is_peak[across] - np.abs(np.angle(shifts[across]))))[:STARTS]
    ]
    pairs = []
    for first in (across[rate(across, level).argmax()], *starts):
        for _ in range(2):
            second = down[rate(first, down).argmax()]
            first = across[rate(across, second).argmax()]
        pairs.append((float(rate(first, second)), first, second))
    _, first, second = max(pairs)
    x_band, y_band = (
        float(np.clip(own, MIN_OVERLAP, 0.6))
        for own in _measure_overlaps(shifts[first], shifts[second], source.size)
    )
    a, b = complex(shifts[first]), complex(shifts[second])
    chances = CHANCE * source.period / np.sqrt(abs(a * b) * np.array([x_band, y_band]))
    return Crop(a, b, (x_band, y_band), bool((best[[first, second]] > MIN_MATCH + chances).any()))


def _measure_overlaps(across: Complexes, down: Complexes, size: Size) -> tuple[Floats, Floats]:
    """Return by what shares both sides can grow before the parallelogram fills the image."""
    a, b, c, d = across.real, np.abs(down.real), np.abs(across.imag), down.imag
    area = a * d - b * c
    return (size[0] * d - size[1] * b) / area - 1, (size[1] * a - size[0] * c) / area - 1
