"""An OBJ file's materials, with each statement read as Blender writes and reads it."""

import re
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import CornerUVs, FloatImage, Image
from texcore.files.images import read_texels
from texcore.files.materials import (
    MaterialUse,
    PlacedTexture,
    TextureUse,
    align_textures,
    as_rgb,
    make_constant,
    make_plain_material,
    scale_normals,
)
from texcore.files.obj import Obj, split_lines
from texcore.files.references import decode_model_text, find_beside, normalize_name
from texcore.geometry.asset import Material
from texcore.geometry.mesh import Mesh
from texcore.imaging import depth
from texcore.imaging.mapset import MapSet

# Best first. Without the PBR extension, Blender writes roughness as map_Ns and metal as map_refl.
MAP_STATEMENTS = {
    "color": ("map_kd",),
    "opacity": ("map_d",),
    "normal": ("norm", "map_bump", "bump"),
    "roughness": ("map_pr", "map_ns"),
    "metallic": ("map_pm", "map_refl", "refl"),
    "height": ("disp", "map_disp"),
    "emission": ("map_ke",),
}
REFLECTIVE = range(3, 8)  # the illumination models in which Ka is how metallic a material is
MAX_SHININESS = 1000.0
_NUMBER = r"[-+]?[\d.]+(?:[eE][-+]?\d+)?"
_OPTION = re.compile(
    rf"-(?:(o|s|t|mm|bm|boost|texres)((?:\s+{_NUMBER}){{1,3}})"
    r"|(?:blendu|blendv|cc|clamp|imfchan|type|colorspace)\s+\S+)\s+"
)

Transform = tuple[float, float, float, float]  # the scale along u and v, then the offset


class Definition(NamedTuple):
    """One material's statements, by their keywords in lower case, and the file that has them."""

    statements: dict[str, str]
    file: Path


class MapStatement(NamedTuple):
    name: str
    file: Path | None  # None if it is lost
    options: dict[str, list[float]]


class ObjMaterials(NamedTuple):
    materials: list[Material]
    uvs: CornerUVs | None
    notes: list[str]
    files: list[Path]


def read_materials(path: Path, obj: Obj, mesh: Mesh) -> ObjMaterials:
    """Return the materials that an OBJ file uses.

    A bad statement or a lost texture is a ValueError.
    """
    files, notes = _find_libraries(path, obj.libraries)
    defined = {name: own for file in files for name, own in _read_library(file).items()}
    uvs, materials = None if mesh.uvs is None else mesh.uvs.copy(), []

    @cache
    def read(file: Path) -> Image:
        files.append(file)
        return read_texels(file)

    for index, name in enumerate(obj.materials):
        if (definition := defined.get(normalize_name(name))) is None:
            materials.append(make_plain_material(name or "Material"))
            notes += [f"No MTL file defines {name}, so it counts as plain grey."] if name else []
            continue
        maps, (textures, more) = _read_constants(definition), _read_textures(definition, read)
        if "emission" in maps and maps["emission"].max() > 1:
            more.append("its emission is brighter than white, and is written as white at most.")
        notes += [f"{name}: {note}" for note in more]
        if textures and uvs is None:
            notes.append(f"The mesh has no UVs, so the textures of {name} are not used.")
        elif textures and uvs is not None:
            chosen = obj.material_index == index
            transform = partial(_transform_uvs, uvs[chosen])
            aligned, main, more = align_textures(name, textures, mesh, chosen, transform)
            maps, uvs[chosen], notes = maps | aligned, transform(main.placement), notes + more
        materials.append(Material(name, MapSet(maps)))
    return ObjMaterials(materials, uvs, notes, files)


def list_uses(path: Path, obj: Obj, mesh: Mesh) -> list[MaterialUse]:
    """Return where each material's textures are shown. None is decoded, and any may be lost."""
    files, uses, read = _find_libraries(path, obj.libraries)[0], [], cache(Path.read_bytes)
    defined = {name: own for file in files for name, own in _read_library(file).items()}
    for index, name in enumerate(obj.materials):
        triangles, textures = np.flatnonzero(obj.material_index == index), []
        if mesh.uvs is not None and (definition := defined.get(normalize_name(name))):
            place = cache(partial(_transform_uvs, mesh.uvs[triangles]))
            textures = [
                TextureUse(own, read(file) if file else b"", place(_read_transform(options)))
                for own, file, options in _parse_maps(definition).values()
            ]
        uses.append(MaterialUse(name or "Material", triangles, textures))
    return uses


def _transform_uvs(uvs: CornerUVs, transform: Transform) -> CornerUVs:
    return uvs * transform[:2] + transform[2:]


