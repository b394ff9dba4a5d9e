"""Texture splicing (Liu et al. 2009): the textons of one texture in the arrangement of another."""

from typing import TYPE_CHECKING

from texcore.lazy import lazy_names

if TYPE_CHECKING:
    from texcore.splicing.finding.marks import Marks
    from texcore.splicing.finding.preparing import prepare
    from texcore.splicing.layouts import Layout, Spliced, arranged
    from texcore.splicing.pointfiles import read_points
    from texcore.splicing.splicer import Splicer, layout_from, splice
    from texcore.splicing.texture import Texture

__all__ = [
    "Layout",
    "Marks",
    "Spliced",
    "Splicer",
    "Texture",
    "arranged",
    "layout_from",
    "prepare",
    "read_points",
    "splice",
]

__getattr__ = lazy_names(
    __name__,
    {
        "finding.marks": ("Marks",),
        "finding.preparing": ("prepare",),
        "layouts": ("Layout", "Spliced", "arranged"),
        "pointfiles": ("read_points",),
        "splicer": ("Splicer", "layout_from", "splice"),
        "texture": ("Texture",),
    },
)
