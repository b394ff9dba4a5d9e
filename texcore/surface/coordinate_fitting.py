"""From a solution on a mesh to its coordinate map.

An *entry* is one site as one flat piece of the UV map sees it. Which entry each texel has does not
depend on what the sites show, so a stroke changes the transforms alone.
"""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Complexes, FloatImage, Indices, LabelImage, PlanePoints
from texcore._core.limits import MAX_SIDE
from texcore._jit.kernels import draw_uniform
from texcore._jit.threads import map_each
from texcore.geometry.patch_graph import SPACING, Graph
from texcore.imaging import depth
from texcore.imaging.coordinate_images import IndexPlacement, Transforms, Window
from texcore.surface.coordinate_map import CoordinateMap
from texcore.surface.layout import SurfaceLayout
from texcore.synthesis.render.solution import Batch, Padding, Solution

TEXEL = SPACING / 2  # working pixels
TEXEL_IN_JOINTS = 0.5  # of a joint's width, so that masonry's cuts stay within the joints
TEXELS = 1024**2, 4096**2  # the fewest, which still keep a UV map's islands apart, and the most
MARGIN = 4  # texels round the UVs
JITTER_SIDE = 256
JITTER_PERIOD = 9.3  # texels of the index; no whole number, so that its steps never come again
JITTER_SLOPE = 1.5  # the power of the frequency by which its amplitude falls
JITTER_SPREAD = 0.18  # its standard deviation
REACH, REACH_IN_JOINTS = 3.6, 1.0  # texels from black to white
ALIKE = 4  # steps a texel, to which entries are rounded to find those that are the same


class Entries(NamedTuple):
    """The point (u, v) lies at `origin + u * along_u + v * along_v` in the frame of the site."""

    site: Indices
    origin: Complexes
    along_u: Complexes
    along_v: Complexes


class SiteIndex(NamedTuple):
    numbers: LabelImage  # of each texel's entry
    entries: Entries
    placement: IndexPlacement


class _Runs(NamedTuple):
    """Stretches of a row that have one entry: their lengths, and their first texels."""

    length: Indices
    pixel: Indices
    site: Indices
    point: PlanePoints  # this and the next two are as in `Texels`
    right: PlanePoints
    down: PlanePoints


def index_sites(solution: Solution) -> SiteIndex:
    """Give each texel its nearest site, or for masonry the nearest of the stone that it shows."""
    layout, stonework = solution.layout, solution.stonework
    assert isinstance(layout, SurfaceLayout) and layout.mesh.uvs is not None
    joint = stonework and TEXEL_IN_JOINTS * stonework.joint_width / stonework.zoom
    window, size = _choose_window(layout, min(joint or TEXEL, TEXEL))
    corner, span = np.array(window[:2]), np.subtract(window[2:], window[:2])
    framed = replace(layout, mesh=layout.mesh.with_uvs((layout.mesh.uvs - corner) / span))
    index = np.zeros(size[0] * size[1], np.int32)

    def list_runs(batch: Batch | Padding) -> _Runs | Padding:
        if isinstance(batch, Padding):
            return batch
        index[batch.pixels] = -1
        return _list_runs(batch, solution)

    found = map_each(list_runs, framed.make_batches(size))
    runs = _Runs(
        *map(np.concatenate, zip(*(own for own in found if isinstance(own, _Runs)), strict=True))
    )
    numbers, entries = _number_entries(runs, window, size)
    index[index < 0] = np.repeat(numbers, runs.length)
    for padding in (own for own in found if isinstance(own, Padding)):
        index[padding.pixels] = index.take(padding.repeated)
    reach = REACH_IN_JOINTS if stonework else REACH
    repeats = size[0] / JITTER_PERIOD, size[1] / JITTER_PERIOD
    placement = IndexPlacement(window, repeats, (reach / size[0], reach / size[1]))
    return SiteIndex(index.reshape(size[::-1]), entries, placement)


def fit_coordinates(solution: Solution, sites: SiteIndex) -> CoordinateMap:
    return CoordinateMap(
        sites.numbers, _compose(solution, sites.entries), draw_jitter(), sites.placement
    )


@cache
def draw_jitter() -> FloatImage:
    """Draw tiling noise with detail down to single pixels, in the steps of a byte."""
    white = draw_uniform(0, 2 * JITTER_SIDE**2).reshape(2, JITTER_SIDE, JITTER_SIDE)
    waves = np.fft.fftfreq(JITTER_SIDE, 1 / JITTER_SIDE)
    frequency = np.hypot(waves[:, None], waves)
    gain = (frequency > 1.5) * np.maximum(frequency, JITTER_PERIOD / 2) ** -JITTER_SLOPE
    noise = np.fft.ifft2(np.fft.fft2(white.astype(np.float64)) * gain).real.transpose(1, 2, 0)
    levels = depth.from_float(0.5 + JITTER_SPREAD / noise.std() * noise, np.uint8)
    return np.ascontiguousarray(depth.to_float(levels))


