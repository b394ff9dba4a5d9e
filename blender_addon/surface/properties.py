# mypy: disable-error-code="valid-type"
"""The settings of a material. The scene has them for the next one, and each result has its own.

Operators take the same as arguments, with names in place of pointers.
"""

from collections.abc import Callable
from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    IntVectorProperty,
    PointerProperty,
    StringProperty,
)

from texcore._core.limits import MAX_ZOOM
from texcore._core.options import SEED, SHAPE_CONTROLS
from texcore.samples import MATERIALS
from texcore.synthesis.options import (
    AMOUNT,
    ANGLE,
    AXES,
    CONTROL_MODE,
    DIRECTION,
    EVEN,
    INVERT,
    MIRROR,
    QUALITY,
    RESOLUTION,
    RESULT,
    ROTATIONS,
    SCALE,
    STRENGTH,
)

from ..bridge import brushes, materials, paths, windows
from ..properties import (
    RELATIVE,
    SIDE,
    Declaration,
    declare_option,
    declare_structure,
    make_items,
    make_structure_property,
)

SHAPE_LABELS = {"ao": "Occlusion", "up": "Facing Up"}
SOURCES = {
    "sample": "A material that comes with Texcore",
    "file": "An image, a folder of PBR maps, or one map of a set",
    "material": "A material of this file. What is not a plain image is baked",
    "image": "An image of this file",
}
FACES = {
    "all": "The whole object",
    "selected": "The faces that are selected in Edit Mode",
    "slot": "The faces of the active material slot",
}
DIRECTIONS = {
    **dict.fromkeys(AXES, "A world axis"),
    "curvature": "Along pipes, limbs and edges",
    "annotations": "Along the annotation strokes; draw them with their placement set to Surface",
    "curve": "Along a curve object",
    "parts": "Along each board, leg and rail, as grain runs",
}

changed: set[int] = set()
"""The materials whose settings the user has changed since they were last followed."""


def _declare(kind: Callable[..., Any], name: str, description: str, **more: Any) -> Declaration:
    return kind, {"name": name, "description": description, **more}


def _declare_path(name: str, description: str) -> Declaration:
    return _declare(StringProperty, name, description, subtype="FILE_PATH", options=RELATIVE)


def _declare_weight(name: str, description: str, default: float = 0.0) -> Declaration:
    description += ". Negative values clean there instead"
    limits = {"min": -10, "max": 10, "soft_min": -1, "soft_max": 1, "step": 1}
    return _declare(FloatProperty, name, description, default=default, **limits)


def _declare_spot(name: str) -> Declaration:
    description = f"A {name.lower()} pixel of the exemplar, from its top left"
    return _declare(IntVectorProperty, name, description, size=2, min=0, subtype="XYZ")


EXEMPLAR: dict[str, Declaration] = {
    "source": _declare(
        EnumProperty, "Source", "Where the exemplar comes from", items=make_items(SOURCES)
    ),
    "sample": _declare(EnumProperty, "Sample", SOURCES["sample"], items=make_items(MATERIALS)),
    "exemplar": _declare_path("Exemplar", SOURCES["file"]),
    "material": _declare(PointerProperty, "Material", SOURCES["material"], type=bpy.types.Material),
    "image": _declare(PointerProperty, "Image", SOURCES["image"], type=bpy.types.Image),
    "siblings": _declare(
        BoolProperty, "Whole Set", "With one map of a PBR set, take the others too", default=True
    ),
    "source_directx": _declare(
        BoolProperty, "DirectX Normals", "The exemplar's normal map is DirectX, whatever its name"
    ),
    "ignore": _declare_path("Ignore", "A mask that is white where the exemplar may not be copied"),
    "source_control": _declare_path(
        "Control Map", "The exemplar's own control map. With none, one is derived"
    ),
    "use_spots": _declare(
        BoolProperty, "Pick Spots", "Derive the control map from a clean and a weathered pixel"
    ),
    "clean": _declare_spot("Clean"),
    "weathered": _declare_spot("Weathered"),
    "invert": declare_option(INVERT),
    "even": declare_option(EVEN),
    "structure": declare_structure(),
}

CONTROL: dict[str, Declaration] = {
    "amount": declare_option(AMOUNT, step=1),
    **{
        name: _declare_weight(SHAPE_LABELS.get(name, name.title()), text)
        for name, text in SHAPE_CONTROLS.items()
    },
    "vertex_group": _declare(
        StringProperty, "Vertex Group", "Weathered where its weights are high"
    ),
    "vertex_group_weight": _declare_weight("Weight", "How much the vertex group counts", 1),
    "color_attribute": _declare(
        StringProperty, "Attribute", "Weathered where this colour attribute is white"
    ),
    "color_attribute_weight": _declare_weight("Weight", "How much the colour attribute counts", 1),
    "control_image": _declare(
        PointerProperty, "Image", "Weathered where this image is white", type=bpy.types.Image
    ),
    "control_image_weight": _declare_weight("Weight", "How much the image counts", 1),
    "control_uv_map": _declare(
        StringProperty,
        "Image UVs",
        "The UV map that places the image. By default the one that rendered before Synthesize",
    ),
    "paint": _declare(
        PointerProperty,
        "Paint",
        "Covers the other controls where it is opaque",
        type=bpy.types.Image,
    ),
    "paint_uv_map": _declare(StringProperty, "Paint UVs", "The UV map that places the paint"),
    "strength": declare_option(STRENGTH),
    "control_mode": declare_option(CONTROL_MODE),
}

