"""From each texel of the UV atlas to a place among the sites, gutters included."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import (
    ComplexImage,
    CornerUVs,
    Indices,
    Ints,
    LabelImage,
    PlanePoints,
    PlaneTriangles,
    ScalarImage,
)
from texcore._core.errors import TexcoreError
from texcore._jit.kernels import cross, helper, inlined, kernel, norm_squared
from texcore._jit.threads import count_threads, for_each
from texcore.geometry.patch_graph import SPACING
from texcore.geometry.poisson_disk import Sites
from texcore.geometry.unfolding import Facets, allocate_unfolding, locate_centre, unfold
from texcore.imaging import rasterizing
from texcore.synthesis.render.solution import BATCH, Batch, Padding
from texcore.synthesis.render.taps import Texels

COVER = 1.1 * SPACING  # no point of the surface is much further than this from a site
GUTTER = 1 / 128  # of the atlas's side: how far the texture really runs on past each island
FRINGE = 0.5  # texels; with this margin, even an island smaller than a texel gets one
OUTSIDE = 1e4  # ranks a texel in a triangle's fringe behind any texel inside one
UNCLAIMED = -(2**31)  # still negative when the number of charts has been added
FAR = 2**15 - 1  # texels; more than any atlas is across
MAX_TEXEL = 1e5  # working pixels; a triangle with texels larger than this has collapsed UVs


class _Claims(NamedTuple):
    """Per texel: the chart of the nearest site so far, its place in it, and how near that is."""

    chart: LabelImage
    offset: ComplexImage
    rank: ScalarImage


class _Axes(NamedTuple):
    """Per chart: its site, and one texel to the right and down in that site's frame."""

    site: Indices
    right: PlanePoints
    down: PlanePoints


class _Chart(NamedTuple):
    """One triangle as one site sees it: texel (x, y) lies at `origin + x * right + y * down`."""

    origin: complex
    right: complex
    down: complex


def make_batches(
    facets: Facets, sites: Sites, x_axes: PlanePoints, uvs: CornerUVs, size: tuple[int, int]
) -> Iterator[Batch | Padding]:
    """Yield all texels of the atlas. Triangles whose UVs are NaN are left out.

    A texel in the gutter lies on the plane of the nearest triangle, extended. That is where the
    triangle across the seam would be if it were unfolded, so filters and mipmaps see the true
    continuation of the texture. Texels further out repeat the gutter's rim.
    """
    chart, offset, axes = _assign_texels(
        facets, sites, x_axes, rasterizing.uvs_to_pixels(uvs, size), size
    )
    if not len(axes.site):
        raise TexcoreError("The mesh's UV map covers no texel. Unwrap the mesh again.")
    return _split_into_bands(chart, offset, axes, _find_nearest_claimed(chart))


