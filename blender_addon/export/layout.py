"""The Export panel in the 3D view's sidebar."""

import bpy

from ..jobs import status
from ..properties import draw_automatic, draw_column
from ..surface.operators import list_selected_meshes
from ..surface.reverting import can_revert


class TEXCORE_PT_export(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Texcore"
    bl_label = "Export"
    bl_order = 1

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.layout, context.scene.texcore_export
        layout.use_property_split, layout.use_property_decorate = True, False
        fields = draw_column(layout, settings, "preset", "folder")
        draw_automatic(fields, settings, "resolution")
        draw_column(fields, settings, "tiles", "masks")
        button = layout.row()
        button.scale_y = 1.5
        button.operator("texcore.export_maps", icon="EXPORT")
        row = layout.row(align=True)
        row.operator("texcore.bake", icon="RENDER_STILL")
        if any(map(can_revert, list_selected_meshes(context))):
            row.operator("texcore.revert", icon="LOOP_BACK")
        status.draw(layout)


CLASSES = (TEXCORE_PT_export,)