PLACEMENT: dict[str, Declaration] = {
    "scale": declare_option(
        SCALE, description="The exemplar's width in the scene. 0 suits it to the object"
    ),
    "scale_group": _declare(StringProperty, "Scale Group", "A vertex group that varies the scale"),
    "scale_factor": _declare(
        FloatProperty,
        "Factor",
        "How many times as large the exemplar is at full weight",
        default=2,
        min=1 / MAX_ZOOM,
        max=MAX_ZOOM,
    ),
    "direction": declare_option(DIRECTION, items=make_items(DIRECTIONS), default="Z"),
    "curve": _declare(
        PointerProperty,
        "Curve",
        "The curve to follow",
        type=bpy.types.Object,
        poll=lambda _, found: found.type == "CURVE",
    ),
    "angle": declare_option(ANGLE, step=500),
    "rotations": declare_option(ROTATIONS),
    "mirror": declare_option(MIRROR),
    "quality": declare_option(QUALITY),
    "seed": declare_option(SEED),
    "result": declare_option(RESULT),
}

# These take effect at the next click, where the others are followed at once.
OUTPUT: dict[str, Declaration] = {
    "resolution": declare_option(RESOLUTION),
    "preview_resolution": _declare(
        IntProperty, "Preview", "The maps' size for previews and for painting", default=1024, **SIDE
    ),
    "faces": _declare(
        EnumProperty, "Faces", "Which faces get the material", items=make_items(FACES)
    ),
    "uv_map": _declare(
        StringProperty, "UV Map", "The UV map to render into. By default the active one"
    ),
    "auto_update": _declare(
        BoolProperty,
        "Auto Update",
        "Regrow the material whenever one of its settings changes",
        default=True,
    ),
}

# This changes the nodes alone, and so shows at once.
RELIEF: dict[str, Declaration] = {
    "displacement": _declare(
        FloatProperty,
        "Displacement",
        "How far the height map moves the surface, from black to white. It needs a finely "
        "divided mesh. With 0 the relief is only shaded",
        min=0,
        step=0.1,
        precision=3,
        unit="LENGTH",
    ),
}

SETTINGS = EXEMPLAR | CONTROL | PLACEMENT | OUTPUT | RELIEF
POINTERS = {
    name: more["type"] for name, (kind, more) in SETTINGS.items() if kind is PointerProperty
}


def declare_arguments() -> dict:
    """Annotations for an operator that takes the settings."""
    by_name = {
        name: (StringProperty, {k: SETTINGS[name][1][k] for k in ("name", "description")})
        for name in POINTERS
    }
    return {name: kind(**more) for name, (kind, more) in (SETTINGS | by_name).items()}


def _on_change(settings: "SurfaceSettings", _: bpy.types.Context) -> None:
    if settings.size and settings.auto_update and not paths.is_rewriting():
        changed.add(settings.id_data.session_uid)


def _on_displacement(settings: "SurfaceSettings", _: bpy.types.Context) -> None:
    if settings.size:
        material: Any = settings.id_data
        materials.displace(material, settings.displacement, settings.scale)


def _redraw(_: object, context: bpy.types.Context) -> None:
    windows.redraw()


class SurfaceSettings(bpy.types.PropertyGroup):
    # What a result was last made with. A material is one of ours if it has a size.
    size: IntProperty(options={"HIDDEN"})
    roll: IntProperty(options={"HIDDEN"})
    matrix: FloatVectorProperty(size=9, options={"HIDDEN"})
    grid: IntVectorProperty(size=2, default=(1, 1), options={"HIDDEN"})
    target_uv_map: StringProperty(options={"HIDDEN"})
    keeps_unpainted: BoolProperty(options={"HIDDEN"})  # see `Mix`
    found_structure: StringProperty(options={"HIDDEN"})

    auto_scale: BoolProperty(
        name="Automatic Scale",
        description="Suit the exemplar's width to the object",
        get=lambda settings: not settings.scale,
        set=lambda settings, is_on: setattr(settings, "scale", 0.0 if is_on else 1.0),
        options=set(),
    )


SurfaceSettings.__annotations__.update(
    (name, kind(**more, **({"update": update} if update else {})))
    for declarations, update in (
        (EXEMPLAR | CONTROL | PLACEMENT, _on_change),
        (OUTPUT, None),
        (RELIEF, _on_displacement),
    )
    for name, (kind, more) in declarations.items()
)


class RegionSettings(bpy.types.PropertyGroup):
    image: PointerProperty(
        name="Region", description="White where to heal or re-roll", type=bpy.types.Image
    )
    uv_map: StringProperty(name="Region UVs", description="The UV map that places the region")
    structure: make_structure_property()
    found_structure: StringProperty(options={"HIDDEN"})  # by the last healing


class ViewSettings(bpy.types.PropertyGroup):
    show_control: BoolProperty(
        name="Show Control",
        description="Show the control map in place of the material",
        update=_redraw,
    )
    show_flow: BoolProperty(
        name="Show Flow", description="Show where the exemplar's top points", update=_redraw
    )
    value: FloatProperty(
        name="Value",
        description="What the brush paints: 0 is clean and 1 is weathered",
        min=0,
        max=1,
        subtype="FACTOR",
        get=lambda _: brushes.get_value(),
        set=lambda _, grey: brushes.set_value(grey),
    )


CLASSES = (SurfaceSettings, RegionSettings, ViewSettings)
