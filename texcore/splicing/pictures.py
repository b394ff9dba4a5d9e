"""Pictures of prepared textures."""

import numpy as np

from texcore._core.arrays import ByteImage
from texcore.imaging import depth, resampling
from texcore.splicing.texture import Texture
from texcore.synthesis.exemplar import Exemplar

OUTLINE = np.array([0.2, 1.0, 0.4], np.float32)
THUMBNAIL_SIDE = 256


def draw_outlines(texture: Texture, side: int = 1024) -> ByteImage:
    """The main map with its background dimmed and its textons outlined, at most this large."""
    scale = min(side / max(texture.size), 1)
    size = max(round(texture.size[0] * scale), 1), max(round(texture.size[1] * scale), 1)
    main = texture.maps[texture.maps.main_role]
    color = depth.with_channels(
        resampling.resize(Exemplar(main).fill_ignored(depth.without_alpha(main)), size), 3
    )
    color = depth.linear_to_srgb(color) if depth.is_float(main) else color
    away = scale * resampling.resize(texture.depth[..., None], size)
    color, line = (
        color * (1 - 0.4 * (away + 0.5).clip(0, 1)),
        0.8 * (1 - np.abs(away) / 1.2).clip(0, 1),
    )
    return depth.from_float(color + line * (OUTLINE - color), np.uint8)


def draw_thumbnail(texture: Texture) -> ByteImage:
    return draw_outlines(texture, THUMBNAIL_SIDE)
