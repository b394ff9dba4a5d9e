"""Read a glTF material's maps, with its factors multiplied in."""

from collections.abc import Callable, Iterable

from texcore._core.arrays import Image
from texcore._core.errors import TexcoreError
from texcore._jit.threads import for_each
from texcore.files import materials
from texcore.files.gltf.document import GltfDocument, Json
from texcore.files.gltf.textures import UVTransform, find_sources, read_placement, read_sampler
from texcore.files.images import decode_texture
from texcore.files.materials import PlacedTexture, as_rgb, make_constant, scale_color, scale_data
from texcore.imaging import depth

PBR, SPECULAR_GLOSSINESS = "pbrMetallicRoughness", "KHR_materials_pbrSpecularGlossiness"
OTHER_TEXTURES = ("normalTexture", "occlusionTexture", "emissiveTexture")


def list_references(material: Json) -> dict[str, Json]:
    """Return the references to the textures that become maps, by their keys.

    The colour's is first.
    """
    pbr = _find_pbr(material)
    found = {key: pbr.get(key) for key in ("baseColorTexture", "metallicRoughnessTexture")}
    found["glossTexture"] = pbr.get("glossTexture")
    found |= {key: material.get(key) for key in OTHER_TEXTURES}
    return {key: reference for key, reference in found.items() if reference}


def decode_images(document: GltfDocument, used: Iterable[Json]) -> dict[int, Image]:
    """Return the texels of the materials' textures, by the texture's number.

    Each image is read once.
    """
    sources = {}
    for reference in (own for material in used for own in list_references(material).values()):
        if not (found := find_sources(document.get("textures", reference["index"]))):
            raise ValueError(f"its texture {reference['index']} has no image")
        sources[reference["index"]] = found[0]["source"]
    encoded = {index: document.read_image(index) for index in sources.values()}
    decoded = {}

    def decode(index: int) -> None:
        try:
            decoded[index] = decode_texture(encoded[index])
        except TexcoreError as error:
            image = document.get("images", index)
            uri = image.get("uri", "data:")
            name = image.get("name", f"number {index}") if uri.startswith("data:") else uri
            raise ValueError(f"its texture {name} cannot be used. {error}".rstrip(".")) from error

    for_each(decode, encoded)
    return {texture: decoded[index] for texture, index in sources.items()}


def read_maps(
    document: GltfDocument, material: Json, images: dict[int, Image]
) -> tuple[dict[str, Image], dict[str, PlacedTexture[UVTransform]]]:
    """Return a material's constants and its textures, each by role."""
    pbr, references = _find_pbr(material), list_references(material)
    red, green, blue, alpha = pbr.get("baseColorFactor", (1, 1, 1, 1))
    color, emission = [red, green, blue], material.get("emissiveFactor", (0, 0, 0))
    roughness, metallic = pbr.get("roughnessFactor", 1), pbr.get("metallicFactor", 1)
    values = {"color": color, "roughness": roughness, "metallic": metallic}
    textures = {}

    def take(role: str, key: str, convert: Callable[[Image], Image], alpha: bool = False) -> None:
        if own := references.get(key):
            image = images[own["index"]]
            if not alpha or depth.has_alpha(image):
                image = convert(image[..., -1:] if alpha else as_rgb(image))
                textures[role] = PlacedTexture(
                    image, read_placement(own), read_sampler(document, own)
                )

    take("color", "baseColorTexture", lambda image: scale_color(image, color))
    if material.get("alphaMode", "OPAQUE") != "OPAQUE":
        take("opacity", "baseColorTexture", lambda image: scale_data(image, alpha), alpha=True)
        values |= {} if alpha == 1 else {"opacity": alpha}
    scale = references.get("normalTexture", {}).get("scale", 1)
    take("normal", "normalTexture", lambda image: materials.scale_normals(image, scale))
    if roughness:
        take("roughness", "metallicRoughnessTexture", lambda i: scale_data(i[..., 1:2], roughness))
    take("roughness", "glossTexture", lambda image: scale_data(image, roughness - 1, 1), alpha=True)
    if metallic:
        take("metallic", "metallicRoughnessTexture", lambda i: scale_data(i[..., 2:], metallic))
    strength = references.get("occlusionTexture", {}).get("strength", 1)
    take("ao", "occlusionTexture", lambda i: scale_data(i[..., :1], strength, 1 - strength))
    if any(emission):
        values["emission"] = list(emission)
        take("emission", "emissiveTexture", lambda image: scale_color(image, emission))
    return {role: make_constant(value) for role, value in values.items()}, textures


def _find_pbr(material: Json) -> Json:
    """Find the material's PBR model. The older specular one wins where it is given."""
    if (older := material.get("extensions", {}).get(SPECULAR_GLOSSINESS)) is None:
        return material.get(PBR, {})
    return {
        "baseColorFactor": older.get("diffuseFactor", (1, 1, 1, 1)),
        "baseColorTexture": older.get("diffuseTexture"),
        "glossTexture": older.get("specularGlossinessTexture"),
        "roughnessFactor": 1 - older.get("glossinessFactor", 1),
        "metallicFactor": 0,
    }
