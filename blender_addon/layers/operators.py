# mypy: disable-error-code="valid-type"
"""The Layers panel's buttons, which scripts call too."""

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from texcore import TexcoreError
from texcore._core.options import MAX_SEED

from ..bridge import instances
from ..bridge.refs import Ref
from ..jobs import runner
from ..jobs.operator import JobOperator, Mixin
from ..jobs.runner import Task
from ..properties import RELATIVE, make_items
from ..surface.atlases import replace_atlas
from ..surface.recipe import from_arguments
from . import assets, growing, painting, presets, properties, stacks
from .properties import GROWTH, LOOK, SAMPLES, LayerSettings, Stack

ONCE: dict = {"options": {"SKIP_SAVE"}}
FACES: dict = {
    "name": "Faces",
    "description": "Which faces get the layer",
    "items": make_items(
        {"all": "All of the asset's materials", "slot": "The active material alone"}
    ),
}
UNWRAP: dict = {
    "name": "New UVs",
    "description": "Give the layers a UV map of their own, so that mirrored faces weather apart",
}
FILLS = {
    "none": "Wipe the paint off, so that the controls and the coverage decide everywhere",
    "clean": "Paint it all clean, to brush the layer in only where you want it",
    "covered": "Paint it all covered, to brush the layer away",
}
OF_ASSET = ("resolution", "result")  # what suits the asset, and so is in no preset
GREYS = {"NONE": None, "CLEAN": 0.0, "COVERED": 1.0}


class OnSelection(Mixin):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        usual = "Select the parts of an asset. They may not be linked from a library"
        cls.poll_message_set(instances.explain(context.view_layer.objects.active) or usual)
        return bool(assets.list_selected(context))


class OnStack(Mixin):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Select an asset that has layers")
        stack = stacks.get_active(context)
        return stack is not None and not stack.id_data.library


class OnLayer(OnStack):
    layer: StringProperty(name="Layer", description="Its name. By default the active one", **ONCE)


class _Edit(Mixin):
    """An operator that needs no worker."""

    bl_options = {"UNDO"}

    def edit(self, context: bpy.types.Context, stack: Stack) -> list[str]:
        """Make the edit, and return what to tell the user."""
        raise NotImplementedError

    def execute(self, context: bpy.types.Context) -> set:
        try:
            runner.finish()
            notes = self.edit(context, stacks.get_active(context))
        except TexcoreError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        if notes:
            self.report({"WARNING"}, " ".join(notes))
        return {"FINISHED"}


class _WithSettings(JobOperator):
    def read_layer_settings(self) -> dict:
        """Return those of a layer's settings that this call gives."""
        given = self.list_given()
        return from_arguments(given) | {n: given[n] for n in (*LOOK, *OWN, "name") if n in given}


OWN = ("part", "breakup", "use_scene")
_WithSettings.__annotations__ = properties.declare_arguments() | {
    "name": StringProperty(name="Name", description="By default the exemplar's")
}


class _Browses(Mixin):
    """A click with no file opens the file browser, which calls `execute` as a script would."""

    filepath: StringProperty(name="File", subtype="FILE_PATH", options={"SKIP_SAVE", *RELATIVE})

    def browse(self, context: bpy.types.Context) -> set:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def draw(self, context: bpy.types.Context) -> None:
        """The browser's side panel stays empty."""


class TEXCORE_OT_add_layer(OnSelection, _WithSettings, bpy.types.Operator):
    bl_idname = "texcore.add_layer"
    bl_label = "Add Layer"

    amount: FloatProperty(name="Amount", description="Added to the coverage", min=-1, max=1)
    faces: EnumProperty(**FACES)
    uv_map: StringProperty(name="UV Map", description="By default that of the material's images")
    unwrap: BoolProperty(**UNWRAP)

    @classmethod
    def description(cls, context: bpy.types.Context, given: bpy.types.OperatorProperties) -> str:
        return f"Add a layer to the selected asset. {SAMPLES[given.sample.lower()]}"

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        given = self.read_layer_settings()
        panel = context.scene.texcore_layers
        faces, unwrap = (self.get_argument(panel, name, is_click) for name in ("faces", "unwrap"))
        given |= {name: self.get_argument(panel, name, is_click) for name in OF_ASSET}
        amount, first = self.list_given().get("amount", 0), growing.make_recipe(given)
        painting.stop()
        scope = _read_scope(context, faces, self.list_given().get("uv_map", ""), unwrap)
        owners = _list_parts(context)

        def add() -> Task:
            notes, recipe = (yield from replace_atlas([first])), first
            if notes:  # a swatch has defaults of its own
                recipe = growing.make_recipe(given | {"source": "FILE", "exemplar": first.exemplar})
            recipe.change(coverage=recipe.coverage + amount)
            return notes + (yield from growing.add(owners, [recipe], "seed" in given, scope))

        return add()


