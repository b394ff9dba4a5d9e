# mypy: disable-error-code="valid-type"
"""What a .blend stores of facades: boxes on an image, and a recipe on each building's wall."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import bpy
from bpy.props import (
    BoolProperty,
    BoolVectorProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from texcore._core.options import SEED
from texcore.facade.model.boxes import CLUTTER, LABELS, WALL
from texcore.facade.options import (
    COUNT,
    DEPTH,
    FINISHES,
    FLOOR_HEIGHT,
    GAP,
    HORIZONTAL_WEIGHT,
    KEEP_HEIGHT,
    KEEP_WIDTH,
    LAYER_DEPTH,
    LIGHT,
    METHOD,
    PER_ROW,
    RELIEF,
    ROOF,
    SETBACK,
    SIDES,
    STRAIGHTEN,
    STREET_WIDTH,
    STRENGTH,
)

from ..bridge import windows
from ..properties import make_items, make_property

TOOLS = {
    "corners": "Drag the wall's four corners, to rectify a photo taken at an angle",
    "find": "Drag a box round one element to find its like. Drag a box or its edge to correct it",
    "draw": "Drag to add one box. Drag a box or its edge to correct it",
}
LABEL_ITEMS = make_items(
    {label: f"A box round one {label}" for label in (WALL, *LABELS)}
    | {CLUTTER: "A box round a tree, a car or a sign, which is taken out of the picture"}
)

on_edit: list[Callable[[bpy.types.Object], None]] = []


@contextmanager
def suspend_updates() -> Iterator[None]:
    """Set a building's properties without rebuilding it after each."""
    listeners, on_edit[:] = on_edit[:], []
    try:
        yield
    finally:
        on_edit[:] = listeners


def _on_edit(settings: bpy.types.PropertyGroup, _: bpy.types.Context) -> None:
    if isinstance(settings.id_data, bpy.types.Object):
        for listener in on_edit:
            listener(settings.id_data)


def _redraw(_settings: object, _context: object) -> None:
    windows.redraw()


def _declare_length(name: str, description: str, **limits: float) -> dict:
    return {
        "name": name,
        "description": description,
        "unit": "LENGTH",
        "precision": 4,
        "update": _on_edit,
        **limits,
    }


RELIEF_RANGE = dict(
    zip(("min", "max", "soft_min", "soft_max"), (*RELIEF.limits, *RELIEF.usual), strict=True)
)


class AnalysisProperties:
    horizontal_weight: make_property(HORIZONTAL_WEIGHT, name="Left-Right Symmetry")
    method: make_property(
        METHOD,
        description="How hard to look for the building's structure",
        items=make_items(METHOD.choices, {"auto": "Best", "genetic": "Random", "greedy": "Quick"}),
    )


class VariationProperties:
    count: make_property(COUNT, default=10)
    strength: make_property(STRENGTH)
    seed: make_property(SEED, description="Another seed gives other variations")
    keep_width: make_property(KEEP_WIDTH)
    keep_height: make_property(KEEP_HEIGHT)
    gap: make_property(GAP)
    setback: make_property(SETBACK)
    per_row: make_property(PER_ROW)
    street_width: make_property(STREET_WIDTH)
    finishes: make_property(FINISHES)


class BoxItem(bpy.types.PropertyGroup):
    rect: FloatVectorProperty(
        name="Box",
        description="Left, top, right and bottom, in pixels from the top left",
        size=4,
        precision=0,
        step=100,
        update=_redraw,
    )
    label: StringProperty(
        name="Label",
        description="What it is",
        default="window",
        search=lambda _item, _context, _text: (WALL, *LABELS, CLUTTER),
        update=_redraw,
    )
    type: IntProperty(
        name="Type",
        description="Boxes of one type repeat each other. With -1, their size decides",
        default=-1,
        min=-1,
        update=_redraw,
    )
    group: IntProperty(
        name="Group",
        description="Boxes with one number form one grid. With -1, grids are found",
        default=-1,
        min=-1,
    )


class NodeItem(bpy.types.PropertyGroup):
    """A node of the hierarchy, and on a building what has been done to it. `name` is its id."""

    caption: StringProperty()
    level: IntProperty()
    kind: StringProperty()  # GROUP, SPLIT or LAYER
    line: FloatProperty(
        **_declare_length("Split Line", "Move the split line right or up", min=-1000, max=1000)
    )
    position: FloatVectorProperty(
        **_declare_length("Position", "Move this layer right and up", min=-1000, max=1000),
        size=2,
        subtype="XYZ",
    )
    forward: FloatProperty(
        **_declare_length("Forward", "Bring all its boxes towards the street", **RELIEF_RANGE)
    )
    lock: BoolVectorProperty(
        name="Lock",
        description="Keep its counts and spacing when the width, or the height, changes",
        size=2,
        subtype="XYZ",
        update=_on_edit,
    )
    swap: BoolProperty(name="Swap", description="Exchange its two parts", update=_on_edit)
    remove: BoolProperty(
        name="Remove", description="Leave it out, and complete what it covered", update=_on_edit
    )
    model: IntProperty(
        name="Elements Of",
        description="The number of a line in the list whose elements take these places, or -1",
        default=-1,
        min=-1,
        update=_on_edit,
    )


