"""Blender properties made from the package's options, and their drawing."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import bpy
from bpy import props

from texcore._core.limits import MAX_SIDE
from texcore._core.options import OptionSpec
from texcore.synthesis.options import STRUCTURE, STRUCTURE_NAMES, describe_structure

Declaration = tuple[Callable[..., Any], dict]  # one of `bpy.props`, and its arguments

RELATIVE = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5, 0) else set()
SIDE: dict = {"min": 1, "max": MAX_SIDE, "soft_min": 256, "soft_max": 8192, "subtype": "PIXEL"}

_BY_KIND: dict[str, dict] = {
    "share": {"subtype": "FACTOR"},
    "pixels": {"subtype": "PIXEL"},
    "length": {"unit": "LENGTH"},
    "degrees": {"subtype": "ANGLE"},
    "color": {"subtype": "COLOR"},
    "point": {"subtype": "XYZ", "size": 2, "precision": 0, "step": 100},
    "file": {"subtype": "FILE_PATH", "options": RELATIVE},
}


def make_property(option: OptionSpec, **overrides: Any) -> Any:
    """Return a property for an option. `overrides` go to the function of `bpy.props`."""
    function, arguments = declare_option(option, **overrides)
    return function(**arguments)


def declare_option(option: OptionSpec, **overrides: Any) -> Declaration:
    """Declare a property as `make_property` does, for classes that each add their own arguments.

    A property cannot be None, so 0 stands for that. Degrees become radians.
    """
    arguments = describe_option(option) | _BY_KIND.get(option.kind, {})
    function: Callable[..., Any]
    if option.choices or "items" in overrides:
        function = props.EnumProperty
        arguments["items"] = make_items(option.choices)
        if option.default is not None:
            arguments["default"] = option.default.upper()
    elif option.kind == "file":
        function = props.StringProperty
    elif isinstance(option.default, bool):
        function = props.BoolProperty
        arguments["default"] = option.default
    else:
        function = props.IntProperty if option.is_whole else props.FloatProperty
        if option.kind in ("point", "color"):
            function = props.FloatVectorProperty
        arguments |= _convert_numbers(option)
        if option.default is None:
            arguments["description"] = arguments["description"].replace("By default", "With 0,")
    return function, arguments | overrides


def describe_option(option: OptionSpec) -> dict:
    """Return an option's label and tooltip. Blender shows the units itself."""
    text = re.sub(r", in metres,?| in metres", "", option.help).replace(" by this many degrees", "")
    label = option.label or option.name.replace("_", " ").title()
    return {"name": label, "description": text.rstrip(".")}


def _convert_numbers(option: OptionSpec) -> dict:
    numbers = {
        **dict(zip(("min", "max"), option.limits, strict=False)),
        **dict(zip(("soft_min", "soft_max"), option.usual, strict=False)),
        **({"min": 0} if option.default is None else {"default": option.default}),
    }
    if option.kind == "degrees":
        return {key: math.radians(value) for key, value in numbers.items()}
    return numbers


def make_items(
    descriptions: Mapping[str, str], labels: Mapping[str, str] | None = None
) -> list[tuple[str, str, str]]:
    """Make an enum's items. Files store an item's position, so new ones go at the end."""
    return [
        (name.upper(), (labels or {}).get(name, name.replace("_", " ").title()), text)
        for name, text in descriptions.items()
    ]


def declare_structure() -> Declaration:
    return declare_option(STRUCTURE, items=make_items(STRUCTURE.choices, {"auto": "Automatic"}))


def make_structure_property() -> Any:
    function, arguments = declare_structure()
    return function(**arguments)


def draw_found_structure(layout: bpy.types.UILayout, found: object) -> None:
    """Say what a result was grown as, if that is known."""
    if isinstance(found, str) and found in STRUCTURE_NAMES:
        row = layout.row()
        row.alignment, row.active = "RIGHT", False
        row.label(text=describe_structure(found))


def draw_column(
    layout: bpy.types.UILayout, data: bpy.types.bpy_struct, *names: str
) -> bpy.types.UILayout:
    """Draw properties one under another."""
    result = layout.column()
    for name in names:
        result.prop(data, name)
    return result


def draw_automatic(layout: bpy.types.UILayout, data: bpy.types.bpy_struct, name: str) -> None:
    """Draw a number whose 0 means automatic. `data` has a switch for that, `auto_` and the name."""
    if getattr(data, name):
        row = layout.row(align=True)
        row.prop(data, name)
        row.prop(data, f"auto_{name}", text="", icon="SHADERFX")
    else:
        row = layout.row(align=True, heading=data.bl_rna.properties[name].name)
        row.prop(data, f"auto_{name}", text="Automatic")
