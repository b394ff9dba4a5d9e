"""Which triangle continues which, on meshes that are split, flipped or non-manifold.

Half-edge `3 * t + k` runs from corner `k` of triangle `t` to its next corner.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from texcore._core.arrays import Flags, Indices, Points3, Triangles, Values
from texcore._jit.kernels import kernel
from texcore.geometry.mesh import Mesh

WELD = 1e-6  # of the mesh's diagonal
MAX_FINS = 64  # faces round one edge that are considered for pairing


class Topology(NamedTuple):
    across: Indices  # per half-edge: its partner in the next triangle, or -1
    flipped: Flags  # per triangle: whether it winds against most of its part


def find_topology(mesh: Mesh) -> Topology:
    triangles = weld_vertices(mesh)
    start, end = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
    # A triangle with a collapsed edge drops out, and its two neighbours meet each other.
    live = np.flatnonzero(np.repeat((start != end).reshape(-1, 3).all(axis=1), 3))
    edge = (np.minimum(start, end) * (triangles.max() + 1) + np.maximum(start, end))[live]
    order = np.argsort(edge, kind="stable")
    bounds = np.flatnonzero(np.diff(edge[order], prepend=-1, append=-1))
    across = _pair_up(live[order], bounds, start, mesh.vertices, mesh.triangles)

    ours = np.flatnonzero(across >= 0)
    theirs = across[ours]
    clash = start[ours] == start[theirs]
    flipped = _find_flips(ours // 3, theirs // 3, clash, mesh.areas)
    across[ours[clash != (flipped[ours // 3] != flipped[theirs // 3])]] = -1  # a Moebius twist
    return Topology(across, flipped)


def weld_vertices(mesh: Mesh) -> Triangles:
    """Return the triangles, with the vertices at each place renumbered to one of them."""
    used = np.unique(mesh.triangles)
    cells = np.round(mesh.vertices[used] / (WELD * mesh.diagonal))
    order = np.lexsort(cells.T)
    is_first = np.r_[True, np.diff(cells[order], axis=0).any(axis=1)]
    first = order[is_first]
    # Rounding alone would part two points on either side of a cell's wall.
    pairs = KDTree(cells[first]).query_pairs(1.0, p=np.inf, output_type="ndarray")
    place = label_components(pairs[:, 0], pairs[:, 1], len(first))
    standing_for = used[first[np.unique(place, return_index=True)[1]]]
    renumbered = np.zeros(len(mesh.vertices), np.int64)
    renumbered[used[order]] = standing_for[place[np.cumsum(is_first) - 1]]
    return renumbered[mesh.triangles]


def label_components(ours: Indices, theirs: Indices, count: int) -> Indices:
    links = sparse.coo_array((np.ones(len(ours), bool), (ours, theirs)), (count, count))
    return connected_components(links, directed=False)[1]


def _find_flips(ours: Indices, theirs: Indices, clash: Flags, areas: Values) -> Flags:
    """Orient each connected part by the majority of its area. Return the triangles that differ."""
    if not clash.any():
        return np.zeros(len(areas), bool)
    sides = np.r_[2 * ours, 2 * ours + 1], np.r_[2 * theirs + clash, 2 * theirs + ~clash]
    front, back = label_components(*sides, 2 * len(areas)).reshape(-1, 2).T
    facing = np.bincount(front, areas, 2 * len(areas))
    return (facing[back] > facing[front]) | ((facing[back] == facing[front]) & (back < front))


@kernel
def _pair_up(
    half_edges: Indices, bounds: Indices, start: Indices, vertices: Points3, triangles: Triangles
) -> Indices:
    """Pair the half-edges of each edge. Of more than two, the flattest pair comes first."""
    across = np.full(len(start), -1, np.int32)
    for edge in range(len(bounds) - 1):
        fins = half_edges[bounds[edge] : min(bounds[edge + 1], bounds[edge] + MAX_FINS)]
        for _ in range(len(fins) // 2):
            best, pair = -np.inf, (fins[0], fins[1])
            for ours in fins if len(fins) > 2 else fins[:0]:
                for theirs in fins:
                    if ours < theirs and across[ours] < 0 and across[theirs] < 0:
                        score = _measure_flatness(vertices, triangles, ours, theirs)
                        score -= 0.1 * (start[ours] == start[theirs])
                        if score > best:
                            best, pair = score, (ours, theirs)
            across[pair[0]], across[pair[1]] = pair[1], pair[0]
    return across


@kernel
def _measure_flatness(vertices: Points3, triangles: Triangles, ours: int, theirs: int) -> float:
    """Return 1 where two triangles on an edge lie flat, and -1 where they are folded shut."""
    origin, end = triangles[ours // 3, ours % 3], triangles[ours // 3, (ours + 1) % 3]
    a, b = triangles[ours // 3, (ours + 2) % 3], triangles[theirs // 3, (theirs + 2) % 3]
    ee = ae = be = aa = ab = bb = 0.0
    for axis in range(3):
        edge = vertices[end, axis] - vertices[origin, axis]
        to_a = vertices[a, axis] - vertices[origin, axis]
        to_b = vertices[b, axis] - vertices[origin, axis]
        ee, ae, be = ee + edge * edge, ae + to_a * edge, be + to_b * edge
        aa, ab, bb = aa + to_a * to_a, ab + to_a * to_b, bb + to_b * to_b
    heights = (aa - ae * ae / ee) * (bb - be * be / ee)
    return -(ab - ae * be / ee) / np.sqrt(heights) if heights > 0 else 0.0
