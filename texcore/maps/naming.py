"""Find the files that make up a material."""

import re
from itertools import repeat
from pathlib import Path
from typing import NamedTuple

from texcore.errors import TexcoreError
from texcore.maps.description import FILE_NAME, Description, read_description
from texcore.maps.roles import ROLES, is_size, parse, role_of

FIRST_TILE = 1001  # numbers from here on are those of UDIM tiles, not of frames

# Best first, for when a folder holds one map in several formats.
IMAGE_SUFFIXES = (".exr", ".png", ".tif", ".tiff", ".tga", ".bmp", ".hdr", ".webp", ".jpg", ".jpeg")


class MapFile(NamedTuple):
    path: Path
    is_directx: bool = False
    earlier: tuple[Path, ...] = ()  # the frames before it in a sequence


class Found(NamedTuple):
    """The files of an exemplar by role, and the folder's images that were passed over."""

    files: dict[str, MapFile]
    passed_over: tuple[Path, ...] = ()
    description: Description | None = None

    @property
    def paths(self) -> list[Path]:
        return [path for file in self.files.values() for path in (*file.earlier, file.path)]

    @property
    def notes(self) -> list[str]:
        names = ", ".join(file.name for file in self.passed_over)
        return [f"Not used from {self.passed_over[0].parent}: {names}."] if names else []


def find_maps(path: Path, siblings: bool = False, frames: bool = False) -> Found:
    """`path` is one image, which is the colour map whatever its name, or a folder of maps.

    With `siblings`, an image that is named as a map brings the others of its set. With `frames`,
    it brings the others of its sequence, as it does in a folder.
    """
    if not path.exists():
        raise TexcoreError(f"There is no file or folder {path}.")
    if swatch := _swatch_at(path, siblings):
        return swatch
    if path.is_dir():
        return _among(_images_in(path), path, frames=True)
    images = _set_of(path) if siblings else []
    if len({role_of(file) for file in images}) > 1:
        return _among(images, path, frames)
    *earlier, last = _runs(_images_in(path.parent)).get(path, [path]) if frames else [path]
    return Found({"color": MapFile(last, earlier=tuple(earlier))})


def _swatch_at(path: Path, siblings: bool) -> Found | None:
    """A swatch is given by its folder, its description, or with `siblings` one of its maps."""
    is_whole = path.is_dir() or path.name == FILE_NAME
    stored = (is_whole or siblings) and read_description(path if path.is_dir() else path.parent)
    if not stored:
        return None
    files = {
        role: MapFile(last, role == "normal" and _is_directx(last), tuple(earlier))
        for role, (*earlier, last) in stored[1].items()
    }
    found = Found(files, description=stored[0])
    return found if is_whole or path in found.paths else None


def _runs(images: list[Path]) -> dict[Path, list[Path]]:
    """The sequence of each image that is in one: names that end in consecutive numbers."""
    numbered: dict[tuple[str, str], list[tuple[int, Path]]] = {}
    for file in images:
        if parts := re.fullmatch(r"(.*?)([0-9]+)", file.stem):
            numbered.setdefault((parts[1], file.suffix), []).append((int(parts[2]), file))
    runs: dict[Path, list[Path]] = {}
    for run in map(sorted, numbered.values()):
        if 1 < len(run) == run[-1][0] - run[0][0] + 1 and run[0][0] < FIRST_TILE:
            frames = [file for _, file in run]
            runs |= dict(zip(frames, repeat(frames)))
    return runs


def _among(images: list[Path], path: Path, frames: bool) -> Found:
    runs = _runs(_images_in(images[0].parent)) if frames and images else {}
    images = list(dict.fromkeys(runs.get(file, [file])[-1] for file in images))
    found: dict[str, MapFile] = {}
    for file in sorted(images, key=lambda file: (file != path, _preference(file))):
        if role := role_of(file):
            found.setdefault(role, MapFile(file, role == "normal" and _is_directx(file)))
    unnamed = [file for file in images if role_of(file) is None]
    if "color" not in found and len(unnamed) == 1:
        found["color"] = MapFile(unnamed[0])
    if not found:
        raise TexcoreError(
            f"The folder {path} has no image named as a map. Name them like color.png, "
            "normal.png and roughness.png, or give one image instead of the folder."
        )
    colors = [file for file in images if role_of(file) == "color"]
    if len({tuple(w for w in parse(file).rest if not is_size(w)) for file in colors}) > 1:
        names = ", ".join(sorted({file.stem for file in colors})[:3])
        raise TexcoreError(
            f"The folder {path} holds several materials ({names}). Give each a folder of its own."
        )
    chosen = {file.path for file in found.values()}
    ordered = {
        role: found[role]._replace(earlier=tuple(runs.get(found[role].path, ())[:-1]))
        for role in ROLES
        if role in found
    }
    return Found(ordered, tuple(file for file in images if file not in chosen))


def maps_in(folder: Path) -> list[Path]:
    return [file for file in _images_in(folder) if role_of(file)]


def _images_in(folder: Path) -> list[Path]:
    return sorted(
        file
        for file in folder.iterdir()
        if file.suffix.lower() in IMAGE_SUFFIXES and not file.name.startswith(".")
    )


def _set_of(image: Path) -> list[Path]:
    """The maps beside an image whose names differ from its own in the role alone."""
    own, files = parse(image), _images_in(image.parent)
    return [file for file in files if own.role and role_of(file) and parse(file).rest == own.rest]


def _is_directx(file: Path) -> bool:
    return parse(file).convention == "dx"


def _preference(file: Path) -> tuple[int, bool, int, int]:
    """A normal map that states its convention comes first: Substance's plain one is DirectX."""
    name, suffix = parse(file), IMAGE_SUFFIXES.index(file.suffix.lower())
    return ("gl", "dx", "").index(name.convention), "bump" in name.phrase, len(name.rest), suffix
