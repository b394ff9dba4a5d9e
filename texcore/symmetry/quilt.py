"""Symmetry-guided quilting (section 4), with all candidates judged by one gradient."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from texcore.arrays import Array
from texcore.errors import TexcoreError
from texcore.kernels import uniform
from texcore.limits import check_size
from texcore.maps import pyramid
from texcore.progress import Progress
from texcore.symmetry import patches
from texcore.symmetry.options import check
from texcore.symmetry.problem import Outcome, Problem
from texcore.symmetry.signals import Size
from texcore.symmetry.stitching import Tiling, stitched

PATCH = 32  # working pixels
LARGEST_CANVAS = 900  # working pixels a side
SWEEPS = 8
SAMPLE = 6000  # places that each sweep looks at
BATCHES = 3  # a side: tiles this far apart change together
PULL = 2.0, 1.2  # of the symmetry against the seams, in the first sweep and the last
KEENNESS = 0.45  # the reward for contrast, without which bland patches would match best
WEAR = 0.15  # of the cost of a random seam, for each use of a place beyond its fair share


@dataclass(frozen=True, kw_only=True)
class Quilt:
    """Sews a new image from patches of the source. If the representation wraps, it tiles.

    size: the result's; by default the source's. `options.HELP` describes the rest.
    """

    size: int | tuple[int, int] | None = None
    patch: int | None = None
    strength: float = 1.0
    seed: int = 0

    def __post_init__(self) -> None:
        check(patch=self.patch, strength=self.strength, seed=self.seed)

    def solve(self, problem: Problem, progress: Progress) -> Outcome:
        progress.report(0, "Quilting")
        source = problem.source
        size = source.size if self.size is None else check_size(self.size)
        patch = self._patch(problem, size)
        side = min(patch // patches.CELLS * patches.CELLS, PATCH)
        scale = side / patch if patch > PATCH else 1
        # Where the pattern need not wrap, it breaks in a margin that is not shown.
        margin = 0 if problem.representation.wraps else 2 * patch
        extent = max(size[0] + margin, 2 * patch), max(size[1] + margin, 2 * patch)
        tiling = Tiling((round(extent[0] * scale), round(extent[1] * scale)), side)
        shown = max(round(size[0] * scale), 4), max(round(size[1] * scale), 4)

        features = pyramid.resize(source.features, source.reduced(scale))
        usable = ~pyramid.resize_mask(source.exemplar.ignored, source.reduced(scale))
        signals, energy = problem.signals(scale), problem.energy(scale, size=shown)
        spread = signals.std(axis=(1, 2), keepdims=True) + 1e-9
        levels = np.moveaxis((signals - signals.mean(axis=(1, 2), keepdims=True)) / spread, 0, -1)
        work = Work(np.dstack([features, levels]), usable, tiling, self.seed)

        def as_signals(canvas: Array) -> Array:
            part = np.moveaxis(canvas[: shown[1], : shown[0]], -1, 0)
            return part * spread + signals.mean(axis=(1, 2), keepdims=True)

        before, hint = energy.value(as_signals(work.canvas())), problem.hint(scale, shown)
        if hint is not None:
            hint = (hint - hint.mean(axis=(1, 2), keepdims=True)) / (hint.std() + 1e-9)
        for sweep, pull in enumerate(self.strength * np.geomspace(*PULL, SWEEPS)):
            progress.report(0.85 * sweep / SWEEPS, "Quilting")
            sample = work.sample(sweep)
            for batch in work.batches():
                slope = np.zeros((*tiling.size[::-1], len(signals)), np.float32)
                if pull:
                    # With the batch left out, the gradient says what others ask of each tile.
                    gradient = energy(as_signals(work.canvas(without=batch)))[1] * spread
                    gradient /= gradient.std() + 1e-20
                    gradient = -hint if hint is not None and sweep == 0 else gradient
                    slope[: shown[1], : shown[0]] = np.moveaxis(pull * gradient, 0, -1)
                work.improve(batch, slope, sample)

        maps = stitched(
            source.exemplar, features, tiling, work.places, size, extent, progress.part(0.85, 1)
        )
        after = energy.value(as_signals(work.canvas()))
        return Outcome(maps, {"before": before, "after": after, "patch": patch})

    def _patch(self, problem: Problem, size: Size) -> int:
        """Large enough for the material's features, and small enough to draw the pattern."""
        source = problem.source
        least = int(
            PATCH
            * (max(size[0] * size[1], source.size[0] * source.size[1] / 4)) ** 0.5
            / LARGEST_CANVAS
        )
        most = min(source.size) // 2
        if self.patch is not None and self.patch > most:
            raise TexcoreError(
                f"patch must be at most {most}, half the image's side, not {self.patch}."
            )
        patch = self.patch or max(min(2 * source.period, 0.55 * problem.period), 24)
        return int(min(max(patch, least), most))


