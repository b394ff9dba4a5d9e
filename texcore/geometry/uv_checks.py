"""Whether a UV map gives every point of a surface a texel of its own."""

import numpy as np
from scipy.spatial import KDTree

from texcore._core.arrays import CornerUVs, Flags
from texcore._core.errors import TexcoreError
from texcore.geometry import barycentric, udim
from texcore.geometry.duplicate_faces import find_duplicates
from texcore.geometry.mesh import Mesh
from texcore.imaging import rasterizing

OVERLAPPING = "has overlapping UVs"
SIDE = 1024
TOLERATED = 0.003  # share of the surface; most real UV maps have a few folded slivers
MAX_UV = 1000.0
NEAREST = 12
PROBES = np.c_[np.full(3, 1 / 3), 0.94 * np.eye(3) + 0.02]  # a centre, and points near the corners
MAX_TEXEL_SHARE = 100 / SIDE**2  # cap on one texel's share, so that no sliver decides


def uv_problem(mesh: Mesh) -> str | None:
    """Say why a mesh needs a new UV map.

    UVs outside the unit square wrap round, as they do in a renderer. Faces that lie on each other
    may share their texels.

    Parameters
    ----------
    mesh : Mesh
        The mesh to check.

    Returns
    -------
    str or None
        A phrase such as "has overlapping UVs", or None if the UVs can be used.

    Examples
    --------
    >>> import texcore
    >>> texcore.uv_problem(texcore.Mesh([(0, 0, 0), (1, 0, 0), (0, 1, 0)], [(0, 1, 2)]))
    'has no UVs'
    """
    problem = _find_problem(mesh)
    if problem == OVERLAPPING and (doubles := find_duplicates(mesh)).any():
        return _find_problem(mesh.select(~doubles))
    return problem


def collapse_duplicates(mesh: Mesh, faces: Flags) -> tuple[Mesh, Flags]:
    """Drop from the mesh and its chosen faces those that lie on others and share their texels.

    They shrink to points, so that every triangle keeps its number. A few slivers are tolerated.
    """
    if _find_problem(part := mesh.select(faces)) != OVERLAPPING:
        return mesh, faces
    doubles = np.zeros_like(faces)
    doubles[faces] = find_duplicates(part)
    triangles = np.where(doubles[:, None], mesh.triangles[:, :1], mesh.triangles)
    return mesh.with_triangles(triangles, mesh.uvs), faces & ~doubles


def find_tiled_uv_problem(mesh: Mesh) -> str | None:
    """As `uv_problem`, but UVs that keep to several UDIM tiles are judged tile by tile."""
    numbers = None if mesh.uvs is None else udim.find_tiles(mesh.uvs)
    if numbers is None:
        return uv_problem(mesh)
    problems = (uv_problem(mesh.select(numbers == tile)) for tile in np.unique(numbers))
    return next(filter(None, problems), None)


def check_uvs(mesh: Mesh) -> None:
    if problem := uv_problem(mesh):
        raise TexcoreError(f"The mesh {problem}. Unwrap it first, as texcore.files.unwrap does.")


def find_first_copies(uvs: CornerUVs) -> Flags:
    """Return, per triangle, whether it has area in the UV map, and lies on no earlier one.

    Mirroring, arrays and shells repeat a mesh's UVs, but not always in the same triangles.
    """
    corners = uvs[..., 0] + 1j * uvs[..., 1]
    kept = np.abs(barycentric.measure_twice_areas(corners)) > 1e-14
    while kept.any():  # with many copies, a triangle's nearest may all be later ones
        live = np.flatnonzero(kept)
        centres = uvs[live].mean(axis=1)
        ranks = np.arange(min(NEAREST, len(live))) + 1
        for others in live[KDTree(centres).query(centres, ranks)[1]].T:
            ours, theirs = live[others < live], corners[others[others < live]]
            for probe in (corners[ours] @ PROBES).T:
                kept[ours[barycentric.compute_weights(probe, theirs).min(axis=1) > -1e-4]] = False
        if kept[live].all():
            break
    return kept


def _find_problem(mesh: Mesh) -> str | None:
    if mesh.uvs is None:
        return "has no UVs"
    if not (np.abs(mesh.uvs) < MAX_UV).all():
        return "has UVs that are NaN or far outside the image"
    corners = rasterizing.uvs_to_pixels(mesh.uvs, (SIDE, SIDE))
    sides = corners[:, 1:] - corners[:, :1]
    texels = np.abs((sides[:, 0].conj() * sides[:, 1]).imag) / 2
    shares = mesh.areas / mesh.areas.sum()
    if shares[texels <= 1e-4 * SIDE**2 * shares].sum() > TOLERATED:
        return "has faces with no area in its UV map"
    if texels.sum() > 1.1 * SIDE**2 or np.abs(sides).max() > 4 * SIDE:
        return OVERLAPPING
    share_per_texel = np.minimum(shares / np.maximum(texels, 1e-30), MAX_TEXEL_SHARE)
    overlap = (rasterizing.count_overlaps(corners, SIDE).shared * share_per_texel).sum()
    return OVERLAPPING if overlap > TOLERATED else None
