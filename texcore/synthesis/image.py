"""Synthesis of flat images."""

from numpy.typing import ArrayLike

from texcore.limits import check_size
from texcore.maps.depth import size_of
from texcore.progress import Progress, ProgressCallback
from texcore.synthesis.analysis import analyse, factor_for, working_factor
from texcore.synthesis.control import as_control, guide
from texcore.synthesis.exemplar import Exemplars, as_exemplars
from texcore.synthesis.graph import SPACING
from texcore.synthesis.grid import GridLayout, as_wraps
from texcore.synthesis.options import Options
from texcore.synthesis.solution import Result, finish
from texcore.synthesis.solver import solve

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
        to the exemplars' `control` map, or to their `degree_maps` if they have none.
    tile: make the result wrap round at its borders; a pair says so for x and y apart.

    >>> rusty = synthesize(maps, (1024, 512), control=painted, tile=(True, False)).maps["color"]
    """
    sources, options, steps = as_exemplars(exemplars), options or Options(), Progress(progress)
    target = None if control is None else as_control(control)
    if size is None:
        size = sources[0].size if target is None else size_of(target)
    size = check_size(size)
    wraps = as_wraps(tile)

    factor = max(working_factor(sources), factor_for(size[0] * size[1], MAX_SITES * SPACING**2))
    layout = GridLayout.over(size, factor, wraps)
    wanted = None if target is None else layout.values_at_sites(target)
    guidance = guide(sources, factor, wanted, options)
    analysis = analyse(sources, factor, options, steps.part(0, 0.3))
    placements = solve(analysis, layout.graph, wanted, guidance, options, steps.part(0.3, 0.7))
    return finish(layout, placements, sources, factor, size, steps.part(0.7, 1))
