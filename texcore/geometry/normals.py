"""Shading normals."""

import numpy as np

from texcore._core.arrays import CornerVectors, Vectors3
from texcore.geometry.mesh import Mesh
from texcore.geometry.topology import find_topology, label_components

CREASE = np.radians(40)


def compute_corner_normals(mesh: Mesh) -> CornerVectors:
    """Return unit normals that are smooth over the surface, but sharp at creases."""
    a, b, c = np.moveaxis(mesh.vertices[mesh.triangles], 1, 0)
    weighted = np.cross(b - a, c - a)
    across, flipped = find_topology(mesh)
    ours = np.flatnonzero(across >= 0)
    theirs = across[ours]
    faces = normalize_vectors(weighted)
    smooth = (faces[ours // 3] * faces[theirs // 3]).sum(axis=1) > np.cos(CREASE)
    smooth &= flipped[ours // 3] == flipped[theirs // 3]
    # Corner k is where half-edge k starts, and so where its partner ends.
    fan = label_components(ours[smooth], (theirs // 3 * 3 + (theirs + 1) % 3)[smooth], len(across))
    totals = np.stack([np.bincount(fan, np.repeat(axis, 3)) for axis in weighted.T], axis=1)
    return normalize_vectors(totals)[fan].reshape(-1, 3, 3)


def normalize_vectors(vectors: Vectors3) -> Vectors3:
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.where(lengths > 0, vectors / np.maximum(lengths, 1e-300), (0.0, 0.0, 1.0))
