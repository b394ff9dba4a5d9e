# mypy: disable-error-code="valid-type"
"""The settings of the pattern tools, which the scene stores and the operators take."""

import bpy
from bpy.props import (
    IntVectorProperty,
    PointerProperty,
)

from texcore._core.limits import MAX_SIDE
from texcore.symmetry.options import (
    CENTRE,
    CONTRAST,
    METHOD,
    ORDER,
    PATCH,
    PERSPECTIVE,
    REGULARITY,
    ROTATION,
    SCALE,
    SIGNAL,
    STIFFNESS,
    STRENGTH,
    SYMMETRY,
    TILING,
)

from ..properties import make_items, make_property
from .properties import EvenProperty


class TileProperties(EvenProperty):
    method: make_property(TILING)


class SizeProperty:
    size: IntVectorProperty(
        name="Size",
        description="The new image's. With 0, its natural size",
        size=2,
        min=0,
        max=MAX_SIDE,
        subtype="XYZ",
    )


class StiffnessProperty:
    stiffness: make_property(STIFFNESS)


class PerturbProperties(StiffnessProperty, EvenProperty):
    method: make_property(METHOD)
    scale: make_property(SCALE)
    strength: make_property(STRENGTH)
    patch: make_property(PATCH, description=f"{PATCH.help} With 0 it is chosen")


class FilterProperties:
    regularity: make_property(REGULARITY)
    contrast: make_property(CONTRAST)
    rotation: make_property(ROTATION)


class CentreProperty:
    centre: make_property(CENTRE)


class SymmetryProperties(CentreProperty):
    symmetry: make_property(
        SYMMETRY, items=make_items(SYMMETRY.choices, {"translation": "Repeating"})
    )


class SignalProperties(EvenProperty):
    signal: make_property(SIGNAL, name="Judge By")


class OrderProperty:
    order: make_property(ORDER, name="Repeats")


class PerspectiveProperty:
    perspective: make_property(PERSPECTIVE)


class TileSettings(TileProperties, SizeProperty, bpy.types.PropertyGroup):
    pass


class TransferSettings(
    SizeProperty, PerturbProperties, SymmetryProperties, bpy.types.PropertyGroup
):
    pattern: PointerProperty(
        name="Pattern", description="An image or a rough sketch", type=bpy.types.Image
    )


class FilterSettings(FilterProperties, SizeProperty, PerturbProperties, bpy.types.PropertyGroup):
    pass


class SymmetrizeSettings(
    SymmetryProperties, SignalProperties, OrderProperty, StiffnessProperty, bpy.types.PropertyGroup
):
    pass


class UndistortSettings(CentreProperty, PerspectiveProperty, EvenProperty, bpy.types.PropertyGroup):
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
