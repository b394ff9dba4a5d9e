"""The second half of rendering: read the exemplars' maps at the texels' taps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from texcore.arrays import Array
from texcore.kernels import dot, folded, helper, inlined, parallel_kernel, part, parts, prange, unit
from texcore.maps import pyramid
from texcore.synthesis.taps import RUN, Taps

TONE_SIZE = 4.0  # working pixels: changes slower than this blend softly between patches
CRISPNESS = (0.055, 0.14)  # of the full size, and of the smaller ones, which a tent has blurred
BORDER = 2  # pixels round each level, for the cubic filter to read


class Mipmaps(NamedTuple):
    """Interleaved maps of every exemplar at every size. Tables are indexed (exemplar, level)."""

    values: Array
    start: Array  # where in `values` each level's border begins
    width: Array
    height: Array
    scale_x: Array  # pixels of the level per working pixel
    scale_y: Array
    has_tone: Array  # per channel: 1 if its slow changes blend softly, else 0
    low: Array  # per channel: bounds, lest the filter's overshoot put negative light round a glint
    high: Array
    normal: int  # the first channel of the normal map, or -1


@dataclass(frozen=True)
class Bundle:
    """Maps of equal resolution, which are read in one go."""

    mipmaps: Mipmaps
    channels: dict[str, slice]

    def read(self, taps: Taps) -> dict[str, Array]:
        """Each map's value at each texel. Normals are turned into the texel's own frame."""
        found = _read(self.mipmaps, taps)
        return {role: found[:, channels] for role, channels in self.channels.items()}


def bundles(
    maps: Mapping[str, Sequence[Array]], extents: Array, crisp: bool = False
) -> list[Bundle]:
    """Prepare float maps, one per role and exemplar; `extents` are the exemplars' working sizes.

    crisp: make up for the detail that is lost when all reading falls between pixels.
    """
    groups: dict[tuple[tuple[int, ...], ...], dict[str, Sequence[Array]]] = {}
    for role, images in maps.items():
        groups.setdefault(tuple(image.shape[:2] for image in images), {})[role] = images
    return [_bundle(group, extents, crisp) for group in groups.values()]


def _bundle(maps: Mapping[str, Sequence[Array]], extents: Array, crisp: bool) -> Bundle:
    channels = {}
    bounds: list[tuple[bool, float, float]] = []
    for role, images in maps.items():
        count = images[0].shape[-1]
        channels[role] = slice(len(bounds), len(bounds) + count)
        low, high = min(image.min() for image in images), max(image.max() for image in images)
        bounds += [(False, 0, 1) if role == "normal" else (role != "control", low, high)] * count

    depth = max(max(image.shape[:2]) for image in images).bit_length()
    levels = []
    for own in zip(*maps.values(), strict=True):
        level = np.concatenate(own, axis=-1)
        for index in range(depth):
            shown = pyramid.sharpen(level, CRISPNESS[index > 0]) if crisp else level
            levels.append(np.pad(shown, ((BORDER, BORDER), (BORDER, BORDER), (0, 0)), "symmetric"))
            level = pyramid.shrink(level, 2)
    height, width, start = (
        np.reshape(table, (-1, depth))
        for table in (
            [level.shape[0] - 2 * BORDER for level in levels],
            [level.shape[1] - 2 * BORDER for level in levels],
            np.cumsum([0] + [level.size for level in levels[:-1]]),
        )
    )
    has_tone, lows, highs = np.array(bounds, np.float32).T.copy()
    halvings = 0.5 ** np.arange(depth)
    mipmaps = Mipmaps(
        np.concatenate([level.ravel() for level in levels]),
        start,
        width,
        height,
        width[:, :1] / extents[:, :1] * halvings,
        height[:, :1] / extents[:, 1:] * halvings,
        has_tone,
        lows,
        highs,
        channels["normal"].start if "normal" in channels else -1,
    )
    return Bundle(mipmaps, channels)


@parallel_kernel
def _read(mipmaps: Mipmaps, taps: Taps) -> Array:
    channels = len(mipmaps.low)
    result = np.zeros((len(taps.used), channels), np.float32)
    for run in prange(parts(len(result), RUN)):
        value, columns = np.empty(channels, np.float32), np.empty(4 * channels, np.float32)
        first, last = part(run, RUN, len(result))
        for texel in range(first, last):
            _read_texel(mipmaps, taps, texel, value, columns, result[texel])
    return result


@helper
def _read_texel(
    mipmaps: Mipmaps, taps: Taps, texel: int, value: Array, columns: Array, total: Array
) -> None:
    footprint, normal = taps.footprint[texel], mipmaps.normal
    for tap in range(taps.used[texel]):
        exemplar, position = taps.exemplar[texel, tap], taps.position[texel, tap]
        weight, soft_weight = taps.weight[texel, tap], taps.soft_weight[texel, tap]
        if soft_weight != weight:
            level, _ = _level_for(mipmaps, exemplar, max(TONE_SIZE, footprint))
            _add_tone(mipmaps, exemplar, level, position, soft_weight - weight, total)
        if weight == 0:
            continue
        for channel in range(len(value)):
            value[channel] = 0
        level, coarser = _level_for(mipmaps, exemplar, footprint)
        for step in range(1 + (coarser > 0)):
            share = coarser if step else 1 - coarser
            _add_cubic(mipmaps, exemplar, level + step, position, share, value, columns)
        if normal >= 0:
            _turn_normal(value[normal:], taps.right[texel, tap], taps.handedness[texel, tap])
        for channel in range(len(value)):
            total[channel] += weight * value[channel]
    if normal >= 0:
        _encode_normal(total[normal:])
    for channel in range(len(total)):
        total[channel] = min(max(total[channel], mipmaps.low[channel]), mipmaps.high[channel])


@inlined
def _turn_normal(value: Array, right: complex, handedness: float) -> None:
    """Decode a normal and express it along the texel's axes. Green points up the image."""
    slope = complex(2 * value[0] - 1, 1 - 2 * value[1])
    right = unit(right)
    value[0], value[1] = dot(slope, right), dot(slope, right * -1j) * handedness
    value[2] = 2 * value[2] - 1


