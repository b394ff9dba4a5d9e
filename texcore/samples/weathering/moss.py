"""Moss: cushions of small tufts, with feathery fronds that creep out of them."""

import numpy as np

from texcore._core.arrays import ScalarImage
from texcore.imaging.mapset import MapSet
from texcore.samples.patterns import SIDE, smoothstep
from texcore.samples.weathering.fields import Fields, blur, splat, warp
from texcore.samples.weathering.maps import assemble_layer, ramp, tint


def make_moss(side: int = SIDE) -> MapSet:
    """Colour, normal, roughness, height and pattern maps, `side` pixels square."""
    fields = Fields(2, side)
    right, down = fields.draw_noise(8, 70, 1.3), fields.draw_noise(8, 70, 1.3)
    colonies, grain = fields.draw_noise(12, 280, 1.3), fields.draw_noise(1.5, 6, 0.3)
    mounds = np.maximum(fields.draw_domes(520, 13, 50), 1.2 * fields.draw_domes(3500, 5, 16))
    cushions = blur(warp(4 * right, 4 * down, mounds)[0], 2) / 10
    sprigs = fields.draw_noise(4, 20, 0.6)
    tufts = 0.5 - fields.draw_cells(8).distance
    fronds = _draw_fronds(fields, fields.scale_count(5200))
    shoots = np.maximum(0.45 + 0.65 * tufts + 0.13 * grain, 1.3 * fronds)

    hue = fields.draw_noise(6, 320, 1.3)
    hollows = blur(cushions, 9) - cushions
    vigour = 0.08 + 0.55 * shoots - 0.15 * hollows + 0.06 * (grain + sprigs + colonies)
    color = ramp(vigour, (26, 28, 13), (52, 59, 22), (80, 91, 31), (110, 120, 43), (144, 148, 66))
    dry = ramp(vigour, (34, 27, 16), (66, 55, 27), (102, 88, 38), (134, 120, 52), (166, 152, 84))
    tint(color, dry, 0.85 * smoothstep(hue - 0.5 * colonies + 0.3 * grain, -0.7, 1.9))
    tint(color, (42, 68, 34), 0.45 * smoothstep(-hue, 0.3, 2))
    tint(
        color, (108, 74, 42), 0.7 * smoothstep(fields.draw_domes(1500, 0.9, 2.4), 0.3, 1)
    )  # spore capsules

    height = 2.5 * cushions + 1.7 * shoots + 0.35 * sprigs + 0.1 * grain
    pattern = 0.75 * colonies + 0.4 * cushions + 2.1 * shoots + 0.12 * grain + 0.3 * sprigs
    return assemble_layer(color, height, 0.97 - 0.1 * shoots, pattern)


def _draw_fronds(fields: Fields, count: int) -> ScalarImage:
    """Curved stems with leaves that shorten towards the tip, as heights up to 1."""
    image = np.zeros((fields.side, fields.side), np.float32)
    headings, levels = (
        2 * np.pi * fields.draw_numbers(count),
        0.4 + 0.6 * fields.draw_numbers(count),
    )
    stems = fields.draw_arcs(
        fields.draw_places(count), headings, 8 + 16 * fields.draw_numbers(count), 1.6
    )
    rising = levels[:, None] * np.linspace(0.65, 1, stems.shape[1])
    splat(image, stems, rising)
    joints = stems[:, ::4]
    leaves = np.exp(1j * headings)[:, None] * np.linspace(5.5, 2, joints.shape[1])
    for turn in (-0.9j, 0.9j):
        for along in np.linspace(0.2, 1, 5):
            splat(image, joints + along * leaves * np.exp(turn), rising[:, ::4])
    return image
