"""A PBR set's width in the world, from its names or from the description that came with it."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from texcore._core.errors import TexcoreError
from texcore._storage.text import decode_text
from texcore.imaging.discovery import zips
from texcore.imaging.discovery.map_files import MapFile, MaterialFiles

MAX_BYTES = 2**22
MAX_DESCRIPTIONS = 4  # a folder with more holds many materials
WIDTHS = 0.01, 1000.0  # metres; a number beyond them means something else
METRES = {"m": 1.0, "cm": 0.01}
_NUMBER = r"[0-9]{1,4}(?:\.[0-9]{1,3})?"
_IN_NAME = re.compile(rf"(?<![0-9A-Za-z.])({_NUMBER})(?:(?:c?m)?x{_NUMBER})?(c?m)(?![0-9A-Za-z])")
_SCAN_AREA = re.compile(rf"({_NUMBER})\s*x\s*{_NUMBER}\s*(c?m)?")


def find_real_width(found: MaterialFiles, is_whole: bool) -> float | None:
    """Return the width in metres. Unless the set `is_whole`, its folder may hold others too."""
    main = found.files.get("color") or next(iter(found.files.values()))
    widths = list(_read_descriptions(main, is_whole))
    for name in (main.path.stem, found.name):
        widths += [float(number) * METRES[unit] for number, unit in _IN_NAME.findall(name)]
    return next((width for width in widths if WIDTHS[0] <= width <= WIDTHS[1]), None)


def _read_descriptions(main: MapFile, is_whole: bool) -> Iterator[float]:
    listed = zips.list_members(main.archive) if main.archive else main.path.parent.glob("*.json")
    files = [own for own in listed if own.suffix == ".json" and own.parent == main.path.parent]
    if not is_whole or len(files) > MAX_DESCRIPTIONS:
        files = [own for own in files if main.path.stem.startswith(own.stem) or own.stem == "info"]
    for file in sorted(files):
        # It is another program's file, and the maps serve without it.
        with suppress(OSError, TexcoreError, ValueError, LookupError, TypeError, ArithmeticError):
            yield _find_width(main.load(_read_json, file))


def _read_json(file: Path) -> object:
    with file.open("rb") as opened, suppress(RecursionError):
        return json.loads(decode_text(opened.read(MAX_BYTES)))
    return None


def _find_width(stored: object) -> float:
    if not isinstance(stored, dict):
        raise TypeError(stored)
    if "meta" not in stored:
        width, _ = stored["dimensions"]  # Poly Haven's, in millimetres; a model has three
        return width / 1000
    area = {item["key"]: item["value"] for item in stored["meta"]}["scanArea"]  # Quixel's
    ((number, unit),) = _SCAN_AREA.findall(str(area).lower())
    return float(number) * METRES[unit or "m"]
