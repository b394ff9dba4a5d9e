# mypy: disable-error-code="valid-type"
"""The buttons that work on an image's pattern. Scripts call them too."""

from typing import Any

import bpy
from bpy.props import (
    StringProperty,
)

from texcore import TexcoreError

from ..bridge import windows
from ..bridge.refs import Ref
from ..editor import image_jobs
from ..editor.arguments import choose_image
from ..jobs.runner import Task
from .operators import OnImage
from .pattern_properties import (
    CentreProperty,
    FilterProperties,
    OrderProperty,
    PerspectiveProperty,
    PerturbProperties,
    SignalProperties,
    SizeProperty,
    StiffnessProperty,
    SymmetryProperties,
    TileProperties,
)
from .properties import EvenProperty, StructureProperty


class _Tool(OnImage):
    def read_arguments(
        self, panel: bpy.types.PropertyGroup, is_click: bool, *names: str
    ) -> dict[str, Any]:
        """Read the settings. A click leaves out those that the panel hides."""
        arguments = super().read_arguments(panel, is_click, *names)
        symmetry = arguments.get("symmetry")
        is_hidden = {
            "order": symmetry != "rotation",
            "centre": symmetry == "translation",
            "size": arguments.get("method") == "warp",
        }
        return {name: v for name, v in arguments.items() if not (is_click and is_hidden.get(name))}


PERTURBING = ("size", "method", "scale", "strength", "patch", "stiffness", "even")


class TEXCORE_OT_make_tileable(
    TileProperties, SizeProperty, StructureProperty, _Tool, bpy.types.Operator
):
    """Make a copy that wraps round, and whose rows carry on across its borders"""

    bl_idname = "texcore.make_tileable"
    bl_label = "Make Tileable"

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        arguments = self.read_arguments(
            context.scene.texcore_pattern.tile, is_click, "size", "method", "even"
        )
        arguments |= self.read_arguments(context.scene.texcore_image, is_click, "seed", "structure")
        return _show_repeated_after(
            self.make_tool_task(context, is_click, "symmetry.tile", "tileable", arguments), is_click
        )


def _show_repeated_after(task: Task, is_click: bool) -> Task:
    notes = yield from task
    if is_click:
        windows.show_three_by_three()
    return notes


class TEXCORE_OT_transfer_pattern(
    SizeProperty, PerturbProperties, SymmetryProperties, _Tool, bpy.types.Operator
):
    """Make a copy that has the pattern of another image or a sketch"""

    bl_idname = "texcore.transfer_pattern"
    bl_label = "Transfer Pattern"

    pattern: StringProperty(name="Pattern", description="An image's name or path")

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        panel = context.scene.texcore_pattern.transfer
        arguments = self.read_arguments(panel, is_click, *PERTURBING, "symmetry", "centre")
        if not (pattern := self.read_image_argument(panel, "pattern", is_click)):
            raise TexcoreError("Choose a pattern first: an image, or a sketch.")
        arguments |= pattern | self.read_seed(context, is_click)
        return self.make_tool_task(context, is_click, "symmetry.transfer", "patterned", arguments)


class TEXCORE_OT_filter_pattern(
    FilterProperties, SizeProperty, PerturbProperties, _Tool, bpy.types.Operator
):
    """Make a copy whose pattern is changed, and whose fine detail is not"""

    bl_idname = "texcore.filter_pattern"
    bl_label = "Filter Pattern"

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        names = (*PERTURBING, *FilterProperties.__annotations__)
        arguments = self.read_arguments(context.scene.texcore_pattern.filter, is_click, *names)
        arguments |= self.read_seed(context, is_click)
        return self.make_tool_task(
            context, is_click, "symmetry.filter_pattern", "filtered", arguments
        )


class TEXCORE_OT_symmetrize_image(
    SymmetryProperties,
    SignalProperties,
    OrderProperty,
    StiffnessProperty,
    _Tool,
    bpy.types.Operator,
):
    """Make a copy that is warped until the symmetry that it nearly has is exact"""

    bl_idname = "texcore.symmetrize_image"
    bl_label = "Symmetrize"

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        names = ("symmetry", "centre", "order", "signal", "stiffness", "even")
        arguments = self.read_arguments(context.scene.texcore_pattern.symmetrize, is_click, *names)
        return self.make_tool_task(context, is_click, "symmetry.symmetrize", "symmetric", arguments)


class TEXCORE_OT_show_symmetry(SymmetryProperties, SignalProperties, _Tool, bpy.types.Operator):
    """Draw how well the image matches itself under each shift, turn or mirror"""

    bl_idname = "texcore.show_symmetry"
    bl_label = "Show"

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        names = ("symmetry", "centre", "signal", "even")
        arguments = self.read_arguments(context.scene.texcore_pattern.symmetrize, is_click, *names)
        return image_jobs.run_tool(
            "symmetry.show", Ref(choose_image(context, self.image)), False, "symmetry", arguments
        )


class TEXCORE_OT_undistort_image(
    CentreProperty, PerspectiveProperty, EvenProperty, _Tool, bpy.types.Operator
):
    """Make a copy of a photo of a regular pattern, without its lens's distortion"""

    bl_idname = "texcore.undistort_image"
    bl_label = "Undistort"

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        panel = context.scene.texcore_pattern.undistort
        arguments = self.read_arguments(panel, is_click, "centre", "perspective", "even")
        return self.make_tool_task(
            context, is_click, "symmetry.undistort", "undistorted", arguments
        )


CLASSES = (
    TEXCORE_OT_make_tileable,
    TEXCORE_OT_transfer_pattern,
    TEXCORE_OT_filter_pattern,
    TEXCORE_OT_symmetrize_image,
    TEXCORE_OT_show_symmetry,
    TEXCORE_OT_undistort_image,
)
