"""How convex and how hollow a mesh is within a radius, whatever its tessellation.

Convexity is the integral of mean curvature, which on a mesh lies wholly in the edges: each counts
by its length times its angle (Cohen-Steiner and Morvan 2003). So a bevel, a rounded edge and a
sharp one measure alike. Hollowness is the surface that rises in front of a point and faces it,
which also finds the corner where two parts run into each other with no edge in common.
"""

from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Indices, Points3, Values, Vectors3
from texcore._jit.kernels import parallel_kernel
from texcore.geometry.normals import normalize_vectors
from texcore.geometry.panels import Hinges, sum_groups
from texcore.geometry.poisson_disk import PLASTIC

MAX_SAMPLES = 2**20
MERGED = 4  # samples are merged in cells of which this many span the radius
MAX_CELLS = 2**20  # along each axis, so that a cell's number fits 63 bits
RIGHT_ANGLE = np.pi / 2 * 16 / 15  # what a square edge adds up to beneath the kernel, per radius


class Samples(NamedTuple):
    """Weighted points of a surface."""

    position: Points3
    normal: Vectors3
    weight: Values


def sample_edges(hinges: Hinges, spacing: float) -> Samples:
    """Cut the edges into pieces, each of which weighs its length times its angle."""
    edges = np.flatnonzero((hinges.own < hinges.other) & (np.abs(hinges.angle) > 1e-3))
    lengths = np.linalg.norm(hinges.step[edges], axis=1)
    counts = np.ceil(lengths / max(spacing, lengths.sum() / MAX_SAMPLES)).astype(np.intp)
    which = np.repeat(np.arange(len(edges)), counts)
    share = (np.arange(len(which)) - (counts.cumsum() - counts)[which] + 0.5) / counts[which]
    edge = edges[which]
    return Samples(
        hinges.start[edge] + share[:, None] * hinges.step[edge],
        normalize_vectors(hinges.normals[edge // 3] + hinges.normals[hinges.other[edge]]),
        hinges.angle[edge] * lengths[which] / counts[which],
    )


def sample_faces(triangle_areas: Values, hinges: Hinges, spacing: float) -> Samples:
    """Spread points evenly over the surface, each of which weighs the area that it stands for."""
    areas = np.cumsum(triangle_areas)
    rank = np.arange(np.clip(round(areas[-1] / spacing**2), 1, MAX_SAMPLES))
    triangle = np.searchsorted(areas, (rank + 0.5) / len(rank) * areas[-1])
    u, v = ((0.5 + rank[:, None] / PLASTIC**power) % 1 for power in (1, 2))
    u, v = np.where(u + v > 1, [1 - u, 1 - v], [u, v])
    first = 3 * triangle
    position = hinges.start[first] + u * hinges.step[first] - v * hinges.step[first + 2]
    return Samples(position, hinges.normals[triangle], np.full(len(rank), areas[-1] / len(rank)))


def measure_convexity(edges: Samples, points: Points3, normals: Vectors3, radius: float) -> Values:
    """Return 1 on a square edge, 0 a radius away from it, and less than 0 in a crease."""
    return _sum_nearby(edges, points, normals, radius, False) / (RIGHT_ANGLE * radius)


def measure_hollowness(faces: Samples, points: Points3, normals: Vectors3, radius: float) -> Values:
    """Return about 1 in a square corner between two walls, and 0 a radius away from it."""
    return _sum_nearby(faces, points, normals, radius, True) * 3 / radius**2


def _sum_nearby(
    samples: Samples, points: Points3, normals: Vectors3, radius: float, is_ahead: bool
) -> Values:
    totals = np.zeros(len(points))
    if len(samples.weight):
        origin = np.minimum(samples.position.min(axis=0), points.min(axis=0)) - radius
        merged = _merge(samples._replace(position=(samples.position - origin) / radius))
        cells = _number_cells(merged.position)
        order, points = np.argsort(cells, kind="stable"), (points - origin) / radius
        merged = Samples(*(values[order] for values in merged))
        normals = np.ascontiguousarray(normals, np.float64)
        homes = _number_cells(points)
        _add_up(len(points), merged, cells[order], points, normals, homes, is_ahead, totals)
    return totals


def _number_cells(points: Points3) -> Indices:
    x, y, z = np.minimum(points, MAX_CELLS - 2).astype(np.int64).T
    return (z * MAX_CELLS + y) * MAX_CELLS + x


def _merge(samples: Samples) -> Samples:
    """Merge samples that lie close and face alike, so that a dense mesh costs no more."""
    axis = np.abs(samples.normal).argmax(axis=1)
    side = 2 * axis + (samples.normal[np.arange(len(axis)), axis] > 0)
    kinds, group = np.unique(8 * _number_cells(MERGED * samples.position) + side, False, True)
    size = np.abs(samples.weight)[:, None] + 1e-300
    return Samples(
        sum_groups(group, size * samples.position, len(kinds))
        / sum_groups(group, size, len(kinds)),
        normalize_vectors(sum_groups(group, samples.normal, len(kinds))),
        np.bincount(group, samples.weight),
    )


@parallel_kernel
def _add_up(
    first: int,
    last: int,
    samples: Samples,
    cells: Indices,
    points: Points3,
    normals: Vectors3,
    homes: Indices,
    is_ahead: bool,
    totals: Values,
) -> None:
    """Lengths are in radii. Each point looks through nine rows of three cells."""
    rows, home = np.zeros((9, 2), np.int64), -1
    for point in range(first, last):
        if homes[point] != home:
            home = homes[point]
            for row in range(9):
                middle = home + ((row // 3 - 1) * MAX_CELLS + row % 3 - 1) * MAX_CELLS
                rows[row, 0] = np.searchsorted(cells, middle - 1)
                rows[row, 1] = np.searchsorted(cells, middle + 2)
        for row in range(9):
            for sample in range(rows[row, 0], rows[row, 1]):
                square = rise = facing = agreement = 0.0
                for axis in range(3):
                    step = samples.position[sample, axis] - points[point, axis]
                    square += step * step
                    rise += step * normals[point, axis]
                    facing -= step * samples.normal[sample, axis]
                    agreement += normals[point, axis] * samples.normal[sample, axis]
                if square < 1:
                    if is_ahead:
                        share = max(rise, 0.0) / np.sqrt(square + 1e-3) * (facing > 0)
                    else:  # the far edge of a thin board is not this side's
                        share = min(max(1 + 2 * agreement, 0.0), 1.0)
                    totals[point] += samples.weight[sample] * share * (1 - square) ** 2
