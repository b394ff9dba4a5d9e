"""A grown layer on one texture set, as the compositor and Blender's nodes both take it."""

from dataclasses import dataclass
from typing import NamedTuple

from texcore._core.arrays import ByteImage, Image


class LayerMaps(NamedTuple):
    """A layer's maps, packed into three images since a shader can read only so many.

    A texel's *onset* is the coverage at which it becomes covered.
    """

    color: ByteImage  # sRGB, and the roughness
    normal: ByteImage  # OpenGL, and the metallic value
    onset: ByteImage  # the onset; the onset by the pattern alone, which paint uses; the height


class OnsetMaps(NamedTuple):
    """What gives a layer its onsets, where a shader reads it through a coordinate map."""

    controls: ByteImage  # their sum, in the mesh's UVs
    table: ByteImage  # both onsets, with the pattern rising to the right and the control upwards


@dataclass(frozen=True, eq=False)
class Overlay:
    """A layer's maps, and all that can change without growing them again.

    `paint` is RGBA in the same UVs: where it is opaque, its grey replaces the coverage.
    `tint` multiplies the linear colour. `layers.options` describes the rest.
    """

    name: str
    maps: LayerMaps
    coverage: float
    softness: float
    thickness: float = 0.0
    opacity: float = 1.0
    tint: tuple[float, float, float] = (1.0, 1.0, 1.0)
    paint: Image | None = None


# The mask is 1 - (1 - t)² of t = clip((level - onset) / softness), and the level runs a little
# ahead of the coverage, so that a soft layer has about the same share as a hard one:
#   level = coverage + softness * (LEAD * start + (1 - LEAD) * coverage ** LEAD_POWER)
# where start = min(coverage / START, 1). Paint has the level grey * start * (1 + softness).
START = 0.05
LEAD = 0.14
LEAD_POWER = 12
BEVEL = 0.05  # added to the softness for the layer's profile, which rises more slowly than its mask
BEVEL_TEXELS = 2048  # the profile's slope is measured across a texel of a map this large
BEVEL_GAIN = 1.5
STEEPEST = 0.25  # a layer's normal is taken to have at least this outward part
