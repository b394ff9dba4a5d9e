"""The built-in layers: one generator for each of `samples.LAYERS`, and their thumbnails.

A generator gives colour, normal, roughness, height and pattern maps. Its `side` is a power of two
from 256 up; a smaller one shows less of the weathering, at the same scale.
"""

from texcore.samples.weathering.thumbnails import draw_thumbnail

__all__ = ["draw_thumbnail"]
