# mypy: disable-error-code="valid-type"
"""The Surface panel's buttons, which scripts call too."""

import bpy
from bpy.props import BoolProperty, FloatProperty, StringProperty

from texcore import Options, TexcoreError
from texcore._core.options import MAX_SEED, SEED

from ..bridge import brushes, images, instances, meshes, windows
from ..bridge.refs import Ref
from ..jobs import runner
from ..jobs.operator import JobOperator, Mixin
from ..jobs.runner import Task
from ..properties import make_property, make_structure_property
from . import healing, painting, properties, requests, reverting
from .growing import GrowJob, RerollRegion, grow_all
from .recipe import OWN, Recipe, from_arguments, get_panel_settings, get_result

REGION = "An image's name or path, white where it applies. By default the painted region"
REALIGN = (
    "Grow the material for the object's present orientation and pose, not those it was made in"
)
SEEDS = MAX_SEED + 1


class OnMesh(Mixin):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        owner = context.view_layer.objects.active
        if owner is None or owner.type != "MESH":
            cls.poll_message_set(instances.explain(owner) or "Select a mesh")
            return False
        cls.poll_message_set("The mesh is linked from another file. Make it local")
        return _is_local_mesh(owner)


class OnResult(OnMesh):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if not super().poll(context):
            return False
        cls.poll_message_set("Synthesize a material first")
        return get_result(context.view_layer.objects.active) is not None


class _WithSettings(OnMesh, JobOperator):
    """What is not given is as in the object's last result, or else as in the panel for a click."""

    def read_recipe(
        self, context: bpy.types.Context, owner: bpy.types.Object, is_click: bool
    ) -> Recipe:
        given, result = from_arguments(self.list_given()), get_result(owner)
        if is_click and (result or context.scene).texcore != get_panel_settings(context):
            shown = Recipe(get_panel_settings(context)).values
            given = {name: value for name, value in shown.items() if name not in OWN} | given
        return Recipe(
            result.texcore if result else context.scene.texcore if is_click else None, given
        )


_WithSettings.__annotations__ = properties.declare_arguments()


class SynthesisOperator(_WithSettings):
    preview: BoolProperty(
        name="Preview", description="Use the preview's resolution", options={"SKIP_SAVE"}
    )
    realign: BoolProperty(name="Realign", description=REALIGN, options={"SKIP_SAVE"})

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        return self.make_growing(context, list_selected_meshes(context), is_click)

    def make_growing(
        self, context: bpy.types.Context, chosen: list[bpy.types.Object], is_click: bool
    ) -> Task:
        owners = {owner.data: owner for owner in reversed(chosen)}
        jobs, refusals = [], []
        for index, owner in enumerate(sorted(owners.values(), key=chosen.index)):
            recipe = self.read_recipe(context, owner, is_click)
            if index and ("seed" in recipe.given or not get_result(owner)):
                recipe.change(seed=(recipe.seed + index) % SEEDS)  # or copies would look alike
            try:
                jobs.append(
                    GrowJob(
                        owner,
                        recipe,
                        recipe.preview_resolution if self.preview else recipe.resolution,
                        realign=self.realign,
                        others=chosen,
                    )
                )
            except TexcoreError as error:
                refusals.append(str(error))
        return grow_all(jobs, refusals)


class TEXCORE_OT_synthesize(SynthesisOperator, bpy.types.Operator):
    bl_idname = "texcore.synthesize"
    bl_label = "Synthesize"

    @classmethod
    def description(cls, context: bpy.types.Context, given: bpy.types.OperatorProperties) -> str:
        if given.realign:
            return REALIGN
        if given.preview:
            return "Grow the exemplar over the selected meshes quickly, in small maps"
        return "Grow the exemplar over the selected meshes at full resolution, as previewed"


class TEXCORE_OT_paint_control(_WithSettings, bpy.types.Operator):
    """Paint where the material is weathered, and watch it grow under the brush"""

    bl_idname = "texcore.paint_control"
    bl_label = "Paint Control"

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        owner = context.view_layer.objects.active
        recipe, result = self.read_recipe(context, owner, is_click), get_result(owner)
        if recipe.amount and not result and not requests.has_controls(recipe):
            recipe.change(noise=1.0)  # the blotches that an amount alone spreads in
        size = result.texcore.size if result else recipe.preview_resolution
        size = recipe.given.get("resolution") or recipe.given.get("preview_resolution") or size
        return painting.paint_control(
            GrowJob(owner, recipe, size, keeps_target=True, will_paint=True)
        )


