"""An image as the patches that a prototype is fitted to (sections 2.3 and 2.4)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Array
from texcore._core.progress import Progress
from texcore._jit.kernels import draw_uniform
from texcore.affine.candidates import candidates
from texcore.affine.grid import Grid, window
from texcore.affine.prototype import Prototype
from texcore.affine.refinement import refined
from texcore.affine.spectra import Frames, frames_of
from texcore.imaging import resampling
from texcore.synthesis.analysis.appearance import compute_components
from texcore.synthesis.exemplar import Exemplar

LOWPASS = 0.25  # the sigma of section 3.3's filter, in patch sides
CYCLES = 3  # of the pattern that a spectrum's window should span, if two patch sides allow
BATCH = 512
AUDITIONS, JUDGES = 10, 24  # patches that are tried as the prototype, and that each is fitted to


class Fits(NamedTuple):
    """Per patch; or with a second axis, per patch and candidate."""

    points: Array
    matrices: Array
    correlation: Array

    def at(self, choice: Array) -> "Fits":
        return Fits(*(values[np.arange(len(choice)), choice] for values in self))


def highpass(exemplar: Exemplar, factor: float, side: int) -> Prototype:
    """A whole image's principal component (section 3.4), less its low-pass (section 3.3)."""
    grey = np.ascontiguousarray(compute_components([exemplar], factor)[0][..., 0])
    is_usable = exemplar.measure_usable(factor)[..., 0] > 0.5
    return Prototype(grey - resampling.blur_widely(grey, LOWPASS * side), is_usable, factor)


class Targets:
    """Only the pixels of the image that are not ignored count."""

    def __init__(self, image: Exemplar, grid: Grid, period: float) -> None:
        self.grid, self.whole = grid, highpass(image, grid.factor, grid.side)
        self.period = period
        self._span = 2 * round(np.clip(CYCLES * period / grid.patch, 1, 2) * grid.stride)
        signal = self.whole.signal * self.whole.is_usable
        self.wanted = grid.patches(signal)
        self.weights = grid.patches(self.whole.is_usable) * window(grid.side)
        self.energy = np.einsum("nyx,nyx,nyx->n", self.weights, self.wanted, self.wanted)
        # Faint patches say little, however well they correlate.
        usual = np.average(self.energy, weights=self.energy + 1e-30)
        self.presence = self.energy / (self.energy + 0.25 * usual + 1e-12) + 1e-12
        squares = grid.squares(grid.padded(signal, self._span), self._span)
        found = [
            frames_of(squares[np.divmod(batch, grid.shape[1])] * window(self._span))
            for batch in self._batches(Progress())
        ]
        self.frames = Frames(*map(np.concatenate, zip(*found, strict=True)))

    def middle_of(self, prototype: Prototype) -> Array:
        """Windowed as the patches are for their spectra."""
        middle = prototype.patches(np.array(prototype.centre), np.eye(2), self._span)
        return middle * window(self._span)

    def fits(self, prototype: Prototype, progress: Progress) -> Fits:
        """Each patch's candidate transform of least error, at its best translation, polished."""
        frame, found = frames_of(self.middle_of(prototype)), []
        for batch in self._batches(progress):
            every = self.shifted(prototype, candidates(self.frames.at(batch), frame), batch)
            found.append(self.refined(prototype, every.at(every.correlation.argmax(axis=1)), batch))
        return Fits(*map(np.concatenate, zip(*found, strict=True)))

    def shifted(self, prototype: Prototype, matrices: Array, which: Array) -> Fits:
        """After normalization, the least error is the best correlation."""
        start = np.full(matrices.shape[:2], prototype.centre)
        side, reach = self.grid.side, self.grid.stride
        points, correlation, _ = prototype.matched(
            start, matrices, self.wanted[which], self.weights[which], side, reach
        )
        return Fits(points, matrices, correlation)

    def translations(self, prototype: Prototype, matrices: Array) -> Array:
        """Each patch's best point, for matrices that are settled."""
        return self.shifted(prototype, matrices[:, None], np.arange(len(matrices))).points[:, 0]

    def refined(self, prototype: Prototype, fits: Fits, which: Array, steps: int = 5) -> Fits:
        points, matrices, _ = fits
        return Fits(
            *refined(prototype, points, matrices, self.wanted[which], self.weights[which], steps)
        )

    def best_prototype(self, progress: Progress) -> Prototype:
        """Of some of the image's own patches with much detail, the one that fits best."""
        side, centres = self.grid.side, self.grid.centres
        is_inside = self.whole.holds(centres, np.array(min(side, self.whole.clearance.max() / 2)))
        hopefuls = np.unique(_drawn(self.energy * (is_inside + 1e-9), AUDITIONS))
        return self.best_of([self.whole.around(centres[i], side) for i in hopefuls], progress)

    def best_of(self, prototypes: list[Prototype], progress: Progress) -> Prototype:
        """The one that best stands in for a sample of the patches."""
        judges, scores = _drawn(self.energy, JUDGES), []
        for prototype, step in zip(prototypes, progress.split_evenly(len(prototypes)), strict=True):
            step.report(0, "Choosing a prototype")
            matrices = candidates(self.frames.at(judges), frames_of(self.middle_of(prototype)))
            scores.append(self.shifted(prototype, matrices, judges).correlation.max(axis=1).mean())
        return prototypes[int(np.argmax(scores))]

    def _batches(self, progress: Progress) -> Iterator[Array]:
        for first in range(0, self.grid.count, BATCH):
            progress.report(first / self.grid.count, "Fitting the patches")
            yield np.arange(first, min(first + BATCH, self.grid.count))


def _drawn(weights: Array, count: int) -> Array:
    """Indices spread over all, as often as their weights say."""
    total = np.cumsum(weights + 1e-30, dtype=float)
    return np.searchsorted(total, (np.arange(count) + draw_uniform(0, count)) / count * total[-1])
