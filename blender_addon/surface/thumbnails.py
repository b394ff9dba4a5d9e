"""The panel's thumbnails. Drawing asks for them, and the worker makes them in the background."""

import bpy
import bpy.utils.previews

from texcore import TexcoreError
from texcore.imaging import depth
from texcore.surface.density import ExemplarMeasures
from texcore.worker.messages import Call

from ..bridge import windows
from ..jobs.runner import Task
from . import exemplars
from .properties import EXEMPLAR, SurfaceSettings
from .recipe import Recipe

_icons: bpy.utils.previews.ImagePreviewCollection | None = None
_wanted: tuple[str, Recipe] | None = None
_made = ""  # the key of the settings that the icons, or the problem, stand for
_problem = ""
_is_warm = False
measures: ExemplarMeasures | None = None  # of the exemplar that the icons show


def get_icons(settings: SurfaceSettings) -> list[int] | str:
    """Icons of the exemplar, its control and the strip; or why there are none."""
    global _wanted
    recipe = Recipe(settings)
    key = repr([recipe.values[name] for name in (*EXEMPLAR, "control_mode")])
    if key != _made:
        _wanted = key, recipe
        return "Reading the exemplar..."
    return _problem or [icon.icon_id for icon in _icons.values()]


def refresh() -> Task | None:
    global _wanted
    wanted, _wanted = _wanted, None
    return _make(*wanted) if wanted and wanted[0] != _made else None


def release() -> None:
    global _icons, _made
    if _icons is not None:
        bpy.utils.previews.remove(_icons)
    _icons, _made = None, ""


def _make(key: str, recipe: Recipe) -> Task:
    global _icons, _made, _problem, _is_warm, measures
    try:
        exemplar = yield from exemplars.upload(recipe, for_surface=True)
        pictures, problem = (yield Call("draw_thumbnails", exemplar.key, recipe.to_options())), ""
        measures = yield Call("measure_exemplar", exemplar.key)
    except TexcoreError as error:
        pictures, problem, measures = [], str(error), None
    release()
    _icons, _made, _problem = bpy.utils.previews.new(), key, problem
    for index, picture in enumerate(pictures):
        icon = _icons.new(str(index))
        icon.image_size = depth.get_size(picture)
        icon.image_pixels_float.foreach_set(depth.to_float(picture[::-1]).ravel())
    windows.redraw(sidebars_only=True)
    if not _is_warm:
        _is_warm = True
        yield Call("warm_up")
    return []
