"""A library: a folder with one folder for each item, shown as a menu of thumbnails."""

import re
from collections.abc import Callable
from pathlib import Path

import bpy
import bpy.utils.previews

from texcore import TexcoreError

from . import images

ADDON = __package__.rpartition(".")[0]

Item = tuple[str, str, str, int, int]


def clean_file_name(name: str) -> str:
    return re.sub(r"[^\w ()+-]+", "_", name)[:60].strip() or "untitled"


def read_preference(name: str) -> str:
    addon = bpy.context.preferences.addons.get(ADDON)
    return getattr(addon.preferences, name) if addon else ""


def locate_library(given: str, preference: str, default: str) -> Path:
    """Return a library's folder: by default in Blender's data folder, which outlives the add-on."""
    if path := given or read_preference(preference):
        return images.check_folder(path)
    return Path(bpy.utils.user_resource("DATAFILES", path=default))


class Library:
    """Folders that hold the file `marker`. `preview` gives an item's tooltip and picture."""

    def __init__(
        self,
        noun: str,
        marker: str,
        folder: Callable[[str], Path],
        preview: Callable[[Path], tuple[str, Path]],
    ) -> None:
        self._noun, self._marker, self.folder, self._preview = noun, marker, folder, preview
        self._icons: bpy.utils.previews.ImagePreviewCollection | None = None
        self._items: list[Item] = []  # Blender keeps no reference to their strings
        self._listed: object = None  # what the folder was like when they were listed
        self._chosen = ""  # by name, since a new item shifts the numbers

    def describe_menu(self) -> dict:
        """Return the arguments of an `EnumProperty`."""
        return {
            "items": lambda _holder, _context: self.list_items(),
            "get": lambda _: self._get_chosen_number(),
            "set": lambda _, number: setattr(self, "_chosen", self.list_items()[number][0]),
        }

    def locate_item(self, name: str, given: str) -> Path:
        return self.folder(given) / clean_file_name(name)

    def find(self, name: str, given: str) -> Path:
        """Return an item by its name or path; with neither, the one that the panel shows."""
        name = name or (
            self.list_items()[self._get_chosen_number()][0] if self.list_items() else ""
        )
        for path in (
            (self.folder(given) / name, images.to_absolute(name), self.locate_item(name, given))
            if name
            else ()
        ):
            if (path / self._marker).is_file():
                return path
        raise TexcoreError(
            f"The library {self.folder(given)} has no {self._noun} {name}".rstrip() + "."
        )

    def list_items(self) -> list[Item]:
        try:
            home = self.folder("")
            state = home, home.stat().st_mtime_ns
        except (OSError, TexcoreError):
            return []
        if state != self._listed:
            self.release()
            self._icons, self._listed = bpy.utils.previews.new(), state
            for path in sorted(file.parent for file in home.glob(f"*/{self._marker}")):
                try:
                    tip, picture = self._preview(path)
                    icon = self._icons.load(path.name, str(picture), "IMAGE").icon_id
                except TexcoreError as error:
                    tip, icon = str(error), 0
                self._items.append((path.name, path.name, tip, icon, len(self._items)))
        return self._items

    def choose(self, item: Path) -> None:
        self._chosen, self._listed = item.name, None

    def release(self) -> None:
        if self._icons is not None:
            bpy.utils.previews.remove(self._icons)
        self._icons, self._listed = None, None
        self._items.clear()

    def _get_chosen_number(self) -> int:
        return next((item[-1] for item in self.list_items() if item[0] == self._chosen), 0)
