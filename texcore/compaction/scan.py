"""A textured mesh as charts that are flattened along its surface, across UV seams and stretch."""

from functools import partial
from typing import Annotated, NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from texcore._core.arrays import Flags, Floats, Image, Indices, Ints, Mask, PlaneTriangles
from texcore._core.errors import TexcoreError
from texcore._core.progress import Progress
from texcore.compaction.original import ChartPixels, Original, join_charts, sample_charts
from texcore.compaction.surface_patches import SIDE, Flattener
from texcore.geometry import barycentric
from texcore.geometry.mesh import Mesh
from texcore.geometry.patch_graph import SPACING, coarsen
from texcore.geometry.poisson_disk import Frames
from texcore.geometry.uv_checks import collapse_duplicates
from texcore.imaging import depth, rasterizing, resampling
from texcore.surface import controls
from texcore.surface.control_mix import Mix, Mixer
from texcore.surface.layout import SurfaceLayout
from texcore.surface.site_sampling import Orientation, place_sites
from texcore.synthesis.analysis.degree import BLUR, compute_reduced_degrees
from texcore.synthesis.exemplar import Exemplar

PIXELS = (2**18, 2**20)  # of the surface: a blurry texture is read coarsely, and a huge one too
MAX_LOSS = 0.006  # the root mean square loss, in any map, that counts as none
WORKING_PIXEL = 1.5  # pixels of a chart in a working pixel of the sites
THINNINGS = 4  # from the sites to the charts' centres, which are then about 96 pixels apart
MAX_CHARTS = 300
SMALLEST_CHART = 0.03  # of the largest's sites: a smaller chart holds no neighbourhood
STRIDE = 4  # pixels between those that look for their nearest sites
FRINGE = 1  # texels along each island's rim, into which the background has often bled


class Scan(NamedTuple):
    original: Original
    pixel: float  # in the mesh's units


