"""The names, channel packing, normal convention and bit depth of each engine's texture set.

Blender's own process imports this module, so it needs NumPy alone.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from texcore._core.arrays import ByteImage, Image
from texcore._core.errors import TexcoreError
from texcore.imaging import depth
from texcore.imaging.discovery.roles import parse
from texcore.imaging.mapset import COLOR_ROLES, MapSet

PRESETS = {
    "gltf": "Base colour, OpenGL normal, and occlusion, roughness and metallic in one image",
    "unreal": "T_Name_BC, a DirectX T_Name_N, and occlusion, roughness and metallic in T_Name_ORM",
    "unity": "Base map, OpenGL normal, and one mask map that serves both HDRP and URP",
    "godot": "Albedo, OpenGL normal, and the ORM image of an ORMMaterial3D",
    "plain": "One file for each map, at its own bit depth, with an OpenGL normal",
}
ROLES = ("color", "normal", "roughness", "metallic", "ao", "height", "emission", "opacity")
NEUTRAL = {"ao": 1.0, "roughness": 0.5, "metallic": 0.0}
LONGEST_NAME = 80  # bytes; a file's name holds two, and most file systems allow 255


class Packed(NamedTuple):
    """One PNG file's uint8 or uint16 pixels, and whether they are sRGB colour rather than data."""

    image: Image
    is_color: bool


class _Convention(NamedTuple):
    """How an engine's files end. `surface` packs occlusion, roughness and metallic."""

    color: str
    normal: str
    surface: str
    height: str
    emission: str
    mask: str
    prefix: str = ""


_CONVENTIONS = {
    "gltf": _Convention(
        "baseColor", "normal", "occlusionRoughnessMetallic", "height", "emissive", "mask"
    ),
    "unreal": _Convention("BC", "N", "ORM", "H", "E", "M", prefix="T_"),
    "unity": _Convention("BaseMap", "Normal", "MaskMap", "Height", "Emission", "Mask"),
    "godot": _Convention("albedo", "normal", "orm", "height", "emission", "mask"),
    "plain": _Convention("color", "normal", "", "height", "emission", "mask"),
}
_DEEP_NORMALS = ("unreal", "unity")  # which compress a 16-bit normal map without its banding


def pack_maps(
    maps: Mapping[str, Image],
    name: str,
    preset: str,
    masks: Mapping[str, Image] | None = None,
) -> dict[str, Packed]:
    """One material's texture set as an engine wants it: the pixels of each PNG file, by its name.

    maps: images by the `ROLES`, any of which may be missing. Integer colour is sRGB and float
        colour is linear. The normal map is an OpenGL one. Maps that share a file have one size,
        but a constant may be 1x1. Opacity takes the place of the colour's own alpha.
    name: the material's, which starts each file's name. See `make_unique_names`.
    preset: a key of `PRESETS`, in any case.
    masks: a one-channel image for each layer, by the layer's name.

    Height is 16-bit, and a float one that leaves the range from 0 to 1 is scaled to fit it. A
    normal map of more than 8 bits stays 16-bit for Unreal and Unity, as does every map of the
    plain preset. All else is 8-bit. Raises TexcoreError for an unknown preset, and for maps that
    share a file but differ in size.
    """
    preset, given = check_preset(preset), MapSet(maps)
    convention, masks = _CONVENTIONS[preset], masks or {}
    stem = convention.prefix + _sanitize_name(name, "Material")
    if preset == "plain":
        stem, packed = _disambiguate_stem(stem), _pack_plain(given)
    else:
        packed = _pack_for_engine(given, preset)
    for layer, (label, mask) in zip(make_unique_names(masks, "Layer"), masks.items(), strict=True):
        image = depth.as_image(mask, f"The mask of {label}")[..., :1]
        packed[f"{layer}_{convention.mask}"] = Packed(_convert_data(image, np.uint8), False)
    return {f"{stem}_{ending}.png": own for ending, own in packed.items()}


def check_preset(preset: str) -> str:
    """Return the preset's name in lower case. Raises TexcoreError if there is no such preset."""
    if not isinstance(preset, str) or preset.lower() not in PRESETS:
        raise TexcoreError(f"The preset must be one of {', '.join(PRESETS)}, not {preset!r}.")
    return preset.lower()


def make_unique_names(names: Iterable[str], unnamed: str = "Material") -> list[str]:
    """The names as they go into files' names: safe on any system, and apart even without case.

    Letters of any script, digits and hyphens stay, and each run of anything else becomes one
    underscore. A name that is taken gets a number, and one with nothing left becomes `unnamed`.
    """
    wanted = [_sanitize_name(name, unnamed) for name in names]
    reserved, unique = {name.casefold() for name in wanted}, dict[str, str]()
    for name in wanted:
        own, number = name, 1
        while own.casefold() in unique or (number > 1 and own.casefold() in reserved):
            number += 1
            own = f"{_shorten(name, LONGEST_NAME - 1 - len(str(number)))}_{number}"
        unique[own.casefold()] = own
    return list(unique.values())


