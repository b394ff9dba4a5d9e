"""Laying stones anew, where a wall cannot be bent into its layout.

The room is divided among the places. Each share then shows a whole stone of about its shape, mapped
ray by ray from their centres, with the mortar at its own width.
"""

from typing import Annotated, NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from texcore._core.arrays import (
    Array,
    Complexes,
    ComplexImage,
    Floats,
    Indices,
    LabelImage,
    Mask,
    PlanePoints,
    Values,
)
from texcore._jit.kernels import draw_uniform, inlined, parallel_kernel
from texcore.imaging import depth, resampling
from texcore.imaging.regions import Regions, expand_labels, find_borders
from texcore.imaging.resampling import make_pixel_centres
from texcore.splicing.correspondence import fill_gaps
from texcore.splicing.texture import Texture
from texcore.synthesis.exemplar import Exemplar

RAYS = 96
CELL_PIXELS = 20  # across a share, in the image on which they are found
BEYOND = 0.3  # cells
MAX_REACH = 1.3  # cells from its place that a stone may reach, enough to close a gap of one
RIM = 0.4  # of a ray: this much keeps its scale
SQUARISH = 0.78  # the share of their boxes that stones fill, from which they meet at right angles
KEEP_BONUS = 0.35  # a place keeps its own stone unless another fits this much better
VARIETY = 0.3


class StoneShapes(NamedTuple):
    """Star-shaped regions. Rays are evenly spread once a region is divided by its `half` sides."""

    centre: PlanePoints
    half: PlanePoints  # complex
    rim: Annotated[Complexes, "stones, RAYS"]  # from the centre to the outline
    height: Annotated[
        Floats, "stones, RAYS"
    ]  # the centre's distance from the outline's tangent there


def measure_stones(labels: LabelImage, zoom: Values, is_outermost: bool) -> StoneShapes:
    """Describe labelled regions, in pixels `zoom` times as fine as those of the labels."""
    regions = Regions.from_labels(labels)
    half = np.sqrt(3 * regions.spreads.real) + 1j * np.sqrt(3 * regions.spreads.imag)
    turns = np.exp(2j * np.pi * np.arange(RAYS) / RAYS)
    rays = half.real[:, None] * turns.real + 1j * half.imag[:, None] * turns.imag
    lengths = _measure_rays(labels.astype(np.int32), regions.centres, rays, is_outermost)
    rim = rays * ndimage.gaussian_filter1d(lengths, 0.7, mode="wrap")
    centre, half, rim = (
        z.real * zoom[0] + 1j * z.imag * zoom[1] for z in (regions.centres, half, rim)
    )
    tangent = np.roll(rim, -2, axis=1) - np.roll(rim, 2, axis=1)
    height = np.abs((rim.conj() * tangent).imag) / (np.abs(tangent) + 1e-9)
    return StoneShapes(
        centre,
        half,
        rim,
        ndimage.gaussian_filter1d(np.maximum(height, 0.4 * np.abs(rim)), 2, mode="wrap"),
    )


class Paver:
    """Fills regions with a texture's whole stones."""

    def __init__(self, texture: Texture) -> None:
        self._texture, regions = texture, Regions.from_labels(texture.cells)
        self._stones = stones = measure_stones(texture.cells, texture.zoom, is_outermost=False)
        spanned = np.abs((stones.rim.conj() * np.roll(stones.rim, -1, axis=1)).imag).sum(axis=1) / 2
        plainness = (
            np.minimum(spanned / texture.zoom.prod() / regions.areas, 1)
            * regions.areas
            / regions.ellipses
        )
        self._flaws = 5 * (1 - plainness) + 100 * regions.is_cut + 2 * (1 - _rate_outlines(texture))
        boxes = np.array([texture.cells[own].size for own in ndimage.find_objects(texture.cells)])
        self._norm = 6 if np.median(regions.areas / boxes) > SQUARISH else 2

    def pave(
        self, source: ComplexImage, zone: Mask, places: PlanePoints, textons: Indices, seed: int
    ) -> None:
        """Set the `source` of each pixel in the zone. `textons` are those that the places had."""
        cell, (height, width) = self._texture.cell, zone.shape
        scale = min(CELL_PIXELS / min(cell.real, cell.imag), 1)
        size = max(round(width * scale), 1), max(round(height * scale), 1)
        zoom, covered = (
            np.divide((width, height), size),
            resampling.resize(zone[..., None].astype(np.float32), size)[..., 0],
        )
        room = covered >= min(0.5, covered.max())
        at = make_pixel_centres(size)[room]
        at = at.real * (zoom[0] / cell.real) + 1j * at.imag * (zoom[1] / cell.imag)
        units = fill_gaps(
            places.real / cell.real + 1j * places.imag / cell.imag, at[::7], MAX_REACH
        )
        nearest = KDTree(np.c_[units.real, units.imag]).query(
            np.c_[at.real, at.imag], p=self._norm
        )[1]
        # A place that is nearest to two separate gaps has a stone in each.
        pieces, numbers = np.unique(
            ndimage.label(room)[0][room] * len(units) + nearest, return_inverse=True
        )
        labels = np.zeros(room.shape, np.int32)
        labels[room] = numbers + 1
        had = np.r_[textons, np.full(len(units) - len(textons), -1)][pieces % len(units)]
        # Those that the frame cuts go on beyond it.
        beyond = np.ceil(BEYOND * np.array([cell.real, cell.imag]) / zoom).astype(int)
        shares = measure_stones(
            np.pad(labels, beyond[::-1, None].repeat(2, 1), "edge"), zoom, is_outermost=True
        )
        shares = shares._replace(centre=shares.centre - complex(*beyond * zoom))

        sizes = [np.log([own.half.real, own.half.imag]) for own in (shares, self._stones)]
        costs = np.abs(sizes[0][:, :, None] - sizes[1][:, None]).sum(axis=0) + self._flaws
        costs += VARIETY * draw_uniform(seed, costs.size).reshape(costs.shape)
        costs[had >= 0, had[had >= 0]] -= KEEP_BONUS + VARIETY
        chosen, uses = np.empty(len(costs), int), np.zeros(costs.shape[1])
        for share, own in enumerate(costs):
            chosen[share] = (own + uses).argmin()
            uses[chosen[share]] += VARIETY / 2
        _map_stones(
            len(zone),
            source,
            np.ascontiguousarray(zone),
            expand_labels(labels),
            shares,
            StoneShapes(*(own[chosen] for own in self._stones)),
        )


