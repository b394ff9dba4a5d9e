"""Synthesis over a mesh, in one call."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from texcore._core.limits import check_size
from texcore._core.progress import Progress, ProgressCallback
from texcore.geometry.direction_fields import Guide
from texcore.geometry.mesh import Mesh, Vector
from texcore.geometry.uv_checks import check_uvs
from texcore.surface.canvas import Canvas
from texcore.surface.control_mix import Control, as_mix
from texcore.synthesis.exemplar import Exemplars, as_exemplars
from texcore.synthesis.options import ANGLE, RESOLUTION, Options
from texcore.synthesis.render.solution import Result, note_dropped_maps


def synthesize_surface(
    exemplars: Exemplars,
    mesh: Mesh,
    resolution: int | tuple[int, int] = RESOLUTION.default,
    *,
    control: Control = None,
    control_uvs: ArrayLike | None = None,
    scale: float | None = None,
    zoom: ArrayLike | None = None,
    faces: ArrayLike | None = None,
    direction: Vector | str | None = None,
    guides: Sequence[Guide] = (),
    angle: float = ANGLE.default,
    options: Options | None = None,
    progress: ProgressCallback | None = None,
) -> Result:
    """Grow the exemplars' material over a mesh, and render it into the mesh's UV map.

    mesh: it needs UVs that do not overlap; see `uv_problem` and `texcore.files.unwrap`.
    control: an image in the mesh's UV map; "ao", "cavity", "edges", "height", "noise" or "up";
        an `Attribute`; a function of positions and normals; or a `Mix` of them.
    control_uvs: the UV map of a control image, shaped as `mesh.uvs`, if it is another one.

    `Canvas` describes the other arguments, and serves for painting and for UDIM tiles.

    >>> maps = synthesize_surface(rust, mesh, 2048, scale=0.5, control="edges").maps
    """
    sources, steps = as_exemplars(exemplars), Progress(progress)
    size, mix = check_size(resolution), as_mix(control, control_uvs)
    check_uvs(mesh.select(mesh.check_faces(faces)))
    canvas = Canvas(
        sources,
        mesh,
        scale=scale,
        zoom=zoom,
        faces=faces,
        direction=direction,
        guides=guides,
        angle=angle,
        options=options,
        progress=steps.part(0, 0.3).report,
    )
    canvas.grow(mix, progress=steps.part(0.3, 0.6).report)
    solution = canvas.solution(size)
    maps = solution.render(sources, progress=steps.part(0.6, 1).report)
    return Result(maps, solution, note_dropped_maps(sources, maps))
