# mypy: disable-error-code="valid-type"
"""The settings for flat work, which the scene stores and the operators take."""

import bpy
from bpy.props import (
    BoolVectorProperty,
    IntVectorProperty,
    PointerProperty,
)

from texcore._core.options import SEED
from texcore.synthesis.options import EVEN, QUALITY

from ..editor.arguments import SiblingsProperty
from ..properties import SIDE, make_property, make_structure_property

FILL_TILE: dict = {
    "name": "Tile",
    "description": "Also regrow the borders, so that the filled copy wraps round along this axis",
    "size": 2,
    "subtype": "XYZ",
}


class SharedImageProperties(SiblingsProperty):
    seed: make_property(SEED)


class StructureProperty:
    structure: make_structure_property()


class EvenProperty:
    even: make_property(EVEN)


class EngineProperties(StructureProperty, EvenProperty):
    quality: make_property(QUALITY)


class SynthesisProperties(EngineProperties):
    size: IntVectorProperty(
        name="Size",
        description="The new image's width and height",
        size=2,
        default=(1024, 1024),
        **{**SIDE, "subtype": "XYZ"},
    )
    tile: BoolVectorProperty(
        name="Tile",
        description="Make the new image wrap round along this axis",
        size=2,
        subtype="XYZ",
    )


class ImageSettings(SharedImageProperties, SynthesisProperties, bpy.types.PropertyGroup):
    control: PointerProperty(
        name="Control",
        description="White where the new image should be weathered",
        type=bpy.types.Image,
    )
    mask: PointerProperty(
        name="Mask",
        description="Not black at the holes. With none, they are where the image is transparent",
        type=bpy.types.Image,
    )
    fill_tile: BoolVectorProperty(**FILL_TILE)
    fill_even: make_property(EVEN, description="Even out the light of the whole copy first")
