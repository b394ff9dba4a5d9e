"""What chips and scratches in paint reveal: primer, and below it a dark, worn substrate."""

import numpy as np
from scipy import ndimage

from texcore._core.arrays import ScalarImage
from texcore.imaging.mapset import MapSet
from texcore.samples.patterns import SIDE, smoothstep
from texcore.samples.weathering.fields import Fields, equalize, splat, warp
from texcore.samples.weathering.maps import assemble_layer, ramp, tint


def make_chipped_paint(side: int = SIDE) -> MapSet:
    """Colour, normal, roughness, height and pattern maps, `side` pixels square."""
    fields = Fields(4, side)
    right, down = fields.draw_noise(5, 90, 1.6), fields.draw_noise(5, 90, 1.6)
    grit = fields.draw_noise(1.5, 7, 0.4)
    large, small = warp(
        3 * right, 3 * down, fields.draw_cells(32).label, fields.draw_cells(8).label
    )
    knocks = fields.draw_noise(30, 220, 1.25) + 1.1 * fields.draw_per_cell(large) ** 3
    flakes = fields.shatter(fields.shatter(knocks, large, 14), small, 3)
    flakes += 0.25 * fields.draw_per_cell(small) + 2.2 * smoothstep(
        fields.draw_per_cell(small), 0.975, 1
    )
    scratches = _draw_scratches(fields, fields.scale_count(110))
    broken = scratches * (1 + 0.16 * right + 0.08 * grit)
    pattern = np.maximum(flakes + 0.015 * grit, 5.8 * broken - 2.5 - 3 * (scratches == 0))

    mottle = fields.draw_noise(3, 90, 1.0)
    bare = smoothstep(equalize(pattern) + 0.07 * mottle + 0.02 * grit, 0.24, 0.3)
    color = ramp(0.5 + 0.16 * down + 0.07 * grit, (92, 78, 66), (116, 102, 86), (138, 126, 110))
    substrate = ramp(
        0.45 + 0.17 * mottle + 0.1 * grit, (42, 37, 35), (60, 52, 47), (78, 67, 58), (100, 88, 76)
    )
    tint(substrate, (92, 62, 42), 0.5 * smoothstep(right - 0.6 * mottle, 0, 2.2))
    scuffs = smoothstep(fields.draw_noise(2, 9, 0.4, 9) + 0.6 * down, 1.3, 3)
    tint(substrate, (122, 114, 106), 0.45 * scuffs)
    tint(color, substrate, bare)

    height = 0.06 * grit + 0.18 * mottle - 0.7 * bare - 0.5 * scratches
    roughness = 0.82 - bare * (0.14 + 0.15 * scuffs) + 0.04 * mottle
    return assemble_layer(color, height, roughness, pattern)


def _draw_scratches(fields: Fields, groups: int) -> ScalarImage:
    """Groups of three nearly parallel strokes that taper at both ends, as depths up to 1."""
    count, image = 3 * groups, np.zeros((fields.side, fields.side), np.float32)
    starts = fields.draw_places(groups).repeat(3) + fields.draw_places(count) / 28
    headings = 2 * np.pi * fields.draw_numbers(groups).repeat(3) + 0.25 * fields.draw_numbers(count)
    strokes = fields.draw_arcs(starts, headings, 14 + 120 * fields.draw_numbers(count) ** 3, 0.5)
    taper = np.sin(np.linspace(0.15, 3, strokes.shape[1])) ** 0.4
    splat(image, strokes, (0.45 + 0.55 * fields.draw_numbers(count))[:, None] * taper)
    return ndimage.maximum_filter(image, 2, mode="wrap")
