"""The library of swatches."""

from pathlib import Path

from texcore.imaging.description import FILE_NAME
from texcore.imaging.discovery.naming import find_maps

from ..bridge.libraries import Library, locate_library


def locate(given: str = "") -> Path:
    return locate_library(given, "library", "texcore_swatches")


def _preview(swatch: Path) -> tuple[str, Path]:
    files = find_maps(swatch).files
    return ", ".join(files).capitalize(), (files.get("color") or next(iter(files.values()))).path


swatches = Library("swatch", FILE_NAME, locate, _preview)
