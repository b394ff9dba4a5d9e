"""Flattening the surface round a site onto a square of pixels."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from texcore._core.arrays import (
    ComplexImage,
    CornerVectors,
    FloatImage,
    LabelImage,
    PlaneTriangles,
    Values,
    Vector3,
)
from texcore.compaction.levels import find_whole_patches
from texcore.geometry import barycentric
from texcore.geometry.flattening import flatten_region
from texcore.geometry.mesh import Mesh
from texcore.geometry.poisson_disk import has_area
from texcore.geometry.topology import weld_vertices
from texcore.geometry.unfolding import Facets
from texcore.imaging import rasterizing
from texcore.surface.layout import SurfaceLayout

SIDE = 160
RADIUS = 0.65 * SIDE
MAX_STRETCH = 1.6
ENOUGH = 0.7  # of a chart's neighbourhoods: with this many whole, no other way is tried
BUMP = 16.0  # pixels: the size of the bumps that are smoothed away
MAX_SMOOTHINGS = 100


class FlatPatch(NamedTuple):
    """Per pixel of a chart."""

    triangle: LabelImage  # -1 where the flattening stretches, and where it overlaps itself
    weights: FloatImage  # of the triangle's corners
    right: ComplexImage  # one pixel to the right on the chart, in the texture
    down: ComplexImage


class _Shape(NamedTuple):
    """The mesh, or a smoother one, in pixels of the charts."""

    facets: Facets
    corners: CornerVectors  # in space
    longest: Values  # per triangle: of its edges

    @classmethod
    def from_mesh(cls, mesh: Mesh, pixel: float) -> "_Shape":
        corners = mesh.vertices[mesh.triangles]
        corners = (corners - corners[0, 0]) / pixel
        edges = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=-1)
        return cls(Facets.from_mesh(mesh, pixel), corners, edges.max(axis=1))

    def clip_near(self, point: Vector3) -> Facets:
        """Cut off all that lies beyond a chart, so that a bumpy unfolding cannot curl back."""
        is_near = np.linalg.norm(self.corners[:, 0] - point, axis=1) < RADIUS + self.longest
        across = self.facets.across
        return self.facets._replace(across=np.where(is_near[across // 3], across, np.int32(-1)))


class Flattener:
    def __init__(self, layout: SurfaceLayout, pixel: float, in_texture: PlaneTriangles) -> None:
        """`pixel` is a chart's, in the mesh's units; `in_texture` has each triangle's corners."""
        self._layout, self._pixel, self._in_texture = layout, pixel, in_texture
        self._shape = _Shape.from_mesh(layout.mesh, pixel)

    def flatten(self, site: int) -> FlatPatch:
        best, most = None, -1.0
        for shape, relax in self._list_attempts(site):
            chart = self._flatten_shape(site, shape, relax)
            if (whole := find_whole_patches(chart.triangle >= 0).mean()) > most:
                best, most = chart, whole
            if whole > ENOUGH:
                break
        assert best is not None
        return best

    def _list_attempts(self, site: int) -> Iterator[tuple[_Shape, bool]]:
        """Yield shapes, and whether to relax: that suits a curved surface, but not a boxy one."""
        yield self._shape, True
        yield self._shape, False
        if self._smoothed and has_area(self._smoothed.facets)[self._layout.sites.triangle[site]]:
            yield self._smoothed, True

    @cached_property
    def _smoothed(self) -> _Shape | None:
        """The mesh after Laplacian smoothing, at the same area, if it is fine enough for bumps."""
        mesh = self._layout.mesh
        triangles, edge = weld_vertices(mesh), np.sqrt(2 * np.median(mesh.areas)) / self._pixel
        if not 0 < edge < BUMP:
            return None
        ends = (triangles.ravel(), np.roll(triangles, 1, axis=1).ravel())
        links = sparse.csr_array((np.ones(triangles.size), ends), (len(mesh.vertices),) * 2)
        links, points = links + links.T + sparse.eye_array(len(mesh.vertices)), mesh.vertices
        for _ in range(min(round(2 * (BUMP / edge) ** 2), MAX_SMOOTHINGS)):
            points = links @ points / links.sum(axis=1)[:, None]
        a, b, c = np.moveaxis(points[triangles], 1, 0)
        share = np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2 / mesh.areas.sum()
        return (
            _Shape.from_mesh(Mesh(points, triangles), self._pixel * share**0.5)
            if share > 0.3
            else None
        )

    def _flatten_shape(self, site: int, shape: _Shape, relax: bool) -> FlatPatch:
        layout, home = self._layout, self._layout.sites.triangle[[site]]
        at_home = shape.facets.corners[home]
        point = barycentric.map_points(
            layout.sites.point[[site]], layout.facets.corners[home], at_home
        )
        facets = shape.clip_near(
            barycentric.compute_weights(point, at_home)[0] @ shape.corners[home[0]]
        )
        laid, corners = flatten_region(facets, home[0], point[0], RADIUS, relax)
        right = barycentric.map_axes(at_home, corners[:1])[0] * layout.x_axes[site]
        corners = (
            corners - barycentric.map_points(point, at_home, corners[:1])
        ) / right + SIDE / 2 * (1 + 1j)

        rank = -np.repeat(np.arange(len(laid), dtype=float), 3).reshape(-1, 3)
        seen, weights, _ = rasterizing.rasterize_nearest(corners, rank, (SIDE, SIDE))
        with np.errstate(divide="ignore", invalid="ignore"):
            stretch = np.abs(
                np.log(np.abs(barycentric.map_unit_steps(corners, shape.facets.corners[laid])))
            )
            axes = barycentric.map_unit_steps(corners, self._in_texture[laid])
        usable = (seen >= 0) & (stretch < np.log(MAX_STRETCH)).all(axis=0)[seen]
        points = np.einsum("yxk,yxkc->yxc", weights, shape.corners[laid][seen])
        for axis in (0, 1):
            gap = np.linalg.norm(points - np.roll(points, 1, axis), axis=-1)
            usable &= (gap < 2) | (np.roll(seen, 1, axis) < 0)
        steps = np.where(usable, axes[:, seen], 1).astype(np.complex64)
        return FlatPatch(np.where(usable, laid[seen], -1), weights, *steps)
