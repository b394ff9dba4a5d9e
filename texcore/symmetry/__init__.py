"""Symmetry-guided synthesis (Kim et al. 2012): tile, straighten, regularize, transfer patterns."""

from typing import TYPE_CHECKING

from texcore._core.lazy import import_lazily

if TYPE_CHECKING:
    from texcore.imaging.outcome import Outcome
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

__getattr__ = import_lazily(__name__, __file__)
