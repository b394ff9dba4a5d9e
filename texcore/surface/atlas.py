"""From each texel of the UV atlas to a place among the sites, gutters included."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import (
    CornerUVs,
    Indices,
    Ints,
    LabelImage,
    PlanePoints,
    PlaneTriangles,
)
from texcore._core.errors import TexcoreError
from texcore._jit.kernels import (
    complex64,
    cross,
    float32,
    helper,
    inlined,
    kernel,
    norm_squared,
    scale_point,
)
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
UNCLAIMED = 2**63 - 1
FAR = 2**15 - 1  # texels; more than any atlas is across
MAX_TEXEL = 1e5  # working pixels; a triangle with texels larger than this has collapsed UVs

Box = tuple[int, int, int, int]
"""Left, top, right and bottom, of which the last two lie just outside."""


class _Axes(NamedTuple):
    """Per chart: its site, a texel of it, and in the site's frame that texel and its two axes."""

    site: Indices
    anchor: PlanePoints  # the texel's column and row
    offset: PlanePoints
    right: PlanePoints
    down: PlanePoints


class _Claims(NamedTuple):
    """Which chart each texel belongs to: that of the nearest site."""

    key: LabelImage  # how near that is in the upper 32 bits, and the chart's number in the lower
    first_chart: Indices  # per row: the chart from which its numbers count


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
    corners = rasterizing.uvs_to_pixels(uvs, size)
    claims, axes = _assign_texels(facets, sites, x_axes, corners, size)
    if not len(axes.site):
        raise TexcoreError("The mesh's UV map covers no texel. Unwrap the mesh again.")
    return _split_into_bands(claims, axes, _find_nearest_claimed(claims.key))


