"""Inverse texture synthesis (Wei et al. 2008): a small swatch that stands for a large texture."""

from typing import TYPE_CHECKING

from texcore.compaction.options import CompactOptions
from texcore.lazy import lazy_names

if TYPE_CHECKING:
    from texcore.compaction.compacting import Compaction, compact, compact_surface
    from texcore.compaction.reconstruction import Reconstruction
    from texcore.compaction.sizing import SizeCurve

__all__ = [
    "CompactOptions",
    "Compaction",
    "Reconstruction",
    "SizeCurve",
    "compact",
    "compact_surface",
]

__getattr__ = lazy_names(
    __name__,
    {
        "compacting": ("Compaction", "compact", "compact_surface"),
        "reconstruction": ("Reconstruction",),
        "sizing": ("SizeCurve",),
    },
)