class TEXCORE_OT_reroll(OnResult, _WithSettings, bpy.types.Operator):
    """Draw the material again: all of it, or the painted region alone"""

    bl_idname = "texcore.reroll"
    bl_label = "Re-roll"

    use_region: BoolProperty(
        name="Region Only",
        description="Keep what lies outside the region",
        options={"SKIP_SAVE"},
    )
    region: StringProperty(name="Region", description=REGION, options={"SKIP_SAVE"})

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        owner = context.view_layer.objects.active
        recipe, settings, region = (
            self.read_recipe(context, owner, is_click),
            get_result(owner).texcore,
            None,
        )
        if self.use_region or self.region:
            uv_map = "" if self.region else owner.texcore.uv_map
            region = RerollRegion(_choose_region(owner, self.region), uv_map, settings.roll + 1)
        elif "seed" not in recipe.given:
            recipe.change(seed=(recipe.seed + 1) % SEEDS)
        return GrowJob(owner, recipe, settings.size, keeps_target=True, region=region).run()


class TEXCORE_OT_heal(OnMesh, JobOperator, bpy.types.Operator):
    """Regrow the painted region of the active material's textures from their surroundings"""

    bl_idname = "texcore.heal"
    bl_label = "Heal"

    region: StringProperty(name="Region", description=REGION, options={"SKIP_SAVE"})
    seed: make_property(SEED)
    structure: make_structure_property()

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        owner = context.view_layer.objects.active
        structure = self.get_argument(owner.texcore, "structure", is_click).lower()
        options = Options(seed=self.seed, structure=structure)
        return healing.heal(Ref(owner), _choose_region(owner, self.region), options)


class TEXCORE_OT_paint_region(OnMesh, bpy.types.Operator):
    """Paint over what should be healed or re-rolled"""

    bl_idname = "texcore.paint_region"
    bl_label = "Paint Region"
    bl_options = {"UNDO"}

    clear: BoolProperty(name="Clear", description="Start a new region", options={"SKIP_SAVE"})

    def execute(self, context: bpy.types.Context) -> set:
        owner = context.view_layer.objects.active
        if self.clear:
            owner.texcore.image = None
        try:
            painting.paint_region(owner)
        except TexcoreError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}


class TEXCORE_OT_stop_painting(OnMesh, bpy.types.Operator):
    """Go back to Object Mode"""

    bl_idname = "texcore.stop_painting"
    bl_label = "Done Painting"
    bl_options = {"UNDO"}

    def execute(self, context: bpy.types.Context) -> set:
        painting.stop(context.view_layer.objects.active)
        return {"FINISHED"}


class TEXCORE_OT_revert(bpy.types.Operator):
    """Give the selected meshes back the materials and UV maps they had before Synthesize or Bake"""

    bl_idname = "texcore.revert"
    bl_label = "Revert"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("No selected mesh has been synthesized or baked")
        return any(map(reverting.can_revert, list_selected_meshes(context)))

    def execute(self, context: bpy.types.Context) -> set:
        runner.cancel()
        owners = [owner for owner in list_selected_meshes(context) if reverting.can_revert(owner)]
        active = context.view_layer.objects.active
        if active in owners and active.mode == "TEXTURE_PAINT" and brushes.is_held():
            painting.stop(active)
        try:
            with meshes.use_object_mode(owners[0]):
                notes = reverting.revert(owners)
        except TexcoreError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        windows.redraw()
        if notes:
            self.report({"WARNING"}, " ".join(notes))
        return {"FINISHED"}


class TEXCORE_OT_pick_value(bpy.types.Operator):
    """Paint with this degree of weathering"""

    bl_idname = "texcore.pick_value"
    bl_label = "Pick Value"
    bl_options = {"INTERNAL"}

    value: FloatProperty(name="Value", description="0 is clean and 1 is weathered", min=0, max=1)

    def execute(self, context: bpy.types.Context) -> set:
        brushes.set_value(self.value)
        return {"FINISHED"}


def list_selected_meshes(context: bpy.types.Context) -> list[bpy.types.Object]:
    """List the local ones: the active one first, and then by name."""
    objects = context.view_layer.objects
    chosen = [objects.active, *sorted(objects.selected, key=lambda owner: owner.name)]
    return [owner for owner in dict.fromkeys(chosen) if owner and _is_local_mesh(owner)]


def _is_local_mesh(owner: bpy.types.Object) -> bool:
    return owner.type == "MESH" and not (owner.library or owner.data.library)


def _choose_region(owner: bpy.types.Object, name: str) -> Ref[bpy.types.Image]:
    image = images.find_or_load(name) if name else owner.texcore.image
    if image is None:
        raise TexcoreError("There is no region yet. Press Paint Region, and paint one.")
    return Ref(image)


CLASSES = (
    TEXCORE_OT_synthesize,
    TEXCORE_OT_paint_control,
    TEXCORE_OT_reroll,
    TEXCORE_OT_heal,
    TEXCORE_OT_paint_region,
    TEXCORE_OT_stop_painting,
    TEXCORE_OT_revert,
    TEXCORE_OT_pick_value,
)
