"""Synthesis over a mesh."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from texcore.errors import TexcoreError
from texcore.kernels import Array
from texcore.limits import check_size
from texcore.progress import Progress, ProgressCallback
from texcore.surface import controls, directions
from texcore.surface.flatten import Facets
from texcore.surface.layout import SurfaceLayout
from texcore.surface.mesh import Mesh, Vector, as_direction
from texcore.surface.sites import Frames, connect, scatter
from texcore.surface.uvcheck import uv_problem
from texcore.synthesis.analysis import analyse, factor_for, working_factor
from texcore.synthesis.control import as_control, guide
from texcore.synthesis.exemplar import Exemplar, Exemplars, as_exemplars
from texcore.synthesis.graph import SPACING
from texcore.synthesis.options import DEFAULT_RESOLUTION, Options
from texcore.synthesis.solution import Result, finish
from texcore.synthesis.solver import solve

DEFAULT_COPIES = (4, 12)  # by default the surface is as large as this many exemplars
MAX_COPIES = 5_000
MAX_DIAGONALS = 1_000
MAX_SITES = 2**18


def synthesize_surface(
    exemplars: Exemplars,
    mesh: Mesh,
    resolution: int | tuple[int, int] = DEFAULT_RESOLUTION,
    *,
    scale: float | None = None,
    control: ArrayLike | str | controls.ControlFunction | None = None,
    control_uvs: ArrayLike | None = None,
    direction: Vector | None = None,
    guides: Sequence[directions.Guide] = (),
    options: Options | None = None,
    progress: ProgressCallback | None = None,
) -> Result:
    """Grow the exemplars' material over a mesh, and render it into the mesh's UV map.

    mesh: it needs UVs that do not overlap; see `uv_problem` and `texcore.files.unwrap`.
    scale: the first exemplar's width in the mesh's units; by default `default_scale`.
    control: an image in the mesh's UV map; "cavity", "edges", "height", "noise" or "up"; or a
        function of positions and normals.
    control_uvs: the UV map of a control image, shaped as `mesh.uvs`, if it is another one.
    direction: where the exemplar's top should point; by default the mesh's up.
    guides: places where it should point elsewhere.

    >>> maps = synthesize_surface(rust, mesh, 2048, scale=0.5, control="edges").maps
    """
    sources, options, steps = as_exemplars(exemplars), options or Options(), Progress(progress)
    size = check_size(resolution)
    scale = checked_scale(sources, mesh, scale)
    pixels = mesh.areas.sum() * (sources[0].size[0] / scale) ** 2
    factor = max(working_factor(sources), factor_for(pixels, MAX_SITES * SPACING**2))
    top = mesh.up if direction is None else as_direction(direction, "The direction")
    if problem := uv_problem(mesh):
        raise TexcoreError(f"The mesh {problem}. Unwrap it first, as texcore.files.unwrap does.")
    if isinstance(control, str) and control not in controls.NAMED:
        raise TexcoreError(f"There is no control {control!r}. Use {', '.join(controls.NAMED)}.")
    if not (control is None or isinstance(control, str) or callable(control)):
        control, painted_uvs = as_control(control), _control_uvs(mesh, control_uvs)

    steps.report(0, "Flattening the mesh")
    pixel = scale * factor / sources[0].size[0]
    facets = Facets.of(mesh, pixel)
    sites = scatter(mesh, facets)
    steps.report(0.08, "Flattening the mesh")
    frames, graph = Frames.of(mesh, facets, sites), connect(facets, sites)
    x_axes = directions.x_axes(
        graph, frames, top, guides, mesh.diagonal, max(sources[0].size) / factor
    )
    layout = SurfaceLayout(mesh, pixel, facets, sites, x_axes, graph.turned(x_axes))

    wanted = None
    if isinstance(control, str):
        shape = controls.Shape(frames, graph, mesh.up, scale, int(options.seed))
        wanted = controls.NAMED[control](shape).astype(np.float32)[:, None]
    elif callable(control):
        wanted = controls.from_function(control, frames)
    elif control is not None:
        wanted = controls.from_image(np.asarray(control), sites.interpolate(facets, painted_uvs))
    guidance = guide(sources, factor, wanted, options)

    analysis = analyse(sources, factor, options, steps.part(0.15, 0.3))
    placements = solve(analysis, layout.graph, guidance, options, steps.part(0.3, 0.6))
    return finish(layout, placements, sources, factor, size, steps.part(0.6, 1))


def default_scale(exemplars: Exemplars, mesh: Mesh) -> float:
    """The exemplar's width if none is given: about half the mesh's diagonal.

    It is kept to where the mesh has the area of 4 to 12 exemplars.
    """
    exemplar = as_exemplars(exemplars)[0]
    largest, smallest = (_width_for(exemplar, mesh, copies) for copies in DEFAULT_COPIES)
    return min(max(mesh.diagonal / 2, smallest), largest)


def _width_for(exemplar: Exemplar, mesh: Mesh, copies: float) -> float:
    return float(np.sqrt(mesh.areas.sum() / copies * exemplar.size[0] / exemplar.size[1]))


def checked_scale(exemplars: list[Exemplar], mesh: Mesh, scale: float | None) -> float:
    natural = default_scale(exemplars, mesh)
    smallest = _width_for(exemplars[0], mesh, MAX_COPIES)
    largest = max(MAX_DIAGONALS * mesh.diagonal, natural)
    if scale is not None and not smallest <= scale <= largest:
        raise TexcoreError(
            f"The scale is {scale:g}, but on this mesh the exemplar's width must be from "
            f"{smallest:.3g} to {largest:.3g} units. Try {natural:.3g}."
        )
    return natural if scale is None else scale


def _control_uvs(mesh: Mesh, control_uvs: ArrayLike | None) -> Array:
    uvs = np.asarray(mesh.uvs if control_uvs is None else control_uvs, np.float64)
    if uvs.shape != (len(mesh.triangles), 3, 2) or not np.isfinite(uvs).all():
        raise TexcoreError("The control's UVs must be finite, and shaped (triangles, 3, 2).")
    return uvs
