"""The hydrant's clean material: enamel in two colours, flutes and cast lettering."""

import numpy as np

from texcore._core.arrays import ScalarImage
from texcore.geometry.asset import Asset, Material
from texcore.geometry.mesh import Mesh
from texcore.imaging.depth import from_float
from texcore.imaging.mapset import MapSet
from texcore.samples.lettering import measure_distance_to_text
from texcore.samples.patterns import SIDE, smoothstep
from texcore.samples.texels import locate_texels
from texcore.samples.weathering.fields import Fields
from texcore.samples.weathering.maps import make_normal_map

BODY_COLOR, CAP_COLOR = (30, 112, 128), (204, 196, 174)
NOZZLE_LEVEL = 0.39
LETTER_HEIGHT = 0.021


def paint_hydrant(mesh: Mesh, side: int) -> Asset:
    """Give the unwrapped `hydrant()` one material, with square maps `side` texels wide."""
    owner, (x, y, z), texel = locate_texels(mesh, side)
    fields, wrapped = Fields(8), np.ix_(*[np.arange(side) % SIDE] * 2)
    casting, mottle = (
        fields.draw_noise(5, 26, 1.0)[wrapped],
        fields.draw_noise(8, 200, 1.2)[wrapped],
    )
    letters = _emboss_text("TEXCORE", x, y, z)
    relief = (_emboss_flutes(x, y, z) + 0.0012 * letters) / texel + 0.045 * casting

    a, level, b = mesh.vertices[mesh.triangles].mean(axis=1).T
    is_cap = (level > 0.513) | ((level > 0.3) & (np.maximum(abs(a), abs(b)) > 0.1249))
    cap = np.maximum(is_cap.take(owner), smoothstep(letters, 0.7, 0.95))
    color = [
        from_float((body + cap * (other - body)) * (1 + 0.012 * mottle) / 255, np.uint8)
        for body, other in zip(BODY_COLOR, CAP_COLOR, strict=True)
    ]
    maps = {
        "color": np.dstack(color),
        "normal": make_normal_map(relief),
        "roughness": from_float(0.34 + 0.025 * mottle, np.uint8),
    }
    return Asset(mesh, [Material("hydrant", MapSet(maps))], np.zeros(len(mesh.triangles), int))


def _emboss_flutes(x: ScalarImage, y: ScalarImage, z: ScalarImage) -> ScalarImage:
    """Metres of relief on the barrel, the bonnet and the nozzles' caps."""

    def between(values: ScalarImage, low: float, high: float) -> ScalarImage:
        return smoothstep(values, low, low + 0.005) * smoothstep(values, high, high - 0.005)

    around, radius = np.arctan2(x, z), np.hypot(x, z)
    barrel = -0.002 * between(y, 0.08, 0.18) * smoothstep(np.cos(20 * around), -0.6, 1)
    bonnet = -0.002 * between(y, 0.574, 0.644) * smoothstep(np.cos(12 * around), 0.1, 0.9)
    along, aside = np.maximum(abs(x), abs(z)), np.minimum(abs(x), abs(z))
    grips = smoothstep(np.cos(16 * np.arctan2(aside, y - NOZZLE_LEVEL)), 0, 0.9)
    grips *= (
        -0.0012 * between(along, 0.131, 0.156) * (radius > 0.13) * (abs(y - NOZZLE_LEVEL) < 0.1)
    )
    return barrel + bonnet + grips


def _emboss_text(text: str, x: ScalarImage, y: ScalarImage, z: ScalarImage) -> ScalarImage:
    """Raised letters round the barrel, from 0 to 1."""
    band = abs(y - 0.21) < LETTER_HEIGHT
    arc = 0.091 * (np.arctan2(x[band], z[band]) - 0.55)
    points = (arc + 1j * (y[band] - 0.2)) / LETTER_HEIGHT
    raised = np.zeros_like(x)
    raised[band] = smoothstep(measure_distance_to_text(text, points), 0.17, 0.04)
    return raised
