# mypy: disable-error-code="arg-type, override"
"""The Facade panels: in the Image Editor from a photo to a structure, in the 3D view from there."""

import textwrap

import bpy

from ..editor import view
from ..jobs import status
from ..properties import draw_automatic, draw_column
from ..surface.recipe import SOURCE_OF, get_panel_settings
from . import library, sketches, structures, tool
from .buildings import find_wall
from .properties import TOOLS

Layout = bpy.types.UILayout
NODE_ICONS = {"GROUP": "MESH_GRID", "SPLIT": "SPLIT_HORIZONTAL", "LAYER": "RENDERLAYERS"}
TOOL_ICONS = {"corners": "MOD_LATTICE", "find": "VIEWZOOM", "draw": "MESH_PLANE"}
MAX_INDENT = 8  # levels that are indented


def _name_node(item: bpy.types.PropertyGroup) -> str:
    """Say what a node is, from its stored line of `Facade.outline`."""
    if item.kind == "SPLIT":
        return "Left and right" if "at x" in item.caption else "Upper and lower"
    return (
        "Behind and in front"
        if item.kind == "LAYER"
        else item.caption.partition(",")[0].capitalize()
    )


class TEXCORE_UL_nodes(bpy.types.UIList):
    def draw_item(
        self,
        _context: object,
        layout: Layout,
        _data: object,
        item: bpy.types.PropertyGroup,
        _icon: object,
        _holder: object,
        _name: object,
    ) -> None:
        row = layout.row(align=True)
        if item.level:
            row.separator(factor=0.9 * min(item.level, MAX_INDENT))
        row.active = not item.remove
        row.label(text=f"{item.name}  {_name_node(item)}", icon=NODE_ICONS[item.kind])
        if any(item.lock):
            row.label(text="", icon="LOCKED")


class TEXCORE_UL_types(bpy.types.UIList):
    def draw_item(
        self,
        _context: object,
        layout: Layout,
        _data: object,
        item: bpy.types.PropertyGroup,
        _icon: object,
        _holder: object,
        _name: object,
    ) -> None:
        layout.label(
            text=item.caption,
            icon="OBJECT_DATA" if item.object or item.collection else "IMAGE_DATA",
        )


class _Panel(bpy.types.Panel):
    bl_region_type = "UI"
    bl_category = "Texcore"
    bl_label = "Facade"
    bl_options = {"DEFAULT_CLOSED"}

    def use_split(self) -> Layout:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        return self.layout


def _draw_starts(layout: Layout) -> None:
    row = layout.row(align=True)
    row.operator("texcore.load_facade_photo", text="Photo", icon="FILE_IMAGE")
    row.operator_menu_enum("texcore.new_facade", "preset", text="New", icon="ADD")


def _draw_tree(layout: Layout, holder: bpy.types.PropertyGroup) -> None:
    layout.template_list("TEXCORE_UL_nodes", "", holder, "nodes", holder, "active_node", rows=5)


class TEXCORE_PT_facade_photo(_Panel):
    bl_space_type = "IMAGE_EDITOR"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.use_split(), context.scene.texcore_facade
        _draw_starts(layout)
        if not view.has_image(context):
            return
        layout.operator("texcore.parse_facade", icon="SHADERFX")
        image, row = context.space_data.image, layout.row(align=True)
        active = settings.tool.lower() if view.is_tool_active(context, tool.TOOL) else None
        for name in TOOLS:
            button = row.operator(
                "texcore.take_facade_tool",
                text=name.title(),
                icon=TOOL_ICONS[name],
                depress=name == active,
            )
            button.tool = name.upper()
        if active == "corners":
            layout.operator("texcore.rectify_facade", icon="VIEW_ORTHO")
        else:
            layout.prop(settings, "label")
            row = layout.row(align=True)
            row.operator("texcore.detect_facade", icon="VIEWZOOM")
            row.operator("texcore.add_facade_boxes", text="", icon="IMPORT")
            row.operator_menu_enum("texcore.remove_facade_boxes", "scope", text="", icon="TRASH")
        buttons = layout.row(align=True)
        buttons.enabled, buttons.scale_y = bool(image.texcore_facade.boxes), 1.3
        buttons.operator("texcore.analyze_facade", icon="OUTLINER")
        buttons.operator("texcore.build_facade", icon="HOME")
        status.draw(layout)
        if sketches.is_analyzed(image):
            _draw_tree(layout, image.texcore_facade)
            layout.label(text="Click a line to see its boxes", icon="INFO")


