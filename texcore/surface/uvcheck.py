"""Whether a UV map gives every point of a surface a texel of its own."""

import numpy as np
from scipy.spatial import KDTree

from texcore.arrays import Array
from texcore.errors import TexcoreError
from texcore.kernels import kernel
from texcore.surface import raster, udim
from texcore.surface.mesh import Mesh

SIDE = 1024
TOLERATED = 0.003  # share of the surface; most real UV maps have a few folded slivers
FARTHEST = 1000.0
SAME_PLACE = 5e-6
HEAVIEST = 100 / SIDE**2  # share that one texel may count for, lest a chance hit on a sliver decide


def uv_problem(mesh: Mesh) -> str | None:
    """Why the mesh needs a new UV map, as a phrase such as "has no UVs"; None if it does not.

    UVs outside the unit square wrap round, as they do in a renderer.
    """
    if mesh.uvs is None:
        return "has no UVs"
    if not (np.abs(mesh.uvs) < FARTHEST).all():
        return "has UVs that are NaN or far outside the image"
    corners = raster.uvs_in_pixels(mesh.uvs, (SIDE, SIDE))
    sides = corners[:, 1:] - corners[:, :1]
    texels = np.abs((sides[:, 0].conj() * sides[:, 1]).imag) / 2
    shares = mesh.areas / mesh.areas.sum()
    if shares[texels <= 1e-4 * SIDE**2 * shares].sum() > TOLERATED:
        return "has faces with no area in its UV map"
    if texels.sum() > 1.1 * SIDE**2 or np.abs(sides).max() > 4 * SIDE:
        return "has overlapping UVs"
    overlap = _overlap(corners, np.minimum(shares / np.maximum(texels, 1e-30), HEAVIEST))
    return "has overlapping UVs" if overlap > TOLERATED else None


def tiled_uv_problem(mesh: Mesh) -> str | None:
    """As `uv_problem`, but UVs that keep to several UDIM tiles are judged tile by tile."""
    numbers = None if mesh.uvs is None else udim.tile_numbers(mesh.uvs)
    if numbers is None:
        return uv_problem(mesh)
    problems = (uv_problem(mesh.part(numbers == tile)) for tile in np.unique(numbers))
    return next(filter(None, problems), None)


def check_uvs(mesh: Mesh) -> None:
    if problem := uv_problem(mesh):
        raise TexcoreError(f"The mesh {problem}. Unwrap it first, as texcore.files.unwrap does.")


def without_copies(uvs: Array, polygon: Array) -> Array:
    """Per triangle: whether its polygon has area in the UV map, and is the first to lie there.

    Mirroring, arrays and shells repeat a mesh's polygons with the same UVs, but may cut each
    into other triangles.
    """
    areas = np.abs(np.linalg.det(uvs[:, 1:] - uvs[:, :1]))
    totals = np.bincount(polygon, areas)
    centres = np.stack([np.bincount(polygon, areas * c) for c in uvs.mean(axis=1).T], axis=1)
    live = np.flatnonzero(totals > 1e-14)
    tree = KDTree(centres[live] / totals[live, None])
    pairs = tree.query_pairs(SAME_PLACE, output_type="ndarray")
    kept = np.zeros(len(totals), bool)
    kept[np.delete(live, pairs[:, 1])] = True
    return kept[polygon]


@kernel
def _overlap(corners: Array, share_per_texel: Array) -> float:
    """The share of the surface that falls on texels which another triangle took first."""
    taken, overlap = np.zeros((SIDE, SIDE), np.bool_), 0.0
    for index in range(len(corners)):
        triangle = raster.triangle_of(corners, index)
        if abs(raster.twice_area(triangle)) < 1e-9:
            continue
        first_row, last_row = raster.rows_of(triangle, 0.0)
        for y in range(first_row, last_row):
            first, last = raster.columns_of(triangle, y, 0.0)
            for x in range(first, last):
                if min(raster.barycentric(triangle, complex(x + 0.5, y + 0.5))) > 1e-6:
                    overlap += taken[y % SIDE, x % SIDE] * share_per_texel[index]
                    taken[y % SIDE, x % SIDE] = True
    return overlap
