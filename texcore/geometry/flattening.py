"""As-rigid-as-possible flattening of a large region of a surface, across its UV seams."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from texcore._core.arrays import Indices, PlanePoints, PlaneTriangles, Triangles
from texcore.geometry.poisson_disk import has_area
from texcore.geometry.topology import label_components
from texcore.geometry.unfolding import Facets, allocate_unfolding, unfold

TEAR = 0.5  # of its distance from the centre: how far an edge's two sides may part and be rejoined
RELAXATIONS = 6
ANCHOR = 1e-6


class Chart(NamedTuple):
    """Triangles, the nearest to the centre first, and their corners in the plane."""

    triangle: Indices
    corners: PlaneTriangles


def flatten_region(
    facets: Facets, triangle: int, centre: complex, radius: float, relax: bool = True
) -> Chart:
    """Unfold edge by edge, then `relax` to close the cracks that this opens on a curved surface.

    Wide gaps stay open: at the corner of a box, and where two paths round a limb meet.
    """
    flat = allocate_unfolding(facets, len(facets.corners))
    count = unfold(facets, triangle, centre, radius, flat)
    laid, own = flat.triangle[:count], facets.corners[flat.triangle[:count]]
    corners = own * flat.turn[:count, None] + flat.shift[:count, None]
    solid = has_area(facets)[laid]
    if not relax:
        return Chart(laid[solid], corners[solid])
    vertex = _weld_corners(facets, laid, corners.ravel()).reshape(-1, 3)
    vertex = np.unique(vertex[solid], return_inverse=True)[1].reshape(-1, 3)
    return Chart(laid[solid], _relax_arap(vertex, own[solid], corners[solid]))


def _weld_corners(facets: Facets, laid: Indices, corners: PlanePoints) -> Indices:
    """Give each corner a vertex, shared across every edge that has not torn."""
    place = np.full(len(facets.corners), -1)
    place[laid] = np.arange(len(laid))
    partner = facets.across.reshape(-1, 3)[laid].ravel()
    ours = np.flatnonzero((partner >= 0) & (place[partner // 3] >= 0))
    theirs = 3 * place[partner[ours] // 3] + partner[ours] % 3
    our_ends, their_ends = (np.stack([h, h // 3 * 3 + (h + 1) % 3]) for h in (ours, theirs))
    is_opposed = facets.flipped[laid[ours // 3]] == facets.flipped[laid[theirs // 3]]
    their_ends = np.where(is_opposed, their_ends[::-1], their_ends)
    gap = np.abs(corners[our_ends] - corners[their_ends]).max(axis=0)
    whole = gap < TEAR * np.abs(corners[our_ends]).max(axis=0)
    return label_components(our_ends[:, whole].ravel(), their_ends[:, whole].ravel(), len(corners))


def _relax_arap(vertex: Triangles, own: PlaneTriangles, corners: PlaneTriangles) -> PlaneTriangles:
    """Run the local and global steps of Liu et al. 2008, with equal weights on all edges."""
    count, edges = vertex.max() + 1, np.arange(vertex.size)
    ends = np.r_[np.roll(vertex, -1, axis=1).ravel(), vertex.ravel()]
    difference = sparse.csr_array((np.repeat([1.0, -1.0], len(edges)), (np.tile(edges, 2), ends)))
    solve = splu((difference.T @ difference + ANCHOR * sparse.eye_array(count)).tocsc()).solve
    points = np.zeros(count, complex)
    points[vertex[::-1]] = corners[::-1]
    rest = np.roll(own, -1, axis=1) - own
    for _ in range(RELAXATIONS):
        fit = ((np.roll(corners, -1, axis=1) - corners) * rest.conj()).sum(axis=1, keepdims=True)
        pull = difference.T @ (rest * np.exp(1j * np.angle(fit))).ravel() + ANCHOR * points
        points = solve(pull.real) + 1j * solve(pull.imag)
        corners = points[vertex]
    return corners
