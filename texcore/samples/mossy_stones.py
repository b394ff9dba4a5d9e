"""Paving stones, which moss takes over from the joints outward."""

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from texcore._jit.kernels import draw_uniform
from texcore.imaging.mapset import MapSet
from texcore.samples.patterns import SIDE, Noises, assemble_material, mix, smoothstep

ACROSS = 13  # stones


def make_mossy_stones() -> MapSet:
    """Colour, normal, roughness, height and control maps, 1024 pixels square."""
    noise = Noises(100)
    row, column = np.mgrid[-1 : ACROSS + 1, -1 : ACROSS + 1].reshape(2, -1)
    shift_x, shift_y, shade, warmth = draw_uniform(7, 4 * len(row)).reshape(4, -1)
    centres = np.c_[column + 0.9 * shift_x + 0.5 * (row % 2), row + 0.9 * shift_y] * SIDE / ACROSS
    y, x = np.mgrid[:SIDE, :SIDE]
    bent = np.dstack([x + 2.2 * noise(10, 110, 1.6), y + 2.2 * noise(10, 110, 1.6)])
    distances, nearest = KDTree(centres).query(bent, 4)
    stone = nearest[..., 0]
    # The distance to the nearest joint, by a soft minimum that rounds the stones' corners.
    apart = np.linalg.norm(centres[nearest[..., 1:]] - centres[nearest[..., :1]], axis=-1)
    walls = (distances[..., 1:] ** 2 - distances[..., :1] ** 2) / (2 * apart)
    inside = -4 * np.log(np.exp(-walls / 4).sum(axis=-1))
    solid, dome = smoothstep(inside, 0.6, 2.6), np.sqrt(smoothstep(inside, -2, 16))

    relief, grit = noise(4, 60, 1.3), noise(2, 6, 0.3)
    rock = mix(
        (0.5, 0.51, 0.52), (0.6, 0.54, 0.45), smoothstep(warmth[stone] + 0.15 * relief, 0.1, 1.1)
    )
    rock *= (0.72 + 0.28 * shade[stone] + 0.05 * relief + 0.045 * grit + 0.15 * dome)[..., None]
    rock = mix(rock, (0.74, 0.74, 0.68), 0.5 * smoothstep(noise(4, 22), 1.9, 2.3))
    rock = mix(mix((0.15, 0.13, 0.11), (0.3, 0.26, 0.21), smoothstep(grit, -1, 2)), rock, solid)

    age = smoothstep(noise(200, 700), -1.6, 1.6)
    cover = 4.2 * (age - 0.62) + 1.5 * (1 - smoothstep(inside, 0, 16)) + 0.42 * noise(3, 40)
    moss, tufts, fronds = smoothstep(cover, 0.0, 0.35), noise(7, 30), noise(2, 6, 0.4)
    green = mix(
        (0.14, 0.2, 0.06),
        (0.38, 0.46, 0.13),
        smoothstep(0.8 * tufts + 0.7 * fronds + 2 * dome, -1.5, 4),
    )
    green = mix(green, (0.45, 0.41, 0.17), 0.55 * smoothstep(noise(10, 90), 0.6, 2.2))
    rock = mix(rock, (0.3, 0.34, 0.19), 0.45 * smoothstep(cover, -1.2, 0.3))

    height = (1 - 0.5 * moss) * (7 * dome + 0.5 * relief + 0.08 * grit)
    height += moss * (4 + 0.8 * tufts + 0.4 * fronds)
    return assemble_material(
        mix(rock, green, moss),
        ndimage.gaussian_filter(height, 0.7),
        0.68 + 0.03 * relief + 0.26 * np.maximum(moss, 1 - solid),
        (age + ndimage.gaussian_filter(moss, 14)) / 2,
    )