def _split_into_bands(
    claims: _Claims, axes: _Axes, nearest: Annotated[Ints, "height, width, 2"]
) -> Iterator[Batch | Padding]:
    height, width = claims.key.shape
    gutter, band = max(GUTTER * max(width, height), 4.0), max(BATCH // width, 1)
    for top in range(0, height, band):
        rows = (top, min(top + band, height))
        pixels, charts, offsets, *padding = _list_band(claims, axes, nearest, rows, gutter)
        yield Batch(pixels, Texels(charts, offsets, axes.site, axes.right, axes.down))
        yield Padding(*padding)


def _assign_texels(
    facets: Facets,
    sites: Sites,
    x_axes: PlanePoints,
    uv_corners: PlaneTriangles,
    size: tuple[int, int],
) -> tuple[_Claims, _Axes]:
    """Find each texel's chart. Each thread takes a strip of the rows."""
    claims = _Claims(np.empty(size[::-1], np.int64), np.zeros(size[1], np.int32))
    strips = list(pairwise(np.linspace(0, size[1], count_threads() + 1).astype(int).tolist()))
    found: dict[tuple[int, int], _Axes] = {}

    def claim(rows: tuple[int, int]) -> None:
        claims.key[slice(*rows)] = UNCLAIMED
        site, points = _claim_all(facets, sites, x_axes, uv_corners, claims.key, rows)
        found[rows] = _Axes(site, *points.reshape(-1, 4).T)

    for_each(claim, strips)
    for rows in strips:
        claims.first_chart[rows[1] :] += len(found[rows].site)
    columns = zip(*(found[rows] for rows in strips), strict=True)
    return claims, _Axes(*map(np.concatenate, columns))


@kernel
def _claim_all(
    facets: Facets,
    sites: Sites,
    x_axes: PlanePoints,
    uv_corners: PlaneTriangles,
    keys: LabelImage,
    rows: tuple[int, int],
) -> tuple[Indices, PlanePoints]:
    """Let each site claim the texels round it. Returns each chart's site, and its other `_Axes`."""
    flat, (height, width) = allocate_unfolding(facets), keys.shape
    owners: list[np.int32] = []
    points = []
    for site in range(len(sites.point)):
        cover = COVER * sites.zoom[site]
        for laid in range(unfold(facets, sites.triangle[site], sites.point[site], cover, flat)):
            in_atlas = rasterizing.get_triangle(uv_corners, flat.triangle[laid])
            in_plane = rasterizing.get_triangle(facets.corners, flat.triangle[laid])
            turn = flat.turn[laid] * x_axes[site].conjugate() / sites.zoom[site]
            chart = _make_chart(in_atlas, in_plane, locate_centre(flat, laid), turn)
            if not _is_regular(chart):
                continue
            left, top, right, bottom = _bound_texels(chart, in_atlas)
            # The atlas repeats, and each repeat that the texels touch makes a chart of its own.
            for y in range(top - top % height, bottom, height):
                for x in range(left - left % width, right, width):
                    box = (
                        max(left, x),
                        max(top, y + rows[0]),
                        min(right, x + width),
                        min(bottom, y + rows[1]),
                    )
                    if _claim(keys, box, x, y, len(owners), chart, in_atlas):
                        owners.append(np.int32(site))
                        row = max(top, y)  # whatever the strip, or threads would round differently
                        anchor = complex(box[0] - x, row - y)
                        offset = _locate_texel(chart, box[0], row)
                        for point in (anchor, offset, chart.right, chart.down):
                            points.append(np.complex64(point))
    return np.array(owners), np.array(points)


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


@inlined
def _locate_texel(chart: _Chart, x: int, y: int) -> complex:
    return chart.origin + chart.right * (x + 0.5) + chart.down * (y + 0.5)


@inlined
def _bound_texels(chart: _Chart, triangle: rasterizing.Triangle) -> Box:
    """Return the box of a triangle's texels that lie near a chart's site."""
    area = cross(chart.right, chart.down)
    site_x, site_y = cross(chart.down, chart.origin) / area, cross(chart.origin, chart.right) / area
    reach_x = COVER * np.sqrt(norm_squared(chart.down)) / abs(area) + FRINGE
    reach_y = COVER * np.sqrt(norm_squared(chart.right)) / abs(area) + FRINGE
    left, right = rasterizing.span_pixels(site_x - reach_x, site_x + reach_x)
    top, bottom = rasterizing.span_pixels(site_y - reach_y, site_y + reach_y)
    xs = triangle[0].real, triangle[1].real, triangle[2].real
    first_column, last_column = rasterizing.span_pixels(min(xs) - FRINGE, max(xs) + FRINGE)
    first_row, last_row = rasterizing.span_rows(triangle, FRINGE)
    return (
        max(left, first_column),
        max(top, first_row),
        min(right, last_column),
        min(bottom, last_row),
    )


@helper
def _claim(
    keys: LabelImage,
    box: Box,
    origin_x: int,
    origin_y: int,
    number: int,
    chart: _Chart,
    triangle: rasterizing.Triangle,
) -> bool:
    """Take those of a triangle's texels in a box that no nearer site has. Returns whether any.

    The keys hold the repeat of the atlas that begins at `origin_x, origin_y`.
    """
    left, top, right, bottom = box
    if left >= right or top >= bottom:
        return False
    fringe, inner = (
        rasterizing.find_edges(triangle, FRINGE),
        rasterizing.find_edges(triangle, 1e-6),
    )
    step, claimed = complex64(chart.right), 0
    for y in range(top, bottom):
        first, last = rasterizing.span_between(fringe, y, left, right)
        inside, beyond = rasterizing.span_between(inner, y, left, right)
        start = complex64(_locate_texel(chart, first, y))
        row = keys[y - origin_y, first - origin_x : last - origin_x]
        for x in range(last - first):
            rank = norm_squared(start + scale_point(step, x))
            rank += float32(0 if inside <= first + x < beyond else OUTSIDE)
            key = np.int64(np.float32(rank).view(np.int32)) << 32 | number
            claimed += key < row[x]
            row[x] = min(key, row[x])
    return claimed > 0


@kernel
def _find_nearest_claimed(keys: LabelImage) -> Annotated[Ints, "height, width, 2"]:
    """Per texel, the row and column of about the nearest that has a chart (Danielsson 1980)."""
    height, width = keys.shape
    nearest = np.empty((height, width, 2), np.int16)
    for y in range(height):
        for x in range(width):
            nearest[y, x, 0], nearest[y, x, 1] = y if keys[y, x] != UNCLAIMED else -FAR, x
    for start, stop, down in ((0, height, 1), (height - 1, -1, -1)):
        for y in range(start, stop, down):
            before = min(max(y - down, 0), height - 1)
            for x in range(width):
                if keys[y, x] == UNCLAIMED:
                    _adopt(nearest, y, x, before, x)
                    _adopt(nearest, y, x, y, max(x - 1, 0))
            for x in range(width - 2, -1, -1):
                if keys[y, x] == UNCLAIMED:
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
    claims: _Claims,
    axes: _Axes,
    nearest: Annotated[Ints, "height, width, 2"],
    rows: tuple[int, int],
    gutter: float,
) -> tuple[Indices, Indices, PlanePoints, Indices, Indices]:
    """For some rows: the pixels to render, their charts and offsets, then those of `Padding`."""
    width = claims.key.shape[1]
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
                own = claims.first_chart[island_y] + np.int32(claims.key[island_y, island_x])
                pixels[near], charts[near] = y * width + x, own
                across = scale_point(axes.right[own], x - axes.anchor[own].real)
                along = scale_point(axes.down[own], y - axes.anchor[own].imag)
                offsets[near] = axes.offset[own] + across + along
                near += 1
            else:
                share = (gutter - 1) / np.sqrt(out_x**2 + out_y**2)
                padded[far] = y * width + x
                repeated[far] = (
                    (island_y + int(out_y * share)) * width + island_x + int(out_x * share)
                )
                far += 1
    return pixels[:near], charts[:near], offsets[:near], padded[:far].copy(), repeated[:far].copy()
