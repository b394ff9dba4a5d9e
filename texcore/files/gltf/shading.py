"""Write a material's maps as glTF's textures and factors."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Image
from texcore.files.gltf.document import GltfDocument, Json
from texcore.files.gltf.materials import OTHER_TEXTURES, PBR, SPECULAR_GLOSSINESS
from texcore.files.gltf.textures import UVTransform, describe_sampler
from texcore.files.texture_sets import encode_images, pack_material
from texcore.geometry.asset import Material
from texcore.imaging import depth
from texcore.imaging.sampling import TextureSampler
from texcore.layers.presets import NEUTRAL

FLAT = (0.5, 0.5, 1.0)
OPAQUE = 0.99
_IMAGE_ENDINGS = {
    "baseColorTexture": "_baseColor.png",
    "metallicRoughnessTexture": "_occlusionRoughnessMetallic.png",
    "normalTexture": "_normal.png",
    "occlusionTexture": "_occlusionRoughnessMetallic.png",
    "emissiveTexture": "_emissive.png",
}


class Replacement(NamedTuple):
    """A material to write, and the one in the document that takes its textures and factors."""

    material: Material
    target: Json
    placement: UVTransform
    sampler: TextureSampler


def start_material(material: Material, original: Json | None) -> Json:
    """All that a material keeps of its original: everything but its maps and their factors."""
    if original is None:
        maps, started = material.maps, {"name": material.name, "doubleSided": True}
        alpha = _find_alpha(maps)
        is_clear = alpha is not None and depth.to_float(alpha).min() < OPAQUE
        return started | ({"alphaMode": "BLEND"} if is_clear else {})
    replaced = (PBR, "emissiveFactor", *OTHER_TEXTURES)
    started = {key: value for key, value in original.items() if key not in replaced}
    started[PBR] = {k: v for k, v in original.get(PBR, {}).items() if k in ("extras", "extensions")}
    extensions = original.get("extensions", {})
    started["extensions"] = {k: v for k, v in extensions.items() if k != SPECULAR_GLOSSINESS}
    return started | {"name": material.name}


def list_textures(maps: Mapping[str, Image]) -> list[str]:
    """Return the keys of the textures that the maps need. Factors serve for most constants."""

    def varies(*roles: str) -> bool:
        return any(role in maps and maps[role].shape[:2] != (1, 1) for role in roles)

    def differs(role: str, neutral: tuple[float, ...]) -> bool:
        return varies(role) or (
            role in maps
            and not np.allclose(depth.to_float(maps[role])[0, 0, : len(neutral)], neutral, 0, 0.005)
        )

    needed = {
        "baseColorTexture": varies("color", "opacity"),
        "metallicRoughnessTexture": varies("roughness", "metallic"),
        "normalTexture": differs("normal", FLAT),
        "occlusionTexture": differs("ao", (1.0,)),
        "emissiveTexture": varies("emission"),
    }
    return [key for key, is_needed in needed.items() if is_needed]


def write_materials(document: GltfDocument, replacements: list[Replacement]) -> None:
    """Fill in each target. An image that several of them need is stored once."""
    wanted = []
    for own in replacements:
        keys = list_textures(own.material.maps)
        _set_factors(own.target, own.material.maps, keys)
        packed = pack_material(own.material, own.material.name, "gltf") if keys else {}
        for key in keys:
            name = next(name for name in packed if name.endswith(_IMAGE_ENDINGS[key]))
            wanted.append((own, key, name, packed[name].image))

    images: dict[bytes, int] = {}
    encoded = encode_images([(own.material, image) for own, _, _, image in wanted])
    for (own, key, name, _), data in zip(wanted, encoded, strict=True):
        if data not in images:
            image = {"name": name.removesuffix(".png"), "mimeType": "image/png"}
            images[data] = document.add("images", image | {"bufferView": document.add_view(data)})
        sampler = _add_once(document, "samplers", describe_sampler(own.sampler))
        texture = _add_once(document, "textures", {"sampler": sampler, "source": images[data]})
        holder = own.target if key in OTHER_TEXTURES else own.target[PBR]
        holder[key] = {"index": texture} | own.placement.describe()


def _add_once(document: GltfDocument, kind: str, item: Json) -> int:
    items = document.json.get(kind, [])
    return items.index(item) if item in items else document.add(kind, item)


def _find_alpha(maps: Mapping[str, Image]) -> Image | None:
    if "opacity" in maps:
        return maps["opacity"][..., :1]
    return maps["color"][..., -1:] if "color" in maps and depth.has_alpha(maps["color"]) else None


def _set_factors(target: Json, maps: Mapping[str, Image], textures: list[str]) -> None:
    def read_color(role: str) -> list[float]:
        linear = depth.unpremultiply(depth.convert_color(maps[role], np.float32))
        return np.clip(depth.with_channels(linear, 4)[0, 0, :3], 0, 1).tolist()

    def read_value(image: Image | None, otherwise: float) -> float:
        return otherwise if image is None else float(np.clip(depth.to_float(image)[0, 0, 0], 0, 1))

    pbr = target.setdefault(PBR, {})
    if "baseColorTexture" not in textures:
        color = read_color("color") if "color" in maps else [1.0] * 3
        pbr["baseColorFactor"] = [*color, read_value(_find_alpha(maps), 1.0)]
    if "metallicRoughnessTexture" not in textures:
        for role in ("roughness", "metallic"):
            pbr[f"{role}Factor"] = read_value(maps.get(role), NEUTRAL[role])
    if "emission" in maps:
        target["emissiveFactor"] = (
            [1.0] * 3 if "emissiveTexture" in textures else read_color("emission")
        )
