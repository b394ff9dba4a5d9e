"""Layered analysis of facades (Zhang et al. 2013): from a photo to endless variations."""

from typing import TYPE_CHECKING

from texcore._core.lazy import import_lazily
from texcore.facade.options import AnalyzeOptions, BuildOptions, StreetOptions, VaryOptions

if TYPE_CHECKING:
    from texcore.facade.analysis.analyzing import analyze
    from texcore.facade.analysis.retrieval import distance, search
    from texcore.facade.analysis.symmetry import (
        integral_symmetry,
        layering_score,
        split_score,
        symmetry_profile,
    )
    from texcore.facade.building.atlas import make_atlas
    from texcore.facade.building.builder import Builder, Building, pixel_size
    from texcore.facade.building.streets import Street, build_street
    from texcore.facade.detection.detecting import detect
    from texcore.facade.detection.rectifying import rectify
    from texcore.facade.editing.edits import (
        align,
        delete,
        group_at,
        lock,
        move_layer,
        move_split,
        replace_group,
        swap,
    )
    from texcore.facade.editing.mixing import mix
    from texcore.facade.editing.retargeting import retarget
    from texcore.facade.editing.rules import problems
    from texcore.facade.editing.variation import vary
    from texcore.facade.io.box_files import read_boxes, write_boxes
    from texcore.facade.io.facade_files import load_facade, save_facade
    from texcore.facade.model.boxes import Box, Boxes
    from texcore.facade.model.elements import Element, Group
    from texcore.facade.model.facade import Facade
    from texcore.facade.model.hierarchy import Layering, Split
    from texcore.facade.model.hierarchy import Layering as Layer  # its name in 0.1.0
    from texcore.facade.model.presets import preset
    from texcore.facade.parsing.parser import parse
    from texcore.facade.texturing.instantiation import Painter, instantiate

__all__ = [
    "AnalyzeOptions",
    "Box",
    "Boxes",
    "BuildOptions",
    "Builder",
    "Building",
    "Element",
    "Facade",
    "Group",
    "Layer",
    "Layering",
    "Painter",
    "Split",
    "Street",
    "StreetOptions",
    "VaryOptions",
    "align",
    "analyze",
    "build_street",
    "delete",
    "detect",
    "distance",
    "group_at",
    "instantiate",
    "integral_symmetry",
    "layering_score",
    "load_facade",
    "lock",
    "make_atlas",
    "mix",
    "move_layer",
    "move_split",
    "parse",
    "pixel_size",
    "preset",
    "problems",
    "read_boxes",
    "rectify",
    "replace_group",
    "retarget",
    "save_facade",
    "search",
    "split_score",
    "swap",
    "symmetry_profile",
    "vary",
    "write_boxes",
]

__getattr__ = import_lazily(__name__, __file__)
