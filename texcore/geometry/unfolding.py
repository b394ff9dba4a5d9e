"""Local flattening: unfold the triangles round a point into a plane, hinge by hinge.

This keeps lengths exactly across creases, and cannot jump the gap inside a thin wall.
"""

import heapq
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Flags, Indices, PlanePoints, PlaneTriangles
from texcore._jit.kernels import dot, inlined, kernel, norm_squared, normalize_point
from texcore.geometry.mesh import Mesh
from texcore.geometry.topology import find_topology

MAX_UNFOLDED = 2**14


class Facets(NamedTuple):
    """Each triangle in a plane of its own, as seen from outside, in working pixels."""

    corners: PlaneTriangles  # (triangles, 3), complex; the first is 0 and the second is real
    across: Indices
    flipped: Flags

    @classmethod
    def from_mesh(cls, mesh: Mesh, pixel: float) -> "Facets":
        """`pixel` is the length of a working pixel in the mesh's units."""
        across, flipped = find_topology(mesh)
        a, b, c = np.moveaxis(mesh.vertices[mesh.triangles], 1, 0)
        base = np.linalg.norm(b - a, axis=1)
        apex = ((b - a) * (c - a)).sum(axis=1) + np.where(flipped, 2j, -2j) * mesh.areas
        corners = np.stack([0 * base, base, apex / np.maximum(base, 1e-300)], axis=1)
        return cls(corners / pixel, across, flipped)


class Unfolding(NamedTuple):
    """Triangles round a centre: point `z` of `triangle[i]` lands at `z * turn[i] + shift[i]`."""

    triangle: Indices
    turn: PlanePoints
    shift: PlanePoints
    is_laid: Flags  # per triangle of the mesh


@kernel
def allocate_unfolding(facets: Facets, room: int = MAX_UNFOLDED) -> Unfolding:
    return Unfolding(
        np.empty(room, np.int32),
        np.empty(room, np.complex128),
        np.empty(room, np.complex128),
        np.zeros(len(facets.corners), np.bool_),
    )


@kernel
def unfold(facets: Facets, triangle: int, centre: complex, radius: float, flat: Unfolding) -> int:
    """Lay out the triangles within `radius` of a point, nearest first. Returns their number."""
    flat.triangle[0], flat.turn[0], flat.shift[0] = triangle, 1, -centre
    hinges, count = [(0.0, -1)], 0
    while hinges and count < len(flat.triangle):
        hinge = heapq.heappop(hinges)[1]
        if count and not _cross_hinge(facets, flat, hinge // 3, hinge % 3, count):
            continue
        flat.is_laid[flat.triangle[count]] = True
        for edge in range(3):
            rank = _rank_hinge(facets, flat, count, edge, radius)
            if rank < np.inf:
                heapq.heappush(hinges, (rank, 3 * count + edge))
        count += 1
    for laid in range(count):
        flat.is_laid[flat.triangle[laid]] = False
    return count


@inlined
def _cross_hinge(facets: Facets, flat: Unfolding, laid: int, edge: int, place: int) -> bool:
    """Put the triangle beyond an edge at `place`, unless another way has reached it first."""
    ours = flat.triangle[laid]
    theirs, their_edge = divmod(facets.across[3 * ours + edge], 3)
    if flat.is_laid[theirs]:
        return False
    start, end = _get_edge_ends(facets, flat, laid, edge)
    their_end = facets.corners[theirs, their_edge]
    their_start = facets.corners[theirs, (their_edge + 1) % 3]
    if facets.flipped[ours] != facets.flipped[theirs]:
        their_start, their_end = their_end, their_start
    turn = normalize_point((end - start) * (their_end - their_start).conjugate())
    flat.triangle[place], flat.turn[place] = theirs, turn
    flat.shift[place] = start - their_start * turn
    return True


@inlined
def locate_centre(flat: Unfolding, laid: int) -> complex:
    """Return where the unfolding's centre lies in the plane of one of its triangles."""
    return -flat.shift[laid] * flat.turn[laid].conjugate()


@inlined
def _get_edge_ends(
    facets: Facets, flat: Unfolding, laid: int, edge: int
) -> tuple[complex, complex]:
    triangle, turn, shift = flat.triangle[laid], flat.turn[laid], flat.shift[laid]
    start, end = facets.corners[triangle, edge], facets.corners[triangle, (edge + 1) % 3]
    return start * turn + shift, end * turn + shift


@inlined
def _rank_hinge(facets: Facets, flat: Unfolding, laid: int, edge: int, radius: float) -> float:
    """Return the priority of an edge of a laid triangle: infinite if it is not to be crossed."""
    partner = facets.across[3 * flat.triangle[laid] + edge]
    if partner < 0 or flat.is_laid[partner // 3]:
        return np.inf
    start, end = _get_edge_ends(facets, flat, laid, edge)
    length = np.sqrt(norm_squared(end - start))
    along = (end - start) * (1 / length)
    nearest = min(max(-dot(start, along), 0.0), length)
    if not norm_squared(start + along * nearest) < radius**2:
        return np.inf
    # Hinges that meet at their nearest point would tie. Measuring a little way along them makes
    # the two ways round a corner meet on its far side.
    inset = min(0.1 * radius, length / 2)
    return norm_squared(start + along * min(max(nearest, inset), length - inset))
