"""A quilt's patches, cut against each other and rendered through every map at full size."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from texcore._core.arrays import Complexes, FloatImage, Floats, Indices, Ints, Values
from texcore._core.progress import Progress
from texcore.imaging import seam_cuts
from texcore.imaging.mapset import MapSet
from texcore.synthesis.analysis.signals import Size
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.render.solution import Renderer
from texcore.synthesis.render.taps import Taps
from texcore.synthesis.render.warping import split_into_bands

OVERLAP = 3 / 8  # of a patch: the paper's 12 of 32
SOFTNESS = 0.7, 2.5  # working pixels over which detail, and tone, pass from patch to patch


@dataclass(frozen=True)
class Tiling:
    """Square patches that overlap on a torus. Lengths are in working pixels."""

    size: Size
    side: int

    @cached_property
    def edges(self) -> tuple[Indices, Indices]:
        """Where the columns start and where the rows do, and where the last one ends."""
        step = self.side * (1 - OVERLAP)
        x, y = (np.linspace(0, n, int(np.ceil(n / step)) + 1).astype(int) for n in self.size)
        return x, y

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.edges[1]) - 1, len(self.edges[0]) - 1

    @property
    def overlap(self) -> int:
        return int(min(self.side * OVERLAP, *(np.diff(own).min() for own in self.edges)))


def stitch(
    exemplar: Exemplar,
    features: FloatImage,
    tiling: Tiling,
    places: Annotated[Ints, "rows, columns, 2"],
    size: Size,
    extent: Size,
    progress: Progress,
) -> MapSet:
    """Cut the patches against each other, and render every map at `size`.

    `places` has each tile's row and column in `features`. `extent` is the size of the whole torus,
    in the result's pixels.
    """
    shares = _cut_tiles(features, tiling, places)
    scale = np.divide(features.shape[1::-1], exemplar.size)
    # Whole pixels of the source are copied.
    corners = np.round(places[..., ::-1] / scale) @ (1, 1j)
    renderer = Renderer([exemplar], np.array([features.shape[1::-1]], float), size, animated=True)
    column, into_x, read_x = _locate(np.arange(size[0]) + 0.5, tiling.edges[0], extent[0])
    for pixels, rows in split_into_bands(size, progress):
        row, into_y, read_y = _locate(rows, tiling.edges[1], extent[1])
        own = _interpolate(_interpolate(shares, *read_y).swapaxes(0, 1), *read_x).swapaxes(0, 1)
        own[..., 0] = (0.5 + (own[..., 0] - 0.5) / min(scale.mean(), 1) ** 0.5).clip(0, 1)
        lower, right_above, right = (own[:, :, part] for part in range(3))
        weights = np.stack(
            [
                (1 - lower) * (1 - right_above),
                (1 - lower) * right_above,
                lower * (1 - right),
                lower * right,
            ],
            axis=2,
        ).reshape(-1, 4, 2)
        at = np.stack(
            [
                corners[row[:, None] - up, column - left] + into_x[left] + 1j * into_y[up][:, None]
                for up in (1, 0)
                for left in (1, 0)
            ],
            axis=-1,
        ).reshape(-1, 4)
        at = at.real * scale[0] + 1j * (at.imag * scale[1])
        renderer.draw(pixels, make_upright_taps(at, weights[..., 0], weights[..., 1], scale[0]))
    return renderer.maps


def make_upright_taps(
    position: Annotated[Complexes, "n, 4"],
    weight: Annotated[Floats, "n, 4"],
    soft_weight: Annotated[Floats, "n, 4"],
    footprint: float,
) -> Taps:
    count = len(position)
    return Taps(
        np.full(count, position.shape[1], np.int32),
        np.full(count, footprint, np.float32),
        np.zeros(position.shape, np.int32),
        position.astype(np.complex64),
        np.ascontiguousarray(weight, np.float32),
        np.ascontiguousarray(soft_weight, np.float32),
        np.ones(position.shape, np.complex64),
        np.ones(position.shape, np.float32),
    )


def _cut_tiles(
    features: FloatImage, tiling: Tiling, places: Annotated[Ints, "rows, columns, 2"]
) -> Annotated[Floats, "height, width, 3, 2"]:
    """Return three shares for each pixel, each for detail and for tone.

    They are its row's against the row above, and its column's against the one before, in the row
    above and in its own.
    """
    (xs, ys), side, overlap = tiling.edges, tiling.side, tiling.overlap
    strips = np.empty((len(places), side, xs[-1], features.shape[-1]), np.float32)
    across = np.ones((*strips.shape[:3], 2), np.float32)
    for row, column in np.ndindex(tiling.shape):
        before, patch = (
            features[y : y + side, x : x + side] for y, x in places[row, [column - 1, column]]
        )
        step, band = np.diff(xs)[column - 1], slice(xs[column], xs[column] + overlap)
        strips[row, :, xs[column] : xs[column + 1]] = patch[:, : xs[column + 1] - xs[column]]
        before = before[:, step : step + overlap]
        across[row, :, band] = share = _cut(before, patch[:, :overlap], closed=False)
        strips[row, :, band] += (1 - share[..., :1]) * (before - patch[:, :overlap])

    shares = np.ones((ys[-1], xs[-1], 3, 2), np.float32)
    for row in range(len(places)):
        step, band = np.diff(ys)[row - 1], slice(ys[row], ys[row] + overlap)
        above, below = strips[row - 1, step : step + overlap], strips[row, :overlap]
        shares[band, :, 0] = _cut(above.swapaxes(0, 1), below.swapaxes(0, 1), closed=True).swapaxes(
            0, 1
        )
        shares[band, :, 1] = across[row - 1, step : step + overlap]
        shares[ys[row] : ys[row + 1], :, 2] = across[row, : ys[row + 1] - ys[row]]
    return shares


def _cut(first: FloatImage, second: FloatImage, closed: bool) -> FloatImage:
    cut = seam_cuts.find_cheapest_cut(seam_cuts.compute_cut_costs(first, second), closed, margin=1)
    return np.dstack([seam_cuts.feather_cut(cut, first.shape[1], own, closed) for own in SOFTNESS])


def _locate(
    at: Values, edges: Indices, extent: int
) -> tuple[Indices, Annotated[Floats, "2, n"], tuple[Indices, Indices, Values]]:
    """Locate pixels along an axis.

    Returns their tile, how far they lie into it and into the one before, and the two working pixels
    of that tile that they lie between.
    """
    starts = np.round(edges * extent / edges[-1])
    tile = np.searchsorted(starts, at) - 1
    into = at - np.stack([starts[tile], np.append(starts[-2] - extent, starts)[tile]])
    working = (at * edges[-1] / extent - 0.5).clip(edges[tile], edges[tile + 1] - 1)
    first = working.astype(int)
    return tile, into, (first, np.ceil(working).astype(int), (working - first).astype(np.float32))


def _interpolate(values: Floats, first: Indices, second: Indices, share: Values) -> Floats:
    return values[first] + share[:, None, None, None] * (values[second] - values[first])
