"""The stool as a scanner would see it: green paint worn to the wood, and a sticker to heal."""

import numpy as np
from scipy import ndimage

from texcore._core.arrays import ByteImage, Floats, Mask, ScalarImage
from texcore._jit.kernels import draw_uniform
from texcore.geometry.mesh import Mesh
from texcore.imaging.depth import from_float
from texcore.samples.furniture import STOOL
from texcore.samples.lettering import measure_distance_to_text
from texcore.samples.patterns import mix, smoothstep
from texcore.samples.texels import locate_texels

STICKER, STICKER_RADIUS = 0.08 - 0.085j, 0.04  # on the seat, as x - iz
LATTICE = 32  # of the solid noise


def paint_stool(mesh: Mesh, side: int) -> tuple[ByteImage, Mask]:
    """Return the colour map of the unwrapped stool, and a mask that covers its sticker."""
    triangle, position, _ = locate_texels(mesh, side)
    board = triangle * len(STOOL) // len(mesh.triangles)
    centres, sizes = (np.array(values, np.float32) for values in zip(*STOOL, strict=True))
    points, size = np.dstack(position), sizes[board]
    to_edge = np.sort(size / 2 - abs(points - centres[board]), axis=-1)[..., 1]
    is_lengthwise = size == size.max(axis=-1, keepdims=True)
    lattice = draw_uniform(5, LATTICE**3).reshape((LATTICE,) * 3) - 0.5

    def draw_noise(across: float, along: float) -> ScalarImage:
        """Solid noise of about unit variance, with so many metres between its values."""
        places = points / np.where(is_lengthwise, along, across) + 7.3 * board[..., None]
        places = np.moveaxis(places, -1, 0)
        return 6 * ndimage.map_coordinates(lattice, places, order=1, mode="grid-wrap")

    fibres, rings = draw_noise(0.0013, 0.03), draw_noise(0.005, 0.16)
    flakes = 0.7 * draw_noise(0.004, 0.011) + 0.35 * draw_noise(0.0016, 0.004)
    wear = 3.3 * np.exp(-abs(to_edge) / 0.009) - 2.15 + 0.55 * draw_noise(0.03, 0.07) + 0.6 * flakes
    wood = mix((0.6, 0.44, 0.29), (0.36, 0.24, 0.15), smoothstep(rings + 0.6 * fibres, -2, 2))
    paint = mix((0.27, 0.45, 0.4), (0.35, 0.52, 0.45), smoothstep(draw_noise(0.04, 0.1), -2, 2))
    paint *= (1 + 0.022 * fibres + 0.02 * rings)[..., None]
    color = mix(paint, (0.78, 0.75, 0.65), smoothstep(wear + 0.15 * fibres, -0.25, -0.1))
    color = mix(color, wood, smoothstep(wear, 0, 0.12))

    x, y, z = position
    spot = np.where(y > STOOL[0].centre[1], (x - 1j * z - STICKER) / STICKER_RADIUS, 9)
    color = mix(color, _draw_sticker(spot), smoothstep(abs(spot), 1, 0.97))
    nearest = ndimage.distance_transform_edt(triangle < 0, None, False, True)
    return from_float(color[tuple(nearest)], np.uint8), ((abs(spot) < 1.15) & (triangle >= 0))


def _draw_sticker(spot: Floats) -> Floats:
    """`spot` is a complex point, 1 from the middle at the rim."""
    ink = smoothstep(measure_distance_to_text("X", spot + 0.5j), 0.13, 0.1)
    return mix((0.95, 0.8, 0.15), (0.75, 0.1, 0.08), ink)
