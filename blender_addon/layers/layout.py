"""The Layers panel in the 3D view's sidebar."""

import bpy

from texcore._core.options import SHAPE_CONTROLS
from texcore.samples import LAYERS

from ..bridge import brushes
from ..jobs import status
from ..properties import draw_column, draw_found_structure
from ..surface.layout import draw_brush, draw_own_controls, draw_search
from ..surface.recipe import SOURCE_OF
from . import painting, presets, stacks, thumbnails
from .properties import LayerSettings, Stack

Layout = bpy.types.UILayout

COLUMNS = 4
SHORT_NAMES = {"chipped_paint": "Chips"}


class _Panel(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Texcore"


class _Subpanel(_Panel):
    bl_parent_id = "TEXCORE_PT_layers"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return stacks.get_active(context) is not None

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.use_property_split = True
        self.layout.use_property_decorate = False
        owner = None if painting.get_stand_in() else context.view_layer.objects.active
        owner = owner if owner and owner.type == "MESH" else None
        self.draw_layer(self.layout, stacks.get_active(context).active, owner)

    def draw_layer(
        self, layout: Layout, layer: LayerSettings, owner: bpy.types.Object | None
    ) -> None:
        raise NotImplementedError


class TEXCORE_PT_layers(_Panel):
    bl_label = "Layers"
    bl_order = 0

    def draw_header_preset(self, context: bpy.types.Context) -> None:
        self.layout.emboss = "NONE"
        self.layout.menu(TEXCORE_MT_stack.__name__, text="", icon="PRESET")

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        if stack := stacks.get_active(context):
            _draw_stack(layout, stack)
            _draw_active(layout, stack.active)
        else:
            _draw_picker(layout, context, context.region.width)
        status.draw(layout)


class TEXCORE_PT_add_layer(bpy.types.Panel):
    """Add a layer"""

    bl_label = "Add Layer"
    bl_space_type = "VIEW_3D"
    bl_region_type = "HEADER"
    bl_ui_units_x = 14

    def draw(self, context: bpy.types.Context) -> None:
        width = (self.bl_ui_units_x + 2) * 20 * context.preferences.system.ui_scale
        _draw_picker(self.layout, context, width)


class TEXCORE_UL_layers(bpy.types.UIList):
    def draw_item(  # type: ignore[override]
        self,
        context: bpy.types.Context,
        layout: Layout,
        stack: Stack,
        layer: LayerSettings,
        icon: int,
        active_data: Stack,
        active_name: str,
    ) -> None:
        row = layout.row(align=True)
        row.active = not layer.hide
        row.prop(layer, "name", text="", emboss=False)
        row.prop(layer, "hide", text="", emboss=False, icon="HIDE_ON" if layer.hide else "HIDE_OFF")


class TEXCORE_MT_stack(bpy.types.Menu):
    """Presets, and more for the whole stack"""

    bl_label = "Stack"

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        layout.operator_context = "INVOKE_DEFAULT"
        for path in sorted(presets.locate_library().glob(f"*{presets.SUFFIX}")):
            layout.operator("texcore.load_stack", text=path.stem).filepath = str(path)
        layout.operator("texcore.load_stack", text="Load Preset...", icon="FILEBROWSER")
        layout.operator("texcore.save_stack", text="Save Preset...", icon="FILE_TICK")
        layout.separator()
        layout.operator("texcore.realign_layers", icon="ORIENTATION_GLOBAL")
        layout.operator("texcore.separate_layers", icon="UNLINKED")


class TEXCORE_PT_layer_control(_Subpanel):
    bl_label = "Where"

    def draw_layer(
        self, layout: Layout, layer: LayerSettings, owner: bpy.types.Object | None
    ) -> None:
        shapes = layout.column(align=True)
        for name in SHAPE_CONTROLS:
            shapes.prop(layer, name)
        draw_column(layout, layer, "breakup", "use_scene")
        draw_own_controls(layout, layer, owner)
        layout.operator("texcore.update_layer", icon="FILE_REFRESH")


class TEXCORE_PT_layer_look(_Subpanel):
    bl_label = "Look"

    def draw_layer(
        self, layout: Layout, layer: LayerSettings, owner: bpy.types.Object | None
    ) -> None:
        layout.use_property_decorate, values = True, layout.column()
        for name in ("softness", "opacity", "thickness", "tint"):
            is_share = name in ("softness", "opacity")
            values.prop(layer.socket(name), "default_value", text=name.title(), slider=is_share)


class TEXCORE_PT_layer_exemplar(_Subpanel):
    bl_label = "Exemplar"

    def draw_layer(
        self, layout: Layout, layer: LayerSettings, owner: bpy.types.Object | None
    ) -> None:
        source = next(name for name, kind in SOURCE_OF.items() if kind == layer.source)
        draw_column(layout, layer, "source", source)
        photo = layout.column()
        photo.active = layer.source != "SAMPLE" or layer.sample.lower() not in LAYERS
        draw_column(photo, layer, "part", "structure")
        draw_found_structure(photo, layer.found_structure)
        draw_column(photo, layer, "even", "invert")
        spots = photo.row(align=True)
        spots.operator("texcore.pick_spots", icon="EYEDROPPER").target = "LAYER"
        if layer.use_spots:
            spots.use_property_split = False
            spots.prop(layer, "use_spots", text="", icon="X", invert_checkbox=True)
        draw_column(photo, layer, "siblings", "source_directx", "ignore", "source_control")


class TEXCORE_PT_layer_placement(_Subpanel):
    bl_label = "Direction and Size"

    def draw_layer(
        self, layout: Layout, layer: LayerSettings, owner: bpy.types.Object | None
    ) -> None:
        draw_column(layout, layer, "direction", *["curve"] * (layer.direction == "CURVE"), "angle")
        varied = layout.column(align=True)
        draw_search(varied, layer, "scale_group", owner, "vertex_groups")
        draw_column(varied, layer, "scale_factor").active = bool(layer.scale_group)
        draw_column(layout, layer, "rotations", "mirror", "quality", "seed", "result", "resolution")


def _draw_picker(layout: Layout, context: bpy.types.Context, width: float) -> None:
    """Draw the built-in layers' thumbnails. `width` is in pixels."""
    side = max(width / (20 * context.preferences.system.ui_scale) - 3, 4) / COLUMNS
    grid = layout.grid_flow(row_major=True, columns=COLUMNS, even_columns=True, align=True)
    for name in LAYERS:
        cell = grid.column(align=True)
        cell.template_icon(thumbnails.get_icon(name), scale=side)
        text = SHORT_NAMES.get(name, name.title())
        cell.operator("texcore.add_layer", text=text).sample = name.upper()
    cell = grid.column(align=True)
    cell.template_icon(
        cell.bl_rna.functions["label"].parameters["icon"].enum_items["FILE_IMAGE"].value, scale=side
    )
    cell.operator("texcore.add_layer_from_file", text="Photo")
    settings = layout.column()
    settings.use_property_split, settings.use_property_decorate = True, False
    draw_column(settings, context.scene.texcore_layers, "result", "resolution", "faces", "unwrap")


def _draw_stack(layout: Layout, stack: Stack) -> None:
    row = layout.row()
    row.template_list(
        TEXCORE_UL_layers.__name__, "", stack, "layers", stack, "active_index",
        rows=3, sort_reverse=True, sort_lock=True,
    )  # fmt: skip
    buttons = row.column(align=True)
    buttons.popover(TEXCORE_PT_add_layer.__name__, text="", icon="ADD")
    buttons.operator("texcore.remove_layer", text="", icon="REMOVE")
    buttons.operator("texcore.move_layer", text="", icon="TRIA_UP").steps = 1
    buttons.operator("texcore.move_layer", text="", icon="TRIA_DOWN").steps = -1


def _draw_active(layout: Layout, layer: LayerSettings) -> None:
    row = layout.row(align=True)
    row.scale_y = 1.3
    row.prop(layer.socket("coverage"), "default_value", text="Coverage", slider=True)
    row.prop_decorator(layer.socket("coverage"), "default_value")
    row = layout.row(align=True)
    row.scale_y = 1.3
    if painting.get_stand_in():
        row.operator("texcore.stop_painting_layer", icon="CHECKMARK", depress=True)
    else:
        row.operator("texcore.paint_layer", icon="BRUSH_DATA")
    row.operator_menu_enum("texcore.fill_layer", "fill", text="", icon="TRASH")
    settings = layout.column()
    settings.use_property_split, settings.use_property_decorate = True, False
    if painting.get_stand_in():
        row = settings.row(align=True)
        for text, value in (("Cover", 1), ("Clean", 0)):
            is_chosen = abs(brushes.get_value() - value) < 0.02
            row.operator("texcore.pick_value", text=text, depress=is_chosen).value = value
        draw_brush(settings)
    row = layout.row(align=True)
    row.prop(layer, "scale")
    row.operator("texcore.reroll_layer")


CLASSES = (
    TEXCORE_UL_layers,
    TEXCORE_MT_stack,
    TEXCORE_PT_add_layer,
    TEXCORE_PT_layers,
    TEXCORE_PT_layer_control,
    TEXCORE_PT_layer_look,
    TEXCORE_PT_layer_exemplar,
    TEXCORE_PT_layer_placement,
)
