"""Following a pattern with two directions, such as a cloth's, through its folds.

Alone, a patch cannot tell a check from the same check turned or sheared by a whole repeat. So
each starts from its neighbours' transforms, outward from the prototype (section 6).
"""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from scipy import ndimage

from texcore._core.arrays import Flags, Floats, Indices, Ints, Matrices2, PlanePoints, Values
from texcore._core.progress import Progress
from texcore.affine.grid import make_window
from texcore.affine.matrices import (
    compose,
    decompose,
    from_columns,
    invert,
    limit_stretch,
    transform,
)
from texcore.affine.prototype import Prototype
from texcore.affine.targets import Fits, Targets
from texcore.imaging.pca import subsample

SAMPLE = 160  # patches that say whether the pattern is a weave
RULED = 0.75  # the coherence of a pattern that is plainly lines
RIM = 0.08  # of a patch's window
MIN_PREDICTION = 0.47  # the least `_rate_prediction` of a weave
TRUST = (0.9, 0.75, 0.5, -np.inf)  # of the usual correlation: patches that reach it go first
STEPS = 12  # of polishing, since a neighbour's transform is a poorer start than a spectrum's
SQUARE = np.radians(20)  # threads that cross this near a right angle do so in the cloth itself
LEVEL = np.radians(3)


def fit_weave(
    targets: Targets, prototype: Prototype, free: Fits, is_sure: bool, progress: Progress
) -> Fits | None:
    """Find fits that agree with their neighbours. Unless `is_sure`, none if it seems no weave."""
    if not is_sure and np.average(targets.directions.coherence, weights=targets.presence) > RULED:
        return None
    least = -np.inf if is_sure else MIN_PREDICTION
    count, usual = targets.grid.count, np.average(free.correlation, weights=targets.presence)
    fits = Fits(np.zeros(count, complex), np.tile(np.eye(2), (count, 1, 1)), np.zeros(count))
    is_tried, next_check = np.zeros(count, bool), SAMPLE
    for front in _follow(targets, prototype, float(usual), fits):
        is_tried[front] = True
        progress.report(is_tried.mean(), "Following the weave")
        if (tried := np.count_nonzero(is_tried)) >= next_check:
            next_check = 3 * tried
            if _rate_prediction(targets, prototype, fits, np.flatnonzero(is_tried)) < least:
                return None
    return fits if _rate_prediction(targets, prototype, fits, np.arange(count)) > least else None


def _rate_prediction(targets: Targets, prototype: Prototype, fits: Fits, among: Indices) -> float:
    """Rate how well the prototype predicts how patches change along their lines, not just across.

    It is judged in the patches' corners, which weighed almost nothing in the fit.
    """
    which, side = subsample(among, SAMPLE), targets.grid.side
    sigma = targets.period / targets.grid.factor / 10
    along = 1j * np.exp(1j * np.angle(targets.directions.grain[which]))[:, None, None]

    def differentiate(
        patches: Annotated[Floats, "n, side, side"],
    ) -> Annotated[Floats, "n, side, side"]:
        down, right = np.gradient(ndimage.gaussian_filter(patches, sigma, axes=(1, 2)), axis=(1, 2))
        return (along.imag * down + along.real * right) * (targets.weights[which] > 0)

    ours = differentiate(prototype.read_patches(fits.points[which], fits.matrices[which], side))
    theirs, is_rim = differentiate(targets.wanted[which]), make_window(side) < RIM
    both, own, other = (p[:, is_rim].sum(axis=1) for p in (ours * theirs, ours**2, theirs**2))
    likeness = both / np.sqrt(own * other + 1e-20)
    return float(np.average(likeness, weights=targets.presence[which]))


def _follow(targets: Targets, prototype: Prototype, usual: float, fits: Fits) -> Iterator[Indices]:
    """Fill in `fits` front by front. `usual` is the correlation that free fits reach."""
    grid, (points, matrices, correlation) = targets.grid, fits
    is_done, influence = np.zeros(grid.count, bool), np.zeros(grid.count)
    front = np.array([np.abs(grid.centres - prototype.corner - prototype.centre).argmin()])
    guesses = matrices[front]
    for trust in TRUST:
        while len(front):
            start = targets.fit_shifts(prototype, guesses[:, None], front).select(
                np.zeros(len(front), int)
            )
            points[front], found, correlation[front] = targets.refine(
                prototype, start, front, STEPS
            )
            matrices[front] = np.where(np.linalg.det(found)[:, None, None] > 0, found, guesses)
            yield front
            fresh = front[(correlation[front] >= trust * usual) | ~is_done.any()]
            is_done[fresh] = True
            influence[fresh] = correlation[fresh].clip(0.01) ** 4 * targets.presence[fresh]
            front, guesses = _advance_front(grid.shape, fresh, is_done, matrices, influence)
        front, guesses = _advance_front(
            grid.shape, np.flatnonzero(is_done), is_done, matrices, influence
        )


def rectify_weave(matrices: Matrices2, weights: Values, waves: PlanePoints) -> Matrices2:
    """Return the matrices as they would be for a prototype that lay flat, with its rows along x."""
    metrics = matrices @ matrices.swapaxes(1, 2) / np.linalg.det(matrices)[:, None, None]
    flat = np.linalg.cholesky(np.average(metrics, axis=0, weights=weights))
    waves = np.exp(1j * np.angle(transform(flat.T, waves)))
    matrices = invert(flat) @ matrices
    usual = np.exp(1j * np.angle(np.sum(weights * decompose(matrices)[0])))
    rows, columns = waves[np.argsort(np.abs((waves / usual).real))]
    rows *= np.copysign(1, (rows / usual).imag)
    columns *= np.copysign(1, (1j * columns / rows).real)
    if abs(np.angle(1j * columns / rows)) > SQUARE:
        columns = -1j * rows
    matrices = from_columns(columns, rows).T @ matrices
    # What is left of an even turn or shear is more likely the peaks' error than the cloth's.
    turn, skew = (complex(np.average(part, weights=weights)) for part in decompose(matrices))
    if max(abs(np.angle(turn)), abs(skew / turn)) < LEVEL:
        matrices = invert(compose(turn, skew)) @ matrices
    return matrices


def _advance_front(
    shape: tuple[int, int], fresh: Indices, is_done: Flags, matrices: Matrices2, influence: Values
) -> tuple[Indices, Matrices2]:
    """The open patches beside the fresh ones, each with the mean of its settled neighbours."""
    beside = np.unique(_list_neighbours(shape, fresh)[:, 1::2])
    front = beside[~is_done[beside]]
    around = _list_neighbours(shape, front)
    weights = influence[around] / influence[around].sum(axis=1, keepdims=True)
    return front, limit_stretch(np.einsum("nk,nkij->nij", weights, matrices[around]))


def _list_neighbours(shape: tuple[int, int], which: Indices) -> Annotated[Ints, "n, 9"]:
    """Return each patch's three by three, the odd ones being beside it."""
    (row, column), (down, right) = np.divmod(which[:, None], shape[1]), np.divmod(np.arange(9), 3)
    return np.ravel_multi_index((row + down - 1, column + right - 1), shape, mode="clip")