@inlined
def _encode_normal(value: Array) -> None:
    scale = 0.5 / max(np.sqrt(value[0] ** 2 + value[1] ** 2 + value[2] ** 2), 1e-6)
    for channel in range(3):
        value[channel] = 0.5 + scale * value[channel]


@inlined
def _level_for(mipmaps: Mipmaps, exemplar: int, footprint: float) -> tuple[int, float]:
    """The level whose pixels suit a footprint, and how much of the next one to mix in."""
    pixels, level, last = footprint * mipmaps.scale_x[exemplar, 0], 0, mipmaps.start.shape[1] - 1
    while pixels >= 2 and level < last:
        pixels, level = pixels / 2, level + 1
    return level, max(2 * pixels - 3, 0.0) if level < last else 0.0


@inlined
def _add_cubic(
    mipmaps: Mipmaps,
    exemplar: int,
    level: int,
    position: complex,
    weight: float,
    value: Array,
    columns: Array,
) -> None:
    """Catmull-Rom, which stays sharp between pixels and copies them exactly at their centres."""
    pixel, pitch, across, along = _locate(mipmaps, exemplar, level, position)
    values, channels = mipmaps.values, np.uint64(len(value))
    corner = pixel - pitch - channels
    a, b, c, d = _catmull_rom(along)
    for item in range(np.uint64(len(columns))):
        top = corner + item
        columns[item] = a * values[top] + b * values[top + pitch]
        columns[item] += c * values[top + pitch + pitch] + d * values[top + pitch + pitch + pitch]
    a, b, c, d = _catmull_rom(across)
    for channel in range(channels):
        second = channel + channels
        row = a * columns[channel] + b * columns[second]
        row += c * columns[second + channels] + d * columns[second + channels + channels]
        value[channel] += np.float32(weight) * row


@inlined
def _add_tone(
    mipmaps: Mipmaps, exemplar: int, level: int, position: complex, weight: float, total: Array
) -> None:
    pixel, pitch, across, along = _locate(mipmaps, exemplar, level, position)
    values, channels = mipmaps.values, np.uint64(len(total))
    for channel in range(channels):
        top, bottom = pixel + channel, pixel + pitch + channel
        upper = values[top] + across * (values[top + channels] - values[top])
        lower = values[bottom] + across * (values[bottom + channels] - values[bottom])
        total[channel] += weight * mipmaps.has_tone[channel] * (upper + along * (lower - upper))


@inlined
def _locate(
    mipmaps: Mipmaps, exemplar: int, level: int, position: complex
) -> tuple[np.uint64, np.uint64, np.float32, np.float32]:
    """The pixel centre up and left of a position, the step to the next row, and the remainders."""
    width, channels = mipmaps.width[exemplar, level], len(mipmaps.low)
    x = folded(position.real * mipmaps.scale_x[exemplar, level], width) + (BORDER - 0.5)
    y = folded(position.imag * mipmaps.scale_y[exemplar, level], mipmaps.height[exemplar, level])
    y += BORDER - 0.5
    pitch = (width + 2 * BORDER) * channels
    pixel = mipmaps.start[exemplar, level] + int(y) * pitch + int(x) * channels
    return np.uint64(pixel), np.uint64(pitch), np.float32(x - int(x)), np.float32(y - int(y))


@inlined
def _catmull_rom(t: np.float32) -> tuple[np.float32, np.float32, np.float32, np.float32]:
    return (
        np.float32(-0.5 * t * (1 - t) ** 2),
        np.float32(1 + t * t * (1.5 * t - 2.5)),
        np.float32(t * (0.5 + t * (2 - 1.5 * t))),
        np.float32(-0.5 * t * t * (1 - t)),
    )
