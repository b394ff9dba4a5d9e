"""The library of swatches."""

from pathlib import Path

from texcore.imaging.description import FILE_NAME
from texcore.imaging.discovery.naming import find_maps

from ..bridge.libraries import Shelf, library_folder


def folder(given: str = "") -> Path:
    return library_folder(given, "library", "texcore_swatches")


def _preview(swatch: Path) -> tuple[str, Path]:
    files = find_maps(swatch).files
    return ", ".join(files).capitalize(), (files.get("color") or next(iter(files.values()))).path


shelf = Shelf("swatch", FILE_NAME, folder, _preview)
