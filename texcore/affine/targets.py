"""An image as the patches that a prototype is fitted to (sections 2.3 and 2.4)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import (
    Complexes,
    Floats,
    Indices,
    Matrices2,
    PlanePoints,
    ScalarImage,
    Values,
)
from texcore._core.progress import Progress
from texcore._jit.kernels import draw_uniform
from texcore.affine.candidates import list_candidates
from texcore.affine.grid import PatchGrid, make_window
from texcore.affine.prototype import Prototype
from texcore.affine.refinement import refine
from texcore.affine.spectra import Directions, find_directions
from texcore.imaging import resampling
from texcore.synthesis.analysis.appearance import compute_components
from texcore.synthesis.exemplar import Exemplar

LOWPASS = 0.25  # the sigma of section 3.3's filter, in patch sides
CYCLES = 3  # of the pattern that a spectrum's window should span, if two patch sides allow
BATCH = 512
PROTOTYPE_CANDIDATES, TEST_PATCHES = (
    10,
    24,
)  # patches that are tried as the prototype, and that each is fitted to


class Fits(NamedTuple):
    """Per patch; or with a second axis, per patch and candidate."""

    points: Complexes
    matrices: Matrices2
    correlation: Floats

    def select(self, choice: Indices) -> "Fits":
        return Fits(*(values[np.arange(len(choice)), choice] for values in self))


def filter_highpass(exemplar: Exemplar, factor: float, side: int) -> Prototype:
    """Return a whole image's principal component (section 3.4), less its low-pass (section 3.3)."""
    grey = np.ascontiguousarray(compute_components([exemplar], factor)[0][..., 0])
    is_usable = exemplar.measure_usable(factor)[..., 0] > 0.5
    return Prototype(grey - resampling.blur_widely(grey, LOWPASS * side), is_usable, factor)


class Targets:
    """The image's patches. Only its pixels that are not ignored count."""

    def __init__(self, image: Exemplar, grid: PatchGrid, period: float) -> None:
        self.grid, self.whole = grid, filter_highpass(image, grid.factor, grid.side)
        self.period = period
        self._span = 2 * round(np.clip(CYCLES * period / grid.patch, 1, 2) * grid.stride)
        signal = self.whole.signal * self.whole.is_usable
        self.wanted = grid.cut_patches(signal)
        self.weights = grid.cut_patches(self.whole.is_usable) * make_window(grid.side)
        self.energy = np.einsum("nyx,nyx,nyx->n", self.weights, self.wanted, self.wanted)
        # Faint patches say little, however well they correlate.
        usual = np.average(self.energy, weights=self.energy + 1e-30)
        self.presence = self.energy / (self.energy + 0.25 * usual + 1e-12) + 1e-12
        squares = grid.view_squares(grid.pad(signal, self._span), self._span)
        found = [
            find_directions(squares[np.divmod(batch, grid.shape[1])] * make_window(self._span))
            for batch in self._split_batches(Progress())
        ]
        self.directions = Directions(*map(np.concatenate, zip(*found, strict=True)))

    def window_centre(self, prototype: Prototype) -> ScalarImage:
        """Read the prototype's centre, windowed as the patches are for their spectra."""
        middle = prototype.read_patches(np.array(prototype.centre), np.eye(2), self._span)
        return middle * make_window(self._span)

    def fit_all(self, prototype: Prototype, progress: Progress) -> Fits:
        """Each patch's candidate transform of least error, at its best translation, polished."""
        frame, found = find_directions(self.window_centre(prototype)), []
        for batch in self._split_batches(progress):
            every = self.fit_shifts(
                prototype, list_candidates(self.directions.select(batch), frame), batch
            )
            found.append(
                self.refine(prototype, every.select(every.correlation.argmax(axis=1)), batch)
            )
        return Fits(*map(np.concatenate, zip(*found, strict=True)))

    def fit_shifts(self, prototype: Prototype, matrices: Matrices2, which: Indices) -> Fits:
        """Find the shifts of least error: after normalization, those of best correlation."""
        start = np.full(matrices.shape[:2], prototype.centre)
        side, reach = self.grid.side, self.grid.stride
        points, correlation, _ = prototype.match(
            start, matrices, self.wanted[which], self.weights[which], side, reach
        )
        return Fits(points, matrices, correlation)

    def fit_translations(self, prototype: Prototype, matrices: Matrices2) -> PlanePoints:
        """Return each patch's best point, for matrices that are settled."""
        return self.fit_shifts(prototype, matrices[:, None], np.arange(len(matrices))).points[:, 0]

    def refine(self, prototype: Prototype, fits: Fits, which: Indices, steps: int = 5) -> Fits:
        points, matrices, _ = fits
        return Fits(
            *refine(prototype, points, matrices, self.wanted[which], self.weights[which], steps)
        )

    def find_prototype(self, progress: Progress) -> Prototype:
        """Of some of the image's own patches with much detail, the one that fits best."""
        side, centres = self.grid.side, self.grid.centres
        is_inside = self.whole.holds(centres, np.array(min(side, self.whole.clearance.max() / 2)))
        tried = np.unique(_draw_weighted(self.energy * (is_inside + 1e-9), PROTOTYPE_CANDIDATES))
        return self.choose_best([self.whole.crop_around(centres[i], side) for i in tried], progress)

    def choose_best(self, prototypes: list[Prototype], progress: Progress) -> Prototype:
        """Return the one that best stands in for a sample of the patches."""
        tests, scores = _draw_weighted(self.energy, TEST_PATCHES), []
        for prototype, step in zip(prototypes, progress.split_evenly(len(prototypes)), strict=True):
            step.report(0, "Choosing a prototype")
            matrices = list_candidates(
                self.directions.select(tests), find_directions(self.window_centre(prototype))
            )
            scores.append(
                self.fit_shifts(prototype, matrices, tests).correlation.max(axis=1).mean()
            )
        return prototypes[int(np.argmax(scores))]

    def _split_batches(self, progress: Progress) -> Iterator[Indices]:
        for first in range(0, self.grid.count, BATCH):
            progress.report(first / self.grid.count, "Fitting the patches")
            yield np.arange(first, min(first + BATCH, self.grid.count))


def _draw_weighted(weights: Values, count: int) -> Indices:
    """Indices spread over all, as often as their weights say."""
    total = np.cumsum(weights + 1e-30, dtype=float)
    return np.searchsorted(total, (np.arange(count) + draw_uniform(0, count)) / count * total[-1])
