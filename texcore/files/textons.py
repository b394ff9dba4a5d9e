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
    """Write its maps, its textons and a thumbnail, all or none. Returns the files."""
    pictures = [*storage.list_images(texture, Path(folder))]
    with stage_files() as stage:
        for role, path, image in pictures:
            write_image(stage(path), image, is_color=role in COLOR_ROLES)
        stage(Path(folder, FILE_NAME)).write_bytes(storage.to_bytes(texture))
    return [*(path for _, path, _ in pictures), Path(folder, FILE_NAME)]


def read_texture(folder: str | PathLike[str]) -> Texture:
    if not storage.is_prepared(Path(folder)):
        raise TexcoreError(f"{folder} is no prepared texture. Make one with `texcore textons`.")
    return storage.load_textons(read_maps(folder), path := Path(folder, FILE_NAME), str(path))
