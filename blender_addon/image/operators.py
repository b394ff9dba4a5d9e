# mypy: disable-error-code="valid-type"
"""The Image Editor panel's buttons, which scripts call too."""

import math
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolVectorProperty, StringProperty

from texcore import Options, TexcoreError

from ..bridge import brushes, images
from ..bridge.refs import Ref
from ..editor import image_jobs, sets
from ..editor.arguments import IMAGE, choose_image, get_shown
from ..jobs.operator import JobOperator
from ..jobs.runner import Task
from .properties import FILL_TILE, EngineProperties, SharedImageProperties, SynthesisProperties


class OnImage(SharedImageProperties, JobOperator):
    image: StringProperty(**IMAGE)

    def read_setting(self, context: bpy.types.Context, name: str, is_click: bool) -> Any:
        return self.get_argument(context.scene.texcore_image, name, is_click)

    def read_arguments(
        self, panel: bpy.types.PropertyGroup, is_click: bool, *names: str
    ) -> dict[str, Any]:
        """Read settings as the package takes them. Some have a default, which 0 asks for."""
        values = {}
        for name in names:
            value = self.get_argument(panel, name, is_click)
            if name in ("size", "centre", "prototype"):
                value = value[:] if any(value) else None
            elif name in ("rotation", "angle"):
                value = round(math.degrees(value), 3)
            elif isinstance(value, float):
                value = float(f"{value:.6g}")  # Blender's 0.1 is not quite Python's
            if name in ("patch", "order", "scale", "blur"):
                value = value or None
            values[name] = value.lower() if isinstance(value, str) else value
        return values

    def read_seed(self, context: bpy.types.Context, is_click: bool) -> dict:
        return {"seed": self.read_setting(context, "seed", is_click)}

    def read_image_argument(
        self, panel: bpy.types.PropertyGroup, name: str, is_click: bool
    ) -> dict:
        """Return an image setting as an argument, or none."""
        found = self.get_argument(panel, name, is_click)
        if not found:
            return {}
        return {name: images.read_named(found) if isinstance(found, str) else images.read(found)}

    def make_tool_task(
        self, context: bpy.types.Context, is_click: bool, verb: str, word: str, values: dict
    ) -> Task:
        image, siblings = (
            choose_image(context, self.image),
            self.read_setting(context, "siblings", is_click),
        )
        return image_jobs.run_tool(verb, Ref(image), siblings, word, values)

    def make_engine_task(
        self, context: bpy.types.Context, is_click: bool, verb: str, word: str, **arguments: Any
    ) -> Task:
        """Make the task for one of the main engine's verbs, which take `Options`."""
        arguments["options"] = Options(
            **self.read_arguments(
                context.scene.texcore_image, is_click, "seed", "quality", "structure"
            )
        )
        return self.make_tool_task(context, is_click, verb, word, arguments)


class TEXCORE_OT_synthesize_image(SynthesisProperties, OnImage, bpy.types.Operator):
    """Grow a new image of any size from this one"""

    bl_idname = "texcore.synthesize_image"
    bl_label = "Synthesize"

    control: StringProperty(
        name="Control", description="An image's name or path, white where to weather"
    )

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        size, tile = (
            tuple(self.read_setting(context, name, is_click)) for name in ("size", "tile")
        )
        control = self.read_image_argument(context.scene.texcore_image, "control", is_click)
        even = self.read_setting(context, "even", is_click)
        return self.make_engine_task(
            context, is_click, "synthesize", "grown", size=size, tile=tile, even=even, **control
        )


class TEXCORE_OT_fill_hole(EngineProperties, OnImage, bpy.types.Operator):
    """Make a copy in which the holes are regrown from what lies round them"""

    bl_idname = "texcore.fill_hole"
    bl_label = "Fill Hole"

    mask: StringProperty(
        name="Mask",
        description="An image's name or path, marking the holes. By default, what is transparent",
    )
    tile: BoolVectorProperty(**FILL_TILE, options={"SKIP_SAVE"})

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        panel = context.scene.texcore_image
        tile = panel.fill_tile if is_click and "tile" not in self.list_given() else self.tile
        even = panel.fill_even if is_click and "even" not in self.list_given() else self.even
        mask = self.read_image_argument(panel, "mask", is_click)
        return self.make_engine_task(
            context, is_click, "fill", "filled", tile=tuple(tile), even=even, **mask
        )


class TEXCORE_OT_mark_hole(bpy.types.Operator):
    """Erase what should be filled in, on a copy of the image"""

    bl_idname = "texcore.mark_hole"
    bl_label = "Mark Hole"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Open an image first")
        return get_shown(context) is not None

    def execute(self, context: bpy.types.Context) -> set:
        editor, image = context.space_data, get_shown(context)
        if image.get(sets.ORIGIN) is None:
            try:
                editor.image = images.duplicate(image, f"{Path(image.name).stem} marked")
            except TexcoreError as error:
                self.report({"ERROR"}, str(error))
                return {"CANCELLED"}
            editor.image[sets.ORIGIN] = image.filepath
        editor.mode, editor.display_channels = "PAINT", "COLOR_ALPHA"
        brushes.activate_own_brush("ERASE_ALPHA")
        return {"FINISHED"}


CLASSES = (
    TEXCORE_OT_synthesize_image,
    TEXCORE_OT_fill_hole,
    TEXCORE_OT_mark_hole,
)
