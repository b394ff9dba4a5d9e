"""The Swatches panels, in the sidebars of the 3D view and the Image Editor."""

import bpy

from ..jobs import status
from ..properties import draw_column
from ..surface import swatch_library


class _Panel(bpy.types.Panel):
    bl_region_type = "UI"
    bl_category = "Texcore"
    bl_label = "Swatches"
    bl_options = {"DEFAULT_CLOSED"}

    def use_split(self) -> bpy.types.UILayout:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        return self.layout


class TEXCORE_PT_swatches(_Panel):
    bl_space_type = "VIEW_3D"
    bl_order = 3

    def draw(self, context: bpy.types.Context) -> None:
        row = self.layout.row(align=True)
        row.operator("texcore.compact_object", text="Compact", icon="FULLSCREEN_EXIT")
        button = row.row(align=True)
        button.enabled = bool(swatch_library.swatches.list_items())
        button.operator("texcore.apply_swatch", text="Apply", icon="TEXTURE")
        button.operator("texcore.add_swatch_layer", text="As Layer", icon="RENDERLAYERS")
        _draw_library(self.layout, context)
        status.draw(self.layout)


class TEXCORE_PT_compaction(_Panel):
    bl_space_type = "VIEW_3D"
    bl_parent_id = "TEXCORE_PT_swatches"
    bl_label = "Compaction"

    def draw(self, context: bpy.types.Context) -> None:
        settings = context.scene.texcore_compact
        first = draw_column(self.use_split(), settings, "size", "faces", "control")
        if settings.control == "IMAGE":
            first.prop(settings, "control_image")
        elif settings.control == "REGION":
            first.operator("texcore.paint_region", icon="BRUSH_DATA")
        draw_column(
            self.layout,
            settings,
            "direction",
            "find_grain",
            "orient",
            "tile",
            "reconstruct",
            "seed",
        )


class TEXCORE_PT_sequence(_Panel):
    bl_space_type = "VIEW_3D"
    bl_parent_id = "TEXCORE_PT_surface"
    bl_label = "Sequence"

    def draw(self, context: bpy.types.Context) -> None:
        self.use_split().prop(context.scene.texcore_compact, "sequence_folder")
        self.layout.operator("texcore.write_sequence", icon="RENDER_ANIMATION")


class TEXCORE_PT_image_swatches(_Panel):
    bl_space_type = "IMAGE_EDITOR"

    def draw(self, context: bpy.types.Context) -> None:
        settings, layout = context.scene.texcore_compact, self.use_split().column()
        layout.enabled = context.space_data.image is not None
        draw_column(layout, settings, "size", "width", "control_image", "even", "tile", "orient")
        if settings.orient:
            tool = layout.operator("wm.tool_set_by_id", text="Draw Strokes", icon="GREASEPENCIL")
            tool.name = "builtin.annotate"
        draw_column(layout, settings, "reconstruct", "seed")
        layout.operator("texcore.compact_image", icon="FULLSCREEN_EXIT")
        _draw_library(self.layout, context)


def _draw_library(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    if not swatch_library.swatches.list_items():
        layout.label(text="The library is empty", icon="INFO")
        return
    view, picker = context.window_manager.texcore_library, layout.column(align=True)
    picker.use_property_split = False
    picker.template_icon_view(view, "swatch", show_labels=True, scale=5)
    row = picker.row(align=True)
    row.prop(view, "swatch", text="")
    row.operator("wm.path_open", text="", icon="FILE_FOLDER").filepath = str(
        swatch_library.locate()
    )


CLASSES = (
    TEXCORE_PT_swatches,
    TEXCORE_PT_compaction,
    TEXCORE_PT_sequence,
    TEXCORE_PT_image_swatches,
)
