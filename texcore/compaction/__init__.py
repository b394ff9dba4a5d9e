"""Inverse texture synthesis (Wei et al. 2008): a small swatch that stands for a large texture."""

from typing import TYPE_CHECKING

from texcore._core.lazy import import_lazily
from texcore.compaction.options import CompactOptions

if TYPE_CHECKING:
    from texcore.compaction.compacting import Compaction, compact, compact_asset, compact_surface
    from texcore.compaction.reconstruction import Reconstruction
    from texcore.compaction.sizing import SizeCurve

__all__ = [
    "CompactOptions",
    "Compaction",
    "Reconstruction",
    "SizeCurve",
    "compact",
    "compact_asset",
    "compact_surface",
]

__getattr__ = import_lazily(__name__, __file__)
