# SPDX-License-Identifier: GPL-3.0-or-later
"""Texcore for Blender. It moves data between Blender and the `texcore` package, and no more."""

import atexit

import bpy

from .upgrading import forget_old_modules

forget_old_modules(__name__)

from . import events
from .export import layout as export_layout
from .export import operators as export_operators
from .export.properties import ExportSettings
from .facade import building_operators, sketch_operators, tool
from .facade import layout as facade_layout
from .facade import properties as facade_properties
from .facade import surfaces as facade_surfaces
from .image import affine_operators, affine_properties, pattern_operators, pattern_properties
from .image import layout as image_layout
from .image import operators as image_operators
from .image.properties import ImageSettings
from .jobs import status
from .layers import layout as layer_layout
from .layers import operators as layer_operators
from .layers import properties as layer_properties
from .layers import spots
from .splicing import operators as splice_operators
from .splicing import properties as splice_properties
from .splicing import tool as texton_tool
from .splicing.layout import TEXCORE_PT_splice
from .surface import layout, operators, properties
from .swatches import layout as swatch_layout
from .swatches import operators as swatch_operators
from .swatches import properties as swatch_properties

CLASSES = (
    *properties.CLASSES,
    ImageSettings,
    ExportSettings,
    *pattern_properties.CLASSES,
    *affine_properties.CLASSES,
    *swatch_properties.CLASSES,
    *facade_properties.CLASSES,
    *splice_properties.CLASSES,
    *layer_properties.CLASSES,
    *status.CLASSES,
    *layer_operators.CLASSES,
    *spots.CLASSES,
    *splice_operators.CLASSES,
    texton_tool.TEXCORE_OT_drag_texton,
    *operators.CLASSES,
    *export_operators.CLASSES,
    *image_operators.CLASSES,
    *pattern_operators.CLASSES,
    *affine_operators.CLASSES,
    *swatch_operators.CLASSES,
    *sketch_operators.CLASSES,
    *building_operators.CLASSES,
    *tool.CLASSES,
    *layer_layout.CLASSES,
    *export_layout.CLASSES,
    *layout.CLASSES,
    *image_layout.CLASSES,
    TEXCORE_PT_splice,
    *swatch_layout.CLASSES,
    *facade_surfaces.CLASSES,
    *facade_layout.CLASSES,
)
POINTERS = (
    (bpy.types.Scene, "texcore", properties.SurfaceSettings),
    (bpy.types.Scene, "texcore_image", ImageSettings),
    (bpy.types.Scene, "texcore_pattern", pattern_properties.PatternSettings),
    (bpy.types.Scene, "texcore_affine", affine_properties.AffineSettings),
    (bpy.types.Scene, "texcore_compact", swatch_properties.CompactSettings),
    (bpy.types.WindowManager, "texcore_library", swatch_properties.LibraryView),
    (bpy.types.Material, "texcore", properties.SurfaceSettings),
    (bpy.types.Object, "texcore", properties.RegionSettings),
    (bpy.types.WindowManager, "texcore", properties.ViewSettings),
    (bpy.types.Scene, "texcore_splice", splice_properties.SpliceSettings),
    (bpy.types.Image, "texcore_textons", splice_properties.Textons),
    (bpy.types.Material, "texcore_splice", splice_properties.Result),
    (bpy.types.Scene, "texcore_facade", facade_properties.FacadeSettings),
    (bpy.types.Image, "texcore_facade", facade_properties.Sketch),
    (bpy.types.Object, "texcore_facade", facade_properties.Building),
    (bpy.types.Scene, "texcore_export", ExportSettings),
    (bpy.types.Scene, "texcore_layers", layer_operators.NewLayerSettings),
    (bpy.types.NodeTree, "texcore_stack", layer_properties.Stack),
    (bpy.types.Material, "texcore_layers", layer_properties.MaterialLayers),
    (bpy.types.Object, "texcore_layers", layer_properties.ObjectLayers),
)


def register() -> None:
    for cls in CLASSES:
        bpy.utils.register_class(cls)
    for holder, name, kind in POINTERS:
        setattr(holder, name, bpy.props.PointerProperty(type=kind))
    bpy.types.WindowManager.texcore_facades = bpy.props.CollectionProperty(
        type=facade_properties.MatchItem
    )
    if not bpy.app.background:
        bpy.utils.register_tool(tool.FacadeTool, separator=True)
        bpy.utils.register_tool(texton_tool.TextonTool)
    events.subscribe()
    if not bpy.app.binary_path:  # the bpy module hangs at exit while classes are registered
        atexit.register(unregister)


def unregister() -> None:
    if not CLASSES[0].is_registered:
        return
    atexit.unregister(unregister)
    events.unsubscribe()
    if not bpy.app.background:
        bpy.utils.unregister_tool(texton_tool.TextonTool)
        bpy.utils.unregister_tool(tool.FacadeTool)
    del bpy.types.WindowManager.texcore_facades
    for holder, name, _ in POINTERS:
        delattr(holder, name)
    for cls in reversed(CLASSES):
        bpy.utils.unregister_class(cls)
