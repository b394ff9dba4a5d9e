"""The library: a folder with one folder for each swatch."""

import re
from pathlib import Path

import bpy
import bpy.utils.previews

from texcore import TexcoreError
from texcore.maps.description import FILE_NAME
from texcore.maps.naming import find_maps

from ..bridge import images

ADDON = __package__.rpartition(".")[0]

_icons: bpy.utils.previews.ImagePreviewCollection | None = None
_items: list[tuple[str, str, str, int, int]] = []  # Blender keeps no reference to their strings
_listed: object = None  # what the folder was like when they were listed
_chosen = ""


def folder(given: str = "") -> Path:
    """By default in Blender's own data folder, where it outlives an uninstalled extension."""
    addon = bpy.context.preferences.addons.get(ADDON)
    path = given or (addon.preferences.library if addon else "")
    if path:
        return images.folder_at(path)
    return Path(bpy.utils.user_resource("DATAFILES", path="texcore_swatches"))


def place_for(name: str, given: str) -> Path:
    return folder(given) / file_name(name)


def file_name(name: str) -> str:
    return re.sub(r"[^\w ()+-]+", "_", name)[:60].strip() or "swatch"


def find(name: str, given: str) -> Path:
    """A swatch by its name or path; with neither, the one that the panel shows."""
    name = name or bpy.context.window_manager.texcore_library.swatch
    for path in (
        (folder(given) / name, images.absolute(name), place_for(name, given)) if name else ()
    ):
        if (path / FILE_NAME).is_file():
            return path
    raise TexcoreError(f"The library {folder(given)} has no swatch {name}".rstrip() + ".")


def items(_: object = None, context: object = None) -> list[tuple[str, str, str, int, int]]:
    global _icons, _listed
    try:
        home = folder()
        state = home, home.stat().st_mtime_ns
    except (OSError, TexcoreError):
        return []
    if state != _listed:
        release()
        _icons, _listed = bpy.utils.previews.new(), state
        for path in sorted(file.parent for file in home.glob(f"*/{FILE_NAME}")):
            _items.append((path.name, path.name, *_preview(path), len(_items)))
    return _items


def chosen(_: object) -> int:
    """The choice is kept by name, since a new swatch shifts the numbers."""
    return next((item[-1] for item in items() if item[0] == _chosen), 0)


def choose_number(_: object, number: int) -> None:
    global _chosen
    _chosen = items()[number][0]


def choose(swatch: Path) -> None:
    global _chosen, _listed
    _chosen, _listed = swatch.name, None


def release() -> None:
    global _icons, _listed
    if _icons is not None:
        bpy.utils.previews.remove(_icons)
    _icons, _listed = None, None
    _items.clear()


def _preview(swatch: Path) -> tuple[str, int]:
    """A tooltip and an icon."""
    try:
        files = find_maps(swatch).files
    except TexcoreError as error:
        return str(error), 0
    main = files.get("color") or next(iter(files.values()))
    return ", ".join(files).capitalize(), _icons.load(swatch.name, str(main.path), "IMAGE").icon_id
