"""The Image panel in the Image Editor's sidebar."""

import bpy

from ..editor.image_jobs import FIGURES
from ..jobs import status
from ..properties import draw_column, draw_found_structure


class TEXCORE_PT_image(bpy.types.Panel):
    bl_space_type = "IMAGE_EDITOR"
    bl_region_type = "UI"
    bl_category = "Texcore"
    bl_label = "Image"

    def draw(self, context: bpy.types.Context) -> None:
        settings, layout = context.scene.texcore_image, self.layout.column()
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.enabled = context.space_data.image is not None
        layout.prop(settings, "structure")
        if image := context.space_data.image:
            draw_found_structure(layout, image.get(FIGURES, {}).get("structure"))
        draw_column(layout, settings, "quality", "seed", "siblings")
        status.draw(self.layout)


class _Tool(bpy.types.Panel):
    bl_space_type = "IMAGE_EDITOR"
    bl_region_type = "UI"
    bl_parent_id = "TEXCORE_PT_image"
    bl_options = {"DEFAULT_CLOSED"}

    def use_split(self, context: bpy.types.Context) -> bpy.types.UILayout:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        self.layout.enabled = context.space_data.image is not None
        return self.layout


def _draw_axes(layout: bpy.types.UILayout, settings: bpy.types.PropertyGroup, name: str) -> None:
    row = layout.row(align=True, heading="Tile")
    for index, axis in enumerate("XY"):
        row.prop(settings, name, index=index, text=axis, toggle=True)


def _draw_symmetry(layout: bpy.types.UILayout, settings: bpy.types.PropertyGroup) -> None:
    draw_column(layout, settings, "symmetry", *["centre"] * (settings.symmetry != "TRANSLATION"))


def _draw_method(layout: bpy.types.UILayout, settings: bpy.types.PropertyGroup) -> None:
    quilting = ["size", "strength", "patch"] * (settings.method != "WARP")
    draw_column(
        layout, settings, "method", *quilting, *["stiffness"] * (settings.method != "QUILT"), "even"
    )


class TEXCORE_PT_image_synthesis(_Tool):
    bl_label = "Synthesize"
    bl_options: set = set()

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.use_split(context).column(), context.scene.texcore_image
        layout.prop(settings, "size")
        _draw_axes(layout, settings, "tile")
        draw_column(layout, settings, "control", "even")
        layout.operator("texcore.synthesize_image", icon="TEXTURE")


class TEXCORE_PT_image_tile(_Tool):
    bl_label = "Make Tileable"

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.use_split(context)
        draw_column(layout, context.scene.texcore_pattern.tile, "method", "even")
        layout.operator("texcore.make_tileable", icon="MESH_GRID")


class TEXCORE_PT_image_fill(_Tool):
    bl_label = "Fill Hole"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.use_split(context).column(), context.scene.texcore_image
        layout.prop(settings, "mask")
        _draw_axes(layout, settings, "fill_tile")
        layout.prop(settings, "fill_even")
        row = layout.row(align=True)
        row.operator("texcore.mark_hole")
        row.operator("texcore.fill_hole")


class TEXCORE_PT_image_transfer(_Tool):
    bl_label = "Transfer Pattern"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.use_split(context), context.scene.texcore_pattern.transfer
        layout.template_ID(settings, "pattern", new="image.new", open="image.open")
        layout.prop(settings, "scale")
        _draw_symmetry(layout, settings)
        _draw_method(layout, settings)
        layout.operator("texcore.transfer_pattern", icon="TEXTURE_DATA")


class TEXCORE_PT_image_regularity(_Tool):
    bl_label = "Regularity"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.use_split(context), context.scene.texcore_pattern.filter
        draw_column(layout, settings, "regularity", "contrast", "scale", "rotation")
        _draw_method(layout, settings)
        layout.operator("texcore.filter_pattern", icon="MOD_LATTICE")


