"""Prepared textures as folders. A library is a folder of them."""

from os import PathLike
from pathlib import Path

from texcore._core.errors import TexcoreError
from texcore._storage.atomic import stage_files
from texcore.files.images import write_image
from texcore.files.mapsets import read_maps
from texcore.imaging.mapset import COLOR_ROLES
from texcore.splicing import storage
from texcore.splicing.options import FILE_NAME
from texcore.splicing.texture import Texture


def write_texture(texture: Texture, folder: str | PathLike[str]) -> list[Path]:
    """Write a prepared texture as a folder: its maps, its textons and a thumbnail.

    Parameters
    ----------
    texture : splicing.Texture
        With its textons found.
    folder : path
        A library is a folder of such folders.

    Returns
    -------
    list of Path
        The files, which are written all or none.

    Raises
    ------
    TexcoreError
        If a file cannot be written.

    Examples
    --------
    >>> from texcore import files, splicing
    >>> from texcore.samples import sample
    >>> written = files.write_texture(splicing.prepare(sample("mossy_stones")), "stones")
    >>> all(file.is_file() for file in written)
    True
    """
    pictures = [*storage.list_images(texture, Path(folder))]
    with stage_files() as stage:
        for role, path, image in pictures:
            write_image(stage(path), image, is_color=role in COLOR_ROLES)
        stage(Path(folder, FILE_NAME)).write_bytes(storage.to_bytes(texture))
    return [*(path for _, path, _ in pictures), Path(folder, FILE_NAME)]


def read_texture(folder: str | PathLike[str]) -> Texture:
    """Read a prepared texture, so that its textons need not be found again.

    Parameters
    ----------
    folder : path
        From `write_texture` or `texcore textons`.

    Returns
    -------
    splicing.Texture
        For `splicing.splice`.

    Raises
    ------
    TexcoreError
        If the folder holds no prepared texture, or a damaged one.

    Examples
    --------
    >>> from texcore import files, splicing
    >>> from texcore.samples import sample
    >>> _ = files.write_texture(splicing.prepare(sample("mossy_stones")), "stones")
    >>> isinstance(files.read_texture("stones"), splicing.Texture)
    True
    """
    if not storage.is_prepared(Path(folder)):
        raise TexcoreError(f"{folder} is no prepared texture. Make one with `texcore textons`.")
    return storage.load_textons(read_maps(folder), path := Path(folder, FILE_NAME), str(path))
