"""The files that a material was found in, and how each becomes a map."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeVar

from texcore._core.arrays import Image
from texcore.imaging import depth
from texcore.imaging.channel_packing import Channels
from texcore.imaging.description import Description
from texcore.imaging.discovery import zips

Value = TypeVar("Value")


class MapFile(NamedTuple):
    path: Path
    is_directx: bool = False
    earlier: tuple[Path, ...] = ()  # the frames before it in a sequence
    channels: Channels | None = None  # if the file holds other maps too
    archive: Path | None = None  # the zip that it lies in

    @property
    def frames(self) -> tuple[Path, ...]:
        return (*self.earlier, self.path)

    def load(self, read: Callable[[Path], Value], frame: Path) -> Value:
        """Call `read` on a file that has the frame's contents."""
        if self.archive is None:
            return read(frame)
        with zips.extract(self.archive, frame) as file:
            return read(file)

    def decode(self, pixels: Image) -> Image:
        """Return the map in a file's pixels: its own channels, with OpenGL's normals."""
        if self.channels:
            return self.channels.extract(pixels)
        return depth.flip_green(pixels) if self.is_directx and pixels.shape[-1] > 2 else pixels


class MaterialFiles(NamedTuple):
    """The files of an exemplar by role, and the folder's images that were passed over."""

    files: dict[str, MapFile]
    passed_over: tuple[Path, ...] = ()
    description: Description | None = None
    name: str = ""  # of the material, to name results after
    is_lone: bool = False  # whether it is one image, not a set
    real_width: float | None = None  # in metres, if its names or its description tell

    @property
    def inputs(self) -> list[Path]:
        """The files on disk that it is read from, or that lie among those."""
        if archives := {file.archive for file in self.files.values() if file.archive}:
            return [*archives]
        return [*self.paths, *self.passed_over]

    @property
    def paths(self) -> list[Path]:
        return [*dict.fromkeys(path for file in self.files.values() for path in file.frames)]

    @property
    def warnings(self) -> list[str]:
        if "color" in self.files or self.is_lone or self.description or not self.files:
            return []
        return [
            f"{self.name} has no colour map, only {', '.join(self.files)}. If one of its files is "
            "the colour, end that file's name in _color."
        ]

    @property
    def notes(self) -> list[str]:
        notes = self.warnings
        if self.is_lone and "color" not in self.files:
            ((role, file),) = self.files.items()
            kind = (
                "DirectX normal map, and made an OpenGL one" if file.is_directx else f"{role} map"
            )
            notes.append(f"By its name, {file.path.name} was read as a {kind}.")
        color = self.files.get("color")
        if color and color.earlier and re.search(r"(?<![0-9])[0-9]$", color.path.stem):
            notes.append(
                f"{color.earlier[0].name} to {color.path.name} were read as a sequence. "
                "If they are variants, end their names in _var1, _var2 and so on."
            )
        if names := ", ".join(file.name for file in self.passed_over):
            notes.append(f"Not used from {self.passed_over[0].parent}: {names}.")
        return notes

    def as_directx(self) -> "MaterialFiles":
        """Return the same files, of which the normal map is a DirectX one whatever its name."""
        files = self.files.items()
        return self._replace(files={r: own._replace(is_directx=r == "normal") for r, own in files})
