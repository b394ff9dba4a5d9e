"""Proposed segmentations of an image with nothing marked, and how well each explains its edges.

Blobs stand out from a backdrop. Cells are parted by light lines, dark lines or any edges.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from texcore._core.arrays import Counts, Flags, FloatImage, LabelImage, Mask, ScalarImage
from texcore.imaging import resampling
from texcore.imaging.regions import Regions, expand_labels, find_borders, keep_regions
from texcore.imaging.watersheds import label_watershed, merge_regions

MIN_AREA = 9  # pixels in a texton
SPREAD = 7.0  # how many times larger a texton may be than the usual one
MIN_FILL = 0.45  # of its ellipse; a thin star has that much
MAX_ELONGATION = 9.0
MIN_TEXTONS = 3
BACKDROP_SIDE = 40
LINE_WIDTHS = 7, 15
LARGE_CELL = 400  # pixels. Any noise falls into small cells along its edges, ...
OVERFIT = 0.04  # ... and fairly well into large ones
ELLIPSE_RIM = 2.26  # its rim's pixels, over the root of area times (length + 1 / length)
NET_SHAPE = 1.1  # its links spoil the shape of its textons, and its meshes would do as well
NECK = 0.25  # blobs that touch are parted where they narrow by this share


class Proposal(NamedTuple):
    """A segmentation. Its kind is "blobs", "cells" (with the lines between them) or "net"."""

    labels: LabelImage
    score: float
    kind: str


class FeatureImage:
    """An image's features, shaped (height, width, channels), at about unit variance."""

    def __init__(self, features: FloatImage) -> None:
        self.features = features
        self.smooth = resampling.blur(features, 1)

    @cached_property
    def edges(self) -> ScalarImage:
        return _measure_gradient(self.smooth)

    @cached_property
    def wide_edges(self) -> ScalarImage:
        return _measure_gradient(resampling.blur(self.features, 2))

    def propose(self) -> Iterator[Proposal]:
        """Yield proposals, the cheapest kinds first."""
        for mask in self._threshold_blobs():
            yield self._score(label_blobs(mask), "blobs")
            if (knots := _find_knots(mask)) is not None:
                yield self._score(expand_labels(ndimage.label(knots)[0]) * mask, "net")
        first = self.smooth[..., 0]
        for width, sign in product(LINE_WIDTHS, (1, -1)):
            lines = ndimage.gaussian_filter(ndimage.white_tophat(sign * first, width), width / 10)
            yield from (self._score(own, "cells") for own in _find_cells(lines, 0))
        for own in _find_cells(
            ndimage.gaussian_filter(self.edges + self.wide_edges, 1), LARGE_CELL
        ):
            labels, score, kind = self._score(own, "cells")
            yield Proposal(labels, score - OVERFIT, kind)

    def _threshold_blobs(self) -> Iterator[Mask]:
        height, width = self.edges.shape
        factor = max(max(height, width) // BACKDROP_SIDE, 1)
        small = self.smooth[factor // 2 :: factor, factor // 2 :: factor]
        backdrop = resampling.resize(ndimage.median_filter(small, (13, 13, 1)), (width, height))
        apart = np.linalg.norm(self.smooth - backdrop, axis=-1)
        level, first = (
            find_otsu_threshold(apart),
            self.smooth[..., 0] - resampling.blur(backdrop[..., 0], 2 * factor),
        )
        yield from (apart > share * level for share in (1, 0.5))
        for own in (first, self.smooth[..., 0]):
            yield from (is_light := own > find_otsu_threshold(own), ~is_light)

    def _score(self, labels: LabelImage, kind: str) -> Proposal:
        """Good textons are alike in size and plain in shape, and their outlines are the edges."""
        kept = mark_plausible(regions := Regions.from_labels(labels), labels.size)
        if (kept & ~regions.is_cut).sum() < MIN_TEXTONS:
            return Proposal(np.zeros_like(labels), 0.0, kind)
        areas, lengths, are_cells = regions.areas[kept], regions.lengths[kept], kind == "cells"
        textons, radius = keep_regions(labels, kept), np.sqrt(find_typical_area(areas) / np.pi)
        edges, outline = self.wide_edges if radius > 14 else self.edges, find_borders(textons)
        band = ndimage.maximum_filter(
            outline, 2 * (int(radius > 5) + int(radius > 14) + are_cells) + 1
        )
        power, chance = np.square(edges), band.mean()
        recall = max(power[band].sum() / (power.sum() + 1e-12) - chance, 0) / (1.05 - chance)
        on_outline = ndimage.maximum_filter(edges, 3 + 2 * are_cells)[outline]
        precision = (on_outline / (0.6 * np.quantile(on_outline, 0.8) + 1e-9)).clip(
            0, 1
        ).mean() ** 2

        rims, whole = (
            np.bincount(textons[outline], minlength=len(areas) + 1)[1:],
            areas * ~regions.is_cut[kept],
        )
        smoothness = (ELLIPSE_RIM * np.sqrt(areas * (lengths + 1 / lengths)) / rims).clip(0, 1)
        shape = (
            np.average(smoothness, weights=whole)
            * np.average(areas / regions.ellipses[kept], weights=whole) ** 2
        )
        variety = np.sqrt(np.cov(np.log(areas), aweights=whole**0.5))
        score = (
            recall
            * precision
            * (NET_SHAPE if kind == "net" and variety < 0.25 else shape)
            / (1 + variety / 2)
        )
        return Proposal(labels, float(score), kind)


def _find_cells(lines: ScalarImage, least_area: int) -> list[LabelImage]:
    basins = label_watershed(lines, np.ones(lines.shape, bool), 0.05 * float(lines.std()))
    levels = 1.1 * np.quantile(lines[::2, ::2], np.linspace(0.4, 0.95, 12))
    return [*merge_regions(basins, lines, levels.tolist(), least_area)][3::2]


def _find_knots(mask: Mask) -> Mask | None:
    """If the mask is a net of round knots and thinner links, the knots."""
    sizes = np.bincount(ndimage.label(mask)[0].ravel())[1:]
    if not (0 < mask.mean() < 0.55 and sizes.max() > 0.5 * sizes.sum()):
        return None
    depth = ndimage.distance_transform_edt(mask)
    radius = 0.7 * np.quantile(depth[mask], 0.98)
    knots = ndimage.distance_transform_edt(depth <= radius) <= radius
    # The gaps between packed discs are a net too, but their knots touch its edge at few points.
    is_round = knots.any() and (depth[find_borders(knots) & knots] < 2).mean() > 0.6
    return depth > radius if radius > 2.5 and is_round and knots.sum() < 0.92 * mask.sum() else None


def label_blobs(mask: Mask) -> LabelImage:
    """Label the blobs of a mask, with their holes filled, and parted at their necks."""
    gaps = ndimage.label(~mask)[0]
    sizes, blobs = np.bincount(gaps.ravel()), np.bincount(ndimage.label(mask)[0].ravel())[1:]
    # A hole is small beside its blob. If the blobs are one net, its meshes are no holes.
    most = (
        0.5 * find_typical_area(blobs)
        if len(blobs) and blobs.max() < 0.5 * blobs.sum()
        else MIN_AREA
    )
    inside = mask | (sizes < most)[gaps]
    return label_watershed(
        -ndimage.distance_transform_edt(np.pad(inside, 1))[1:-1, 1:-1], inside, 0.8, NECK
    )


def mark_plausible(regions: Regions, pixels: int) -> Flags:
    areas = regions.areas
    kept = (areas >= MIN_AREA) & (areas < pixels / 8) & (areas > MIN_FILL * regions.ellipses)
    kept &= (regions.lengths < MAX_ELONGATION) | regions.is_cut
    usual = find_typical_area(areas[kept & ~regions.is_cut])
    return kept & (areas < SPREAD * usual) & (areas > usual / (2 * SPREAD))


def find_typical_area(areas: Counts) -> float:
    """Return a median in which specks count for little, and so do a few huge ones."""
    if not len(areas):
        return 0.0
    ordered = np.sort(areas)
    counted = np.cumsum(ordered**0.75)
    return float(ordered[np.searchsorted(counted, counted[-1] / 2)])


def find_otsu_threshold(values: ScalarImage) -> float:
    """Return the level that best parts the values in two."""
    counts, edges = np.histogram(values[::2, ::2], 128)
    below, sums = np.cumsum(counts) / counts.sum(), np.cumsum(counts * edges[1:]) / counts.sum()
    between = (sums[-1] * below - sums) ** 2 / (below * (1 - below) + 1e-9)
    return float(edges[1:][between >= 0.999 * between.max()].mean())


def _measure_gradient(image: FloatImage) -> ScalarImage:
    down, right = np.gradient(image, axis=(0, 1))
    return np.sqrt(np.einsum("yxc,yxc->yx", down, down) + np.einsum("yxc,yxc->yx", right, right))
