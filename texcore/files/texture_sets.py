"""An asset's materials as the PNG files of an engine's texture sets."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np

from texcore._core.arrays import Image, digest
from texcore._core.errors import TexcoreError
from texcore._jit.threads import map_each
from texcore._storage.atomic import stage_files
from texcore.files.png import encode_png_quickly
from texcore.geometry.asset import Asset, Material
from texcore.imaging import depth, resampling
from texcore.imaging.mapset import COLOR_ROLES
from texcore.layers.presets import Packed, check_preset, make_unique_names, pack_maps

Masks = Sequence[Mapping[str, Image] | None]

SHARING_A_FILE = (("color", "opacity"), ("ao", "roughness", "metallic"))

# A .glb and a texture set hold much the same images. Their PNG bytes last as long as the material.
_encoded: WeakKeyDictionary[Material, dict[str, bytes]] = WeakKeyDictionary()


def export_maps(
    asset: Asset, folder: str | PathLike[str], preset: str = "gltf", masks: Masks | None = None
) -> list[Path]:
    """Write one texture set of PNG files for each of an asset's materials.

    Maps that share a file are enlarged to the largest of them.

    Parameters
    ----------
    asset : Asset
        From `read_asset` or `layers.weather`.
    folder : path
        It is made if it is missing.
    preset : {"gltf", "unreal", "unity", "godot", "plain"}
        In any case. It sets the files' names, the channel packing, the normal convention and the
        bit depth.
    masks : sequence of mapping, optional
        For each material in turn, one-channel images by the name of their layer.

    Returns
    -------
    list of Path
        The files, which are written all or none.

    Raises
    ------
    TexcoreError
        For an unknown preset, for masks that do not match the materials, and if a file cannot be
        written or is one that the asset was read from.

    Examples
    --------
    >>> from texcore import Mesh, files
    >>> from texcore.samples import sample
    >>> points, faces = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], [(0, 1, 2), (0, 2, 3)]
    >>> quad = Mesh(points, faces, [[points[corner][:2] for corner in face] for face in faces])
    >>> files.write_glb(quad, sample("moss"), "quad.glb")
    >>> files.export_maps(files.read_asset("quad.glb"), "maps", "unreal")[0].name
    'T_Texcore_BC.png'
    """
    wanted = [
        (Path(folder, file), material, own.image)
        for material, name, layers in _name_materials(asset, masks)
        for file, own in pack_material(material, name, preset, layers).items()
    ]
    paths = [path for path, _, _ in wanted]
    check_not_inputs(asset, paths)
    encoded = encode_images([(material, image) for _, material, image in wanted])
    with stage_files() as stage:
        for path, data in zip(paths, encoded, strict=True):
            stage(path).write_bytes(data)
    return paths


def plan_export(
    asset: Asset, folder: str | PathLike[str], preset: str = "gltf", masks: Masks | None = None
) -> list[Path]:
    """Return the files that `export_maps` would write.

    Only the names of the maps and masks count.
    """
    texel = np.zeros((1, 1, 3), np.uint8)
    return [
        Path(folder, file)
        for material, name, layers in _name_materials(asset, masks)
        for file in pack_maps(
            dict.fromkeys(material.maps, texel), name, preset, dict.fromkeys(layers or (), texel)
        )
    ]


def check_not_inputs(asset: Asset, paths: Sequence[Path]) -> None:
    inputs = [own for own in asset.inputs if own.exists()]
    for path in paths:
        if path.exists() and any(path.samefile(own) for own in inputs):
            raise TexcoreError(
                f"{path} is one of the asset's own files, and would be overwritten. "
                "Write somewhere else."
            )


def pack_material(
    material: Material, name: str, preset: str, masks: Mapping[str, Image] | None = None
) -> dict[str, Packed]:
    """Pack maps of any sizes, as `pack_maps` does those of one size."""
    maps = dict(material.maps)
    for roles in () if check_preset(preset) == "plain" else SHARING_A_FILE:
        varying = [role for role in roles if role in maps and maps[role].shape[:2] != (1, 1)]
        if varying:
            width, height = np.max(
                [depth.get_size(maps[role]) for role in varying], axis=0
            ).tolist()
            maps |= {role: _enlarge(role, maps[role], (width, height)) for role in varying}
    return pack_maps(maps, name, preset, masks)


def encode_images(images: Sequence[tuple[Material, Image]]) -> list[bytes]:
    """Return the PNG bytes of each image of a material.

    Equal images are encoded once, in threads.
    """
    keys = map_each(digest, [image for _, image in images])
    known = {key: data for own, _ in images for key, data in _encoded.get(own, {}).items()}
    for key, (_, image) in zip(keys, images, strict=True):
        if key not in known:
            known[key] = encode_png_quickly(image)
    for key, (material, _) in zip(keys, images, strict=True):
        _encoded.setdefault(material, {})[key] = known[key]
    return [known[key] for key in keys]


def _name_materials(
    asset: Asset, masks: Masks | None
) -> list[tuple[Material, str, Mapping[str, Image] | None]]:
    count = len(asset.materials)
    if masks is not None and (isinstance(masks, Mapping) or len(masks) != count):
        raise TexcoreError(f"Give a list with one set of masks for each of the {count} materials.")
    names = make_unique_names(material.name for material in asset.materials)
    return list(zip(asset.materials, names, masks or [None] * count, strict=True))


def _enlarge(role: str, image: Image, size: tuple[int, int]) -> Image:
    if depth.get_size(image) == size:
        return image
    if role in COLOR_ROLES:
        light = resampling.resize(depth.convert_color(image, np.float32), size)
        return depth.convert_color(light, image.dtype)
    return depth.from_float(resampling.resize(depth.to_float(image), size), image.dtype)
