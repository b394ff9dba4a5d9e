"""Layered analysis of facades (Zhang et al. 2013): from a photo to endless variations."""

from typing import TYPE_CHECKING

from texcore.facade.options import AnalyzeOptions, BuildOptions, VaryOptions
from texcore.lazy import lazy_names

if TYPE_CHECKING:
    from texcore.facade.analysis import analyze
    from texcore.facade.boxes import Box, Boxes
    from texcore.facade.boxfiles import read_boxes, write_boxes
    from texcore.facade.building.atlas import make_atlas
    from texcore.facade.building.builder import Builder, Building, pixel_size
    from texcore.facade.detection.detecting import detect
    from texcore.facade.editing import (
        align,
        delete,
        group_at,
        lock,
        move_layer,
        move_split,
        replace_group,
        swap,
    )
    from texcore.facade.elements import Element, Group
    from texcore.facade.hierarchy import Layer, Split
    from texcore.facade.instantiation import Painter, instantiate
    from texcore.facade.mixing import mix
    from texcore.facade.model import Facade
    from texcore.facade.presets import preset
    from texcore.facade.rectifying import rectify
    from texcore.facade.retargeting import retarget
    from texcore.facade.retrieval import distance, search
    from texcore.facade.rules import problems
    from texcore.facade.storage import load_facade, save_facade
    from texcore.facade.symmetry import (
        integral_symmetry,
        layering_score,
        split_score,
        symmetry_profile,
    )
    from texcore.facade.variation import vary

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
    "Painter",
    "Split",
    "VaryOptions",
    "align",
    "analyze",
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

__getattr__ = lazy_names(
    __name__,
    {
        "analysis": ("analyze",),
        "boxes": ("Box", "Boxes"),
        "boxfiles": ("read_boxes", "write_boxes"),
        "building.atlas": ("make_atlas",),
        "building.builder": ("Builder", "Building", "pixel_size"),
        "detection.detecting": ("detect",),
        "editing": (
            "align",
            "delete",
            "group_at",
            "lock",
            "move_layer",
            "move_split",
            "replace_group",
            "swap",
        ),
        "elements": ("Element", "Group"),
        "hierarchy": ("Layer", "Split"),
        "instantiation": ("Painter", "instantiate"),
        "mixing": ("mix",),
        "model": ("Facade",),
        "presets": ("preset",),
        "rectifying": ("rectify",),
        "retargeting": ("retarget",),
        "retrieval": ("distance", "search"),
        "rules": ("problems",),
        "storage": ("load_facade", "save_facade"),
        "symmetry": ("integral_symmetry", "layering_score", "split_score", "symmetry_profile"),
        "variation": ("vary",),
    },
)
