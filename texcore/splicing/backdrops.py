"""The refinement of section 4.3: the background alone, regrown where the textons were.

It is grown once, and then shows in every hole and in place of whatever was stretched.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from texcore._core.arrays import FloatImage, Floats, Mask
from texcore._core.progress import Progress
from texcore.imaging import resampling
from texcore.imaging.depth import get_size
from texcore.imaging.regions import compute_signed_distance
from texcore.splicing.deformation import mirror_indices
from texcore.splicing.texture import Texture
from texcore.synthesis.detail_inpainting import inpaint_detail

MAX_HALO = 0.7  # radii
FEATHER = 0.2  # radii, and at least two pixels
OUTLIER_COLOR, OUTLIER_EDGE = (
    0.4,
    0.15,
)  # of the textons' contrast, and of their outlines' steepness
MIN_PLAIN = 0.02  # the share of the texture that it takes to regrow a grain


class Backdrop(NamedTuple):
    values: FloatImage
    tone: FloatImage  # its slow changes

    def resize(self, size: tuple[int, int]) -> "Backdrop":
        """Return a copy to draw on. The tone is stretched and the grain mirrored."""
        height, width = self.values.shape[:2]
        if size == (width, height):
            return Backdrop(self.values.copy(), self.tone)
        grain = (self.values - self.tone)[mirror_indices(np.arange(size[1]), height)]
        tone = resampling.resize(self.tone, size)
        return Backdrop(tone + grain[:, mirror_indices(np.arange(size[0]), width)], tone)


class Background:
    """A texture's stack, and what of it is neither a texton nor its halo: its shadow or its rim."""

    def __init__(self, texture: Texture, stack: FloatImage, seed: int) -> None:
        self._texture, self.stack, self._seed = texture, stack, seed
        self.feather = max(FEATHER * texture.radius, 2)
        self._depth = texture.depth
        self._looks = resampling.blur(
            resampling.resize(np.ascontiguousarray(stack[..., :3]), get_size(texture.labels)), 0.7
        )
        self._small_depth = compute_signed_distance(texture.labels)
        self._grown: dict[bool, Backdrop] = {}

    @cached_property
    def halo(self) -> float:
        """How far from the textons the background differs from what it is further away."""
        depth, zoom = self._small_depth, self._texture.zoom.mean()
        widest = int(MAX_HALO * self._texture.radius / zoom) + 2
        is_far = depth > min(widest, np.quantile(depth[depth > 0], 0.7) if (depth > 0).any() else 0)
        apart = np.square(
            self._looks - _estimate_tone(self._looks, ~is_far | self._is_outlier, widest)
        ).sum(axis=-1)
        masks = (np.ceil(depth) == ring for ring in range(widest + 1))
        rings = np.sqrt([apart[own].mean() if own.any() else 0 for own in masks])
        usual = np.sqrt(np.median(apart[is_far])) if is_far.any() else 0
        return (
            float(np.append(rings[1:] < 1.5 * usual + 0.01 * rings[0], True).argmax() + 2.5) * zoom
        )

    @cached_property
    def is_outlier(self) -> Mask:
        """Where the background is not plain, as at the rim of a dish."""
        return resampling.resize_mask(self._is_outlier, self._texture.size)

    @cached_property
    def _is_outlier(self) -> Mask:
        looks, depth = self._looks, self._small_depth
        radius = self._texture.radius / self._texture.zoom.mean()
        is_near = (depth > 1) & (depth < 2 * radius + 3)
        if not is_near.any():
            return np.zeros(depth.shape, bool)
        apart = np.linalg.norm(looks - np.median(looks[is_near], axis=0), axis=-1)
        edges = np.linalg.norm(np.concatenate(np.gradient(looks, axis=(0, 1)), axis=-1), axis=-1)
        is_far = depth > MAX_HALO * radius + 2
        # A shadow is unlike the background too, but it does not reach far from its texton.
        patches = ndimage.label(
            (depth > 0)
            & (
                apart
                > max(OUTLIER_COLOR * np.median(apart[depth < 0]), 5 * np.median(apart[is_near]))
            )
        )[0]
        is_outlier = np.isin(patches, patches[is_far]) & (patches > 0)
        is_outlier |= is_far & (
            edges
            > max(
                OUTLIER_EDGE * np.median(edges[np.abs(depth) < 1]),
                8 * np.quantile(edges[depth > 1], 0.2),
            )
        )
        return ndimage.maximum_filter(is_outlier, 2 * int(0.3 * radius) + 5)

    def weigh_halo(self, depth: Floats) -> Floats:
        """Return how much a pixel at this depth goes with its texton."""
        return (1 - (depth - self.halo) / self.feather).clip(0, 1).astype(np.float32)

    def grow_backdrop(self, is_whole: bool, progress: Progress) -> Backdrop:
        """Regrow the background.

        `is_whole` keeps outliers, and pixels that no texton takes along.
        """
        if is_whole not in self._grown:
            # Faint shadows reach further than a halo, and further than an odd thing's edges.
            holes = self._depth < self.halo
            near_outlier = ndimage.maximum_filter(
                self.is_outlier, 2 * round(0.6 * self._texture.radius) + 1
            )
            widest_first = (
                near_outlier | (self._depth < 2 * self.halo),
                near_outlier | holes,
                self.is_outlier | holes,
            )
            unlike = next((own for own in widest_first if own.mean() < 1 - MIN_PLAIN), holes)
            holes, tone = (
                holes if is_whole else unlike,
                _estimate_tone(self.stack, unlike, self._texture.radius),
            )
            is_growable = unlike.mean() < 1 - MIN_PLAIN
            grown = (
                inpaint_detail(self.stack, unlike, tone, progress, self._seed)
                if is_growable
                else tone
            )
            self._grown[is_whole] = Backdrop(np.where(holes[..., None], grown, self.stack), tone)
        return self._grown[is_whole]


def _estimate_tone(image: FloatImage, holes: Mask, reach: float) -> FloatImage:
    if holes.all():
        return np.broadcast_to(image.mean(axis=(0, 1)), image.shape).copy()
    factor = max(int(reach / 3), 1)
    known = (~holes[..., None]).astype(np.float32)
    sums, weights = (
        resampling.blur(resampling.shrink(own, factor), 0.6 * reach / factor)
        for own in (image * known, known)
    )
    small = resampling.fill_in(sums / weights.clip(1e-6), weights[..., 0] < 0.15 * weights.max())
    return resampling.resize(resampling.blur(small, 0.6 * reach / factor), get_size(holes))
