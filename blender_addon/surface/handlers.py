"""What results need done when a file is saved or loaded."""

from collections.abc import Iterator

import bpy
from bpy.app import handlers

from ..bridge import backing, generated_images, paths


def _find_settings() -> Iterator[bpy.types.PropertyGroup]:
    yield from (scene.texcore for scene in bpy.data.scenes)
    yield from (material.texcore for material in bpy.data.materials if material.texcore.size)


@handlers.persistent
def _before_saving(blend: str, *_: object) -> None:
    paths.rebase(blend)


@handlers.persistent
def _after_saving(*_: object) -> None:
    paths.rebase(bpy.data.filepath)  # which Save Copy and a failure have not changed
    generated_images.expose()


@handlers.persistent
def _after_loading(*_: object) -> None:
    paths.drop_outdated()
    backing.clear()
    generated_images.expose()


@handlers.persistent
def _after_appending(*_: object) -> None:
    generated_images.update_files()


paths.finders.append(_find_settings)

HANDLERS: tuple = (
    (handlers.save_pre, _before_saving),
    (handlers.save_post, _after_saving),
    (handlers.save_post_fail, _after_saving),
    (handlers.load_post, _after_loading),
)
if hasattr(handlers, "blend_import_post"):  # before Blender 4.3 the watcher notices
    HANDLERS += ((handlers.blend_import_post, _after_appending),)
