# mypy: disable-error-code="valid-type"
"""The Swatches panels' buttons, which scripts call too."""

from typing import Any

import bpy
from bpy.props import StringProperty

from texcore._storage.text import parse_strokes
from texcore.compaction.options import CompactOptions
from texcore.imaging.discovery.naming import find_maps

from ..bridge import guides, images
from ..bridge.refs import Ref
from ..editor.arguments import IMAGE, WholeSet, choose_image
from ..editor.sets import name_set
from ..jobs.operator import JobOperator
from ..jobs.runner import Task
from ..surface.operators import OnMesh, OnResult, Synthesis
from ..surface.recipe import Recipe, result_of
from . import compacting, library, sequences
from .properties import OfImage, OfObject, Shared

ONCE: dict = {"options": {"SKIP_SAVE"}}


class _InLibrary:
    library: StringProperty(
        name="Library", description="A folder of swatches. By default the preferences'", **ONCE
    )


class _Compact(Shared, _InLibrary, JobOperator):
    swatch: StringProperty(
        name="Name", description="The new swatch's name. By default the original's", **ONCE
    )
    control_image: StringProperty(
        name="Control Map", description="An image's name or path, white where weathered", **ONCE
    )

    def setting(self, context: bpy.types.Context, name: str, is_click: bool) -> Any:
        return self.given_or(context.scene.texcore_compact, name, is_click)

    def wish(
        self, context: bpy.types.Context, is_click: bool, name: str, width: float = 0.0
    ) -> compacting.Wish:
        size, tile, orient, seed, reconstruct, control = (
            self.setting(context, setting, is_click)
            for setting in ("size", "tile", "orient", "seed", "reconstruct", "control_image")
        )
        control = images.named(control) if control and isinstance(control, str) else control
        return compacting.Wish(
            CompactOptions(
                size=size or None, tile=tile, orient=orient, width=width or None, seed=seed
            ),
            library.shelf.place_for(self.swatch or name, self.library),
            reconstruct,
            Ref(control) if control else None,
        )


class TEXCORE_OT_compact_object(OfObject, OnMesh, _Compact, bpy.types.Operator):
    """Boil the active object's look down to a swatch, and keep that in the library"""

    bl_idname = "texcore.compact_object"
    bl_label = "Compact Object"

    def task(self, context: bpy.types.Context, is_click: bool) -> Task:
        owner = context.view_layer.objects.active
        control, direction = (self.setting(context, n, is_click) for n in ("control", "direction"))
        if self.given().get("control_image") and "control" not in self.given():
            control = "IMAGE"
        wish = self.wish(context, is_click, owner.name)
        return compacting.of_object(Ref(owner), control, direction, wish)


class TEXCORE_OT_compact_image(OfImage, WholeSet, _Compact, bpy.types.Operator):
    """Boil this image or sequence down to a swatch, and keep that in the library"""

    bl_idname = "texcore.compact_image"
    bl_label = "Compact"

    image: StringProperty(**IMAGE)
    strokes: StringProperty(
        name="Strokes",
        description="Lines along the grain, as X,Y,X,Y;... in pixels. By default the annotations",
        **ONCE,
    )

    def task(self, context: bpy.types.Context, is_click: bool) -> Task:
        image = choose_image(context, self.image)
        width = self.setting(context, "width", is_click)
        wish = self.wish(context, is_click, name_set(image, siblings=True), width)
        strokes = parse_strokes(self.strokes)
        if wish.options.orient and not (strokes or self.image):
            strokes = guides.on_image(context.space_data)
        siblings = self.given_or(context.scene.texcore_image, "siblings", is_click)
        return compacting.of_image(Ref(image), siblings, strokes, wish)


class TEXCORE_OT_apply_swatch(_InLibrary, Synthesis, bpy.types.Operator):
    """Grow the swatch over the selected meshes"""

    bl_idname = "texcore.apply_swatch"
    bl_label = "Apply Swatch"

    swatch: StringProperty(
        name="Swatch", description="A swatch's name or path. By default the one shown", **ONCE
    )

    def recipe(self, context: bpy.types.Context, owner: bpy.types.Object, is_click: bool) -> Recipe:
        """What was set for an earlier exemplar does not hold for the swatch."""
        path = library.shelf.find(self.swatch, self.library)
        recipe = super().recipe(context, owner, is_click)
        own = {"scale": 0.0, "ignore": "", "source_control": "", "use_spots": False}
        own |= {"source_directx": False, **find_maps(path).description.control}
        recipe.change(**{name: value for name, value in own.items() if name not in self.given()})
        recipe.change(source="FILE", exemplar=str(path))
        return recipe


class TEXCORE_OT_write_sequence(OnResult, JobOperator, bpy.types.Operator):
    """If the exemplar is a sequence, render all its frames, and show them as an image sequence"""

    bl_idname = "texcore.write_sequence"
    bl_label = "Write Sequence"

    folder: StringProperty(
        name="Folder", description="Where to put the frames. By default the panel's", **ONCE
    )

    def task(self, context: bpy.types.Context, is_click: bool) -> Task:
        owner = context.view_layer.objects.active
        folder = images.folder_at(self.folder or context.scene.texcore_compact.sequence_folder)
        return sequences.write(Ref(owner), Ref(result_of(owner)), folder)


CLASSES = (
    TEXCORE_OT_compact_object,
    TEXCORE_OT_compact_image,
    TEXCORE_OT_apply_swatch,
    TEXCORE_OT_write_sequence,
)
