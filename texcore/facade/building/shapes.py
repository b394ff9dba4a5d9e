"""Polygon meshes in metres: x to the right, z up, and the street towards -y."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import Counts, Features, Floats, Indices, Points2, Points3


class PolygonMesh(NamedTuple):
    """A mesh. `loops` has each polygon's vertices in turn, anticlockwise; `uvs` go with those."""

    vertices: Points3
    loops: Indices
    counts: Counts
    uvs: Points2

    def transform(self, matrix: Annotated[Floats, "4, 4"]) -> "PolygonMesh":
        return self._replace(vertices=self.vertices @ matrix[:3, :3].T + matrix[:3, 3])

    def triangulate(self) -> "PolygonMesh":
        """Halve each quad, and make any other polygon a fan round a new vertex in its middle."""
        starts = self.counts.cumsum() - self.counts
        is_quad = self.counts == 4
        quads = (starts[is_quad, None] + [0, 1, 2, 0, 2, 3]).ravel()
        owners = np.repeat(np.arange(len(starts)), self.counts)
        rim = np.flatnonzero(~is_quad[owners])
        middles = len(self.loops) + (np.cumsum(~is_quad) - 1)[owners[rim]]
        corners = np.append(
            quads, np.stack([rim, find_next_loops(self.counts)[rim], middles], axis=-1)
        )

        def average(values: Features) -> Features:
            return (np.add.reduceat(values, starts) / self.counts[:, None])[~is_quad]

        added = average(self.vertices[self.loops])
        loops = np.append(self.loops, len(self.vertices) + np.arange(len(added)))
        uvs = np.vstack([self.uvs, average(self.uvs)])
        return PolygonMesh(
            np.vstack([self.vertices, added]),
            loops[corners],
            np.full(len(corners) // 3, 3),
            uvs[corners],
        )


def find_next_loops(counts: Counts) -> Indices:
    """Return, for each loop, the next one round its polygon."""
    after = np.arange(counts.sum()) + 1
    after[counts.cumsum() - 1] -= counts
    return after


def from_quads(
    corners: Annotated[Floats, "quads, 4, 3"], uvs: Annotated[Floats, "quads, 4, 2"]
) -> PolygonMesh:
    """Make a mesh of quads, joined where their corners coincide."""
    vertices, loops = np.unique(corners.reshape(-1, 3).round(6) + 0.0, axis=0, return_inverse=True)
    return PolygonMesh(vertices, loops.ravel(), np.full(len(corners), 4), uvs.reshape(-1, 2))


def make_placement(origin: Sequence[float], heading: complex) -> Annotated[Floats, "4, 4"]:
    """Return the matrix that turns a wall's x axis to a heading in plan, and moves it."""
    matrix, turn = np.eye(4), heading / abs(heading)
    matrix[:2, :2], matrix[:3, 3] = [[turn.real, -turn.imag], [turn.imag, turn.real]], origin
    return matrix


def merge_shapes(shapes: Sequence[PolygonMesh]) -> PolygonMesh:
    firsts = np.cumsum([0, *(len(shape.vertices) for shape in shapes)])
    moved = [
        shape._replace(loops=shape.loops + first)
        for shape, first in zip(shapes, firsts, strict=False)
    ]
    return PolygonMesh(*map(np.concatenate, zip(*moved, strict=True)))
