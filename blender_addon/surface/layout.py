"""The Surface panel in the 3D view's sidebar."""

import bpy

from .operators import TEXCORE_OT_synthesize
from .properties import SurfaceSettings


class _SidebarPanel(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Texcore"

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.use_property_split = True
        self.layout.use_property_decorate = False
        self.draw_settings(self.layout, context.scene.texcore)

    def draw_settings(self, layout: bpy.types.UILayout, settings: SurfaceSettings) -> None:
        raise NotImplementedError


class TEXCORE_PT_surface(_SidebarPanel):
    bl_label = "Surface"

    def draw_settings(self, layout: bpy.types.UILayout, settings: SurfaceSettings) -> None:
        _column(layout, settings, "exemplar", "resolution", "scale", "seed")
        control = _column(layout, settings, "control")
        image = control.row()
        image.active = settings.control == "IMAGE"
        image.prop_search(settings, "control_image", bpy.data, "images", icon="IMAGE_DATA")
        is_guided = settings.control != "IMAGE" or bool(settings.control_image)
        _column(control, settings, "strength", "invert").active = is_guided
        button = layout.row()
        button.scale_y = 1.5
        button.operator(TEXCORE_OT_synthesize.bl_idname, icon="TEXTURE")


class TEXCORE_PT_exemplar(_SidebarPanel):
    bl_label = "Exemplar"
    bl_parent_id = "TEXCORE_PT_surface"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_settings(self, layout: bpy.types.UILayout, settings: SurfaceSettings) -> None:
        _column(layout, settings, "ignore", "source_directx", "source_control", "control_mode")
        spots = _column(layout, settings, "use_spots")
        spots.active = not settings.source_control
        _column(spots, settings, "clean", "weathered").active = settings.use_spots


class TEXCORE_PT_direction(_SidebarPanel):
    bl_label = "Direction"
    bl_parent_id = "TEXCORE_PT_surface"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_settings(self, layout: bpy.types.UILayout, settings: SurfaceSettings) -> None:
        _column(layout, settings, "direction", "rotations", "mirror")


def _column(
    layout: bpy.types.UILayout, settings: SurfaceSettings, *names: str
) -> bpy.types.UILayout:
    column = layout.column()
    for name in names:
        column.prop(settings, name)
    return column


PANELS = (TEXCORE_PT_surface, TEXCORE_PT_exemplar, TEXCORE_PT_direction)
