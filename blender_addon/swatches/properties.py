# mypy: disable-error-code="valid-type"
"""The settings of a compaction, which the scene stores and the operators take."""

import bpy
from bpy.props import (
    BoolProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from texcore.compaction.options import HELP, MAX_SIZE
from texcore.synthesis.options import AXES, SHAPE_CONTROLS

from ..bridge.libraries import ADDON
from ..properties import RELATIVE, items, option
from ..surface.properties import DIRECTIONS, SHAPE_LABELS
from . import library

CONTROLS = {
    "derived": "From slow changes of the colour itself",
    "region": "Weathered where the object's region is painted",
    "image": "Weathered where an image in the same UV map is white",
    **{name: text for name, text in SHAPE_CONTROLS.items() if name != "noise"},
}


def _told(name: str, label: str) -> dict:
    return {"name": label, "description": HELP[name].rstrip(".")}


class Shared:
    size: IntProperty(
        name="Size",
        description="The swatch's side. With 0, it is where a larger one stops gaining much",
        min=0,
        max=MAX_SIZE,
        subtype="PIXEL",
    )
    tile: BoolProperty(**_told("tile", "Tileable"))
    orient: BoolProperty(**_told("orient", "Straighten Grain"))
    reconstruct: BoolProperty(**_told("reconstruct", "Reconstruct"))
    seed: IntProperty(**option("seed", "Seed"))


class OfObject:
    control: EnumProperty(
        name="Control",
        description="What the texture varies with",
        items=[
            (key, SHAPE_LABELS.get(key.lower(), label), text)
            for key, label, text in items(CONTROLS)
        ],
    )
    direction: EnumProperty(
        **_told("direction", "Top"),
        items=items({name: DIRECTIONS[name] for name in (*AXES, "curvature")}),
        default="Z",
    )


class OfImage:
    width: FloatProperty(**_told("width", "Width"), min=0, unit="LENGTH")


class CompactSettings(Shared, OfObject, OfImage, bpy.types.PropertyGroup):
    control_image: PointerProperty(
        name="Control Map",
        description="White where the texture is weathered. With none, one is derived",
        type=bpy.types.Image,
    )
    sequence_folder: StringProperty(
        name="Folder",
        description="Where Write Sequence puts the frames, in a new folder of their own",
        default="//textures/",
        subtype="DIR_PATH",
        options=RELATIVE,
    )


class LibraryView(bpy.types.PropertyGroup):
    swatch: EnumProperty(
        name="Swatch",
        description="A swatch of the library",
        **library.shelf.menu(),
    )


class Preferences(bpy.types.AddonPreferences):
    bl_idname = ADDON

    library: StringProperty(
        name="Swatch Library",
        description="The folder that keeps swatches. By default one in Blender's data folder",
        subtype="DIR_PATH",
    )

    facades: StringProperty(
        name="Facade Library",
        description="The folder that keeps facades. By default one in Blender's data folder",
        subtype="DIR_PATH",
    )

    textons: StringProperty(
        name="Texton Library",
        description="The folder that keeps prepared textures. By default one in Blender's own",
        subtype="DIR_PATH",
    )

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.prop(self, "library")
        self.layout.prop(self, "facades")
        self.layout.prop(self, "textons")


CLASSES = (CompactSettings, LibraryView, Preferences)
