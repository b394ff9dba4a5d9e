"""Where a material runs on over a mesh, and where it ends, if not as the mesh's edges say."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Array, Indices, Triangles, Vector3
from texcore._storage.archives import read_array
from texcore.geometry.mesh import Mesh
from texcore.geometry.panels import SHARP, Hinges, find_panels
from texcore.geometry.t_junctions import NO_STITCHES
from texcore.geometry.unfolding import Facets

WALL = 0.3  # a face whose normal rises less than this is a wall
LEVEL = 0.99


class Continuity(NamedTuple):
    stitches: Triangles = NO_STITCHES  # across T-junctions
    creases: Indices = np.zeros(0, np.int64)  # the half-edges at which a pattern ends

    @property
    def is_plain(self) -> bool:
        return not (len(self.stitches) or len(self.creases))

    def to_arrays(self) -> dict[str, Array]:
        return {name: values for name, values in self._asdict().items() if len(values)}

    @classmethod
    def read(cls, stored: Mapping[str, Array], mesh: Mesh) -> "Continuity":
        """Read what `to_arrays` stored for this mesh."""
        shapes = {
            "stitches": ((None, 3), len(mesh.vertices) - 1),
            "creases": ((None,), mesh.triangles.size - 1),
        }
        return cls(
            **{
                name: read_array(stored, name, np.int64, shape, 0, most)
                for name, (shape, most) in shapes.items()
                if name in stored
            }
        )

    def make_facets(self, mesh: Mesh, pixel: float) -> Facets:
        """Return the mesh's facets, followed by those of the stitches."""
        facets = Facets.from_mesh(self._stitch(mesh), pixel)
        beyond = facets.across[self.creases]
        facets.across[np.r_[self.creases, beyond[beyond >= 0]]] = -1
        return facets

    def end_at_creases(self, mesh: Mesh, facets: Facets, top: Vector3) -> "Continuity":
        """Part floors and roofs from their walls, since courses over them could not be level."""
        hinges = Hinges.from_mesh(mesh, facets)
        panels, own = find_panels(mesh, hinges), hinges.own
        rise, panel = np.abs((hinges.normals * top).sum(axis=1))[own], panels.number[own]
        is_crease = (np.abs(hinges.angle) > SHARP) | (rise > LEVEL)
        is_crease &= panels.is_flat[panel] & (rise > WALL) & (panel != panels.number[hinges.other])
        return self._replace(creases=np.flatnonzero(is_crease))

    def _stitch(self, mesh: Mesh) -> Mesh:
        if not len(self.stitches):
            return mesh
        return Mesh(mesh.vertices, np.concatenate([mesh.triangles, self.stitches]))


PLAIN = Continuity()
