# mypy: disable-error-code="valid-type"
"""The buttons that lead from a photo or a preset to a structure. Scripts call them too."""

from typing import Any

import bpy
import numpy as np
from bpy.props import (
    BoolProperty,
    EnumProperty,
    FloatVectorProperty,
    IntVectorProperty,
    StringProperty,
)

from texcore import TexcoreError
from texcore._core import notes
from texcore._core.limits import MAX_SIDE
from texcore._storage.text import parse_strokes
from texcore.facade.io.box_files import read_boxes
from texcore.facade.model.boxes import Boxes, parse_box
from texcore.facade.model.presets import PRESETS, preset
from texcore.facade.options import STRAIGHTEN, AnalyzeOptions
from texcore.facade.parsing.pretrained import describe_remedy, locate_model

from ..bridge import guides, images
from ..bridge.libraries import read_preference
from ..bridge.refs import Ref
from ..jobs.operator import JobOperator
from ..jobs.runner import Task
from ..properties import make_items, make_property
from . import sketches
from .properties import AnalysisProperties

ONCE = {"SKIP_SAVE"}
STARTS = {"blank": "Empty paper, to sketch boxes on"} | {
    name: f"The built-in {name}" for name in PRESETS
}


class FacadeOperator(JobOperator):
    def read_settings(
        self, context: bpy.types.Context, kind: type, is_click: bool
    ) -> dict[str, Any]:
        panel = context.scene.texcore_facade
        return {name: self.get_argument(panel, name, is_click) for name in kind.__annotations__}


class OnPhoto(FacadeOperator):
    image: StringProperty(
        name="Image",
        description="An image's name or path. By default the one being worked on",
        options=ONCE,
    )

    def choose_photo(self, context: bpy.types.Context) -> Ref[bpy.types.Image]:
        return Ref(sketches.choose_photo(context, self.image))


class AnalyzingOperator(AnalysisProperties, OnPhoto):
    def read_analyze_options(self, context: bpy.types.Context, is_click: bool) -> AnalyzeOptions:
        settings = self.read_settings(context, AnalysisProperties, is_click)
        return AnalyzeOptions(
            horizontal_weight=settings["horizontal_weight"], method=settings["method"].lower()
        )


class FromFile:
    filepath: StringProperty(name="File", subtype="FILE_PATH", options=ONCE)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set:
        if self.filepath:
            return super().invoke(context, event)  # type: ignore[misc]
        context.window_manager.fileselect_add(self)  # type: ignore[arg-type]
        return {"RUNNING_MODAL"}


def _finish(*warnings: str) -> Task:
    yield None
    return [*warnings]


