"""The Surface panel in the 3D view's sidebar."""

import textwrap

import bpy

from texcore._core.options import SHAPE_CONTROLS

from ..bridge import brushes, materials, meshes
from ..bridge.refs import is_shared
from ..jobs import status
from ..properties import draw_automatic, draw_column, draw_found_structure
from . import advice, placement, reverting, thumbnails
from .properties import SurfaceSettings
from .recipe import SOURCE_OF, get_panel_settings, get_result

Layout = bpy.types.UILayout


class _Panel(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Texcore"

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.use_property_split = True
        self.layout.use_property_decorate = False
        owner = context.view_layer.objects.active
        self.draw_settings(
            self.layout,
            get_panel_settings(context),
            owner if owner and owner.type == "MESH" else None,
        )

    def draw_settings(
        self, layout: Layout, settings: SurfaceSettings, owner: bpy.types.Object | None
    ) -> None:
        raise NotImplementedError


class _Subpanel(_Panel):
    bl_parent_id = "TEXCORE_PT_surface"
    bl_options = {"DEFAULT_CLOSED"}


class TEXCORE_PT_surface(_Panel):
    bl_label = "Surface"
    bl_order = 2
    bl_options = {"DEFAULT_CLOSED"}

    def draw_settings(
        self, layout: Layout, settings: SurfaceSettings, owner: bpy.types.Object | None
    ) -> None:
        result = get_result(owner)
        is_painting = bool(result and settings.paint and settings.paint == brushes.get_canvas())
        choice = layout.row(align=True).split(factor=0.36, align=True)
        choice.prop(settings, "source", text="")
        choice.prop(
            settings, next(n for n, s in SOURCE_OF.items() if s == settings.source), text=""
        )
        _draw_thumbnails(layout, settings, is_painting)

        button = layout.row(align=True)
        button.scale_y = 1.5
        if is_painting:
            button.operator("texcore.stop_painting", icon="CHECKMARK", depress=True)
        else:
            button.operator("texcore.paint_control", icon="BRUSH_DATA")
        flip = button.row(align=True)
        flip.use_property_split, flip.active = False, result is not None
        flip.prop(bpy.context.window_manager.texcore, "show_control", text="", icon="IMAGE_ALPHA")
        if is_painting:
            draw_brush(layout)

        sliders = layout.column()
        sliders.prop(settings, "amount")  # a slider's bar would show 0 as half full
        draw_automatic(sliders, settings, "scale")
        relief = draw_column(sliders, settings, "displacement")
        relief.active = result is None or "height" in materials.list_textures(result)
        sliders.prop(settings, "structure")
        draw_found_structure(sliders, settings.found_structure)
        row = layout.row(align=True)
        row.operator("texcore.synthesize", text="Preview").preview = True
        row.operator("texcore.reroll")
        button = layout.row(align=True)
        button.scale_y = 1.5
        button.operator("texcore.synthesize", icon="TEXTURE")
        if result and (placement.is_turned(owner, result) or meshes.is_posable(owner)):
            realign = button.operator("texcore.synthesize", text="", icon="ORIENTATION_GLOBAL")
            realign.realign, realign.preview = True, settings.size < settings.resolution
        layout.row().prop(settings, "result", expand=True)
        if settings.result == "BAKED":
            layout.prop(settings, "resolution")
            _draw_density(layout, settings, owner)
        if owner and reverting.can_revert(owner):
            layout.operator("texcore.revert", icon="LOOP_BACK")
        status.draw(layout)
        if result and is_shared(result):
            _draw_text(layout, "Other meshes share this material. Synthesize makes a copy.", "INFO")
        elif result and settings.size < settings.resolution and settings.result == "BAKED":
            _draw_text(layout, f"Showing {settings.size} px", "INFO")


class TEXCORE_PT_control(_Subpanel):
    bl_label = "Control"

    def draw_settings(
        self, layout: Layout, settings: SurfaceSettings, owner: bpy.types.Object | None
    ) -> None:
        shapes = layout.column(align=True)
        for name in SHAPE_CONTROLS:
            shapes.prop(settings, name)
        draw_own_controls(layout, settings, owner)
        draw_column(layout, settings, "paint", "strength")


class TEXCORE_PT_direction(_Subpanel):
    bl_label = "Direction and Scale"

    def draw_settings(
        self, layout: Layout, settings: SurfaceSettings, owner: bpy.types.Object | None
    ) -> None:
        first = draw_column(layout, settings, "direction")
        if settings.direction == "CURVE":
            first.prop(settings, "curve")
        elif settings.direction == "ANNOTATIONS":
            first.prop(
                bpy.context.scene.tool_settings,
                "annotation_stroke_placement_view3d",
                text="Draw On",
            )
            first.operator(
                "wm.tool_set_by_id", text="Draw Strokes", icon="GREASEPENCIL"
            ).name = "builtin.annotate"
        first.prop(settings, "angle")
        first.prop(bpy.context.window_manager.texcore, "show_flow")
        varied = layout.column(align=True)
        draw_search(varied, settings, "scale_group", owner, "vertex_groups")
        draw_column(varied, settings, "scale_factor").active = bool(settings.scale_group)
        draw_column(layout, settings, "rotations", "mirror", "quality", "seed")


class TEXCORE_PT_region(_Subpanel):
    bl_label = "Heal and Re-roll"

    def draw_settings(
        self, layout: Layout, settings: SurfaceSettings, owner: bpy.types.Object | None
    ) -> None:
        region = owner.texcore.image if owner else None
        row, is_painting = layout.row(align=True), region and region == brushes.get_canvas()
        if is_painting:
            row.operator("texcore.stop_painting", icon="CHECKMARK", depress=True)
            row.operator("texcore.paint_region", text="", icon="TRASH").clear = True
        else:
            row.operator("texcore.paint_region", icon="BRUSH_DATA")
        row = layout.row(align=True)
        row.enabled = region is not None
        row.operator("texcore.heal")
        row.operator("texcore.reroll", text="Re-roll Region").use_region = True
        if is_painting:
            draw_brush(layout)
        if owner:
            layout.prop(owner.texcore, "structure", text="Heal As")
            draw_found_structure(layout, owner.texcore.found_structure)


class TEXCORE_PT_exemplar(_Subpanel):
    bl_label = "Exemplar"

    def draw_settings(
        self, layout: Layout, settings: SurfaceSettings, owner: bpy.types.Object | None
    ) -> None:
        draw_column(layout, settings, "siblings").active = settings.source == "FILE"
        draw_column(layout, settings, "even", "source_directx", "invert")
        draw_column(layout, settings, "ignore", "source_control", "control_mode")
        layout.operator("texcore.pick_spots", icon="EYEDROPPER").target = "SURFACE"
        spots = draw_column(layout, settings, "use_spots")
        spots.active = not settings.source_control
        draw_column(spots, settings, "clean", "weathered").active = settings.use_spots


class TEXCORE_PT_output(_Subpanel):
    bl_label = "Output"

    def draw_settings(
        self, layout: Layout, settings: SurfaceSettings, owner: bpy.types.Object | None
    ) -> None:
        layout.prop(settings, "faces")
        draw_search(layout, settings, "uv_map", owner and owner.data, "uv_layers")
        draw_column(layout, settings, "preview_resolution", "auto_update")


def _draw_density(
    layout: Layout, settings: SurfaceSettings, owner: bpy.types.Object | None
) -> None:
    is_known = owner and thumbnails.measures and not isinstance(thumbnails.get_icons(settings), str)
    if is_known and (density := advice.estimate_density(owner, settings, thumbnails.measures)):
        icon = "ERROR" if density.is_blurry else "INFO"
        _draw_text(layout, density.describe(advice.SHADER), icon)


def _draw_thumbnails(layout: Layout, settings: SurfaceSettings, is_painting: bool) -> None:
    icons = thumbnails.get_icons(settings)
    if isinstance(icons, str):
        _draw_text(layout.box(), icons, "NONE")
        return
    exemplar, control, *strip = icons
    row = layout.row(align=True)
    for icon in (exemplar, control):
        row.column(align=True).template_icon(icon, scale=_measure_width() / 2)
    row = layout.grid_flow(columns=len(strip), even_columns=True, align=True)
    for index, icon in enumerate(strip):
        value, cell = index / (len(strip) - 1), row.column(align=True)
        cell.template_icon(icon, scale=_measure_width() / len(strip))
        cell = cell.row(align=True)
        cell.enabled = is_painting
        is_chosen = is_painting and abs(brushes.get_value() - value) < 0.02
        cell.operator("texcore.pick_value", text=f"{value:g}", depress=is_chosen).value = value


def draw_brush(layout: Layout) -> None:
    sliders = layout.column(align=True)
    sliders.prop(bpy.context.window_manager.texcore, "value")
    for name in ("size", "strength"):
        if holder := brushes.get_setting_holder(name):
            sliders.prop(holder, name, slider=True)


def draw_own_controls(
    layout: Layout, settings: bpy.types.PropertyGroup, owner: bpy.types.Object | None
) -> None:
    """Draw the controls that the artist supplies, each with its weight."""
    for name, data, collection in (
        ("vertex_group", owner, "vertex_groups"),
        ("color_attribute", owner and owner.data, "color_attributes"),
        ("control_image", bpy.data, "images"),
    ):
        pair = layout.column(align=True)
        draw_search(pair, settings, name, data, collection)
        if getattr(settings, name):
            pair.prop(settings, f"{name}_weight")
    if settings.control_image:
        draw_search(layout, settings, "control_uv_map", owner and owner.data, "uv_layers")


def draw_search(
    layout: Layout, settings: bpy.types.PropertyGroup, name: str, data: object, collection: str
) -> None:
    if data is None:
        layout.prop(settings, name)
    else:
        layout.prop_search(settings, name, data, collection)


def _draw_text(layout: Layout, text: str, icon: str) -> None:
    lines = layout.column(align=True)
    for index, line in enumerate(textwrap.wrap(text, max(int(2.9 * _measure_width()), 10))):
        lines.label(text=line, icon="BLANK1" if index and icon != "NONE" else icon)  # type: ignore[arg-type]


def _measure_width() -> float:
    """Return the width that the panel has for its contents, in heights of a button."""
    context = bpy.context
    return max(context.region.width / (20 * context.preferences.system.ui_scale) - 3.2, 4)


CLASSES = (
    TEXCORE_PT_surface,
    TEXCORE_PT_control,
    TEXCORE_PT_direction,
    TEXCORE_PT_region,
    TEXCORE_PT_exemplar,
    TEXCORE_PT_output,
)
