"""Prepared textures on disk: a folder of maps with their textons. See docs/formats.md."""

import io
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import BinaryIO

import numpy as np

from texcore._core.arrays import Image
from texcore._core.errors import TexcoreError
from texcore._storage import archives
from texcore.imaging.mapset import MapSet, name_files
from texcore.splicing.options import FILE_NAME, MAX_TEXTONS, TAG, THUMBNAIL
from texcore.splicing.pictures import draw_thumbnail
from texcore.splicing.texture import Texture

KIND, VERSION = "textons", 1
MAX_DISTORTION = 0.05  # between the shape of the maps and that of their labels


def to_bytes(texture: Texture) -> bytes:
    """Encode all of a texture but its maps."""
    file = io.BytesIO()
    np.savez_compressed(
        file,
        **archives.make_header(KIND, VERSION),
        labels=texture.labels.astype(np.uint16),
        tag=np.array(texture.tag),
    )
    return file.getvalue()


def load_textons(maps: MapSet, file: str | PathLike[str] | BinaryIO, name: str) -> Texture:
    with archives.open_archive(file, name, KIND, VERSION) as stored:
        labels, tag = (
            archives.read_array(stored, "labels", np.int32, (None, None), 0, MAX_TEXTONS),
            str(stored.get("tag")),
        )
        if (
            tag not in TAG.choices
            or min(labels.shape) < 4
            or not (labels.any() and np.bincount(labels.ravel())[1:].all())
        ):
            raise ValueError("its tag is unknown, or its labels are not numbered from 1")
    if abs(maps.size[0] * len(labels) / (maps.size[1] * labels.shape[1]) - 1) > MAX_DISTORTION:
        raise TexcoreError(
            f"The maps no longer have the shape that {name} was found in. Prepare them again."
        )
    return Texture(maps, labels, tag)


def list_images(texture: Texture, folder: Path) -> Iterator[tuple[str, Path, Image]]:
    """Yield the images of a prepared texture's folder, each with its role."""
    for role, names in name_files(texture.maps).items():
        for name, image in zip(names, texture.maps.list_frames(role), strict=True):
            yield role, folder / name, image
    yield "color", folder / THUMBNAIL, draw_thumbnail(texture)


def is_prepared(path: Path) -> bool:
    return (path / FILE_NAME).is_file()
