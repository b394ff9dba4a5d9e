# mypy: disable-error-code="valid-type"
"""The buttons that re-skin an image, bend it along a flow, or rebuild it. Scripts call them too."""

import bpy
from bpy.props import StringProperty

from texcore import TexcoreError
from texcore.affine import Laying

from ..bridge import images
from ..bridge.refs import Ref
from ..editor import image_jobs
from ..jobs.runner import Task
from .affine_properties import FlowProperties, RebuildProperties, ReskinProperties
from .operators import OnImage

BY_NAME = "An image's name or path"
OF_PATCHES = ("matching", "seams", "patch", "prototype")


class _Tool(OnImage):
    def read_laying(
        self, context: bpy.types.Context, panel: bpy.types.PropertyGroup, is_click: bool
    ) -> Laying:
        is_hidden = is_click and self.get_argument(panel, "method", is_click) == "GROW"
        names = ("method", "scale", "angle", *(() if is_hidden else OF_PATCHES))
        return Laying(
            **self.read_arguments(panel, is_click, *names), **self.read_seed(context, is_click)
        )

    def read_paths(self, panel: bpy.types.PropertyGroup, is_click: bool, *names: str) -> dict:
        given = {name: self.get_argument(panel, name, is_click) for name in names}
        return {name: images.check_folder(path, "model") for name, path in given.items() if path}


class TEXCORE_OT_reskin_image(ReskinProperties, _Tool, bpy.types.Operator):
    """Make a copy in another texture, which follows this image's flow and shading"""

    bl_idname = "texcore.reskin_image"
    bl_label = "Re-skin"

    texture: StringProperty(name="Texture", description=BY_NAME)
    mask: StringProperty(name="Mask", description=f"{BY_NAME}, white where the texture goes")

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        panel = context.scene.texcore_affine.reskin
        if not (texture := self.get_argument(panel, "texture", is_click)):
            raise TexcoreError("Choose a texture first: the image's new skin.")
        skin = Ref(images.find_or_load(texture) if isinstance(texture, str) else texture)
        arguments = self.read_arguments(
            panel, is_click, "keep", "blur", "pattern", "smoothing", "refit", "even"
        )
        arguments |= self.read_image_argument(panel, "mask", is_click) | self.read_paths(
            panel, is_click, "model", "save_model"
        )
        arguments["laying"] = laying = self.read_laying(context, panel, is_click)
        arguments["refit"] &= not (is_click and laying.method == "grow")
        task = self.make_tool_task(context, is_click, "affine.transfer", "reskinned", arguments)
        return _read_texture_then(
            task, arguments, skin, self.read_setting(context, "siblings", is_click)
        )


def _read_texture_then(
    task: Task, arguments: dict, skin: Ref[bpy.types.Image], siblings: bool
) -> Task:
    """Read the texture's maps into the arguments, and then run the task that holds those."""
    arguments["texture"], _, _ = yield from image_jobs.read_set(
        skin.get(), images.read(skin.get()), siblings
    )
    return (yield from task)


class TEXCORE_OT_flow_image(FlowProperties, _Tool, bpy.types.Operator):
    """Make a new image in which this texture runs along a flow"""

    bl_idname = "texcore.flow_image"
    bl_label = "Lay Along Flow"

    flow_map: StringProperty(name="Flow Map", description=BY_NAME)

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        panel = context.scene.texcore_affine.flow
        arguments = self.read_arguments(panel, is_click, "field", "amount", "size", "even")
        if not is_click and "field" not in self.list_given():
            arguments["field"] = "map" if self.flow_map else "model" if self.model else "swirl"
        if (kind := arguments["field"]) in ("map", "model"):
            given = (
                self.read_image_argument(panel, "flow_map", is_click)
                if kind == "map"
                else self.read_paths(panel, is_click, "model")
            )
            if not given:
                raise TexcoreError(f"Choose the {kind} first, or another flow.")
            (arguments["field"],) = given.values()
        arguments["laying"] = self.read_laying(context, panel, is_click)
        return self.make_tool_task(context, is_click, "affine.flow", "flowing", arguments)


class TEXCORE_OT_rebuild_image(RebuildProperties, _Tool, bpy.types.Operator):
    """Make this image anew from one of its patches, and measure how near that comes"""

    bl_idname = "texcore.rebuild_image"
    bl_label = "Rebuild"

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        panel = context.scene.texcore_affine.rebuild
        arguments = self.read_arguments(panel, is_click, "lowpass", "color", *OF_PATCHES)
        arguments |= self.read_paths(panel, is_click, "model", "save_model") | self.read_seed(
            context, is_click
        )
        return self.make_tool_task(context, is_click, "affine.rebuild", "rebuilt", arguments)


CLASSES = (TEXCORE_OT_reskin_image, TEXCORE_OT_flow_image, TEXCORE_OT_rebuild_image)
