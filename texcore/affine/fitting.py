"""Fitting the affine model to an image (section 2)."""

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import Matrices2, Values
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_point
from texcore._core.progress import Progress, ProgressCallback
from texcore.affine import weaves
from texcore.affine.grid import PatchGrid
from texcore.affine.matrices import compose, decompose, limit_stretch
from texcore.affine.model import Model
from texcore.affine.options import PATCH, PATTERN
from texcore.affine.prototype import Prototype
from texcore.affine.smoothing import blur_weighted
from texcore.affine.spectra import find_slowest_peaks
from texcore.affine.targets import Targets
from texcore.imaging import masks, resampling
from texcore.synthesis.analysis.signals import Signals
from texcore.synthesis.exemplar import Exemplar, ExemplarLike, as_exemplar

MIN_PATCH = 16
MIN_PATCHES_ACROSS, MAX_PATCHES_ACROSS = 4, 64  # whole ones along a side, unless the patch is given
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
    """Find how each patch of an image is one prototype patch, transformed and shifted.

    Parameters
    ----------
    image : Exemplar, MapSet or image
        A photo with a pattern, such as cloth or fur.
    prototype : (x, y), optional
        The prototype's centre, in pixels from the top left. By default the one that fits best.
    patch : int, optional
        The side of a patch in pixels. By default a little more than one repeat.
    pattern : {"auto", "lines", "weave"}
        Lines have a direction and a spacing; a weave has shear too.
    mask : array_like, (height, width[, channels]), optional
        White where the image counts.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    Model
        For `transfer`, `rebuild` and `flow`.

    Raises
    ------
    TexcoreError
        If the image is under 16 pixels a side, the mask is black, or the patches are too many.

    References
    ----------
    Smith and Bhalerao, "Texture Transfer Using Affine Transformation Groups and Patch Boundary
    Matching", section 2.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import affine
    >>> stripes = np.tile(0.5 + 0.4 * np.sin(np.arange(128) * np.pi / 8), (128, 1))
    >>> model = affine.fit(stripes)
    >>> model.has_grain, round(model.period)
    (True, 16)
    """
    PATTERN.check(pattern)
    steps = Progress(progress)
    targets = make_targets(apply_mask(as_exemplar(image), mask), patch)
    chosen = choose_prototype(targets, prototype, steps.part(0, 0.2))
    return fit_model(targets, chosen, steps.part(0.2, 1), pattern)


def apply_mask(image: Exemplar, mask: ArrayLike | None) -> Exemplar:
    """Return the image, with all that is black in the mask ignored."""
    if mask is None:
        return image
    is_inside = resampling.resize_mask(masks.as_mask(mask, "The mask"), image.size) & ~image.ignored
    if not is_inside.any():
        raise TexcoreError(
            "The mask has no white pixel, so it marks nothing. Paint where the texture goes."
        )
    return Exemplar(image.maps, ignore=~is_inside)


def make_targets(image: Exemplar, patch: int | None) -> Targets:
    PATCH.check(patch)
    period = Signals(image).period
    return Targets(image, choose_grid(image.size, patch, 1.25 * period), period)


def choose_grid(size: tuple[int, int], patch: int | None, suitable: float) -> PatchGrid:
    if patch is None:
        side = np.sqrt(size[0] * size[1])
        within = np.clip(suitable, side / MAX_PATCHES_ACROSS, side / MIN_PATCHES_ACROSS)
        patch = 4 * round(max(within, MIN_PATCH) / 4)
    if (grid := PatchGrid(size, int(patch))).count > MAX_PATCHES:
        raise TexcoreError(
            f"Patches of {patch} pixels are too many for an image of {size[0]}x{size[1]}: "
            f"{grid.count:,}, and the most is {MAX_PATCHES:,}. Give a larger patch."
        )
    return grid


def choose_prototype(targets: Targets, centre: object, progress: Progress) -> Prototype:
    if centre is None:
        return targets.find_prototype(progress)
    grid = targets.grid
    return targets.whole.crop_around(
        check_point(centre, "prototype", grid.size) / grid.factor, grid.side
    )


def fit_model(
    targets: Targets, prototype: Prototype, progress: Progress, pattern: str = "auto"
) -> Model:
    grid, best = targets.grid, targets.fit_all(prototype, progress.part(0, 0.7))
    period, weave = targets.period, None
    if pattern != "lines":
        weave = weaves.fit_weave(
            targets, prototype, best, pattern == "weave", progress.part(0.7, 1)
        )
    if weave:
        confidence = weave.correlation.clip(0.01, 1) ** 4 * targets.presence
        waves = find_slowest_peaks(targets.window_centre(prototype)[0])
        course = weaves.rectify_weave(weave.matrices, confidence, waves)
        period = float(np.clip(grid.factor / np.abs(waves).prod() ** 0.5, period, 2 * period))
    else:
        course, confidence = _fit_lines(targets)
    size = np.exp(np.average(np.log(np.abs(decompose(course)[0])), weights=confidence + 1e-30))
    centre = (prototype.corner + prototype.centre) * prototype.factor
    return Model(
        grid.size,
        grid.patch,
        (centre.real, centre.imag),
        best.matrices.reshape(*grid.shape, 2, 2),
        ((best.points - prototype.centre) * grid.factor).reshape(grid.shape),
        limit_stretch(course / size).reshape(*grid.shape, 2, 2),
        confidence.clip(0, 1).reshape(grid.shape),
        period,
        has_grain=weave is None,
    )


def _fit_lines(targets: Targets) -> tuple[Matrices2, Values]:
    """Fit lines, which have a direction and a spacing but no shear. Return the confidence too."""
    grain, shape = (
        np.where(targets.directions.grain == 0, 1j, targets.directions.grain),
        targets.grid.shape,
    )
    confidence = ((targets.directions.coherence - CHANCE) / (1 - CHANCE)).clip(
        0, 1
    ) ** 2 * targets.presence
    spacing = np.log(np.abs(grain))
    spacing -= np.average(spacing, weights=confidence + 1e-30)
    spacing = blur_weighted(spacing.reshape(*shape, 1), confidence.reshape(shape), 1.5).ravel()
    return compose(1j * np.exp(spacing - 1j * np.angle(grain))), confidence
