"""The radial lens model of section 6, and perspective."""

from dataclasses import dataclass, replace

import numpy as np

from texcore._core.arrays import Array
from texcore._core.limits import check_point
from texcore._core.progress import Progress
from texcore.imaging.outcome import Outcome
from texcore.symmetry.arap import grid
from texcore.symmetry.descent import Cost, Reader, descend
from texcore.symmetry.options import PERSPECTIVE
from texcore.symmetry.problem import Problem
from texcore.symmetry.representations import Translational
from texcore.symmetry.splines import Lattice, gathered, spread
from texcore.synthesis.analysis.periods import MIN_PATTERN_MATCH, is_far, measure_row_angles
from texcore.synthesis.analysis.signals import Size
from texcore.synthesis.render.warping import warp_maps

RADII = np.linspace(0, 1.5, 4096)  # in half diagonals
KEPT_RADIUS = 0.6  # stays in place while searching, or zooming would pass for symmetry
CELLS = 24  # of the lattice that the map is worked out on while searching

# The parameters are radial, quartic, the centre's x and y, and the tilt's x and y.
RADIAL, QUARTIC, CENTRE, TILT = [0], [1], [2, 3], [4, 5]
DOUBTS = np.array([0, 30.0, 3, 3, 0.1, 0.1])  # the cost of each one's square
TRIED_RADIALS = (-0.2, -0.13, -0.06, 0.06, 0.13, 0.21, 0.3, 0.42, 0.6)
TRIED_TILTS = (-0.3, -0.15, 0.15, 0.3)
BOUNDS = np.array([(-0.3, -0.2, -0.4, -0.4, -0.7, -0.7), (1.0, 0.4, 0.4, 0.4, 0.7, 0.7)])


@dataclass(frozen=True)
class Distortion:
    """From the corrected image to the photo. Lengths are in half diagonals, from the middle.

    Tsai's model: a point at r from the centre belongs at r (1 + radial r² + quartic r⁴), so
    barrel distortion is positive. `right` and `down` are the corrected image's axes.
    """

    size: Size
    radial: float = 0.0
    quartic: float = 0.0
    centre: complex = 0j
    tilt: complex = 0j
    right: complex = 1
    down: complex = 1j

    @classmethod
    def of(cls, size: Size, parameters: Array) -> "Distortion":
        radial, quartic, x, y, across, along = map(float, parameters)
        zoom = 1 + radial * KEPT_RADIUS**2 + quartic * KEPT_RADIUS**4
        return cls(size, radial, quartic, complex(x, y), complex(across, along), zoom, 1j * zoom)

    def __call__(self, x: Array, y: Array) -> Array:
        middle = complex(*self.size) / 2
        ideal = (self.right * (x - middle.real) + self.down * (y[:, None] - middle.imag)) / abs(
            middle
        )
        ideal = ideal / (1 + (ideal * np.conj(self.tilt)).real).clip(0.1) - self.centre
        factors = 1 + self.radial * RADII**2 + self.quartic * RADII**4
        factor = np.interp(np.abs(ideal), np.maximum.accumulate(RADII * factors), factors)
        return middle + abs(middle) * (self.centre + ideal / factor)

    def zoomed(self, factor: float) -> "Distortion":
        return replace(self, right=self.right * factor, down=self.down * factor)

    def framed(self) -> "Distortion":
        """Showing as much of the photo as it can, and nothing beyond it."""
        (width, height), low, high = self.size, 0.05, 2.0
        for _ in range(20):
            at = self.zoomed(zoom := (low + high) / 2)(
                np.linspace(0, width, 33), np.linspace(0, height, 33)
            )
            is_inside = (at.real >= 0) & (at.real <= width) & (at.imag >= 0) & (at.imag <= height)
            low, high = (zoom, high) if is_inside.all() else (low, zoom)
        return self.zoomed(low)


