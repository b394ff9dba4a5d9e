# mypy: disable-error-code="valid-type"
"""What a .blend keeps of a stack of layers. docs/formats.md describes it.

An asset's stack lies on an empty node group, to which its parts and its materials point. What can
change without growing again, such as the coverage, lies in the layer's own nodes. So it can be
keyframed, and it plays without the add-on.
"""

from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from texcore.layers.options import BREAKUP, COVERAGE, OPACITY, PART, SOFTNESS, THICKNESS, TINT
from texcore.samples import LAYERS, MATERIALS

from ..bridge import paths
from ..properties import Declaration, declare_option, make_items
from ..surface import properties as surface
from . import groups

# Files store an item's position, so a built-in layer that is added later goes at the end.
SAMPLES = MATERIALS | {name: layer.description for name, layer in LAYERS.items()}
PROBES = 10
NOT_FOR_LAYERS = ("amount", "control_mode", "paint", "paint_uv_map")


def _redeclare(name: str, **more: Any) -> Declaration:
    kind, given = surface.SETTINGS[name]
    return kind, given | more


LOOK: dict[str, Declaration] = {
    "coverage": declare_option(COVERAGE),
    "softness": declare_option(SOFTNESS),
    "thickness": declare_option(THICKNESS),
    "opacity": declare_option(OPACITY),
    "tint": declare_option(TINT),
}

GROWTH: dict[str, Declaration] = {
    **{
        name: declaration
        for name, declaration in (surface.EXEMPLAR | surface.CONTROL | surface.PLACEMENT).items()
        if name not in NOT_FOR_LAYERS
    },
    "sample": _redeclare("sample", items=make_items(SAMPLES), default="RUST"),
    "strength": _redeclare("strength", description="A factor on all the controls"),
    "resolution": _redeclare("resolution"),
    "part": declare_option(PART),
    "breakup": declare_option(BREAKUP),
    "use_scene": (
        BoolProperty,
        {
            "name": "Scene Shelters",
            "description": "Let nearby objects count for Occlusion and Facing Up",
        },
    ),
}


def declare_arguments() -> dict:
    """Annotations for an operator that takes a layer's settings, with names for pointers."""
    by_name = {
        name: own for name, own in surface.declare_arguments().items() if name in surface.POINTERS
    }
    return {name: kind(**more) for name, (kind, more) in (LOOK | GROWTH).items()} | by_name


def _on_edit(layer: "LayerSettings", _: bpy.types.Context) -> None:
    if not paths.is_rewriting():
        layer.edits += 1


def _on_rename(layer: "LayerSettings", _: bpy.types.Context) -> None:
    for material in bpy.data.materials:
        if material.texcore_layers.stack == layer.id_data:
            entry = material.texcore_layers.find_entry(layer)
            for node in material.node_tree.nodes if entry else ():
                if node.type == "GROUP" and node.node_tree == entry.group:
                    node.label = layer.name


def _make_socket_property(name: str) -> Any:
    """Return a property that stands for an input of the layer's nodes."""
    kind, more = LOOK[name]

    def read(layer: "LayerSettings") -> Any:
        value = layer.socket(name).default_value
        return value[:3] if name == "tint" else value

    def write(layer: "LayerSettings", value: Any) -> None:
        layer.socket(name).default_value = (*value, 1) if name == "tint" else value

    return kind(**more, get=read, set=write, options=set())


class LayerSettings(bpy.types.PropertyGroup):
    name: StringProperty(name="Name", description="The layer's name", update=_on_rename)
    uid: IntProperty(options={"HIDDEN"})  # counts up within a stack
    group: PointerProperty(type=bpy.types.NodeTree, options={"HIDDEN"})
    # Counts, which undo restores together with the packed maps. It is stale while they differ.
    edits: IntProperty(options={"HIDDEN"})
    grown_edits: IntProperty(options={"HIDDEN"})
    chosen_scale: FloatProperty(options={"HIDDEN"})  # the automatic one, if that was used
    found_structure: StringProperty(options={"HIDDEN"})
    is_everywhere: BoolProperty(default=True, options={"HIDDEN"})  # or on chosen materials only

    hide: BoolProperty(
        name="Hide",
        description="Hide the layer, in renders and exports too",
        get=lambda layer: groups.is_hidden(layer.group),
        set=lambda layer, hide: groups.set_hidden(layer.group, hide),
        options=set(),
    )

    def socket(self, name: str) -> bpy.types.NodeSocket:
        """Return the input that holds one of `LOOK`."""
        return groups.get_setting(self.group, name)

    def keyframe_insert(self, data_path: str, **more: Any) -> bool:
        """As for any of Blender's data, for the settings that need no growing."""
        if data_path not in LOOK:
            raise TypeError(f"Of a layer, only {', '.join(LOOK)} can be keyframed.")
        return self.socket(data_path).keyframe_insert("default_value", **more)


