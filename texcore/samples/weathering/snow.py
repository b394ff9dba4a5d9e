"""Snow: soft drifts with a crumbly edge, and powder between them."""

from texcore.imaging.mapset import MapSet
from texcore.samples.patterns import SIDE, smoothstep
from texcore.samples.weathering.fields import Fields, blur, equalize
from texcore.samples.weathering.maps import assemble_layer, ramp


def make_snow(side: int = SIDE) -> MapSet:
    """Colour, normal, roughness, height and pattern maps, `side` pixels square."""
    fields = Fields(6, side)
    drifts, ripples = fields.draw_noise(50, 280, 1.8), fields.draw_noise(14, 70, 1.3)
    crystals, crumbs = fields.draw_noise(3, 8, 0.5), fields.draw_noise(3, 16, 0.8)
    clumps = blur(fields.draw_domes(14000, 1.2, 7), 0.9)
    pattern = 0.52 * drifts + 0.18 * ripples + 0.3 * crumbs + 0.42 * crystals + 0.36 * clumps
    depth = equalize(drifts + 0.3 * ripples)

    # Thin snow is icier and darker; deep snow is smoother.
    color = ramp(
        0.35 + 0.45 * depth + 0.1 * crystals + 0.06 * crumbs,
        *[(212, 220, 231), (233, 237, 243), (244, 245, 247)],
    )
    height = 2.8 * drifts + 0.22 * ripples
    height += (1.2 - 0.6 * depth) * (0.09 * crumbs + 0.11 * crystals + 0.2 * clumps)
    glints = smoothstep(crystals, 1.7, 2.3)
    return assemble_layer(color, height, 0.62 + 0.16 * depth - 0.42 * glints, pattern)
