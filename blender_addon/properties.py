"""Helpers for declaring properties from the package's own options."""

from types import ModuleType

import bpy

from texcore import Options
from texcore._core.limits import MAX_SIDE
from texcore.synthesis import options as synthesis

RELATIVE = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5, 0) else set()
SIDE: dict = {"min": 1, "max": MAX_SIDE, "soft_min": 256, "soft_max": 8192, "subtype": "PIXEL"}


def tip(name: str) -> str:
    return synthesis.HELP[name].rstrip(".")


def option(name: str, label: str) -> dict:
    """A property's label, with the tooltip, default and limits of one of `Options`."""
    return declared(synthesis, name, label, default=getattr(Options(), name))


def declared(options: ModuleType, name: str, label: str | None = None, **own: object) -> dict:
    """A property's arguments, with the tooltip and limits that a module of options has for it."""
    limits = dict(zip(("min", "max"), options.LIMITS.get(name, ()), strict=False))
    text = options.HELP[name].rstrip(".")
    return {"name": label or name.title(), "description": text, **limits, **own}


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


def automatic(layout: bpy.types.UILayout, data: bpy.types.bpy_struct, name: str) -> None:
    """Draw a number whose 0 means automatic. `data` has a switch for that, `auto_` and the name."""
    if getattr(data, name):
        row = layout.row(align=True)
        row.prop(data, name)
        row.prop(data, f"auto_{name}", text="", icon="SHADERFX")
    else:
        row = layout.row(align=True, heading=data.bl_rna.properties[name].name)
        row.prop(data, f"auto_{name}", text="Automatic")
