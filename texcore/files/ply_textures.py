"""The textures that a PLY file names in its comments, as MeshLab and scanners write them."""

from dataclasses import replace
from pathlib import Path, PureWindowsPath

import numpy as np

from texcore.files.images import read_texels
from texcore.files.materials import MaterialUse, TextureUse, as_rgb, make_plain_material
from texcore.files.ply import Ply
from texcore.files.references import find_beside
from texcore.geometry.asset import Asset, Material
from texcore.imaging.mapset import MapSet


def add_materials(plain: Asset, path: Path, ply: Ply) -> Asset:
    """Give each texture's faces a material of that colour. A lost texture is a ValueError."""
    if ply.uvs is None:
        note = f"The mesh has no UVs, so the textures of {path.name} are not used."
        return replace(plain, notes=(*plain.notes, note)) if ply.textures else plain
    numbers, index = np.unique(ply.texture_index, return_inverse=True)
    materials, files = [], []
    for number in numbers:
        material = make_plain_material(_name_material(ply, number))
        if number >= 0:
            if not (file := find_beside(path.parent, name := ply.textures[number])):
                raise ValueError(f"a texture is in {name}, which is not beside it")
            maps = MapSet({**material.maps, "color": as_rgb(read_texels(file))})
            material = Material(material.name, maps)
            files.append(file)
        materials.append(material)
    return replace(plain, materials=materials, material_index=index, inputs=(path, *files))


def list_uses(path: Path, ply: Ply) -> list[MaterialUse]:
    """Return where each texture is shown. None is decoded, and any may be lost."""
    uses = []
    for number in np.unique(ply.texture_index):
        triangles, textures = np.flatnonzero(ply.texture_index == number), []
        if number >= 0 and ply.uvs is not None:
            file = find_beside(path.parent, name := ply.textures[number])
            textures.append(
                TextureUse(name, file.read_bytes() if file else b"", ply.uvs[triangles])
            )
        uses.append(MaterialUse(_name_material(ply, number), triangles, textures))
    return uses


def _name_material(ply: Ply, number: int) -> str:
    return "Material" if number < 0 else PureWindowsPath(ply.textures[number].strip('"')).stem
