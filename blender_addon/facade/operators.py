# mypy: disable-error-code="valid-type"
"""The Facade panels' buttons, which scripts call too."""

from typing import Any

import bpy
import numpy as np
from bpy.props import (
    BoolProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    IntVectorProperty,
    StringProperty,
)

from texcore import TexcoreError
from texcore.compaction.options import parse_stroke
from texcore.facade.boxes import Boxes, parse_box
from texcore.facade.boxfiles import read_boxes
from texcore.facade.model import Facade
from texcore.facade.options import AnalyzeOptions, BuildOptions
from texcore.facade.presets import PRESETS, preset
from texcore.limits import MAX_SIDE

from ..bridge import guides, images
from ..bridge.refs import Ref
from ..jobs.operator import JobOperator
from ..jobs.runner import Steps, Task
from ..properties import items
from . import kits, library, recipes, sketches, streets
from .buildings import Style, building_of
from .properties import Analysis, Variation, option

ONCE = {"SKIP_SAVE"}
STARTS = {"blank": "Empty paper, to sketch boxes on"} | {
    name: f"The built-in {name}" for name in PRESETS
}


class _Operator(JobOperator):
    def wishes(self, context: bpy.types.Context, kind: type, is_click: bool) -> dict[str, Any]:
        panel = context.scene.texcore_facade
        return {name: self.given_or(panel, name, is_click) for name in kind.__annotations__}


class _OnPhoto(_Operator):
    image: StringProperty(
        name="Image",
        description="An image's name or path. By default the one being worked on",
        options=ONCE,
    )

    def photo(self, context: bpy.types.Context) -> Ref[bpy.types.Image]:
        return Ref(sketches.chosen(context, self.image))


class _Analyzing(Analysis, _OnPhoto):
    def analysis(self, context: bpy.types.Context, is_click: bool) -> AnalyzeOptions:
        wishes = self.wishes(context, Analysis, is_click)
        return AnalyzeOptions(
            horizontal_weight=wishes["horizontal_weight"], method=wishes["method"].lower()
        )


class _FromFile:
    filepath: StringProperty(name="File", subtype="FILE_PATH", options=ONCE)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set:
        if self.filepath:
            return super().invoke(context, event)  # type: ignore[misc]
        context.window_manager.fileselect_add(self)  # type: ignore[arg-type]
        return {"RUNNING_MODAL"}


def _done() -> Task:
    yield None
    return []


class TEXCORE_OT_load_facade_photo(_FromFile, _Operator, bpy.types.Operator):
    """Start a facade from a photo of a building"""

    bl_idname = "texcore.load_facade_photo"
    bl_label = "Load Photo"

    filter_image: BoolProperty(default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})

    def task(self, context: bpy.types.Context, is_click: bool) -> Task:
        sketches.take_up(sketches.chosen(context, str(images.absolute(self.filepath))))
        return _done()


class TEXCORE_OT_new_facade(_Operator, bpy.types.Operator):
    """Start a facade with no photo"""

    bl_idname = "texcore.new_facade"
    bl_label = "New Facade"

    preset: EnumProperty(
        name="Preset", description="What to start from", items=items(STARTS), default="TOWNHOUSE"
    )
    size: IntVectorProperty(
        name="Size", description="Of blank paper", size=2, default=(900, 700), min=16, max=MAX_SIDE
    )

    def task(self, context: bpy.types.Context, is_click: bool) -> Task:
        if self.preset == "BLANK":
            context.scene.texcore_facade.tool = "DRAW"
            return sketches.draw("Sketch", Boxes(self.size[:]))
        return sketches.draw(self.preset.title(), preset(self.preset.lower()))


class TEXCORE_OT_rectify_facade(_OnPhoto, bpy.types.Operator):
    """Make a copy that shows the wall within the four corners as from straight in front"""

    bl_idname = "texcore.rectify_facade"
    bl_label = "Rectify"

    corners: FloatVectorProperty(
        name="Corners",
        description="Their x and y in pixels, clockwise from the top left. By default as dragged",
        size=8,
        options=ONCE,
    )

    def task(self, context: bpy.types.Context, is_click: bool) -> Task:
        image = sketches.chosen(context, self.image)
        dragged = np.reshape(image.texcore_facade.corners, (4, 2)) * image.size
        return sketches.rectify(
            Ref(image), self.corners[:] if any(self.corners) else dragged.ravel().tolist()
        )


