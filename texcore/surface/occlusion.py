"""Ambient occlusion, from depth maps of the mesh as seen from all round."""

import numpy as np

from texcore.arrays import Array
from texcore.surface import raster
from texcore.surface.mesh import Mesh
from texcore.surface.sites import Frames

VIEWS = 64
SIDE = 384
LIFT = 1.5  # pixels by which a point stands off its surface, lest that surface hide it


def openness(mesh: Mesh, frames: Frames) -> Array:
    """The share of the sky, weighted by the cosine, that the mesh leaves each site."""
    corners = mesh.vertices[mesh.triangles]
    centre = (corners.min(axis=(0, 1)) + corners.max(axis=(0, 1))) / 2
    zoom = (SIDE - 4 * LIFT) / mesh.diagonal
    corners = (corners - centre) * zoom
    points = (frames.position - centre) * zoom + LIFT * frames.normal

    seen, sky = np.zeros(len(points)), np.zeros(len(points))
    for view in _views():
        nearest = raster.nearest_triangles(*_seen_from(view, corners), (SIDE, SIDE))[2]
        place, nearness = _seen_from(view, points)
        weight = np.maximum(np.einsum("si,i", frames.normal, view[2]), 0)
        seen += weight * (nearest[place.imag.astype(int), place.real.astype(int)] < nearness)
        sky += weight
    return seen / sky


def _seen_from(view: Array, points: Array) -> tuple[Array, Array]:
    return raster.on_screen(np.einsum("...i,ki->...k", points, view), (SIDE, SIDE))


def _views() -> Array:
    """Rotations whose last rows wind evenly over the sphere, on a Fibonacci spiral."""
    height = 1 - (2 * np.arange(VIEWS) + 1) / VIEWS
    around = np.exp(1j * np.pi * (3 - 5**0.5) * np.arange(VIEWS))
    ring = np.sqrt(1 - height**2) * around
    out = np.stack([ring.real, ring.imag, height], axis=1)
    right = np.stack([-around.imag, around.real, 0 * height], axis=1)
    return np.stack([right, np.cross(out, right), out], axis=1)
