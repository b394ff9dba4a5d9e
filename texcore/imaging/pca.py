"""Principal axes. The sums avoid BLAS, whose rounding can change with the number of threads."""

import numpy as np

from texcore._core.arrays import Array

MAX_SAMPLES = 4096


def thinned(rows: Array, count: int = MAX_SAMPLES) -> Array:
    """At most `count` rows, spread evenly but in step with no pattern."""
    if len(rows) <= count:
        return rows
    golden = (np.arange(count) * (5**0.5 - 1) / 2) % 1
    return rows[np.sort((golden * len(rows)).astype(np.intp))]


def principal_axes(rows: Array, count: int) -> Array:
    """The `count` directions in which `rows` vary most, as rows; zeros where there are no more."""
    centred = thinned(rows).astype(np.float64)
    centred -= centred.mean(axis=0)
    found = np.linalg.eigh(np.einsum("ni,nj->ij", centred, centred))[1].T[::-1][:count]
    signs = np.sign(found[np.arange(len(found)), np.abs(found).argmax(axis=1)])
    axes = np.zeros((count, rows.shape[1]), np.float32)
    axes[: len(found)] = found * signs[:, None]
    return axes


def project(values: Array, axes: Array) -> Array:
    """Coordinates of the last dimension of `values` along each of `axes`."""
    return np.einsum("...i,ki->...k", values, axes, order="C")