def _sanitize_name(name: str, unnamed: str) -> str:
    kept = (
        letter if unicodedata.category(letter)[0] in "LMN" or letter == "-" else "_"
        for letter in unicodedata.normalize("NFC", name)
    )
    return _shorten(re.sub("_+", "_", "".join(kept)).lstrip("_-"), LONGEST_NAME) or unnamed


def _shorten(name: str, length: int) -> str:
    return name.encode()[:length].decode(errors="ignore").rstrip("_")


def _disambiguate_stem(stem: str) -> str:
    """Car_Metallic_roughness would be read as a packed map, so a word goes between the two."""
    is_clear = all(parse(Path(f"{stem}_{role}.png")).phrase == role for role in ROLES)
    return stem if is_clear else f"{stem}_material"


def _pack_plain(maps: MapSet) -> dict[str, Packed]:
    def convert(role: str) -> Image:
        if role == "height":
            return _convert_height(maps[role])
        if role in COLOR_ROLES:
            return _convert_color(maps[role], _choose_depth(maps[role]))
        return _convert_data(
            maps[role][..., : 3 if role == "normal" else 1], _choose_depth(maps[role])
        )

    return {role: Packed(convert(role), role in COLOR_ROLES) for role in ROLES if role in maps}


def _pack_for_engine(maps: MapSet, preset: str) -> dict[str, Packed]:
    convention, packed = _CONVENTIONS[preset], {}
    if "color" in maps or "opacity" in maps:
        packed[convention.color] = Packed(_pack_base_color(maps), True)
    if "normal" in maps:
        dtype = _choose_depth(maps["normal"]) if preset in _DEEP_NORMALS else np.uint8
        normal = _convert_data(maps["normal"][..., :3], dtype)
        normal = depth.flip_green(normal) if preset == "unreal" else normal
        packed[convention.normal] = Packed(normal, False)
    if NEUTRAL.keys() & maps.keys():
        ao, roughness, metallic = (
            _convert_data(maps.get(role, np.full((1, 1, 1), value))[..., :1], np.uint8)
            for role, value in NEUTRAL.items()
        )
        planes = [ao, roughness, metallic]
        if preset == "unity":  # blue is HDRP's detail mask, and alpha is the smoothness
            planes = [metallic, ao, np.zeros((1, 1, 1), np.uint8), 255 - roughness]
        packed[convention.surface] = Packed(_stack(planes, "ao, roughness and metallic"), False)
    if "height" in maps:
        packed[convention.height] = Packed(_convert_height(maps["height"]), False)
    if "emission" in maps:
        packed[convention.emission] = Packed(
            _convert_color(maps["emission"], np.uint8)[..., :3], True
        )
    return packed


def _pack_base_color(maps: MapSet) -> ByteImage:
    color = _convert_color(maps.get("color", np.full((1, 1, 3), 255, np.uint8)), np.uint8)
    if "opacity" not in maps:
        return color
    opacity = _convert_data(maps["opacity"][..., :1], np.uint8)
    return _stack([color[..., :3], opacity], "color and opacity")


def _convert_color(image: Image, dtype: DTypeLike) -> Image:
    return depth.with_channels(depth.convert_color(image, dtype), 3 + depth.has_alpha(image))


def _convert_height(image: Image) -> Image:
    height = image[..., :1]
    if depth.is_float(height):
        low, high = min(float(height.min()), 0.0), max(float(height.max()), 1.0)
        height = (depth.to_float(height) - low) / (high - low)
    return _convert_data(height, np.uint16)


def _choose_depth(image: Image) -> DTypeLike:
    return np.uint8 if image.dtype == np.uint8 else np.uint16


def _convert_data(image: Image, dtype: DTypeLike) -> Image:
    return image if image.dtype == dtype else depth.from_float(depth.to_float(image), dtype)


def _stack(planes: Sequence[ByteImage], roles: str) -> ByteImage:
    sizes = {depth.get_size(plane) for plane in planes} - {(1, 1)}
    if len(sizes) > 1:
        told = " and ".join(f"{width}x{height}" for width, height in sorted(sizes))
        raise TexcoreError(f"The {roles} maps share a file, but are {told}. Give them one size.")
    width, height = sizes.pop() if sizes else (1, 1)
    channels = [plane[..., channel] for plane in planes for channel in range(plane.shape[-1])]
    stacked = np.empty((height, width, len(channels)), np.uint8)
    for index, channel in enumerate(channels):
        stacked[..., index] = channel
    return stacked
