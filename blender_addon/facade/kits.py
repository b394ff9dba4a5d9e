"""The material that a facade's buildings share, which also knows where its pictures lie."""

import uuid
from collections.abc import Sequence
from functools import lru_cache

import bpy

from texcore import TexcoreError
from texcore._core.arrays import Image, digest
from texcore.facade.building.builder import Builder
from texcore.facade.building.kit import Kit
from texcore.facade.model.facade import Facade
from texcore.worker.messages import Call

from ..bridge import images, materials
from ..bridge.refs import Ref
from ..jobs.runner import Steps

LAYOUT, TOKEN = "_texcore_kit", "_texcore_kit_token"
UV_MAP = "UVMap"

Photos = Sequence[Ref[bpy.types.Image] | None]


def read_photos(photos: Photos) -> list[Image | None]:
    return [images.read_color(photo.get()) if photo else None for photo in photos]


def make(name: str, facade: Facade, photos: Photos) -> Steps[bpy.types.Material]:
    maps, layout = yield Call("facades.make_kit", facade, read_photos(photos))
    material, token = materials.create(name), uuid.uuid4().hex[:12]
    materials.show_maps(material, maps, token, UV_MAP, 1)
    material[LAYOUT], material[TOKEN] = layout, token
    return material


def get_or_make(photo: Ref[bpy.types.Image], facade: Facade) -> Steps[bpy.types.Material]:
    """Return the sketch's earlier kit, unless its boxes or its pixels have changed."""
    image = photo.get()
    state = digest(image.texcore_facade.structure, images.read_floats(image))
    if image.texcore_facade.kit is None or image.texcore_facade.kitted != state:
        photos = [None if image.texcore_facade.is_blank else photo]
        material = yield from make(
            bpy.path.display_name(image.name, title_case=False), facade, photos
        )
        photo.get().texcore_facade.kit, photo.get().texcore_facade.kitted = material, state
    return photo.get().texcore_facade.kit


def get_builder(material: bpy.types.Material | None) -> Builder:
    if material is None or material.get(LAYOUT) is None:
        raise TexcoreError(
            "The building's own material was deleted. Build it again from its photo."
        )
    return _load_builder(material[LAYOUT])


@lru_cache(maxsize=4)
def _load_builder(layout: str) -> Builder:
    return Builder(Kit.from_json(layout))
