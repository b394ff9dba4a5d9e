"""What the readers of materials share: factors, and bringing maps into one UV map."""

from collections.abc import Callable, Hashable, Mapping
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import CornerUVs, Flags, FloatImage, Image, Indices
from texcore.geometry.asset import Material
from texcore.geometry.island_packing import measure_fill
from texcore.geometry.mesh import Mesh
from texcore.geometry.uv_checks import uv_problem
from texcore.imaging import depth
from texcore.imaging.mapset import MapSet
from texcore.imaging.sampling import REPEATING, TextureSampler
from texcore.layers.rebaking import rebake_maps

Where = TypeVar("Where", bound=Hashable)

GREY, PLAIN_ROUGHNESS = 0.8, 0.5  # as Blender shows an object with no material
MAX_RESAMPLED_SIDE = 4096


class PlacedTexture(NamedTuple, Generic[Where]):
    """A map's texels, and what says in which UVs they lie."""

    image: Image
    placement: Where
    sampler: TextureSampler = REPEATING


class TextureUse(NamedTuple):
    """An image's name, its file's bytes or none if it is lost, and the UVs in which it is shown."""

    name: str
    data: bytes
    uvs: CornerUVs


class MaterialUse(NamedTuple):
    """A material's name, the numbers of its triangles, and its textures with the colour first."""

    name: str
    triangles: Indices
    textures: list[TextureUse]


def make_constant(value: ArrayLike) -> FloatImage:
    """Make a 1x1 image of floats, so that a colour is linear."""
    image = np.array(value, np.float32).reshape(1, 1, -1)
    if not np.isfinite(image).all():
        raise ValueError(f"a material has the value {value!r}, which is no finite number")
    return image


def make_plain_material(name: str = "Material") -> Material:
    values: dict[str, ArrayLike] = {
        "color": [GREY] * 3,
        "roughness": PLAIN_ROUGHNESS,
        "metallic": 0.0,
    }
    return Material(name, MapSet({role: make_constant(own) for role, own in values.items()}))


def as_rgb(image: Image) -> Image:
    return np.ascontiguousarray(depth.with_channels(depth.without_alpha(image), 3))


def scale_color(image: Image, factor: ArrayLike) -> Image:
    """Multiply an RGB map by a linear factor."""
    if (make_constant(factor) == 1).all():
        return image
    light = depth.convert_color(image, np.float32) * make_constant(factor)
    return depth.convert_color(light, image.dtype)


def scale_data(image: Image, factor: float, offset: float = 0.0) -> Image:
    if (factor, offset) == (1, 0):
        return np.ascontiguousarray(image)
    return depth.from_float(depth.to_float(image) * make_constant(factor) + offset, image.dtype)


def scale_normals(image: Image, factor: float) -> Image:
    """Tilt a normal map's vectors more or less."""
    if factor == 1:
        return image
    vectors = (2 * depth.to_float(image) - 1) * make_constant([factor, factor, 1])
    vectors = vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-6)
    return depth.from_float(vectors / 2 + 0.5, image.dtype)


def align_textures(
    name: str,
    textures: Mapping[str, PlacedTexture[Where]],
    mesh: Mesh,
    chosen: Flags,
    find_uvs: Callable[[Where], CornerUVs],
) -> tuple[dict[str, Image], PlacedTexture[Where], list[str]]:
    """Bring one material's maps into the same UVs.

    `find_uvs` gives the UVs of the mesh's `chosen` triangles for a placement. Returns the maps,
    a texture that already lay in those UVs, and notes.
    """
    maps, main = {role: own.image for role, own in textures.items()}, next(iter(textures.values()))
    placements = dict.fromkeys(own.placement for own in textures.values())
    if len(placements) == 1 or mesh.areas[chosen].sum() <= 1e-10 * mesh.diagonal**2:
        return maps, main, []
    uvs = {placement: np.nan_to_num(find_uvs(placement)) for placement in placements}
    areas = {placement: measure_fill(own) for placement, own in uvs.items()}
    if not any(areas.values()):
        return maps, main, []

    # UVs that repeat cannot hold a map that does not, such as baked occlusion.
    surface = mesh.select(chosen)
    unique = (own for own in placements if not uv_problem(surface.with_uvs(uvs[own])))
    best = next(unique, min(placements, key=lambda own: round(areas[own], 6) or np.inf))
    main = next(own for own in textures.values() if own.placement == best)
    odd = [r for r, own in textures.items() if not np.array_equal(uvs[own.placement], uvs[best])]
    for role in odd:
        image, placement, sampler = textures[role]
        texels = image.shape[0] * image.shape[1] * areas[placement] / areas[best]
        side = int(np.clip(np.ceil(np.sqrt(texels) - 0.01), 64, MAX_RESAMPLED_SIDE))
        maps[role] = rebake_maps({role: image}, uvs[placement], uvs[best], side, sampler)[role]
    kept = next(role for role in textures if role not in odd)
    note = (
        f"The maps of {name} lie in different UVs, so these were resampled into those of its "
        f"{kept} map: {', '.join(odd)}."
    )
    return maps, main, [note] if odd else []
