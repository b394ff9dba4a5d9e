# mypy: disable-error-code="valid-type"
"""The settings of the pattern tools, which the scene stores and the operators take."""

import math

import bpy
from bpy.props import (
    BoolProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    IntVectorProperty,
    PointerProperty,
)

from texcore._core.limits import MAX_SIDE
from texcore.symmetry import options
from texcore.symmetry.options import HELP, METHODS, SIGNALS, SYMMETRIES, TILINGS

from ..properties import declared, items


class Tiling:
    method: EnumProperty(**declared(options, "tiling", "Method"), items=items(TILINGS))
    even: BoolProperty(**declared(options, "even", "Even Lighting"))


class Sized:
    size: IntVectorProperty(
        name="Size",
        description="The new image's. With 0, its natural size",
        size=2,
        min=0,
        max=MAX_SIDE,
        subtype="XYZ",
    )


class Stiff:
    stiffness: FloatProperty(**declared(options, "stiffness", default=1, soft_min=0.2, soft_max=10))


class Perturbing(Stiff):
    method: EnumProperty(**declared(options, "method"), items=items(METHODS))
    scale: FloatProperty(**declared(options, "scale", default=1, soft_min=0.25, soft_max=4))
    strength: FloatProperty(**declared(options, "strength", default=1, soft_max=3))
    patch: IntProperty(
        **declared(options, "patch", min=0, description=f"{HELP['patch']} With 0 it is chosen"),
        subtype="PIXEL",
    )


class Filtering:
    regularity: FloatProperty(**declared(options, "regularity", default=0), subtype="FACTOR")
    contrast: FloatProperty(**declared(options, "contrast", default=1))
    rotation: FloatProperty(
        name="Rotation",
        description="Turn the pattern, but not the detail",
        min=-math.pi,
        max=math.pi,
        subtype="ANGLE",
    )


class Centred:
    centre: FloatVectorProperty(
        name="Centre",
        description="In pixels from the top left. With 0 and 0 it is found",
        size=2,
        min=0,
        precision=0,
        step=100,
        subtype="XYZ",
    )


class Symmetric(Centred):
    symmetry: EnumProperty(**declared(options, "symmetry"), items=items(SYMMETRIES))


class Measuring:
    signal: EnumProperty(**declared(options, "signal"), items=items(SIGNALS), default="PATTERN")


class Ordered:
    order: IntProperty(
        **declared(
            options,
            "order",
            min=0,
            description="How often the shape repeats round its centre. With 0 it is found",
        )
    )


class Perspective:
    perspective: BoolProperty(**declared(options, "perspective"))


class TileSettings(Tiling, Sized, bpy.types.PropertyGroup):
    pass


class TransferSettings(Sized, Perturbing, Symmetric, bpy.types.PropertyGroup):
    pattern: PointerProperty(
        name="Pattern", description="An image or a rough sketch", type=bpy.types.Image
    )


class FilterSettings(Filtering, Sized, Perturbing, bpy.types.PropertyGroup):
    pass


class SymmetrizeSettings(Symmetric, Measuring, Ordered, Stiff, bpy.types.PropertyGroup):
    pass


class UndistortSettings(Centred, Perspective, bpy.types.PropertyGroup):
    pass


class PatternSettings(bpy.types.PropertyGroup):
    """Each tool has its own, so that a pattern's scale in one is not that in another."""

    tile: PointerProperty(type=TileSettings)
    transfer: PointerProperty(type=TransferSettings)
    filter: PointerProperty(type=FilterSettings)
    symmetrize: PointerProperty(type=SymmetrizeSettings)
    undistort: PointerProperty(type=UndistortSettings)


CLASSES = (
    TileSettings,
    TransferSettings,
    FilterSettings,
    SymmetrizeSettings,
    UndistortSettings,
    PatternSettings,
)
