"""A smooth displacement of the plane: a cubic B-spline over a lattice of control points.

Its slopes are averages of the lattice's edges. So it cannot fold while every edge along x points
within 45° of x, and likewise along y.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from texcore._core.arrays import Array

LEAST_MARGIN = 0.05  # by which an edge's own component exceeds its other one; 1 at rest
WARY_MARGIN = 0.35
WARINESS = 30.0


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

    def sites(self, axis: int) -> Array:
        return (np.arange(self.shape[1 - axis]) - 1) * self.steps[axis]

    def basis(self, axis: int, coordinates: Array) -> sparse.csr_array:
        """From a line of controls to the spline at these coordinates."""
        at, cells = coordinates / self.steps[axis], self.cells[axis]
        at = at if self.wraps else at.clip(0, cells - 1e-9)
        columns = np.floor(at)[:, None] + np.arange(4)
        apart = np.abs(at[:, None] + 1 - columns)
        weights = ((2 - apart) ** 3 - 4 * (1 - apart).clip(0) ** 3) / 6
        count = self.shape[1 - axis]
        where = np.arange(len(at)).repeat(4), columns.astype(int).ravel() % count
        return sparse.csr_array((weights.ravel().astype(np.float32), where), shape=(len(at), count))

    def at(self, controls: Array, x: Array, y: Array) -> Array:
        """The displacement on the grid of these columns and rows."""
        return spread(controls, self.basis(0, x), self.basis(1, y))

    def refined(self, controls: Array, cells: tuple[int, int]) -> tuple[Self, Array]:
        """Nearly the same displacement on another lattice, and no nearer to folding."""
        other = replace(self, cells=cells)
        return other, self.at(controls, other.sites(0), other.sites(1))

    def strain(self, controls: Array, rigidity: Array) -> tuple[float, Array]:
        """The triangles' mean squared distance from a rotation, weighted, and its gradient."""
        x, y = self._edges(controls)
        turn, shear = (x - 1j * y) / 2, (x + 1j * y) / 2
        stretch = turn - turn / (np.abs(turn) + 1e-12)
        value = 2 * (rigidity * (np.abs(stretch) ** 2 + np.abs(shear) ** 2)).mean()
        return value, self._pulled(
            2 * rigidity * (stretch + shear), 2j * rigidity * (stretch - shear)
        )

    def on_triangles(self, values: Array) -> Array:
        """Values at the controls, averaged over each triangle."""
        across, down = (abs(matrix) for matrix in self._differences)
        return (across + down) @ values.ravel() / (across + down).sum(axis=1)

    def peril(self, controls: Array) -> tuple[float, Array]:
        """A penalty on edges that come near to folding, and its gradient."""
        x, y = self._edges(controls)
        edges = np.stack([x, -1j * y])
        short = (WARY_MARGIN - _margins(edges)).clip(0)
        slope = -2 * WARINESS * short * (1 - 1j * np.sign(edges.imag))
        return WARINESS * (short**2).sum(axis=0).mean(), self._pulled(slope[0], 1j * slope[1])

    def unfolded(self, controls: Array) -> Array:
        """The same, but smoothed round any edge that could fold until none can."""
        for _ in range(200):
            x, y = self._edges(controls)
            is_bad = np.minimum(_margins(x), _margins(-1j * y)) < LEAST_MARGIN
            if not is_bad.any():
                return controls
            ease = self._pulled(
                is_bad * (x - 1) * self.steps[0] ** 2, is_bad * (y - 1j) * self.steps[1] ** 2
            )
            controls = controls - 0.05 * len(x) * ease
        x, y = self._edges(controls)
        worst = min(_margins(x).min(), _margins(-1j * y).min(), LEAST_MARGIN)
        return controls * (1 - LEAST_MARGIN) / (1 - worst)

    def _edges(self, controls: Array) -> tuple[Array, Array]:
        across, down = self._differences
        return 1 + across @ controls.ravel(), 1j + down @ controls.ravel()

    def _pulled(self, on_x: Array, on_y: Array) -> Array:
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


def spread(values: Array, across: sparse.csr_array, down: sparse.csr_array) -> Array:
    """Apply one matrix along the rows of complex values, and another along the columns."""
    rows = np.ascontiguousarray((across @ values.T).T, np.complex64)
    return (down @ rows.view(np.float32)).view(np.complex64)


def gathered(values: Array, across: sparse.csr_array, down: sparse.csr_array) -> Array:
    """The transpose of `spread`."""
    rows = (down.T @ np.ascontiguousarray(values, np.complex64).view(np.float32)).view(np.complex64)
    return (across.T @ rows.T).T.astype(complex)


def _margins(edges: Array) -> Array:
    return edges.real - np.abs(edges.imag)
