"""Coordinate maps on their way to Blender's nodes, and back from them to be baked."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from texcore._core.arrays import Image, digest
from texcore._jit.threads import for_each
from texcore.geometry import udim
from texcore.imaging import depth, sampling
from texcore.imaging.coordinate_images import UNIT_SQUARE, CoordinateImages, Window
from texcore.layers.overlay import LayerMaps
from texcore.layers.shader_layers import bake_layer
from texcore.surface.coordinate_map import CoordinateMap, from_images, to_images
from texcore.worker.encoding import encode_maps
from texcore.worker.messages import CoordinateUpdate, LayeredMaterial

BAND = 64  # rows that are resampled at a time


def name_images(coordinates: CoordinateMap) -> dict[str, str]:
    """Return a token for each image, by its role."""
    return {role: digest(getattr(coordinates, role)) for role in CoordinateImages._fields}


def make_update(
    coordinates: CoordinateMap,
    tokens: Mapping[str, str],
    shown: Mapping[str, str | None],
    exemplar_size: tuple[int, int],
) -> CoordinateUpdate:
    images = to_images(coordinates)._asdict()
    changed = {role: image for role, image in images.items() if shown.get(role) != tokens[role]}
    files = {role: (own, tokens[role]) for role, own in encode_maps({None: changed}).items()}
    return CoordinateUpdate(files, coordinates.placement, exemplar_size)


def list_windows(material: LayeredMaterial) -> dict[int, Window]:
    """Return the part of the UV map that each tile of a material's export shows."""
    sources = filter(None, (material.coordinates, *material.layer_coordinates))
    windows: dict[int, Window] = {}
    for source in sources:
        windows |= udim.list_windows(source.placement.window, material.tiles)
    return dict(sorted(windows.items())) or {udim.FIRST_TILE: UNIT_SQUARE}


def bake_tiles(material: LayeredMaterial) -> Iterator[LayeredMaterial]:
    """Yield the material for each of `list_windows`, with maps in place of its coordinate maps."""
    base, *layers = (
        own and from_images(own.images, own.placement)
        for own in (material.coordinates, *material.layer_coordinates)
    )
    size = material.size
    for window in list_windows(material).values():
        varying = {role: i for role, i in material.maps.items() if depth.get_size(i) != (1, 1)}
        if base and varying:
            maps = dict(base.render(varying, size, window))
        else:
            maps = {role: _crop(image, window, size) for role, image in varying.items()}
        overlays = []
        for overlay, coordinates, source in zip(
            material.overlays, layers, material.layer_coordinates, strict=True
        ):
            if coordinates and source and source.onsets:
                control = _resample(source.onsets.controls, window, size)
                own = bake_layer(overlay.maps, coordinates, control, source.onsets.table, window)
            else:
                own = LayerMaps(*(_crop(image, window, size) for image in overlay.maps))
            paint = None if overlay.paint is None else _crop(overlay.paint, window, size)
            overlays.append(replace(overlay, maps=own, paint=paint))
        yield material._replace(maps=material.maps | maps, overlays=overlays)


def _crop(image: Image, window: Window, size: tuple[int, int]) -> Image:
    return image if window == UNIT_SQUARE else _resample(image, window, size)


def _resample(image: Image, window: Window, size: tuple[int, int]) -> Image:
    (left, bottom, right, top), (width, height) = window, size
    u = left + (np.arange(width) + 0.5) / width * (right - left)
    v = top - (np.arange(height) + 0.5) / height * (top - bottom)
    result = np.empty((height, width, image.shape[-1]), image.dtype)

    def fill(start: int) -> None:
        rows = slice(start, start + BAND)
        uvs = np.stack(np.broadcast_arrays(u, v[rows, None]), axis=-1).reshape(-1, 2)
        values = depth.from_float(sampling.sample_uvs(image, uvs), image.dtype)
        result[rows] = values.reshape(result[rows].shape)

    for_each(fill, range(0, height, BAND))
    return result