def _choose_window(layout: SurfaceLayout, texel: float) -> tuple[Window, tuple[int, int]]:
    """Return the index's rectangle of UVs, and its size for texels of so many working pixels."""
    mesh = layout.mesh.select(layout.faces)
    assert mesh.uvs is not None
    uvs, corners = mesh.uvs.astype(np.float64), mesh.vertices[mesh.triangles]
    low, span = uvs.min(axis=(0, 1)), np.ptp(uvs, axis=(0, 1))
    (u, v), edges = (uvs[:, 1:] - uvs[:, :1]).transpose(2, 0, 1), corners[:, 1:] - corners[:, :1]
    area = np.abs(u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]).sum()
    # The mean length on the surface of a step in u, and in v.
    lengths = [
        np.linalg.norm(edges[:, 0] * own[:, 1:] - edges[:, 1] * own[:, :1], axis=1).sum() / area
        for own in (v, u)
    ]
    sides = span * lengths / (texel * layout.pixel * np.median(layout.sites.zoom))
    sides *= np.sqrt(np.clip(sides.prod(), *TEXELS) / sides.prod())
    sides = np.ceil(np.minimum(sides, MAX_SIDE - 2 * MARGIN))
    margin, (width, height) = MARGIN * span / sides, (sides + 2 * MARGIN).astype(int).tolist()
    left, bottom, right, top = np.r_[low - margin, low + span + margin].tolist()
    return (left, bottom, right, top), (width, height)


def _list_runs(batch: Batch, solution: Solution) -> _Runs:
    pixels, texels, graph = np.asarray(batch.pixels), batch.texels, solution.layout.graph
    is_first = np.diff(texels.chart, prepend=-1) != 0
    if stonework := solution.stonework:
        cells = stonework.find_taps(graph, texels)[1]
        is_first |= np.diff(cells, prepend=-1) != 0
    first = np.flatnonzero(is_first)
    chart = texels.chart[first]
    runs = _Runs(
        np.diff(first, append=len(pixels)).astype(np.int32),
        pixels[first],
        texels.site[chart],
        texels.offset[first],
        texels.right[chart],
        texels.down[chart],
    )
    if stonework:
        _move_into_cells(runs, cells[first], stonework.choices.cell, graph)
    return runs


def _move_into_cells(runs: _Runs, wanted: Indices, cells: Indices, graph: Graph) -> None:
    """Hand each run whose site lies across a joint to the nearest neighbour in its own cell."""
    across = np.flatnonzero(cells[runs.site] != wanted)
    others = graph.neighbour[runs.site[across]]
    fits = (others >= 0) & (cells[others] == wanted[across, None])
    across, fits = across[fits.any(axis=1)], fits[fits.any(axis=1)]
    site = runs.site[across]
    apart = runs.point[across, None] - graph.offset[site]
    slot = np.where(fits, np.abs(apart), np.inf).argmin(axis=1)
    turn = graph.turn[site, slot]
    runs.point[across] = (runs.point[across] - graph.offset[site, slot]) * turn
    runs.right[across] *= turn
    runs.down[across] *= turn
    runs.site[across] = graph.neighbour[site, slot]


def _number_entries(runs: _Runs, window: Window, size: tuple[int, int]) -> tuple[Indices, Entries]:
    """Return each run's entry. They are numbered as they first appear, which compresses well."""
    row, column = np.divmod(runs.pixel, size[0])
    area = (runs.right.conj() * runs.down).imag
    # Runs of one site are of one flat piece if they put that site at the same place in the index.
    places = (
        column - (runs.point.conj() * runs.down).imag / area,
        row - (runs.right.conj() * runs.point).imag / area,
    )
    key = runs.site.astype(np.int64)
    for place in places:
        key = key << 20 | np.rint(ALIKE * place).astype(np.int64) & (2**20 - 1)
    _, first, inverse = np.unique(key, return_index=True, return_inverse=True)
    numbers, first = np.argsort(np.argsort(first)).astype(np.int32), np.sort(first)

    left, bottom, right, top = window
    width, height = (right - left) / size[0], (top - bottom) / size[1]
    along_u = runs.right[first].astype(np.complex128) / width
    along_v = runs.down[first].astype(np.complex128) / -height
    u, v = left + (column[first] + 0.5) * width, top - (row[first] + 0.5) * height
    origin = runs.point[first] - u * along_u - v * along_v
    return numbers[inverse], Entries(runs.site[first], origin, along_u, along_v)


def _compose(solution: Solution, entries: Entries) -> Transforms:
    """Follow each entry's map into its site's frame by what that site shows."""
    if stonework := solution.stonework:
        shown = [values / stonework.zoom for values in stonework.choices[2:]]
    else:
        _, position, turn, mirrored = solution.placements
        shown = [position, turn, turn * np.where(mirrored, -1j, 1j)]
    point, right, down = (values[entries.site] for values in shown)
    columns = np.stack([entries.along_u, entries.along_v, entries.origin], axis=1)
    columns = columns.real * right[:, None] + columns.imag * down[:, None]
    columns[:, 2] += point
    width, height = solution.extents[0]
    transforms = np.stack([columns.real / width, -columns.imag / height], axis=1)
    transforms[:, 1, 2] += 1
    return transforms.astype(np.float32)
