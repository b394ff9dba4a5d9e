# mypy: disable-error-code="valid-type"
"""The Splice panel's buttons, which scripts call too."""

import json

import bpy
import numpy as np
from bpy.props import EnumProperty, FloatVectorProperty, StringProperty

from texcore import TexcoreError
from texcore._storage.text import parse_strokes
from texcore.splicing.options import POINT_SUFFIXES

from ..bridge import guides, images, meshes
from ..bridge.refs import Ref
from ..editor.arguments import IMAGE, SiblingsProperty, choose_image
from ..editor.sets import name_set
from ..jobs.operator import JobOperator
from ..jobs.runner import Task
from ..properties import make_items
from . import tasks
from .properties import ArrangeProperties, FindProperties, textures

ONCE = {"SKIP_SAVE"}
FIRST_JITTER = 0.5  # for a click with nothing set, which would otherwise change nothing
ACTIONS = {"move": "Move the nearest element", "add": "Add one", "remove": "Remove the nearest"}
LIBRARY: dict = {
    "name": "Library",
    "description": "A folder. By default the one in the preferences",
    "options": ONCE,
}


class _OnTexture(SiblingsProperty, JobOperator):
    image: StringProperty(**IMAGE)

    def choose_source(self, context: bpy.types.Context) -> bpy.types.Image:
        """Choose the image, or for a result the texture that it came from."""
        image = choose_image(context, self.image)
        material = image.texcore_textons.material
        return (material and material.texcore_splice.source) or image

    def has_siblings(self, context: bpy.types.Context, is_click: bool) -> bool:
        return self.get_argument(context.scene.texcore_image, "siblings", is_click)


class TEXCORE_OT_find_textons(FindProperties, _OnTexture, bpy.types.Operator):
    """Find the image's repeated elements afresh"""

    bl_idname = "texcore.find_textons"
    bl_label = "Find Elements"

    mark: FloatVectorProperty(
        name="Mark", description="Left, top, right and bottom of one element", size=4, options=ONCE
    )
    foreground: StringProperty(
        name="Foreground", description="Scribbles over elements, as X,Y,X,Y,...;...", options=ONCE
    )
    background: StringProperty(
        name="Background", description="Scribbles over what is none", options=ONCE
    )

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        image, panel = self.choose_source(context), context.scene.texcore_splice
        tag = self.get_argument(panel, "tag", is_click).lower()
        marks = {
            "texton": self.mark[:] if any(self.mark) else None,
            "tag": None if tag == "auto" else tag,
        }
        for name in ("foreground", "background"):
            marks[name] = [own.tolist() for own in parse_strokes(getattr(self, name))]
        if is_click and panel.scribbles != "NONE" and context.area.type == "IMAGE_EDITOR":
            marks = json.loads(image.texcore_textons.marks or "{}") | {"tag": marks["tag"]}
            marks[panel.scribbles.lower()] = [
                own.tolist() for own in guides.read_image_strokes(context.space_data)
            ]
        return tasks.find(Ref(image), marks, self.has_siblings(context, is_click))


class TEXCORE_OT_splice(ArrangeProperties, _OnTexture, bpy.types.Operator):
    """Make a material with this image's elements in another arrangement"""

    bl_idname = "texcore.splice"
    bl_label = "Splice"

    layout_image: StringProperty(
        name="Layout", description="An image's name or path, or a file of points", options=ONCE
    )
    layout_mesh: StringProperty(
        name="Vertices", description="The name of a mesh object", options=ONCE
    )

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        panel = context.scene.texcore_splice
        if is_click and not self.list_given() and _is_unarranged(panel):
            panel.jitter = FIRST_JITTER
        settings = {
            name: self.get_argument(panel, name, is_click)
            for name in ArrangeProperties.__annotations__
        }
        settings["lattice"] = None if settings["lattice"] == "NONE" else settings["lattice"].lower()
        image, mesh = (
            self.get_argument(panel, name, is_click) for name in ("layout_image", "layout_mesh")
        )
        return tasks.splice(
            Ref(self.choose_source(context)),
            _read_distribution(image, mesh),
            settings,
            self.has_siblings(context, is_click),
        )


