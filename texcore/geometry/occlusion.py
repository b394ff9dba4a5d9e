"""Ambient occlusion, from depth maps of the mesh as seen from all round."""

from typing import Annotated

import numpy as np

from texcore._core.arrays import (
    Complexes,
    CornerVectors,
    Floats,
    Matrix,
    Points3,
    ScalarImage,
    Values,
    Vector3,
    Vectors3,
)
from texcore._jit.kernels import kernel
from texcore._jit.threads import for_each
from texcore.geometry.mesh import Mesh
from texcore.geometry.poisson_disk import Frames
from texcore.imaging import rasterizing

VIEWS = 64
GROUPS = 4  # of views, which threads share; fixed, so that the sums do not depend on the threads
SIDE = 384
LIFT = 1.5  # pixels by which a point is lifted off its surface, so that this does not hide it
SURROUNDINGS = 0.15  # of the mesh's diagonal: how far from its box other objects shade it


def measure_visibility(
    mesh: Mesh, frames: Frames, occluders: CornerVectors | None = None, lowest: float = -1.0
) -> Values:
    """Return the cosine-weighted share of the sky that each site sees.

    `occluders` are other triangles that hide the sky. `lowest` is the sine of the elevation at
    which the sky begins.
    """
    corners = mesh.vertices[mesh.triangles]
    low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    if occluders is not None:
        corners = np.r_[corners, _clip_to_box(occluders, low, high, SURROUNDINGS * mesh.diagonal)]
    centre, zoom = (low + high) / 2, (SIDE - 4 * LIFT) / mesh.diagonal
    corners = (corners - centre) * zoom
    points = (frames.position - centre) * zoom + LIFT * frames.normal
    views = [view for view in _make_views() if (view[2] * mesh.up).sum() >= lowest]
    seen, sky = np.zeros((2, GROUPS, len(points)))

    def add_views(group: int) -> None:
        for view in views[group::GROUPS]:
            nearest = rasterizing.rasterize_nearest(*_project(view, corners), (SIDE, SIDE))[2]
            _add_view(view, nearest, points, frames.normal, seen[group], sky[group])

    for_each(add_views, range(GROUPS))
    return seen.sum(axis=0) / np.maximum(sky.sum(axis=0), 1e-30)


@kernel
def _add_view(
    view: Matrix,
    nearest: ScalarImage,
    points: Points3,
    normals: Vectors3,
    seen: Values,
    sky: Values,
) -> None:
    """Add a view's weight to the `sky` of each point, and to `seen` if it is not hidden."""
    for site in range(len(points)):
        x = y = nearness = facing = 0.0
        for axis in range(3):
            x += points[site, axis] * view[0, axis]
            y += points[site, axis] * view[1, axis]
            nearness += points[site, axis] * view[2, axis]
            facing += normals[site, axis] * view[2, axis]
        is_seen = nearest[int(SIDE / 2 - y), int(SIDE / 2 + x)] < nearness
        seen[site] += max(facing, 0.0) * is_seen
        sky[site] += max(facing, 0.0)


def _clip_to_box(
    triangles: CornerVectors, low: Vector3, high: Vector3, reach: float
) -> CornerVectors:
    """Return the parts of triangles within reach of a box.

    A whole room would hide all of the sky.
    """
    kept = [np.zeros((0, 3, 3))]
    while len(triangles):
        least, most = triangles.min(axis=1), triangles.max(axis=1)
        touches = ((most > low - reach) & (least < high + reach)).all(axis=1)
        is_inside = ((least > low - reach) & (most < high + reach)).all(axis=1)
        is_done = is_inside | ((most - least).max(axis=1) < reach / 2)
        kept.append(triangles[touches & is_done])
        triangles = _bisect(triangles[touches & ~is_done])
    return np.concatenate(kept)


def _bisect(triangles: CornerVectors) -> CornerVectors:
    """Cut each triangle in two across its longest edge."""
    longest = np.linalg.norm(np.roll(triangles, -1, axis=1) - triangles, axis=2).argmax(axis=1)
    a, b, c = (triangles[np.arange(len(triangles)), (longest + k) % 3] for k in range(3))
    return np.r_[np.stack([a, (a + b) / 2, c], axis=1), np.stack([(a + b) / 2, b, c], axis=1)]


def _project(view: Matrix, points: Floats) -> tuple[Complexes, Floats]:
    return rasterizing.project_to_screen(np.einsum("...i,ki->...k", points, view), (SIDE, SIDE))


def _make_views() -> Annotated[Floats, "views, 3, 3"]:
    """Rotations whose last rows wind evenly over the sphere, on a Fibonacci spiral."""
    height = 1 - (2 * np.arange(VIEWS) + 1) / VIEWS
    around = np.exp(1j * np.pi * (3 - 5**0.5) * np.arange(VIEWS))
    ring = np.sqrt(1 - height**2) * around
    out = np.stack([ring.real, ring.imag, height], axis=1)
    right = np.stack([-around.imag, around.real, 0 * height], axis=1)
    return np.stack([right, np.cross(out, right), out], axis=1)
