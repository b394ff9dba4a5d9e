"""Tangents by the rules of MikkTSpace, in whose frames renderers read a normal map."""

from typing import Annotated

import numpy as np

from texcore._core.arrays import CornerUVs, CornerVectors, Floats, Vectors3, merge_rows
from texcore.geometry.normals import normalize_vectors


def compute_tangents(
    points: CornerVectors, normals: CornerVectors, uvs: CornerUVs
) -> Annotated[Floats, "triangles, 3, 4"]:
    """Per corner: the unit vector in which u grows, and the sign of v along normal x tangent.

    All arrays are shaped (triangles, 3, channels), and v points up. Corners that agree in all
    three and in their sign share the mean of their faces' tangents, weighted by their angles.
    """
    sides, steps = points[:, 1:] - points[:, :1], uvs[:, 1:] - uvs[:, :1]
    areas = steps[:, 0, 0] * steps[:, 1, 1] - steps[:, 0, 1] * steps[:, 1, 0]
    along_u = (sides[:, 0] * steps[:, 1, 1:] - sides[:, 1] * steps[:, 0, 1:]) * areas[:, None]
    signs = np.repeat(np.where(areas < 0, -1.0, 1.0), 3)
    axes = normalize_vectors(normals.reshape(-1, 3))

    forth, back = (_project(np.roll(points, step, axis=1) - points, axes) for step in (1, -1))
    angles = np.arccos(np.clip((forth * back).sum(axis=1), -1, 1))
    weighted = _project(np.repeat(along_u, 3, axis=0), axes) * angles[:, None]
    _, vertex = merge_rows(np.c_[points.reshape(-1, 3), axes, uvs.reshape(-1, 2), signs] + 0.0)
    totals = np.stack([np.bincount(vertex, axis) for axis in weighted.T], axis=1)
    tangents = _project(totals[vertex], axes)

    # Where the UVs have no area, any direction in the surface will do.
    lost = ~tangents.any(axis=1)
    tangents[lost] = _project(np.eye(3)[np.abs(axes[lost]).argmin(axis=1)], axes[lost])
    return np.c_[tangents, signs].reshape(-1, 3, 4)


def _project(vectors: Floats, normals: Vectors3) -> Vectors3:
    """Unit vectors in the planes of the normals, or zero for those that have no part there."""
    rows = vectors.reshape(-1, 3)
    flat = rows - normals * (rows * normals).sum(axis=1, keepdims=True)
    lengths, before = (np.linalg.norm(own, axis=1, keepdims=True) for own in (flat, rows))
    return flat / np.where(lengths > 1e-9 * before, lengths, np.inf)
