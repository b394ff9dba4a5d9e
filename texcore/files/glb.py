"""A mesh and its maps as one binary glTF file."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import numpy as np
import trimesh
from PIL import Image as Pillow

from texcore._core.arrays import Image, ScalarImage
from texcore._core.errors import TexcoreError
from texcore._storage.atomic import stage_files
from texcore.files.gltf.reading import Y_UP
from texcore.files.gltf.writing import encode_asset
from texcore.geometry.asset import Asset, Material
from texcore.geometry.mesh import Mesh
from texcore.imaging import depth, resampling
from texcore.imaging.mapset import COLOR_ROLES, MapSet

DEFAULT_ROUGHNESS = 0.6


def write_glb(mesh: Mesh, maps: Mapping[str, Image], path: str | PathLike[str]) -> None:
    """Write a mesh as a .glb, shaded smooth up to its creases, with 8-bit copies of its maps.

    Parameters
    ----------
    mesh : Mesh
        With UVs. One that was read from a file, or was given an `up`, is turned so that +Y is up.
    maps : MapSet or mapping of role to image
        Those that glTF has no place for, such as height, are left out.
    path : path
        Of the .glb file.

    Raises
    ------
    TexcoreError
        If the mesh has no UVs, or the file cannot be written.

    Examples
    --------
    >>> from texcore import Mesh, files
    >>> from texcore.samples import sample
    >>> points, faces = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], [(0, 1, 2), (0, 2, 3)]
    >>> quad = Mesh(points, faces, [[points[corner][:2] for corner in face] for face in faces])
    >>> files.write_glb(quad, sample("moss"), "quad.glb")
    >>> files.read_mesh("quad.glb").uvs.shape
    (2, 3, 2)
    """
    if mesh.uvs is None:
        raise TexcoreError("The mesh has no UVs to hold the maps. Unwrap it first.")
    if not mesh.has_stated_up:
        mesh = Mesh(mesh.vertices, mesh.triangles, mesh.uvs, up=Y_UP)
    material = Material("Texcore", reduce_to_gltf(MapSet(maps)))
    asset = Asset(mesh, [material], np.zeros(len(mesh.triangles), np.intp))
    with stage_files() as stage:
        stage(Path(path)).write_bytes(encode_asset(asset, Path(path).stem))


def make_gltf_material(maps: MapSet) -> trimesh.visual.material.PBRMaterial:
    own = reduce_to_gltf(maps)
    pictures = {role: Pillow.fromarray(own[role]) for role in own if own[role].shape[-1] > 1}
    ao = own.get("ao", np.full_like(own["roughness"], 255))
    orm = Pillow.fromarray(np.dstack([ao, own["roughness"], own["metallic"]]))
    return trimesh.visual.material.PBRMaterial(
        name="Texcore",
        baseColorTexture=pictures.get("color"),
        normalTexture=pictures.get("normal"),
        metallicRoughnessTexture=orm,
        occlusionTexture=orm if "ao" in own else None,
        emissiveTexture=pictures.get("emission"),
        emissiveFactor=[1.0] * 3 if "emission" in own else None,
        metallicFactor=1.0,
        roughnessFactor=1.0,
        alphaMode="BLEND" if "color" in own and depth.has_alpha(own["color"]) else "OPAQUE",
        doubleSided=True,
    )


def reduce_to_gltf(maps: MapSet) -> MapSet:
    """Make 8-bit copies of the maps that glTF has, from maps of any roles.

    Opacity becomes alpha.
    """

    def read_plane(role: str, otherwise: ScalarImage) -> ScalarImage:
        if role not in maps:
            return otherwise
        return resampling.resize(depth.to_float(maps[role]), maps.size)[..., 0]

    ones = np.ones(maps.size[::-1], np.float32)
    packed = [ones, DEFAULT_ROUGHNESS * ones, 0 * ones]
    if "arm" in maps:
        arm = resampling.resize(depth.to_float(depth.with_channels(maps["arm"], 4)), maps.size)
        packed = [arm[..., channel] for channel in range(3)]
    data = {
        "roughness": read_plane("roughness", 1 - read_plane("gloss", 1 - packed[1])),
        "metallic": read_plane("metallic", packed[2]),
    }
    if "ao" in maps or "arm" in maps:
        data["ao"] = read_plane("ao", packed[0])
    if "normal" in maps:
        data["normal"] = depth.to_float(maps["normal"][..., :3])
    reduced = {role: depth.from_float(values, np.uint8) for role, values in data.items()}

    for role in (role for role in COLOR_ROLES if role in maps):
        reduced[role] = depth.with_channels(depth.convert_color(maps[role], np.uint8), 4)[..., :3]
    if "color" in maps:
        has_alpha = depth.has_alpha(maps["color"])
        alpha = read_plane("opacity", depth.to_float(maps["color"][..., -1]) if has_alpha else ones)
        if alpha.min() < 0.99:
            reduced["color"] = np.dstack([reduced["color"], depth.from_float(alpha, np.uint8)])
    return MapSet(reduced)
