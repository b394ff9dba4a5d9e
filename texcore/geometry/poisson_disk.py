"""Blue-noise sites on a mesh and the graph between them, both by distance along the surface."""

from typing import Annotated, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from texcore._core.arrays import (
    Array,
    Features,
    Flags,
    Floats,
    Indices,
    PlanePoints,
    Points3,
    Values,
    Vector3,
    Vectors3,
)
from texcore._jit.kernels import (
    complex64,
    draw_permutation,
    inlined,
    int32,
    kernel,
    parallel_kernel,
)
from texcore._jit.threads import for_each
from texcore.geometry.mesh import Mesh
from texcore.geometry.patch_graph import REACH, SEPARATION, SPACING, Graph, link
from texcore.geometry.point_index import PointIndex, find_points, index_points
from texcore.geometry.unfolding import Facets, allocate_unfolding, locate_centre, unfold

DARTS_PER_SITE = 8
MAX_EXTRA_DARTS = 4_000_000
DARTS_AT_ONCE = 2**14
PLASTIC = 1.324717957244746  # the plastic number, which generates the R2 low-discrepancy sequence


class Sites(NamedTuple):
    """Points on a mesh, each in the plane of its facet."""

    triangle: Indices
    point: PlanePoints
    zoom: Values  # how many of the facets' units make a working pixel here

    def select(self, chosen: Array | slice) -> "Sites":
        return Sites(*(values[chosen] for values in self))

    def interpolate(
        self, facets: Facets, at_corners: Annotated[Floats, "triangles, 3, channels"]
    ) -> Features:
        """Interpolate values at the triangles' corners to the sites."""
        _, base, apex = facets.corners[self.triangle].T
        third = self.point.imag / apex.imag
        second = (self.point.real - third * apex.real) / base.real
        weights = np.stack([1 - second - third, second, third], axis=1)
        return np.einsum("sk,skc->sc", weights, at_corners[self.triangle])


class Frames(NamedTuple):
    """Sites in space: their positions, and unit vectors right, down and out of their facets."""

    position: Points3
    right: Vectors3
    down: Vectors3
    normal: Vectors3

    @classmethod
    def from_sites(cls, mesh: Mesh, facets: Facets, sites: Sites) -> "Frames":
        corners = mesh.vertices[mesh.triangles]
        a, b, c = np.moveaxis(corners[sites.triangle], 1, 0)
        outward = np.cross(b - a, c - a) * np.where(facets.flipped[sites.triangle], -1, 1)[:, None]
        right, normal = (v / np.linalg.norm(v, axis=1, keepdims=True) for v in (b - a, outward))
        return cls(sites.interpolate(facets, corners), right, np.cross(right, normal), normal)

    def project(self, direction: Vector3) -> PlanePoints:
        """Return the part of a 3D direction that lies in each facet's plane."""
        return (self.right * direction).sum(axis=1) + 1j * (self.down * direction).sum(axis=1)


def sample_sites(
    mesh: Mesh,
    facets: Facets,
    zoom: Annotated[Floats, "triangles, 3"] | None = None,
    faces: Flags | None = None,
) -> Sites:
    """Draw Poisson-disk samples by dart throwing: keep each dart that has no kept one near it.

    `zoom` has a value for each corner of each triangle; `faces` says which triangles get sites.
    """
    zoom = np.ones(mesh.triangles.shape) if zoom is None else zoom
    own = facets._replace(corners=facets.corners[: len(zoom)])  # with no stitches
    darts = _throw_darts(own, zoom, has_area(own) & mesh.check_faces(faces))
    index = index_points(darts.triangle, darts.point, len(facets.corners))
    sites = darts.select(_keep_apart(facets, darts, index, draw_permutation(0, len(darts.point))))
    # In a k-d tree's order, sites that are near in space are near in memory.
    return sites.select(KDTree(sites.interpolate(facets, mesh.vertices[mesh.triangles])).indices)


