"""Patch boundary matching: partial correlation and the shaker box (sections 4 and 6)."""

from typing import Annotated

import numpy as np
from scipy import ndimage

from texcore._core.arrays import (
    Bools,
    Complexes,
    Flags,
    IndexPairs,
    Indices,
    PlanePoints,
)
from texcore._core.progress import Progress
from texcore._jit.kernels import draw_uniform
from texcore.affine.correlation import Shifts
from texcore.affine.grid import make_window
from texcore.affine.matrices import transform
from texcore.affine.patchwork import AffinePatches

ROUNDS = 5  # at each reach
MIN_GAIN = 2e-3  # in correlation, for a patch to move
DRAWS = 3  # places of a large prototype that are tried, besides carrying a neighbour on
NUDGE = 2  # the reach round a neighbour that is carried on
GOOD = 0.85  # a correlation that ends the search for a first place
BATCH = 1024


class ShakerBox:
    """The patches of a grid, and the sum of those that have been laid.

    is_whole: compare patches without their windows, and half as wide again (section 6).
    """

    def __init__(self, patchwork: AffinePatches, is_whole: bool, seed: int) -> None:
        grid = self._grid = patchwork.grid
        self._prototype, self._matrices, self._seed = patchwork.prototype, patchwork.matrices, seed
        self._apart = 3 if is_whole else 2  # patches this many steps apart do not overlap
        self._side = self._apart * grid.stride
        self._window = (
            np.ones((self._side,) * 2, np.float32) if is_whole else make_window(grid.side)
        )
        self._sum, self._weight = (
            grid.view_squares(grid.pad(np.zeros((0, 0)), self._side), self._side) for _ in range(2)
        )
        self._place = np.divmod(np.arange(grid.count), grid.shape[1])
        self._shown = np.zeros((grid.count, self._side, self._side), np.float32)
        self.points = patchwork.points.astype(complex)

    def lay_as_fitted(self) -> None:
        for which in self._split_independent(np.ones(len(self.points), bool), 0):
            self._add(which, self.points[which])

    def lay_in_turn(self, progress: Progress) -> None:
        """Lay the patches by partial correlation: each fits those above it and to its left."""
        (row, column), columns = self._place, self._grid.shape[1]
        front = column + self._apart * row  # patches of one front can be laid at once
        order = np.argsort(front, kind="stable")
        fronts = np.split(order, np.flatnonzero(np.diff(front[order])) + 1)
        for number, which in enumerate(fronts):
            progress.report(number / len(fronts), "Laying the patches")
            before = which[:, None] - [1, columns]
            is_laid = np.c_[column[which], row[which]] > 0
            self._add(which, self._find_first_place(which, before, is_laid))

    def shake(self, progress: Progress) -> int:
        """Let each patch fit all round it, within an ever shorter reach. Returns the rounds run."""
        reaches = [
            self._grid.stride >> halvings for halvings in range(self._grid.stride.bit_length())
        ]
        around, rounds = np.ones((2 * self._apart - 1,) * 2, bool), 0
        is_stirred = np.ones(self._grid.count, bool)
        for reach in np.repeat(reaches, ROUNDS):
            if not is_stirred.any():
                break
            progress.report(1 - 0.8**rounds, "Shaking the patches")
            rounds, has_moved = rounds + 1, np.zeros(self._grid.count, bool)
            for which in self._split_independent(is_stirred, rounds):
                self._remove(which)
                points, best, still = self._find_best(which, self.points[which, None], int(reach))
                has_moved[which] = best > still + MIN_GAIN
                self._add(which, np.where(has_moved[which], points, self.points[which]))
            is_stirred = ndimage.binary_dilation(
                has_moved.reshape(self._grid.shape), around
            ).ravel()
        return rounds

    def _find_first_place(
        self, which: Indices, neighbours: IndexPairs, is_laid: Annotated[Bools, "n, 2"]
    ) -> PlanePoints:
        """Search the paper's prototype from its centre, and a larger one from several places."""
        prototype, side, reach = self._prototype, self._grid.side, self._grid.stride
        if max(prototype.size) <= 2 * side:
            return self._find_best(which, np.full((len(which), 1), prototype.centre), reach)[0]
        neighbours, matrices = (
            np.where(is_laid, neighbours, which[:, None]),
            self._matrices[which, None],
        )
        apart = self._grid.centres[which, None] - self._grid.centres[neighbours]
        carried = self.points[neighbours] + transform(
            (matrices + self._matrices[neighbours]) / 2, apart
        )
        is_good = is_laid & prototype.holds(carried, prototype.measure_room(matrices, side))
        draws = draw_uniform(int(self._seed) << 24 | int(which[0]), len(which) * (2 + DRAWS))
        starts = prototype.pick_places(draws, side).reshape(len(which), -1)
        starts[:, :2][is_good] = carried[is_good]
        points, score, _ = self._find_best(which, starts[:, :2], NUDGE)
        if (is_poor := score < GOOD).any():
            points[is_poor] = self._find_best(which[is_poor], starts[is_poor], reach)[0]
        return points

    def _find_best(
        self, which: Indices, starts: Annotated[Complexes, "n, starts"], reach: int
    ) -> Shifts:
        """The best point near any of each patch's starts, its score, and the first start's."""
        at = self._place[0][which], self._place[1][which]
        weight = self._weight[at].clip(0)
        wanted = self._sum[at] / (weight + np.float32(1e-3))
        matrices = np.broadcast_to(self._matrices[which, None], (*starts.shape, 2, 2))
        points, best, still = self._prototype.match(
            starts, matrices, wanted, weight * self._window, self._grid.side, reach, is_literal=True
        )
        return Shifts(
            points[np.arange(len(which)), best.argmax(axis=1)], best.max(axis=1), still[:, 0]
        )

    def _add(self, which: Indices, points: PlanePoints) -> None:
        at, self.points[which] = (self._place[0][which], self._place[1][which]), points
        shown = (
            self._prototype.read_patches(points, self._matrices[which], self._side) * self._window
        )
        self._shown[which] = shown
        self._sum[at] += shown
        self._weight[at] += self._window

    def _remove(self, which: Indices) -> None:
        at = self._place[0][which], self._place[1][which]
        self._sum[at] -= self._shown[which]
        self._weight[at] -= self._window

    def _split_independent(self, chosen: Flags, round_: int) -> list[Indices]:
        """Return the chosen patches in batches that do not overlap, in a random order."""
        kind = self._place[0] % self._apart * self._apart + self._place[1] % self._apart
        order = np.argsort(draw_uniform(int(self._seed) << 8 | round_, self._apart**2))
        classes = [np.flatnonzero(chosen & (kind == k)) for k in order]
        return [c[first : first + BATCH] for c in classes for first in range(0, len(c), BATCH)]


def measure_overlap_error(patchwork: AffinePatches) -> float:
    """Return the variance among the windowed patches over each pixel, as a share of their whole."""
    grid, points, matrices = patchwork.grid, patchwork.points, patchwork.matrices
    weight, total, square = make_window(grid.side), grid.pad(np.zeros((0, 0)), grid.side), 0.0
    cover = total.copy()
    row, column = np.divmod(np.arange(grid.count), grid.shape[1])
    for layer in range(4):
        (which,) = np.nonzero(row % 2 * 2 + column % 2 == layer)
        shown = patchwork.prototype.read_patches(points[which], matrices[which], grid.side)
        grid.view_squares(total, grid.side)[row[which], column[which]] += weight * shown
        grid.view_squares(cover, grid.side)[row[which], column[which]] += weight
        square += (weight * shown**2).sum(dtype=float)
    spread = square - total.sum(dtype=float) ** 2 / cover.sum(dtype=float)
    within = square - (total**2 / cover).sum(dtype=float)
    return round(float(max(within, 0) / max(spread, 1e-3 * square, 1e-12)), 4)
