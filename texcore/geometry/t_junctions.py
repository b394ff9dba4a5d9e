"""Joining T-junctions: places where a vertex lies on an edge that does not end there."""

from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from texcore._core.arrays import Indices, Triangles
from texcore.geometry.mesh import Mesh
from texcore.geometry.topology import weld_vertices

TOLERANCE = 1e-5  # of the mesh's diagonal: how far from an edge a vertex on it may be
NO_STITCHES = np.zeros((0, 3), np.int64)


def find_stitches(mesh: Mesh, across: Indices) -> Triangles:
    """Return triangles of no area that split each open edge at the open vertices on it.

    The parts then pair up with the edges beyond. The mesh's own triangles stay as they are, and so
    does all that is given for each of them.
    """
    if (across >= 0).all():
        return NO_STITCHES
    welded, is_open = weld_vertices(mesh), across < 0
    start, end = welded.ravel()[is_open], np.roll(welded, -1, axis=1).ravel()[is_open]
    points, loose = mesh.vertices, np.unique(np.r_[start, end])
    steps, tolerance = points[end] - points[start], TOLERANCE * mesh.diagonal
    lengths = np.linalg.norm(steps, axis=1)
    near = KDTree(points[loose]).query_ball_point(
        points[start] + steps / 2, (lengths / 2 - tolerance).clip(0)
    )
    edge = np.repeat(np.arange(len(near)), [len(own) for own in near])
    vertex = loose[np.concatenate(near).astype(np.intp)]
    apart, heading = (
        points[vertex] - points[start[edge]],
        steps[edge] / lengths[edge, None].clip(tolerance),
    )
    along = (apart * heading).sum(axis=1)
    is_on = np.linalg.norm(apart - along[:, None] * heading, axis=1) < tolerance
    is_on &= (along > tolerance) & (along < lengths[edge] - tolerance)
    if not is_on.any():
        return NO_STITCHES
    order = np.flatnonzero(is_on)[np.lexsort((along[is_on], edge[is_on]))]
    edges, firsts = np.unique(edge[order], return_index=True)
    return np.array(
        [
            (end[own], *part)
            for own, between in zip(edges, np.split(vertex[order], firsts[1:]), strict=True)
            for part in pairwise([start[own], *between])
        ]
    )
