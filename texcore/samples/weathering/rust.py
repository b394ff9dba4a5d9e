"""Rust: pits that join into crusts, dark scale where it is oldest, and runs below."""

import numpy as np

from texcore._core.arrays import Array
from texcore.imaging.mapset import MapSet
from texcore.samples.patterns import SIDE, smoothstep
from texcore.samples.weathering.fields import Fields, blur, drip, equalize, warp
from texcore.samples.weathering.maps import assemble_layer, ramp, tint


def make_rust(side: int = SIDE) -> MapSet:
    """Colour, normal, roughness, height and pattern maps, `side` pixels square."""
    fields = Fields(1, side)
    patches, mottle = fields.draw_noise(14, 260, 1.25), fields.draw_noise(3, 60, 1.0)
    ragged, grit = fields.draw_noise(3, 22, 0.8), fields.draw_noise(1.5, 6, 0.3)
    wobble = fields.draw_noise(4, 30, 1.1)
    (flakes,) = warp(2 * wobble, 2 * ragged, fields.draw_cells(16).label)
    (pits,) = warp(0.8 * ragged, 0.8 * wobble, fields.draw_domes(9000, 1.3, 9))

    crust = 0.85 * fields.shatter(patches, flakes, 7) + 0.36 * ragged + 0.1 * grit
    crust += 0.42 * np.sqrt(pits)
    threads = fields.draw_noise(2, 20, 0.5, 14)
    runs = drip(blur(crust, 1.3) - 0.75, 0.028 * np.exp(-0.5 * threads))
    pattern = np.maximum(crust, runs)
    age = equalize(crust)

    # Scale lifts off in sheets, and bares bright powder between them.
    sheets = fields.shatter(fields.draw_noise(6, 70, 1.25), flakes, 5) + 0.14 * ragged + 2.4 * age
    scale = (
        smoothstep(sheets, 1.25, 1.4)
        + smoothstep(sheets, 2.2, 2.35)
        + smoothstep(sheets, 3.1, 3.25)
    )
    color = ramp(
        0.2 + 0.55 * age + 0.12 * mottle + 0.05 * grit,
        *[(150, 96, 54), (130, 76, 43), (110, 61, 37), (90, 52, 35), (68, 44, 35)],
    )
    tint(color, (66, 48, 43), 0.24 * scale)
    hue = fields.draw_noise(8, 260, 1.2)
    tint(color, (108, 50, 34), 0.4 * smoothstep(hue, 0.0, 1.8))
    tint(color, (96, 72, 52), 0.35 * smoothstep(-hue, 0.2, 2.0))
    hollows: Array = blur(scale, 2.2) - scale
    tint(
        color,
        (164, 96, 42),
        smoothstep(hollows, 0.05, 0.5) * smoothstep(wobble - hue, -1, 2) * 0.65,
    )
    tint(color, (180, 122, 58), 0.55 * smoothstep(0.7 * grit - mottle + 0.5 * wobble, 1.7, 3.0))
    tint(color, (46, 32, 28), 0.4 * smoothstep(pits + 0.5 * ragged, 0.9, 3.6))
    color *= 1 + 0.06 * grit + 0.04 * ragged

    height = 0.75 * scale + (0.25 + age) * (0.24 * ragged + 0.13 * grit + 0.3 * mottle) - 0.3 * pits
    return assemble_layer(color, height, 0.88 - 0.06 * scale + 0.03 * grit, pattern)
