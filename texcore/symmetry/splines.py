"""A smooth displacement of the plane: a cubic B-spline over a lattice of control points.

Its slopes are averages of the lattice's edges. So it cannot fold while every edge along x points
within 45° of x, and likewise along y.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from texcore._core.arrays import (
    Complexes,
    ComplexImage,
    Floats,
    PlanePoints,
    ScalarImage,
    Values,
)

MIN_MARGIN = 0.05  # by which an edge's own component exceeds its other one; 1 at rest
FOLD_MARGIN = 0.35
FOLD_COST = 30.0


@dataclass(frozen=True, eq=False)
class Lattice:
    """Cells over an image. Its controls are complex displacements in pixels, shaped `shape`."""

    size: tuple[float, float]
    cells: tuple[int, int]
    wraps: bool

    @property
    def shape(self) -> tuple[int, int]:
        extra = 0 if self.wraps else 3
        return self.cells[1] + extra, self.cells[0] + extra

    @property
    def steps(self) -> tuple[float, float]:
        return self.size[0] / self.cells[0], self.size[1] / self.cells[1]

    def locate_controls(self, axis: int) -> Values:
        return (np.arange(self.shape[1 - axis]) - 1) * self.steps[axis]

    def build_basis(self, axis: int, coordinates: Values) -> sparse.csr_array:
        """From a line of controls to the spline at these coordinates."""
        at, cells = coordinates / self.steps[axis], self.cells[axis]
        at = at if self.wraps else at.clip(0, cells - 1e-9)
        columns = np.floor(at)[:, None] + np.arange(4)
        apart = np.abs(at[:, None] + 1 - columns)
        weights = ((2 - apart) ** 3 - 4 * (1 - apart).clip(0) ** 3) / 6
        count = self.shape[1 - axis]
        where = np.arange(len(at)).repeat(4), columns.astype(int).ravel() % count
        return sparse.csr_array((weights.ravel().astype(np.float32), where), shape=(len(at), count))

    def evaluate(self, controls: ComplexImage, x: Values, y: Values) -> ComplexImage:
        """Return the displacement on the grid of these columns and rows."""
        return apply_bases(controls, self.build_basis(0, x), self.build_basis(1, y))

    def refine(self, controls: ComplexImage, cells: tuple[int, int]) -> tuple[Self, ComplexImage]:
        """Nearly the same displacement on another lattice, and no nearer to folding."""
        other = replace(self, cells=cells)
        return other, self.evaluate(controls, other.locate_controls(0), other.locate_controls(1))

    def measure_strain(
        self, controls: ComplexImage, rigidity: Values
    ) -> tuple[float, ComplexImage]:
        """The triangles' mean squared distance from a rotation, weighted, and its gradient."""
        x, y = self._compute_edges(controls)
        turn, shear = (x - 1j * y) / 2, (x + 1j * y) / 2
        stretch = turn - turn / (np.abs(turn) + 1e-12)
        value = 2 * (rigidity * (np.abs(stretch) ** 2 + np.abs(shear) ** 2)).mean()
        return value, self._pull_back(
            2 * rigidity * (stretch + shear), 2j * rigidity * (stretch - shear)
        )

    def average_on_triangles(self, values: ScalarImage) -> Values:
        """Values at the controls, averaged over each triangle."""
        across, down = (abs(matrix) for matrix in self._differences)
        return (across + down) @ values.ravel() / (across + down).sum(axis=1)

    def measure_folding(self, controls: ComplexImage) -> tuple[float, ComplexImage]:
        """Return a penalty on edges that come near to folding, and its gradient."""
        x, y = self._compute_edges(controls)
        edges = np.stack([x, -1j * y])
        short = (FOLD_MARGIN - _measure_margins(edges)).clip(0)
        slope = -2 * FOLD_COST * short * (1 - 1j * np.sign(edges.imag))
        return FOLD_COST * (short**2).sum(axis=0).mean(), self._pull_back(slope[0], 1j * slope[1])

    def unfold(self, controls: ComplexImage) -> ComplexImage:
        """Smooth the controls round any edge that could fold, until none can."""
        for _ in range(200):
            x, y = self._compute_edges(controls)
            is_bad = np.minimum(_measure_margins(x), _measure_margins(-1j * y)) < MIN_MARGIN
            if not is_bad.any():
                return controls
            ease = self._pull_back(
                is_bad * (x - 1) * self.steps[0] ** 2, is_bad * (y - 1j) * self.steps[1] ** 2
            )
            controls = controls - 0.05 * len(x) * ease
        x, y = self._compute_edges(controls)
        worst = min(_measure_margins(x).min(), _measure_margins(-1j * y).min(), MIN_MARGIN)
        return controls * (1 - MIN_MARGIN) / (1 - worst)

    def _compute_edges(self, controls: ComplexImage) -> tuple[PlanePoints, PlanePoints]:
        across, down = self._differences
        return 1 + across @ controls.ravel(), 1j + down @ controls.ravel()

    def _pull_back(self, on_x: PlanePoints, on_y: PlanePoints) -> ComplexImage:
        across, down = self._differences
        return ((across.T @ on_x + down.T @ on_y) / len(on_x)).reshape(self.shape)

    @cached_property
    def _differences(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """From controls to the two legs of each right triangle, in steps."""
        (top, bottom), (left, right) = (
            [
                sparse.eye_array(n, format="csr")[(np.arange(n - (not self.wraps)) + k) % n]
                for k in (0, 1)
            ]
            for n in self.shape
        )
        across = sparse.vstack([sparse.kron(row, right - left) for row in (top, bottom)])
        down = sparse.vstack([sparse.kron(bottom - top, column) for column in (left, right)])
        return across.tocsr() / self.steps[0], down.tocsr() / self.steps[1]


def apply_bases(
    values: ComplexImage, across: sparse.csr_array, down: sparse.csr_array
) -> ComplexImage:
    """Apply one matrix along the rows of complex values, and another along the columns."""
    rows = np.ascontiguousarray((across @ values.T).T, np.complex64)
    return (down @ rows.view(np.float32)).view(np.complex64)


def apply_bases_transposed(
    values: ComplexImage, across: sparse.csr_array, down: sparse.csr_array
) -> ComplexImage:
    """Return the transpose of `apply_bases`."""
    rows = (down.T @ np.ascontiguousarray(values, np.complex64).view(np.float32)).view(np.complex64)
    return (across.T @ rows.T).T.astype(complex)


def _measure_margins(edges: Complexes) -> Floats:
    return edges.real - np.abs(edges.imag)