class TypeItem(bpy.types.PropertyGroup):
    """The boxes that repeat each other. `name` is their label and type."""

    caption: StringProperty()
    object: PointerProperty(
        name="Object",
        description="Your own object, fitted to each of these boxes. Its front faces -Y",
        type=bpy.types.Object,
        poll=lambda _, own: (
            own.type in ("MESH", "CURVE", "SURFACE", "FONT") and not own.texcore_facade.structure
        ),
        update=_on_edit,
    )
    collection: PointerProperty(
        name="Collection",
        description="Your own collection, fitted to each of these boxes. Its front faces -Y",
        type=bpy.types.Collection,
        update=_on_edit,
    )


class DepthItem(bpy.types.PropertyGroup):
    """`name` is a label."""

    depth: FloatProperty(
        **_declare_length(
            "Depth", "How far it stands out. Below 0 it lies in an opening", **RELIEF_RANGE
        )
    )


class PhotoItem(bpy.types.PropertyGroup):
    image: PointerProperty(type=bpy.types.Image)


class _Analyzed:
    structure: StringProperty(description="FACADE.json, deflated and in Base64")
    nodes: CollectionProperty(type=NodeItem)
    active_node: IntProperty(
        name="Part", description="The part that is highlighted", update=_redraw
    )
    kit: PointerProperty(type=bpy.types.Material)


class Sketch(_Analyzed, bpy.types.PropertyGroup):
    """On an image. `analyzed` and `kitted` are digests of what `structure` and `kit` came from."""

    boxes: CollectionProperty(type=BoxItem)
    active_box: IntProperty(default=-1)
    corners: FloatVectorProperty(size=8, default=(0.1, 0.1, 0.9, 0.1, 0.9, 0.9, 0.1, 0.9))
    is_blank: BoolProperty(description="The image is only paper to sketch on")
    analyzed: StringProperty()
    kitted: StringProperty()


class Building(_Analyzed, bpy.types.PropertyGroup):
    """On a building's wall."""

    width: FloatProperty(
        **_declare_length("Width", "Bays come and go to fit it", min=0.01, soft_min=2, soft_max=100)
    )
    height: FloatProperty(
        **_declare_length(
            "Height", "Floors come and go to fit it", min=0.01, soft_min=3, soft_max=60
        )
    )
    depth: make_property(DEPTH, update=_on_edit)
    floor_height: make_property(FLOOR_HEIGHT, soft_min=2, soft_max=6, update=_on_edit)
    layer_depth: make_property(LAYER_DEPTH, update=_on_edit)
    roof: make_property(ROOF, update=_on_edit)
    sides: make_property(SIDES, update=_on_edit)
    light: make_property(LIGHT, update=_on_edit)
    seed: IntProperty(
        name="Seed", description="Which photographed window each copy shows", min=0, update=_on_edit
    )
    depths: CollectionProperty(type=DepthItem)
    types: CollectionProperty(type=TypeItem)
    active_type: IntProperty(name="Type", description="The boxes to replace")
    photos: CollectionProperty(type=PhotoItem)
    corner: IntProperty(description="Its number among the walls of a block, or 0")
    problem: StringProperty(description="Why the last edit could not be made")


class FacadeSettings(AnalysisProperties, VariationProperties, bpy.types.PropertyGroup):
    photo: PointerProperty(
        name="Photo", description="The image whose boxes Build uses", type=bpy.types.Image
    )
    tool: EnumProperty(
        name="Tool",
        description="What a drag in the image does",
        items=make_items(TOOLS),
        default="FIND",
        update=_redraw,
    )
    label: EnumProperty(
        name="Label", description="What a new box is", items=LABEL_ITEMS, default="WINDOW"
    )
    straighten: make_property(STRAIGHTEN)
    curve: PointerProperty(
        name="Along",
        description="A curve for the middle of the street. Houses line both its sides",
        type=bpy.types.Object,
        poll=lambda _, own: own.type == "CURVE",
    )
    scribbles: BoolProperty(
        name="Only Scribbled", description="Find only the elements that annotations cross"
    )
    other: PointerProperty(
        name="Mix With",
        description="Another building, to trade street floors with",
        type=bpy.types.Object,
        poll=lambda _, own: bool(own.texcore_facade.structure),
    )


class MatchItem(bpy.types.PropertyGroup):
    path: StringProperty()
    distance: FloatProperty()


CLASSES = (
    BoxItem,
    NodeItem,
    TypeItem,
    DepthItem,
    PhotoItem,
    MatchItem,
    Sketch,
    Building,
    FacadeSettings,
)
