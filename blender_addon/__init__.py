# SPDX-License-Identifier: GPL-3.0-or-later
"""Texcore for Blender. It moves data between Blender and the `texcore` package, and no more."""

import os

import bpy

from .surface import layout, operators, properties

CLASSES = (properties.SurfaceSettings, operators.TEXCORE_OT_synthesize, *layout.PANELS)


def register() -> None:
    # Numba would cache beside the wheels, which Blender replaces when any extension changes.
    if __name__.startswith("bl_ext."):
        os.environ.setdefault(
            "NUMBA_CACHE_DIR", bpy.utils.extension_path_user(__name__, path="kernels")
        )
    for cls in CLASSES:
        bpy.utils.register_class(cls)
    bpy.types.Scene.texcore = bpy.props.PointerProperty(type=properties.SurfaceSettings)


def unregister() -> None:
    del bpy.types.Scene.texcore
    for cls in reversed(CLASSES):
        bpy.utils.unregister_class(cls)
