"""Symmetry-guided quilting (section 4), with all candidates judged by one gradient."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from texcore._core.arrays import FloatImage, Floats
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_size
from texcore._core.options import SEED, check_fields
from texcore._core.progress import Progress
from texcore.imaging import resampling
from texcore.imaging.outcome import Outcome
from texcore.symmetry import options, patches
from texcore.symmetry.options import STRENGTH
from texcore.symmetry.problem import Problem
from texcore.symmetry.quilt_state import QuiltState
from texcore.symmetry.stitching import Tiling, stitch
from texcore.synthesis.analysis.signals import Size

PATCH = 32  # working pixels
MAX_CANVAS = 900  # working pixels a side
SWEEPS = 8
URGENCY = 8.0  # the symmetry weighs less once the distance is below the full one over this
SYMMETRY_WEIGHTS = 2.0, 1.2  # of the symmetry against the seams, in the first sweep and the last


@dataclass(frozen=True, kw_only=True)
class Quilt:
    """The perturbation that quilts a new image from patches of the source, for `optimize`.

    Parameters
    ----------
    size : int or (width, height), optional
        The result's, in pixels. By default the source's.
    tile : bool
        Make it wrap round, as it always does if the representation wraps.
    patch : int, optional
        A patch's side in pixels. Larger ones keep more of the material.
    strength : float, 0 to 10
        How much the symmetry counts against the seams. 0 ignores it.
    seed : int
        Another seed gives another arrangement.

    Raises
    ------
    TexcoreError
        If a value is out of range.

    References
    ----------
    Kim et al. 2012, "Symmetry-Guided Texture Synthesis and Manipulation", section 4.

    Examples
    --------
    >>> from texcore import symmetry
    >>> from texcore.samples import sample
    >>> moss = sample("moss")["color"][:128, :128]
    >>> symmetry.optimize(moss, symmetry.Quilt(size=(160, 96))).maps.size
    (160, 96)
    """

    size: int | tuple[int, int] | None = None
    tile: bool = False
    patch: int | None = None
    strength: float = STRENGTH.default
    seed: int = SEED.default

    def __post_init__(self) -> None:
        check_fields(self, options.PATCH, STRENGTH, SEED)

    def solve(self, problem: Problem, progress: Progress) -> Outcome:
        progress.report(0, "Quilting")
        source = problem.source
        size = source.size if self.size is None else check_size(self.size)
        patch = self._choose_patch(problem, size)
        side = min(patch // patches.CELLS * patches.CELLS, PATCH)
        scale = side / patch if patch > PATCH else 1
        # Where the pattern need not wrap, it breaks in a margin that is not shown.
        margin = 0 if self.tile or problem.representation.wraps else 2 * patch
        extent = max(size[0] + margin, 2 * patch), max(size[1] + margin, 2 * patch)
        tiling = Tiling((round(extent[0] * scale), round(extent[1] * scale)), side)
        shown = max(round(size[0] * scale), 4), max(round(size[1] * scale), 4)

        features = resampling.resize(source.features, source.scale_size(scale))
        usable = ~resampling.resize_mask(source.exemplar.ignored, source.scale_size(scale))
        signals, energy = problem.compute_signals(scale), problem.make_energy(scale, size=shown)
        spread = signals.std(axis=(1, 2), keepdims=True) + 1e-9
        levels = np.moveaxis((signals - signals.mean(axis=(1, 2), keepdims=True)) / spread, 0, -1)
        state = QuiltState(np.dstack([features, levels]), usable, tiling, self.seed)

        def as_signals(canvas: FloatImage) -> Annotated[Floats, "signals, height, width"]:
            part = np.moveaxis(canvas[: shown[1], : shown[0]], -1, 0)
            return part * spread + signals.mean(axis=(1, 2), keepdims=True)

        before, hint = energy.evaluate(as_signals(state.render())), problem.make_hint(scale, shown)
        if hint is not None:
            hint = (hint - hint.mean(axis=(1, 2), keepdims=True)) / (hint.std() + 1e-9)
        for sweep, weight in enumerate(self.strength * np.geomspace(*SYMMETRY_WEIGHTS, SWEEPS)):
            progress.report(0.85 * sweep / SWEEPS, "Quilting")
            sample = state.draw_sample(sweep)
            for batch in state.make_batches():
                slope = np.zeros((*tiling.size[::-1], len(signals)), np.float32)
                if weight:
                    # With the batch left out, the gradient says what others ask of each tile.
                    value, gradient = energy.evaluate_with_gradient(
                        as_signals(state.render(without=batch))
                    )
                    urgency = (
                        min(URGENCY * value / energy.full_distance, 1)
                        if energy.full_distance
                        else 1
                    )
                    gradient *= spread * urgency / ((gradient * spread).std() + 1e-20)
                    gradient = -hint if hint is not None and sweep == 0 else gradient
                    slope[: shown[1], : shown[0]] = np.moveaxis(weight * gradient, 0, -1)
                state.improve(batch, slope, sample)

        maps = stitch(
            source.exemplar, features, tiling, state.places, size, extent, progress.part(0.85, 1)
        )
        after = energy.evaluate(as_signals(state.render()))
        return Outcome(maps, {"before": before, "after": after, "patch": patch})

    def _choose_patch(self, problem: Problem, size: Size) -> int:
        """Choose a side that holds the material's features, yet can draw the pattern."""
        source = problem.source
        pixels = max(size[0] * size[1], source.size[0] * source.size[1] / 4)
        least = int(PATCH * pixels**0.5 / MAX_CANVAS)
        most = min(source.size) // 2
        if self.patch is not None and self.patch > most:
            raise TexcoreError(
                f"patch must be at most {most}, half the image's side, not {self.patch}."
            )
        period = problem.period if problem.like else min(problem.period, source.period)
        finest = np.inf if problem.keeps_pattern else 0.55 * period
        patch = self.patch or max(min(2 * source.period, finest, most / 2), 24)
        return int(min(max(patch, least), most))
