"""The library: a folder of saved facades, searched by structure."""

from pathlib import Path

import bpy
import bpy.utils.previews

from texcore.facade.io import facade_files
from texcore.facade.model.facade import Facade
from texcore.facade.options import BuildOptions
from texcore.imaging import depth
from texcore.worker.messages import Call

from ..bridge import images, windows
from ..bridge.libraries import clean_file_name, locate_library
from ..bridge.refs import Ref
from ..jobs.runner import Task
from . import kits, sketches, streets
from .buildings import BuildingStyle

_icons: bpy.utils.previews.ImagePreviewCollection | None = None


def locate(given: str = "") -> Path:
    return locate_library(given, "facades", "texcore_facades")


def save(facade: Facade, photos: kits.Photos, name: str, given: str) -> Task:
    yield Call(
        "facades.save", facade, kits.read_photos(photos), locate(given) / clean_file_name(name)
    )
    return []


def search(query: Facade, given: str, count: int) -> Task:
    global _icons
    matches, notes = yield Call("facades.search", query, locate(given), count)
    yield None
    pictures = []
    for path, _, facade in matches:
        photo = facade.sources[0].photo
        pixels = (
            images.read_file(photo)
            if photo and photo.is_file() and facade.is_as_photographed
            else None
        )
        pictures.append((path, (yield Call("facades.draw_thumbnail", facade, pixels))))
    release()
    _icons, listed = bpy.utils.previews.new(), bpy.context.window_manager.texcore_facades
    listed.clear()
    for (path, distance, _), (_, picture) in zip(matches, pictures, strict=True):
        item, icon = listed.add(), _icons.new(str(path))
        item.name = path.parent.name if path.name == facade_files.FILE_NAME else path.stem
        item.path, item.distance = str(path), distance
        icon.image_size = depth.get_size(picture)
        icon.image_pixels_float.foreach_set(depth.to_float(picture[::-1]).ravel())
    windows.redraw(sidebars_only=True)
    return notes[:2]


def get_icon(path: str) -> int:
    return _icons[path].icon_id if _icons and path in _icons else 0


def release() -> None:
    global _icons
    if _icons is not None:
        bpy.utils.previews.remove(_icons)
    _icons = None


def build(path: Path, options: BuildOptions, size: tuple[float, float]) -> Task:
    """Build a saved facade. If its boxes still lie on its photo, they can be edited too."""
    facade = facade_files.load_facade(path)
    sized = streets.fit_size(facade, options, size)
    photos = [Ref(images.find_or_load(str(s.photo))) if s.photo else None for s in facade.sources]
    name = path.parent.name if path.name == facade_files.FILE_NAME else path.stem
    kit = yield from kits.make(name, facade, photos)
    streets.add_building(name, sized, BuildingStyle(Ref(kit), photos, options, {}))
    image = photos[0] and photos[0].get()
    if (
        image
        and facade.is_as_photographed
        and not facade.sources[0].perspective
        and image.size[:] == facade.sources[0].size
        and not image.texcore_facade.boxes
    ):
        sketches.add_boxes(image, facade.list_source_boxes().boxes)
        sketches.store_facade(image, facade)
        sketches.activate(image)
    return []