class TEXCORE_OT_add_layer_from_file(OnSelection, _Browses, bpy.types.Operator):
    """Add a layer of the weathering in a photo, or in a PBR set, of which any map will do"""

    bl_idname = "texcore.add_layer_from_file"
    bl_label = "Add Layer"
    bl_options = {"INTERNAL"}

    filter_image: BoolProperty(default=True, options={"HIDDEN"})
    filter_archive: BoolProperty(default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set:
        return self.browse(context)

    def execute(self, context: bpy.types.Context) -> set:
        return bpy.ops.texcore.add_layer("INVOKE_DEFAULT", exemplar=self.filepath)


class TEXCORE_OT_update_layer(OnLayer, _WithSettings, bpy.types.Operator):
    """Grow the layer again, as is needed after editing the mesh or a vertex group"""

    bl_idname = "texcore.update_layer"
    bl_label = "Update Layer"

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        stack = stacks.get_active(context)
        return growing.update(
            _get_any_part(stack),
            stacks.find_layer(stack, self.layer).uid,
            self.read_layer_settings(),
        )


class TEXCORE_OT_reroll_layer(OnLayer, JobOperator, bpy.types.Operator):
    """Draw another arrangement of the layer"""

    bl_idname = "texcore.reroll_layer"
    bl_label = "Re-roll"

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        stack = stacks.get_active(context)
        layer = stacks.find_layer(stack, self.layer)
        seed = (max(own.seed for own in stack.layers) + 1) % (MAX_SEED + 1)
        return growing.update(_get_any_part(stack), layer.uid, {"seed": seed})


class TEXCORE_OT_realign_layers(OnStack, JobOperator, bpy.types.Operator):
    """Grow the layers again for the way that the parts, and the scene round them, lie now"""

    bl_idname = "texcore.realign_layers"
    bl_label = "Realign"

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        stack = stacks.get_active(context)
        assets.realign(stack)
        return growing.update_all(_get_any_part(stack))


class TEXCORE_OT_remove_layer(OnLayer, _Edit, bpy.types.Operator):
    """Take the layer off. With the last one gone, the asset has its own materials again"""

    bl_idname = "texcore.remove_layer"
    bl_label = "Remove Layer"

    def edit(self, context: bpy.types.Context, stack: Stack) -> list[str]:
        painting.stop()
        return stacks.remove(stack, stacks.find_layer(stack, self.layer))


class TEXCORE_OT_move_layer(OnLayer, _Edit, bpy.types.Operator):
    """Move the layer up or down the stack"""

    bl_idname = "texcore.move_layer"
    bl_label = "Move Layer"

    steps: IntProperty(name="Steps", description="Upwards; negative is down", default=1, **ONCE)

    def edit(self, context: bpy.types.Context, stack: Stack) -> list[str]:
        stacks.move(stack, stacks.find_layer(stack, self.layer), self.steps)
        return []


class TEXCORE_OT_separate_layers(OnStack, _Edit, bpy.types.Operator):
    """Give the selected objects, such as duplicates, layers of their own that start out the same"""

    bl_idname = "texcore.separate_layers"
    bl_label = "Make Single User"

    def edit(self, context: bpy.types.Context, stack: Stack) -> list[str]:
        painting.stop()
        parts = stacks.list_parts(stack)
        chosen = [part for part in parts if part.select_get()]
        if not 0 < len(chosen) < len(parts):
            raise TexcoreError("Select some of the objects that share these layers, but not all.")
        stacks.separate(stack, chosen)
        return []


class TEXCORE_OT_paint_layer(OnLayer, _Edit, bpy.types.Operator):
    """Paint the layer on and off, over all the parts at once. White covers, and black cleans"""

    bl_idname = "texcore.paint_layer"
    bl_label = "Paint"

    def edit(self, context: bpy.types.Context, stack: Stack) -> list[str]:
        layer = stacks.find_layer(stack, self.layer)
        stack.active_index = stack.layers[:].index(layer)
        painting.start(stack, layer)
        return _warn_if_unseen(layer)


class TEXCORE_OT_stop_painting_layer(OnStack, _Edit, bpy.types.Operator):
    """Go back to Object Mode"""

    bl_idname = "texcore.stop_painting_layer"
    bl_label = "Done Painting"

    def edit(self, context: bpy.types.Context, stack: Stack) -> list[str]:
        painting.stop()
        return []


class TEXCORE_OT_fill_layer(OnLayer, _Edit, bpy.types.Operator):
    """Start the layer's paint anew"""

    bl_idname = "texcore.fill_layer"
    bl_label = "Reset Paint"

    fill: EnumProperty(
        name="Fill", description="What to start from", items=make_items(FILLS), **ONCE
    )

    def edit(self, context: bpy.types.Context, stack: Stack) -> list[str]:
        layer, was_painting = (
            stacks.find_layer(stack, self.layer),
            painting.get_stand_in() is not None,
        )
        painting.stop()
        painting.fill(layer, GREYS[self.fill])
        if was_painting:
            painting.start(stack, layer)
        return []


class TEXCORE_OT_save_stack(OnStack, _Browses, JobOperator, bpy.types.Operator):
    """Save the layers' settings as a preset, for another asset or for the command line"""

    bl_idname = "texcore.save_stack"
    bl_label = "Save Preset"

    check_existing: BoolProperty(default=True, options={"HIDDEN"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set:
        presets.locate_library().mkdir(parents=True, exist_ok=True)
        self.filepath = str(presets.locate(" and ".join(stacks.get_active(context).layers.keys())))
        return self.browse(context)

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        if not self.filepath:
            raise TexcoreError("Give the preset a name, or a path, as filepath.")
        return presets.save(stacks.get_active(context), presets.locate(self.filepath))


class TEXCORE_OT_load_stack(OnSelection, _Browses, JobOperator, bpy.types.Operator):
    """Add the layers of a preset to the selected asset"""

    bl_idname = "texcore.load_stack"
    bl_label = "Load Preset"

    resolution: IntProperty(**GROWTH["resolution"][1], **ONCE)
    result: EnumProperty(**GROWTH["result"][1], **ONCE)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set:
        return JobOperator.invoke(self, context, event) if self.filepath else self.browse(context)

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        panel = context.scene.texcore_layers
        size = {name: self.get_argument(panel, name, is_click) for name in OF_ASSET}
        layers = presets.read(presets.locate(self.filepath))
        recipes = [growing.make_recipe({"seed": at} | own | size) for at, own in enumerate(layers)]
        painting.stop()
        return growing.add(_list_parts(context), recipes, True, growing.LayerScope())


class NewLayerSettings(bpy.types.PropertyGroup):
    """What the panel's next layer gets."""

    resolution: IntProperty(**GROWTH["resolution"][1])
    result: EnumProperty(**GROWTH["result"][1])
    faces: EnumProperty(**FACES)
    unwrap: BoolProperty(**UNWRAP)


def _list_parts(context: bpy.types.Context) -> list[Ref[bpy.types.Object]]:
    return [Ref(owner) for owner in assets.list_selected(context)]


def _get_any_part(stack: Stack) -> Ref[bpy.types.Object]:
    joined = [own for own in assets.list_selected(bpy.context) if own.texcore_layers.stack == stack]
    if not (parts := stacks.list_parts(stack) or joined):
        raise TexcoreError("None of the asset's parts is in this view layer.")
    return Ref(parts[0])


def _read_scope(
    context: bpy.types.Context, faces: str, uv_map: str, unwrap: bool
) -> growing.LayerScope:
    owner = context.view_layer.objects.active
    material = owner.active_material if owner and faces == "SLOT" else None
    if faces == "SLOT" and material is None:
        raise TexcoreError(
            "There is no active material. Choose one, or put the layer on all faces."
        )
    return growing.LayerScope(Ref(material) if material else None, uv_map, unwrap)


def _warn_if_unseen(layer: LayerSettings) -> list[str]:
    is_unseen = layer.hide or not layer.coverage
    return [f"{layer.name} is hidden or has no coverage, so strokes will not show."] * is_unseen


CLASSES = (
    NewLayerSettings,
    TEXCORE_OT_add_layer,
    TEXCORE_OT_add_layer_from_file,
    TEXCORE_OT_update_layer,
    TEXCORE_OT_reroll_layer,
    TEXCORE_OT_realign_layers,
    TEXCORE_OT_remove_layer,
    TEXCORE_OT_move_layer,
    TEXCORE_OT_separate_layers,
    TEXCORE_OT_paint_layer,
    TEXCORE_OT_stop_painting_layer,
    TEXCORE_OT_fill_layer,
    TEXCORE_OT_save_stack,
    TEXCORE_OT_load_stack,
)
