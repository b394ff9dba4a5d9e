"""Keep a part's place in its asset true when a transform is applied to its mesh."""

from typing import Annotated

import bpy
import numpy as np

from texcore._core.arrays import Floats, Points3

from ..bridge import meshes
from .properties import PROBES, PartRecord

TOLERANCE = 1e-4  # of the mesh's size


def write_matrix(record: PartRecord, matrix: Annotated[Floats, "4, 4"]) -> None:
    """Record the matrix from the object into the asset's frame."""
    owner = record.id_data
    record.matrix, record.basis = matrix.ravel(), np.ravel(owner.matrix_basis)
    record.probes = _read_probes(owner).ravel()


def read_matrix(record: PartRecord) -> Annotated[Floats, "4, 4"]:
    """Read the matrix, allowing for any Apply Transform or Set Origin since it was recorded."""
    owner, matrix = record.id_data, np.reshape(record.matrix[:], (4, 4))
    before, now = np.reshape(record.probes[:], (-1, 3)), _read_probes(owner)
    if np.array_equal(before, now):
        return matrix
    is_moved = not np.allclose(record.basis[:], np.ravel(owner.matrix_basis))
    back = _fit_affine(now, before) if is_moved else None
    write_matrix(record, matrix if back is None else matrix @ back)
    return np.reshape(record.matrix[:], (4, 4))


def _read_probes(owner: bpy.types.ID) -> Points3:
    points = meshes.read(owner.data.vertices, "co", np.float32, 3).astype(np.float64)
    chosen = np.linspace(0, len(points) - 1, PROBES).round().astype(int)
    return points[chosen] if len(points) else np.zeros((PROBES, 3))


def _fit_affine(source: Points3, target: Points3) -> Annotated[Floats, "4, 4"] | None:
    """Return the 4x4 matrix that takes the one set of points to the other, if there is one."""
    pair = [points - points.mean(axis=0) for points in (source, target)]
    weights, spread, _ = np.linalg.svd(pair[0], full_matrices=False)
    normals = [np.cross(*weights[:, :2].T @ points) for points in pair]
    if not all(normal.any() for normal in normals):
        return None
    if spread[2] < TOLERANCE * spread[0]:  # in a plane, which leaves the third axis open
        lifts = (normal / np.sqrt(np.linalg.norm(normal)) for normal in normals)
        pair = [np.vstack(rows) for rows in zip(pair, lifts, strict=True)]
    linear = np.linalg.lstsq(pair[0], pair[1], rcond=None)[0]
    if np.abs(pair[0] @ linear - pair[1]).max() > TOLERANCE * np.abs(pair[1]).max():
        return None
    matrix = np.eye(4)
    matrix[:3] = np.c_[linear.T, target.mean(axis=0) - source.mean(axis=0) @ linear]
    return matrix