class Work:
    """The quilt as it stands: which patch of an image of features and signals each tile shows."""

    FEATURES = 3

    def __init__(self, image: Array, usable: Array, tiling: Tiling, seed: int) -> None:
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
        self._weights[..., : self.FEATURES] = (1 - KEENNESS) * (rim + rim[:, None])[..., None]
        self._pull = float(self._weights[..., 0].sum() / self._seen.sum())

        power = np.square(self._image[..., : self.FEATURES]).sum(axis=-1)
        own = signal.fftconvolve(power, self._weights[..., 0], "valid")
        radius = side // 2
        dent = (1 - np.hypot(*np.ogrid[-radius : radius + 1, -radius : radius + 1]) / radius).clip(
            0
        )
        fair = np.prod(tiling.shape) * dent.sum() / len(self._free)
        dent *= WEAR * 2 * self._weights[..., 0].sum() / max(fair, 0.5)
        self._stock = patches.Stock(
            self._image.reshape(len(image), -1),
            image.shape[-1],
            side,
            np.where(is_free, own, np.inf).astype(np.float32),
            np.zeros(is_free.shape, np.float32),
            dent.astype(np.float32),
        )
        self.places = self._drawn(-1, int(np.prod(tiling.shape))).reshape(*tiling.shape, 2)
        for y, x in self.places.reshape(-1, 2):
            patches.wear_in(self._stock, y, x, 1)

    def sample(self, sweep: int) -> patches.Sample:
        return patches.sample_of(
            self._image, self._tiling.side, self._weights, self._drawn(sweep, SAMPLE)
        )

    def batches(self) -> list[Array]:
        """Masks of tiles that do not overlap, unless across the torus's seam."""
        rows, columns = np.indices(self._tiling.shape) % BATCHES
        return [rows * BATCHES + columns == own for own in np.unique(rows * BATCHES + columns)]

    def canvas(self, without: Array | None = None) -> Array:
        """The signals, with straight cuts down the middle of each overlap."""
        (column, x), (row, y) = (self._owners(axis) for axis in (0, 1))
        width = self._image.shape[1]
        starts = (self.places @ (width, 1))[row][:, column]
        canvas = self._image.reshape(-1, self._image.shape[-1])[:, self.FEATURES :][
            starts + x + width * y[:, None]
        ]
        return canvas if without is None else canvas * ~without[row][:, column, None]

    def improve(self, batch: Array, slope: Array, sample: patches.Sample) -> None:
        """Choose the batch's patches again. `slope` is what each pixel's signals cost."""
        (rows, columns), (xs, ys), side = np.nonzero(batch), self._tiling.edges, self._tiling.side
        y, x = (
            (edges[own, None] + np.arange(side)) % edges[-1]
            for edges, own in ((ys, rows), (xs, columns))
        )
        wishes = np.zeros((len(rows), *self._weights.shape), np.float32)
        wishes[..., self.FEATURES :] = self._pull * self._seen * slope[y[:, :, None], x[:, None]]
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
            wishes[..., : self.FEATURES] -= (
                2 * band * self._image[at_y[:, :, None], at_x[:, None], : self.FEATURES]
            )

        rough = patches.in_cells(wishes).reshape(len(rows), -1)
        finalists = sample.places[patches.shortlist(sample, self._stock.wear, rough)]
        chosen = self.places[batch]
        everyone = np.concatenate([np.stack(candidates, axis=1), finalists], axis=1)
        patches.choose(self._stock, wishes.reshape(len(rows), side, -1), everyone, chosen)
        self.places[batch] = chosen

    def _owners(self, axis: int) -> tuple[Array, Array]:
        """For each pixel along an axis: its tile, and how far it lies into that tile's patch."""
        edges, lead = self._tiling.edges[axis], self._tiling.overlap // 2
        at = (np.arange(edges[-1]) - lead) % edges[-1]
        tile = np.searchsorted(edges, at, "right") - 1
        return tile, at - edges[tile] + lead

    def _drawn(self, sweep: int, count: int) -> Array:
        chances = uniform(int(self._seed) * (SWEEPS + 1) + sweep + 1, count)
        return self._free[(chances * len(self._free)).astype(int)]
