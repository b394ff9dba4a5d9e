"""Sites on a mesh, as the renderer and the solution file see them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from texcore.arrays import Array
from texcore.surface import atlas
from texcore.surface.flatten import Facets
from texcore.surface.mesh import Mesh
from texcore.surface.sites import Sites
from texcore.synthesis.graph import Graph
from texcore.synthesis.solution import Batch, Padding


@dataclass(frozen=True, eq=False)
class SurfaceLayout:
    is_bent: ClassVar[bool] = True

    mesh: Mesh
    faces: Array  # per triangle: whether it is rendered
    pixel: float  # the length of a working pixel in the mesh's units
    facets: Facets
    sites: Sites
    x_axes: Array  # per site: its frame's x axis in the plane of its facet
    graph: Graph

    def batches(self, size: tuple[int, int]) -> Iterator[Batch | Padding]:
        assert self.mesh.uvs is not None
        uvs = np.where(self.faces[:, None, None], self.mesh.uvs, np.nan)
        return atlas.batches(self.facets, self.sites, self.x_axes, uvs, size)
