"""Solution files. docs/formats.md lists their arrays."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import numpy as np

from texcore._core.arrays import Array
from texcore._core.limits import MAX_ZOOM, check_size
from texcore._storage.archives import make_header, open_archive, read_array
from texcore._storage.atomic import stage_files
from texcore.geometry.mesh import Mesh
from texcore.geometry.poisson_disk import Sites, connect_sites
from texcore.geometry.uv_checks import uv_problem
from texcore.surface.continuity import Continuity
from texcore.surface.layout import SurfaceLayout
from texcore.synthesis.analysis.sheets import Placements
from texcore.synthesis.grid import GridLayout
from texcore.synthesis.render.solution import Solution
from texcore.synthesis.render.stonework_arrays import pack_stonework, read_stonework

KIND = "solution"
VERSION = 2  # a solution that needs nothing of it is written as version 1


def save_solution(solution: Solution, path: str | PathLike[str]) -> None:
    """Write a solution, so that `load_solution` can replay it without the mesh or a new solve.

    Parameters
    ----------
    solution : Solution
        Of an image or of a surface.
    path : str or path
        The file to write, by convention a .npz. docs/formats.md lists its arrays.

    Raises
    ------
    TexcoreError
        If the file cannot be written. An older one is then left as it was.

    Examples
    --------
    >>> import os, texcore
    >>> from texcore.samples import sample
    >>> texcore.save_solution(texcore.synthesize(sample("moss"), 64).solution, "moss.npz")
    >>> os.path.isfile("moss.npz")
    True
    """
    layout, added = (
        solution.layout,
        pack_stonework(solution.stonework) if solution.stonework else {},
    )
    if isinstance(layout, SurfaceLayout):
        added |= layout.continuity.to_arrays()
    arrays = {
        **make_header(KIND, VERSION if added else 1),
        **added,
        "size": np.array(solution.size),
        "extents": solution.extents,
        **solution.placements._asdict(),
    }
    if isinstance(layout, GridLayout):
        arrays |= {"points": layout.points, "extent": layout.extent, "wraps": layout.wraps}
    elif isinstance(layout, SurfaceLayout):
        mesh = layout.mesh
        arrays |= {"vertices": mesh.vertices, "triangles": mesh.triangles, "uvs": mesh.uvs}
        arrays |= {"up": mesh.up, "pixel": layout.pixel, "x_axes": layout.x_axes}
        arrays |= {"faces": layout.faces, **layout.sites._asdict()}
    with stage_files() as stage, stage(Path(path)).open("wb") as file:
        np.savez_compressed(file, **arrays)


def load_solution(path: str | PathLike[str]) -> Solution:
    """Read a file that `save_solution` wrote.

    Parameters
    ----------
    path : str or path
        The file.

    Returns
    -------
    Solution
        Ready to `render`.

    Raises
    ------
    TexcoreError
        If the file is missing, damaged, or from a newer Texcore.

    Examples
    --------
    >>> import texcore
    >>> from texcore.samples import sample
    >>> texcore.save_solution(texcore.synthesize(sample("moss"), 64).solution, "moss.npz")
    >>> texcore.load_solution("moss.npz").render(sample("moss"), 128).size
    (128, 128)
    """
    with open_archive(path, str(path), KIND, VERSION) as stored:
        return _read_solution(stored)


def _read_solution(stored: Mapping[str, Array]) -> Solution:
    layout = _read_grid(stored) if "points" in stored else _read_surface(stored)
    sites = (len(layout.graph.neighbour),)
    extents = read_array(stored, "extents", np.float64, (None, 2), 1e-6, 1e6)
    placements = Placements(
        read_array(stored, "exemplar", np.int32, sites, 0, len(extents) - 1),
        read_array(stored, "position", np.complex64, sites, 0, 1e6),
        read_array(stored, "turn", np.complex64, sites, 0.99, 1.01),
        read_array(stored, "mirrored", np.bool_, sites),
    )
    size = check_size(tuple(read_array(stored, "size", np.int64, (2,))))
    return Solution(
        layout, placements, extents, size, read_stonework(stored, len(extents), sites[0])
    )


def _read_grid(stored: Mapping[str, Array]) -> GridLayout:
    return GridLayout(
        read_array(stored, "points", np.complex64, (None, None), 0, 1e6),
        tuple(read_array(stored, "extent", np.float64, (2,), 1e-6, 1e6).tolist()),
        tuple(read_array(stored, "wraps", np.bool_, (2,)).tolist()),
    )


def _read_surface(stored: Mapping[str, Array]) -> SurfaceLayout:
    mesh = Mesh(
        read_array(stored, "vertices", np.float64, (None, 3), -np.inf, np.inf),
        read_array(stored, "triangles", np.int64, (None, 3)),
        read_array(stored, "uvs", np.float64, (None, 3, 2)),
        up=tuple(read_array(stored, "up", np.float64, (3,))),
    )
    faces = read_array(stored, "faces", np.bool_, (len(mesh.triangles),))
    if problem := uv_problem(mesh.select(mesh.check_faces(faces))):
        raise ValueError(f"its mesh {problem}")
    pixel = float(
        read_array(stored, "pixel", np.float64, (), 1e-12 * mesh.diagonal, 1e6 * mesh.diagonal)
    )
    triangle = read_array(stored, "triangle", np.int32, (None,), 0, len(mesh.triangles) - 1)
    sites = Sites(
        triangle,
        read_array(stored, "point", np.complex128, triangle.shape, 0, 1e12),
        read_array(stored, "zoom", np.float64, triangle.shape, 0.99 / MAX_ZOOM, 1.01 * MAX_ZOOM),
    )
    x_axes = read_array(stored, "x_axes", np.complex64, triangle.shape, 0.99, 1.01)
    continuity = Continuity.read(stored, mesh)
    facets = continuity.make_facets(mesh, pixel)
    graph = connect_sites(facets, sites).rotate_frames(x_axes)
    return SurfaceLayout(mesh, faces, pixel, facets, sites, x_axes, graph, continuity)