def flatten_scan(
    exemplar: Exemplar,
    mesh: Mesh,
    faces: Flags,
    control: Mix,
    orientation: Orientation,
    seed: int,
    progress: Progress,
) -> Scan:
    """Flatten a mesh's maps. The control is `control`, the exemplar's own, or a derived one."""
    mesh, faces = collapse_duplicates(mesh, faces)
    corners, faces = _locate_in_texture(mesh, faces, exemplar.size)
    area, texels = (
        mesh.areas[faces].sum(),
        np.abs(barycentric.measure_twice_areas(corners[faces])).sum() / 2,
    )
    if texels < 32**2:
        raise TexcoreError("The mesh's UVs cover too few texels to compact. Check its UV map.")
    progress.report(0, "Flattening the mesh")
    exemplar, covered = _fill_background(exemplar, corners, faces)
    needed = texels / _measure_oversampling(exemplar, covered) ** 2
    side = np.sqrt(min(np.clip(needed, *PIXELS), texels))
    pixel = float(np.sqrt(area) / side)
    layout, frames = place_sites(
        mesh,
        faces,
        pixel * WORKING_PIXEL,
        None,
        orientation,
        side / 2 / WORKING_PIXEL,
        progress.part(0, 0.3),
    )

    owner, centres = _assign_charts(layout)
    flattener, laid = Flattener(layout, pixel, corners), []
    for index, centre in enumerate(centres):
        progress.report(0.3 + 0.4 * index / len(centres), "Flattening the mesh")
        laid.append(flattener.flatten(centre))
    seen, shares, right, down = (np.array(values) for values in zip(*laid, strict=True))

    near = (slice(None), slice(STRIDE // 2, None, STRIDE), slice(STRIDE // 2, None, STRIDE))
    sites = _find_nearest_sites(layout, frames, seen[near], shares[near])
    counted = (owner[sites[..., 0]] == centres[:, None, None]).repeat(STRIDE, 1).repeat(STRIDE, 2)
    position = np.einsum("cyxk,cyxk->cyx", shares, corners[seen].astype(np.complex64))
    position = position.real % exemplar.size[0] + 1j * (position.imag % exemplar.size[1])
    charts = ChartPixels(position, right, down, (seen >= 0) & faces[seen], counted)
    progress.report(0.8, "Flattening the mesh")
    original = sample_charts(exemplar, charts)

    shape = controls.SurfaceShape(frames, layout.graph, mesh, side * pixel / 2, seed)
    if (values := Mixer(layout, shape).evaluate(control)) is not None:
        small = values[sites].mean(axis=3)
        flat_control = np.array([resampling.resize(chart, (SIDE, SIDE)) for chart in small])
    elif "control" not in exemplar.maps:
        flat_control = _derive_controls(original, len(centres))
    else:
        return Scan(original, pixel)
    image = join_charts(flat_control)
    if image.min() >= 0 and image.max() <= 1:
        image = depth.from_float(image, np.uint16)
    return Scan(original._replace(exemplar=original.exemplar.with_control(image)), pixel)


def _locate_in_texture(
    mesh: Mesh, faces: Flags, size: tuple[int, int]
) -> tuple[PlaneTriangles, Flags]:
    """Return each triangle's corners in the texture, and which of the faces show any of it."""
    if mesh.uvs is None or not np.isfinite(mesh.uvs[faces]).all():
        raise TexcoreError("The mesh has no UVs, so no texture lies on it that could be compacted.")
    uvs = np.where(faces[:, None, None], mesh.uvs, 0)
    corners = rasterizing.uvs_to_pixels(uvs - np.floor(uvs.mean(axis=1, keepdims=True)), size)
    return corners, faces & (np.abs(barycentric.measure_twice_areas(corners)) > 1e-9)


def _fill_background(
    exemplar: Exemplar, corners: PlaneTriangles, faces: Flags
) -> tuple[Exemplar, Mask]:
    """Paint over what lies between the islands, so that no filter sees it. Returns the islands."""
    covered = rasterizing.rasterize_wrapped(corners[faces], exemplar.size)[0] >= 0
    if covered.all():
        return exemplar, covered
    inner = ndimage.minimum_filter(covered, 2 * FRINGE + 1)
    y, x = ndimage.distance_transform_edt(
        ~(inner if inner.any() else covered), return_distances=False, return_indices=True
    )

    def fill_map(_: str, image: Image) -> Image:
        if depth.get_size(image) == exemplar.size:
            return image[y, x]
        between = resampling.resize_mask(~inner, depth.get_size(image))
        return depth.from_float(resampling.fill_in(depth.to_float(image), between), image.dtype)

    return Exemplar(exemplar.maps.changed(fill_map), ignore=exemplar.ignored[y, x]), covered


def _measure_oversampling(exemplar: Exemplar, covered: Mask) -> int:
    """Return the factor by which the maps can shrink and lose nothing, as a scan's often can."""
    for factor in (2, 4, 8):
        for image in exemplar.maps.values():
            values = exemplar.reduce(image, 1)
            again = resampling.resize(resampling.shrink(values, factor), exemplar.size)
            if np.sqrt(((again - values)[::3, ::3][covered[::3, ::3]] ** 2).mean()) > MAX_LOSS:
                return factor // 2
    return factor


def _assign_charts(layout: SurfaceLayout) -> tuple[Indices, Indices]:
    """Per site, the site at the centre of its chart; and the centres of the largest charts."""
    parent = kept = np.arange(len(layout.x_axes))
    for step in coarsen(layout.graph, THINNINGS):
        parent, kept = step.parent[parent], kept[step.kept]
    sizes = np.bincount(parent)
    largest = np.argsort(-sizes, kind="stable")[:MAX_CHARTS]
    return kept[parent], kept[largest[sizes[largest] >= SMALLEST_CHART * sizes.max()]]


def _find_nearest_sites(
    layout: SurfaceLayout, frames: Frames, triangle: Ints, weights: Floats
) -> Ints:
    """Find a few sites for each point. Normals count too, to part the sides of a thin wall."""
    origin = frames.position[0]  # single precision would not do far from the world's
    corners = layout.mesh.vertices[layout.mesh.triangles[triangle]] - origin
    a, b, c = np.moveaxis(corners, -2, 0)
    normal = np.cross(b - a, c - a) * np.where(layout.facets.flipped[triangle], -1, 1)[..., None]
    normal /= np.maximum(np.linalg.norm(normal, axis=-1, keepdims=True), 1e-300)
    reach = SPACING * layout.pixel
    points = np.concatenate([np.einsum("...k,...kc", weights, corners), reach * normal], axis=-1)
    tree = KDTree(np.c_[frames.position - origin, reach * frames.normal])
    sites = np.zeros((*triangle.shape, min(3, tree.n)), np.intp)
    known = triangle >= 0
    sites[known] = tree.query(points[known], np.arange(sites.shape[-1]) + 1)[1]
    for chart, missing in zip(sites, ~known, strict=True):
        y, x = ndimage.distance_transform_edt(missing, return_distances=False, return_indices=True)
        chart[...] = chart[y, x]
    return sites


def _cut(box: tuple[slice, slice], _: str, image: Image) -> Image:
    return image[box]


def _derive_controls(original: Original, count: int) -> Annotated[Floats, "charts, SIDE, SIDE, 1"]:
    """The derived control of each chart, on one scale, with no blur from one chart to the next."""
    exemplar, charts = original.exemplar, {}
    for index in range(count):
        row, column = divmod(index, exemplar.size[0] // SIDE)
        box = np.s_[row * SIDE : (row + 1) * SIDE, column * SIDE : (column + 1) * SIDE]
        if not exemplar.ignored[box].all():
            maps = exemplar.maps.changed(partial(_cut, box))
            charts[index] = Exemplar(maps, ignore=exemplar.ignored[box])
    degrees = np.zeros((count, SIDE, SIDE, 1), np.float32)
    degrees[list(charts)] = compute_reduced_degrees(
        list(charts.values()), 1, sigma=BLUR * original.side
    )
    return degrees
