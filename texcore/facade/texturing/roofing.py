"""Pictures of clay tiles, slates, roofing felt and chimney bricks, in sRGB. Each tiles."""

import numpy as np
from scipy import ndimage

from texcore._core.arrays import FloatImage, ScalarImage
from texcore._jit.kernels import draw_uniform

SIDE = 288  # pixels
MORTAR = 0.5, 0.47, 0.43
CLAY, BURNT_CLAY, SLATE, FELT = (
    (0.6, 0.33, 0.22),
    (0.42, 0.27, 0.21),
    (0.27, 0.29, 0.32),
    (0.36, 0.35, 0.34),
)


def draw_roofing() -> dict[str, FloatImage]:
    y, x = np.mgrid[:SIDE, :SIDE] + 0.5
    stains = 1 + 0.035 * _draw_noise(1, (22, 6)) + 0.03 * _draw_noise(2, (0.7, 0.7))
    down, across, chance = _lay_courses(y / 18, x / 16, 0)
    roll = 0.72 + 0.36 * np.sin(np.pi * across) ** 0.7
    clay = np.add(CLAY, np.subtract(BURNT_CLAY, CLAY) * chance[..., None] ** 2)
    tiles = clay * (roll * (1 - 0.45 * np.exp(-down / 0.12)))[..., None]
    down, across, chance = _lay_courses(y / 12, x / 16, 0.5)
    slate = (0.88 + 0.24 * chance) * (1 - 0.4 * np.exp(-down / 0.14)) * (1 - 0.3 * (across < 0.07))
    felt = (1 + 0.02 * _draw_noise(3, (9, 9))) * (1 - 0.16 * (y % 72 < 2))
    pictures = {"tiles": tiles, "slates": slate[..., None] * SLATE, "felt": felt[..., None] * FELT}
    down, across, chance = _lay_courses(y / 6, x / 16, 0.5)
    is_joint = ((down < 0.17) | (across < 0.07))[..., None]
    pictures["bricks"] = np.where(is_joint, MORTAR, (0.9 + 0.3 * chance[..., None]) * BURNT_CLAY)
    return {name: (own * stains[..., None]).astype(np.float32) for name, own in pictures.items()}


def _lay_courses(
    rows: ScalarImage, columns: ScalarImage, offset: float
) -> tuple[ScalarImage, ScalarImage, ScalarImage]:
    """Return how far down and across its tile each pixel lies, and that tile's random number."""
    count, columns = round(columns.max()), columns + offset * np.floor(rows)
    tile = rows.astype(int) * count + columns.astype(int) % count
    return rows % 1, columns % 1, draw_uniform(count, int(tile.max()) + 1)[tile]


def _draw_noise(seed: int, sigma: tuple[float, float]) -> ScalarImage:
    noise = ndimage.gaussian_filter(
        draw_uniform(seed, SIDE**2).reshape(SIDE, -1), sigma, mode="wrap"
    )
    return (noise - noise.mean()) / noise.std()
