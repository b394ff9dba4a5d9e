"""A small picture of a facade, quick enough to make for a whole library."""

import numpy as np

from texcore._core.arrays import Array
from texcore.facade.model import rects
from texcore.facade.model.facade import Facade
from texcore.facade.model.photos import srgb
from texcore.facade.texturing.drawing import drawn
from texcore.imaging import depth, resampling


def thumbnail(facade: Facade, side: int, photo: Array | None = None) -> Array:
    """Its photo, if that still shows it; else a drawing of its boxes."""
    scale, source = side / max(facade.size), facade.sources[0]
    width, height = (max(round(length * scale), 1) for length in facade.size)
    if photo is not None and facade.is_as_photographed:
        wall = resampling.resize(srgb(photo), source.size)[rects.pixels(source.wall)]
        return depth.from_float(resampling.resize(wall, (width, height)), np.uint8)
    boxes = [box.at(rects.as_rect(np.multiply(box.rect, scale))) for box in facade.trimmed().boxes]
    return drawn(boxes, (width, height))
