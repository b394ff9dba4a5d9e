"""The Synthesize operator."""

import bpy

from texcore import TexcoreError

from .properties import Settings


class TEXCORE_OT_synthesize(Settings, bpy.types.Operator):
    """Grow the exemplar over the active mesh, and give the mesh a new material that shows it"""

    bl_idname = "texcore.synthesize"
    bl_label = "Synthesize"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        owner = context.active_object
        if owner is None or owner.type != "MESH":
            cls.poll_message_set("Select a mesh")
            return False
        cls.poll_message_set("The mesh is linked from another file. Make it local")
        return not (owner.library or owner.data.library)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set:
        """A click takes the panel's settings; a script's call takes only its own arguments."""
        for name in Settings.__annotations__:
            if not self.properties.is_property_set(name, ghost=False):
                setattr(self, name, getattr(context.scene.texcore, name))
        return self.execute(context)

    def execute(self, context: bpy.types.Context) -> set:
        from .synthesis import texture_object

        manager = context.window_manager
        manager.progress_begin(0, 1)
        try:
            notes = texture_object(context, self, lambda done, _: manager.progress_update(done))
        except TexcoreError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        finally:
            manager.progress_end()
        _reveal_textures(context)
        self.report({"WARNING" if notes else "INFO"}, " ".join(notes) or "The material is ready")
        return {"FINISHED"}


def _reveal_textures(context: bpy.types.Context) -> None:
    """In Solid shading the result would look like nothing had happened."""
    view = context.space_data
    if isinstance(view, bpy.types.SpaceView3D) and view.shading.type == "SOLID":
        view.shading.color_type = "TEXTURE"
