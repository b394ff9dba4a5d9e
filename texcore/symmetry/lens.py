"""The radial lens model of section 6, and perspective."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from texcore._core.arrays import Array, ComplexImage, Floats, Matrix, ScalarImage, Values
from texcore._core.limits import check_point
from texcore._core.progress import Progress
from texcore.imaging.outcome import Outcome
from texcore.symmetry.arap import make_grid
from texcore.symmetry.descent import Cost, SignalReader, descend
from texcore.symmetry.options import PERSPECTIVE
from texcore.symmetry.problem import Problem
from texcore.symmetry.representations import Translational
from texcore.symmetry.splines import Lattice, apply_bases, apply_bases_transposed
from texcore.synthesis.analysis.periods import MIN_PATTERN_MATCH, is_far, measure_row_angles
from texcore.synthesis.analysis.signals import Size
from texcore.synthesis.render.warping import warp_maps

RADII = np.linspace(0, 1.5, 4096)  # in half diagonals
KEPT_RADIUS = 0.6  # stays in place while searching, or zooming would pass for symmetry
CELLS = 24  # of the lattice that the map is worked out on while searching

# The parameters are radial, quartic, the centre's x and y, and the tilt's x and y.
RADIAL, QUARTIC, CENTRE, TILT = [0], [1], [2, 3], [4, 5]
PRIOR_WEIGHTS = np.array([0, 30.0, 3, 3, 0.1, 0.1])  # the cost of each one's square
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
    def from_parameters(cls, size: Size, parameters: Values) -> "Distortion":
        radial, quartic, x, y, across, along = map(float, parameters)
        zoom = 1 + radial * KEPT_RADIUS**2 + quartic * KEPT_RADIUS**4
        return cls(size, radial, quartic, complex(x, y), complex(across, along), zoom, 1j * zoom)

    def __call__(self, x: Values, y: Values) -> ComplexImage:
        middle = complex(*self.size) / 2
        ideal = (self.right * (x - middle.real) + self.down * (y[:, None] - middle.imag)) / abs(
            middle
        )
        ideal = ideal / (1 + (ideal * np.conj(self.tilt)).real).clip(0.1) - self.centre
        factors = 1 + self.radial * RADII**2 + self.quartic * RADII**4
        factor = np.interp(np.abs(ideal), np.maximum.accumulate(RADII * factors), factors)
        return middle + abs(middle) * (self.centre + ideal / factor)

    def zoom(self, factor: float) -> "Distortion":
        return replace(self, right=self.right * factor, down=self.down * factor)

    def fit_frame(self) -> "Distortion":
        """Zoom to show as much of the photo as possible, and nothing beyond it."""
        (width, height), low, high = self.size, 0.05, 2.0
        for _ in range(20):
            at = self.zoom(zoom := (low + high) / 2)(
                np.linspace(0, width, 33), np.linspace(0, height, 33)
            )
            is_inside = (at.real >= 0) & (at.real <= width) & (at.imag >= 0) & (at.imag <= height)
            low, high = (zoom, high) if is_inside.all() else (low, zoom)
        return self.zoom(low)


@dataclass(frozen=True, kw_only=True)
class Lens:
    """The perturbation that undoes a lens's radial distortion, for `optimize`.

    Parameters
    ----------
    centre : (x, y), optional
        The distortion's centre in pixels. By default it is found.
    perspective : bool
        Undo perspective too, and level rows that are nearly level. It is always fitted, since it
        would otherwise be taken for distortion.
    least_gain : float
        The gain in the logarithm of the objective below which the image is left as it is.

    References
    ----------
    Kim et al. 2012, "Symmetry-Guided Texture Synthesis and Manipulation", section 6.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import symmetry
    >>> dots = np.tile(np.hypot(*np.mgrid[-8:8, -8:8]) < 4, (8, 8)) * 0.6 + 0.2
    >>> measure = symmetry.Translational(wraps=False)
    >>> outcome = symmetry.optimize(dots, symmetry.Lens(), None, measure, "pattern")
    >>> abs(outcome.figures["radial"]) < 0.02
    True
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
        near = LensFit(
            problem.limit_reach(max(0.15, 2.5 * problem.period / min(source.size))),
            5,
            (128, 320),
            start,
        )
        for index, values in ((0, TRIED_RADIALS), (4, TRIED_TILTS), (5, TRIED_TILTS)):
            tried = [np.where(np.arange(6) == index, value, parameters) for value in values]
            parameters = min([parameters, *tried], key=near.evaluate)
        parameters = near.minimize(parameters, free, 12)
        progress.report(0.3, "Fitting the lens")
        far = LensFit(problem, 7, (224, 400), start)
        free = free + QUARTIC + CENTRE * (self.centre is None)
        parameters = far.minimize(parameters, free, 22)

        notes = []
        if far.evaluate(start) - far.evaluate(parameters) < self.least_gain:
            parameters, notes = start, ["No distortion was found, so the image is as it was."]
        elif not far.shows_pattern(parameters):
            parameters, notes = start, ["The image has no regular pattern, so it is as it was."]
        else:
            # The rim of the photo pulls a little, so the last steps stay inside it.
            found = Distortion.from_parameters(source.size, parameters)
            far.zoom = 0.98 * abs(found.fit_frame().right / found.right)
            parameters = far.minimize(parameters, free, 8)
        found = Distortion.from_parameters(source.size, parameters)
        if not self.perspective:
            found = replace(found, tilt=0j)
        elif not notes:
            found = _level_rows(found, far.read(found)[0])
        centre = middle + abs(middle) * found.centre
        figures = {
            "before": far.energy.evaluate(far.read(Distortion(source.size))),
            "after": far.energy.evaluate(far.read(found)),
            "radial": found.radial,
            "quartic": found.quartic,
            "centre": (centre.real, centre.imag),
            "tilt": (found.tilt.real, found.tilt.imag),
        }
        if notes:
            return Outcome(source.exemplar.maps, figures, tuple(notes))
        return Outcome(
            warp_maps(source.exemplar, source.size, found.fit_frame(), progress.part(0.7, 1)),
            figures,
        )


