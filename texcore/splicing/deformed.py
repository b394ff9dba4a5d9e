"""A solved deformation, as triangles that can be mapped back and rendered."""

import numpy as np

from texcore._core.arrays import Indices, PlanePoints
from texcore._core.progress import Progress
from texcore.imaging.mapset import MapSet
from texcore.splicing import raster
from texcore.splicing.deformation import Deformation
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.render.solution import Renderer
from texcore.synthesis.render.taps import make_single_taps
from texcore.synthesis.render.warping import split_into_bands

SMEARED = 2.0  # the strain at which stretching shows


class DeformedMesh:
    """`rest`, `moved`, `owners` and `depth` are per corner of each triangle."""

    def __init__(self, grid: Deformation, textons: Indices, targets: PlanePoints) -> None:
        self.rest, self.owners, self.depth = grid.triangles
        self.moved = self.rest + raster.gather_corners(
            grid.solve(textons, targets).astype(np.complex64)
        )
        right, down = raster.compute_jacobians(self.rest, self.moved)
        self.strain = raster.measure_strains(right, down)
        self._turns = np.append(np.where(self.strain < SMEARED, np.conj(right - 1j * down), 1), 1)

    def map_backward(self, modes: Indices, size: tuple[int, int]) -> raster.BackwardMap:
        return raster.map_backward(self.rest, self.moved, modes, -self.depth.sum(axis=0), size)

    def render(self, exemplar: Exemplar, mapping: raster.BackwardMap, progress: Progress) -> MapSet:
        size = mapping.source.shape[1], len(mapping.source)
        renderer = Renderer([exemplar], np.array([exemplar.size], float), size, animated=True)
        for pixels, _ in split_into_bands(size, progress):
            at, turns = (
                mapping.source.ravel()[pixels],
                self._turns[mapping.triangle.ravel()[pixels]],
            )
            renderer.draw(pixels, make_single_taps(at, turns, np.ones(1), np.ones(len(at))))
        return renderer.maps
