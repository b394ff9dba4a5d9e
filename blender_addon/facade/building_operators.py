# mypy: disable-error-code="valid-type"
"""The buttons that make buildings, and keep and find facades. Scripts call them too."""

from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    FloatProperty,
    IntProperty,
    StringProperty,
)

from texcore import TexcoreError
from texcore.facade.model.facade import Facade
from texcore.facade.options import (
    DEPTH,
    FLOOR_HEIGHT,
    LIGHT,
    ROOF,
    SIDES,
    AnalyzeOptions,
    BuildOptions,
)

from ..bridge import images
from ..bridge.refs import Ref
from ..jobs.runner import Steps, Task
from ..properties import make_property
from . import kits, library, recipes, sketches, streets
from .buildings import BuildingStyle, find_wall
from .properties import VariationProperties
from .sketch_operators import ONCE, AnalyzingOperator, FacadeOperator, FromFile


class _BuildProperties:
    width: FloatProperty(
        name="Width", description="With 0, as photographed", min=0, unit="LENGTH", options=ONCE
    )
    height: FloatProperty(
        name="Height", description="With 0, as photographed", min=0, unit="LENGTH", options=ONCE
    )
    depth: make_property(DEPTH, options=ONCE)
    floor_height: make_property(FLOOR_HEIGHT, options=ONCE)
    roof: make_property(ROOF, options=ONCE)
    sides: make_property(SIDES, options=ONCE)
    light: make_property(LIGHT, options=ONCE)

    def read_build_settings(self) -> tuple[BuildOptions, tuple[float, float]]:
        given: dict = {
            n: recipes.to_metres(v) for n, v in self.list_given().items() if n in recipes.LENGTHS
        }
        given |= {"roof": self.roof.lower(), "sides": self.sides.lower(), "light": self.light}
        return BuildOptions(**given), (self.width, self.height)


class TEXCORE_OT_build_facade(_BuildProperties, AnalyzingOperator, bpy.types.Operator):
    """Make a building of the facade, at real size, at the 3D cursor"""

    bl_idname = "texcore.build_facade"
    bl_label = "Build"

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        return streets.build_sketch(
            self.choose_photo(context),
            self.read_analyze_options(context, is_click),
            *self.read_build_settings(),
        )


class TEXCORE_OT_open_facade(_BuildProperties, FromFile, FacadeOperator, bpy.types.Operator):
    """Make a building of a saved facade"""

    bl_idname = "texcore.open_facade"
    bl_label = "Open Facade"

    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        return library.build(images.to_absolute(self.filepath), *self.read_build_settings())


def _find_building(context: bpy.types.Context, name: str) -> bpy.types.Object:
    """Find a building by name, or else the active one, or a selected one."""
    objects = context.view_layer.objects
    things = [bpy.data.objects.get(name)] if name else [objects.active, *objects.selected]
    if wall := next(filter(None, map(find_wall, things)), None):
        return wall
    raise TexcoreError(
        f"{name} is no building of Texcore's." if name else "Select a building first."
    )


class _OnBuilding(FacadeOperator):
    building: StringProperty(
        name="Building", description="A building's name. By default the selected one", options=ONCE
    )


class TEXCORE_OT_vary_facade(VariationProperties, _OnBuilding, bpy.types.Operator):
    """Lay out a street of different buildings beside this one, or along a curve"""

    bl_idname = "texcore.vary_facade"
    bl_label = "Generate Variations"

    other: StringProperty(
        name="Mix With",
        description="Another building's name, to trade street floors with",
        options=ONCE,
    )
    more: StringProperty(
        name="More Buildings",
        description="Buildings that take turns with it, as A;B. A click takes the selected ones",
        options=ONCE,
    )
    curve: StringProperty(
        name="Along", description="A curve's name, to line with houses on both sides", options=ONCE
    )

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        other = _find_building(context, self.other) if self.other else None
        other = other or (context.scene.texcore_facade.other if is_click else None)
        wall = _find_building(context, self.building)
        more = [_find_building(context, name) for name in self.more.split(";") if name]
        if is_click and not more:
            selected = {*map(find_wall, context.view_layer.objects.selected)} - {None, wall, other}
            more = sorted(selected, key=lambda own: own.name)
        curve = context.scene.texcore_facade.curve if is_click else None
        if self.curve and not (curve := bpy.data.objects.get(self.curve)):
            raise TexcoreError(f"There is no curve named {self.curve}.")
        settings = self.read_settings(context, VariationProperties, is_click)
        return streets.vary(wall, other, settings, more, curve)


