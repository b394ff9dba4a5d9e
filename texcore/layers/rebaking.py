"""Resample a material's maps from one UV map of some triangles into another."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from texcore._core.arrays import (
    CornerUVs,
    Flags,
    FloatImage,
    Image,
    LabelImage,
    PlanePoints,
    PlaneTriangles,
)
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_size
from texcore._jit.kernels import inlined, kernel, parallel_kernel
from texcore.geometry import barycentric
from texcore.geometry.uv_checks import MAX_UV
from texcore.imaging import depth, rasterizing, resampling
from texcore.imaging.mapset import COLOR_ROLES, MapSet
from texcore.imaging.sampling import REPEATING, TextureSampler, add_sample

MAX_TAPS = 4  # along each axis of a texel; a wider footprint reads a smaller mipmap
FRINGE = 0.5  # texels; with this margin, even a triangle smaller than a texel gets one
MAX_OVERDRAW = 16  # times that the new UVs may cover the image before further triangles are skipped


class _Footprints(NamedTuple):
    """Per triangle, in pixels: its new and old corners, and one new texel's sides in the old."""

    new: PlaneTriangles
    old: PlaneTriangles
    right: PlanePoints
    down: PlanePoints


def rebake_maps(
    maps: Mapping[str, Image],
    old_uvs: CornerUVs,
    new_uvs: CornerUVs,
    resolution: int | tuple[int, int],
    sampler: TextureSampler = REPEATING,
) -> MapSet:
    """Return the maps that look in `new_uvs` as `maps` do in `old_uvs`, each at its own bit depth.

    Both UV maps are shaped (triangles, 3, 2). Each new texel is the mean of the old ones that it
    covers, so a tiling texture does not alias. Normals are turned into the new tangent frame, and
    the gutters repeat the nearest island. A 1x1 map is a constant, and stays as it is.
    Raises TexcoreError if the shapes differ, or if the new UVs cover no texel.
    """
    given, size = MapSet(maps), check_size(resolution)
    if np.shape(old_uvs) != np.shape(new_uvs) or np.shape(new_uvs)[1:] != (3, 2):
        raise TexcoreError("The old and the new UVs must both be shaped (triangles, 3, 2).")
    if all(image.shape[:2] == (1, 1) for image in given.values()):
        return given
    old_uvs, new_uvs = (
        np.clip(np.nan_to_num(np.asarray(uvs, np.float64)), -MAX_UV, MAX_UV)
        for uvs in (old_uvs, new_uvs)
    )
    new = rasterizing.uvs_to_pixels(new_uvs, size)
    owner = _rasterize(new, size)
    if owner.max() < 0:
        raise TexcoreError("The new UV map covers no texel. Unwrap the mesh again.")
    rows, columns = ndimage.distance_transform_edt(
        owner < 0, return_distances=False, return_indices=True
    )
    nearest = rows * size[0] + columns

    def rebake(role: str, image: Image) -> Image:
        if image.shape[:2] == (1, 1):
            return image
        is_color = role in COLOR_ROLES
        values = depth.convert_color(image, np.float32) if is_color else depth.to_float(image)
        values = _resample(values, old_uvs, new, owner, sampler)
        if role == "normal":
            _turn_normals(values, old_uvs, new_uvs, owner)
        convert = depth.convert_color if is_color else depth.from_float
        return convert(values, image.dtype).reshape(owner.size, -1).take(nearest, axis=0)

    return given.changed(rebake)


def _resample(
    image: FloatImage,
    old_uvs: CornerUVs,
    new: PlaneTriangles,
    owner: LabelImage,
    sampler: TextureSampler,
) -> FloatImage:
    """Each triangle reads the largest mipmap in which its texels span no more than `MAX_TAPS`."""
    result = np.zeros((*owner.shape, image.shape[-1]), np.float32)
    waiting = np.bincount(owner[owner >= 0], minlength=len(new)) > 0
    while True:
        size = depth.get_size(image)
        old = rasterizing.uvs_to_pixels(old_uvs, size)
        with np.errstate(divide="ignore", invalid="ignore"):
            right, down = np.nan_to_num(barycentric.map_unit_steps(new, old))
        chosen = waiting & ((np.maximum(abs(right), abs(down)) <= MAX_TAPS) | (size == (1, 1)))
        if chosen.any():
            footprints, texels = (
                _Footprints(new, old, right, down),
                np.require(image, None, ["C", "W"]),
            )
            _sample(len(owner), texels, owner, chosen, footprints, sampler, result)
        waiting &= ~chosen
        if not waiting.any():
            return result
        image = _halve(image)


