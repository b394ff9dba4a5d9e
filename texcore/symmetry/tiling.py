"""Make Tileable: by a crop that fits the pattern, or with none by the synthesis engine."""

from dataclasses import replace

import numpy as np

from texcore._core import notes
from texcore._core.limits import check_size
from texcore._core.options import SEED
from texcore._core.progress import Progress, ProgressCallback
from texcore.imaging.outcome import Outcome
from texcore.imaging.seam_cuts import is_seamless
from texcore.symmetry.crops import compute_cues, find_best_crop
from texcore.symmetry.lens import Lens
from texcore.symmetry.objectives import Strength
from texcore.symmetry.options import TILING
from texcore.symmetry.problem import Problem
from texcore.symmetry.representations import Translational
from texcore.symmetry.tilewarp import TileWarp
from texcore.synthesis.analysis.periods import MIN_PATTERN_MATCH, is_far
from texcore.synthesis.analysis.signals import MIN_SIDE, Signals
from texcore.synthesis.exemplar import Exemplar, ExemplarLike, as_exemplar
from texcore.synthesis.fill import make_tileable
from texcore.synthesis.options import EVEN, STRUCTURE, Options
from texcore.synthesis.render.warping import warp_maps

WORTH_STRAIGHTENING = 0.15  # the gain in the logarithm of the pattern's strength

IN_STEP = 0.9  # the share of its strength that a pattern keeps across the border


def tile(
    exemplar: ExemplarLike,
    size: int | tuple[int, int] | None = None,
    *,
    method: str = TILING.default,
    even: bool = EVEN.default,
    structure: str = STRUCTURE.default,
    seed: int = SEED.default,
    progress: ProgressCallback | None = None,
) -> Outcome:
    """Make a tile whose rows carry on across its borders.

    A pattern is freed of any plain distortion and cropped to whole repeats, so its tile is smaller
    than the photo.

    Parameters
    ----------
    exemplar : Exemplar, MapSet or image
        The material.
    size : int or (width, height), optional
        Resample the tile to this many pixels.
    method : {"auto", "crop", "regrow"}
        Crop to whole repeats, or regrow a band along the borders. "auto" crops if the image has a
        pattern.
    even : bool
        Even out the light first, as `texcore.even_out_light` does.
    structure : {"auto", "lattice", "courses", "cells", "none"}
        As in `Options`, for a band that is regrown.
    seed : int
        Another seed regrows differently.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    Outcome
        The tile, with the `method` that was used among the figures, and the `structure` if a band
        was regrown.

    Raises
    ------
    TexcoreError
        If a flat or tiny image is to be cropped.

    References
    ----------
    Kim et al. 2012, "Symmetry-Guided Texture Synthesis and Manipulation", section 6.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import symmetry
    >>> dots = np.tile(np.hypot(*np.mgrid[-8:8, -8:8]) < 4, (8, 8))[:119, :123] * 0.6 + 0.2
    >>> outcome = symmetry.tile(dots)
    >>> outcome.figures["method"], [side % 16 for side in outcome.maps.size]
    ('crop', [0, 0])
    """
    TILING.check(method)
    given, steps = as_exemplar(exemplar), Progress(progress)
    options = Options(seed=seed, structure=structure)
    size = None if size is None else check_size(size)

    def resize(outcome: Outcome) -> Outcome:
        if size in (None, outcome.maps.size):
            return outcome
        x_zoom, y_zoom = np.divide(outcome.maps.size, size)
        maps = warp_maps(
            Exemplar(outcome.maps),
            size,
            lambda x, y: x * x_zoom + 1j * y_zoom * y[:, None],
            steps.part(1, 1),
            wraps=True,
        )
        return replace(outcome, maps=maps)

    def regrow() -> Outcome:
        told: list[str] = []
        figures: dict[str, object] = {"method": "regrow"}
        with notes.collect(told, figures):
            maps = make_tileable(given, options=options, progress=steps.part(0.3, 1).report)
        return resize(Outcome(maps, figures, tuple(told)))

    if even:
        given = Exemplar(given.maps, ignore=given.ignored, even=True)
    steps.report(0, "Finding the period")
    if method != "crop" and min(given.size) < MIN_SIDE:
        return regrow()
    source = Signals(given)
    if method == "auto" and not given.ignored.any() and tiles_already(source):
        return resize(Outcome(given.maps, {"method": "none"}, ("The image tiles already.",)))
    if method == "regrow" or (method == "auto" and source.is_flat):
        return regrow()

    lens = Lens(perspective=True, least_gain=WORTH_STRAIGHTENING)
    straight = lens.solve(
        Problem(source, ["pattern"], Translational(False), Strength()), steps.part(0, 0.2)
    )
    source = source if straight.notes else Signals(Exemplar(straight.maps))
    crop = find_best_crop(source)
    if method == "auto" and not crop.is_patterned:
        return regrow()
    problem = Problem(source, ["pattern"], Translational(), Strength())
    outcome = TileWarp(size=size if size and min(size) >= MIN_SIDE else None).solve(
        problem, steps.part(0.3, 1), crop
    )
    return replace(
        resize(outcome),
        figures={"method": "crop", "straightened": not straight.notes, **outcome.figures},
    )


def tiles_already(source: Signals) -> bool:
    """Whether no step shows at the borders, and any pattern runs on across them in step."""
    maps = source.exemplar.maps
    if not is_seamless(maps[maps.main_role]):
        return False
    size, measure = source.scale_size(source.fit_scale(320)), Translational(False)
    for cue in compute_cues(source, size):
        own, rolled = (
            measure(cue),
            measure(np.roll(cue, np.divide(cue.shape, 2).astype(int), (0, 1))),
        )
        peaks = (own + rolled > 2 * MIN_PATTERN_MATCH) & is_far(
            own.shape, source.period * size[0] / source.size[0]
        )
        if peaks.mean() > 0.002 and rolled[peaks].sum() < IN_STEP * own[peaks].sum():
            return False
    return True