class TEXCORE_OT_apply_facade(_OnBuilding, bpy.types.Operator):
    """Put the selected building's facade on the walls of the selected block models"""

    bl_idname = "texcore.apply_facade"
    bl_label = "Apply to Faces"

    selected_faces: BoolProperty(
        name="Selected Faces", description="Only those, as always in Edit Mode", options=ONCE
    )

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        wall = _find_building(context, self.building)
        models = [
            o for o in context.view_layer.objects.selected if o.type == "MESH" and not find_wall(o)
        ]
        if not models:
            raise TexcoreError("Select a block model too, whose walls are to get the facade.")
        return streets.apply_to_faces(wall, models, self.selected_faces or models[0].mode == "EDIT")


class _InLibrary(_OnBuilding, AnalyzingOperator):
    library: StringProperty(
        name="Library", description="A folder. By default the one in the preferences", options=ONCE
    )

    def choose_facade(
        self, context: bpy.types.Context, is_click: bool
    ) -> Steps[tuple[Facade, kits.Photos, str]]:
        """The building that is named or active, unless an image is named or being looked at."""
        is_sketch = self.image or getattr(context.space_data, "image", None)
        if self.building or (not is_sketch and find_wall(context.view_layer.objects.active)):
            wall = _find_building(context, self.building)
            return _return_value(
                (
                    recipes.apply_edits(wall.texcore_facade)[0],
                    BuildingStyle.from_wall(wall).photos,
                    wall.name,
                )
            )
        return _analyze_sketch(
            self.choose_photo(context), self.read_analyze_options(context, is_click)
        )


def _return_value(value: Any) -> Steps[Any]:
    yield None
    return value


def _analyze_sketch(
    photo: Ref[bpy.types.Image], options: AnalyzeOptions
) -> Steps[tuple[Facade, kits.Photos, str]]:
    facade, _ = yield from sketches.get_or_analyze(photo, options)
    name = bpy.path.display_name(photo.name, title_case=False)
    return facade, [None if photo.get().texcore_facade.is_blank else photo], name


class TEXCORE_OT_save_facade(_InLibrary, bpy.types.Operator):
    """Keep the facade and its photo in the library"""

    bl_idname = "texcore.save_facade"
    bl_label = "Save to Library"

    name: StringProperty(
        name="Name", description="By default the building's or the photo's", options=ONCE
    )

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        def save(subject: Steps, name: str, folder: str) -> Task:
            facade, photos, own_name = yield from subject
            return (yield from library.save(facade, photos, name or own_name, folder))

        return save(self.choose_facade(context, is_click), self.name, self.library)


class TEXCORE_OT_search_facades(_InLibrary, bpy.types.Operator):
    """List the library's facades that are most like this one in structure"""

    bl_idname = "texcore.search_facades"
    bl_label = "Search"

    count: IntProperty(name="Count", description="How many to list", default=6, min=1, max=100)

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        def search(subject: Steps, folder: str, count: int) -> Task:
            return (yield from library.search((yield from subject)[0], folder, count))

        return search(self.choose_facade(context, is_click), self.library, self.count)


CLASSES = (
    TEXCORE_OT_build_facade,
    TEXCORE_OT_open_facade,
    TEXCORE_OT_vary_facade,
    TEXCORE_OT_apply_facade,
    TEXCORE_OT_save_facade,
    TEXCORE_OT_search_facades,
)