class _OnPhoto(_Panel):
    bl_space_type = "IMAGE_EDITOR"
    bl_parent_id = "TEXCORE_PT_facade_photo"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return view.has_image(context)


class TEXCORE_PT_facade_box(_OnPhoto):
    bl_label = "Selected Box"
    bl_options: set = set()

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        sketch = view.has_image(context) and context.space_data.image.texcore_facade
        return bool(sketch) and 0 <= sketch.active_box < len(sketch.boxes)

    def draw(self, context: bpy.types.Context) -> None:
        sketch = context.space_data.image.texcore_facade
        draw_column(self.use_split(), sketch.boxes[sketch.active_box], "label", "type", "group")


class TEXCORE_PT_facade_analysis(_OnPhoto):
    bl_label = "Options"

    def draw(self, context: bpy.types.Context) -> None:
        draw_column(
            self.use_split(),
            context.scene.texcore_facade,
            "straighten",
            "scribbles",
            "horizontal_weight",
            "method",
        )


def _draw_library(layout: Layout, context: bpy.types.Context) -> None:
    row = layout.row(align=True)
    row.operator("texcore.search_facades", icon="VIEWZOOM")
    row.operator("texcore.save_facade", text="Save", icon="FILE_TICK")
    row.operator("texcore.open_facade", text="", icon="FILEBROWSER")
    grid = layout.grid_flow(row_major=True, columns=2, even_columns=True)
    for match in context.window_manager.texcore_facades:
        cell = grid.column(align=True)
        cell.template_icon(library.get_icon(match.path), scale=4.5)
        cell.operator(
            "texcore.open_facade", text=f"{1 - match.distance:.0%} {match.name}"
        ).filepath = match.path


class TEXCORE_PT_facade_photo_library(_OnPhoto):
    bl_label = "Library"

    def draw(self, context: bpy.types.Context) -> None:
        _draw_library(self.layout, context)


def _draw_source(layout: Layout, settings: bpy.types.PropertyGroup) -> None:
    _draw_starts(layout)
    layout.prop(settings, "photo")
    if settings.photo and not settings.photo.texcore_facade.boxes:
        row = layout.row(align=True)
        row.operator("texcore.parse_facade", icon="SHADERFX")
        row.operator("texcore.detect_facade", icon="VIEWZOOM")
        layout.label(text="Or box it in the Image Editor", icon="INFO")
    button = layout.row()
    button.enabled = bool(settings.photo and settings.photo.texcore_facade.boxes)
    button.operator("texcore.build_facade", icon="HOME")


class TEXCORE_PT_facade(_Panel):
    bl_space_type = "VIEW_3D"
    bl_order = 4

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.use_split(), context.scene.texcore_facade
        wall = find_wall(context.view_layer.objects.active)
        if wall is None:
            _draw_source(layout, settings)
        else:
            draw_column(
                layout, wall.texcore_facade, "width", "height", "depth", "roof", "sides", "light"
            )
            lines = layout.column(align=True)
            for number, line in enumerate(textwrap.wrap(wall.texcore_facade.problem, 32)):
                lines.label(text=line, icon="BLANK1" if number else "ERROR")
            draw_column(layout, settings, "count", "strength")
            layout.operator("texcore.vary_facade", icon="MOD_ARRAY")
        layout.operator("texcore.apply_facade", icon="MESH_CUBE")
        status.draw(layout)


