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
    EVEN,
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

from ..properties import make_property


class Tiling:
    method: make_property(TILING)
    even: make_property(EVEN)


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
    stiffness: make_property(STIFFNESS)


class Perturbing(Stiff):
    method: make_property(METHOD)
    scale: make_property(SCALE)
    strength: make_property(STRENGTH)
    patch: make_property(PATCH, description=f"{PATCH.help} With 0 it is chosen")


class Filtering:
    regularity: make_property(REGULARITY)
    contrast: make_property(CONTRAST)
    rotation: make_property(ROTATION)


class Centred:
    centre: make_property(CENTRE)


class Symmetric(Centred):
    symmetry: make_property(SYMMETRY)


class Measuring:
    signal: make_property(SIGNAL)


class Ordered:
    order: make_property(ORDER)


class Perspective:
    perspective: make_property(PERSPECTIVE)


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
