"""A textured mesh as charts that are flattened along its surface, across UV seams and stretch."""

from functools import partial
from typing import Annotated, NamedTuple

import numpy as np
from scipy import ndimage

from texcore._core.arrays import Flags, Floats, Image, Mask, PlaneTriangles
from texcore._core.errors import TexcoreError
from texcore._core.progress import Progress
from texcore.compaction.charting import lay_charts
from texcore.compaction.grain import find_grain
from texcore.compaction.learning import Learnt, learn_wear
from texcore.compaction.looks import read_looks, remove_baked_shape
from texcore.compaction.original import Original, join_charts, sample_charts
from texcore.compaction.surface_patches import SIDE
from texcore.geometry import barycentric
from texcore.geometry.mesh import Mesh, Vector
from texcore.geometry.poisson_disk import Frames
from texcore.geometry.uv_checks import collapse_duplicates
from texcore.imaging import depth, rasterizing, resampling
from texcore.surface import controls
from texcore.surface.control_mix import Mix, Mixer
from texcore.surface.layout import SurfaceLayout
from texcore.surface.site_sampling import Orientation, place_sites
from texcore.surface.wear import make_chip_noise, measure_cues
from texcore.synthesis.analysis.degree import BLUR, compute_reduced_degrees
from texcore.synthesis.exemplar import Exemplar

PIXELS = (2**18, 2**20)  # of the surface: a blurry texture is read coarsely, and a huge one too
MAX_LOSS = 0.006  # the root mean square loss, in any map, that counts as none
FRINGE = 1  # texels along each island's rim, into which the background has often bled


class Scan(NamedTuple):
    original: Original
    pixel: float  # in the mesh's units
    direction: str | None = None  # in which the grain was found to run
    learnt: Learnt | None = None


def flatten_scan(
    exemplar: Exemplar,
    mesh: Mesh,
    faces: Flags,
    control: Mix,
    direction: Vector | str | None,
    seed: int,
    progress: Progress,
) -> Scan:
    """Flatten a mesh's maps.

    The control is `control`, or the exemplar's own, or one learnt from the shape, or a derived one.
    """
    mesh, faces = collapse_duplicates(mesh, faces)
    corners, faces = _locate_in_texture(mesh, faces, exemplar.size)
    texels = np.abs(barycentric.measure_twice_areas(corners[faces])).sum() / 2
    if texels < 32**2:
        raise TexcoreError("The mesh's UVs cover too few texels to compact. Check its UV map.")
    progress.report(0, "Flattening the mesh")
    exemplar, covered = _fill_background(exemplar, corners, faces)
    needed = texels / _measure_oversampling(exemplar, covered) ** 2
    side = np.sqrt(min(np.clip(needed, *PIXELS), texels))
    pixel = float(np.sqrt(mesh.areas[faces].sum()) / side)

    def place(top: Vector | str | None) -> tuple[SurfaceLayout, Frames]:
        steps = progress.part(0.05, 0.05)
        return place_sites(mesh, faces, pixel, None, Orientation(top), side / 2, steps)

    if direction is None:
        layout, frames, found = find_grain(exemplar, corners, place)
    else:
        (layout, frames), found = place(direction), "parts" if direction == "parts" else None
    progress.report(0.15, "Measuring the shape")
    cues, learnt = measure_cues(layout, frames, pixel), None
    shape = controls.SurfaceShape(frames, layout.graph, mesh, side * pixel / 2, seed)
    mixer = Mixer(layout, shape)
    values = mixer.evaluate(control)
    if values is None and "control" not in exemplar.maps:
        progress.report(0.3, "Learning where the wear lies")
        looks, noise = read_looks(exemplar, mixer), make_chip_noise(shape, pixel)
        if learnt := learn_wear(cues, looks, noise, seed):
            values = learnt.control

    charts = lay_charts(layout, frames, corners, cues, progress.part(0.5, 0.85))
    position = charts.pixels.position
    position = position.real % exemplar.size[0] + 1j * (position.imag % exemplar.size[1])
    original = sample_charts(exemplar, charts.pixels._replace(position=position), sharpen=True)
    original = original._replace(shunned=join_charts(charts.shunned))
    if learnt:
        original = original._replace(exemplar=remove_baked_shape(original.exemplar))
    if values is not None:
        image = join_charts(charts.interpolate(values))
    elif "control" not in exemplar.maps:
        image = join_charts(_derive_controls(original, len(position)))
    else:
        return Scan(original, pixel, found)
    if image.min() >= 0 and image.max() <= 1:
        image = depth.from_float(image, np.uint16)
    original = original._replace(exemplar=original.exemplar.with_control(image))
    return Scan(original, pixel, found, learnt)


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
    inner |= covered & ~ndimage.maximum_filter(inner, 2 * FRINGE + 3)  # a thin island is all rim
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
