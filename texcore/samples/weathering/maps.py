"""From fields to a layer's maps. Colour is sRGB, shaped (3, height, width)."""

from typing import Annotated

import numpy as np

from texcore._core.arrays import ByteImage, Floats, ScalarImage
from texcore.imaging.depth import from_float
from texcore.imaging.mapset import MapSet
from texcore.samples.weathering.fields import equalize

Color = tuple[int, int, int]  # sRGB bytes


def ramp(values: ScalarImage, *colors: Color) -> Annotated[Floats, "3, height, width"]:
    """Return a colour ramp whose stops are evenly spaced from 0 to 1."""
    stops, steps = np.linspace(0, 1, len(colors)), np.linspace(0, 1, 256)
    table = np.array([np.interp(steps, stops, channel) for channel in np.transpose(colors)])
    return (table / 255).astype(np.float32).take(from_float(values, np.uint8), axis=1)


def tint(
    color: Annotated[Floats, "3, height, width"],
    other: Color | Annotated[Floats, "3, height, width"],
    share: ScalarImage,
) -> None:
    """Move a colour image towards another colour, in place."""
    for channel, target in zip(color, other, strict=True):
        channel += share * ((target / 255 if isinstance(other, tuple) else target) - channel)


def make_normal_map(height: ScalarImage) -> ByteImage:
    """OpenGL normals as bytes, from heights in pixels."""
    down, right = np.gradient(height)
    length = 2 * np.sqrt(1 + down**2 + right**2)
    return np.dstack([from_float(0.5 + part / length, np.uint8) for part in (-right, down, 1)])


def assemble_layer(
    color: Annotated[Floats, "3, height, width"],
    height: ScalarImage,
    roughness: ScalarImage,
    pattern: ScalarImage,
) -> MapSet:
    """`height` is in pixels, and gives the normal map too. Only the order of `pattern` counts."""
    return MapSet(
        {
            "color": np.dstack([*from_float(color, np.uint8)]),
            "normal": make_normal_map(height),
            "roughness": from_float(roughness, np.uint8),
            "height": from_float((height - height.min()) / np.ptp(height), np.uint16),
            "pattern": from_float(equalize(pattern), np.uint16),
        }
    )
