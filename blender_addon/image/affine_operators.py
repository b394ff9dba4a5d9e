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
from .affine_properties import Flowing, Rebuilding, Reskinning
from .operators import OnImage

BY_NAME = "An image's name or path"
OF_PATCHES = ("matching", "seams", "patch", "prototype")


class _Tool(OnImage):
    def laying(
        self, context: bpy.types.Context, panel: bpy.types.PropertyGroup, is_click: bool
    ) -> Laying:
        is_hidden = is_click and self.given_or(panel, "method", is_click) == "GROW"
        names = ("method", "scale", "angle", *(() if is_hidden else OF_PATCHES))
        return Laying(**self.wishes(panel, is_click, *names), **self.seed_of(context, is_click))

    def paths(self, panel: bpy.types.PropertyGroup, is_click: bool, *names: str) -> dict:
        given = {name: self.given_or(panel, name, is_click) for name in names}
        return {name: images.folder_at(path, "model") for name, path in given.items() if path}


class TEXCORE_OT_reskin_image(Reskinning, _Tool, bpy.types.Operator):
    """Make a copy in another texture, which follows this image's flow and shading"""

    bl_idname = "texcore.reskin_image"
    bl_label = "Re-skin"

    texture: StringProperty(name="Texture", description=BY_NAME)
    mask: StringProperty(name="Mask", description=f"{BY_NAME}, white where the texture goes")

    def task(self, context: bpy.types.Context, is_click: bool) -> Task:
        panel = context.scene.texcore_affine.reskin
        if not (texture := self.given_or(panel, "texture", is_click)):
            raise TexcoreError("Choose a texture first: the image's new skin.")
        skin = Ref(images.named(texture) if isinstance(texture, str) else texture)
        wishes = self.wishes(panel, is_click, "keep", "blur", "pattern", "smoothing", "refit")
        wishes |= self.picture(panel, "mask", is_click) | self.paths(
            panel, is_click, "model", "save_model"
        )
        wishes["laying"] = laying = self.laying(context, panel, is_click)
        wishes["refit"] &= not (is_click and laying.method == "grow")
        task = self.running(context, is_click, "affine.transfer", "reskinned", wishes)
        return _with_texture(task, wishes, skin, self.setting(context, "siblings", is_click))


def _with_texture(task: Task, wishes: dict, skin: Ref[bpy.types.Image], siblings: bool) -> Task:
    """Read the texture's maps into the wishes, and then run the task that holds those."""
    wishes["texture"], _, _ = yield from image_jobs.with_its_set(
        skin.get(), images.read(skin.get()), siblings
    )
    return (yield from task)


class TEXCORE_OT_flow_image(Flowing, _Tool, bpy.types.Operator):
    """Make a new image in which this texture runs along a flow"""

    bl_idname = "texcore.flow_image"
    bl_label = "Lay Along Flow"

    flow_map: StringProperty(name="Flow Map", description=BY_NAME)

    def task(self, context: bpy.types.Context, is_click: bool) -> Task:
        panel = context.scene.texcore_affine.flow
        wishes = self.wishes(panel, is_click, "field", "amount", "size")
        if not is_click and "field" not in self.given():
            wishes["field"] = "map" if self.flow_map else "model" if self.model else "swirl"
        if (kind := wishes["field"]) in ("map", "model"):
            given = (
                self.picture(panel, "flow_map", is_click)
                if kind == "map"
                else self.paths(panel, is_click, "model")
            )
            if not given:
                raise TexcoreError(f"Choose the {kind} first, or another flow.")
            (wishes["field"],) = given.values()
        wishes["laying"] = self.laying(context, panel, is_click)
        return self.running(context, is_click, "affine.flow", "flowing", wishes)


class TEXCORE_OT_rebuild_image(Rebuilding, _Tool, bpy.types.Operator):
    """Make this image anew from one of its patches, and measure how near that comes"""

    bl_idname = "texcore.rebuild_image"
    bl_label = "Rebuild"

    def task(self, context: bpy.types.Context, is_click: bool) -> Task:
        panel = context.scene.texcore_affine.rebuild
        wishes = self.wishes(panel, is_click, "lowpass", "color", *OF_PATCHES)
        wishes |= self.paths(panel, is_click, "model", "save_model") | self.seed_of(
            context, is_click
        )
        return self.running(context, is_click, "affine.rebuild", "rebuilt", wishes)


CLASSES = (TEXCORE_OT_reskin_image, TEXCORE_OT_flow_image, TEXCORE_OT_rebuild_image)
