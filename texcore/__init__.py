"""Grow a photo or a PBR material over an image or a mesh, following a control map.

Arrays go in and arrays come out; `texcore.files` reads and writes images and meshes.
"""

from typing import TYPE_CHECKING

from texcore.errors import Cancelled, TexcoreError
from texcore.lazy import lazy_names
from texcore.synthesis.options import Options

if TYPE_CHECKING:
    from texcore.maps.description import Description
    from texcore.maps.mapset import MapSet
    from texcore.storage import load_solution, save_solution
    from texcore.surface.canvas import Canvas
    from texcore.surface.directions import Guide
    from texcore.surface.heal import heal
    from texcore.surface.mesh import Mesh
    from texcore.surface.mix import Attribute, Layer, Mix
    from texcore.surface.scale import default_scale
    from texcore.surface.synthesize import synthesize_surface
    from texcore.surface.uvcheck import uv_problem
    from texcore.synthesis.degree import degree_maps
    from texcore.synthesis.exemplar import Exemplar
    from texcore.synthesis.fill import fill, make_tileable
    from texcore.synthesis.image import synthesize
    from texcore.synthesis.solution import Result, Solution

__version__ = "0.1.0"

__all__ = [
    "Attribute",
    "Cancelled",
    "Canvas",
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
    "default_scale",
    "degree_maps",
    "fill",
    "heal",
    "load_solution",
    "make_tileable",
    "save_solution",
    "synthesize",
    "synthesize_surface",
    "uv_problem",
]

_LAZY = {
    "maps.description": ("Description",),
    "maps.mapset": ("MapSet",),
    "storage": ("load_solution", "save_solution"),
    "surface.canvas": ("Canvas",),
    "surface.directions": ("Guide",),
    "surface.heal": ("heal",),
    "surface.mesh": ("Mesh",),
    "surface.mix": ("Attribute", "Layer", "Mix"),
    "surface.scale": ("default_scale",),
    "surface.synthesize": ("synthesize_surface",),
    "surface.uvcheck": ("uv_problem",),
    "synthesis.degree": ("degree_maps",),
    "synthesis.exemplar": ("Exemplar",),
    "synthesis.fill": ("fill", "make_tileable"),
    "synthesis.image": ("synthesize",),
    "synthesis.solution": ("Result", "Solution"),
}
__getattr__ = lazy_names(__name__, _LAZY)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