@dataclass(frozen=True, kw_only=True)
class Lens:
    """Undoes radial distortion round `centre`, in pixels, which is found if it is not given.

    perspective: undo that too, and level rows that are nearly level. It is always fitted, since
        it would otherwise be taken for distortion.
    least_gain: in the logarithm of the objective, below which the image is left as it is.
    """

    centre: tuple[float, float] | None = None
    perspective: bool = PERSPECTIVE.default
    least_gain: float = 0.005

    def solve(self, problem: Problem, progress: Progress) -> Outcome:
        source, middle = problem.source, complex(*problem.source.size) / 2
        parameters, free = np.zeros(6), RADIAL + TILT
        if self.centre is not None:
            centre = (check_point(self.centre, "centre", source.size) - middle) / abs(middle)
            parameters[CENTRE] = centre.real, centre.imag
        start = parameters.copy()

        # Near neighbours match even when distorted, so short shifts show the way from afar.
        progress.report(0, "Fitting the lens")
        near = Fit(
            problem.within(max(0.15, 2.5 * problem.period / min(source.size))), 5, (128, 320), start
        )
        for index, values in ((0, TRIED_RADIALS), (4, TRIED_TILTS), (5, TRIED_TILTS)):
            tried = [np.where(np.arange(6) == index, value, parameters) for value in values]
            parameters = min([parameters, *tried], key=near.value)
        parameters = near.descended(parameters, free, 12)
        progress.report(0.3, "Fitting the lens")
        far = Fit(problem, 7, (224, 400), start)
        free = free + QUARTIC + CENTRE * (self.centre is None)
        parameters = far.descended(parameters, free, 22)

        notes = []
        if far.value(start) - far.value(parameters) < self.least_gain:
            parameters, notes = start, ["No distortion was found, so the image is as it was."]
        elif not far.shows_pattern(parameters):
            parameters, notes = start, ["The image has no regular pattern, so it is as it was."]
        else:
            # The rim of the photo pulls a little, so the last steps stay inside it.
            found = Distortion.of(source.size, parameters)
            far.zoom = 0.98 * abs(found.framed().right / found.right)
            parameters = far.descended(parameters, free, 8)
        found = Distortion.of(source.size, parameters)
        if not self.perspective:
            found = replace(found, tilt=0j)
        elif not notes:
            found = _levelled(found, far.signals(found)[0])
        centre = middle + abs(middle) * found.centre
        figures = {
            "before": far.energy.value(far.signals(Distortion(source.size))),
            "after": far.energy.value(far.signals(found)),
            "radial": found.radial,
            "quartic": found.quartic,
            "centre": (centre.real, centre.imag),
            "tilt": (found.tilt.real, found.tilt.imag),
        }
        if notes:
            return Outcome(source.exemplar.maps, figures, tuple(notes))
        return Outcome(
            warp_maps(source.exemplar, source.size, found.framed(), progress.part(0.7, 1)), figures
        )


class Fit:
    """The energy as a function of a lens's parameters, at one scale."""

    def __init__(
        self, problem: Problem, period: float, sides: tuple[int, int], prior: Array
    ) -> None:
        source, self._prior = problem.source, prior
        scale = problem.scale_for(period, sides)
        self.zoom, self._period = 1.0, problem.source.period * scale
        self._is_polar = problem.is_polar
        self._size, self._grid = source.size, grid(source.size, source.scale_size(scale))
        self._reader = Reader(problem.signals(scale), source.size, wraps=False)
        self.energy = problem.energy(scale, 3**-0.5)
        self._lattice = Lattice(source.size, (CELLS, CELLS), wraps=False)
        self._bases = [self._lattice.basis(axis, self._grid[axis]) for axis in (0, 1)]

    def signals(self, distortion: Distortion) -> Array:
        return self._reader.signals(distortion(*self._grid))

    def value(self, parameters: Array) -> float:
        signals = self._reader.signals(spread(self._controls(parameters), *self._bases))
        return self.energy.cost(self.energy.value(signals)) + self._doubt(parameters)

    def shows_pattern(self, parameters: Array) -> bool:
        signal = self.signals(Distortion.of(self._size, parameters))[0]
        symmetry = Translational(False)(signal - signal.mean())
        chance = 1.5 * self._period / min(signal.shape)  # few features can match by luck
        return (
            self._is_polar
            or symmetry[is_far(symmetry.shape, self._period)].max() > MIN_PATTERN_MATCH + chance
        )

    def descended(self, parameters: Array, free: list[int], evaluations: int) -> Array:
        axes = np.eye(6)[free]
        return (
            parameters
            + descend(self.along(parameters, axes), np.zeros(len(free)), 0.02, evaluations) @ axes
        )

    def along(self, start: Array, axes: Array) -> Cost:
        """The image's gradient is analytic. Only the small lattice is differenced."""

        def cost(steps: Array) -> tuple[float, Array]:
            at = start + steps @ axes
            value, slope = self._reader.cost(self.energy, spread(self._controls(at), *self._bases))
            slope = gathered(slope, *self._bases).conj()
            gradient = [
                (slope * (self._controls(at + h) - self._controls(at - h))).real.sum()
                + (self._doubt(at + h) - self._doubt(at - h))
                for h in 1e-4 * axes
            ]
            return value + self._doubt(at), np.array(gradient) / 2e-4

        return cost

    def _doubt(self, parameters: Array) -> float:
        beyond = parameters - parameters.clip(*BOUNDS)
        return float((DOUBTS * (parameters - self._prior) ** 2 + 100 * beyond**2).sum())

    def _controls(self, parameters: Array) -> Array:
        distortion = Distortion.of(self._size, parameters).zoomed(self.zoom)
        return distortion(self._lattice.sites(0), self._lattice.sites(1))


def _levelled(found: Distortion, signal: Array) -> Distortion:
    """Perspective leaves a turn and a shear open. The strongest rows near each axis settle them."""
    turns = measure_row_angles(signal)
    across, down = (next(t for t in (own, *turns, 0.0) if t is not None) for own in turns)
    return replace(
        found, right=found.right * np.exp(1j * across), down=found.down * np.exp(1j * down)
    )
