"""Patches added up into maps: under cosine squared windows (section 3.1), or cut (section 6).

Four patches cover each pixel, one from each *layer*: the odd or even columns of the odd or even
rows. Within a layer, patches do not overlap.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import (
    Bools,
    Complexes,
    FloatImage,
    Floats,
    Matrices2,
    PlanePoints,
    Values,
)
from texcore._core.progress import Progress
from texcore._jit.kernels import helper, inlined, mirror_coordinate, parallel_kernel
from texcore.affine.grid import PatchGrid
from texcore.affine.matrices import decompose, transform
from texcore.affine.prototype import Prototype
from texcore.imaging.mapset import MapSet
from texcore.imaging.sampling import blend_corners
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.render.mipmaps import build_mipmaps
from texcore.synthesis.render.solution import Renderer
from texcore.synthesis.render.taps import Taps, allocate_taps
from texcore.synthesis.render.warping import split_into_bands

LAYERS = 4
SLACK = 0.2  # of a side: patches that miss each other by less are bent to meet
FEATHER = 1.5  # pixels over which a cut fades


class _Plan(NamedTuple):
    """What the kernel needs to find a pixel's taps. Lengths are in working pixels."""

    points: Annotated[Complexes, "rows, columns"]
    turn: Annotated[Complexes, "rows, columns"]  # the two parts of each matrix
    skew: Annotated[Complexes, "rows, columns"]
    welds: Annotated[
        Bools, "rows, columns, 4, 4"
    ]  # per cell between four centres, and pair of layers: whether those patches meet
    shares: FloatImage  # from `seams.cut_layers`; empty if the patches blend
    stride: int
    width: int  # of the prototype
    height: int
    corner: complex


@dataclass(frozen=True, eq=False)
class AffinePatches:
    """Each patch's point in the prototype, and its matrix."""

    grid: PatchGrid
    prototype: Prototype
    points: PlanePoints
    matrices: Matrices2

    def render(self, exemplar: Exemplar, shares: FloatImage | None, progress: Progress) -> MapSet:
        """Return every map of the prototype's image.

        Without `shares` from cuts, the patches blend.
        """
        extents = np.array([exemplar.size]) / self.prototype.factor
        renderer = Renderer(
            [exemplar], extents, self.grid.size, animated=True, sharpen=shares is not None
        )
        for pixels, taps in self._make_taps(self.grid.size, self.grid.factor, shares, progress):
            renderer.draw(pixels, taps)
        return renderer.maps

    def render_layers(
        self, features: FloatImage, progress: Progress
    ) -> Annotated[Floats, "4, height, width, channels"]:
        """Return what each layer shows of a working image."""
        (reader,) = build_mipmaps(
            {"features": [features]}, np.array([features.shape[1::-1]], float)
        )
        height, width = ((count - 1) * self.grid.stride for count in self.grid.shape)
        result = np.empty((LAYERS, height * width, features.shape[-1]), np.float32)
        for pixels, taps in self._make_taps(
            (width, height), 1, np.ones((1, 1, 2 * LAYERS)), progress
        ):
            alone = taps._replace(soft_weight=taps.weight)
            for layer in range(LAYERS):
                alone.weight[:] = np.arange(LAYERS) == layer
                result[layer, pixels] = reader.read(alone)[:, : features.shape[-1]]
        return result.reshape(LAYERS, height, width, -1)

    def _make_taps(
        self, size: tuple[int, int], factor: float, shares: FloatImage | None, progress: Progress
    ) -> Iterator[tuple[slice, Taps]]:
        turn, skew = decompose(self.matrices.reshape(*self.grid.shape, 2, 2))
        plan = _Plan(
            self.points.reshape(self.grid.shape),
            turn,
            skew,
            self._welds & (shares is not None),
            np.ascontiguousarray(np.zeros((0, 0, LAYERS)) if shares is None else shares, "f4"),
            self.grid.stride,
            *self.prototype.size,
            complex(self.prototype.corner),
        )
        for pixels, _ in split_into_bands(size, progress):
            taps = allocate_taps(pixels.stop - pixels.start)
            _find_taps(len(taps.used), plan, pixels.start, size[0], 1 / factor, taps)
            yield pixels, taps

    @cached_property
    def _welds(self) -> Annotated[Bools, "rows, columns, 4, 4"]:
        row, column = np.indices([count - 1 for count in self.grid.shape])[..., None]
        odd_row, odd_column = np.divmod(np.arange(LAYERS), 2)
        index = (
            (row + (row ^ odd_row) % 2) * self.grid.shape[1] + column + (column ^ odd_column) % 2
        )
        one, other = index[..., None], index[..., None, :]
        points, matrices, centres = self.points, self.matrices, self.grid.centres
        mean, apart = (matrices[one] + matrices[other]) / 2, centres[other] - centres[one]
        slip = np.abs(points[one] + transform(mean, apart) - points[other])
        turn = decompose(matrices)[0]
        is_alike = np.abs(turn[one] - turn[other]) <= np.abs(turn[one] + turn[other]) / 3
        return is_alike & (slip <= SLACK * self.grid.side * np.abs(decompose(mean)[0]))


