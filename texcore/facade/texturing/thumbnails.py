"""A small picture of a facade, quick enough to make for a whole library."""

import numpy as np

from texcore._core.arrays import ByteImage, Image
from texcore.facade.model import rects
from texcore.facade.model.facade import Facade
from texcore.facade.model.photos import to_srgb
from texcore.facade.texturing.drawing import draw_boxes
from texcore.imaging import depth, resampling


def make_thumbnail(facade: Facade, side: int, photo: Image | None = None) -> ByteImage:
    """Shrink its photo, if that still shows it, and else draw its boxes."""
    scale, source = side / max(facade.size), facade.sources[0]
    width, height = (max(round(length * scale), 1) for length in facade.size)
    if photo is not None and facade.is_as_photographed and not source.perspective:
        wall = resampling.resize(to_srgb(photo), source.size)[rects.to_slices(source.wall)]
        return depth.from_float(resampling.resize(wall, (width, height)), np.uint8)
    boxes = [
        box.with_rect(rects.as_rect(np.multiply(box.rect, scale))) for box in facade.trim().boxes
    ]
    return draw_boxes(boxes, (width, height))