class TEXCORE_OT_detect_facade(_OnPhoto, bpy.types.Operator):
    """Find the photo's windows, and add a box round each"""

    bl_idname = "texcore.detect_facade"
    bl_label = "Detect"

    seeds: StringProperty(
        name="Seeds", description="Boxes to find the like of, as L,T,R,B[,LABEL];...", options=ONCE
    )
    scribbles: StringProperty(
        name="Scribbles", description="Strokes over what to find, as X,Y,X,Y,...;...", options=ONCE
    )

    def task(self, context: bpy.types.Context, is_click: bool) -> Task:
        strokes = [parse_stroke(text) for text in self.scribbles.split(";") if text.strip()]
        if (
            is_click
            and context.scene.texcore_facade.scribbles
            and context.area.type == "IMAGE_EDITOR"
        ):
            size = context.space_data.image.size
            strokes = [stroke.clip(0, size) for stroke in guides.on_image(context.space_data)]
            if not strokes:
                raise TexcoreError(
                    "Nothing is scribbled. Annotate the elements, or untick Only Scribbled."
                )
        return sketches.detect(self.photo(context), _parsed(self.seeds), strokes)


class TEXCORE_OT_add_facade_boxes(_FromFile, _OnPhoto, bpy.types.Operator):
    """Add the boxes of a BOXES.json, or of an XML file of the CMP Facade Database"""

    bl_idname = "texcore.add_facade_boxes"
    bl_label = "Import Boxes"

    filter_glob: StringProperty(default="*.json;*.xml", options={"HIDDEN"})
    boxes: StringProperty(
        name="Boxes",
        description="Instead of a file: L,T,R,B[,LABEL];...",
        options=ONCE | {"HIDDEN"},
    )

    def task(self, context: bpy.types.Context, is_click: bool) -> Task:
        image, boxes = sketches.chosen(context, self.image), _parsed(self.boxes)
        if not boxes:
            size = image.size[0], image.size[1]
            read = read_boxes(images.absolute(self.filepath), size=size)
            scale = np.tile(np.divide(size, read.size), 2)
            boxes = [box.at(tuple(scale * box.rect)) for box in read.boxes]
        sketches.add_boxes(image, boxes)
        sketches.take_up(image)
        return _done()


def _parsed(text: str) -> list:
    return [parse_box(part) for part in text.split(";") if part.strip()]


class TEXCORE_OT_analyze_facade(_Analyzing, bpy.types.Operator):
    """Find the grids among the boxes, and their hierarchy of splits and layers"""

    bl_idname = "texcore.analyze_facade"
    bl_label = "Analyze"

    def task(self, context: bpy.types.Context, is_click: bool) -> Task:
        return sketches.analyze(self.photo(context), self.analysis(context, is_click))


class _Building:
    width: FloatProperty(
        name="Width", description="With 0, as photographed", min=0, unit="LENGTH", options=ONCE
    )
    height: FloatProperty(
        name="Height", description="With 0, as photographed", min=0, unit="LENGTH", options=ONCE
    )
    depth: FloatProperty(**option("depth", "Depth", BuildOptions), unit="LENGTH", options=ONCE)
    floor_height: FloatProperty(
        **option("floor_height", "Floor Height", BuildOptions), unit="LENGTH", options=ONCE
    )

    def wanted(self) -> tuple[BuildOptions, tuple[float, float]]:
        given: dict = {
            n: recipes.in_metres(v) for n, v in self.given().items() if n in recipes.LENGTHS
        }
        return BuildOptions(**given), (self.width, self.height)


class TEXCORE_OT_build_facade(_Building, _Analyzing, bpy.types.Operator):
    """Make a building of the facade, at real size, at the 3D cursor"""

    bl_idname = "texcore.build_facade"
    bl_label = "Build"

    def task(self, context: bpy.types.Context, is_click: bool) -> Task:
        return streets.build_sketch(
            self.photo(context), self.analysis(context, is_click), *self.wanted()
        )


class TEXCORE_OT_open_facade(_Building, _FromFile, _Operator, bpy.types.Operator):
    """Make a building of a saved facade"""

    bl_idname = "texcore.open_facade"
    bl_label = "Open Facade"

    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})

    def task(self, context: bpy.types.Context, is_click: bool) -> Task:
        return library.build(images.absolute(self.filepath), *self.wanted())


def _building(context: bpy.types.Context, name: str) -> bpy.types.Object:
    """By name; or else the active one, or a selected one."""
    objects = context.view_layer.objects
    things = [bpy.data.objects.get(name)] if name else [objects.active, *objects.selected]
    if wall := next(filter(None, map(building_of, things)), None):
        return wall
    raise TexcoreError(
        f"{name} is no building of Texcore's." if name else "Select a building first."
    )


