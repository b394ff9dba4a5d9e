"""Warping every map of a material by a smooth map of the plane."""

from collections.abc import Callable, Iterator

import numpy as np

from texcore._core.arrays import ComplexImage, Values
from texcore._core.progress import Progress
from texcore.imaging.mapset import MapSet
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.render.solution import BATCH, Renderer
from texcore.synthesis.render.taps import make_single_taps

ToSource = Callable[[Values, Values], ComplexImage]
"""From the columns and rows of a grid in the result to its complex points in the source."""


def warp_maps(
    exemplar: Exemplar,
    size: tuple[int, int],
    to_source: ToSource,
    progress: Progress,
    wraps: bool = False,
) -> MapSet:
    """Warp the maps, and turn normals with them. The source is mirrored unless it `wraps`."""
    renderer = Renderer([exemplar], np.array([exemplar.size], float), size, animated=True)
    for pixels, rows in split_into_bands(size, progress):
        points = to_source(np.arange(size[0] + 1) + 0.5, np.append(rows, rows[-1] + 1))
        at = points[:-1, :-1].ravel()
        right, down = points[:-1, 1:].ravel() - at, points[1:, :-1].ravel() - at
        if wraps:
            at = at.real % exemplar.size[0] + 1j * (at.imag % exemplar.size[1])
        footprint = np.abs((right.conj() * down).imag) ** 0.5
        renderer.draw(pixels, make_single_taps(at, right - 1j * down, np.ones(1), footprint))
    return renderer.maps


def split_into_bands(size: tuple[int, int], progress: Progress) -> Iterator[tuple[slice, Values]]:
    """Yield an image's pixels in batches: their flat indices, and the centres of their rows."""
    width, height = size
    step = max(BATCH // width, 1)
    for top in range(0, height, step):
        progress.report(top / height, "Rendering the maps")
        bottom = min(top + step, height)
        yield slice(top * width, bottom * width), np.arange(top, bottom) + 0.5
