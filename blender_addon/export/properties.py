"""The Export panel's settings."""

import bpy


class ExportSettings(bpy.types.PropertyGroup):
    pass