class TEXCORE_PT_image_symmetry(_Tool):
    bl_label = "Symmetry"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.use_split(context), context.scene.texcore_pattern.symmetrize
        _draw_symmetry(layout, settings)
        order = ["order"] * (settings.symmetry == "ROTATION")
        draw_column(layout, settings, *order, "signal", "stiffness", "even")
        row = layout.row(align=True)
        row.operator("texcore.symmetrize_image", icon="MOD_MIRROR")
        row.operator("texcore.show_symmetry", icon="HIDE_OFF")


def _describe_lens(radial: float) -> str:
    return f"Removed {abs(radial):.0%} {'barrel' if radial > 0 else 'pincushion'} distortion"


class TEXCORE_PT_image_lens(_Tool):
    bl_label = "Lens"

    def draw(self, context: bpy.types.Context) -> None:
        layout, image = self.use_split(context), context.space_data.image
        draw_column(
            layout, context.scene.texcore_pattern.undistort, "centre", "perspective", "even"
        )
        layout.operator("texcore.undistort_image", icon="VIEW_CAMERA")
        if image and "radial" in (figures := image.get(FIGURES, {})):
            layout.label(text=_describe_lens(figures["radial"]))


def _draw_laying(layout: bpy.types.UILayout, settings: bpy.types.PropertyGroup, *more: str) -> None:
    draw_column(layout, settings, "scale", "angle", "even", "method")
    if settings.method == "PATCHES":
        header, body = layout.panel(f"texcore_{settings.bl_rna.identifier}", default_closed=True)
        header.label(text="Patches")
        if body:
            draw_column(body, settings, *more, "matching", "seams", "patch", "prototype")


class TEXCORE_PT_image_reskin(_Tool):
    bl_label = "Re-skin"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.use_split(context), context.scene.texcore_affine.reskin
        layout.template_ID(settings, "texture", open="image.open")
        draw_column(
            layout,
            settings,
            "mask",
            "keep",
            *["blur"] * (settings.keep == "SHADING"),
            "pattern",
            "smoothing",
        )
        _draw_laying(layout, settings, "refit")
        draw_column(layout, settings, "model", "save_model")
        layout.operator("texcore.reskin_image", icon="MOD_CLOTH")


class TEXCORE_PT_image_flow(_Tool):
    bl_label = "Flow"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.use_split(context), context.scene.texcore_affine.flow
        detail = {"MAP": ["flow_map"], "MODEL": ["model"], "RINGS": []}.get(
            settings.field, ["amount"]
        )
        draw_column(layout, settings, "field", *detail, "size")
        _draw_laying(layout, settings)
        layout.operator("texcore.flow_image", icon="FORCE_VORTEX")


class TEXCORE_PT_image_rebuild(_Tool):
    bl_label = "Rebuild From a Patch"

    def draw(self, context: bpy.types.Context) -> None:
        layout, image = self.use_split(context), context.space_data.image
        names = (
            "patch",
            "prototype",
            "lowpass",
            "color",
            "matching",
            "seams",
            "model",
            "save_model",
        )
        draw_column(layout, context.scene.texcore_affine.rebuild, *names)
        layout.operator("texcore.rebuild_image", icon="SNAP_FACE")
        if image and "snr_db" in (figures := image.get(FIGURES, {})):
            layout.label(text=f"Differs from the photo by {10 ** (-figures['snr_db'] / 20):.0%}")


CLASSES = (
    TEXCORE_PT_image,
    TEXCORE_PT_image_synthesis,
    TEXCORE_PT_image_tile,
    TEXCORE_PT_image_fill,
    TEXCORE_PT_image_transfer,
    TEXCORE_PT_image_regularity,
    TEXCORE_PT_image_symmetry,
    TEXCORE_PT_image_lens,
    TEXCORE_PT_image_reskin,
    TEXCORE_PT_image_flow,
    TEXCORE_PT_image_rebuild,
)
