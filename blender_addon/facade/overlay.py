# mypy: disable-error-code="arg-type, dict-item"
"""Draws boxes over a photo, and highlights the chosen node there and on a building."""

from contextlib import suppress
from typing import Annotated

import bpy
import numpy as np

from texcore import TexcoreError
from texcore._core.arrays import Floats
from texcore.facade.building.builder import pixel_size
from texcore.facade.model import hierarchy, rects
from texcore.facade.model.boxes import CLUTTER, WALL
from texcore.facade.model.facade import Facade
from texcore.facade.model.hierarchy import Split
from texcore.facade.texturing.colors import choose_color

from ..editor import view
from ..editor.drawing import HANDLE, WHITE, Pen
from . import recipes, sketches, structures, tool
from .buildings import find_wall

HIGHLIGHT, LINE, BLACK = (1, 0.75, 0.1), (1, 0.1, 0.1), (0, 0, 0)
FILL, HIGHLIGHT_FILL, DIMMED = 0.16, 0.45, 0.45
IN_FRONT = 0.02  # metres before the wall

# The building's settings when it was last drawn, and its facade.
_edits: tuple[str, Facade | None] = ("", None)


def _is_wanted(context: bpy.types.Context) -> bool:
    bar = next(region for region in context.area.regions if region.type == "UI")
    is_open = context.space_data.show_region_ui and bar.active_panel_category == "Texcore"
    return context.space_data.overlay.show_overlays and is_open


def draw_on_photo() -> None:
    context = bpy.context
    if not (
        view.has_image(context) and (_is_wanted(context) or view.is_tool_active(context, tool.TOOL))
    ):
        return
    image, to_screen = context.space_data.image, view.make_screen_matrix(context)
    zoom, sketch = max(to_screen[0, 0], 1e-6), image.texcore_facade
    pen = Pen(1.6 * context.preferences.system.ui_scale / zoom)
    if context.scene.texcore_facade.tool == "CORNERS" and view.is_tool_active(context, tool.TOOL):
        _draw_corners(pen, np.reshape(sketch.corners, (4, 2)) * image.size, 6 / zoom)
    else:
        is_analyzed, kinds = sketches.is_analyzed(image), dict[object, int]()
        for item in sketch.boxes:
            color = choose_color(kinds.setdefault((item.label, item.type), len(kinds)))
            color = BLACK if item.label == CLUTTER else color
            fill = 0 if item.label == WALL or is_analyzed else FILL
            pen.add_box(
                item.rect[:],
                WHITE if item.label == WALL else color,
                fill,
                DIMMED if is_analyzed else 1,
            )
        if is_analyzed:
            with suppress(TexcoreError):
                _highlight_node(pen, structures.load(sketch), sketch)
        if 0 <= sketch.active_box < len(sketch.boxes):
            pen.add_box(sketch.boxes[sketch.active_box].rect[:], WHITE, FILL, weight=1.6)
    pen.draw(to_screen)


def _draw_corners(pen: Pen, corners: Annotated[Floats, "4, 2"], grip: float) -> None:
    for corner, following in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        pen.add_line(corner, following, (*HANDLE, 1))
        pen.add_box(rects.expand(rects.as_rect(np.tile(corner, 2)), grip), HANDLE, 0.5)


def _highlight_node(pen: Pen, facade: Facade, holder: bpy.types.PropertyGroup) -> None:
    item = structures.get_active_node(holder)
    if item is None or (node := facade.nodes.get(int(item.name))) is None:
        return
    for group in hierarchy.list_groups(node):
        color = HIGHLIGHT if group is node else choose_color(group.id)
        for element in group:
            for box in element.boxes:
                pen.add_box(
                    box.rect,
                    color,
                    0 if element.hidden else HIGHLIGHT_FILL if group is node else FILL,
                )
    pen.add_box(node.bounds, HIGHLIGHT, 0)
    if isinstance(node, Split):
        pen.add_box(
            rects.with_span(node.bounds, node.axis, node.position, node.position), LINE, 0, weight=2
        )


def draw_on_building() -> None:
    """Highlight the chosen node, unless it is the root, which is the whole building."""
    global _edits
    context = bpy.context
    wall = find_wall(context.view_layer.objects.active)
    if not (
        wall and wall.texcore_facade.active_node and wall.visible_get() and _is_wanted(context)
    ):
        return
    settings = wall.texcore_facade
    nodes = [(i.line, i.position[:], i.lock[:], i.swap, i.remove, i.model) for i in settings.nodes]
    state = repr(
        (settings.structure, settings.width, settings.height, settings.floor_height, nodes)
    )
    if state != _edits[0]:
        _edits = state, None
        with suppress(TexcoreError):
            _edits = state, recipes.apply_edits(settings)[0]
    if facade := _edits[1]:
        pixel = pixel_size(facade, recipes.to_metres(settings.floor_height)) * recipes.get_metre()
        pen = Pen(rects.get_area(facade.wall) ** 0.5 / 300)
        _highlight_node(pen, facade, settings)
        plane = [
            (pixel, 0, 0),
            (0, 0, -IN_FRONT * recipes.get_metre()),
            (0, -pixel, facade.wall[3] * pixel),
            (0, 0, 1),
        ]
        pen.draw((np.array(wall.matrix_world) @ plane)[:3])
