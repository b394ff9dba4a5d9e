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
    norm_squared,
    parallel_kernel,
)
from texcore.geometry.mesh import Mesh
from texcore.geometry.patch_graph import REACH, SEPARATION, SPACING, Graph, link
from texcore.geometry.unfolding import Facets, allocate_unfolding, locate_centre, unfold

DARTS_PER_SITE = 8
MAX_EXTRA_DARTS = 4_000_000
PLASTIC = 1.324717957244746  # the plastic number, which generates the R2 low-discrepancy sequence


class Sites(NamedTuple):
    """Points on a mesh, each in the plane of its facet."""

    triangle: Indices
    point: PlanePoints
    zoom: Values  # how many of the facets' units make a working pixel here

    def select(self, chosen: Array) -> "Sites":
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


class _Index(NamedTuple):
    """Points sorted by triangle, and within one by x, so that a strip of them is one range."""

    start: Indices  # per triangle, and one more
    x: Values
    point: PlanePoints
    original: Indices

    @classmethod
    def from_sites(cls, sites: Sites, triangles: int) -> "_Index":
        x = sites.point.real
        order = np.argsort(sites.triangle + (x - x.min()) / (2 * np.ptp(x) + 1), kind="stable")
        start = np.searchsorted(sites.triangle[order], np.arange(triangles + 1))
        return cls(start, sites.point.real[order], sites.point[order], order)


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
    order = draw_permutation(0, len(darts.point))
    kept = _keep_apart(facets, darts, _Index.from_sites(darts, len(facets.corners)), order)
    sites = darts.select(kept)
    # In a k-d tree's order, sites that are near in space are near in memory.
    return sites.select(KDTree(sites.interpolate(facets, mesh.vertices[mesh.triangles])).indices)


def connect_sites(facets: Facets, sites: Sites) -> Graph:
    """Return the patch graph, with each site's frame that of its facet."""
    graph = Graph.make_empty(len(sites.point))
    _connect(len(sites.point), facets, sites, _Index.from_sites(sites, len(facets.corners)), graph)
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
    u, v = (0.5 + np.arange(len(triangle)) / PLASTIC**power for power in (1, 2))
    u, v = u - np.floor(u), v - np.floor(v)
    outside = u + v > 1
    u[outside], v[outside] = 1 - u[outside], 1 - v[outside]
    first, second, third = zoom[triangle].T
    zooms = first + u * (second - first) + v * (third - first)
    return Sites(triangle, u * base[triangle] + v * apex[triangle], zooms)


@inlined
def _find_strip(index: _Index, triangle: int, centre: complex, radius: float) -> tuple[int, int]:
    """Return the range of a triangle's points whose x is within `radius` of the centre's."""
    first, last = index.start[triangle], index.start[triangle + 1]
    xs = index.x[first:last]
    return (
        first + np.searchsorted(xs, centre.real - radius),
        first + np.searchsorted(xs, centre.real + radius),
    )


@kernel
def _keep_apart(facets: Facets, darts: Sites, index: _Index, order: Indices) -> Flags:
    flat = allocate_unfolding(facets)
    kept, crowded = np.zeros(len(order), np.bool_), np.zeros(len(order), np.bool_)
    for dart in order:
        if crowded[dart]:
            continue
        kept[dart], radius = True, SEPARATION * SPACING * darts.zoom[dart]
        for laid in range(unfold(facets, darts.triangle[dart], darts.point[dart], radius, flat)):
            centre = locate_centre(flat, laid)
            first, last = _find_strip(index, flat.triangle[laid], centre, radius)
            for item in range(first, last):
                if norm_squared(index.point[item] - centre) < radius**2:
                    crowded[index.original[item]] = True
    return kept


@parallel_kernel
def _connect(
    first_site: int, last_site: int, facets: Facets, sites: Sites, index: _Index, graph: Graph
) -> None:
    flat = allocate_unfolding(facets)
    for site in range(first_site, last_site):
        radius = REACH * SPACING * sites.zoom[site]
        for laid in range(unfold(facets, sites.triangle[site], sites.point[site], radius, flat)):
            centre, turn = locate_centre(flat, laid), flat.turn[laid]
            first, last = _find_strip(index, flat.triangle[laid], centre, radius)
            for item in range(first, last):
                apart, other = index.point[item] - centre, index.original[item]
                if norm_squared(apart) < radius**2 and other != site:
                    zoom = np.sqrt(sites.zoom[site] * sites.zoom[other])
                    offset, back = complex64(apart * turn / zoom), complex64(turn.conjugate())
                    link(graph, site, int32(other), offset, back)