def _halve(image: FloatImage) -> FloatImage:
    """Use a box filter where the sides allow one, since it keeps a tiling texture's mean."""
    width, height = depth.get_size(image)
    if width % 2 or height % 2:
        return resampling.resize(image, (max(width // 2, 1), max(height // 2, 1)))
    return (image[::2, ::2] + image[1::2, ::2] + image[::2, 1::2] + image[1::2, 1::2]) / 4


def _turn_normals(
    encoded: FloatImage, old_uvs: CornerUVs, new_uvs: CornerUVs, owner: LabelImage
) -> None:
    old, new = (rasterizing.uvs_to_pixels(uvs, (1, 1)) for uvs in (old_uvs, new_uvs))
    has_frame = (np.abs(barycentric.measure_twice_areas(old)) > 1e-14) & (
        barycentric.measure_twice_areas(new) != 0
    )
    right, down = np.ones(len(old), np.complex64), np.full(len(old), 1j, np.complex64)
    right[has_frame], down[has_frame] = barycentric.map_axes(old[has_frame], new[has_frame])
    tilt = (encoded[..., 0] - 0.5) * right[owner] + (0.5 - encoded[..., 1]) * down[owner]
    encoded[..., 0], encoded[..., 1] = 0.5 + tilt.real, 0.5 - tilt.imag


@kernel
def _rasterize(corners: PlaneTriangles, size: tuple[int, int]) -> LabelImage:
    """Return each texel's triangle, or -1. The UVs wrap round, and insides win over fringes."""
    width, height = size
    owner = np.full((height, width), -1, np.int32)
    for margin in (1e-6, FRINGE):
        budget = MAX_OVERDRAW * width * height
        for index in range(len(corners)):
            triangle = rasterizing.get_triangle(corners, index)
            if budget < 0 or abs(rasterizing.measure_twice_area(triangle)) < 1e-9:
                continue
            top, bottom = rasterizing.span_rows(triangle, margin)
            for y in range(top, min(bottom, top + 2 * height)):
                left, right = rasterizing.span_columns(triangle, y, margin)
                for x in range(left, min(right, left + width)):
                    budget -= 1
                    if owner[y % height, x % width] < 0:
                        owner[y % height, x % width] = index
    return owner


@parallel_kernel
def _sample(
    first: int,
    last: int,
    image: FloatImage,
    owner: LabelImage,
    chosen: Flags,
    footprints: _Footprints,
    sampler: TextureSampler,
    result: FloatImage,
) -> None:
    for y in range(first, last):
        for x in range(owner.shape[1]):
            index = owner[y, x]
            if index < 0 or not chosen[index]:
                continue
            centre = _find_in_old(footprints, index, complex(x + 0.5, y + 0.5), owner.shape)
            right, down = footprints.right[index], footprints.down[index]
            across, along = _count_taps(right), _count_taps(down)
            for row in range(along):
                for column in range(across):
                    offset = right * ((column + 0.5) / across - 0.5)
                    offset += down * ((row + 0.5) / along - 0.5)
                    add_sample(image, centre + offset, sampler, 1 / (across * along), result[y, x])


@inlined
def _find_in_old(
    footprints: _Footprints, index: int, point: complex, shape: tuple[int, ...]
) -> complex:
    """Map a point into the old UVs. One in the fringe is first moved onto its own triangle."""
    new, old = (
        rasterizing.get_triangle(footprints.new, index),
        rasterizing.get_triangle(footprints.old, index),
    )
    centre, inside = (new[0] + new[1] + new[2]) / 3, -np.inf
    tile_x = np.rint((centre.real - point.real) / shape[1])
    tile_y = np.rint((centre.imag - point.imag) / shape[0])
    a = b = c = 1 / 3
    for step in range(9):  # the repeat of the image that is nearest, then those round it
        shift_x, shift_y = (step + 1) % 3 - 1, (step // 3 + 1) % 3 - 1
        tile = complex((tile_x + shift_x) * shape[1], (tile_y + shift_y) * shape[0])
        weights = rasterizing.compute_barycentrics(new, point + tile)
        if min(weights) > inside:
            inside, (a, b, c) = min(weights), weights
        if inside >= 0:
            break
    a, b, c = max(a, 0.0), max(b, 0.0), max(c, 0.0)
    return (a * old[0] + b * old[1] + c * old[2]) / (a + b + c)


@inlined
def _count_taps(side: complex) -> int:
    return max(int(min(abs(side) + 0.75, MAX_TAPS)), 1)
