"""Synthesis of flat images."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from texcore._core.arrays import Features
from texcore._core.limits import check_size
from texcore._core.progress import Progress, ProgressCallback
from texcore._jit.kernels import draw_uniform
from texcore._jit.threads import run_both
from texcore.geometry.patch_graph import SPACING
from texcore.imaging.depth import get_size
from texcore.synthesis.analysis.levels import choose_factor
from texcore.synthesis.engines import adapt_factor, examine, make_engine, tell_structure
from texcore.synthesis.exemplar import Exemplar, Exemplars, as_exemplars
from texcore.synthesis.grid import GridLayout, as_wraps
from texcore.synthesis.options import Options
from texcore.synthesis.render.solution import (
    Result,
    SiteLayout,
    Solution,
    measure_extents,
    note_dropped_maps,
    render,
)
from texcore.synthesis.solver.guidance import (
    Guidance,
    as_control,
    build_guidance,
    translate_control,
)
from texcore.synthesis.structure.phases import Flat

MAX_SITES = 2**20


def synthesize(
    exemplars: Exemplars,
    size: int | tuple[int, int] | None = None,
    *,
    control: ArrayLike | None = None,
    tile: bool | tuple[bool, bool] = False,
    options: Options | None = None,
    progress: ProgressCallback | None = None,
) -> Result:
    """Grow a new image of the exemplars' material, at their own pixel size.

    Parameters
    ----------
    exemplars : Exemplar, MapSet, image, or a list of them
        What to copy from. The result has the maps that all of them have.
    size : int or (width, height), optional
        In pixels. By default the control's, or else the first exemplar's.
    control : array_like, (height, width[, channels]), optional
        An image, stretched over the result, that says what should lie where. It is matched to the
        exemplars' `control` map, or to their `degree_maps` if they have none. With no control, a
        swatch's kinds of place come in blotches, as common as in its original.
    tile : bool or (bool, bool)
        Make the result wrap round at its borders; a pair says so for x and y apart.
    options : Options, optional
        The seed, the quality and how to read the control.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    Result
        The maps, and the solution that renders them again at any size.

    Raises
    ------
    TexcoreError
        If the size is out of range, or the control does not fit the exemplars' control map.

    References
    ----------
    Wei et al. 2008, "Inverse Texture Synthesis": the forward term of equation 1, with the
    k-coherence search of section 4.2.

    Examples
    --------
    >>> import numpy as np, texcore
    >>> from texcore.samples import sample
    >>> clean_to_rusty = np.linspace(0, 1, 64)[None]
    >>> result = texcore.synthesize(sample("rusty_paint"), (256, 128), control=clean_to_rusty)
    >>> result.maps["color"].shape
    (128, 256, 3)
    """
    sources, options, steps = as_exemplars(exemplars), options or Options(), Progress(progress)
    target = None if control is None else as_control(control)
    if size is None:
        size = sources[0].size if target is None else get_size(target)
    size = check_size(size)

    layout, factor = lay_out_sites(sources, size, as_wraps(tile), options)
    wanted = None if target is None else layout.sample_at_sites(target)
    if wanted is None and (swatch := sources[0].maps.description) and swatch.quantiles:
        sigma = swatch.blotch * sources[0].size[0] / factor / SPACING
        wanted = swatch.match_histogram(_make_blotches(layout.points.shape, sigma, options.seed))
    return grow_over(layout, factor, size, sources, wanted, options, steps)


def lay_out_sites(
    sources: list[Exemplar], size: tuple[int, int], wraps: tuple[bool, bool], options: Options
) -> tuple[GridLayout, int]:
    """Return the sites of an image, and how many of its pixels make a working pixel."""
    factor = adapt_factor(
        sources, choose_factor(size[0] * size[1], MAX_SITES * SPACING**2), options
    )
    return GridLayout.from_size(size, factor, wraps), factor


def grow_over(
    layout: SiteLayout,
    factor: int,
    size: tuple[int, int],
    sources: list[Exemplar],
    wanted: Features | None,
    options: Options,
    steps: Progress,
) -> Result:

    def prepare_target() -> Guidance | None:
        _ = layout.graph, layout.coarsenings  # which the layout keeps
        return build_guidance(sources, factor, wanted, options)

    found, guidance = run_both(
        lambda: examine(sources, factor, options, steps.part(0, 0.3)), prepare_target
    )
    flat = (
        Flat(layout.points.ravel(), layout.extent, layout.wraps)
        if isinstance(layout, GridLayout)
        else None
    )
    engine = make_engine(found, layout, factor, options, flat)
    wanted = translate_control(guidance, wanted, len(layout.graph.neighbour))
    placements, stonework = engine.place(engine.solve(guidance, wanted, steps.part(0.3, 0.7)))
    solution = Solution(layout, placements, measure_extents(sources, factor), size, stonework)
    maps = render(solution, sources, size, steps.part(0.7, 1))
    told = note_dropped_maps(sources, maps) + tell_structure(engine.structure, options)
    return Result(maps, solution, told, engine.structure)


def _make_blotches(shape: tuple[int, ...], sigma: float, seed: int) -> Features:
    """Return rows of noise that wraps round, with ragged edges."""
    white = np.fft.fft2(draw_uniform(int(seed), shape[0] * shape[1]).reshape(shape) - 0.5)
    octaves = (ndimage.fourier_gaussian(white, sigma * s) * s**1.5 for s in (1.5, 0.6, 0.25))
    return np.fft.ifft2(sum(octaves)).real.reshape(-1, 1)
