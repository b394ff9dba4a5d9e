# mypy: disable-error-code="valid-type"
"""The Swatches panels' buttons, which scripts call too."""

from typing import Any

import bpy
from bpy.props import StringProperty

from texcore import TexcoreError
from texcore._storage.text import parse_strokes
from texcore.compaction.options import CompactOptions
from texcore.imaging.discovery.naming import find_maps

from ..bridge import guides, images
from ..bridge.refs import Ref
from ..editor.arguments import IMAGE, SiblingsProperty, choose_image
from ..editor.sets import name_set
from ..jobs.operator import JobOperator
from ..jobs.runner import Task
from ..layers.operators import OnSelection
from ..surface import parts, swatch_library
from ..surface.operators import OnMesh, OnResult, SynthesisOperator
from ..surface.recipe import Recipe, get_result
from . import compacting, sequences
from .properties import CompactProperties, ImageProperties, ObjectProperties

ONCE: dict = {"options": {"SKIP_SAVE"}}


class _InLibrary:
    library: StringProperty(
        name="Library", description="A folder of swatches. By default the preferences'", **ONCE
    )


class _Compact(CompactProperties, _InLibrary, JobOperator):
    swatch: StringProperty(
        name="Name", description="The new swatch's name. By default the original's", **ONCE
    )
    control_image: StringProperty(
        name="Control Map", description="An image's name or path, white where weathered", **ONCE
    )

    def read_setting(self, context: bpy.types.Context, name: str, is_click: bool) -> Any:
        return self.get_argument(context.scene.texcore_compact, name, is_click)

    def make_request(
        self, context: bpy.types.Context, is_click: bool, name: str, width: float = 0.0
    ) -> compacting.CompactRequest:
        size, tile, orient, seed, reconstruct, control = (
            self.read_setting(context, setting, is_click)
            for setting in ("size", "tile", "orient", "seed", "reconstruct", "control_image")
        )
        control = images.find_or_load(control) if control and isinstance(control, str) else control
        return compacting.CompactRequest(
            CompactOptions(
                size=size or None, tile=tile, orient=orient, width=width or None, seed=seed
            ),
            swatch_library.swatches.locate_item(self.swatch or name, self.library),
            reconstruct,
            Ref(control) if control else None,
        )


class TEXCORE_OT_compact_object(ObjectProperties, OnMesh, _Compact, bpy.types.Operator):
    """Boil the look of the selected parts down to a swatch, and keep that in the library"""

    bl_idname = "texcore.compact_object"
    bl_label = "Compact Object"

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        owner = context.view_layer.objects.active
        faces, control, direction = (
            self.read_setting(context, n, is_click) for n in ("faces", "control", "direction")
        )
        if self.list_given().get("control_image") and "control" not in self.list_given():
            control = "IMAGE"
        request = self.make_request(context, is_click, owner.name)
        is_open = direction == "Z" and "direction" not in self.list_given()
        if is_open and self.read_setting(context, "find_grain", is_click):
            direction = None
        others = [own for own in context.view_layer.objects.selected if own.type == "MESH"]
        owners = [Ref(own) for own in parts.list_joined(owner, others)]
        return compacting.compact_object(owners, faces, control, direction, request)


class TEXCORE_OT_compact_image(ImageProperties, SiblingsProperty, _Compact, bpy.types.Operator):
    """Boil this image or sequence down to a swatch, and keep that in the library"""

    bl_idname = "texcore.compact_image"
    bl_label = "Compact"

    image: StringProperty(**IMAGE)
    strokes: StringProperty(
        name="Strokes",
        description="Lines along the grain, as X,Y,X,Y;... in pixels. By default the annotations",
        **ONCE,
    )

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        image = choose_image(context, self.image)
        width = self.read_setting(context, "width", is_click)
        request = self.make_request(context, is_click, name_set(image, siblings=True), width)
        strokes = parse_strokes(self.strokes)
        if request.options.orient and not (strokes or self.image):
            strokes = guides.read_image_strokes(context.space_data)
        siblings = self.get_argument(context.scene.texcore_image, "siblings", is_click)
        even = self.read_setting(context, "even", is_click)
        return compacting.compact_image(Ref(image), siblings, even, strokes, request)


class TEXCORE_OT_apply_swatch(_InLibrary, SynthesisOperator, bpy.types.Operator):
    """Grow the swatch over the selected meshes"""

    bl_idname = "texcore.apply_swatch"
    bl_label = "Apply Swatch"

    swatch: StringProperty(
        name="Swatch", description="A swatch's name or path. By default the one shown", **ONCE
    )

    def read_recipe(
        self, context: bpy.types.Context, owner: bpy.types.Object, is_click: bool
    ) -> Recipe:
        """What was set for an earlier exemplar does not hold for the swatch."""
        path = swatch_library.swatches.find(self.swatch, self.library)
        recipe = super().read_recipe(context, owner, is_click)
        own = {"scale": 0.0, "ignore": "", "source_control": "", "use_spots": False}
        own |= {"even": False, "structure": "AUTO"}
        own |= {"source_directx": False, **find_maps(path).description.control}
        recipe.change(
            **{name: value for name, value in own.items() if name not in self.list_given()}
        )
        recipe.change(source="FILE", exemplar=str(path))
        return recipe


class TEXCORE_OT_add_swatch_layer(_InLibrary, OnSelection, bpy.types.Operator):
    """Add the swatch's wear alone to the selected asset, as a layer over its own materials"""

    bl_idname = "texcore.add_swatch_layer"
    bl_label = "Add Swatch as Layer"

    swatch: StringProperty(
        name="Swatch", description="A swatch's name or path. By default the one shown", **ONCE
    )

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set:
        return self._add_layer("INVOKE_DEFAULT")

    def execute(self, context: bpy.types.Context) -> set:
        return self._add_layer("EXEC_DEFAULT")

    def _add_layer(self, how: str) -> set:
        try:
            path = swatch_library.swatches.find(self.swatch, self.library)
        except TexcoreError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        result = bpy.ops.texcore.add_layer(how, True, exemplar=str(path))
        return result if "CANCELLED" in result else {"FINISHED"}


class TEXCORE_OT_write_sequence(OnResult, JobOperator, bpy.types.Operator):
    """If the exemplar is a sequence, render all its frames, and show them as an image sequence"""

    bl_idname = "texcore.write_sequence"
    bl_label = "Write Sequence"

    folder: StringProperty(
        name="Folder", description="Where to put the frames. By default the panel's", **ONCE
    )

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        owner = context.view_layer.objects.active
        folder = images.check_folder(self.folder or context.scene.texcore_compact.sequence_folder)
        return sequences.write(Ref(owner), Ref(get_result(owner)), folder)


CLASSES = (
    TEXCORE_OT_compact_object,
    TEXCORE_OT_compact_image,
    TEXCORE_OT_apply_swatch,
    TEXCORE_OT_add_swatch_layer,
    TEXCORE_OT_write_sequence,
)