LayerSettings.__annotations__.update((name, _make_socket_property(name)) for name in LOOK)
LayerSettings.__annotations__.update(
    (name, kind(**more | {"options": more.get("options", set())}, update=_on_edit))
    for name, (kind, more) in GROWTH.items()
)


class Stack(bpy.types.PropertyGroup):
    """The first layer is the lowest."""

    layers: CollectionProperty(type=LayerSettings)
    active_index: IntProperty(name="Active Layer", description="The layer to edit", min=0)

    @property
    def active(self) -> LayerSettings | None:
        return self.layers[min(self.active_index, len(self.layers) - 1)] if self.layers else None

    def find(self, uid: int) -> LayerSettings | None:
        return next((layer for layer in self.layers if layer.uid == uid), None)


class LayerEntry(bpy.types.PropertyGroup):
    """One layer on one material."""

    uid: IntProperty()
    group: PointerProperty(type=bpy.types.NodeTree)


class MaterialLayers(bpy.types.PropertyGroup):
    """A material with a stack is a copy of its original, with the layers' nodes added."""

    stack: PointerProperty(type=bpy.types.NodeTree)
    original: PointerProperty(type=bpy.types.Material)
    uv_map: StringProperty()  # empty for the one that each part renders with
    entries: CollectionProperty(type=LayerEntry)

    def find_entry(self, layer: LayerSettings) -> LayerEntry | None:
        return next((entry for entry in self.entries if entry.uid == layer.uid), None)


class PartRecord(bpy.types.PropertyGroup):
    """How an object lay in its asset when it joined it, and what joining changed."""

    stack: PointerProperty(type=bpy.types.NodeTree)
    matrix: FloatVectorProperty(size=16)
    basis: FloatVectorProperty(size=16)  # the object's own matrix then, and some of its vertices
    probes: FloatVectorProperty(size=3 * PROBES)
    added_slot: BoolProperty()
    relinked_slots: StringProperty()  # the indices of those that were linked to the mesh


class ObjectLayers(bpy.types.PropertyGroup):
    """An object has several records if a baked asset is weathered again."""

    records: CollectionProperty(type=PartRecord)
    painted: PointerProperty(type=bpy.types.NodeTree)  # of the stand-in that takes strokes

    @property
    def stack(self) -> Stack | None:
        """The one that the object's asset shows now, or else one that came with a material."""
        trees = [record.stack for record in self.records if record.stack]
        shown = (tree for tree in reversed(trees) if _is_shown(tree, self.id_data))
        slots = getattr(self.id_data, "material_slots", ())
        joined = (slot.material.texcore_layers.stack for slot in slots if slot.material)
        tree = self.painted or next(shown, None) or next(filter(None, joined), None)
        return tree.texcore_stack if tree else None

    @property
    def active(self) -> LayerSettings | None:
        return self.stack.active if self.stack else None

    def find_record(self, stack: Stack) -> PartRecord | None:
        return next((record for record in self.records if record.stack == stack.id_data), None)


def _is_shown(tree: bpy.types.NodeTree, owner: bpy.types.ID) -> bool:
    """A part with no layered material of its own still belongs to the asset, and shades it."""
    return any(
        slot.material and slot.material.texcore_layers.stack == tree
        for objects in ([owner], bpy.context.view_layer.objects)
        for other in objects
        if other
        for slot in other.material_slots
    )


CLASSES = (LayerSettings, Stack, LayerEntry, MaterialLayers, PartRecord, ObjectLayers)
