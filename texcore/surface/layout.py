"""Sites on a mesh, as the renderer and the solution file see them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from texcore._core.arrays import Flags, PlanePoints
from texcore.geometry.mesh import Mesh
from texcore.geometry.patch_graph import Coarsening, Graph
from texcore.geometry.poisson_disk import Sites
from texcore.geometry.unfolding import Facets
from texcore.surface import atlas
from texcore.surface.continuity import PLAIN, Continuity
from texcore.synthesis.render.solution import Batch, Padding


@dataclass(frozen=True, eq=False)
class SurfaceLayout:
    is_bent: ClassVar[bool] = True

    mesh: Mesh
    faces: Flags  # per triangle: whether it is rendered
    pixel: float  # the length of a working pixel in the mesh's units
    facets: Facets
    sites: Sites
    x_axes: PlanePoints  # per site: its frame's x axis in the plane of its facet
    graph: Graph
    continuity: Continuity = PLAIN  # its stitches follow the triangles among the facets
    coarsenings: Sequence[Coarsening] = ()

    def make_batches(self, size: tuple[int, int]) -> Iterator[Batch | Padding]:
        assert self.mesh.uvs is not None
        uvs = np.where(self.faces[:, None, None], self.mesh.uvs, np.nan)
        uvs = np.concatenate(
            [uvs, np.full((len(self.continuity.stitches), 3, 2), np.nan, uvs.dtype)]
        )
        return atlas.make_batches(self.facets, self.sites, self.x_axes, uvs, size)
