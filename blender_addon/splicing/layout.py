"""The Splice panel in the Image Editor's sidebar."""

import bpy

from ..editor import view
from ..jobs import status
from ..properties import draw_column
from . import tasks, tool
from .properties import textures

FOUND = {
    "disjoint": "Found {} separate things",
    "connected": "Found a net of {} knots",
    "cells": "Found {} bricks or stones",
    "": "{} elements, ready to drag",  # of a result
}


class TEXCORE_PT_splice(bpy.types.Panel):
    bl_space_type = "IMAGE_EDITOR"
    bl_region_type = "UI"
    bl_category = "Texcore"
    bl_label = "Splice"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        settings, image, layout = (
            context.scene.texcore_splice,
            context.space_data.image,
            self.layout.column(),
        )
        layout.use_property_split, layout.use_property_decorate, layout.enabled = (
            True,
            False,
            image is not None,
        )
        draw_column(layout, settings, "tag", "scribbles")
        row = layout.row(align=True)
        row.operator("texcore.find_textons", icon="VIEWZOOM")
        row.operator(
            "wm.tool_set_by_id", text="Edit", depress=view.is_tool_active(context, tool.TOOL)
        ).name = tool.TOOL
        if image and (count := len(tasks.read_handles(image))):
            layout.label(text=FOUND[image.texcore_textons.found].format(count))
        layout.separator()
        layout.template_ID(settings, "layout_image", open="image.open", text="Layout")
        draw_column(layout, settings, "layout_mesh", "lattice", "scale", "jitter")
        draw_column(layout, settings, "follow", "even", "seed")
        layout.operator("texcore.splice", icon="MOD_PARTICLES")
        layout.operator("texcore.use_spliced", icon="MATERIAL")
        status.draw(self.layout)
        self.layout.separator()
        if textures.list_items():
            self.layout.template_icon_view(settings, "texture", show_labels=True, scale=4)
        row = self.layout.row(align=True)
        row.operator("texcore.save_textons", icon="FILE_TICK")
        row.operator("texcore.open_textons", icon="FILEBROWSER")