def _rate_outlines(texture: Texture) -> Values:
    """Rate each stone up to 1, by how much of its outline can be seen."""
    main, cells = texture.maps[texture.maps.main_role], texture.cells
    image = resampling.blur(
        resampling.resize(Exemplar(main).fill_ignored(main), depth.get_size(cells)), 0.7
    )
    contrast = (ndimage.morphological_gradient(image, (5, 5, 1)).sum(axis=-1))[
        is_rim := find_borders(cells)
    ]
    seen = (contrast / (np.quantile(contrast, 0.6) + 1e-9)).clip(0, 1) if is_rim.any() else contrast
    count = len(texture.points) + 1
    return (
        np.bincount(cells[is_rim], seen, count)
        / np.bincount(cells[is_rim], minlength=count).clip(1)
    )[1:]


def _measure_rays(
    labels: LabelImage,
    centres: PlanePoints,
    rays: Annotated[Complexes, "n, RAYS"],
    is_outermost: bool,
) -> Annotated[Floats, "n, RAYS"]:
    """Return how far each region reaches along each ray, to its first gap or its last pixel."""
    lengths = np.empty(rays.shape)
    _follow_rays(len(rays), labels, centres, rays, is_outermost, lengths)
    return lengths


@parallel_kernel
def _follow_rays(
    first: int,
    last: int,
    labels: LabelImage,
    centres: PlanePoints,
    rays: Annotated[Complexes, "n, RAYS"],
    is_outermost: bool,
    lengths: Annotated[Floats, "n, RAYS"],
) -> None:
    for own in range(first, last):
        for ray in range(rays.shape[1]):
            step = 0.4 / max(abs(rays[own, ray]), 0.4)
            reached, along = step, 0.0
            while along < 3:
                at = centres[own] + along * rays[own, ray]
                if not (0 <= at.real < labels.shape[1] and 0 <= at.imag < len(labels)):
                    break
                if labels[int(at.imag), int(at.real)] == own + 1:
                    reached = along + step / 2
                elif not is_outermost:
                    break
                along += step
            lengths[own, ray] = reached


@parallel_kernel
def _map_stones(
    first: int,
    last: int,
    source: ComplexImage,
    zone: Mask,
    labels: LabelImage,
    shares: StoneShapes,
    stones: StoneShapes,
) -> None:
    rows, columns = labels.shape
    for y in range(first, last):
        for x in range(zone.shape[1]):
            if not zone[y, x]:
                continue
            # Of the shares round about, the one whose outline holds the pixel best.
            point, least, best, best_ray, seen = complex(x + 0.5, y + 0.5), np.inf, 0, 0.0, 0
            top, left = (
                point.imag * rows / len(zone) - 0.5,
                point.real * columns / zone.shape[1] - 0.5,
            )
            for row in range(max(int(top), 0), min(int(top) + 2, rows)):
                for column in range(max(int(left), 0), min(int(left) + 2, columns)):
                    if labels[row, column] != seen:
                        seen = labels[row, column]
                        offset, half = point - shares.centre[seen - 1], shares.half[seen - 1]
                        ray = (
                            np.arctan2(offset.imag / half.imag, offset.real / half.real)
                            * RAYS
                            / (2 * np.pi)
                            + RAYS
                        )
                        out = abs(offset) / abs(_interpolate_ray(shares.rim[seen - 1], ray))
                        if out < least:
                            least, best, best_ray = out, seen - 1, ray
            ratio = _interpolate_ray(shares.height[best], best_ray) / _interpolate_ray(
                stones.height[best], best_ray
            )
            rim, inset = RIM * min(1, 1 / ratio), max(1 - least, -0.03)
            out = 1 - inset * ratio if inset < rim else (1 - rim * ratio) * least / (1 - rim)
            source[y, x] = stones.centre[best] + out * _interpolate_ray(stones.rim[best], best_ray)


@inlined
def _interpolate_ray(values: Array, ray: float) -> float:
    first = values[int(ray) % RAYS]
    return first + (ray - int(ray)) * (values[(int(ray) + 1) % RAYS] - first)
