"""The second half of rendering: read one map of the exemplars at the texels' taps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texcore.kernels import Array, dot, helper, inlined, parallel_kernel, prange, unit
from texcore.maps import pyramid
from texcore.synthesis.taps import RUN, Taps

TONE_SIZE = 4.0  # working pixels: changes slower than this blend softly between patches


class Mipmaps(NamedTuple):
    """One map of every exemplar at every size; tables are indexed (exemplar, level)."""

    values: Array  # (pixels, channels)
    start: Array
    width: Array
    height: Array
    scale_x: Array  # pixels of the level per working pixel
    scale_y: Array

    @classmethod
    def of(cls, images: Sequence[Array], extents: Array) -> "Mipmaps":
        """`extents` holds each exemplar's width and height in working pixels."""
        count = max(max(image.shape[:2]) for image in images).bit_length()
        levels = []
        for image in images:
            levels.append(image)
            for _ in range(count - 1):
                levels.append(pyramid.shrink(levels[-1], 2))
        height, width = np.array([level.shape[:2] for level in levels]).T.reshape(2, -1, count)
        start = (np.cumsum(width * height) - (width * height).ravel()).reshape(-1, count)
        halvings = 0.5 ** np.arange(count)
        return cls(
            np.concatenate([level.reshape(-1, level.shape[-1]) for level in levels]),
            start,
            np.ascontiguousarray(width),
            np.ascontiguousarray(height),
            width[:, :1] / extents[:, :1] * halvings,
            height[:, :1] / extents[:, 1:] * halvings,
        )


