"""The search for a warp: coarse to fine, with analytic gradients, and as rigid as possible."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from texcore._core.arrays import Complexes, ComplexImage, ScalarImage, Values
from texcore._core.progress import Progress
from texcore.symmetry.descent import Cost, SignalReader, descend
from texcore.symmetry.splines import Lattice, apply_bases, apply_bases_transposed
from texcore.synthesis.analysis.periods import find_frequencies

EVALUATIONS = 45  # a level
MOTIF_WIDTH = 0.75  # cycles over the image, by which a wave may differ from the pattern's
SLACK = 0.15  # the rigidity of blank places

# For a displacement of one period:
ANCHOR = 0.5  # against drifting, which costs next to no strain
MOTIF_COST = 200.0


class AffineMap(NamedTuple):
    """An affine map from the result's pixels to the source's, which the warp bends."""

    origin: complex = 0
    right: complex = 1
    down: complex = 1j

    def __call__(self, points: Complexes) -> Complexes:
        if self == AffineMap():
            return points
        return self.origin + self.right * points.real + self.down * points.imag

    def pull_back(self, gradient: Complexes) -> Complexes:
        """A gradient with respect to points of the source, as one for points of the result."""
        return (gradient * np.conj(self.right)).real + 1j * (gradient * np.conj(self.down)).real


class WarpLevel(NamedTuple):
    """One stage of the search. The energy takes signals on the grid of `x` and `y`."""

    cells: tuple[int, int]
    reader: SignalReader
    energy: Cost
    x: Values
    y: Values
    period: float
    keeps_motifs: bool = False


@dataclass(frozen=True, eq=False)
class SplineWarp:
    """A solved warp, from the result to the source."""

    lattice: Lattice
    controls: ComplexImage
    frame: AffineMap

    def __call__(self, x: Values, y: Values) -> ComplexImage:
        return self.frame(x + 1j * y[:, None] + self.lattice.evaluate(self.controls, x, y))


def count_cells(size: Sequence[float], spacing: float) -> tuple[int, int]:
    return max(round(size[0] / spacing), 2), max(round(size[1] / spacing), 2)


def make_grid(size: Sequence[float], counts: Sequence[int]) -> tuple[Values, Values]:
    """Return the centres of this many columns and rows over an image."""
    x, y = ((np.arange(n) + 0.5) * side / n for side, n in zip(size, counts, strict=True))
    return x, y


def relax(
    warp: SplineWarp, levels: Sequence[WarpLevel], stiffness: float, progress: Progress
) -> SplineWarp:
    lattice, controls = warp.lattice, warp.controls.astype(complex)
    for level, steps in zip(levels, progress.split_evenly(len(levels)), strict=True):
        if level.cells != lattice.cells:
            lattice, controls = lattice.refine(controls, level.cells)
        steps.report(0, "Warping")
        cost = make_warp_cost(SplineWarp(lattice, controls, warp.frame), level, stiffness)
        step = 0.3 * (level.x[1] - level.x[0]) * controls.size**0.5
        controls = lattice.unfold(descend(cost, controls.astype(complex), step, EVALUATIONS))
    return SplineWarp(lattice, controls, warp.frame)


def _compute_rigidity(warp: SplineWarp, level: WarpLevel) -> Values:
    """Return about 1 for each triangle: more where there are edges, so that shapes move whole."""
    edges = np.hypot(*np.gradient(level.reader.read(warp(level.x, level.y))[0]))
    bases = warp.lattice.build_basis(0, level.x), warp.lattice.build_basis(1, level.y)
    sums = apply_bases_transposed(edges + 1j, *bases)
    busy = warp.lattice.average_on_triangles(sums.real / (sums.imag + 1e-9)) ** 2
    return SLACK + (1 - SLACK) * busy / (busy.mean() + 1e-20)


def _compute_motif_costs(warp: SplineWarp, level: WarpLevel) -> ScalarImage:
    """Return a cost for each frequency of the lattice that would change every repeat alike.

    The objective alone would prefer other motifs, such as fatter dots. A warp should only move
    them.
    """
    lattice = warp.lattice
    motif_costs = np.zeros(lattice.shape)
    if not level.keeps_motifs:
        return motif_costs
    pixel = level.x[1] - level.x[0], level.y[1] - level.y[0]
    rows, columns = np.ix_(*map(fft.fftfreq, lattice.shape))
    for wave in find_frequencies(level.reader.read(warp(level.x, level.y))[0]):
        x, y = np.array([wave.real, wave.imag]) / pixel * lattice.steps
        if max(abs(x), abs(y)) < 0.85:  # the spline can make next to nothing of a finer one
            for sign in (1, -1):
                apart = [
                    ((own - sign * at + 0.5) % 1 - 0.5) * own.size
                    for own, at in ((columns, x), (rows, y))
                ]
                motif_costs = np.maximum(
                    motif_costs, np.exp(-(apart[0] ** 2 + apart[1] ** 2) / MOTIF_WIDTH**2)
                )
    return motif_costs * MOTIF_COST / (level.period**2 * motif_costs.size)


def make_warp_cost(warp: SplineWarp, level: WarpLevel, stiffness: float) -> Cost:
    """Return the energy as a function of the controls of the warp's lattice."""
    lattice, frame = warp.lattice, warp.frame
    rigidity, motif_costs = (
        stiffness * _compute_rigidity(warp, level),
        _compute_motif_costs(warp, level),
    )
    across, down = lattice.build_basis(0, level.x), lattice.build_basis(1, level.y)
    rest = (level.x + 1j * level.y[:, None]).astype(np.complex64)
    anchor = ANCHOR / (level.period**2 * np.prod(lattice.shape))

    def cost(controls: ComplexImage) -> tuple[float, ComplexImage]:
        value, slope = level.reader.evaluate(
            level.energy, frame(rest + apply_bases(controls, across, down))
        )
        strain, on_strain = lattice.measure_strain(controls, rigidity)
        folding, on_folding = lattice.measure_folding(controls)
        change = controls - warp.controls
        weighted = fft.ifft2(motif_costs * fft.fft2(change))
        value += (
            strain
            + folding
            + (anchor * np.abs(controls) ** 2 + (change.conj() * weighted).real).sum()
        )
        gradient = (
            frame.pull_back(apply_bases_transposed(slope, across, down)) + on_strain + on_folding
        )
        return value, gradient + 2 * (anchor * controls + weighted)

    return cost