@parallel_kernel
def _find_taps(
    first: int, last: int, plan: _Plan, first_pixel: int, width: int, pixel: float, taps: Taps
) -> None:
    shown, closeness = np.empty(LAYERS, np.complex128), np.empty(LAYERS)
    for texel in range(first, last):
        y, x = divmod(first_pixel + texel, width)
        point = complex(x + 0.5, y + 0.5) * pixel
        _cover(plan, point, pixel, taps, texel, shown, closeness)
        if len(plan.shares):
            _cut(plan.shares, point, pixel, taps.weight[texel], taps.soft_weight[texel])


@helper
def _cover(
    plan: _Plan,
    point: complex,
    pixel: float,
    taps: Taps,
    texel: int,
    shown: PlanePoints,
    closeness: Values,
) -> None:
    """Store each layer's tap under its window. Welded ones share a position between their own."""
    top, left = int(point.imag / plan.stride), int(point.real / plan.stride)
    taps.used[texel], taps.footprint[texel] = LAYERS, 0
    for layer in range(LAYERS):
        row, column = top + (top ^ layer // 2) % 2, left + (left ^ layer) % 2
        offset = point - complex(column, row) * plan.stride
        turn, skew = plan.turn[row, column], plan.skew[row, column]
        shown[layer] = plan.points[row, column] + turn * offset + skew * offset.conjugate()
        x, y = abs(offset.real) / plan.stride, abs(offset.imag) / plan.stride
        closeness[layer] = (1 - x) * (1 - y) + 1e-9
        weight = (np.cos(np.pi / 2 * x) * np.cos(np.pi / 2 * y)) ** 2
        area = turn.real**2 + turn.imag**2 - skew.real**2 - skew.imag**2
        taps.weight[texel, layer] = taps.soft_weight[texel, layer] = weight
        taps.right[texel, layer] = turn if area > 0 else skew
        taps.handedness[texel, layer], taps.exemplar[texel, layer] = 1 if area > 0 else -1, 0
        taps.footprint[texel] += weight * pixel * np.sqrt(abs(area))
    for layer in range(LAYERS):
        total, mean = closeness[layer], closeness[layer] * shown[layer]
        for other in range(LAYERS):
            if other != layer and plan.welds[top, left, layer, other]:
                total, mean = total + closeness[other], mean + closeness[other] * shown[other]
        taps.position[texel, layer] = plan.corner + complex(
            mirror_coordinate(mean.real / total, plan.width),
            mirror_coordinate(mean.imag / total, plan.height),
        )


@inlined
def _cut(
    shares: FloatImage, point: complex, pixel: float, weights: Values, soft_weights: Values
) -> None:
    """Weigh the layers at a point, with a cut as crisp as the result's pixels allow."""
    strongest = total = soft_total = 0.0
    for layer in range(LAYERS):
        weights[layer] = _sample_share(shares, point, layer)
        soft_weights[layer] *= _sample_share(shares, point, LAYERS + layer) + 1e-6
        strongest = max(strongest, weights[layer])
    for layer in range(LAYERS):
        weights[layer] = max(weights[layer] - strongest * max(1 - FEATHER * pixel, 0.0), 0.0)
        total, soft_total = total + weights[layer], soft_total + soft_weights[layer]
    for layer in range(LAYERS):
        weights[layer] /= total
        soft_weights[layer] /= soft_total


@inlined
def _sample_share(shares: FloatImage, point: complex, channel: int) -> float:
    x = min(max(point.real - 0.5, 0.0), shares.shape[1] - 1.0)
    y = min(max(point.imag - 0.5, 0.0), shares.shape[0] - 1.0)
    left, top = int(x), int(y)
    right, bottom = min(left + 1, shares.shape[1] - 1), min(top + 1, shares.shape[0] - 1)
    upper = shares[top, left, channel], shares[top, right, channel]
    lower = shares[bottom, left, channel], shares[bottom, right, channel]
    return blend_corners(upper, lower, x - left, y - top)
