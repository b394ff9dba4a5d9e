# mypy: disable-error-code="valid-type"
"""The Export panel's buttons, which scripts call too."""

import bpy
from bpy.props import BoolProperty, StringProperty

from texcore import TexcoreError

from ..bridge import images
from ..bridge.refs import Ref
from ..jobs.operator import JobOperator
from ..jobs.runner import Task
from ..layers import flattening
from ..surface.operators import list_selected_meshes
from . import baking, writing
from .properties import BakeProperties, ExportProperties

HIDDEN = {"HIDDEN", "SKIP_SAVE"}


class _OnAsset(JobOperator):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Select a mesh that is not linked from another file")
        return bool(list_selected_meshes(context))


class TEXCORE_OT_export_maps(ExportProperties, _OnAsset, bpy.types.Operator):
    """Write each material of the selected meshes, with its layers, as an engine's texture set"""

    bl_idname = "texcore.export_maps"
    bl_label = "Export Maps"

    # Blender's file browser goes by these names.
    directory: StringProperty(
        name="Directory", description="The folder chosen", subtype="DIR_PATH", options=HIDDEN
    )
    filter_folder: BoolProperty(
        name="Folders", description="Show folders", default=True, options=HIDDEN
    )

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set:
        panel = context.scene.texcore_export
        if self.get_argument(panel, "folder", is_click=True):
            return super().invoke(context, event)
        for name in ("preset", "resolution", "masks", "tiles"):  # which the browser shows
            setattr(self, name, self.get_argument(panel, name, is_click=True))
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.use_property_split = True
        for name in ("preset", "masks"):
            self.layout.prop(self, name)

    def execute(self, context: bpy.types.Context) -> set:
        if not self.directory:
            return super().execute(context)
        panel = context.scene.texcore_export
        panel.folder = self.folder = self.directory
        panel.preset, panel.masks = self.preset, self.masks
        return super().execute(context) if bpy.app.background else super().invoke(context, None)

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        panel = context.scene.texcore_export
        folder, *settings = (
            self.get_argument(panel, name, is_click)
            for name in ("folder", "preset", "resolution", "masks", "tiles")
        )
        if not (folder := folder or panel.folder):
            raise TexcoreError("Give the folder that the maps should go to.")
        parts = [Ref(part) for part in flattening.list_parts(list_selected_meshes(context))]
        return writing.export_maps(parts, images.check_folder(folder), *settings)


class TEXCORE_OT_bake(BakeProperties, _OnAsset, bpy.types.Operator):
    """Flatten each material of the selected meshes, with its layers, into one for any exporter"""

    bl_idname = "texcore.bake"
    bl_label = "Bake"

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        parts = flattening.list_parts(list_selected_meshes(context))
        # Slots and UV maps belong to the mesh, so its other objects that look alike change too.
        looks = set(map(baking.describe_look, parts))
        parts += [
            o for o in context.scene.objects if baking.describe_look(o) in looks and o not in parts
        ]
        resolution = self.get_argument(context.scene.texcore_export, "resolution", is_click)
        return baking.bake([Ref(part) for part in parts if not part.library], resolution)


CLASSES = (TEXCORE_OT_export_maps, TEXCORE_OT_bake)
