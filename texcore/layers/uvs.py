"""Whether an asset's own UVs can hold a layer.

Mirrored and stacked islands can: the copies then weather alike, as they share all else. That fails
only where the copies would need different weathering, or where the UVs tile.
"""

import numpy as np
from scipy.spatial import KDTree

from texcore._core.arrays import CornerUVs, Flags, Values
from texcore.geometry import barycentric, udim
from texcore.geometry.mesh import Mesh
from texcore.geometry.normals import normalize_vectors
from texcore.geometry.topology import label_components
from texcore.geometry.uv_checks import MAX_UV, SIDE, collapse_duplicates
from texcore.imaging import rasterizing

MAX_ISLAND_WIDTH = 1.25  # images; a sphere's island overhangs a little at its seam
MAX_COLLAPSED = 0.02  # share of the surface
MAX_UNLIKE = 0.05  # share of the asset whose texels belong to a face that weathers otherwise
MIN_USED = 0.004  # share of the image; a palette of flat colours uses less
UNLIKE_FACING = 0.5  # in the upward part of the normal
UNLIKE_HEIGHT = 0.2  # of the mesh's diagonal
COPIED = 0.9  # a triangle is a copy if earlier ones have this share of its texels


def find_layer_uv_problem(mesh: Mesh, asset_area: float | None = None) -> str | None:
    """Return why one texture set's faces need a new UV map, as a phrase; None if they do not.

    Stacking is weighed against the area of the whole asset, so a small trim keeps its UVs.
    """
    if mesh.uvs is None or not mesh.uvs.any():
        return "has no UVs"
    if not (np.abs(mesh.uvs) < MAX_UV).all():
        return "has UVs that are NaN or far outside the image"
    shares = mesh.areas / mesh.areas.sum()
    if shares[_measure_uv_areas(mesh.uvs) <= 1e-5 * shares].sum() > MAX_COLLAPSED:
        return "has faces with no area in its UV map"
    if _measure_widest_island(mesh.uvs) > MAX_ISLAND_WIDTH:
        return "has UVs that tile"
    if _has_distinct_tiles(mesh.uvs):
        return "has UVs in several UDIM tiles"
    mesh = collapse_duplicates(mesh, mesh.check_faces(None))[0]
    texels, shared, unlike = _count_stacked(mesh)
    if (texels - shared).sum() < MIN_USED * SIDE**2:
        return "uses almost none of its UV map"
    unlike_area = (mesh.areas * unlike / np.maximum(texels, 1)).sum()
    if unlike_area > MAX_UNLIKE * (asset_area or mesh.areas.sum()):
        return "has stacked UVs on faces that would weather differently"
    return None


def find_originals(mesh: Mesh) -> Flags:
    """Per triangle: whether it has texels of its own, and so is no mirrored or stacked copy."""
    assert mesh.uvs is not None
    texels, shared, _ = _count_stacked(mesh)
    is_copy = shared > COPIED * texels
    # A triangle too small for any texel goes with the others at its vertices.
    votes = np.bincount(mesh.triangles.ravel(), np.repeat(np.where(is_copy, texels, -texels), 3))
    is_copy |= (texels == 0) & (votes[mesh.triangles].sum(axis=1) > 0)
    return ~is_copy


def _measure_uv_areas(uvs: CornerUVs) -> Values:
    return np.abs(barycentric.measure_twice_areas(uvs[..., 0] + 1j * uvs[..., 1])) / 2


def _measure_widest_island(uvs: CornerUVs) -> float:
    points, corners = np.unique(np.round(uvs[..., 0] + 1j * uvs[..., 1], 5), return_inverse=True)
    corners = corners.reshape(-1, 3)
    island = label_components(corners[:, :2].ravel(), corners[:, 1:].ravel(), len(points))
    low, high = np.full((2, island.max() + 1, 2), [[[np.inf]], [[-np.inf]]])
    np.minimum.at(low, island, np.c_[points.real, points.imag])
    np.maximum.at(high, island, np.c_[points.real, points.imag])
    return float((high - low).max())


def _has_distinct_tiles(uvs: CornerUVs) -> bool:
    """Game assets often move their copies one tile aside, which is still one image."""
    numbers = udim.find_tiles(uvs)
    if numbers is None:
        return False
    within = uvs - np.floor(uvs.mean(axis=1))[:, None]
    is_main = numbers == np.bincount(numbers).argmax()
    distances = KDTree(within[is_main].reshape(-1, 2)).query(within[~is_main].reshape(-1, 2))[0]
    return bool(np.mean(distances > 1e-3) > 0.1)


def _count_stacked(mesh: Mesh) -> rasterizing.TexelCounts:
    assert mesh.uvs is not None
    a, b, c = np.moveaxis(mesh.vertices[mesh.triangles], 1, 0)
    facing = (normalize_vectors(np.cross(b - a, c - a)) * mesh.up).sum(axis=1) / UNLIKE_FACING
    heights = (mesh.vertices * mesh.up).sum(axis=1) / (UNLIKE_HEIGHT * mesh.diagonal)
    corners = rasterizing.uvs_to_pixels(mesh.uvs, (SIDE, SIDE))
    # Mirroring turns a copy over, so the faces that are not turned over come first.
    order = np.argsort(barycentric.measure_twice_areas(corners) > 0, kind="stable")
    return rasterizing.count_overlaps(corners, SIDE, order, facing, heights[mesh.triangles])
