"""Synthesis of flat images."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from texcore._core.arrays import Array
from texcore._core.limits import check_size
from texcore._core.progress import Progress, ProgressCallback
from texcore._jit.kernels import uniform
from texcore.geometry.patch_graph import SPACING
from texcore.imaging.depth import size_of
from texcore.synthesis.analysis.levels import analyse, factor_for, working_factor
from texcore.synthesis.exemplar import Exemplar, Exemplars, as_exemplars
from texcore.synthesis.grid import GridLayout, as_wraps
from texcore.synthesis.options import Options
from texcore.synthesis.render.solution import Layout, Result, finish
from texcore.synthesis.solver.guidance import as_control, guide
from texcore.synthesis.solver.multiscale import solve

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

    size: (width, height). By default the control's, or else the first exemplar's.
    control: an image, stretched over the result, that says what should lie where. It is matched
        to the exemplars' `control` map, or to their `degree_maps` if they have none. With no
        control, a swatch's kinds of place come in blotches, as common as in its original.
    tile: make the result wrap round at its borders; a pair says so for x and y apart.

    >>> rusty = synthesize(maps, (1024, 512), control=painted, tile=(True, False)).maps["color"]
    """
    sources, options, steps = as_exemplars(exemplars), options or Options(), Progress(progress)
    target = None if control is None else as_control(control)
    if size is None:
        size = sources[0].size if target is None else size_of(target)
    size = check_size(size)

    layout, factor = layout_for(sources, size, as_wraps(tile))
    wanted = None if target is None else layout.values_at_sites(target)
    if wanted is None and (swatch := sources[0].maps.description) and swatch.quantiles:
        sigma = swatch.blotch * sources[0].size[0] / factor / SPACING
        wanted = swatch.as_in_original(_blotches(layout.points.shape, sigma, options.seed))
    return grow_over(layout, factor, size, sources, wanted, options, steps)


def layout_for(
    sources: list[Exemplar], size: tuple[int, int], wraps: tuple[bool, bool]
) -> tuple[GridLayout, int]:
    """The sites of an image, and how many of its pixels make a working pixel."""
    factor = max(working_factor(sources), factor_for(size[0] * size[1], MAX_SITES * SPACING**2))
    return GridLayout.over(size, factor, wraps), factor


def grow_over(
    layout: Layout,
    factor: int,
    size: tuple[int, int],
    sources: list[Exemplar],
    wanted: Array | None,
    options: Options,
    steps: Progress,
) -> Result:
    guidance = guide(sources, factor, wanted, options)
    analysis = analyse(sources, factor, options, steps.part(0, 0.3))
    placements = solve(analysis, layout.graph, wanted, guidance, options, steps.part(0.3, 0.7))
    return finish(layout, placements, sources, factor, size, steps.part(0.7, 1))


def _blotches(shape: tuple[int, ...], sigma: float, seed: int) -> Array:
    """Rows of noise that wraps round, with ragged edges."""
    white = np.fft.fft2(uniform(int(seed), shape[0] * shape[1]).reshape(shape) - 0.5)
    octaves = (ndimage.fourier_gaussian(white, sigma * s) * s**1.5 for s in (1.5, 0.6, 0.25))
    return np.fft.ifft2(sum(octaves)).real.reshape(-1, 1)
