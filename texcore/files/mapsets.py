"""Materials on disk: one image, or a folder of maps."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from texcore._core import notes
from texcore._core.arrays import Image
from texcore._core.errors import TexcoreError
from texcore._jit.threads import map_each
from texcore._storage.atomic import stage_files
from texcore.files.images import WRITABLE, read_image, write_image
from texcore.files.profiles import Profile, convert_to_srgb, read_profile
from texcore.imaging import depth
from texcore.imaging.description import FILE_NAME, to_json
from texcore.imaging.discovery.naming import find_maps
from texcore.imaging.mapset import COLOR_ROLES, MapSet, load_maps, name_files


def read_maps(
    path: str | PathLike[str], *, directx: bool = False, siblings: bool = False, srgb: bool = False
) -> MapSet:
    """Read a folder or a zip of maps by their usual names, or one image.

    One image is the colour map, unless it is clearly named as another, as wall_normal.png is.
    Packed maps are unpacked, and a set with no colour map gets a warning. Consecutively numbered
    images in a folder are the frames of a sequence.

    Parameters
    ----------
    path : path
        An image, a folder or a zip.
    directx : bool
        The normal map is a DirectX one, though its name does not say so.
    siblings : bool
        One file of a set brings the others.
    srgb : bool
        Convert colour that is in another space, such as a phone's Display P3. A layer or a .glb
        needs that.

    Returns
    -------
    MapSet
        Each map at its own size and depth. The normal map is an OpenGL one.

    Raises
    ------
    TexcoreError
        If there is no image there, or one is damaged.

    Examples
    --------
    >>> from texcore import files
    >>> from texcore.samples import sample
    >>> _ = files.write_maps(sample("moss"), "moss")
    >>> files.read_maps("moss")["normal"].shape == sample("moss")["normal"].shape
    True
    """
    found = find_maps(Path(path), siblings)
    for message in found.warnings:
        notes.warn(message)
    maps = load_maps(found, read_image, directx, map_each)
    if srgb and (color := found.files.get("color")):
        return convert_to_srgb(maps, color.load(read_profile, color.path))
    return maps


def write_maps(
    maps: Mapping[str, Image],
    path: str | PathLike[str],
    *,
    directx: bool = False,
    profile: Profile | None = None,
) -> list[Path]:
    """Write every map into a folder, or the main map alone if `path` is named as an image.

    In a folder, integer maps are PNG files and float maps are EXR files. A sequence's frames are
    numbered, and a swatch gets its description.

    Parameters
    ----------
    maps : MapSet or mapping of role to image
        Each is written at its own depth, or the nearest that the format has.
    path : path
        A folder, or an image file.
    directx : bool
        Write the normal map with its green flipped, as normal_dx.
    profile : Profile, optional
        From `read_profile`. Colour maps are marked with it.

    Returns
    -------
    list of Path
        The files, which are written all or none.

    Raises
    ------
    TexcoreError
        If a file cannot be written, or the folder holds a swatch and the maps are none.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import files
    >>> maps = {"color": np.zeros((8, 8, 3), np.uint8), "height": np.zeros((8, 8), np.float32)}
    >>> [file.name for file in files.write_maps(maps, "black")]
    ['color.png', 'height.exr']
    """
    material, out = MapSet(maps), Path(path)
    planned = plan_files(material, out, directx)
    with stage_files() as stage:
        for role, files in _name_image_files(material, out, directx).items():
            if material[role].shape[-1] > 4:
                raise TexcoreError(f"The {role} map has more channels than an image file holds.")
            for file, image in zip(files, material.list_frames(role)[-len(files) :], strict=True):
                image = depth.flip_green(image) if directx and role == "normal" else image
                write_image(stage(file), image, role in COLOR_ROLES, profile)
        if material.description and not is_image_name(out):
            text = to_json(material.description, name_files(material, directx))
            stage(out / FILE_NAME).write_bytes(text)
    return planned


def is_image_name(path: Path) -> bool:
    return path.suffix.lower() in WRITABLE


def plan_files(maps: MapSet, path: Path, directx: bool = False) -> list[Path]:
    """Return the files that `write_maps` would write."""
    files = [file for frames in _name_image_files(maps, path, directx).values() for file in frames]
    if maps.description is None and (path / FILE_NAME).is_file():
        raise TexcoreError(f"The folder {path} holds a swatch. Write to another one.")
    return [*files, path / FILE_NAME] if maps.description and not is_image_name(path) else files


def _name_image_files(maps: MapSet, path: Path, directx: bool) -> dict[str, list[Path]]:
    if is_image_name(path):
        return {maps.main_role: [path]}
    return {r: [path / name for name in names] for r, names in name_files(maps, directx).items()}
