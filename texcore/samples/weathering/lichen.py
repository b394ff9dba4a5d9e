"""Lichen: lobed rosettes of several species, with a cracked crust between them."""

from typing import NamedTuple

import numpy as np

from texcore._core.arrays import LabelImage, ScalarImage
from texcore.imaging.mapset import MapSet
from texcore.samples.patterns import SIDE, smoothstep
from texcore.samples.weathering.fields import Fields, VoronoiCells, index_pixels, warp
from texcore.samples.weathering.maps import assemble_layer, ramp, tint

ROSETTES = 1000
LOBE = 16  # the spacing of the cells that are wrapped round each rosette
WIDENING = 0.16  # the share of the pattern's range that a rosette takes to reach its full size


class Rosettes(NamedTuple):
    """Images that describe the uppermost rosette."""

    order: ScalarImage  # highest where the first one began; negative where there is none
    outward: ScalarImage  # 0 at its centre and 1 at its rim
    lobe: ScalarImage  # 0 in the cleft between two lobes
    number: LabelImage


def make_lichen(side: int = SIDE) -> MapSet:
    """Colour, normal, roughness, height and pattern maps, `side` pixels square."""
    fields = Fields(5, side)
    right, down = fields.draw_noise(10, 130, 1.8), fields.draw_noise(10, 130, 1.8)
    grain, mottle = fields.draw_noise(1.5, 7, 0.4), fields.draw_noise(4, 70, 1.0)
    rosettes = _grow_rosettes(fields, fields.draw_cells(LOBE))
    order, outward, lobe, number = warp(3.5 * right, 3.5 * down, *rosettes)
    areoles = fields.draw_cells(8)
    species = fields.draw_per_cell(number)
    is_yellow, is_crust = species > 0.87, order < 0

    # The old middle of a rosette cracks into areoles, and bears the fruiting discs.
    middle = np.maximum(smoothstep(outward + 0.08 * mottle, 0.66, 0.36), is_crust)
    ridges = smoothstep(lobe, 0, 0.3)
    ridges += middle * (smoothstep(areoles.border, -0.08, 0.25) - ridges)
    rim = smoothstep(outward, 0.72, 0.98) * ~is_crust
    color = ramp(
        species / 0.87 + 0.06 * mottle,
        *[(86, 92, 72), (122, 128, 100), (130, 135, 122), (138, 140, 98), (164, 163, 148)],
    )
    tint(color, (88, 88, 70), middle * (0.3 + 0.4 * fields.draw_per_cell(areoles.label)))
    tint(color, (180, 182, 164), 0.5 * rim)
    yellow = ramp(0.8 * outward + 0.12 * mottle, (122, 100, 58), (150, 126, 64), (168, 152, 92))
    tint(color, yellow, is_yellow & ~is_crust)
    discs = fields.draw_domes(5000, 1.3, 3.2) * smoothstep(middle, 0.5, 0.9)
    tint(color, (84, 62, 44), 0.7 * smoothstep(discs, 0.9, 1.8))
    rings = np.sin(17 * outward + 40 * species)
    color *= (0.7 + 0.3 * ridges) * (1 + 0.045 * grain + 0.04 * mottle + 0.03 * rings)

    height = 0.8 * ridges + 0.8 * ~is_crust + 0.6 * rim + 0.4 * discs + 0.1 * grain + 0.2 * mottle
    crust = 0.05 * mottle - 0.1 * areoles.distance - 0.2
    pattern = np.where(is_crust, crust, order + 0.003 * grain)
    return assemble_layer(color, height, 0.93 - 0.1 * rim + 0.02 * grain, pattern)


def _grow_rosettes(fields: Fields, lobes: VoronoiCells) -> Rosettes:
    """Lobes are Voronoi cells in polar coordinates, drawn out along the radius."""
    side = fields.side
    order, outward, lobe = np.full((3, side * side), [[-1], [1], [1]], np.float32)
    number = np.zeros(side * side, np.int32)
    count = fields.scale_count(ROSETTES)
    births = np.linspace(0, 1, count) ** 0.6
    radii = 8 + 60 * fields.draw_numbers(count) ** 2.8 * (1 - 0.4 * births)
    centres, offsets = np.round(fields.draw_places(count)), fields.draw_places(count)
    # Whole lobes join the rosette at once, so that it is lobed at every size.
    notches = 0.55 * lobes.distance**2 - 0.3 * smoothstep(lobes.border, 0, 0.35)
    notches += 0.5 * fields.draw_per_cell(lobes.label)
    for index, radius in enumerate(radii.tolist()):
        x = np.arange(-int(radius) - 3, int(radius) + 4, dtype=np.float32)
        y, centre, offset = x[:, None], complex(centres[index]), complex(offsets[index])
        away = np.sqrt(x * x + y * y)
        around = np.arctan2(y, x) * (LOBE * (0.08 * radius + 0.7))
        polar = index_pixels(around + offset.real, away + offset.imag, side)
        reached = (away + (3 + 0.13 * radius) * notches.take(polar)) / radius
        level = WIDENING * (1 - reached**3) + float(1 - births[index])
        pixels = index_pixels(x + centre.real, y + centre.imag, side)
        won = (reached < 1) & (level > order.take(pixels))
        at = pixels[won]
        order[at], outward[at], number[at] = level[won], reached[won], index
        lobe[at] = lobes.border.take(polar[won])
    return Rosettes(*(image.reshape(side, side) for image in (order, outward, lobe, number)))
