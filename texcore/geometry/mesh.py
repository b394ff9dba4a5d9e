"""The input mesh: checked, triangulated, and with one UV for each corner."""

from collections.abc import Sequence
from itertools import chain
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import (
    Counts,
    Flags,
    Floats,
    Indices,
    Ints,
    Points2,
    Triangles,
    Vector3,
)
from texcore._core.errors import TexcoreError
from texcore._core.limits import MAX_TRIANGLES
from texcore.geometry.triangulation import triangulate

Vector = tuple[float, float, float]

ASSUMED_UP = (0.0, 0.0, 1.0)


class Mesh:
    """Polygons with optional UVs, kept as triangles. They need not be welded or manifold.

    Parameters
    ----------
    vertices : array_like, (count, 3)
        Positions in world units.
    faces : sequence of sequences of int
        For each polygon, the indices of its three or more vertices.
    uvs : array_like, (corners, 2) or (count, 2), optional
        One (u, v) for each corner of each face in turn, or one for each vertex. v points up.
    up : (x, y, z)
        The direction that is up in this mesh's world.

    Attributes
    ----------
    triangles : ndarray of int, (triangles, 3)
        Indices into `vertices`.
    uvs : ndarray, (triangles, 3, 2), or None
        The UV of each corner.
    areas : ndarray, (triangles,)
        In square world units.

    Raises
    ------
    TexcoreError
        If the arrays do not fit each other, a vertex is not finite, or the mesh has no area.

    Examples
    --------
    >>> import texcore
    >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    >>> texcore.Mesh([(x, 0, z) for x, z in corners], [(0, 1, 2, 3)], uvs=corners)
    Mesh(2 triangles, with UVs)
    """

    def __init__(
        self,
        vertices: ArrayLike,
        faces: Sequence[Sequence[int]] | Annotated[Ints, "faces, corners"],
        uvs: ArrayLike | None = None,
        *,
        up: Vector = ASSUMED_UP,
    ) -> None:
        if len(faces) == 0:
            raise TexcoreError("The mesh has no faces. Give a surface, not points or edges alone.")
        self.vertices = np.array(vertices, np.float64)
        if self.vertices.ndim != 2 or self.vertices.shape[1] != 3:
            raise TexcoreError(f"The vertices have shape {self.vertices.shape}, not (count, 3).")
        self.up = as_direction(up, "The up direction")
        self.has_stated_up = up is not ASSUMED_UP

        indices, sizes = _list_corners(faces, len(self.vertices))
        if not (np.abs(self.vertices[indices]) < 1e30).all():
            raise TexcoreError("The mesh has NaN or infinite vertices. Delete or move them.")
        if (sizes == 3).all():
            corners = np.arange(len(indices)).reshape(-1, 3)
        else:
            corners = triangulate(self.vertices[indices], sizes)
        self.triangles = indices[corners]
        self.uvs = (
            None if uvs is None else self._spread_uvs(np.asarray(uvs, np.float64), indices)[corners]
        )

        a, b, c = np.moveaxis(self.vertices[self.triangles], 1, 0)
        self.areas = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2
        self.diagonal = float(np.linalg.norm(np.ptp(self.vertices[indices], axis=0)))
        if self.areas.sum() <= 1e-10 * self.diagonal**2:
            raise TexcoreError("The mesh has no area: all of its faces are points or lines.")

    def __repr__(self) -> str:
        return f"Mesh({len(self.triangles)} triangles, {'no' if self.uvs is None else 'with'} UVs)"

    def with_uvs(self, uvs: ArrayLike) -> "Mesh":
        """Give the same triangles other UVs.

        Parameters
        ----------
        uvs : array_like, (triangles, 3, 2) or (vertices, 2)
            (u, v) from the bottom left.

        Returns
        -------
        Mesh
            A new one.

        Raises
        ------
        TexcoreError
            If the UVs have another shape.

        Examples
        --------
        >>> import texcore
        >>> mesh = texcore.Mesh([(0, 0, 0), (1, 0, 0), (0, 1, 0)], [(0, 1, 2)])
        >>> mesh.with_uvs([(0, 0), (1, 0), (0, 1)]).uvs.shape
        (1, 3, 2)
        """
        return self.with_triangles(self.triangles, uvs)

    def with_triangles(self, triangles: Triangles, uvs: ArrayLike | None) -> "Mesh":
        """Return a mesh of other triangles between the same vertices."""
        up = tuple(self.up) if self.has_stated_up else ASSUMED_UP
        return Mesh(self.vertices, triangles, uvs, up=up)

    def check_faces(self, faces: ArrayLike | None) -> Flags:
        """Check a choice of triangles; None is all of them."""
        count = len(self.triangles)
        chosen = np.ones(count, bool) if faces is None else np.asarray(faces)
        if chosen.dtype != bool or chosen.shape != (count,):
            raise TexcoreError(f"Choose faces by one bool for each of the {count} triangles.")
        if self.areas[chosen].sum() <= 1e-10 * self.diagonal**2:
            raise TexcoreError("None of the chosen faces has any area. Choose others.")
        return chosen

    def select(self, faces: Flags) -> "Mesh":
        """Return the triangles that are true in `faces`."""
        if faces.all():
            return self
        uvs = None if self.uvs is None else self.uvs[faces]
        return self.with_triangles(self.triangles[faces], uvs)

    def to_corners(
        self, values: ArrayLike, what: str
    ) -> Annotated[Floats, "triangles, 3, channels"]:
        """Convert values that are given for each vertex or each corner to values at the corners."""
        given = np.asarray(values, np.float64)
        if given.ndim in (1, 2) and len(given) == len(self.vertices):
            given = given.reshape(len(given), -1)[self.triangles]
        if given.ndim != 3 or given.shape[:2] != self.triangles.shape or not given.size:
            raise TexcoreError(
                f"{what} have shape {given.shape}. Give a value or row for each of the "
                f"{len(self.vertices)} vertices, or ({len(self.triangles)}, 3, channels)."
            )
        if not np.isfinite(given).all():
            raise TexcoreError(f"{what} must be finite numbers.")
        return given

    def _spread_uvs(self, uvs: Floats, indices: Indices) -> Points2:
        if uvs.shape == (len(self.vertices), 2) and len(uvs) != len(indices):
            return uvs[indices]
        if uvs.shape[-1:] != (2,) or uvs.size != 2 * len(indices):
            raise TexcoreError(
                f"The UVs have shape {uvs.shape}. Give one (u, v) for each of the "
                f"{len(indices)} face corners or of the {len(self.vertices)} vertices."
            )
        return uvs.reshape(-1, 2)

    # Their names in 0.1.0.
    at_corners = to_corners
    chosen = check_faces
    part = select