class LensFit:
    """The energy as a function of a lens's parameters, at one scale."""

    def __init__(
        self, problem: Problem, period: float, sides: tuple[int, int], prior: Values
    ) -> None:
        source, self._prior = problem.source, prior
        scale = problem.choose_scale(period, sides)
        self.zoom, self._period = 1.0, problem.source.period * scale
        self._is_polar = problem.is_polar
        self._size, self._grid = source.size, make_grid(source.size, source.scale_size(scale))
        self._reader = SignalReader(problem.compute_signals(scale), source.size, wraps=False)
        self.energy = problem.make_energy(scale, 3**-0.5)
        self._lattice = Lattice(source.size, (CELLS, CELLS), wraps=False)
        self._bases = [self._lattice.build_basis(axis, self._grid[axis]) for axis in (0, 1)]

    def read(self, distortion: Distortion) -> Annotated[Floats, "signals, height, width"]:
        return self._reader.read(distortion(*self._grid))

    def evaluate(self, parameters: Values) -> float:
        signals = self._reader.read(apply_bases(self._compute_controls(parameters), *self._bases))
        return self.energy.to_cost(self.energy.evaluate(signals)) + self._compute_prior_cost(
            parameters
        )

    def shows_pattern(self, parameters: Values) -> bool:
        signal = self.read(Distortion.from_parameters(self._size, parameters))[0]
        symmetry = Translational(False)(signal - signal.mean())
        chance = 1.5 * self._period / min(signal.shape)  # few features can match by luck
        return (
            self._is_polar
            or symmetry[is_far(symmetry.shape, self._period)].max() > MIN_PATTERN_MATCH + chance
        )

    def minimize(self, parameters: Values, free: list[int], evaluations: int) -> Values:
        axes = np.eye(6)[free]
        return (
            parameters
            + descend(self.make_cost(parameters, axes), np.zeros(len(free)), 0.02, evaluations)
            @ axes
        )

    def make_cost(self, start: Values, axes: Matrix) -> Cost:
        """Return the cost along some axes. The image's gradient is analytic, the lattice's not."""

        def cost(steps: Array) -> tuple[float, Array]:
            at = start + steps @ axes
            value, slope = self._reader.evaluate(
                self.energy, apply_bases(self._compute_controls(at), *self._bases)
            )
            slope = apply_bases_transposed(slope, *self._bases).conj()
            gradient = [
                (
                    slope * (self._compute_controls(at + h) - self._compute_controls(at - h))
                ).real.sum()
                + (self._compute_prior_cost(at + h) - self._compute_prior_cost(at - h))
                for h in 1e-4 * axes
            ]
            return value + self._compute_prior_cost(at), np.array(gradient) / 2e-4

        return cost

    def _compute_prior_cost(self, parameters: Values) -> float:
        beyond = parameters - parameters.clip(*BOUNDS)
        return float((PRIOR_WEIGHTS * (parameters - self._prior) ** 2 + 100 * beyond**2).sum())

    def _compute_controls(self, parameters: Values) -> ComplexImage:
        distortion = Distortion.from_parameters(self._size, parameters).zoom(self.zoom)
        return distortion(self._lattice.locate_controls(0), self._lattice.locate_controls(1))


def _level_rows(found: Distortion, signal: ScalarImage) -> Distortion:
    """Settle the turn and shear that perspective leaves open, by the strongest rows."""
    turns = measure_row_angles(signal)
    across, down = (next(t for t in (own, *turns, 0.0) if t is not None) for own in turns)
    return replace(
        found, right=found.right * np.exp(1j * across), down=found.down * np.exp(1j * down)
    )
