"""Pack flattened polygons for a map of any resolution: choose the gap, and cut long islands."""

from typing import NamedTuple

import numpy as np

from texcore._core.arrays import CornerUVs, Indices, Points2, Triangles
from texcore._core.progress import Progress
from texcore.geometry.island_packing import measure_fill, pack_islands
from texcore.geometry.topology import label_components

GAPS = (2 / 2048, 8 / 2048)  # the least and the most between islands, in sides of the square
MARGIN_SHARE = 0.12  # of the square: roughly what the margins may take, if `GAPS` allows
GAP_CELLS = 3  # of the packing grid, across a gap; more are slower and pack hardly better
ENOUGH = 0.61  # of the square; with less, the longest islands are cut
LONGEST = (np.inf, 0.45, 0.2, 0.1)  # the pieces' sides in turn, if all together have an area of 1
MANY = 1000  # islands; these are slow to pack and full of seams anyway, and so get one try


class Charts(NamedTuple):
    """Polygons that share a vertex at the same UV are one island."""

    uvs: Points2  # per corner
    vertices: Indices  # per corner
    polygons: Indices  # per corner, counting up from 0
    triangles: Triangles  # three corners each


def pack_charts(charts: Charts, progress: Progress) -> Points2:
    """Return the corners' new UVs. All islands are scaled alike, and none is mirrored."""
    if not (area := measure_fill(charts.uvs[charts.triangles].astype(np.float64))) > 0:
        return charts.uvs
    points, islands = charts.uvs.astype(np.float64) / np.sqrt(area), _find_islands(charts)
    packed = np.zeros((*charts.triangles.shape, 2))
    tries = LONGEST if islands.max() < MANY else LONGEST[-1:]
    for number, longest in enumerate(tries):
        progress.report(number / len(tries), "Packing the UVs")
        pieces = _cut(points, islands, charts.polygons, longest)
        packed = max(packed, _pack(points, pieces, charts.triangles), key=measure_fill)
        if measure_fill(packed) >= ENOUGH:
            break
    uvs = charts.uvs.copy()
    if measure_fill(packed) > 0:
        uvs[charts.triangles] = packed
    return uvs


def _find_islands(charts: Charts) -> Indices:
    """Return the island of each corner."""
    order = np.lexsort((*charts.uvs.T, charts.vertices))
    keys = np.c_[charts.uvs, charts.vertices][order]
    is_shared, polygons = (keys[1:] == keys[:-1]).all(axis=1), charts.polygons[order]
    joined = polygons[1:][is_shared], polygons[:-1][is_shared]
    return label_components(*joined, charts.polygons[-1] + 1)[charts.polygons]


def _measure_boxes(points: Points2, islands: Indices) -> tuple[Points2, Points2]:
    """Return each island's lowest corner, and its extent."""
    order = np.argsort(islands, kind="stable")
    starts = np.searchsorted(islands[order], np.arange(islands.max() + 1))
    low, high = (bound.reduceat(points[order], starts) for bound in (np.minimum, np.maximum))
    return low, high - low


def _cut(points: Points2, islands: Indices, polygons: Indices, longest: float) -> Indices:
    """Cut the islands between their polygons, along a grid of at most that spacing."""
    low, extent = (own[islands] for own in _measure_boxes(points, islands))
    sums = np.stack([np.bincount(polygons, along) for along in points.T], axis=-1)
    centres = (sums / np.bincount(polygons)[:, None])[polygons]
    shares = (centres - low) / np.maximum(extent, 1e-12)
    keys = np.c_[islands, (shares * np.ceil(extent / longest)).astype(np.int64)]
    return np.unique(np.ravel_multi_index(keys.T, keys.max(axis=0) + 1), return_inverse=True)[1]


def _pack(points: Points2, islands: Indices, triangles: Triangles) -> CornerUVs:
    """Pack points whose triangles have a total area of 1. Return zeros if nothing fits."""
    extents = _measure_boxes(points, islands)[1]
    gap = np.clip(MARGIN_SHARE / extents.sum(), *GAPS)
    side = int(max(GAP_CELLS / gap, 2 * (GAP_CELLS + 1) * np.sqrt(len(extents))))
    given = points[triangles] * (0.1 / max(extents.max(), 1))  # so small that any packing is better
    packed = pack_islands(given, islands[triangles[:, 0]], side, GAP_CELLS)
    return 0 * given if np.array_equal(packed, given) else packed
