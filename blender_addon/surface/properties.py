# mypy: disable-error-code="valid-type"
"""The settings of a synthesis, which the panel stores in the scene and the operator takes."""

import bpy
from bpy.props import (
    BoolProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    IntVectorProperty,
    StringProperty,
)

from texcore import Options
from texcore.limits import MAX_SIDE
from texcore.synthesis.options import (
    AXES,
    CONTROL_MODES,
    DEFAULT_RESOLUTION,
    HELP,
    LIMITS,
    SHAPE_CONTROLS,
)

_DEFAULTS = Options()
_PATH = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5, 0) else set()


def _tip(name: str) -> str:
    return HELP[name].rstrip(".")


def _option(name: str, label: str) -> dict:
    """A property's label, with the tooltip, default and limits of one of `Options`."""
    limits = dict(zip(("min", "max"), LIMITS.get(name, ()), strict=False))
    return {"name": label, "description": _tip(name), "default": getattr(_DEFAULTS, name), **limits}


def _items(descriptions: dict[str, str]) -> list[tuple[str, str, str]]:
    """Files store an item's position, so new ones go at the end."""
    return [(name.upper(), name.title(), text) for name, text in descriptions.items()]


class Settings:
    exemplar: StringProperty(
        name="Exemplar",
        description="An image, or a folder of PBR maps",
        subtype="FILE_PATH",
        options=_PATH,
    )
    resolution: IntProperty(
        name="Resolution",
        description=_tip("resolution"),
        default=DEFAULT_RESOLUTION,
        min=1,
        max=MAX_SIDE,
        soft_min=256,
        soft_max=8192,
        subtype="PIXEL",
    )
    scale: FloatProperty(
        name="Scale",
        description="The exemplar's width in the scene. 0 suits it to the object",
        min=0,
        unit="LENGTH",
    )
    seed: IntProperty(**_option("seed", "Seed"))

    control: EnumProperty(
        name="Control",
        description="What decides where the material is weathered",
        items=_items(
            {"image": "An image in the active UV map; with none, chance", **SHAPE_CONTROLS}
        ),
    )
    control_image: StringProperty(
        name="Image", description="An image's name or path: black is clean, and white is weathered"
    )
    strength: FloatProperty(**_option("strength", "Strength"), soft_max=3)
    invert: BoolProperty(**_option("invert", "Invert"))
    control_mode: EnumProperty(
        name="Matching", description=_tip("control_mode"), items=_items(CONTROL_MODES)
    )

    source_control: StringProperty(
        name="Control Map",
        description="The exemplar's own control map. With none, one is derived",
        subtype="FILE_PATH",
        options=_PATH,
    )
    use_spots: BoolProperty(
        name="Pick Spots", description="Derive the control map from a clean and a weathered pixel"
    )
    clean: IntVectorProperty(
        name="Clean",
        description="A clean pixel of the exemplar, from its top left",
        size=2,
        min=0,
        subtype="XYZ",
    )
    weathered: IntVectorProperty(
        name="Weathered",
        description="A weathered pixel of the exemplar, from its top left",
        size=2,
        min=0,
        subtype="XYZ",
    )
    ignore: StringProperty(
        name="Ignore",
        description="A mask that is white where the exemplar may not be copied",
        subtype="FILE_PATH",
        options=_PATH,
    )
    source_directx: BoolProperty(
        name="DirectX Normals",
        description="The exemplar's normal map is DirectX, whatever its name",
    )

    direction: EnumProperty(
        name="Top Towards",
        description=_tip("direction"),
        items=_items(dict.fromkeys(AXES, "A world axis")),
        default="Z",
    )
    rotations: IntProperty(**_option("rotations", "Rotations"))
    mirror: BoolProperty(**_option("mirror", "Mirror"))


class SurfaceSettings(Settings, bpy.types.PropertyGroup):
    pass
