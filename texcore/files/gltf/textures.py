"""A glTF material's references to textures: where each lies, and how it is sampled."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple
from urllib.parse import unquote

import numpy as np

from texcore._core.arrays import CornerUVs, Floats, Points2
from texcore.files.gltf.document import GltfDocument, Json
from texcore.files.gltf.scene import ScenePrimitive
from texcore.imaging.sampling import CLAMP, MIRROR, REPEAT, TextureSampler

TRANSFORM = "KHR_texture_transform"
WRAPS = {10497: REPEAT, 33071: CLAMP, 33648: MIRROR}
NEAREST, LINEAR, TRILINEAR = 9728, 9729, 9987


class UVTransform(NamedTuple):
    """A UV set and a transform of it, in glTF's own terms, where v points down."""

    uv_set: int = 0
    offset: tuple[float, ...] = (0.0, 0.0)
    rotation: float = 0.0
    scale: tuple[float, ...] = (1.0, 1.0)

    @property
    def attribute(self) -> str:
        return f"TEXCOORD_{self.uv_set}"

    def describe(self) -> Json:
        """Return the properties of a texture reference that say this."""
        reference: Json = {"texCoord": self.uv_set} if self.uv_set else {}
        if self != UVTransform(self.uv_set):
            transform = {"offset": self.offset, "rotation": self.rotation, "scale": self.scale}
            reference["extensions"] = {TRANSFORM: transform}
        return reference


def read_placement(reference: Json) -> UVTransform:
    transform = reference.get("extensions", {}).get(TRANSFORM, {})
    return UVTransform(
        int(transform.get("texCoord", reference.get("texCoord", 0))),
        tuple(map(float, transform.get("offset", (0, 0)))),
        float(transform.get("rotation", 0)),
        tuple(map(float, transform.get("scale", (1, 1)))),
    )


def read_uvs(document: GltfDocument, part: ScenePrimitive, placement: UVTransform) -> CornerUVs:
    """Read a part's UVs, with v up. They are zero if it lacks the set."""
    if placement.attribute not in part.primitive["attributes"]:
        return np.zeros((len(part.triangles), 3, 2))
    uvs = read_vertex_uvs(document, part.primitive["attributes"], placement)
    if len(uvs) != len(part.points):
        raise ValueError(f"a mesh has {len(uvs)} UVs for its {len(part.points)} vertices")
    return uvs[part.rewind(part.triangles)]


def read_vertex_uvs(document: GltfDocument, attributes: Json, placement: UVTransform) -> Points2:
    uvs = document.read_floats(attributes[placement.attribute], 2)
    if placement != UVTransform(placement.uv_set):
        cos, sin = np.cos(placement.rotation), np.sin(placement.rotation)
        uvs = (uvs * placement.scale) @ np.array([[cos, -sin], [sin, cos]]) + placement.offset
    return flip_v(uvs)


def flip_v(uvs: Annotated[Floats, "..., 2"]) -> Annotated[Floats, "..., 2"]:
    return uvs * (1, -1) + (0, 1)


def read_sampler(document: GltfDocument, reference: Json) -> TextureSampler:
    texture = document.get("textures", reference["index"])
    sampler = document.get("samplers", texture["sampler"]) if "sampler" in texture else {}
    wrap_u, wrap_v = (WRAPS.get(sampler.get(key, 0), REPEAT) for key in ("wrapS", "wrapT"))
    return TextureSampler(wrap_u, wrap_v, sampler.get("magFilter") == NEAREST)


def fold_mirrored(uvs: CornerUVs, sampler: TextureSampler) -> CornerUVs:
    """Turn over the triangles that lie in a repeat which the sampler mirrors."""
    is_odd = np.floor(uvs.mean(axis=1, keepdims=True)) % 2 == 1
    is_mirrored = is_odd & (np.array([sampler.wrap_u, sampler.wrap_v]) == MIRROR)
    return np.where(is_mirrored, 2 - uvs, uvs) if is_mirrored.any() else uvs


def describe_sampler(sampler: TextureSampler) -> Json:
    codes = {wrap: code for code, wrap in WRAPS.items()}
    return {
        "magFilter": NEAREST if sampler.is_nearest else LINEAR,
        "minFilter": TRILINEAR,
        "wrapS": codes[sampler.wrap_u],
        "wrapT": codes[sampler.wrap_v],
    }


def find_references(tree: Json) -> Iterator[Json]:
    """Yield every reference to a texture in a material, those of its extensions included."""
    for key, value in tree.items():
        if isinstance(value, dict) and key != "extras":
            if key.endswith("Texture") and "index" in value:
                yield value
            else:
                yield from find_references(value)


def find_sources(texture: Json) -> list[Json]:
    """Return the objects that name a texture's image: itself, then extensions for other formats."""
    return [own for own in (texture, *texture.get("extensions", {}).values()) if "source" in own]


def read_source(document: GltfDocument, reference: Json) -> tuple[str, bytes]:
    """Return the name of a texture's image, and its encoded bytes, or none if it is lost."""
    if not (sources := find_sources(document.get("textures", reference["index"]))):
        return "", b""
    image = document.get("images", index := sources[0]["source"])
    uri = image.get("uri", "data:")
    name = str(image.get("name", "")) if uri.startswith("data:") else unquote(uri)
    try:
        return name, document.read_image(index)
    except ValueError:
        return name, b""