class _OnBuilding(_Operator):
    building: StringProperty(
        name="Building", description="A building's name. By default the selected one", options=ONCE
    )


class TEXCORE_OT_vary_facade(Variation, _OnBuilding, bpy.types.Operator):
    """Lay out a street of different buildings beside this one"""

    bl_idname = "texcore.vary_facade"
    bl_label = "Generate Variations"

    other: StringProperty(
        name="Mix With",
        description="Another building's name, to trade street floors with",
        options=ONCE,
    )

    def task(self, context: bpy.types.Context, is_click: bool) -> Task:
        other = _building(context, self.other) if self.other else None
        other = other or (context.scene.texcore_facade.other if is_click else None)
        return streets.vary(
            _building(context, self.building), other, self.wishes(context, Variation, is_click)
        )


class TEXCORE_OT_apply_facade(_OnBuilding, bpy.types.Operator):
    """Clothe the walls of the selected block models in the selected building's facade"""

    bl_idname = "texcore.apply_facade"
    bl_label = "Apply to Faces"

    selected_faces: BoolProperty(
        name="Selected Faces", description="Only those, as always in Edit Mode", options=ONCE
    )

    def task(self, context: bpy.types.Context, is_click: bool) -> Task:
        wall = _building(context, self.building)
        models = [
            o
            for o in context.view_layer.objects.selected
            if o.type == "MESH" and not building_of(o)
        ]
        if not models:
            raise TexcoreError("Select a block model too, whose walls are to be clothed.")
        return streets.apply_to_faces(wall, models, self.selected_faces or models[0].mode == "EDIT")


class _InLibrary(_OnBuilding, _Analyzing):
    library: StringProperty(
        name="Library", description="A folder. By default the one in the preferences", options=ONCE
    )

    def subject(
        self, context: bpy.types.Context, is_click: bool
    ) -> Steps[tuple[Facade, kits.Photos, str]]:
        """The building that is named or active, unless an image is named or being looked at."""
        is_sketch = self.image or getattr(context.space_data, "image", None)
        if self.building or (not is_sketch and building_of(context.view_layer.objects.active)):
            wall = _building(context, self.building)
            return _at_once(
                (recipes.edited(wall.texcore_facade)[0], Style.of(wall).photos, wall.name)
            )
        return _sketched(self.photo(context), self.analysis(context, is_click))


def _at_once(value: Any) -> Steps[Any]:
    yield None
    return value


def _sketched(
    photo: Ref[bpy.types.Image], options: AnalyzeOptions
) -> Steps[tuple[Facade, kits.Photos, str]]:
    facade, _ = yield from sketches.facade_of(photo, options)
    name = bpy.path.display_name(photo.name, title_case=False)
    return facade, [None if photo.get().texcore_facade.is_blank else photo], name


class TEXCORE_OT_save_facade(_InLibrary, bpy.types.Operator):
    """Keep the facade and its photo in the library"""

    bl_idname = "texcore.save_facade"
    bl_label = "Save to Library"

    name: StringProperty(
        name="Name", description="By default the building's or the photo's", options=ONCE
    )

    def task(self, context: bpy.types.Context, is_click: bool) -> Task:
        def saving(subject: Steps, name: str, folder: str) -> Task:
            facade, photos, own_name = yield from subject
            return (yield from library.save(facade, photos, name or own_name, folder))

        return saving(self.subject(context, is_click), self.name, self.library)


class TEXCORE_OT_search_facades(_InLibrary, bpy.types.Operator):
    """List the library's facades that are most like this one in structure"""

    bl_idname = "texcore.search_facades"
    bl_label = "Search"

    count: IntProperty(name="Count", description="How many to list", default=6, min=1, max=100)

    def task(self, context: bpy.types.Context, is_click: bool) -> Task:
        def searching(subject: Steps, folder: str, count: int) -> Task:
            return (yield from library.search((yield from subject)[0], folder, count))

        return searching(self.subject(context, is_click), self.library, self.count)


CLASSES = (
    TEXCORE_OT_load_facade_photo,
    TEXCORE_OT_new_facade,
    TEXCORE_OT_rectify_facade,
    TEXCORE_OT_detect_facade,
    TEXCORE_OT_add_facade_boxes,
    TEXCORE_OT_analyze_facade,
    TEXCORE_OT_build_facade,
    TEXCORE_OT_open_facade,
    TEXCORE_OT_vary_facade,
    TEXCORE_OT_apply_facade,
    TEXCORE_OT_save_facade,
    TEXCORE_OT_search_facades,
)
