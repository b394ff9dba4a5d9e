# mypy: disable-error-code="valid-type"
"""The settings of the affine tools, which the scene stores and the operators take."""

import math

import bpy
from bpy.props import (
    BoolProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from texcore.affine import options
from texcore.affine.options import (
    FLOWS,
    HELP,
    KEEPS,
    MATCHINGS,
    METHODS,
    PATTERNS,
    SEAMS,
    SOURCES,
    Laying,
)

from ..properties import RELATIVE, declared, items
from .pattern_properties import Sized

FIELDS = {
    "map": "A flow map, whose red is right and green is up",
    "model": "A saved model's flow",
} | FLOWS


def _optional(name: str) -> dict:
    return declared(
        options, name, min=0, description=f"{HELP[name].split('.')[0]}. With 0 it is chosen"
    )


class Patched:
    patch: IntProperty(**_optional("patch"), subtype="PIXEL")
    prototype: FloatVectorProperty(
        **declared(
            options,
            "prototype",
            description=f"{HELP['prototype']} With 0 and 0, none is singled out",
        ),
        size=2,
        min=0,
        precision=0,
        step=100,
        subtype="XYZ",
    )
    model: StringProperty(**declared(options, "model"), subtype="FILE_PATH", options=RELATIVE)


class Saving:
    save_model: StringProperty(
        **declared(options, "save_model", "Save Model"), subtype="FILE_PATH", options=RELATIVE
    )


class Laid(Patched):
    method: EnumProperty(**declared(options, "method"), items=items(METHODS))
    scale: FloatProperty(**_optional("scale"), soft_max=2)
    angle: FloatProperty(
        name="Angle", description="Turn the texture", min=-math.pi, max=math.pi, subtype="ANGLE"
    )
    matching: EnumProperty(
        **declared(options, "matching"), items=items(MATCHINGS), default=Laying.matching.upper()
    )
    seams: EnumProperty(
        **declared(options, "seams"), items=items(SEAMS), default=Laying.seams.upper()
    )


class Reskinning(Laid, Saving):
    keep: EnumProperty(**declared(options, "keep"), items=items(KEEPS))
    pattern: EnumProperty(**declared(options, "pattern"), items=items(PATTERNS))
    blur: FloatProperty(**_optional("blur"), subtype="PIXEL")
    smoothing: FloatProperty(
        **declared(options, "smoothing", default=options.SMOOTHING, soft_max=4)
    )
    refit: BoolProperty(**declared(options, "refit"))


class Flowing(Laid, Sized):
    field: EnumProperty(
        name="Flow", description="What the texture follows", items=items(FIELDS), default="SWIRL"
    )
    amount: FloatProperty(**declared(options, "amount", default=1, soft_min=-2, soft_max=2))


class Rebuilding(Patched, Saving):
    lowpass: EnumProperty(**declared(options, "lowpass", "Low-Pass"), items=items(SOURCES))
    color: EnumProperty(
        **declared(options, "color", "Colour"), items=items(SOURCES), default="PROTOTYPE"
    )
    matching: EnumProperty(**declared(options, "matching"), items=items(MATCHINGS))
    seams: EnumProperty(**declared(options, "seams"), items=items(SEAMS))


class ReskinSettings(Reskinning, bpy.types.PropertyGroup):
    texture: PointerProperty(name="Texture", description="The new skin", type=bpy.types.Image)
    mask: PointerProperty(**declared(options, "mask"), type=bpy.types.Image)


class FlowSettings(Flowing, bpy.types.PropertyGroup):
    flow_map: PointerProperty(name="Flow Map", description=FIELDS["map"], type=bpy.types.Image)


class RebuildSettings(Rebuilding, bpy.types.PropertyGroup):
    pass


class AffineSettings(bpy.types.PropertyGroup):
    reskin: PointerProperty(type=ReskinSettings)
    flow: PointerProperty(type=FlowSettings)
    rebuild: PointerProperty(type=RebuildSettings)


CLASSES = (ReskinSettings, FlowSettings, RebuildSettings, AffineSettings)
