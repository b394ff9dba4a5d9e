"""Texture splicing (Liu et al. 2009): the textons of one texture in the arrangement of another."""

from typing import TYPE_CHECKING

from texcore._core.lazy import import_lazily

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

__getattr__ = import_lazily(__name__, __file__)
