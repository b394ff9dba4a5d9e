"""The second half of rendering: read the exemplars' maps at the texels' taps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import Array, Features, FloatImage, Floats, Ints, Points2, Values
from texcore._jit import simd
from texcore._jit.kernels import (
    cross,
    dot,
    float32,
    inlined,
    int64,
    mirror_coordinate,
    norm_squared,
    parallel_kernel,
    scale_point,
    uint64,
)
from texcore.imaging import resampling
from texcore.synthesis.render.taps import Taps

TONE_SIZE = 4.0  # working pixels: changes slower than this blend softly between patches
SHARPENING = (0.055, 0.14)  # of the full size, and of the smaller ones, which a tent has blurred
WIDTH = 16  # channels that are read at once
BORDER = 2  # pixels round each level, for the cubic filter to read
# Which of the first WIDTH channels are the normal map's, and its first two.
RED, GREEN, NORMAL = range(3)
MASKS = np.array([np.isin(range(WIDTH), own) for own in (0, 1, (0, 1, 2))], np.float32)


class Mipmaps(NamedTuple):
    """Interleaved maps of every exemplar at every size. Tables are indexed (exemplar, level)."""

    values: Values
    start: Annotated[Ints, "exemplars, levels"]  # where in `values` each level's border begins
    width: Annotated[Ints, "exemplars, levels"]
    height: Annotated[Ints, "exemplars, levels"]
    scale_x: Annotated[Floats, "exemplars, levels"]  # pixels of the level per working pixel
    scale_y: Annotated[Floats, "exemplars, levels"]
    has_tone: Values  # per channel: 1 if its slow changes blend softly, else 0
    low: Values  # per channel: bounds, or the filter's overshoot would ring round a highlight
    high: Values
    channels: int  # the three tables above run on to a multiple of WIDTH
    has_normal: bool  # which then comes first


@dataclass(frozen=True)
class MapGroup:
    """Maps of equal resolution, which are read in one go."""

    mipmaps: Mipmaps
    channels: dict[str, slice]

    def read(self, taps: Taps) -> Features:
        """Return a row of channels for each texel.

        Normals are turned into the texel's own frame.
        """
        found = np.empty((len(taps.used), len(self.mipmaps.low)), np.float32)
        _read(len(found), self.mipmaps, taps, found)
        return found


def build_mipmaps(
    maps: Mapping[str, Sequence[FloatImage]], extents: Points2, sharpen: bool = False
) -> list[MapGroup]:
    """Prepare float maps, one per role and exemplar; `extents` are the exemplars' working sizes.

    sharpen: make up for the detail that is lost when all reading falls between pixels.
    """
    groups: dict[tuple[tuple[int, ...], ...], dict[str, Sequence[Array]]] = {}
    for role, images in sorted(maps.items(), key=lambda item: item[0] != "normal"):
        groups.setdefault(tuple(image.shape[:2] for image in images), {})[role] = images
    return [_build_group(group, extents, sharpen) for group in groups.values()]


def _build_group(
    maps: Mapping[str, Sequence[FloatImage]], extents: Points2, sharpen: bool
) -> MapGroup:
    channels = {}
    bounds: list[tuple[bool, float, float]] = []
    for role, images in maps.items():
        count = images[0].shape[-1]
        channels[role] = slice(len(bounds), len(bounds) + count)
        low, high = min(image.min() for image in images), max(image.max() for image in images)
        bounds += [(False, 0, 1) if role == "normal" else (role != "control", low, high)] * count

    count, depth = len(bounds), max(max(image.shape[:2]) for image in images).bit_length()
    sizes = np.array([image.shape[:2] for image in images])
    height, width = (-(-side[:, None] // 2 ** np.arange(depth)) for side in sizes.T)
    lengths = (height + 2 * BORDER) * (width + 2 * BORDER) * count
    start = lengths.cumsum().reshape(lengths.shape) - lengths
    values = np.zeros(lengths.sum() + WIDTH, np.float32)
    for exemplar, own in enumerate(zip(*maps.values(), strict=True)):
        level = own[0] if len(own) == 1 else np.concatenate(own, axis=-1)
        for index, (at, length) in enumerate(zip(start[exemplar], lengths[exemplar], strict=True)):
            resampling.pad_and_sharpen(
                level, BORDER, SHARPENING[index > 0] * sharpen, values[at : at + length]
            )
            level = resampling.shrink(level, 2)
    has_tone, lows, highs = np.array(
        bounds + [(False, 0, 0)] * (-count % WIDTH), np.float32
    ).T.copy()
    halvings = 0.5 ** np.arange(depth)
    mipmaps = Mipmaps(
        values,
        start,
        width,
        height,
        (width[:, :1] / extents[:, :1] * halvings).astype(np.float32),
        (height[:, :1] / extents[:, 1:] * halvings).astype(np.float32),
        has_tone,
        lows,
        highs,
        count,
        "normal" in channels,
    )
    return MapGroup(mipmaps, channels)


@parallel_kernel
def _read(first: int, last: int, mipmaps: Mipmaps, taps: Taps, result: Features) -> None:
    for channel in range(0, result.shape[1], WIDTH):
        low, high = simd.load(mipmaps.low, channel, WIDTH), simd.load(mipmaps.high, channel, WIDTH)
        has_normal = mipmaps.has_normal and channel == 0
        for texel in range(uint64(first), uint64(last)):
            total = simd.broadcast(0, WIDTH)
            for tap in range(uint64(taps.used[texel])):
                total += _read_tap(mipmaps, taps, texel, tap, channel, has_normal)
            if has_normal:
                total = _encode_normal(total)
            simd.store(
                result, int64(texel) * result.shape[1] + channel, simd.clip(total, low, high)
            )


@inlined
def _read_tap(
    mipmaps: Mipmaps, taps: Taps, texel: int, tap: int, channel: int, has_normal: bool
) -> simd.Lanes:
    """Return what a tap adds to WIDTH channels of its texel."""
    exemplar, position = uint64(taps.exemplar[texel, tap]), taps.position[texel, tap]
    weight, footprint = taps.weight[texel, tap], taps.footprint[texel]
    value = simd.broadcast(0, WIDTH)
    if weight != 0:
        level, coarser = _choose_level(mipmaps, exemplar, footprint)
        value = _sample_cubic(mipmaps, exemplar, level, position, channel)
        if coarser > 0:
            blurred = _sample_cubic(mipmaps, exemplar, level + uint64(1), position, channel)
            value += coarser * (blurred - value)
        if has_normal:
            value = _turn_normal(value, taps.right[texel, tap], taps.handedness[texel, tap])
        value *= weight
    if taps.soft_weight[texel, tap] != weight:
        level, _ = _choose_level(mipmaps, exemplar, max(float32(TONE_SIZE), footprint))
        tone = _sample_linear(mipmaps, exemplar, level, position, channel)
        share = taps.soft_weight[texel, tap] - weight
        value += share * tone * simd.load(mipmaps.has_tone, channel, WIDTH)
    return value


@inlined
def _turn_normal(value: simd.Lanes, right: complex, handedness: float) -> simd.Lanes:
    """Decode a normal, at half its length, along the texel's axes. Green points up the image."""
    red, green, normal = _load_mask(RED), _load_mask(GREEN), _load_mask(NORMAL)
    value -= float32(0.5) * normal
    slope = complex(simd.get_lane(value, 0), -simd.get_lane(value, 1))
    right = scale_point(right, float32(1) / np.sqrt(norm_squared(right) + float32(1e-30)))
    turned = red * dot(slope, right) + green * (cross(slope, right) * handedness)
    return turned + value * (float32(1) - red - green)


