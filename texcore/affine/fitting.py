"""Fitting the affine model to an image (section 2)."""

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_point
from texcore._core.progress import Progress, ProgressCallback
from texcore.affine import weaves
from texcore.affine.grid import Grid
from texcore.affine.matrices import bounded, joined, split
from texcore.affine.model import Model
from texcore.affine.options import PATCH, PATTERN
from texcore.affine.prototype import Prototype
from texcore.affine.smoothing import blurred
from texcore.affine.spectra import slowest_peaks
from texcore.affine.targets import Targets
from texcore.imaging import masks, resampling
from texcore.synthesis.analysis.signals import Signals
from texcore.synthesis.exemplar import Exemplar, ExemplarLike, as_exemplar

LEAST_PATCH = 16
FEWEST_PATCHES, MOST_PATCHES = 4, 64  # whole ones along a side, unless the patch is given
MAX_PATCHES = 300_000
CHANCE = 0.3  # the coherence that a patch with no direction may have


def fit(
    image: ExemplarLike,
    *,
    prototype: tuple[float, float] | None = None,
    patch: int | None = None,
    pattern: str = PATTERN.default,
    mask: ArrayLike | None = None,
    progress: ProgressCallback | None = None,
) -> Model:
    """Find how each patch of an image is one prototype patch, bent and shifted.

    prototype: its centre, in pixels from the top left. By default the one that fits best.
    patch: the side of a patch in pixels. By default a little more than one repeat.
    pattern: "lines" or a "weave", which has shear too. By default it is found.
    mask: white where the image counts.

    >>> folds = fit(photo).field()
    """
    PATTERN.check(pattern)
    steps = Progress(progress)
    targets = targets_of(masked(as_exemplar(image), mask), patch)
    chosen = prototype_of(targets, prototype, steps.part(0, 0.2))
    return fitted(targets, chosen, steps.part(0.2, 1), pattern)


def masked(image: Exemplar, mask: ArrayLike | None) -> Exemplar:
    """The image, with all that is black in the mask ignored."""
    if mask is None:
        return image
    is_inside = resampling.resize_mask(masks.as_mask(mask, "The mask"), image.size) & ~image.ignored
    if not is_inside.any():
        raise TexcoreError(
            "The mask has no white pixel, so it marks nothing. Paint where the texture goes."
        )
    return Exemplar(image.maps, ignore=~is_inside)


def targets_of(image: Exemplar, patch: int | None) -> Targets:
    PATCH.check(patch)
    period = Signals(image).period
    return Targets(image, grid_for(image.size, patch, 1.25 * period), period)


def grid_for(size: tuple[int, int], patch: int | None, suitable: float) -> Grid:
    if patch is None:
        side = np.sqrt(size[0] * size[1])
        within = np.clip(suitable, side / MOST_PATCHES, side / FEWEST_PATCHES)
        patch = 4 * round(max(within, LEAST_PATCH) / 4)
    if (grid := Grid(size, int(patch))).count > MAX_PATCHES:
        raise TexcoreError(
            f"Patches of {patch} pixels are too many for an image of {size[0]}x{size[1]}: "
            f"{grid.count:,}, and the most is {MAX_PATCHES:,}. Give a larger patch."
        )
    return grid


def prototype_of(targets: Targets, centre: object, progress: Progress) -> Prototype:
    if centre is None:
        return targets.best_prototype(progress)
    grid = targets.grid
    return targets.whole.around(
        check_point(centre, "prototype", grid.size) / grid.factor, grid.side
    )


def fitted(
    targets: Targets, prototype: Prototype, progress: Progress, pattern: str = "auto"
) -> Model:
    grid, best = targets.grid, targets.fits(prototype, progress.part(0, 0.7))
    period, weave = targets.period, None
    if pattern != "lines":
        weave = weaves.weave_of(targets, prototype, best, pattern == "weave", progress.part(0.7, 1))
    if weave:
        confidence = weave.correlation.clip(0.01, 1) ** 4 * targets.presence
        waves = slowest_peaks(targets.middle_of(prototype)[0])
        course = weaves.squared_up(weave.matrices, confidence, waves)
        period = float(np.clip(grid.factor / np.abs(waves).prod() ** 0.5, period, 2 * period))
    else:
        course, confidence = _of_lines(targets)
    size = np.exp(np.average(np.log(np.abs(split(course)[0])), weights=confidence + 1e-30))
    centre = (prototype.corner + prototype.centre) * prototype.factor
    return Model(
        grid.size,
        grid.patch,
        (centre.real, centre.imag),
        best.matrices.reshape(*grid.shape, 2, 2),
        ((best.points - prototype.centre) * grid.factor).reshape(grid.shape),
        bounded(course / size).reshape(*grid.shape, 2, 2),
        confidence.clip(0, 1).reshape(grid.shape),
        period,
        has_grain=weave is None,
    )


def _of_lines(targets: Targets) -> tuple[Array, Array]:
    """Lines have a direction and a spacing, but no shear. The spacing is the less certain."""
    grain, shape = np.where(targets.frames.grain == 0, 1j, targets.frames.grain), targets.grid.shape
    confidence = ((targets.frames.coherence - CHANCE) / (1 - CHANCE)).clip(
        0, 1
    ) ** 2 * targets.presence
    spacing = np.log(np.abs(grain))
    spacing -= np.average(spacing, weights=confidence + 1e-30)
    spacing = blurred(spacing.reshape(*shape, 1), confidence.reshape(shape), 1.5).ravel()
    return joined(1j * np.exp(spacing - 1j * np.angle(grain))), confidence
