"""Materials on disk: one image, or a folder of maps."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from texcore.arrays import Array
from texcore.atomic import staged_files
from texcore.errors import TexcoreError
from texcore.files.images import WRITABLE, read_image, write_image
from texcore.maps import depth
from texcore.maps.mapset import COLOR_ROLES, MapSet, from_files
from texcore.maps.naming import find_maps


def read_maps(
    path: str | PathLike[str], *, directx: bool = False, siblings: bool = False
) -> MapSet:
    """Read one image as a colour map, or a folder of maps by their usual names.

    A DirectX normal map becomes an OpenGL one. `directx` says that the normal map is one even
    though its name does not. With `siblings`, one file of a set brings the others.
    """
    return from_files(find_maps(Path(path), siblings)[0], read_image, directx)


def write_maps(
    maps: Mapping[str, Array], path: str | PathLike[str], *, directx: bool = False
) -> list[Path]:
    """Write every map into a folder, or the main map alone if `path` is named as an image.

    In a folder, integer maps are PNG files and float maps are EXR files. With `directx`, the
    normal map is written as normal_dx. Returns the files, which are written all or none.
    """
    material = MapSet(maps)
    files = planned_files(material, Path(path), directx)
    with staged_files() as stand_in:
        for role, file in files.items():
            image = material[role]
            if image.shape[-1] > 4:
                raise TexcoreError(f"The {role} map has more channels than an image file holds.")
            image = depth.flip_green(image) if directx and role == "normal" else image
            write_image(stand_in(file), image, is_color=role in COLOR_ROLES)
    return list(files.values())


def is_image_name(path: Path) -> bool:
    return path.suffix.lower() in WRITABLE


def planned_files(maps: MapSet, path: Path, directx: bool = False) -> dict[str, Path]:
    """The file that `write_maps` would write for each role."""
    if is_image_name(path):
        return {maps.main_role: path}
    files = {}
    for role, image in maps.items():
        name = "normal_dx" if directx and role == "normal" else role
        files[role] = path / f"{name}.{'exr' if depth.is_float(image) else 'png'}"
    return files
