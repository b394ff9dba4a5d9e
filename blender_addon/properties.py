"""Helpers for declaring properties from the package's own options."""

import bpy

from texcore import Options
from texcore.limits import MAX_SIDE
from texcore.synthesis.options import HELP, LIMITS

RELATIVE = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5, 0) else set()
SIDE: dict = {"min": 1, "max": MAX_SIDE, "soft_min": 256, "soft_max": 8192, "subtype": "PIXEL"}


def tip(name: str) -> str:
    return HELP[name].rstrip(".")


def option(name: str, label: str) -> dict:
    """A property's label, with the tooltip, default and limits of one of `Options`."""
    limits = dict(zip(("min", "max"), LIMITS.get(name, ()), strict=False))
    return {"name": label, "description": tip(name), "default": getattr(Options(), name), **limits}


def items(descriptions: dict[str, str]) -> list[tuple[str, str, str]]:
    """Files store an item's position, so new ones go at the end."""
    return [
        (name.upper(), name.replace("_", " ").title(), text) for name, text in descriptions.items()
    ]


def column(
    layout: bpy.types.UILayout, data: bpy.types.bpy_struct, *names: str
) -> bpy.types.UILayout:
    """Draw properties one under another."""
    result = layout.column()
    for name in names:
        result.prop(data, name)
    return result
