# mypy: disable-error-code="valid-type"
"""The settings of a compaction, which the scene stores and the operators take."""

import bpy
from bpy.props import (
    BoolProperty,
    EnumProperty,
    PointerProperty,
    StringProperty,
)

from texcore._core.options import SEED, SHAPE_CONTROLS
from texcore.compaction.options import DIRECTION, ORIENT, RECONSTRUCT, SIZE, TILE, WIDTH
from texcore.synthesis.options import AXES, EVEN

from ..bridge.libraries import ADDON
from ..properties import RELATIVE, make_items, make_property
from ..surface import swatch_library
from ..surface.properties import DIRECTIONS, SHAPE_LABELS

CONTROLS = {
    "derived": "Learnt from the shape, or else from slow changes of the colour itself",
    "region": "Weathered where the object's region is painted",
    "image": "Weathered where an image in the same UV map is white",
    **{name: text for name, text in SHAPE_CONTROLS.items() if name != "noise"},
}


class CompactProperties:
    size: make_property(SIZE)
    tile: make_property(TILE)
    orient: make_property(ORIENT)
    reconstruct: make_property(RECONSTRUCT)
    seed: make_property(SEED)


class ObjectProperties:
    control: EnumProperty(
        name="Control",
        description="What the texture varies with",
        items=make_items(CONTROLS, SHAPE_LABELS | {"derived": "Automatic"}),
    )
    direction: make_property(
        DIRECTION,
        items=make_items({name: DIRECTIONS[name] for name in (*AXES, "curvature", "parts")}),
        default="Z",
    )
    find_grain: BoolProperty(
        name="Find Grain",
        description="If the top is Z but the grain runs along the parts, follow the parts",
        default=True,
    )
    faces: EnumProperty(
        name="Faces",
        description="Which faces are compacted",
        items=make_items(
            {
                "all": "All the selected parts, with all their materials",
                "slot": "The active material alone",
            }
        ),
    )


class ImageProperties:
    width: make_property(WIDTH)
    even: make_property(EVEN)


class CompactSettings(
    CompactProperties, ObjectProperties, ImageProperties, bpy.types.PropertyGroup
):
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
        **swatch_library.swatches.describe_menu(),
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
        name="Element Library",
        description="The folder that keeps prepared textures. By default one in Blender's own",
        subtype="DIR_PATH",
    )

    model: StringProperty(
        name="Facade Model",
        description="The folder that has the model for Parse. By default one in your cache",
        subtype="DIR_PATH",
    )

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.prop(self, "library")
        self.layout.prop(self, "facades")
        self.layout.prop(self, "textons")
        self.layout.prop(self, "model")


CLASSES = (CompactSettings, LibraryView, Preferences)
