"""The worker's side of Export Maps and Bake."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, starmap
from pathlib import Path

import numpy as np
from scipy import ndimage

from texcore._core.arrays import CornerUVs, CornerVectors, Image, LabelImage, Mask
from texcore._core.errors import TexcoreError
from texcore._core.progress import Progress
from texcore._jit.threads import map_each
from texcore._storage.atomic import stage_files
from texcore.geometry import udim
from texcore.geometry.mesh import Mesh
from texcore.geometry.uv_checks import uv_problem
from texcore.imaging import depth
from texcore.imaging.encoding import encode_png
from texcore.imaging.mapset import COLOR_ROLES
from texcore.layers.compositing import Composite, composite
from texcore.layers.presets import Packed, pack_maps
from texcore.worker.coordinates import bake_tiles, list_windows
from texcore.worker.messages import EncodedMap, LayeredMaterial

FLAT = np.array([0.5, 0.5, 1.0], np.float32)
TOLERANCE = 0.6 / 255  # a map that varies by less is a constant


class Exporting:
    def __init__(self, progress: Progress) -> None:
        self._progress = progress

    def check_uvs(self, corners: CornerVectors, uvs: CornerUVs, may_stack: bool) -> str | None:
        """Return why a material cannot be baked into the UVs of these triangles, as a phrase."""
        self._progress.report(0, "Checking the UVs")
        if udim.find_tiles(uvs) is not None:
            return "has UVs in several tiles"
        if may_stack and np.ptp(uvs.reshape(-1, 2), axis=0).max() <= 1 + udim.OVERHANG:
            return None
        triangles = np.arange(3 * len(corners)).reshape(-1, 3)
        return uv_problem(Mesh(corners.reshape(-1, 3), triangles, uvs))

    def pack(self, material: LayeredMaterial, preset: str, with_masks: bool) -> dict[str, bytes]:
        """Return a texture set's PNG files by name."""
        return dict(self._list_files(material, preset, with_masks))

    def write(
        self,
        folder: Path,
        files: Sequence[tuple[str, bytes]],
        read: Sequence[Path],
        tiled: Sequence[tuple[LayeredMaterial, str, bool]] = (),
    ) -> None:
        """Write all the files or none, and none over one of those that the .blend has `read`.

        `tiled` has more arguments of `pack`, whose tiles are each written before the next is baked.
        """
        with stage_files() as stage:
            for name, contents in chain(files, *starmap(self._list_files, tiled)):
                if any(_is_same_file(folder / name, path) for path in read):
                    raise TexcoreError(
                        f"{folder / name} is an image that this .blend reads. "
                        "Choose another folder."
                    )
                stage(folder / name).write_bytes(contents)
            self._progress.report(1, "Writing the maps")

    def encode(
        self, material: LayeredMaterial
    ) -> tuple[dict[str, EncodedMap], dict[str, tuple[float, ...]]]:
        """By role, the maps of a Principled material, and the linear values that need no map.

        Opacity goes into the colour's alpha, which is where every file format looks for it.
        """
        if len(list_windows(material)) > 1:
            raise TexcoreError(f"{material.name} lies in several UDIM tiles. Use Export Maps.")
        maps = dict(next(self._flatten(material)).maps)
        if "opacity" in maps and maps["opacity"].size > 1:
            (color,) = pack_maps(
                {r: maps.pop(r) for r in ("color", "opacity")}, "", "gltf"
            ).values()
            maps["color"] = color.image
        constants = {
            role: _to_linear(role, image)
            for role, image in maps.items()
            if depth.get_size(image) == (1, 1) and (role != "normal" or _is_flat(image))
        }
        packed = {
            role: own
            for role, image in maps.items()
            if role not in constants
            for own in pack_maps({role: image}, "", "plain").values()
        }
        files = {
            role: EncodedMap({None: data}, ".png", own.is_color, depth.has_alpha(own.image))
            for (role, own), data in zip(packed.items(), self._encode(packed).values(), strict=True)
        }
        return files, constants

    def _list_files(
        self, material: LayeredMaterial, preset: str, with_masks: bool
    ) -> Iterator[tuple[str, bytes]]:
        tiles = list_windows(material)
        for tile, (maps, masks) in zip(tiles, self._flatten(material), strict=True):
            packed = pack_maps(maps, material.name, preset, masks if with_masks else {})
            suffix = f".{tile}.png" if len(tiles) > 1 or material.tiles > 1 else ".png"
            for name, contents in self._encode(packed).items():
                yield name.removesuffix(".png") + suffix, contents

    def _flatten(self, material: LayeredMaterial) -> Iterator[Composite]:
        """Yield the flattened maps of each tile."""
        self._progress.report(0, f"Flattening {material.name}")
        maps, nearest, covered = dict(material.maps), None, None
        for role, coverage in material.coverage.items():
            if not coverage.any():
                raise TexcoreError(
                    f"The faces of {material.name} cover no texel. Raise the resolution."
                )
            if covered is None or not np.array_equal(coverage, covered):
                nearest, covered = _find_nearest(coverage), coverage
            maps[role] = maps[role][nearest]
        maps = {role: _collapse(image) for role, image in maps.items()}
        for role, idle in (("opacity", 1), ("emission", 0)):
            is_constant = role in maps and depth.get_size(maps[role]) == (1, 1)
            if is_constant and (depth.to_float(maps[role]) == idle).all():
                del maps[role]
        count = len(list_windows(material))
        for done, tile in enumerate(bake_tiles(material._replace(maps=maps))):
            self._progress.report((done + 0.2) / count, f"Flattening {material.name}")
            yield composite(tile.maps, tile.overlays, tile.size)

    def _encode(self, packed: Mapping[str, Packed]) -> dict[str, bytes]:
        return {name: encode_png(own.image, map_each) for name, own in packed.items()}


def _find_nearest(coverage: Mask) -> tuple[LabelImage, ...]:
    """For each texel the nearest covered one, so that filtering and mipmaps meet no background."""
    found = ndimage.distance_transform_edt(~coverage, return_distances=False, return_indices=True)
    return tuple(found)


def _collapse(image: Image) -> Image:
    """Return one pixel in place of a map that is the same all over."""
    span = TOLERANCE * depth.get_white(image.dtype)
    planes = np.moveaxis(image, -1, 0)
    return image[:1, :1] if all(np.ptp(plane) < span for plane in planes) else image


def _is_flat(normal: Image) -> bool:
    return bool(np.abs(depth.to_float(normal) - FLAT).max() < TOLERANCE)


def _to_linear(role: str, pixel: Image) -> tuple[float, ...]:
    values = depth.convert_color(pixel, np.float32) if role in COLOR_ROLES else pixel
    return tuple(depth.to_float(values).ravel().tolist())


def _is_same_file(first: Path, second: Path) -> bool:
    with suppress(OSError, ValueError):
        return first.samefile(second)
    return False
