"""Symmetry-guided synthesis (Kim et al. 2012): tile, straighten, regularize, transfer patterns."""

from typing import TYPE_CHECKING

from texcore.lazy import lazy_names

if TYPE_CHECKING:
    from texcore.maps.outcome import Outcome
    from texcore.symmetry.filters import Filter
    from texcore.symmetry.lens import Lens
    from texcore.symmetry.objectives import Distance, Strength
    from texcore.symmetry.pictures import show
    from texcore.symmetry.problem import optimize
    from texcore.symmetry.quilt import Quilt
    from texcore.symmetry.representations import Reflective, Rotational, Translational
    from texcore.symmetry.tilewarp import TileWarp
    from texcore.symmetry.tiling import tile
    from texcore.symmetry.tools import filter_pattern, symmetrize, transfer, undistort
    from texcore.symmetry.warp import Warp

__all__ = [
    "Distance",
    "Filter",
    "Lens",
    "Outcome",
    "Quilt",
    "Reflective",
    "Rotational",
    "Strength",
    "TileWarp",
    "Translational",
    "Warp",
    "filter_pattern",
    "optimize",
    "show",
    "symmetrize",
    "tile",
    "transfer",
    "undistort",
]

__getattr__ = lazy_names(
    __name__,
    {
        "filters": ("Filter",),
        "lens": ("Lens",),
        "objectives": ("Distance", "Strength"),
        "pictures": ("show",),
        "problem": ("Outcome", "optimize"),
        "quilt": ("Quilt",),
        "representations": ("Reflective", "Rotational", "Translational"),
        "tilewarp": ("TileWarp",),
        "tiling": ("tile",),
        "tools": ("filter_pattern", "symmetrize", "transfer", "undistort"),
        "warp": ("Warp",),
    },
)
