"""A wall of old bricks in running bond, 1.35 m wide."""

import numpy as np

from texcore.imaging.mapset import MapSet
from texcore.samples.patterns import SIDE, assemble_material, mix, smoothstep
from texcore.samples.weathering.fields import Fields, blur

ACROSS, COURSES = 6, 18
JOINT = 7  # pixels


def make_bricks() -> MapSet:
    """Colour, normal, roughness and height maps, 1024 pixels square."""
    fields, (y, x) = Fields(21), np.mgrid[:SIDE, :SIDE] + 0.5
    course, down = np.divmod(y * COURSES / SIDE + 0.5, 1)
    column, along = np.divmod(x * ACROSS / SIDE + course % 2 / 2 + 0.25, 1)
    brick = (course % COURSES * ACROSS + column % ACROSS).astype(int)
    firing, shade, slack, proud = (fields.draw_per_cell(brick) for _ in range(4))
    to_end = (0.5 - abs(along - 0.5)) * SIDE / ACROSS - 1.5 * slack
    to_bed = (0.5 - abs(down - 0.5)) * SIDE / COURSES
    # A soft minimum rounds the corners.
    inside = -2 * np.log(np.exp(-to_end / 2) + np.exp(-to_bed / 2)) - JOINT / 2
    inside += 0.45 * fields.draw_noise(5, 60) - 3 * smoothstep(fields.draw_noise(14, 50), 1.7, 2.6)
    solid = smoothstep(inside, -0.7, 0.9)

    mottle = fields.shatter(fields.draw_noise(6, 110, 1.3), brick, 300)
    grit, pits = fields.draw_noise(2, 6, 0.3), smoothstep(fields.draw_noise(4, 12), 2.2, 2.9)
    clay = mix((0.66, 0.36, 0.24), (0.52, 0.25, 0.19), smoothstep(firing + 0.1 * mottle, 0, 0.7))
    clay = mix(clay, (0.36, 0.24, 0.22), 0.8 * smoothstep(firing + 0.07 * mottle, 0.75, 1.05))
    clay *= (0.9 + 0.2 * shade + 0.04 * mottle + 0.035 * grit - 0.35 * pits)[..., None]
    bloom = smoothstep(fields.draw_noise(8, 500, 1.2) + 0.4 * grit, 0.8, 3)
    clay = mix(clay, (0.78, 0.72, 0.66), 0.4 * bloom)
    mortar = mix((0.68, 0.65, 0.58), (0.45, 0.42, 0.38), blur(solid.astype(np.float32), 2))
    mortar *= (1 + 0.07 * grit + 0.04 * fields.draw_noise(20, 200))[..., None]

    face = 3 + proud + 0.3 * mottle - 1.2 * pits
    height = blur((smoothstep(inside, -1.5, 3) * face + 0.14 * grit).astype(np.float32), 0.7)
    return assemble_material(
        mix(mortar, clay, solid), height, 0.92 - solid * (0.14 - 0.03 * mottle)
    )