class _OnBuilding(_Panel):
    bl_space_type = "VIEW_3D"
    bl_parent_id = "TEXCORE_PT_facade"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return find_wall(context.view_layer.objects.active) is not None

    def get_settings(self, context: bpy.types.Context) -> bpy.types.PropertyGroup:
        return find_wall(context.view_layer.objects.active).texcore_facade


class TEXCORE_PT_facade_structure(_OnBuilding):
    bl_label = "Structure"

    def draw(self, context: bpy.types.Context) -> None:
        _draw_tree(layout := self.use_split(), settings := self.get_settings(context))
        if node := structures.get_active_node(settings):
            own = {
                "GROUP": ("position", "model"),
                "SPLIT": ("line", "swap"),
                "LAYER": ("position", "swap"),
            }
            draw_column(layout, node, *own[node.kind], "forward", "remove")
            layout.row(align=True).prop(node, "lock", toggle=True)


class TEXCORE_PT_facade_depths(_OnBuilding):
    bl_label = "Depths"

    def draw(self, context: bpy.types.Context) -> None:
        settings, depths = self.get_settings(context), self.use_split().column(align=True)
        for item in settings.depths:
            depths.prop(item, "depth", text=item.name.title())
        draw_column(self.layout, settings, "layer_depth", "floor_height", "seed")


class TEXCORE_PT_facade_types(_OnBuilding):
    bl_label = "Replace"

    def draw(self, context: bpy.types.Context) -> None:
        settings = self.get_settings(context)
        self.use_split().template_list(
            "TEXCORE_UL_types", "", settings, "types", settings, "active_type"
        )
        if 0 <= settings.active_type < len(settings.types):
            draw_column(self.layout, settings.types[settings.active_type], "object", "collection")


class TEXCORE_PT_facade_street(_OnBuilding):
    bl_label = "Variations"

    def draw(self, context: bpy.types.Context) -> None:
        names = (
            "seed",
            "keep_width",
            "keep_height",
            "finishes",
            "other",
            "curve",
            "gap",
            "setback",
            "per_row",
            "street_width",
        )
        draw_column(self.use_split(), context.scene.texcore_facade, *names)


class TEXCORE_PT_facade_surfaces(_OnBuilding):
    bl_label = "Walls and Ground"

    def draw(self, context: bpy.types.Context) -> None:
        settings, layout = get_panel_settings(context), self.use_split()
        source = next(name for name, kind in SOURCE_OF.items() if kind == settings.source)
        draw_automatic(draw_column(layout, settings, "source", source), settings, "scale")
        row = layout.row(align=True)
        row.operator("texcore.texture_walls")
        row.operator("texcore.add_ground")


class TEXCORE_PT_facade_another(_OnBuilding):
    bl_label = "Another Facade"

    def draw(self, context: bpy.types.Context) -> None:
        _draw_source(self.use_split(), context.scene.texcore_facade)


class TEXCORE_PT_facade_library(_Panel):
    bl_space_type = "VIEW_3D"
    bl_parent_id = "TEXCORE_PT_facade"
    bl_label = "Library"

    def draw(self, context: bpy.types.Context) -> None:
        _draw_library(self.layout, context)


CLASSES = (
    TEXCORE_UL_nodes,
    TEXCORE_UL_types,
    TEXCORE_PT_facade_photo,
    TEXCORE_PT_facade_box,
    TEXCORE_PT_facade_analysis,
    TEXCORE_PT_facade_photo_library,
    TEXCORE_PT_facade,
    TEXCORE_PT_facade_structure,
    TEXCORE_PT_facade_depths,
    TEXCORE_PT_facade_types,
    TEXCORE_PT_facade_street,
    TEXCORE_PT_facade_surfaces,
    TEXCORE_PT_facade_another,
    TEXCORE_PT_facade_library,
)