def as_direction(vector: ArrayLike, what: str) -> Vector3:
    values = np.asarray(vector, np.float64)
    if values.shape != (3,) or not np.isfinite(values).all() or not values.any():
        raise TexcoreError(f"{what} must be three finite numbers, not all zero; it is {vector!r}.")
    values = values / np.abs(values).max()
    return values / np.linalg.norm(values)


def _list_corners(
    faces: Sequence[Sequence[int]] | Annotated[Ints, "faces, corners"], vertices: int
) -> tuple[Indices, Counts]:
    """Return the vertex at each corner of each face in turn, and each face's number of corners."""
    if isinstance(faces, np.ndarray) and faces.ndim == 2:
        indices, sizes = faces.ravel(), np.full(len(faces), faces.shape[1])
    elif np.ndim(faces[0]) == 1:
        indices, sizes = np.array(list(chain(*faces))), np.array([len(face) for face in faces])
    else:
        raise TexcoreError("The faces must be lists of vertex indices, one list for each face.")
    if sizes.min() < 3:
        raise TexcoreError(f"Face {sizes.argmin()} has fewer than three corners. Delete it.")
    if (sizes - 2).sum() > MAX_TRIANGLES:
        raise TexcoreError(f"The mesh has more than {MAX_TRIANGLES:,} triangles. Decimate it.")
    if indices.dtype.kind not in "iu" or indices.min() < 0 or indices.max() >= vertices:
        raise TexcoreError(f"The faces must hold whole vertex indices from 0 to {vertices - 1}.")
    return indices.astype(np.int64), sizes.astype(np.int64)
