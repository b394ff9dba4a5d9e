"""The panel in the Image Editor's sidebar."""

import bpy

from ..jobs import status
from ..properties import column


class TEXCORE_PT_image(bpy.types.Panel):
    bl_space_type = "IMAGE_EDITOR"
    bl_region_type = "UI"
    bl_category = "Texcore"
    bl_label = "Image"

    def draw(self, context: bpy.types.Context) -> None:
        settings, layout = context.scene.texcore_image, self.layout.column()
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.enabled = context.space_data.image is not None
        column(layout, settings, "size")
        layout.row(align=True).prop(settings, "tile", toggle=True)
        layout.prop(settings, "control")
        layout.operator("texcore.synthesize_image", icon="TEXTURE")
        layout.separator()
        layout.operator("texcore.make_tileable", icon="MESH_GRID")
        layout.separator()
        layout.prop(settings, "mask")
        row = layout.row(align=True)
        row.operator("texcore.mark_hole")
        row.operator("texcore.fill_hole")
        layout.separator()
        column(layout, settings, "seed", "siblings")
        status.draw(self.layout)