@parallel_kernel
def read(mipmaps: Mipmaps, taps: Taps, is_normal: bool, blend_tone: bool) -> Array:
    """The map's value at each texel. Normals are turned into the texel's own tangent frame."""
    result = np.zeros((len(taps.count), mipmaps.values.shape[1]), np.float32)
    for run in prange(-(-len(result) // RUN)):
        value = np.empty(result.shape[1], np.float32)
        first = np.int64(run) * RUN
        for texel in range(first, min(first + RUN, len(result))):
            _read_texel(mipmaps, taps, texel, is_normal, blend_tone, value, result)
    return result


@helper
def _read_texel(
    mipmaps: Mipmaps,
    taps: Taps,
    texel: int,
    is_normal: bool,
    blend_tone: bool,
    value: Array,
    result: Array,
) -> None:
    for tap in range(taps.count[texel]):
        exemplar, position = taps.exemplar[texel, tap], taps.position[texel, tap]
        weight, soft_weight = taps.weight[texel, tap], taps.soft_weight[texel, tap]
        for channel in range(len(value)):
            value[channel] = 0
        if weight > 0:
            level, coarser = _level_for(mipmaps, exemplar, taps.footprint[texel])
            _add_cubic(mipmaps, exemplar, level, position, weight * (1 - coarser), value)
            if coarser > 0:
                _add_cubic(mipmaps, exemplar, level + 1, position, weight * coarser, value)
        if blend_tone and soft_weight != weight:
            level, _ = _level_for(mipmaps, exemplar, max(TONE_SIZE, taps.footprint[texel]))
            _add_linear(mipmaps, exemplar, level, position, soft_weight - weight, value)
        if is_normal:
            _turn_normal(value, weight, taps.right[texel, tap], taps.handedness[texel, tap])
        for channel in range(len(value)):
            result[texel, channel] += value[channel]
    if is_normal:
        length = np.sqrt(result[texel, 0] ** 2 + result[texel, 1] ** 2 + result[texel, 2] ** 2)
        for channel in range(3):
            result[texel, channel] = 0.5 + 0.5 * result[texel, channel] / max(length, 1e-6)


@inlined
def _turn_normal(value: Array, weight: float, right: complex, handedness: float) -> None:
    """Decode a weighted normal and express it along the texel's axes. Green points up."""
    slope = complex(2 * value[0] - weight, weight - 2 * value[1])
    right = unit(right)
    value[0], value[1] = dot(slope, right), dot(slope, right * -1j) * handedness
    value[2] = 2 * value[2] - weight


@inlined
def _level_for(mipmaps: Mipmaps, exemplar: int, footprint: float) -> tuple[int, float]:
    """The level whose pixels suit a footprint, and how much of the next one to mix in."""
    pixels, level, last = footprint * mipmaps.scale_x[exemplar, 0], 0, mipmaps.start.shape[1] - 1
    while pixels >= 2 and level < last:
        pixels, level = pixels / 2, level + 1
    return level, max(2 * pixels - 3, 0.0) if level < last else 0.0


@inlined
def _add_cubic(
    mipmaps: Mipmaps, exemplar: int, level: int, position: complex, weight: float, value: Array
) -> None:
    """Catmull-Rom, which stays sharp between pixels and copies them exactly at their centres."""
    x, y, across, along = _locate(mipmaps, exemplar, level, position)
    if across == 0 and along == 0:
        _add_pixel(mipmaps, exemplar, level, x, y, weight, value)
        return
    width, height = mipmaps.width[exemplar, level], mipmaps.height[exemplar, level]
    start, values = mipmaps.start[exemplar, level], mipmaps.values
    columns = _mirror(x - 1, width), _mirror(x, width), _mirror(x + 1, width), _mirror(x + 2, width)
    x_weights, y_weights = _catmull_rom(across), _catmull_rom(along)
    for row in range(4):
        first = np.uint64(start + _mirror(y - 1 + row, height) * width)
        row_weight = np.float32(weight) * y_weights[row]
        for channel in range(len(value)):
            value[channel] += row_weight * (
                x_weights[0] * values[first + np.uint64(columns[0]), channel]
                + x_weights[1] * values[first + np.uint64(columns[1]), channel]
                + x_weights[2] * values[first + np.uint64(columns[2]), channel]
                + x_weights[3] * values[first + np.uint64(columns[3]), channel]
            )


@inlined
def _add_linear(
    mipmaps: Mipmaps, exemplar: int, level: int, position: complex, weight: float, value: Array
) -> None:
    x, y, across, along = _locate(mipmaps, exemplar, level, position)
    for row in range(2):
        for column in range(2):
            share = (across if column else 1 - across) * (along if row else 1 - along)
            _add_pixel(mipmaps, exemplar, level, x + column, y + row, weight * share, value)


@inlined
def _add_pixel(
    mipmaps: Mipmaps, exemplar: int, level: int, x: int, y: int, weight: float, value: Array
) -> None:
    width, height = mipmaps.width[exemplar, level], mipmaps.height[exemplar, level]
    pixel = mipmaps.start[exemplar, level] + _mirror(y, height) * width + _mirror(x, width)
    for channel in range(len(value)):
        value[channel] += np.float32(weight) * mipmaps.values[np.uint64(pixel), channel]


@inlined
def _locate(
    mipmaps: Mipmaps, exemplar: int, level: int, position: complex
) -> tuple[int, int, float, float]:
    """The pixel whose centre is up and left of a position, and the fractions beyond it."""
    x = position.real * mipmaps.scale_x[exemplar, level] - 0.5
    y = position.imag * mipmaps.scale_y[exemplar, level] - 0.5
    return int(np.floor(x)), int(np.floor(y)), x - np.floor(x), y - np.floor(y)


@inlined
def _catmull_rom(t: float) -> tuple[np.float32, np.float32, np.float32, np.float32]:
    return (
        np.float32(-0.5 * t * (1 - t) ** 2),
        np.float32(1 + t * t * (1.5 * t - 2.5)),
        np.float32(t * (0.5 + t * (2 - 1.5 * t))),
        np.float32(-0.5 * t * t * (1 - t)),
    )


@inlined
def _mirror(index: int, size: int) -> int:
    if 0 <= index < size:
        return index
    index %= 2 * size
    return min(index, 2 * size - 1 - index)
