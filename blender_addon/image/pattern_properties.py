# mypy: disable-error-code="valid-type"
"""The settings of the pattern tools, which the scene stores and the operators take."""

import math
from typing import Any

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

from texcore.limits import MAX_SIDE
from texcore.symmetry.options import HELP, LIMITS, METHODS, SIGNALS, SYMMETRIES, TILINGS

from ..properties import items


def _option(name: str, label: str | None = None, **own: Any) -> dict:
    limits = dict(zip(("min", "max"), LIMITS.get(name, ()), strict=False))
    return {"name": label or name.title(), "description": HELP[name].rstrip("."), **limits, **own}


class Tiling:
    tiling: EnumProperty(**_option("tiling", "Method"), items=items(TILINGS))
    even: BoolProperty(**_option("even", "Even Lighting"))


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
    stiffness: FloatProperty(**_option("stiffness", default=1, soft_min=0.2, soft_max=10))


class Perturbing(Stiff):
    method: EnumProperty(**_option("method"), items=items(METHODS))
    scale: FloatProperty(**_option("scale", default=1, soft_min=0.25, soft_max=4))
    strength: FloatProperty(**_option("strength", default=1, soft_max=3))
    patch: IntProperty(
        **_option("patch", min=0, description=f"{HELP['patch']} With 0 it is chosen"),
        subtype="PIXEL",
    )


class Filtering:
    regularity: FloatProperty(**_option("regularity", default=0), subtype="FACTOR")
    contrast: FloatProperty(**_option("contrast", default=1))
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
    symmetry: EnumProperty(**_option("symmetry"), items=items(SYMMETRIES))


class Measuring:
    signal: EnumProperty(**_option("signal"), items=items(SIGNALS), default="PATTERN")


class Ordered:
    order: IntProperty(
        **_option(
            "order",
            min=0,
            description="How often the shape repeats round its centre. With 0 it is found",
        )
    )


class Perspective:
    perspective: BoolProperty(**_option("perspective"))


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
