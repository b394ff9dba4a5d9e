"""Texels of a UV atlas to a flat image of the surface round them, and back."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from texcore._core.arrays import (
    CornerUVs,
    Features,
    Flags,
    Image,
    Indices,
    PlanePoints,
    PlaneTriangles,
)
from texcore._core.errors import TexcoreError
from texcore.geometry import barycentric
from texcore.geometry.flattening import Chart, flatten_region
from texcore.geometry.mesh import Mesh
from texcore.geometry.topology import label_components
from texcore.geometry.unfolding import Facets
from texcore.imaging import depth, rasterizing, resampling

GUTTER = 6  # texels round the islands that are healed with them
SURROUNDINGS = 80  # texels round a blemish that are copied from, at least
CELL = 12  # texels: marks this close to each other are one blemish
MAX_SIDE = 2048


class AtlasTexels(NamedTuple):
    """The texels on and beside the islands of an image of one size."""

    size: tuple[int, int]
    corners: PlaneTriangles  # per triangle, in pixels
    triangle: Indices  # per texel of the image; -1 away from the islands
    nearest_covered: Indices  # per texel: the flat index of the nearest one on an island
    shift: PlanePoints  # per texel: from it to the repeat of the image in which its triangle has it

    @classmethod
    def from_uvs(cls, uvs: CornerUVs, faces: Flags, size: tuple[int, int]) -> "AtlasTexels":
        corners = rasterizing.uvs_to_pixels(uvs, size)
        triangle, shift = rasterizing.rasterize_wrapped(np.where(faces[:, None], corners, 0), size)
        if triangle.max() < 0:
            raise TexcoreError("The mesh's UV map covers no texel of its maps.")
        distance, (y, x) = ndimage.distance_transform_edt(triangle < 0, return_indices=True)
        triangle = np.where(distance <= GUTTER, triangle[y, x], -1)
        return cls(size, corners, triangle.ravel(), (y * size[0] + x).ravel(), shift[y, x].ravel())

    def locate_centres(self, texels: Indices) -> PlanePoints:
        y, x = np.divmod(texels, self.size[0])
        return x + 0.5 + 1j * (y + 0.5) + self.shift[texels]


class LocalChart:
    """The surface round one blemish, as a square image with about one pixel for each texel."""

    def __init__(
        self, mesh: Mesh, facets: Facets, shown: Flags, atlas: AtlasTexels, left: Flags
    ) -> None:
        seed, texel, reach = _find_blemish(mesh, atlas, left)
        triangle = atlas.triangle[[seed]]
        point = atlas.locate_centres(atlas.nearest_covered[[seed]])
        centre = barycentric.map_points(point, atlas.corners[triangle], facets.corners[triangle])[0]
        radius = 2 * reach + SURROUNDINGS * texel
        chart = flatten_region(facets, triangle[0], centre, radius)
        chart = Chart(*(values[shown[chart.triangle]] for values in chart))

        # The chart takes the axes of the atlas at its centre, where texels are then copied exactly.
        self._side = int(min(2 * radius / texel, MAX_SIDE))
        origin = barycentric.map_points(point, atlas.corners[triangle], chart.corners[:1])[0]
        right = barycentric.map_axes(atlas.corners[triangle], chart.corners[:1])[0][0]
        pixel = max(texel, 2 * radius / MAX_SIDE)
        self._middle = (self._side // 2 + 0.5) * (1 + 1j)
        self._corners = np.zeros(facets.corners.shape, complex)
        self._corners[chart.triangle] = (chart.corners - origin) / (right * pixel) + self._middle
        self._reach = (1.5 * reach + SURROUNDINGS / 4 * texel) / pixel

        rank = -np.repeat(np.arange(len(chart.triangle), dtype=float), 3).reshape(-1, 3)
        shape = (self._side, self._side)
        seen = rasterizing.rasterize_nearest(self._corners[chart.triangle], rank, shape)[0]
        self.covered = seen >= 0
        self._triangle = chart.triangle[seen[self.covered]]

    def sample_map(self, image: Image, atlas: AtlasTexels, is_normal: bool = False) -> Image:
        """Resample one of the maps onto the chart. Gutters are not read: a scan's are black."""
        y, x = np.nonzero(self.covered)
        here, there = self._corners[self._triangle], atlas.corners[self._triangle]
        points = barycentric.map_points(x + 0.5 + 1j * (y + 0.5), here, there)
        points = points.real % atlas.size[0] + 1j * (points.imag % atlas.size[1])
        pixels = image.reshape(-1, image.shape[-1])
        values = barycentric.sample_cubic(
            points, atlas.size, lambda texels: pixels[atlas.nearest_covered[texels]]
        )
        flat = np.zeros((self._side, self._side, image.shape[-1]), np.float32)
        flat[self.covered] = barycentric.map_normals(values, there, here) if is_normal else values
        return flat if depth.is_float(image) else depth.from_float(flat, np.uint16)

    def find_texels(self, atlas: AtlasTexels, left: Flags) -> Indices:
        """Find the texels still to be healed that lie well within the chart."""
        texels = np.flatnonzero(left)
        texels = texels[self._corners[atlas.triangle[texels]].any(axis=1)]
        return texels[
            np.abs(self._locate(atlas, atlas.nearest_covered[texels]) - self._middle) < self._reach
        ]

    def sample_texels(
        self, flat: Image, atlas: AtlasTexels, texels: Indices, is_normal: bool
    ) -> Features:
        """Return the values that texels take from a map of the chart."""
        pixels = resampling.fill_in(depth.to_float(flat), ~self.covered).reshape(-1, flat.shape[-1])
        values = barycentric.sample_cubic(
            self._locate(atlas, texels), (self._side, self._side), pixels.__getitem__
        )
        triangle = atlas.triangle[texels]
        return (
            barycentric.map_normals(values, self._corners[triangle], atlas.corners[triangle])
            if is_normal
            else values
        )

    def _locate(self, atlas: AtlasTexels, texels: Indices) -> PlanePoints:
        triangle = atlas.triangle[texels]
        return barycentric.map_points(
            atlas.locate_centres(texels), atlas.corners[triangle], self._corners[triangle]
        )


def _find_blemish(mesh: Mesh, atlas: AtlasTexels, left: Flags) -> tuple[int, float, float]:
    """The middle texel of one connected mark, a texel's length there, and the mark's radius."""
    texels = np.unique(atlas.nearest_covered[left])
    triangle = atlas.triangle[texels]
    corners, in_space = atlas.corners[triangle], mesh.vertices[mesh.triangles[triangle]]
    points = np.einsum(
        "tk,tkc->tc", barycentric.compute_weights(atlas.locate_centres(texels), corners), in_space
    )
    lengths = np.sqrt(2 * mesh.areas[triangle] / np.abs(barycentric.measure_twice_areas(corners)))
    cells, cell = np.unique(points // (CELL * np.median(lengths)), axis=0, return_inverse=True)
    touching = KDTree(cells).query_pairs(1.0, p=np.inf, output_type="ndarray")
    mark = label_components(touching[:, 0], touching[:, 1], len(cells))[cell.ravel()] == 0
    texels, points = texels[mark], points[mark]
    middle = np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()
    reach = np.linalg.norm(points - points[middle], axis=1).max()
    return texels[middle], float(np.median(lengths[mark])), float(reach)
