# mypy: disable-error-code="valid-type"
"""The Export panel's settings, which its operators take too."""

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty

from texcore.layers.presets import PRESETS
from texcore.synthesis.options import TILES

from ..properties import RELATIVE, SIDE, make_items, make_property


class BakeProperties:
    resolution: IntProperty(
        name="Resolution",
        description="The maps' longer side. 0 takes that of the material's largest image or layer",
        **SIDE | {"min": 0, "soft_min": 0},
    )


class ExportProperties(BakeProperties):
    preset: EnumProperty(
        name="Preset",
        description="The engine, which decides the files' names, packing and normals",
        items=make_items(PRESETS, {"gltf": "glTF"}),
        default="GLTF",
    )
    folder: StringProperty(
        name="Folder", description="Where the maps go", subtype="DIR_PATH", options=RELATIVE
    )
    masks: BoolProperty(name="Masks", description="Also write where each layer covers")
    tiles: make_property(TILES)


class ExportSettings(ExportProperties, bpy.types.PropertyGroup):
    auto_resolution: BoolProperty(
        name="Automatic Resolution",
        description="Take the size of the material's largest image or layer",
        get=lambda settings: not settings.resolution,
        set=lambda settings, is_on: setattr(settings, "resolution", 0 if is_on else 2048),
        options=set(),
    )
