"""Solution files: a zip of NumPy arrays with no pickle in it. docs/formats.md lists them."""

import zipfile
import zlib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import numpy as np

from texcore.atomic import staged_files
from texcore.errors import TexcoreError
from texcore.kernels import Array
from texcore.limits import check_size
from texcore.surface.flatten import Facets
from texcore.surface.layout import SurfaceLayout
from texcore.surface.mesh import Mesh
from texcore.surface.sites import Sites, connect
from texcore.surface.uvcheck import uv_problem
from texcore.synthesis.grid import GridLayout
from texcore.synthesis.sheets import Placements
from texcore.synthesis.solution import Solution

FORMAT = "texcore-solution"
VERSION = 1
MAX_UNPACKED_BYTES = 2**30
LARGEST = 1e30


def save_solution(solution: Solution, path: str | PathLike[str]) -> None:
    """Write a solution, so that `load_solution` can replay it without the mesh or a new solve."""
    arrays = {
        "format": np.array(FORMAT),
        "version": np.array(VERSION),
        "size": np.array(solution.size),
        "extents": solution.extents,
        **solution.placements._asdict(),
    }
    layout = solution.layout
    if isinstance(layout, GridLayout):
        arrays |= {"points": layout.points, "extent": layout.extent, "wraps": layout.wraps}
    elif isinstance(layout, SurfaceLayout):
        mesh = layout.mesh
        arrays |= {"vertices": mesh.vertices, "triangles": mesh.triangles, "uvs": mesh.uvs}
        arrays |= {"up": mesh.up, "pixel": layout.pixel, "x_axes": layout.x_axes}
        arrays |= layout.sites._asdict()
    with staged_files() as stand_in, stand_in(Path(path)).open("wb") as file:
        np.savez_compressed(file, **arrays)


def load_solution(path: str | PathLike[str]) -> Solution:
    """Read a file that `save_solution` wrote."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise ValueError("it unpacks to more than any solution needs")
        with np.load(path, allow_pickle=False) as stored:
            if "format" not in stored or str(stored["format"]) != FORMAT:
                raise ValueError("it holds something else")
            if _array(stored, "version", np.int64, ()) > VERSION:
                raise TexcoreError(f"{path} was written by a newer Texcore. Upgrade to read it.")
            return _solution(stored)
    except OSError as error:
        raise TexcoreError(f"Cannot read {path}: {error.strerror or error}.") from error
    except (zipfile.BadZipFile, zlib.error, ValueError, EOFError, MemoryError) as error:
        raise TexcoreError(f"{path} is not a whole Texcore solution: {error}.") from error


def _solution(stored: Mapping[str, Array]) -> Solution:
    layout = _grid(stored) if "points" in stored else _surface(stored)
    sites = (len(layout.graph.neighbour),)
    extents = _array(stored, "extents", np.float64, (None, 2), 1e-6, 1e6)
    placements = Placements(
        _array(stored, "exemplar", np.int32, sites, 0, len(extents) - 1),
        _array(stored, "position", np.complex64, sites, 0, 1e6),
        _array(stored, "turn", np.complex64, sites, 0.99, 1.01),
        _array(stored, "mirrored", np.bool_, sites),
    )
    size = check_size(tuple(_array(stored, "size", np.int64, (2,))))
    return Solution(layout, placements, extents, size)


def _grid(stored: Mapping[str, Array]) -> GridLayout:
    return GridLayout(
        _array(stored, "points", np.complex64, (None, None), 0, 1e6),
        tuple(_array(stored, "extent", np.float64, (2,), 1e-6, 1e6).tolist()),
        tuple(_array(stored, "wraps", np.bool_, (2,)).tolist()),
    )


def _surface(stored: Mapping[str, Array]) -> SurfaceLayout:
    mesh = Mesh(
        _array(stored, "vertices", np.float64, (None, 3), -np.inf, np.inf),
        _array(stored, "triangles", np.int64, (None, 3)),
        _array(stored, "uvs", np.float64, (None, 3, 2)),
        up=tuple(_array(stored, "up", np.float64, (3,))),
    )
    if problem := uv_problem(mesh):
        raise ValueError(f"its mesh {problem}")
    pixel = float(_array(stored, "pixel", np.float64, (), 1e-12 * mesh.diagonal))
    triangle = _array(stored, "triangle", np.int32, (None,), 0, len(mesh.triangles) - 1)
    sites = Sites(triangle, _array(stored, "point", np.complex128, triangle.shape, 0, 1e12))
    x_axes = _array(stored, "x_axes", np.complex64, triangle.shape, 0.99, 1.01)
    facets = Facets.of(mesh, pixel)
    return SurfaceLayout(mesh, pixel, facets, sites, x_axes, connect(facets, sites).turned(x_axes))


def _array(
    stored: Mapping[str, Array],
    name: str,
    dtype: type,
    shape: tuple[int | None, ...],
    low: float = -LARGEST,
    high: float = LARGEST,
) -> Array:
    """One array of the file, checked, since kernels will index with it. None is any length."""
    if name not in stored:
        raise ValueError(f"it has no '{name}'")
    array = stored[name]
    fits = array.ndim == len(shape) and array.size > 0
    fits = fits and all(
        wanted in (None, got) for wanted, got in zip(shape, array.shape, strict=True)
    )
    if not fits or not np.can_cast(array.dtype, dtype, "same_kind"):
        raise ValueError(f"its '{name}' has the wrong shape or type")
    values = np.abs(array) if np.dtype(dtype).kind == "c" else array
    if (low, high) != (-np.inf, np.inf) and not ((values >= low) & (values <= high)).all():
        raise ValueError(f"its '{name}' is out of range")
    return np.array(array, dtype, order="C")
