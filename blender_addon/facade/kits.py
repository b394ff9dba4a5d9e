"""The material that a facade's buildings share, which also knows where its pictures lie."""

import uuid
from collections.abc import Sequence
from functools import lru_cache

import bpy

from texcore import TexcoreError
from texcore._core.arrays import Image, digest
from texcore.facade.building.builder import Builder
from texcore.facade.building.kit import VERSION, Kit
from texcore.facade.model.facade import Facade
from texcore.worker.messages import Call

from ..bridge import generated_images, images, materials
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
    state = digest(image.texcore_facade.structure, images.read_floats(image), VERSION)
    if image.texcore_facade.kit is None or image.texcore_facade.kitted != state:
        photos = [None if image.texcore_facade.is_blank else photo]
        material = yield from make(
            bpy.path.display_name(image.name, title_case=False), facade, photos
        )
        photo.get().texcore_facade.kit, photo.get().texcore_facade.kitted = material, state
    return photo.get().texcore_facade.kit


def make_finishes(
    kit: Ref[bpy.types.Material], facade: Facade, count: int, seed: int
) -> Steps[list[Ref[bpy.types.Material]]]:
    """Return copies of a kit in other colours and ages. They share all its other maps."""
    texture = materials.list_textures(kit.get()).get("color")
    if not (count and texture and texture.image and get_builder(kit.get()).kit.materials):
        return []
    color = images.read_color(texture.image)
    colors = yield Call("facades.make_finishes", facade, kit.get()[LAYOUT], color, count, seed)
    found = []
    for number, files in enumerate(colors, 1):
        copy = kit.get().copy()
        copy.name, copy[TOKEN] = f"{kit.name} Finish {number}", uuid.uuid4().hex[:12]
        image = generated_images.create(f"{copy.name} color", files, copy[TOKEN])
        materials.list_textures(copy)["color"].image = image
        found.append(Ref(copy))
    return found


def remove_unused(finishes: Sequence[Ref[bpy.types.Material]]) -> None:
    unused = [own for ref in finishes if (own := ref.find()) and not own.users]
    colors = [materials.list_textures(own)["color"].image for own in unused]
    bpy.data.batch_remove([*unused, *colors])


def get_builder(material: bpy.types.Material | None) -> Builder:
    if material is None or material.get(LAYOUT) is None:
        raise TexcoreError(
            "The building's own material was deleted. Build it again from its photo."
        )
    return _load_builder(material[LAYOUT])


@lru_cache(maxsize=4)
def _load_builder(layout: str) -> Builder:
    return Builder(Kit.from_json(layout))
