"""Cover a surface with overlapping flat charts, and say on which of them each place counts."""

from typing import Annotated, NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from texcore._core.arrays import (
    Array,
    Bools,
    Features,
    Flags,
    Floats,
    Indices,
    Ints,
    PlaneTriangles,
)
from texcore._core.progress import Progress
from texcore.compaction.original import ChartPixels
from texcore.compaction.surface_patches import SIDE, Flattener
from texcore.geometry.panels import Hinges
from texcore.geometry.patch_graph import SPACING, coarsen
from texcore.geometry.poisson_disk import Frames
from texcore.imaging import resampling
from texcore.imaging.pca import subsample
from texcore.surface.layout import SurfaceLayout
from texcore.surface.wear import ShapeCues

THINNINGS = 4  # from the sites to the charts' centres, which are then about 64 pixels apart
MAX_CHARTS = 160
SMALLEST_CHART = 0.03  # of the largest's sites: a smaller chart holds no neighbourhood
STRIDE = 4  # pixels between those that look for their nearest sites
ALIGNED = 0.8  # the least cosine between a chart's columns and the direction field


class SurfaceCharts(NamedTuple):
    pixels: ChartPixels
    shunned: Annotated[
        Bools, "charts, SIDE, SIDE"
    ]  # in a joint, or askew where another part begins
    sites: Annotated[Ints, "charts, rows, columns, nearest"]  # every STRIDE pixels

    def interpolate(self, values: Features) -> Annotated[Floats, "charts, SIDE, SIDE, channels"]:
        """Draw values that are given at the sites."""
        small = values[self.sites].mean(axis=3)
        return np.array([resampling.resize(chart, (SIDE, SIDE)) for chart in small])


def lay_charts(
    layout: SurfaceLayout,
    frames: Frames,
    corners: PlaneTriangles,
    cues: ShapeCues,
    progress: Progress,
) -> SurfaceCharts:
    """`corners` are the triangles in the texture."""
    is_open = cues.is_open
    centres = _choose_centres(layout, is_open)
    flattener, laid = Flattener(layout, layout.pixel, corners), []
    for index, centre in enumerate(centres):
        progress.report(index / len(centres), "Flattening the mesh")
        laid.append(flattener.flatten(centre))
    triangle, shares, right, down = (np.array(values) for values in zip(*laid, strict=True))
    position = np.einsum("cyxk,cyxk->cyx", shares, corners[triangle].astype(np.complex64))
    usable = (triangle >= 0) & layout.faces[triangle]

    def locate(row: int) -> Floats:
        at, mesh = np.s_[:, row::STRIDE, STRIDE // 2 :: STRIDE], layout.mesh
        points = mesh.vertices[mesh.triangles[triangle[at]]] - frames.position[0]
        return np.einsum("...k,...kc", shares[at], points)

    middle = np.s_[:, STRIDE // 2 :: STRIDE, STRIDE // 2 :: STRIDE]
    points = locate(STRIDE // 2)
    sites = _find_nearest_sites(layout, frames, triangle[middle], points)
    nearest, step = sites[..., 0], points - locate(STRIDE // 2 - 1)
    axis = layout.x_axes[nearest, None]
    aside = (step * (frames.right[nearest] * axis.real + frames.down[nearest] * axis.imag)).sum(-1)
    is_aligned = aside**2 <= (1 - ALIGNED**2) * (step**2).sum(axis=-1)
    is_good = is_aligned & is_open[nearest]
    counted = _count_once(nearest, is_good & usable[middle], len(is_open))
    usable &= _enlarge(cues.is_seen[sites].all(axis=-1))
    pixels = ChartPixels(position, right, down, usable, _enlarge(counted))
    return SurfaceCharts(pixels, _enlarge(~is_good), sites)


def _enlarge(values: Array) -> Array:
    return values.repeat(STRIDE, 1).repeat(STRIDE, 2)


def _choose_centres(layout: SurfaceLayout, is_open: Flags) -> Indices:
    """Return sites that are spread over what can be seen, and not on crumbs."""
    parent = kept = np.arange(len(is_open))
    for step in coarsen(layout.graph, THINNINGS):
        parent, kept = step.parent[parent], kept[step.kept]
    sizes = np.bincount(parent, is_open)
    centres = kept[sizes >= SMALLEST_CHART * sizes.max()]
    return subsample(centres, MAX_CHARTS)


def _count_once(site: Ints, is_good: Bools, count: int) -> Bools:
    """Count each site's surroundings on the chart whose middle they are nearest."""
    chart, y, x = np.indices(site.shape)
    rank = np.hypot(y - len(site[0]) / 2, x - len(site[0]) / 2)
    order = np.argsort(-rank[is_good], kind="stable")
    owner = np.full(count, -1)
    owner[site[is_good][order]] = chart[is_good][order]
    return is_good & (owner[site] == chart)


def _find_nearest_sites(
    layout: SurfaceLayout, frames: Frames, triangle: Ints, points: Floats
) -> Ints:
    """Find a few sites for each point. Normals count too, to part the sides of a thin wall.

    The points are from the first site: single precision would not do far from the world's origin.
    """
    normal = Hinges.from_mesh(layout.mesh, layout.facets).normals[triangle]
    reach = SPACING * layout.pixel
    points = np.concatenate([points, reach * normal], axis=-1)
    tree = KDTree(np.c_[frames.position - frames.position[0], reach * frames.normal])
    sites = np.zeros((*triangle.shape, min(2, tree.n)), np.intp)
    known = triangle >= 0
    sites[known] = tree.query(points[known], np.arange(sites.shape[-1]) + 1)[1]
    for chart, missing in zip(sites, ~known, strict=True):
        y, x = ndimage.distance_transform_edt(missing, return_distances=False, return_indices=True)
        chart[...] = chart[y, x]
    return sites
