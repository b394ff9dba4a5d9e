"""A mesh and its maps as one binary glTF file."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import numpy as np

from texcore._core.arrays import ByteImage, Image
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


def reduce_to_gltf(maps: MapSet) -> MapSet:
    """Make 8-bit copies of the maps that glTF has, from maps of any roles.

    Opacity becomes alpha.
    """

    def read_plane(role: str, otherwise: ByteImage, channel: int = 0) -> ByteImage:
        if role not in maps:
            return otherwise
        image = depth.with_channels(maps[role], 4) if role == "arm" else maps[role]
        plane = image[..., channel, None]
        if depth.get_size(plane) != maps.size:
            plane = resampling.resize(depth.to_float(plane), maps.size)
        return _as_bytes(plane)

    def fill(value: float) -> ByteImage:
        return np.full((*maps.size[::-1], 1), round(255 * value), np.uint8)

    roughness = read_plane("arm", fill(DEFAULT_ROUGHNESS), 1)
    reduced = {
        "roughness": read_plane("roughness", ~read_plane("gloss", ~roughness)),
        "metallic": read_plane("metallic", read_plane("arm", fill(0), 2)),
    }
    if "ao" in maps or "arm" in maps:
        reduced["ao"] = read_plane("ao", read_plane("arm", fill(1)))
    if "normal" in maps:
        reduced["normal"] = _as_bytes(maps["normal"][..., :3])

    for role in (role for role in COLOR_ROLES if role in maps):
        reduced[role] = depth.with_channels(
            depth.without_alpha(depth.convert_color(maps[role], np.uint8)), 3
        )
    if "color" in maps:
        alpha = read_plane("color", fill(1), -1) if depth.has_alpha(maps["color"]) else fill(1)
        if (alpha := read_plane("opacity", alpha)).min() < 0.99 * 255:
            reduced["color"] = np.dstack([reduced["color"], alpha])
    return MapSet(reduced)


def _as_bytes(image: Image) -> ByteImage:
    return image if image.dtype == np.uint8 else depth.from_float(depth.to_float(image), np.uint8)
