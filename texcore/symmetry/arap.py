"""The search for a warp: coarse to fine, with analytic gradients, and as rigid as possible."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from texcore._core.arrays import Array
from texcore._core.progress import Progress
from texcore.symmetry.descent import Cost, Reader, descend
from texcore.symmetry.splines import Lattice, gathered, spread
from texcore.synthesis.analysis.periods import find_frequencies

EVALUATIONS = 45  # a level
MOTIF_WIDTH = 0.75  # cycles over the image, by which a wave may differ from the pattern's
SLACK = 0.15  # the rigidity of blank places

# For a displacement of one period:
ANCHOR = 0.5  # against drifting, which costs next to no strain
MOTIF_TOLL = 200.0


class Frame(NamedTuple):
    """An affine map from the result's pixels to the source's, which the warp bends."""

    origin: complex = 0
    right: complex = 1
    down: complex = 1j

    def __call__(self, points: Array) -> Array:
        if self == Frame():
            return points
        return self.origin + self.right * points.real + self.down * points.imag

    def pulled(self, gradient: Array) -> Array:
        """A gradient with respect to points of the source, as one for points of the result."""
        return (gradient * np.conj(self.right)).real + 1j * (gradient * np.conj(self.down)).real


class Level(NamedTuple):
    """One stage of the search. The energy takes signals on the grid of `x` and `y`."""

    cells: tuple[int, int]
    reader: Reader
    energy: Cost
    x: Array
    y: Array
    period: float
    keeps_motifs: bool = False


@dataclass(frozen=True, eq=False)
class Bend:
    """A solved warp, from the result to the source."""

    lattice: Lattice
    controls: Array
    frame: Frame

    def __call__(self, x: Array, y: Array) -> Array:
        return self.frame(x + 1j * y[:, None] + self.lattice.at(self.controls, x, y))


def cells_for(size: Sequence[float], spacing: float) -> tuple[int, int]:
    return max(round(size[0] / spacing), 2), max(round(size[1] / spacing), 2)


def grid(size: Sequence[float], counts: Sequence[int]) -> tuple[Array, Array]:
    """The centres of this many columns and rows over an image."""
    x, y = ((np.arange(n) + 0.5) * side / n for side, n in zip(size, counts, strict=True))
    return x, y


def relax(bend: Bend, levels: Sequence[Level], stiffness: float, progress: Progress) -> Bend:
    lattice, controls = bend.lattice, bend.controls.astype(complex)
    for level, steps in zip(levels, progress.split_evenly(len(levels)), strict=True):
        if level.cells != lattice.cells:
            lattice, controls = lattice.refined(controls, level.cells)
        steps.report(0, "Warping")
        cost = warp_cost(Bend(lattice, controls, bend.frame), level, stiffness)
        step = 0.3 * (level.x[1] - level.x[0]) * controls.size**0.5
        controls = lattice.unfolded(descend(cost, controls.astype(complex), step, EVALUATIONS))
    return Bend(lattice, controls, bend.frame)


def _rigidity(bend: Bend, level: Level) -> Array:
    """Per triangle, about 1. Where there are edges it is more, so shapes move whole."""
    edges = np.hypot(*np.gradient(level.reader.signals(bend(level.x, level.y))[0]))
    bases = bend.lattice.basis(0, level.x), bend.lattice.basis(1, level.y)
    sums = gathered(edges + 1j, *bases)
    busy = bend.lattice.on_triangles(sums.real / (sums.imag + 1e-9)) ** 2
    return SLACK + (1 - SLACK) * busy / (busy.mean() + 1e-20)


def _motifs(bend: Bend, level: Level) -> Array:
    """Per wave of the lattice, a toll on those that would change every repeat alike.

    An objective would rather have other motifs, such as fatter dots. A warp should only move them.
    """
    lattice = bend.lattice
    tolls = np.zeros(lattice.shape)
    if not level.keeps_motifs:
        return tolls
    pixel = level.x[1] - level.x[0], level.y[1] - level.y[0]
    rows, columns = np.ix_(*map(fft.fftfreq, lattice.shape))
    for wave in find_frequencies(level.reader.signals(bend(level.x, level.y))[0]):
        x, y = np.array([wave.real, wave.imag]) / pixel * lattice.steps
        if max(abs(x), abs(y)) < 0.85:  # the spline can make next to nothing of a finer one
            for sign in (1, -1):
                apart = [
                    ((own - sign * at + 0.5) % 1 - 0.5) * own.size
                    for own, at in ((columns, x), (rows, y))
                ]
                tolls = np.maximum(tolls, np.exp(-(apart[0] ** 2 + apart[1] ** 2) / MOTIF_WIDTH**2))
    return tolls * MOTIF_TOLL / (level.period**2 * tolls.size)


def warp_cost(bend: Bend, level: Level, stiffness: float) -> Cost:
    """As a function of the controls of the bend's lattice."""
    lattice, frame = bend.lattice, bend.frame
    rigidity, tolls = stiffness * _rigidity(bend, level), _motifs(bend, level)
    across, down = lattice.basis(0, level.x), lattice.basis(1, level.y)
    rest = (level.x + 1j * level.y[:, None]).astype(np.complex64)
    anchor = ANCHOR / (level.period**2 * np.prod(lattice.shape))

    def cost(controls: Array) -> tuple[float, Array]:
        value, slope = level.reader.cost(level.energy, frame(rest + spread(controls, across, down)))
        strain, on_strain = lattice.strain(controls, rigidity)
        peril, on_peril = lattice.peril(controls)
        change = controls - bend.controls
        tolled = fft.ifft2(tolls * fft.fft2(change))
        value += (
            strain + peril + (anchor * np.abs(controls) ** 2 + (change.conj() * tolled).real).sum()
        )
        gradient = frame.pulled(gathered(slope, across, down)) + on_strain + on_peril
        return value, gradient + 2 * (anchor * controls + tolled)

    return cost
