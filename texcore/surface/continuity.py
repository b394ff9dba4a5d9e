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
MIN_PANEL = 2000  # working pixels: the courses run on over a smaller face


class Continuity(NamedTuple):
    stitches: Triangles = NO_STITCHES  # across T-junctions
    creases: Indices = np.zeros(0, np.int64)  # the half-edges at which a pattern ends
    has_rows: bool = False  # whether the direction field is one for courses

    @property
    def is_plain(self) -> bool:
        return not (len(self.stitches) or len(self.creases) or self.has_rows)

    def to_arrays(self) -> dict[str, Array]:
        arrays = {"stitches": self.stitches, "creases": self.creases}
        arrays = {name: values for name, values in arrays.items() if len(values)}
        return arrays | ({"has_rows": np.array(True)} if self.has_rows else {})

    @classmethod
    def read(cls, stored: Mapping[str, Array], mesh: Mesh) -> "Continuity":
        """Read what `to_arrays` stored for this mesh."""
        found = cls(has_rows="has_rows" in stored)
        if "stitches" in stored:
            last = len(mesh.vertices) - 1
            stitches = read_array(stored, "stitches", np.int64, (None, 3), 0, last)
            found = found._replace(stitches=stitches)
        if "creases" in stored:
            creases = read_array(stored, "creases", np.int64, (None,), 0, mesh.triangles.size - 1)
            found = found._replace(creases=creases)
        return found

    def make_facets(self, mesh: Mesh, pixel: float) -> Facets:
        """Return the mesh's facets, followed by those of the stitches."""
        facets = Facets.from_mesh(self._stitch(mesh), pixel)
        beyond = facets.across[self.creases]
        facets.across[np.r_[self.creases, beyond[beyond >= 0]]] = -1
        return facets

    def adapt_to_rows(self, mesh: Mesh, facets: Facets, top: Vector3, pixel: float) -> "Continuity":
        """Part floors and roofs from their walls, since courses over them could not be level."""
        hinges = Hinges.from_mesh(mesh, facets)
        panels, own = find_panels(mesh, hinges), hinges.own
        rise, panel = np.abs((hinges.normals * top).sum(axis=1))[own], panels.number[own]
        is_crease = (np.abs(hinges.angle) > SHARP) | (rise > LEVEL)
        is_crease &= panels.is_flat[panel] & (rise > WALL) & (panel != panels.number[hinges.other])
        is_crease &= np.bincount(panels.number, mesh.areas)[panel] > MIN_PANEL * pixel**2
        return self._replace(creases=np.flatnonzero(is_crease), has_rows=True)

    def _stitch(self, mesh: Mesh) -> Mesh:
        if not len(self.stitches):
            return mesh
        return Mesh(mesh.vertices, np.concatenate([mesh.triangles, self.stitches]))


PLAIN = Continuity()
