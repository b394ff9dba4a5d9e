"""Grow a photo or a PBR material over an image or a mesh, following a control map.

Arrays go in and arrays come out; `texcore.files` reads and writes images and meshes.
"""

from typing import TYPE_CHECKING

from texcore._core.errors import Cancelled, TexcoreError
from texcore._core.lazy import import_lazily
from texcore.synthesis.options import Options

if TYPE_CHECKING:
    from texcore._jit.ahead import compile_kernels
    from texcore.geometry.direction_fields import Guide
    from texcore.geometry.mesh import Mesh
    from texcore.geometry.uv_checks import uv_problem
    from texcore.imaging.description import Description
    from texcore.imaging.mapset import MapSet
    from texcore.surface.canvas import Canvas
    from texcore.surface.control_mix import Attribute, ControlTerm, Mix
    from texcore.surface.control_mix import ControlTerm as Layer  # its name in 0.1.0
    from texcore.surface.coordinate_map import CoordinateMap
    from texcore.surface.healing import heal
    from texcore.surface.scale import default_scale
    from texcore.surface.solution_files import load_solution, save_solution
    from texcore.surface.synthesis import synthesize_surface
    from texcore.synthesis.analysis.degree import degree_maps
    from texcore.synthesis.engines import find_structure
    from texcore.synthesis.exemplar import Exemplar, even_out_light
    from texcore.synthesis.fill import fill, make_tileable
    from texcore.synthesis.image import synthesize
    from texcore.synthesis.render.solution import Result, Solution

__version__ = "0.2.0"

__all__ = [
    "Attribute",
    "Cancelled",
    "Canvas",
    "ControlTerm",
    "CoordinateMap",
    "Description",
    "Exemplar",
    "Guide",
    "Layer",
    "MapSet",
    "Mesh",
    "Mix",
    "Options",
    "Result",
    "Solution",
    "TexcoreError",
    "compile_kernels",
    "default_scale",
    "degree_maps",
    "even_out_light",
    "fill",
    "find_structure",
    "heal",
    "load_solution",
    "make_tileable",
    "save_solution",
    "synthesize",
    "synthesize_surface",
    "uv_problem",
]

__getattr__ = import_lazily(__name__, __file__)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