def _is_unarranged(panel: bpy.types.PropertyGroup) -> bool:
    """Whether the panel asks for the image as it is. It does not once the scatter has been set."""
    has_layout = panel.layout_image or panel.layout_mesh or panel.lattice != "NONE"
    return not (has_layout or panel.scale != 1 or panel.is_property_set("jitter"))


def _read_distribution(
    image: bpy.types.Image | str | None, mesh: bpy.types.Object | str | None
) -> "tasks.Distribution":
    if mesh:
        found = bpy.data.objects.get(mesh) if isinstance(mesh, str) else mesh
        if found is None or found.type != "MESH" or not found.data.vertices:
            raise TexcoreError(f"{getattr(mesh, 'name', mesh)} is no mesh with vertices.")
        return meshes.read(found.data.vertices, "co", np.float32, 3) * np.array(found.scale)
    if isinstance(image, str) and image.lower().endswith(POINT_SUFFIXES):
        return images.to_absolute(image)
    return Ref(images.find_or_load(image) if isinstance(image, str) else image) if image else None


class TEXCORE_OT_edit_textons(_OnTexture, bpy.types.Operator):
    """Move, add or remove an element of a result. On a texture, correct what was found"""

    bl_idname = "texcore.edit_textons"
    bl_label = "Edit Elements"

    action: EnumProperty(name="Action", description="What to do", items=make_items(ACTIONS))
    at: FloatVectorProperty(name="At", description="In pixels from the top left", size=2)
    to: FloatVectorProperty(name="To", description="Where to move it", size=2)

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        image, action, at, to = (
            choose_image(context, self.image),
            self.action,
            np.array(self.at),
            np.array(self.to),
        )
        if material := image.texcore_textons.material:
            return tasks.edit(
                Ref(material), lambda own: tasks.edit_arrangement(own, action, at, to)
            )
        if action == "MOVE" or not len(centres := tasks.read_handles(image)):
            raise TexcoreError(
                f"Find the elements of {image.name} to correct them, or splice it to move them."
            )
        marks, name = json.loads(image.texcore_textons.marks), action.lower()
        point = at if action == "ADD" else centres[np.linalg.norm(centres - at, axis=1).argmin()]
        marks[name] = [*marks.get(name, []), point.tolist()]
        return tasks.find(Ref(image), marks, self.has_siblings(context, is_click))


class TEXCORE_OT_save_textons(_OnTexture, bpy.types.Operator):
    """Keep the texture and its elements in the library"""

    bl_idname = "texcore.save_textons"
    bl_label = "Save"

    name: StringProperty(name="Name", description="By default the image's", options=ONCE)
    library: StringProperty(**LIBRARY)

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        image = self.choose_source(context)
        return tasks.save(
            Ref(image),
            self.name or name_set(image, siblings=True),
            self.library,
            self.has_siblings(context, is_click),
        )


class TEXCORE_OT_open_textons(JobOperator, bpy.types.Operator):
    """Open a prepared texture of the library"""

    bl_idname = "texcore.open_textons"
    bl_label = "Open"

    texture: StringProperty(name="Texture", description="Its name or path", options=ONCE)
    library: StringProperty(**LIBRARY)

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        shown = getattr(context.space_data, "image", None)
        return tasks.load(textures.find(self.texture, self.library), Ref(shown) if shown else None)


class TEXCORE_OT_use_spliced(bpy.types.Operator):
    """Make this result the Surface panel's exemplar"""

    bl_idname = "texcore.use_spliced"
    bl_label = "Use as Exemplar"
    bl_options = {"INTERNAL", "UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        image = getattr(context.space_data, "image", None)
        cls.poll_message_set("Splice first")
        return bool(image and image.texcore_textons.material)

    def execute(self, context: bpy.types.Context) -> set:
        settings = context.scene.texcore
        settings.material, settings.source = (
            context.space_data.image.texcore_textons.material,
            "MATERIAL",
        )
        return {"FINISHED"}


CLASSES = (
    TEXCORE_OT_find_textons,
    TEXCORE_OT_splice,
    TEXCORE_OT_edit_textons,
    TEXCORE_OT_save_textons,
    TEXCORE_OT_open_textons,
    TEXCORE_OT_use_spliced,
)
