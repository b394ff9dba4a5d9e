"""Triangulation of quads and n-gons, concave ones included."""

import numpy as np

from texcore._core.arrays import Counts, Indices, PlanePoints, Points3, Triangles
from texcore._jit.kernels import cross, helper, kernel

MAX_CLIPPED = 2000  # ear clipping is quadratic at best, so larger polygons become fans


@kernel
def triangulate(corners: Points3, sizes: Counts) -> Triangles:
    """Split polygons by ear clipping; a convex one becomes the usual fan from its first corner.

    `corners` holds the 3D corners of all polygons in turn, `sizes[i]` of them for polygon `i`.
    Returns triangles as rows of three indices into `corners`.
    """
    triangles = np.empty(((sizes - 2).sum(), 3), np.int64)
    start = done = 0
    for size in sizes:
        outline = _project_polygon(corners[start : start + size])
        ring = np.arange(size)
        for left in range(size, 2, -1):
            ear = _find_ear(outline, ring, left) if 3 < left <= MAX_CLIPPED else 1
            first = size - left
            for corner in range(3):
                triangles[done, corner] = start + ring[first + (ear - 1 + corner) % left]
            for item in range(first + ear, first, -1):
                ring[item] = ring[item - 1]
            done += 1
        start += size
    return triangles


@kernel
def _project_polygon(corners: Points3) -> PlanePoints:
    """Return the polygon as seen along the axis nearest its normal, winding with positive area."""
    best, largest = np.zeros(len(corners), np.complex128), 0.0
    for axis in range(3):
        outline, area = np.empty_like(best), 0.0
        for item in range(len(corners)):
            outline[item] = complex(corners[item, axis - 2], corners[item, axis - 1])
        for item in range(len(corners)):
            area += cross(outline[item - 1] - outline[0], outline[item] - outline[0])
        if abs(area) > largest:
            best, largest = outline if area > 0 else np.conj(outline), abs(area)
    return best


@helper
def _find_ear(outline: PlanePoints, ring: Indices, left: int) -> int:
    """Return which of the last `left` corners in `ring` can be cut off."""
    first = len(ring) - left
    for ear in range(1, left + 1):
        a = outline[ring[first + ear - 1]]
        b, c = outline[ring[first + ear % left]], outline[ring[first + (ear + 1) % left]]
        is_ear = cross(b - a, c - b) > 0
        for item in range(first, len(ring)):
            p = outline[ring[item]]
            if is_ear and p not in (a, b, c):
                is_ear = min(cross(b - a, p - a), cross(c - b, p - b), cross(a - c, p - c)) < 0
        if is_ear:
            return ear % left
    return 1
