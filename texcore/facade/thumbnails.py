"""A small picture of a facade, quick enough to make for a whole library."""

import numpy as np

from texcore.arrays import Array
from texcore.facade import rects
from texcore.facade.drawing import drawn
from texcore.facade.model import Facade
from texcore.facade.photos import srgb
from texcore.maps import depth, pyramid


def thumbnail(facade: Facade, side: int, photo: Array | None = None) -> Array:
    """Its photo, if that still shows it; else a drawing of its boxes."""
    scale, source = side / max(facade.size), facade.sources[0]
    width, height = (max(round(length * scale), 1) for length in facade.size)
    if photo is not None and facade.is_as_photographed:
        wall = pyramid.resize(srgb(photo), source.size)[rects.pixels(source.wall)]
        return depth.from_float(pyramid.resize(wall, (width, height)), np.uint8)
    boxes = [box.at(rects.as_rect(np.multiply(box.rect, scale))) for box in facade.trimmed().boxes]
    return drawn(boxes, (width, height))
