"""Teal paint on iron, from intact to rusted through."""

import numpy as np
from scipy import ndimage

from texcore.imaging.mapset import MapSet
from texcore.samples.patterns import Noises, assemble_material, mix, smoothstep


def make_rusty_paint() -> MapSet:
    """Colour, normal, roughness, height and control maps, 1024 pixels square."""
    noise = Noises(0)
    age = smoothstep(noise(150, 600), -1.7, 1.7)
    decay = 4.4 * (age - 0.55) + 0.85 * noise(3, 90, 1.25)
    pits = smoothstep(noise(6, 14) + 1.2 * age, 2.7, 3.0)
    rust = np.maximum(smoothstep(decay, 0.0, 0.07), pits)
    primer = smoothstep(decay + 0.12 * noise(6, 50), -0.17, -0.11)
    blisters = smoothstep(noise(9, 24) + 0.8 * np.minimum(decay, 0), 0.5, 2.2) * (1 - primer)

    # Rain carries rust down the paint, in threads.
    runs = sum(np.roll(rust, drop, axis=0) * np.exp(-drop / 30) for drop in range(0, 90, 2)) / 12
    stain = ndimage.gaussian_filter(runs, 1.2) * smoothstep(noise(3, 30, 0.8, 14), -1.2, 1.8)
    stain = np.clip(stain + 0.55 * ndimage.gaussian_filter(rust, 5), 0, 0.85)

    crust, grit = noise(4, 70, 1.1), noise(2, 7, 0.3)
    depth = smoothstep(ndimage.gaussian_filter(decay, 2) + 0.6 * crust, 0.0, 2.6)
    iron = mix((0.5, 0.28, 0.14), (0.27, 0.175, 0.13), depth)
    iron = mix(iron, (0.66, 0.41, 0.18), 0.5 * smoothstep(noise(3, 35), 0.9, 2.2))
    iron *= (1 + 0.11 * grit)[..., None]
    paint = mix((0.13, 0.43, 0.47), (0.33, 0.58, 0.58), smoothstep(age + 0.1 * noise(4, 120), 0, 1))
    paint *= (1 + 0.018 * noise(2, 20, 0.6, 8))[..., None]
    paint = mix(mix(paint, (0.76, 0.72, 0.62), primer), (0.52, 0.30, 0.13), stain)

    height = 1.4 * (1 - primer) + 0.7 * (1 - rust) + 1.8 * blisters + 0.05 * noise(5, 18)
    height = ndimage.gaussian_filter(height + rust * (0.65 * crust + 0.22 * grit), 0.7)
    roughness = 0.3 + 0.15 * age + 0.25 * np.maximum(stain, primer)
    return assemble_material(
        mix(paint, iron, rust),
        height,
        roughness + rust * (0.88 + 0.03 * grit - roughness),
        (age + ndimage.gaussian_filter(rust, 10)) / 2,
    )
