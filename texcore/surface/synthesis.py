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

    For painting and for UDIM tiles, use a `Canvas`.

    Parameters
    ----------
    exemplars : Exemplar, MapSet, image, or a list of them
        What to copy from.
    mesh : Mesh
        It needs UVs that do not overlap; see `uv_problem` and `texcore.files.unwrap`.
    resolution : int or (width, height)
        The size of the maps, in pixels.
    control : image, str, Attribute, callable or Mix, optional
        What should lie where: an image in the mesh's UV map; "ao", "cavity", "edges", "height",
        "noise", "streaks" or "up"; values on the mesh; a function of positions and normals, both
        shaped (points, 3); or a `Mix` of them.
    control_uvs : array_like, (triangles, 3, 2), optional
        The UVs of a control image, if they are not the mesh's.
    scale : float, optional
        The first exemplar's width in the mesh's units. By default `default_scale`.
    zoom, faces, direction, guides, angle : optional
        As for `Canvas`.
    options : Options, optional
        The seed, the quality and how to read the control.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    Result
        The maps, with normals in the mesh's tangent frames, and the solution.

    Raises
    ------
    TexcoreError
        If the UVs are missing or overlap, or the scale is out of range.

    References
    ----------
    Wei et al. 2008, "Inverse Texture Synthesis", section 5.

    Examples
    --------
    >>> import texcore
    >>> from texcore.samples import sample
    >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    >>> wall = texcore.Mesh([(x, 0, z) for x, z in corners], [(0, 1, 2, 3)], uvs=corners)
    >>> rust = sample("rusty_paint")
    >>> texcore.synthesize_surface(rust, wall, 256, scale=1.0, control="height").maps.size
    (256, 256)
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
    return Result(maps, solution, note_dropped_maps(sources, maps), canvas.structure)
