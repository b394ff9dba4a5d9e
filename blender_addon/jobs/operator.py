"""The base of every operator that computes."""

from typing import TYPE_CHECKING, Any

import bpy

from texcore import TexcoreError

from ..bridge import windows
from . import runner

if TYPE_CHECKING:
    Mixin = bpy.types.Operator
else:  # Blender takes properties only from those bases that are not its own types
    Mixin = object


class JobOperator(Mixin):
    """A click starts a job and returns. A script's call blocks until the job is done.

    The step to undo is pushed when the job ends, so these operators do not ask for one.
    """

    def make_task(self, context: bpy.types.Context, is_click: bool) -> runner.Task:
        """Read the arguments now, since the operator will be gone before the task ends."""
        raise NotImplementedError

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set:
        try:
            runner.start(runner.QueuedJob(self.bl_label, self.make_task(context, is_click=True)))
        except TexcoreError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}

    def execute(self, context: bpy.types.Context) -> set:
        try:
            runner.finish()
            notes = runner.run(self.make_task(context, is_click=False))
        except TexcoreError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        windows.push_undo(self.bl_label)
        if notes:
            self.report({"WARNING"}, " ".join(notes))
        return {"FINISHED"}

    def get_argument(self, panel: bpy.types.PropertyGroup, name: str, is_click: bool) -> Any:
        """Return an argument. A click takes from the panel what it does not give."""
        return getattr(panel if is_click and name not in self.list_given() else self, name)

    def list_given(self) -> dict:
        """Return the arguments of this very call."""
        names = (name for name in self.properties.bl_rna.properties.keys() if name != "rna_type")  # noqa: SIM118
        return {
            name: getattr(self, name)
            for name in names
            if self.properties.is_property_set(name, ghost=False)
        }
