"""Dirt: a dusty film with tide marks, splashes of mud, and grit."""

import numpy as np

from texcore._core.arrays import ScalarImage
from texcore.imaging.mapset import MapSet
from texcore.samples.patterns import SIDE, smoothstep
from texcore.samples.weathering.fields import Fields, blur, drip, equalize, splat, warp
from texcore.samples.weathering.maps import assemble_layer, ramp, tint


def make_dirt(side: int = SIDE) -> MapSet:
    """Colour, normal, roughness, height and pattern maps, `side` pixels square."""
    fields = Fields(3, side)
    film, crumbs = fields.draw_noise(4, 320, 1.3), fields.draw_noise(3, 24, 0.8)
    wobble, dust = fields.draw_noise(4, 40, 1.1), fields.draw_noise(3, 8, 0.5)
    # Water leaves its silt where its edge dried: a sharp line that fades inwards.
    puddles = fields.draw_noise(16, 280, 1.8) + 0.03 * crumbs
    inwards = (0.6 * puddles) % 1
    tides = (
        smoothstep(inwards, 0, 0.025) * np.exp(-9 * inwards) * smoothstep(wobble + film, -1.6, 1.2)
    )
    drops = np.maximum(
        fields.draw_domes(2200, 1.6, 11), _draw_spray(fields, fields.scale_count(130))
    )
    splashes = smoothstep(warp(1.2 * wobble, 0.9 * crumbs, drops)[0], 0.3, 2.4)
    grit = fields.draw_domes(22000, 0.8, 3) * smoothstep(film + 0.6 * wobble, -1.4, 1)

    mud = 0.6 * film + 0.16 * crumbs + 1.3 * tides + 1.5 * splashes
    runs = drip(blur(mud, 1.5) - 0.7, 0.04 * np.exp(-0.7 * fields.draw_noise(3, 30, 0.7, 12)))
    pattern = np.maximum(mud, runs) + 0.32 * dust + 0.8 * grit
    depth = equalize(mud)

    color = ramp(
        0.15 + 0.62 * depth + 0.07 * wobble + 0.05 * dust,
        *[(120, 105, 85), (104, 88, 68), (88, 72, 55), (68, 55, 43)],
    )
    hue = fields.draw_noise(6, 260, 1.2)
    tint(color, (116, 86, 56), 0.35 * smoothstep(hue, 0, 2))
    tint(color, (84, 80, 68), 0.4 * smoothstep(-hue, 0, 2))
    stones = ramp(0.5 + 0.3 * wobble - 0.2 * crumbs, (44, 38, 33), (92, 78, 62), (160, 146, 124))
    tint(color, stones, 0.8 * smoothstep(grit, 0.4, 1.2))
    color *= 1 + 0.04 * dust

    height = depth * (0.28 * crumbs + 0.5) + 0.07 * dust + 0.7 * splashes + 0.55 * grit
    return assemble_layer(color, height, 0.94 - 0.08 * depth + 0.02 * dust, pattern)


def _draw_spray(fields: Fields, count: int) -> ScalarImage:
    """Fans of droplets, each thrown out from one point."""
    image, shape = np.zeros((fields.side, fields.side), np.float32), (count, 40)
    reach, spread, weight = (fields.draw_numbers(count * shape[1]).reshape(shape) for _ in range(3))
    headings = 2 * np.pi * fields.draw_numbers(count)[:, None] + 1.2 * spread
    splat(image, fields.draw_places(count)[:, None] + 70 * reach**2 * np.exp(1j * headings), weight)
    return 30 * blur(image, 1.2)