class TEXCORE_OT_load_facade_photo(FromFile, FacadeOperator, bpy.types.Operator):
    """Start a facade from a photo of a building"""

    bl_idname = "texcore.load_facade_photo"
    bl_label = "Load Photo"

    filter_image: BoolProperty(default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        sketches.activate(sketches.choose_photo(context, str(images.to_absolute(self.filepath))))
        return _finish()


class TEXCORE_OT_new_facade(FacadeOperator, bpy.types.Operator):
    """Start a facade with no photo"""

    bl_idname = "texcore.new_facade"
    bl_label = "New Facade"

    preset: EnumProperty(
        name="Preset",
        description="What to start from",
        items=make_items(STARTS),
        default="TOWNHOUSE",
    )
    size: IntVectorProperty(
        name="Size", description="Of blank paper", size=2, default=(900, 700), min=16, max=MAX_SIDE
    )

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        if self.preset == "BLANK":
            context.scene.texcore_facade.tool = "DRAW"
            return sketches.draw("Sketch", Boxes(self.size[:]))
        return sketches.draw(self.preset.title(), preset(self.preset.lower()))


class TEXCORE_OT_rectify_facade(OnPhoto, bpy.types.Operator):
    """Make a copy that shows the wall within the four corners as from straight in front"""

    bl_idname = "texcore.rectify_facade"
    bl_label = "Rectify"

    corners: FloatVectorProperty(
        name="Corners",
        description="Their x and y in pixels, clockwise from the top left. By default as dragged",
        size=8,
        options=ONCE,
    )

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        image = sketches.choose_photo(context, self.image)
        dragged = np.reshape(image.texcore_facade.corners, (4, 2)) * image.size
        return sketches.rectify(
            Ref(image), self.corners[:] if any(self.corners) else dragged.ravel().tolist()
        )


class TEXCORE_OT_detect_facade(OnPhoto, bpy.types.Operator):
    """Find the photo's windows, and add a box round each"""

    bl_idname = "texcore.detect_facade"
    bl_label = "Detect"

    seed_boxes: StringProperty(
        name="Seeds", description="Boxes to find the like of, as L,T,R,B[,LABEL];...", options=ONCE
    )
    scribbles: StringProperty(
        name="Scribbles", description="Strokes over what to find, as X,Y,X,Y,...;...", options=ONCE
    )

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        strokes = parse_strokes(self.scribbles)
        if (
            is_click
            and context.scene.texcore_facade.scribbles
            and context.area.type == "IMAGE_EDITOR"
        ):
            size = context.space_data.image.size
            strokes = [
                stroke.clip(0, size) for stroke in guides.read_image_strokes(context.space_data)
            ]
            if not strokes:
                raise TexcoreError(
                    "Nothing is scribbled. Annotate the elements, or untick Only Scribbled."
                )
        return sketches.detect(self.choose_photo(context), _parse_boxes(self.seed_boxes), strokes)


class TEXCORE_OT_parse_facade(OnPhoto, bpy.types.Operator):
    """Find the wall and all that is on it. The first click downloads a model of 88 MB"""

    bl_idname = "texcore.parse_facade"
    bl_label = "Parse"

    straighten: make_property(STRAIGHTEN)
    model: StringProperty(
        name="Model",
        description="The folder that has the model. By default the one in the preferences",
        options=ONCE,
    )
    download: BoolProperty(
        name="Download",
        description="Fetch the model if it is missing, as a click does. It needs online access",
        options=ONCE,
    )

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        photo, named = self.choose_photo(context), self.model or read_preference("model")
        folder, is_wanted = images.to_absolute(named) if named else None, is_click or self.download
        download = is_wanted and bpy.app.online_access
        if not (download or (path := locate_model(folder)).is_file()):
            first = (
                "Allow Online Access in Preferences > System" if is_wanted else "Pass download=True"
            )
            raise TexcoreError(
                f"Parse needs a model of 88 MB. {first} to fetch it. {describe_remedy(path)}"
            )
        straighten = self.get_argument(context.scene.texcore_facade, "straighten", is_click)
        return sketches.parse(photo, straighten, folder, download)


class TEXCORE_OT_add_facade_boxes(FromFile, OnPhoto, bpy.types.Operator):
    """Add the boxes of a BOXES.json, or of a file from labelme, COCO, Pascal VOC, YOLO or CMP"""

    bl_idname = "texcore.add_facade_boxes"
    bl_label = "Import Boxes"

    filter_glob: StringProperty(default="*.json;*.xml", options={"HIDDEN"})
    filter_text: BoolProperty(default=True, options={"HIDDEN"})
    boxes: StringProperty(
        name="Boxes",
        description="Instead of a file: L,T,R,B[,LABEL];...",
        options=ONCE | {"HIDDEN"},
    )

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        image, boxes = sketches.choose_photo(context, self.image), _parse_boxes(self.boxes)
        warnings: list[str] = []
        if not boxes:
            size = image.size[0], image.size[1]
            photo = images.to_absolute(image.filepath or image.name.removesuffix(" upright"))
            with notes.collect(warnings):
                read = read_boxes(images.to_absolute(self.filepath), size=size, photo=photo)
            scale = np.tile(np.divide(size, read.size), 2)
            boxes = [box.with_rect(tuple(scale * box.rect)) for box in read.boxes]
        sketches.add_boxes(image, boxes)
        sketches.activate(image)
        return _finish(*warnings)


def _parse_boxes(text: str) -> list:
    return [parse_box(part) for part in text.split(";") if part.strip()]


class TEXCORE_OT_analyze_facade(AnalyzingOperator, bpy.types.Operator):
    """Find the rows and columns among the boxes, and what lies in front of what"""

    bl_idname = "texcore.analyze_facade"
    bl_label = "Analyze"

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        return sketches.analyze(
            self.choose_photo(context), self.read_analyze_options(context, is_click)
        )


CLASSES = (
    TEXCORE_OT_load_facade_photo,
    TEXCORE_OT_new_facade,
    TEXCORE_OT_rectify_facade,
    TEXCORE_OT_detect_facade,
    TEXCORE_OT_parse_facade,
    TEXCORE_OT_add_facade_boxes,
    TEXCORE_OT_analyze_facade,
)
