"""From fields to a layer's maps. Colour is sRGB, shaped (3, height, width)."""

import numpy as np

from texcore._core.arrays import Array
from texcore.imaging.depth import from_float
from texcore.imaging.mapset import MapSet
from texcore.samples.weathering.fields import equalize

Color = tuple[int, int, int]  # sRGB bytes


def ramp(values: Array, *colors: Color) -> Array:
    """A colour ramp whose stops are evenly spaced from 0 to 1."""
    stops, steps = np.linspace(0, 1, len(colors)), np.linspace(0, 1, 256)
    table = np.array([np.interp(steps, stops, channel) for channel in np.transpose(colors)])
    return (table / 255).astype(np.float32).take(from_float(values, np.uint8), axis=1)


def tint(color: Array, other: Color | Array, share: Array) -> None:
    """Move a colour image towards another colour, in place."""
    for channel, target in zip(color, other, strict=True):
        channel += share * ((target / 255 if isinstance(other, tuple) else target) - channel)


def normal_map(height: Array) -> Array:
    """OpenGL normals as bytes, from heights in pixels."""
    down, right = np.gradient(height)
    length = 2 * np.sqrt(1 + down**2 + right**2)
    return np.dstack([from_float(0.5 + part / length, np.uint8) for part in (-right, down, 1)])


def layer_maps(color: Array, height: Array, roughness: Array, pattern: Array) -> MapSet:
    """`height` is in pixels, and gives the normal map too. Only the order of `pattern` counts."""
    return MapSet(
        {
            "color": np.dstack([*from_float(color, np.uint8)]),
            "normal": normal_map(height),
            "roughness": from_float(roughness, np.uint8),
            "height": from_float((height - height.min()) / np.ptp(height), np.uint16),
            "pattern": from_float(equalize(pattern), np.uint16),
        }
    )
