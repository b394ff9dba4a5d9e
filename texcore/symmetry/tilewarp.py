"""The perturbation of figure 7: a crop that fits the period, a warp, and a blended boundary."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from texcore._core.arrays import Floats, Values
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_size
from texcore._core.progress import Progress
from texcore.imaging.outcome import Outcome
from texcore.symmetry import options
from texcore.symmetry.arap import AffineMap, SplineWarp, WarpLevel, count_cells, relax
from texcore.symmetry.crops import Crop, compute_cues, find_best_crop
from texcore.symmetry.descent import SignalReader
from texcore.symmetry.energy import Energy
from texcore.symmetry.poisson_blend import blend_borders
from texcore.symmetry.problem import Problem
from texcore.symmetry.splines import Lattice
from texcore.synthesis.analysis.signals import MIN_SIDE, Size
from texcore.synthesis.render.warping import warp_maps

STIFFNESS = 30.0  # a tile's lines must stay straight, and its bands are a small part of it
CELLS = 2, 4, 6  # along the longer side, level by level
OBJECTIVE = 0.3  # its weight beside the match of each band
MATCHED = 0.1  # a mismatch below this is left to the cut, and not worth bending lines for
SIDES = 256, 384
CUTTING_SIDE = 640


@dataclass(frozen=True)
class TilingEnergy:
    """The objective on a tile, and how well the bands beyond it match its left and its top.

    The signals are the objective's, followed by the cues that are matched.
    """

    energy: Energy
    size: Size

    def __call__(
        self, signals: Annotated[Floats, "signals, height, width"]
    ) -> tuple[float, Annotated[Floats, "signals, height, width"]]:
        gradient, count = np.zeros_like(signals), len(self.energy.targets)
        value, slope = self.energy(self.crop(signals))
        value, self.crop(gradient)[...] = OBJECTIVE * value, OBJECTIVE * slope
        for far, near in (
            (np.s_[count:, :, self.size[0] :], np.s_[count:, :, : -self.size[0]]),
            (np.s_[count:, self.size[1] :], np.s_[count:, : -self.size[1]]),
        ):
            first, second = signals[far], signals[near]
            whole = float(np.square(first).sum() + np.square(second).sum()) + 1e-12
            apart = float(np.square(first - second).sum()) / whole
            value, gain = value + np.log(apart + MATCHED), 2 / (whole * (apart + MATCHED))
            gradient[far] += gain * (first - second - apart * first)
            gradient[near] += gain * (second - first - apart * second)
        return value, gradient

    def crop(
        self, signals: Annotated[Floats, "signals, height, width"]
    ) -> Annotated[Floats, "signals, height, width"]:
        top, left = (np.array(signals.shape[1:]) - self.size[::-1]) // 2
        return signals[
            : len(self.energy.targets), top : top + self.size[1], left : left + self.size[0]
        ]


@dataclass(frozen=True, kw_only=True)
class TileWarp:
    """The perturbation that makes a tile of a whole number of repeats, for `optimize`.

    It crops to the period, warps the borders into step, and blends them.

    Parameters
    ----------
    size : int or (width, height), optional
        The tile's, in pixels. By default the crop's own.
    stiffness : float, 0.01 to 100
        How much the warp resists stretching.

    Raises
    ------
    TexcoreError
        If a value is out of range.

    References
    ----------
    Kim et al. 2012, "Symmetry-Guided Texture Synthesis and Manipulation", figure 7.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import symmetry
    >>> dots = np.tile(np.hypot(*np.mgrid[-8:8, -8:8]) < 4, (8, 8))[:119, :123] * 0.6 + 0.2
    >>> [side % 16 for side in symmetry.optimize(dots, symmetry.TileWarp()).maps.size]
    [0, 0]
    """

    size: int | tuple[int, int] | None = None
    stiffness: float = options.STIFFNESS.default

    def __post_init__(self) -> None:
        options.STIFFNESS.check(self.stiffness)
        if self.size is not None and min(check_size(self.size)) < MIN_SIDE:
            raise TexcoreError(f"A tile needs {MIN_SIDE} pixels a side, not {self.size}.")

    def solve(self, problem: Problem, progress: Progress, crop: Crop | None = None) -> Outcome:
        progress.report(0, "Finding the period")
        source, crop = problem.source, crop or find_best_crop(problem.source)
        sides = np.abs([crop.across, crop.down])
        size = check_size(self.size or (round(sides[0]), round(sides[1])))
        extent = sides * np.add(1, crop.overlaps)

        def make_grid(counts: Size) -> tuple[Values, Values]:
            """Return the grid on which the tile has this many columns and rows."""
            x, y = (
                (np.arange(n + max(int(n * overlap), 3)) + 0.5) * side / n
                for n, overlap, side in zip(counts, crop.overlaps, sides, strict=True)
            )
            return x, y

        def count_pixels(scale: float) -> Size:
            return max(round(sides[0] * scale), 4), max(round(sides[1] * scale), 4)

        scale = problem.choose_scale(12, SIDES)
        own = compute_cues(source, source.scale_size(scale))
        stack = np.concatenate(
            [problem.compute_signals(scale), own / (own.std(axis=(1, 2), keepdims=True) + 1e-9)]
        )
        reader = SignalReader(stack, source.size, wraps=False)
        tiling_energy = TilingEnergy(
            problem.make_energy(scale, 3**-0.5, count_pixels(scale)), count_pixels(scale)
        )
        levels = [
            WarpLevel(
                count_cells(extent, extent.max() / cells),
                reader,
                tiling_energy,
                *make_grid(tiling_energy.size),
                source.period,
            )
            for cells in CELLS
        ]
        lattice = Lattice((extent[0], extent[1]), levels[0].cells, wraps=False)
        frame = AffineMap(
            crop.locate_corner(source.size), crop.across / sides[0], crop.down / sides[1]
        )
        start = SplineWarp(lattice, np.zeros(lattice.shape, complex), frame)
        warp = relax(start, levels, STIFFNESS * self.stiffness, progress.part(0.1, 0.6))

        zoom, (x, y) = sides / size, make_grid(size)
        wide = warp_maps(
            source.exemplar,
            (len(x), len(y)),
            lambda x, y: warp(x * zoom[0], y * zoom[1]),
            progress.part(0.6, 0.8),
        )
        cutting = source.fit_scale(CUTTING_SIDE)
        features = SignalReader(np.moveaxis(source.features, -1, 0), source.size, wraps=False)
        small = np.moveaxis(features.read(warp(*make_grid(count_pixels(cutting)))), 0, -1)
        maps = blend_borders(
            wide, small, count_pixels(cutting), size, source.period * cutting, progress.part(0.8, 1)
        )
        before, after = (
            tiling_energy.energy.evaluate(
                tiling_energy.crop(reader.read(own(*make_grid(tiling_energy.size))))
            )
            for own in (start, warp)
        )
        shifts = {
            name: (own.real, own.imag)
            for name, own in (("across", crop.across), ("down", crop.down))
        }
        return Outcome(maps, {"before": before, "after": after, **shifts})
