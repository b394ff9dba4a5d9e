"""The built-in layers' thumbnails. Drawing asks for them, and the worker makes them meanwhile."""

import bpy
import bpy.utils.previews

from texcore.imaging import depth
from texcore.samples import LAYERS
from texcore.worker.messages import Call

from ..bridge import windows
from ..jobs.runner import Task

_icons: bpy.utils.previews.ImagePreviewCollection | None = None
_to_do: list[str | None] | None = None  # None among the names stands for compiling the kernels


def get_icon(name: str) -> int:
    """Return a thumbnail's icon, or 0 until it has been made."""
    global _to_do
    _to_do = [*LAYERS, None] if _to_do is None else _to_do
    return _icons[name].icon_id if _icons and name in _icons else 0


def refresh() -> Task | None:
    """Return the task for the next thumbnail alone, so that a click never waits for all."""
    return _make(_to_do.pop(0)) if _to_do else None


def release() -> None:
    global _icons, _to_do
    if _icons is not None:
        bpy.utils.previews.remove(_icons)
    _icons = _to_do = None


def _make(name: str | None) -> Task:
    global _icons
    if name is None:
        yield Call("layers.warm_up")
        return []
    picture = yield Call("layers.draw_thumbnail", name)
    _icons = bpy.utils.previews.new() if _icons is None else _icons
    made = _icons.new(name)
    made.image_size = depth.get_size(picture)
    made.image_pixels_float.foreach_set(depth.premultiply(depth.to_float(picture[::-1])).ravel())
    windows.redraw(sidebars_only=True)
    return []