def connect_sites(facets: Facets, sites: Sites) -> Graph:
    """Return the patch graph, with each site's frame that of its facet."""
    graph = Graph.make_empty(len(sites.point))
    index = index_points(sites.triangle, sites.point, len(facets.corners))
    _connect(len(sites.point), facets, sites, index, graph)
    return graph


def has_area(facets: Facets) -> Flags:
    longest = np.abs(facets.corners - np.roll(facets.corners, 1, axis=1)).max(axis=1)
    return np.abs(facets.corners[:, 1].real * facets.corners[:, 2].imag) > 1e-12 * longest**2


def _throw_darts(facets: Facets, zoom: Annotated[Floats, "triangles, 3"], faces: Flags) -> Sites:
    """Spread points over the triangles: by area, at least one each, and along slivers' length."""
    _, base, apex = facets.corners.T
    spacing = SPACING * zoom.min(axis=1)
    by_area = DARTS_PER_SITE * np.abs(base.real * apex.imag) / 2 / spacing**2
    by_length = 2 * np.maximum(base.real, np.abs(apex)) / spacing * faces
    by_length *= min(1, MAX_EXTRA_DARTS / by_length.sum())
    counts = np.ceil(np.maximum(by_area, by_length)).astype(np.intp) * faces
    triangle = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
    darts = Sites(triangle, np.empty(len(triangle), complex), np.empty(len(triangle)))

    def throw(start: int) -> None:
        own, points, zooms = darts.select(slice(start, start + DARTS_AT_ONCE))
        u, v = (0.5 + np.arange(start, start + len(own)) / PLASTIC**power for power in (1, 2))
        u, v = u - np.floor(u), v - np.floor(v)
        u, v = np.where(u + v > 1, (1 - u, 1 - v), (u, v))
        first, second, third = zoom.take(own, axis=0).T
        zooms[:] = first + u * (second - first) + v * (third - first)
        points[:] = u * base[own] + v * apex[own]

    for_each(throw, range(0, len(triangle), DARTS_AT_ONCE))
    return darts


@kernel
def _keep_apart(facets: Facets, darts: Sites, index: PointIndex, order: Indices) -> Flags:
    flat, near = allocate_unfolding(facets), np.empty(len(order) + 1, np.int32)
    kept, crowded = np.zeros(len(order), np.bool_), np.zeros(len(order), np.bool_)
    for dart in order:
        if crowded[dart]:
            continue
        kept[dart], radius = True, SEPARATION * SPACING * darts.zoom[dart]
        for laid in range(unfold(facets, darts.triangle[dart], darts.point[dart], radius, flat)):
            centre = locate_centre(flat, laid)
            for item in range(find_points(index, flat.triangle[laid], centre, radius, near)):
                crowded[near[item]] = True
    return kept


@parallel_kernel
def _connect(
    first_site: int, last_site: int, facets: Facets, sites: Sites, index: PointIndex, graph: Graph
) -> None:
    flat, near = allocate_unfolding(facets), np.empty(len(sites.point) + 1, np.int32)
    for site in range(first_site, last_site):
        radius = REACH * SPACING * sites.zoom[site]
        for laid in range(unfold(facets, sites.triangle[site], sites.point[site], radius, flat)):
            centre, turn = locate_centre(flat, laid), flat.turn[laid]
            count = find_points(index, flat.triangle[laid], centre, radius, near)
            _sort_by_x(near, count, sites.point)
            for item in range(count):
                other = near[item]
                if other != site:
                    zoom = np.sqrt(sites.zoom[site] * sites.zoom[other])
                    offset = complex64((sites.point[other] - centre) * turn / zoom)
                    link(graph, site, int32(other), offset, complex64(turn.conjugate()))


@inlined
def _sort_by_x(sites: Indices, count: int, points: PlanePoints) -> None:
    """Neighbours are often equally far. Stored results depend on which of them comes first."""
    for item in range(1, count):
        site, place = sites[item], item
        while place and points[sites[place - 1]].real > points[site].real:
            sites[place], place = sites[place - 1], place - 1
        sites[place] = site
