"""Principal axes. The sums avoid BLAS, whose rounding can change with the number of threads."""

from functools import lru_cache

import numpy as np

from texcore._core.arrays import Array, Features, Floats, Matrix, Values

MAX_SAMPLES = 4096


def subsample(rows: Array, count: int = MAX_SAMPLES) -> Array:
    """Take at most `count` rows, evenly spread by the golden ratio so that no period aliases."""
    if len(rows) <= count:
        return rows
    return rows[(_spread_evenly(count) * len(rows)).astype(np.intp)]


@lru_cache(8)
def _spread_evenly(count: int) -> Values:
    return np.sort((np.arange(count) * (5**0.5 - 1) / 2) % 1)


def find_principal_axes(rows: Features, count: int) -> Matrix:
    """The `count` directions in which `rows` vary most, as rows; zeros where there are no more."""
    centred = subsample(rows).astype(np.float64)
    centred -= centred.mean(axis=0)
    found = np.linalg.eigh(np.einsum("ni,nj->ij", centred, centred))[1].T[::-1][:count]
    signs = np.sign(found[np.arange(len(found)), np.abs(found).argmax(axis=1)])
    axes = np.zeros((count, rows.shape[1]), np.float32)
    axes[: len(found)] = found * signs[:, None]
    return axes


def project(values: Floats, axes: Matrix) -> Floats:
    """Return the coordinates of the last dimension of `values` along each of `axes`."""
    return np.einsum("...i,ki->...k", values, axes, order="C")
