"""Duplicate faces: those that lie on others, with the same winding or the opposite."""

from typing import Annotated

import numpy as np

from texcore._core.arrays import Flags, Floats, Indices, Ints, Vector3, Vectors3, merge_rows
from texcore._jit.kernels import helper, kernel
from texcore.geometry.mesh import Mesh
from texcore.geometry.normals import normalize_vectors
from texcore.geometry.topology import weld_vertices

PARALLEL = 0.8  # the least cosine between a double and its original; a quad may be warped
MAX_COMPARED = 256  # faces round one vertex


def find_original_corners(mesh: Mesh, *, same_uvs: bool = False) -> Annotated[Ints, "triangles, 3"]:
    """Return for each corner the flat index of the corner that it duplicates, or else its own.

    A triangle is a duplicate if earlier ones cover it at each of its vertices. They need not be the
    same one, since a polygon's copy may be cut into other triangles.
    """
    vertex = weld_vertices(mesh).ravel()
    if same_uvs:
        assert mesh.uvs is not None
        vertex = merge_rows(np.c_[vertex, mesh.uvs.reshape(-1, 2).round(6) + 0.0])[1]
    points = mesh.vertices[mesh.triangles]
    forth, back = (
        normalize_vectors((np.roll(points, s, 1) - points).reshape(-1, 3)) for s in (-1, 1)
    )
    normals = normalize_vectors(np.cross(forth[::3], back[::3]))
    normals[mesh.areas <= 1e-14 * mesh.diagonal**2] = 0
    inward = np.cross(normals.repeat(3, axis=0), [forth, -back])
    order = np.argsort(vertex, kind="stable")
    first = np.searchsorted(vertex[order], vertex)
    return _match_corners(order, first, normals, normalize_vectors(forth + back), inward).reshape(
        -1, 3
    )


def find_duplicates(mesh: Mesh) -> Flags:
    """Return, per triangle, whether it lies on earlier ones both in space and in the UV map."""
    return find_original_corners(mesh, same_uvs=True)[:, 0] // 3 != np.arange(len(mesh.areas))


@kernel
def _match_corners(
    order: Indices,
    first: Indices,
    normals: Vectors3,
    bisectors: Vectors3,
    inward: Annotated[Floats, "2, corners, 3"],
) -> Indices:
    """`order` lists the corners by vertex, and `first` is where each one's vertex starts in it.

    A corner covers the directions that have a part along both of its two `inward` vectors.
    """
    originals = np.arange(len(order))
    for triangle in range(len(normals)):
        for ours in range(3 * triangle, 3 * triangle + 3):
            for theirs in order[first[ours] : first[ours] + MAX_COMPARED]:
                if theirs >= 3 * triangle:
                    break
                if (
                    originals[theirs] == theirs
                    and abs(_dot(normals[triangle], normals[theirs // 3])) > PARALLEL
                    and _dot(bisectors[ours], inward[0, theirs]) > -1e-6
                    and _dot(bisectors[ours], inward[1, theirs]) > -1e-6
                ):
                    originals[ours] = theirs
                    break
            if originals[ours] == ours:
                for corner in range(3 * triangle, ours):
                    originals[corner] = corner
                break
    return originals


@helper
def _dot(a: Vector3, b: Vector3) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
