"""A field as a layout for the main engine.

Sites are spread as evenly over the *texture* as ever, so they crowd where the field shrinks it.
Each one's frame is the texture's there, and the solver sees a graph like a curved surface's.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.spatial import KDTree

from texcore._core.arrays import Complexes, Matrices2, PlanePoints, ScalarImage
from texcore._core.progress import Progress
from texcore.affine.matrices import decompose, transform
from texcore.geometry.patch_graph import DEGREE, REACH, SPACING, Graph
from texcore.geometry.poisson_disk import PLASTIC
from texcore.imaging import resampling
from texcore.imaging.mapset import MapSet
from texcore.synthesis.analysis.levels import choose_factor, choose_working_factor
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.image import MAX_SITES, grow_over
from texcore.synthesis.options import Options
from texcore.synthesis.render.solution import Batch
from texcore.synthesis.render.taps import Texels
from texcore.synthesis.render.warping import split_into_bands

TransformField = Callable[[Complexes], Matrices2]
"""From complex points of the image to the matrices that take its pixels to the texture's."""

SCALE_SAMPLES = 64  # points a side at which the field's scale is looked up
TILE = 4096  # sites in the pattern that repeats over the image, where they are densest
NEAREST = 18  # sites of the image, among which a site's nearest in the texture are sought


def grow_along_field(
    texture: Exemplar, size: tuple[int, int], transforms: TransformField, seed: int, steps: Progress
) -> MapSet:
    probes = resampling.make_pixel_centres((SCALE_SAMPLES, SCALE_SAMPLES)) / SCALE_SAMPLES
    area = np.abs(np.linalg.det(transforms(probes.real * size[0] + 1j * probes.imag * size[1])))
    budget = MAX_SITES / 4 * SPACING**2
    factor = max(
        choose_working_factor([texture]), choose_factor(area.mean() * size[0] * size[1], budget)
    )
    # Detail that is finer than the result's pixels need not be solved for.
    factor = max(factor, choose_factor(area.mean(), 2))
    points = _sample_sites(size, (area / (factor * SPACING) ** 2).astype(np.float32))
    layout = FieldLayout(size, points, transforms(points) / factor)
    options = Options(seed=seed, structure="none")
    return grow_over(layout, factor, size, [texture], None, options, steps).maps


@dataclass(frozen=True, eq=False)
class FieldLayout:
    is_bent: ClassVar[bool] = True
    coarsenings = ()

    size: tuple[int, int]
    points: PlanePoints  # per site, in the image's pixels
    matrices: Matrices2  # per site, from those to working pixels

    @cached_property
    def graph(self) -> Graph:
        count, graph = len(self.points), Graph.make_empty(len(self.points))
        if count < 2:
            return graph
        near = self._tree.query(self._tree.data, range(2, min(NEAREST + 1, count) + 1), workers=-1)[
            1
        ]
        turns, skews = decompose(self.matrices)
        apart = self.points[near] - self.points[:, None]
        offset = turns[:, None] * apart + skews[:, None] * apart.conj()
        order = np.abs(offset).argsort(axis=1, kind="stable")[:, :DEGREE]
        near, offset = np.take_along_axis(near, order, 1), np.take_along_axis(offset, order, 1)
        slots = np.s_[:, : near.shape[1]]
        graph.neighbour[slots] = np.where(np.abs(offset) < REACH * SPACING, near, -1)
        graph.offset[slots] = offset
        graph.turn[slots] = np.exp(1j * (np.angle(turns)[near] - np.angle(turns)[:, None]))
        return graph

    def make_batches(self, size: tuple[int, int]) -> Iterator[Batch]:
        sites = np.arange(len(self.points), dtype=np.int32)
        right, down = (transform(self.matrices, step).astype(np.complex64) for step in (1, 1j))
        cell = max(int(np.sqrt(size[0] * size[1] / len(sites)) / 2), 1)
        cells = cell * resampling.make_pixel_centres((size[0] // cell + 1, size[1] // cell + 1))
        nearest = self._tree.query(np.dstack([cells.real, cells.imag]), workers=-1)[1]
        x = np.arange(size[0])
        for pixels, rows in split_into_bands(size, Progress()):
            chart = nearest[rows.astype(int)[:, None] // cell, x // cell].astype(np.int32)
            apart = x + 0.5 + 1j * rows[:, None] - self.points[chart]
            offset = (right[chart] * apart.real + down[chart] * apart.imag).astype(np.complex64)
            yield Batch(pixels, Texels(chart.ravel(), offset.ravel(), sites, right, down))

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(np.c_[self.points.real, self.points.imag])


def _sample_sites(size: tuple[int, int], density: ScalarImage) -> PlanePoints:
    """Spread points as densely as a coarse map says, by Roberts's low-discrepancy sequence."""
    side = np.sqrt(TILE / density.max())
    rank = np.arange(TILE)
    tile = ((0.5 + rank / PLASTIC) % 1 + 1j * ((0.5 + rank / PLASTIC**2) % 1)) * side
    kept = [np.array([complex(*size) / 2])] if density.mean() * size[0] * size[1] < 8 else []
    for top in np.arange(0, size[1], side):
        points = tile + np.arange(0, size[0], side)[:, None] + 1j * top
        x, y = (
            (points.real * (SCALE_SAMPLES / size[0])).astype(int),
            (points.imag * (SCALE_SAMPLES / size[1])).astype(int),
        )
        wanted = np.pad(density, (0, 1))[y.clip(max=SCALE_SAMPLES), x.clip(max=SCALE_SAMPLES)]
        kept.append(points[rank < wanted * side**2])
    points = np.concatenate(kept)
    return points[np.lexsort((points.real, points.imag // (side / 16)))]
