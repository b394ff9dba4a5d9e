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
    Centred,
    Filtering,
    Measuring,
    Ordered,
    Perspective,
    Perturbing,
    Sized,
    Stiff,
    Symmetric,
    Tiling,
)


class _Tool(OnImage):
    def wishes(self, panel: bpy.types.PropertyGroup, is_click: bool, *names: str) -> dict[str, Any]:
        """A click leaves out the settings that the panel hides."""
        wishes = super().wishes(panel, is_click, *names)
        symmetry = wishes.get("symmetry")
        is_hidden = {
            "order": symmetry != "rotation",
            "centre": symmetry == "translation",
            "size": wishes.get("method") == "warp",
        }
        return {name: v for name, v in wishes.items() if not (is_click and is_hidden.get(name))}


PERTURBING = ("size", "method", "scale", "strength", "patch", "stiffness")


class TEXCORE_OT_make_tileable(Tiling, Sized, _Tool, bpy.types.Operator):
    """Make a copy that wraps round, and whose rows carry on across its borders"""

    bl_idname = "texcore.make_tileable"
    bl_label = "Make Tileable"

    def task(self, context: bpy.types.Context, is_click: bool) -> Task:
        wishes = self.wishes(context.scene.texcore_pattern.tile, is_click, "size", "method", "even")
        wishes |= self.seed_of(context, is_click)
        return _then_repeated(
            self.running(context, is_click, "symmetry.tile", "tileable", wishes), is_click
        )


def _then_repeated(task: Task, is_click: bool) -> Task:
    notes = yield from task
    if is_click:
        windows.show_three_by_three()
    return notes


class TEXCORE_OT_transfer_pattern(Sized, Perturbing, Symmetric, _Tool, bpy.types.Operator):
    """Make a copy that has the pattern of another image or a sketch"""

    bl_idname = "texcore.transfer_pattern"
    bl_label = "Transfer Pattern"

    pattern: StringProperty(name="Pattern", description="An image's name or path")

    def task(self, context: bpy.types.Context, is_click: bool) -> Task:
        panel = context.scene.texcore_pattern.transfer
        wishes = self.wishes(panel, is_click, *PERTURBING, "symmetry", "centre")
        if not (pattern := self.picture(panel, "pattern", is_click)):
            raise TexcoreError("Choose a pattern first: an image, or a sketch.")
        wishes |= pattern | self.seed_of(context, is_click)
        return self.running(context, is_click, "symmetry.transfer", "patterned", wishes)


class TEXCORE_OT_filter_pattern(Filtering, Sized, Perturbing, _Tool, bpy.types.Operator):
    """Make a copy whose pattern is changed, and whose fine detail is not"""

    bl_idname = "texcore.filter_pattern"
    bl_label = "Filter Pattern"

    def task(self, context: bpy.types.Context, is_click: bool) -> Task:
        names = (*PERTURBING, *Filtering.__annotations__)
        wishes = self.wishes(context.scene.texcore_pattern.filter, is_click, *names)
        wishes |= self.seed_of(context, is_click)
        return self.running(context, is_click, "symmetry.filter_pattern", "filtered", wishes)


class TEXCORE_OT_symmetrize_image(Symmetric, Measuring, Ordered, Stiff, _Tool, bpy.types.Operator):
    """Make a copy that is warped until the symmetry that it nearly has is exact"""

    bl_idname = "texcore.symmetrize_image"
    bl_label = "Symmetrize"

    def task(self, context: bpy.types.Context, is_click: bool) -> Task:
        names = ("symmetry", "centre", "order", "signal", "stiffness")
        wishes = self.wishes(context.scene.texcore_pattern.symmetrize, is_click, *names)
        return self.running(context, is_click, "symmetry.symmetrize", "symmetric", wishes)


class TEXCORE_OT_show_symmetry(Symmetric, Measuring, _Tool, bpy.types.Operator):
    """Draw how well the image matches itself under each shift, turn or mirror"""

    bl_idname = "texcore.show_symmetry"
    bl_label = "Show"

    def task(self, context: bpy.types.Context, is_click: bool) -> Task:
        names = ("symmetry", "centre", "signal")
        wishes = self.wishes(context.scene.texcore_pattern.symmetrize, is_click, *names)
        return image_jobs.make(
            "symmetry.show", Ref(choose_image(context, self.image)), False, "symmetry", wishes
        )


class TEXCORE_OT_undistort_image(Centred, Perspective, _Tool, bpy.types.Operator):
    """Make a copy of a photo of a regular pattern, without its lens's distortion"""

    bl_idname = "texcore.undistort_image"
    bl_label = "Undistort"

    def task(self, context: bpy.types.Context, is_click: bool) -> Task:
        panel = context.scene.texcore_pattern.undistort
        wishes = self.wishes(panel, is_click, "centre", "perspective")
        return self.running(context, is_click, "symmetry.undistort", "undistorted", wishes)


CLASSES = (
    TEXCORE_OT_make_tileable,
    TEXCORE_OT_transfer_pattern,
    TEXCORE_OT_filter_pattern,
    TEXCORE_OT_symmetrize_image,
    TEXCORE_OT_show_symmetry,
    TEXCORE_OT_undistort_image,
)
