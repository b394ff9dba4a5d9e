# mypy: disable-error-code="valid-type"
"""The settings of the affine tools, which the scene stores and the operators take."""

import bpy
from bpy.props import (
    PointerProperty,
)

from texcore.affine.options import (
    AMOUNT,
    ANGLE,
    BLUR,
    COLOR,
    FIELD,
    KEEP,
    LOWPASS,
    MASK,
    MATCHING,
    METHOD,
    MODEL,
    PATCH,
    PATTERN,
    PROTOTYPE,
    REBUILD_MATCHING,
    REBUILD_SEAMS,
    REFIT,
    SAVE_MODEL,
    SCALE,
    SEAMS,
    SMOOTHING,
)

from ..properties import describe_option, make_items, make_property
from .pattern_properties import SizeProperty
from .properties import EvenProperty

SOURCES = {"image": "The Photo", "prototype": "The Patch"}
MATCHINGS = {"partial": "Earlier Sides", "shaker": "All Sides", "whole": "Whole Patches"}
FIELDS = {
    "map": "A flow map, whose red is right and green is up",
    "model": "A saved model's flow",
} | dict(FIELD.choices)


class PatchProperties:
    patch: make_property(PATCH)
    prototype: make_property(
        PROTOTYPE,
        name="Patch Centre",
        description=f"{PROTOTYPE.help} With 0 and 0, none is singled out",
    )
    model: make_property(MODEL)


class SaveProperties:
    save_model: make_property(SAVE_MODEL)


class LayingProperties(PatchProperties, EvenProperty):
    method: make_property(METHOD)
    scale: make_property(SCALE)
    angle: make_property(ANGLE)
    matching: make_property(MATCHING, items=make_items(MATCHING.choices, MATCHINGS))
    seams: make_property(SEAMS)


class ReskinProperties(LayingProperties, SaveProperties):
    keep: make_property(KEEP)
    pattern: make_property(PATTERN)
    blur: make_property(BLUR)
    smoothing: make_property(SMOOTHING)
    refit: make_property(REFIT)


class FlowProperties(LayingProperties, SizeProperty):
    field: make_property(FIELD, description="What the texture follows", items=make_items(FIELDS))
    amount: make_property(AMOUNT)


class RebuildProperties(PatchProperties, SaveProperties):
    lowpass: make_property(LOWPASS, name="Shading From", items=make_items(LOWPASS.choices, SOURCES))
    color: make_property(COLOR, name="Colour From", items=make_items(COLOR.choices, SOURCES))
    matching: make_property(REBUILD_MATCHING, items=make_items(REBUILD_MATCHING.choices, MATCHINGS))
    seams: make_property(REBUILD_SEAMS)


class ReskinSettings(ReskinProperties, bpy.types.PropertyGroup):
    texture: PointerProperty(name="Texture", description="The new skin", type=bpy.types.Image)
    mask: PointerProperty(**describe_option(MASK), type=bpy.types.Image)


class FlowSettings(FlowProperties, bpy.types.PropertyGroup):
    flow_map: PointerProperty(name="Flow Map", description=FIELDS["map"], type=bpy.types.Image)


class RebuildSettings(RebuildProperties, bpy.types.PropertyGroup):
    pass


class AffineSettings(bpy.types.PropertyGroup):
    reskin: PointerProperty(type=ReskinSettings)
    flow: PointerProperty(type=FlowSettings)
    rebuild: PointerProperty(type=RebuildSettings)


CLASSES = (ReskinSettings, FlowSettings, RebuildSettings, AffineSettings)
