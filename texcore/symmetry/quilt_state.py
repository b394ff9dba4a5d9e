"""The state of a quilt, whose tiles are chosen again and again."""

import numpy as np
from scipy import ndimage, signal

from texcore._core.arrays import FloatImage, Indices, Mask, PixelIndices
from texcore._core.errors import TexcoreError
from texcore._jit.kernels import draw_uniform
from texcore.symmetry import patches
from texcore.symmetry.stitching import Tiling

SAMPLE = 6000  # places that each sweep looks at
BATCHES = 3  # a side: tiles this far apart change together
CONTRAST_REWARD = 0.45  # the reward for contrast, without which bland patches would match best
USAGE_PENALTY = 0.15  # of the cost of a random seam, for each use of a place beyond its fair share


class QuiltState:
    """The quilt as it stands: which patch of an image of features and signals each tile shows."""

    FEATURES = 3

    def __init__(self, image: FloatImage, usable: Mask, tiling: Tiling, seed: int) -> None:
        self._image, self._tiling, self._seed = (
            np.ascontiguousarray(image, np.float32),
            tiling,
            seed,
        )
        side, overlap = tiling.side, tiling.overlap
        is_free = ndimage.minimum_filter(usable, side, origin=-(side // 2))[: 1 - side, : 1 - side]
        self._free = np.argwhere(is_free)
        if not len(self._free):
            raise TexcoreError(
                "The ignored regions leave no room for a patch. Choose a smaller one."
            )

        ramp = np.minimum(np.arange(side), np.arange(side)[::-1]) + 0.5
        self._seen = np.outer(*[(ramp / overlap).clip(0, 1)] * 2).astype(np.float32)[..., None]
        self._band = (np.arange(side) < overlap).astype(np.float32)
        rim = self._band + self._band[::-1]
        self._weights = np.zeros((side, side, image.shape[-1]), np.float32)
        self._weights[..., : self.FEATURES] = (1 - CONTRAST_REWARD) * (rim + rim[:, None])[
            ..., None
        ]
        self._symmetry_weight = float(self._weights[..., 0].sum() / self._seen.sum())

        power = np.square(self._image[..., : self.FEATURES]).sum(axis=-1)
        own = signal.fftconvolve(power, self._weights[..., 0], "valid")
        radius = side // 2
        usage_kernel = (
            1 - np.hypot(*np.ogrid[-radius : radius + 1, -radius : radius + 1]) / radius
        ).clip(0)
        expected = np.prod(tiling.shape) * usage_kernel.sum() / len(self._free)
        usage_kernel *= USAGE_PENALTY * 2 * self._weights[..., 0].sum() / max(expected, 0.5)
        self._source = patches.PatchSource(
            self._image.reshape(len(image), -1),
            image.shape[-1],
            side,
            np.where(is_free, own, np.inf).astype(np.float32),
            np.zeros(is_free.shape, np.float32),
            usage_kernel.astype(np.float32),
        )
        self.places = self._draw_places(-1, int(np.prod(tiling.shape))).reshape(*tiling.shape, 2)
        for y, x in self.places.reshape(-1, 2):
            patches.record_use(self._source, y, x, 1)

    def draw_sample(self, sweep: int) -> patches.PatchSample:
        return patches.sample_patches(
            self._image, self._tiling.side, self._weights, self._draw_places(sweep, SAMPLE)
        )

    def make_batches(self) -> list[Mask]:
        """Masks of tiles that do not overlap, unless across the torus's seam."""
        rows, columns = np.indices(self._tiling.shape) % BATCHES
        return [rows * BATCHES + columns == own for own in np.unique(rows * BATCHES + columns)]

    def render(self, without: Mask | None = None) -> FloatImage:
        """Return the signals, with straight cuts down the middle of each overlap."""
        (column, x), (row, y) = (self._find_tiles(axis) for axis in (0, 1))
        width = self._image.shape[1]
        starts = (self.places @ (width, 1))[row][:, column]
        canvas = self._image.reshape(-1, self._image.shape[-1])[:, self.FEATURES :][
            starts + x + width * y[:, None]
        ]
        return canvas if without is None else canvas * ~without[row][:, column, None]

    def improve(self, batch: Mask, slope: FloatImage, sample: patches.PatchSample) -> None:
        """Choose the batch's patches again. `slope` is what each pixel's signals cost."""
        (rows, columns), (xs, ys), side = np.nonzero(batch), self._tiling.edges, self._tiling.side
        y, x = (
            (edges[own, None] + np.arange(side)) % edges[-1]
            for edges, own in ((ys, rows), (xs, columns))
        )
        linear_terms = np.zeros((len(rows), *self._weights.shape), np.float32)
        linear_terms[..., self.FEATURES :] = (
            self._symmetry_weight * self._seen * slope[y[:, :, None], x[:, None]]
        )
        candidates = [self.places[batch]]
        for down, right in ((0, -1), (0, 1), (-1, 0), (1, 0)):
            other = (rows + down) % len(batch), (columns + right) % batch.shape[1]
            steps = (
                np.diff(ys)[rows + min(down, 0)] * down,
                np.diff(xs)[columns + min(right, 0)] * right,
            )
            candidates.append(continued := self.places[other] - np.stack(steps, axis=1))
            at_y, at_x = (
                (continued[:, axis, None] + np.arange(side)).clip(0, self._image.shape[axis] - 1)
                for axis in (0, 1)
            )
            band = self._band[:: -(down + right)]
            band = band[:, None, None] if down else band[:, None]
            linear_terms[..., : self.FEATURES] -= (
                2 * band * self._image[at_y[:, :, None], at_x[:, None], : self.FEATURES]
            )

        rough = patches.sum_cells(linear_terms).reshape(len(rows), -1)
        finalists = sample.places[
            patches.select_finalists(sample, self._source.usage_penalty, rough)
        ]
        chosen = self.places[batch]
        all_candidates = np.concatenate([np.stack(candidates, axis=1), finalists], axis=1)
        patches.choose(
            self._source, linear_terms.reshape(len(rows), side, -1), all_candidates, chosen
        )
        self.places[batch] = chosen

    def _find_tiles(self, axis: int) -> tuple[Indices, Indices]:
        """For each pixel along an axis: its tile, and how far it lies into that tile's patch."""
        edges, lead = self._tiling.edges[axis], self._tiling.overlap // 2
        at = (np.arange(edges[-1]) - lead) % edges[-1]
        tile = np.searchsorted(edges, at, "right") - 1
        return tile, at - edges[tile] + lead

    def _draw_places(self, sweep: int, count: int) -> PixelIndices:
        chances = draw_uniform(int(self._seed) << 16 | sweep + 1, count)
        return self._free[(chances * len(self._free)).astype(int)]
