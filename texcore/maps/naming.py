"""Recognize the maps of a material by their file names."""

import re
from itertools import repeat
from pathlib import Path
from typing import NamedTuple

from texcore.errors import TexcoreError
from texcore.maps.description import FILE_NAME, Description, read_description

FIRST_TILE = 1001  # numbers from here on are those of UDIM tiles, not of frames

# Best first, for when a folder holds one map in several formats.
IMAGE_SUFFIXES = (".exr", ".png", ".tif", ".tiff", ".tga", ".bmp", ".hdr", ".webp", ".jpg", ".jpeg")

_WORDS = {
    "color": "color colour basecolor basecolour albedo diffuse diff col",
    "normal": "normal normals nor nrm norm normalgl normaldx",
    "roughness": "roughness rough",
    "gloss": "gloss glossiness",
    "metallic": "metallic metalness metal",
    "height": "height displacement disp bump",
    "ao": "ao occlusion ambientocclusion",
    "arm": "arm orm",
    "specular": "specular spec",
    "opacity": "opacity alpha",
    "emission": "emission emissive",
    "control": "control",
}
ROLE_OF_WORD = {word: role for role, words in _WORDS.items() for word in words.split()}
_QUALIFIERS = {"ambient", "base", "direct", "directx", "dx", "gl", "mixed", "open", "opengl", "x"}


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
    colors = {file.stem for file in images if role_of(file) == "color"}
    if len({_material_of(stem) for stem in colors}) > 1:
        raise TexcoreError(
            f"The folder {path} holds several materials ({', '.join(sorted(colors)[:3])}). "
            "Give each a folder of its own."
        )
    chosen = {file.path for file in found.values()}
    ordered = {
        role: found[role]._replace(earlier=tuple(runs.get(found[role].path, ())[:-1]))
        for role in _WORDS
        if role in found
    }
    return Found(ordered, tuple(file for file in images if file not in chosen))


def role_of(file: Path) -> str | None:
    """The last word that names a role decides: rusty_metal_05_rough_1k is no metallic map."""
    words = [word for word in _words(file.stem) if not re.fullmatch(r"\d+k", word)]
    # Anywhere but at the end, "metal" is part of the material's name.
    named = [word for word in words[:-1] if word != "metal"] + words[-1:]
    return next((ROLE_OF_WORD[word] for word in reversed(named) if word in ROLE_OF_WORD), None)


def _images_in(folder: Path) -> list[Path]:
    return sorted(
        file
        for file in folder.iterdir()
        if file.suffix.lower() in IMAGE_SUFFIXES and not file.name.startswith(".")
    )


def _set_of(image: Path) -> list[Path]:
    """The maps beside an image whose names differ from its own in the role alone."""

    def set_name(file: Path) -> list[str]:
        words = [word for word in reversed(_words(file.stem)) if word not in _QUALIFIERS]
        words.remove(next(word for word in words if ROLE_OF_WORD.get(word) == role_of(file)))
        return words

    if role_of(image) is None:
        return []
    return [f for f in _images_in(image.parent) if role_of(f) and set_name(f) == set_name(image)]


def _words(stem: str) -> list[str]:
    return re.findall(r"[a-z]+|\d+k?", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", stem).lower())


def _material_of(stem: str) -> tuple[str, ...]:
    """A colour map's name, less its role and its resolution."""
    return tuple(
        w
        for w in _words(stem)
        if ROLE_OF_WORD.get(w) != "color" and not re.fullmatch(r"base|\d+k", w)
    )


def _is_directx(file: Path) -> bool:
    return bool({"dx", "direct", "directx", "normaldx"} & set(_words(file.stem)))


def _preference(file: Path) -> tuple[bool, bool, int]:
    is_bump = "bump" in _words(file.stem)
    return _is_directx(file), is_bump, IMAGE_SUFFIXES.index(file.suffix.lower())
