"""What the add-on does when a file is saved or loaded, and at undo."""

import bpy
from bpy.app import handlers

from .bridge import generated_images
from .facade import buildings
from .facade import library as facade_library
from .facade import overlay as facade_overlay
from .facade import surfaces as facade_surfaces
from .facade.properties import on_edit
from .jobs import runner, status
from .layers import painting as layer_painting
from .layers import thumbnails as layer_thumbnails
from .layers import watcher as layer_watcher
from .splicing import tool as texton_tool
from .splicing.properties import textures as texton_library
from .surface import handlers as surface_handlers
from .surface import overlay, painting, swatch_library, thumbnails, watcher

_drawing: list[tuple[type, object]] = []


@handlers.persistent
def _before_saving(*_: object) -> None:
    generated_images.pack_patched()
    painting.pack_paint()
    layer_painting.pack_all()


@handlers.persistent
def _before_loading(*_: object) -> None:
    if runner.jobs:
        runner.shut_down()
    watcher.forget()
    layer_watcher.forget()


@handlers.persistent
def _before_undo(*_: object) -> None:
    runner.cancel()
    generated_images.finish_patches()


@handlers.persistent
def _after_undo(*_: object) -> None:
    watcher.after_undo()
    layer_watcher.forget()


HANDLERS = (
    (handlers.save_pre, _before_saving),
    (handlers.load_pre, _before_loading),
    (handlers.undo_pre, _before_undo),
    (handlers.redo_pre, _before_undo),
    (handlers.undo_post, _after_undo),
    (handlers.redo_post, _after_undo),
    *surface_handlers.HANDLERS,
)

TIMERS = (watcher.on_timer, layer_watcher.on_timer)

OVERLAYS = (
    (bpy.types.SpaceView3D, overlay.draw, "POST_VIEW"),
    (bpy.types.SpaceView3D, facade_overlay.draw_on_building, "POST_VIEW"),
    (bpy.types.SpaceImageEditor, facade_overlay.draw_on_photo, "POST_PIXEL"),
    (bpy.types.SpaceImageEditor, texton_tool.draw, "POST_PIXEL"),
)


def subscribe() -> None:
    on_edit.extend((buildings.rebuild, facade_surfaces.follow_rebuild))
    for event, handler in HANDLERS:
        event.append(handler)
    if not bpy.app.background:
        runner.observers.append(status.show)
        for timer in TIMERS:
            bpy.app.timers.register(timer, persistent=True)
        for space, draw, stage in OVERLAYS:
            _drawing.append((space, space.draw_handler_add(draw, (), "WINDOW", stage)))


def unsubscribe() -> None:
    on_edit.clear()
    for event, handler in HANDLERS:
        event.remove(handler)
    runner.shut_down()
    runner.observers.clear()
    for timer in filter(bpy.app.timers.is_registered, TIMERS):
        bpy.app.timers.unregister(timer)
    while _drawing:
        space, handle = _drawing.pop()
        space.draw_handler_remove(handle, "WINDOW")
    if hasattr(bpy.data, "images"):
        _before_saving()  # nobody will do it once the add-on is disabled
    watcher.forget()
    thumbnails.release()
    layer_thumbnails.release()
    swatch_library.swatches.release()
    texton_library.release()
    facade_library.release()
    overlay.release()