def _split_into_bands(
    chart: LabelImage,
    offset: ComplexImage,
    axes: _Axes,
    nearest: Annotated[Ints, "height, width, 2"],
) -> Iterator[Batch | Padding]:
    height, width = chart.shape
    gutter, band = max(GUTTER * max(width, height), 4.0), max(BATCH // width, 1)
    for top in range(0, height, band):
        rows = (top, min(top + band, height))
        pixels, charts, offsets, *padding = _list_band(chart, offset, axes, nearest, rows, gutter)
        yield Batch(pixels, Texels(charts, offsets, *axes))
        yield Padding(*padding)


def _assign_texels(
    facets: Facets,
    sites: Sites,
    x_axes: PlanePoints,
    uv_corners: PlaneTriangles,
    size: tuple[int, int],
) -> tuple[LabelImage, ComplexImage, _Axes]:
    """Return each texel's chart and its place in it. Each thread takes a strip of the rows."""
    kinds = np.int32, np.complex64, np.float32
    claims = _Claims(*(np.empty(size[::-1], kind) for kind in kinds))
    strips = list(pairwise(np.linspace(0, size[1], count_threads() + 1).astype(int).tolist()))
    found: dict[tuple[int, int], _Axes] = {}

    def claim(rows: tuple[int, int]) -> None:
        claims.chart[slice(*rows)], claims.rank[slice(*rows)] = UNCLAIMED, np.inf
        found[rows] = _Axes(*_claim_all(facets, sites, x_axes, uv_corners, claims, rows))

    for_each(claim, strips)
    before = 0
    for rows in strips:
        claims.chart[slice(*rows)] += before
        before += len(found[rows].site)
    columns = zip(*(found[rows] for rows in strips), strict=True)
    return claims.chart, claims.offset, _Axes(*map(np.concatenate, columns))


@kernel
def _claim_all(
    facets: Facets,
    sites: Sites,
    x_axes: PlanePoints,
    uv_corners: PlaneTriangles,
    claims: _Claims,
    rows: tuple[int, int],
) -> tuple[Indices, PlanePoints, PlanePoints]:
    """Let each site claim the texels round it. Returns each chart's site and its two axes."""
    flat = allocate_unfolding(facets)
    owners: list[np.int32] = []
    rights, downs = [], []
    for site in range(len(sites.point)):
        cover = COVER * sites.zoom[site]
        for laid in range(unfold(facets, sites.triangle[site], sites.point[site], cover, flat)):
            in_atlas = rasterizing.get_triangle(uv_corners, flat.triangle[laid])
            in_plane = rasterizing.get_triangle(facets.corners, flat.triangle[laid])
            turn = flat.turn[laid] * x_axes[site].conjugate() / sites.zoom[site]
            chart = _make_chart(in_atlas, in_plane, locate_centre(flat, laid), turn)
            if _is_regular(chart) and _claim(claims, rows, len(owners), chart, in_atlas):
                owners.append(np.int32(site))
                rights.append(np.complex64(chart.right))
                downs.append(np.complex64(chart.down))
    return np.array(owners), np.array(rights), np.array(downs)


@inlined
def _make_chart(
    in_atlas: rasterizing.Triangle, in_plane: rasterizing.Triangle, centre: complex, turn: complex
) -> _Chart:
    u, v = in_atlas[1] - in_atlas[0], in_atlas[2] - in_atlas[0]
    p, q = in_plane[1] * turn * (1 / cross(u, v)), in_plane[2] * turn * (1 / cross(u, v))
    right, down = p * v.imag - q * u.imag, q * u.real - p * v.real
    return _Chart(-centre * turn - right * in_atlas[0].real - down * in_atlas[0].imag, right, down)


@inlined
def _is_regular(chart: _Chart) -> bool:
    length = norm_squared(chart.right) + norm_squared(chart.down)
    return length < MAX_TEXEL**2 and abs(cross(chart.right, chart.down)) > 1e-6 * length


@helper
def _claim(
    claims: _Claims,
    rows: tuple[int, int],
    index: int,
    chart: _Chart,
    triangle: rasterizing.Triangle,
) -> bool:
    """Take the triangle's texels near the site that no nearer site has. Returns whether any."""
    height, width = claims.chart.shape
    area = cross(chart.right, chart.down)
    site_x, site_y = cross(chart.down, chart.origin) / area, cross(chart.origin, chart.right) / area
    reach_x = COVER * abs(chart.down) / abs(area) + FRINGE
    reach_y = COVER * abs(chart.right) / abs(area) + FRINGE
    left, right = rasterizing.span_pixels(site_x - reach_x, site_x + reach_x)
    top, bottom = rasterizing.span_pixels(site_y - reach_y, site_y + reach_y)
    first_row, last_row = rasterizing.span_rows(triangle, FRINGE)

    claimed = False
    for y in range(max(top, first_row), min(bottom, last_row)):
        row = y if 0 <= y < height else y % height
        if not rows[0] <= row < rows[1]:
            continue
        first, last = rasterizing.span_columns(triangle, y, FRINGE)
        first_inside, last_inside = rasterizing.span_columns(triangle, y, 1e-6)
        for x in range(max(left, first), min(right, last)):
            offset = chart.origin + chart.right * (x + 0.5) + chart.down * (y + 0.5)
            rank = norm_squared(offset) + (0.0 if first_inside <= x < last_inside else OUTSIDE)
            column = x if 0 <= x < width else x % width
            if rank < claims.rank[row, column]:
                claims.chart[row, column], claims.offset[row, column] = index, offset
                claims.rank[row, column] = rank
                claimed = True
    return claimed


@kernel
def _find_nearest_claimed(chart: LabelImage) -> Annotated[Ints, "height, width, 2"]:
    """Per texel, the row and column of about the nearest that has a chart (Danielsson 1980)."""
    height, width = chart.shape
    nearest = np.empty((height, width, 2), np.int16)
    for y in range(height):
        for x in range(width):
            nearest[y, x, 0], nearest[y, x, 1] = y if chart[y, x] >= 0 else -FAR, x
    for start, stop, down in ((0, height, 1), (height - 1, -1, -1)):
        for y in range(start, stop, down):
            before = min(max(y - down, 0), height - 1)
            for x in range(width):
                if chart[y, x] < 0:
                    _adopt(nearest, y, x, before, x)
                    _adopt(nearest, y, x, y, max(x - 1, 0))
            for x in range(width - 2, -1, -1):
                if chart[y, x] < 0:
                    _adopt(nearest, y, x, y, x + 1)
    return nearest


@inlined
def _adopt(
    nearest: Annotated[Ints, "height, width, 2"], y: int, x: int, other_y: int, other_x: int
) -> None:
    ours, theirs = (
        nearest[np.uint64(y), np.uint64(x)],
        nearest[np.uint64(other_y), np.uint64(other_x)],
    )
    if (theirs[0] - y) ** 2 + (theirs[1] - x) ** 2 < (ours[0] - y) ** 2 + (ours[1] - x) ** 2:
        ours[0], ours[1] = theirs[0], theirs[1]


@kernel
def _list_band(
    chart: LabelImage,
    offset: ComplexImage,
    axes: _Axes,
    nearest: Annotated[Ints, "height, width, 2"],
    rows: tuple[int, int],
    gutter: float,
) -> tuple[Indices, Indices, PlanePoints, Indices, Indices]:
    """For some rows: the pixels to render, their charts and offsets, then those of `Padding`."""
    width = chart.shape[1]
    count = (rows[1] - rows[0]) * width
    pixels, charts = np.empty(count, np.int32), np.empty(count, np.int32)
    offsets = np.empty(count, np.complex64)
    padded, repeated = np.empty(count, np.int32), np.empty(count, np.int32)
    near = far = 0
    for y in range(rows[0], rows[1]):
        for x in range(width):
            island_y, island_x = nearest[y, x, 0], nearest[y, x, 1]
            out_x, out_y = x - island_x, y - island_y
            if out_x**2 + out_y**2 <= gutter**2:
                own = chart[island_y, island_x]
                pixels[near], charts[near] = y * width + x, own
                outward = axes.right[own] * out_x + axes.down[own] * out_y
                offsets[near] = offset[island_y, island_x] + outward
                near += 1
            else:
                share = (gutter - 1) / np.sqrt(out_x**2 + out_y**2)
                padded[far] = y * width + x
                repeated[far] = (
                    (island_y + int(out_y * share)) * width + island_x + int(out_x * share)
                )
                far += 1
    return pixels[:near], charts[:near], offsets[:near], padded[:far].copy(), repeated[:far].copy()
