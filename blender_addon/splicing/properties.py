# mypy: disable-error-code="valid-type"
"""What a .blend stores of splicing: textons on an image, and a layout on a result's material."""

import bpy
from bpy.props import (
    EnumProperty,
    PointerProperty,
    StringProperty,
)

from texcore._core.options import SEED, OptionSpec
from texcore.splicing.options import FILE_NAME, FOLLOW, JITTER, LATTICE, SCALE, TAG, THUMBNAIL
from texcore.synthesis.options import EVEN

from ..bridge.libraries import Library, locate_library
from ..properties import make_items, make_property

KINDS = {"disjoint": "Separate Things", "connected": "Net or Weave", "cells": "Masonry"}
SCRIBBLES = {
    "none": "Take no notice of annotations",
    "foreground": "The annotations lie on elements",
    "background": "The annotations lie on the backdrop",
}

textures = Library(
    "texture",
    FILE_NAME,
    lambda given: locate_library(given, "textons", "texcore_textons"),
    lambda folder: ("A prepared texture", folder / THUMBNAIL),
)


def _describe(option: OptionSpec, label: str) -> dict:
    """Return a label and a tooltip in the panel's words, in which a texton is an element."""
    return {"name": label, "description": option.help.replace("texton", "element").rstrip(".")}


class FindProperties:
    tag: make_property(
        TAG,
        name="Kind",
        description="What the elements are, which decides what may stretch",
        items=make_items({"auto": "Whichever is found", **TAG.choices}, KINDS),
    )


class ArrangeProperties:
    scale: make_property(SCALE, **_describe(SCALE, "Spacing"))
    lattice: make_property(
        LATTICE,
        **_describe(LATTICE, "Grid"),
        items=make_items({"none": "Leave them where they are", **LATTICE.choices}),
    )
    jitter: make_property(JITTER, **_describe(JITTER, "Scatter"))
    follow: make_property(FOLLOW, **_describe(FOLLOW, "Stretch Backdrop"))
    even: make_property(EVEN)
    seed: make_property(SEED)


class SpliceSettings(FindProperties, ArrangeProperties, bpy.types.PropertyGroup):
    layout_image: PointerProperty(
        name="Layout",
        description="The texture whose arrangement is taken. With none, the image's own",
        type=bpy.types.Image,
    )
    layout_mesh: PointerProperty(
        name="Vertices",
        description="A mesh whose vertices are the arrangement",
        type=bpy.types.Object,
        poll=lambda _, own: own.type == "MESH",
    )
    scribbles: EnumProperty(
        name="Annotations",
        description="What they mark",
        items=make_items(SCRIBBLES, {"foreground": "On Elements", "background": "On Backdrop"}),
    )
    texture: EnumProperty(
        name="Texture", description="A prepared texture of the library", **textures.describe_menu()
    )


class Textons(bpy.types.PropertyGroup):
    """On an image. It has textons of its own, or shows the result that `material` holds."""

    textons: StringProperty(description="textons.npz, in Base64")
    centres: StringProperty(description="Rows of x and y, in JSON")
    marks: StringProperty(description="What was said to find them, in JSON")
    found: StringProperty(description="The tag")
    material: PointerProperty(type=bpy.types.Material)


class Result(bpy.types.PropertyGroup):
    """On a material, whose images are the result's maps."""

    source: PointerProperty(type=bpy.types.Image)
    textons: StringProperty(description="The source's when it was spliced")
    arrangement: StringProperty(description="Its size, places and settings, in JSON")


CLASSES = (SpliceSettings, Textons, Result)
