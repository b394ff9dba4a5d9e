"""A grown layer on one texture set, as the compositor and Blender's nodes both take it."""

from dataclasses import dataclass
from typing import NamedTuple

from texcore.arrays import Array


class LayerMaps(NamedTuple):
    """Bytes shaped (height, width, channels). Three images, since a shader can read only so many.

    A texel's *onset* is the coverage at which it becomes covered.
    """

    color: Array  # sRGB, and the roughness
    normal: Array  # OpenGL, and the metallic value
    onset: Array  # the onset; the onset by the pattern alone, which paint uses; the height


@dataclass(frozen=True, eq=False)
class Overlay:
    """A layer's maps, and all that can change without growing them again.

    `paint` is RGBA in the same UVs: where it is opaque, its grey replaces the coverage.
    `tint` multiplies the linear colour. `options.HELP` describes the rest.
    """

    name: str
    maps: LayerMaps
    coverage: float
    softness: float
    thickness: float = 0.0
    opacity: float = 1.0
    tint: tuple[float, float, float] = (1.0, 1.0, 1.0)
    paint: Array | None = None
