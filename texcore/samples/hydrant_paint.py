"""The hydrant's clean material: enamel in two colours, flutes and cast lettering."""

from itertools import pairwise

import numpy as np
from scipy import ndimage

from texcore._core.arrays import ScalarImage
from texcore.geometry.asset import Asset, Material
from texcore.geometry.mesh import Mesh
from texcore.imaging import rasterizing
from texcore.imaging.depth import from_float
from texcore.imaging.mapset import MapSet
from texcore.samples.patterns import SIDE, smoothstep
from texcore.samples.weathering.fields import Fields
from texcore.samples.weathering.maps import make_normal_map

BODY_COLOR, CAP_COLOR = (30, 112, 128), (204, 196, 174)
GUTTER = 3  # texels round each UV island
NOZZLE_LEVEL = 0.39
LETTER_HEIGHT = 0.021
# Polylines through x + iy, in letters that are 1 high.
_BOWL = [0.2 + 0j, 0.2j, 0.8j, 0.2 + 1j, 0.45 + 1j, 0.62 + 0.82j]
LETTERS = {
    "T": [[1j, 0.64 + 1j], [0.32 + 1j, 0.32]],
    "E": [[0.58 + 1j, 1j, 0, 0.58], [0.52j, 0.46 + 0.52j]],
    "X": [[0, 0.62 + 1j], [1j, 0.62]],
    "C": [[0.62 + 0.18j, 0.45, *_BOWL]],
    "O": [[*_BOWL, 0.62 + 0.18j, 0.45, 0.2]],
    "R": [[0, 1j, 0.44 + 1j, 0.6 + 0.86j, 0.6 + 0.6j, 0.44 + 0.46j, 0.46j], [0.32 + 0.46j, 0.62]],
}


def paint_hydrant(mesh: Mesh, side: int) -> Asset:
    """Give the unwrapped `hydrant()` one material, with square maps `side` texels wide."""
    assert mesh.uvs is not None
    corners = rasterizing.uvs_to_pixels(mesh.uvs, (side, side))
    owner = rasterizing.rasterize_nearest(corners, np.zeros(corners.shape), (side, side))[0]
    owner = np.where(owner < 0, ndimage.maximum_filter(owner, 2 * GUTTER + 1), owner)
    # Each triangle's plane runs on into the gutter, so that slopes are right up to a seam.
    homogeneous = np.stack([corners.real, corners.imag, np.ones(corners.shape)], axis=-1)
    planes = (np.linalg.pinv(homogeneous) @ mesh.vertices[mesh.triangles]).astype(np.float32)
    centres = np.arange(side, dtype=np.float32) + 0.5
    x, y, z = (
        across.take(owner) * centres + down.take(owner) * centres[:, None] + origin.take(owner)
        for across, down, origin in planes.T
    )
    texel = float(np.median(np.linalg.norm(planes[:, 0], axis=1)))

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
    points = (arc + 1j * (y[band] - 0.2)) / LETTER_HEIGHT + len(text) / 2 - 0.2
    distance = np.ones(len(points), np.float32)
    for place, letter in enumerate(text):
        near = abs(points.real - place - 0.3) < 0.6
        for line in LETTERS[letter]:
            for start, end in pairwise(line):
                along = (points[near] - place - start) / (end - start)
                away = abs((along - np.clip(along.real, 0, 1)) * (end - start))
                distance[near] = np.minimum(distance[near], away)
    raised = np.zeros_like(x)
    raised[band] = smoothstep(distance, 0.17, 0.04)
    return raised
