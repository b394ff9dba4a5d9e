"""Weathered wood, from which red paint flakes along the grain."""

import numpy as np
from scipy import ndimage

from texcore.imaging.mapset import MapSet
from texcore.samples.patterns import SIDE, Noises, assemble_material, mix, smoothstep


def make_peeling_wood() -> MapSet:
    """Colour, normal, roughness, height and control maps, 1024 pixels square."""
    noise = Noises(200)
    rings = (np.arange(SIDE) / 13 + 1.3 * noise(40, 260, 1.6, 7)) % 1
    late, fibres = (
        smoothstep(rings, 0.2, 0.85) * smoothstep(1 - rings, 0, 0.15),
        noise(2, 12, 0.5, 16),
    )
    cracks = smoothstep(noise(4, 14, 0.6, 24), 2.2, 2.9)
    wood = mix((0.6, 0.53, 0.44), (0.37, 0.3, 0.24), 0.75 * late)
    wood = mix(wood, (0.5, 0.49, 0.47), 0.6 * smoothstep(noise(12, 160, 1, 5), -1, 2))
    wood *= (1 + 0.08 * fibres)[..., None]

    age = smoothstep(noise(160, 600), -1.7, 1.7)
    wear = 5 * (age - 0.52) + 0.85 * noise(3, 40, 1, 4) + 0.55 * (late - 0.4) + 1.5 * cracks
    bare, undercoat = smoothstep(wear, 0.0, 0.1), smoothstep(wear + 0.12 * noise(4, 30), -0.3, -0.2)
    paint = mix((0.55, 0.13, 0.1), (0.66, 0.29, 0.23), smoothstep(age + 0.12 * fibres, 0, 1))
    paint *= (1 - 0.06 * late + 0.015 * fibres)[..., None]
    wood *= (0.65 + 0.35 * ndimage.gaussian_filter(bare, 2))[..., None]
    color = (
        mix(mix(paint, (0.82, 0.78, 0.69), undercoat), wood, bare) * (1 - 0.7 * cracks)[..., None]
    )

    height = (
        (0.35 + 0.65 * bare) * (0.9 * late + 0.2 * fibres) - 2 * cracks - bare - 0.6 * undercoat
    )
    return assemble_material(
        color,
        ndimage.gaussian_filter(height, 0.7),
        0.42 + 0.15 * age + 0.3 * np.maximum(bare, 0.6 * undercoat),
        (age + ndimage.gaussian_filter(bare, 10)) / 2,
    )