@inlined
def _encode_normal(value: simd.Lanes) -> simd.Lanes:
    normal = _load_mask(NORMAL)
    own = value * normal
    length = max(np.sqrt(simd.sum_lanes(own * own)), float32(1e-6))
    return value * (float32(1) - normal) + float32(0.5) * (normal + own * (float32(1) / length))


@inlined
def _load_mask(row: int) -> simd.Lanes:
    return simd.load(MASKS, row * WIDTH, WIDTH)


@inlined
def _choose_level(mipmaps: Mipmaps, exemplar: int, footprint: float) -> tuple[int, float]:
    """Return the level whose pixels suit a footprint, and how much of the next one to mix in."""
    pixels, level, last = footprint * mipmaps.scale_x[exemplar, 0], 0, mipmaps.start.shape[1] - 1
    while pixels >= 2 and level < last:
        pixels, level = pixels * float32(0.5), level + 1
    return uint64(level), max(pixels + pixels - float32(3), float32(0)) * float32(level < last)


@inlined
def _sample_cubic(
    mipmaps: Mipmaps, exemplar: int, level: int, position: complex, channel: int
) -> simd.Lanes:
    """Take a Catmull-Rom sample, which is sharp between pixels and exact at their centres."""
    pixel, pitch, across, along = _locate(mipmaps, exemplar, level, position)
    values, step = mipmaps.values, mipmaps.channels
    if across == 0 and along == 0:
        return simd.load(values, pixel + channel, WIDTH)
    found, at = simd.broadcast(0, WIDTH), pixel + channel - pitch
    a, b, c, d = _weigh_catmull_rom(across)
    for weight in _weigh_catmull_rom(along):
        row = a * simd.load(values, at - step, WIDTH) + b * simd.load(values, at, WIDTH)
        row += c * simd.load(values, at + step, WIDTH)
        found += weight * (row + d * simd.load(values, at + 2 * step, WIDTH))
        at += pitch
    return found


@inlined
def _sample_linear(
    mipmaps: Mipmaps, exemplar: int, level: int, position: complex, channel: int
) -> simd.Lanes:
    pixel, pitch, across, along = _locate(mipmaps, exemplar, level, position)
    values, step = mipmaps.values, mipmaps.channels
    top, bottom = pixel + channel, pixel + pitch + channel
    upper, lower = simd.load(values, top, WIDTH), simd.load(values, bottom, WIDTH)
    upper += across * (simd.load(values, top + step, WIDTH) - upper)
    lower += across * (simd.load(values, bottom + step, WIDTH) - lower)
    return upper + along * (lower - upper)


@inlined
def _locate(
    mipmaps: Mipmaps, exemplar: int, level: int, position: complex
) -> tuple[int, int, float, float]:
    """The pixel centre up and left of a position, the step to the next row, and the remainders."""
    width, height = mipmaps.width[exemplar, level], mipmaps.height[exemplar, level]
    x = mirror_coordinate(position.real * mipmaps.scale_x[exemplar, level], width) + (BORDER - 0.5)
    y = mirror_coordinate(position.imag * mipmaps.scale_y[exemplar, level], height) + (BORDER - 0.5)
    pitch = (width + 2 * BORDER) * mipmaps.channels
    pixel = mipmaps.start[exemplar, level] + int(y) * pitch + int(x) * mipmaps.channels
    return pixel, pitch, float32(x - int(x)), float32(y - int(y))


@inlined
def _weigh_catmull_rom(t: float) -> tuple[float, float, float, float]:
    rest = float32(1) - t
    bulge = float32(-0.5) * t * rest
    lean = bulge * (float32(3) * t - float32(1))
    return bulge * rest, rest + lean - bulge, t - lean, bulge * t
