"""Soot: a matt film left by rising smoke, with smuts and a little ash."""

from texcore.imaging.mapset import MapSet
from texcore.samples.patterns import SIDE, smoothstep
from texcore.samples.weathering.fields import Fields, equalize, warp
from texcore.samples.weathering.maps import assemble_layer, ramp, tint


def make_soot(side: int = SIDE) -> MapSet:
    """Colour, normal, roughness, height and pattern maps, `side` pixels square."""
    fields = Fields(7, side)
    right, down = fields.draw_noise(60, 260, 1.9, 1.5), fields.draw_noise(60, 260, 1.8)
    (wisps,) = warp(9 * right, 14 * down, fields.draw_noise(4, 130, 1.45, 2.5))
    clouds, powder = fields.draw_noise(4, 280, 1.35), fields.draw_noise(1.5, 8, 0.4)
    smuts = fields.draw_domes(5000, 0.9, 4) * smoothstep(clouds, -1.2, 1.2)
    smoke = 0.7 * wisps + 0.65 * clouds
    depth = equalize(smoke)

    # A thin film is tarry brown, and a thick one black.
    color = ramp(0.1 + 0.8 * depth + 0.07 * powder, (54, 46, 39), (38, 35, 33), (27, 27, 28))
    ash = smoothstep(fields.draw_noise(2, 50, 0.8) + 0.6 * powder + depth, 2.1, 3.8)
    tint(color, (92, 90, 88), 0.45 * ash)

    height = 0.3 * smoke + 0.07 * depth * powder + 0.25 * smuts + 0.3 * ash
    pattern = smoke + 0.24 * powder + 0.45 * smuts
    return assemble_layer(color, height, 0.86 + 0.11 * depth + 0.015 * powder, pattern)
