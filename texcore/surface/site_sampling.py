"""Sites all over a mesh, each with its place in space and its direction."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import Flags, Floats, Vector3
from texcore._core.errors import TexcoreError
from texcore._core.options import SHAPE_DIRECTIONS
from texcore._core.progress import Progress
from texcore.geometry import direction_fields
from texcore.geometry.mesh import Mesh, Vector, as_direction
from texcore.geometry.panels import Hinges, find_panels
from texcore.geometry.patch_graph import coarsen, rotate_coarsenings
from texcore.geometry.poisson_disk import Frames, connect_sites, sample_sites
from texcore.geometry.t_junctions import find_stitches
from texcore.surface.continuity import PLAIN, Continuity
from texcore.surface.layout import SurfaceLayout


class Orientation(NamedTuple):
    """How the direction field is to run; `Canvas` describes the values."""

    direction: Vector | str | None = None
    guides: Sequence[direction_fields.Guide] = ()
    angle: float = 0.0


def place_sites(
    mesh: Mesh,
    faces: Flags,
    pixel: float,
    zoom: Annotated[Floats, "triangles, 3"] | None,
    orientation: Orientation,
    side: float,
    progress: Progress,
    continuity: Continuity | None = PLAIN,
) -> tuple[SurfaceLayout, Frames]:
    """`pixel` is a working pixel in the mesh's units, and `side` the exemplar's in those pixels.

    With no `continuity`, the mesh's T-junctions are found and joined.
    """
    follows_curvature, top = resolve_direction(mesh, orientation)
    progress.report(0, "Flattening the mesh")
    facets = (continuity or PLAIN).make_facets(mesh, pixel)
    if continuity is None:
        continuity = Continuity(find_stitches(mesh, facets.across))
        facets = facets if continuity.is_plain else continuity.make_facets(mesh, pixel)
    sites = sample_sites(mesh, facets, zoom, faces)
    progress.report(0.5, "Flattening the mesh")
    frames, graph = Frames.from_sites(mesh, facets, sites), connect_sites(facets, sites)
    steps, held = coarsen(graph, 2), None
    if isinstance(orientation.direction, str) and orientation.direction == "parts":
        panels = find_panels(mesh, Hinges.from_mesh(mesh, facets))
        held = frames.project(
            (panels.along * panels.is_flat[:, None])[panels.number[sites.triangle]]
        )
    x_axes = direction_fields.solve_x_axes(
        graph,
        steps,
        frames,
        top,
        follows_curvature,
        orientation.guides,
        mesh.diagonal,
        side,
        held,
        continuity.has_rows,
    )
    x_axes *= np.complex64(np.exp(-1j * np.radians(orientation.angle)))
    graph, steps = graph.rotate_frames(x_axes), rotate_coarsenings(steps, x_axes)
    layout = SurfaceLayout(mesh, faces, pixel, facets, sites, x_axes, graph, continuity, steps)
    return layout, frames


def resolve_direction(mesh: Mesh, orientation: Orientation) -> tuple[bool, Vector3]:
    """Whether to follow the bends, and the direction to follow otherwise."""
    direction, _, angle = orientation
    if not abs(angle) < 1e6:
        raise TexcoreError(f"The angle must be a finite number of degrees, not {angle}.")
    if isinstance(direction, str) and direction not in SHAPE_DIRECTIONS:
        raise TexcoreError(
            f'The direction must be three numbers or "parts" or "curvature", not {direction!r}.'
        )
    if direction is None or isinstance(direction, str):
        return direction is not None, mesh.up
    return False, as_direction(direction, "The direction")