def _find_libraries(path: Path, lines: Sequence[str]) -> tuple[list[Path], list[str]]:
    """Find each line's files: one, perhaps with spaces, or several, or the model's namesake."""
    files, notes = [], []
    for line in lines:
        attempts = ([line], line.split(), [path.with_suffix(".mtl").name])
        found = ([*filter(None, (find_beside(path.parent, n) for n in own))] for own in attempts)
        if own := next(filter(None, found), None):
            files += own
        else:
            notes.append(f"The materials are in {line}, which is not beside {path.name}.")
    return files, notes


def _read_library(file: Path) -> dict[str, Definition]:
    defined, statements = {}, dict[str, str]()
    for _, keyword, rest in split_lines(decode_model_text(file.read_bytes())):
        if keyword.lower() == "newmtl":
            defined[normalize_name(rest)] = Definition(statements := {}, file)
        else:
            statements[keyword.lower()] = rest
    return defined


def _read_constants(definition: Definition) -> dict[str, FloatImage]:
    statements = definition.statements

    def read_numbers(keyword: str, count: int = 1) -> FloatImage:
        words = statements[keyword].partition("#")[0].removeprefix("-halo").split()
        try:
            return np.broadcast_to(make_constant([float(w) for w in words]), (1, 1, count)).copy()
        except ValueError:
            line = f"{keyword} {statements[keyword][:60]}"
            raise ValueError(f"{definition.file.name} has the line {line!r}") from None

    maps = {**make_plain_material().maps, "roughness": make_constant(1.0)}
    if "kd" in statements:
        maps["color"] = read_numbers("kd", 3)
    if "pr" in statements:
        maps["roughness"] = read_numbers("pr")
    elif "ns" in statements:
        maps["roughness"] = 1 - np.sqrt(np.clip(read_numbers("ns") / MAX_SHININESS, 0, 1))
    if "pm" in statements:
        maps["metallic"] = read_numbers("pm")
    elif {"illum", "ka"} <= statements.keys() and read_numbers("illum").item() in REFLECTIVE:
        maps["metallic"] = depth.to_grey(read_numbers("ka", 3))
    if "ke" in statements and read_numbers("ke", 3).any():
        maps["emission"] = read_numbers("ke", 3)
    if "d" in statements or "tr" in statements:
        opacity = read_numbers("d") if "d" in statements else 1 - read_numbers("tr")
        maps |= {"opacity": opacity} if opacity.item() < 1 else {}
    return maps


def _read_textures(
    definition: Definition, read: Callable[[Path], Image]
) -> tuple[dict[str, PlacedTexture[Transform]], list[str]]:
    """Read the maps. Each takes the place of its constant, and is not multiplied by it."""
    textures, notes = dict[str, PlacedTexture[Transform]](), []
    for role, (name, file, options) in _parse_maps(definition).items():
        if file is None:
            raise ValueError(f"a texture is in {name}, which is not beside {definition.file.name}")
        image = read(file)
        if (
            role == "normal"
            and np.ptp(as_rgb(image), axis=-1).max() <= depth.get_white(image.dtype) / 50
        ):
            role = "height"
            notes.append(f"{file.name} is grey, so it counts as a height map and is in no .glb.")
        if role == "opacity" and depth.has_alpha(image):
            image = image[..., -1:].copy()
        elif role == "normal":
            image = scale_normals(as_rgb(image), options.get("bm", [1.0])[0])
        else:
            image = as_rgb(image) if role in ("color", "emission") else image[..., :1].copy()
        textures[role] = PlacedTexture(image, _read_transform(options))
    return textures, notes


def _parse_maps(definition: Definition) -> dict[str, MapStatement]:
    maps, folder = {}, definition.file.parent
    for role, keywords in MAP_STATEMENTS.items():
        if line := next(filter(None, map(definition.statements.get, keywords)), None):
            options, name = _split_options(line)
            file = find_beside(folder, name) or find_beside(folder, name.split(" #")[0])
            maps[role] = MapStatement(name, file, options)
    return maps


def _read_transform(options: dict[str, list[float]]) -> Transform:
    scale, offset = [*options.get("s", ()), 1.0, 1.0], [*options.get("o", ()), 0.0, 0.0]
    return scale[0], scale[1], offset[0], offset[1]


def _split_options(line: str) -> tuple[dict[str, list[float]], str]:
    """Return a map statement's numeric options, and its file's name."""
    options = {}
    while match := _OPTION.match(line):
        if match[1]:
            options[match[1]] = [float(word) for word in match[2].split()]
        line = line[match.end() :]
    return options, line
