"""Stacks of 2x2 matrices, which take offsets in an image to offsets in a texture.

On complex numbers a matrix is `z -> turn * z + skew * conj(z)`. It mirrors if `skew` is the larger.
"""

import numpy as np

from texcore._core.arrays import Complexes, Floats, Matrices2

MAX_STRETCH = 2.5  # of a fitted matrix, in any direction and either way


def transform(matrices: Matrices2, points: Complexes | complex) -> Complexes:
    turn, skew = decompose(matrices)
    return turn * points + skew * np.conj(points)


def decompose(matrices: Matrices2) -> tuple[Complexes, Complexes]:
    """Return each matrix's `turn` and `skew`."""
    right = matrices[..., 0, 0] + 1j * matrices[..., 1, 0]
    down = matrices[..., 0, 1] + 1j * matrices[..., 1, 1]
    return (right - 1j * down) / 2, (right + 1j * down) / 2


def compose(turn: Complexes | complex, skew: Complexes | complex = 0) -> Matrices2:
    return from_columns(np.add(turn, skew), 1j * np.subtract(turn, skew))


def from_columns(first: Complexes, second: Complexes) -> Matrices2:
    columns = np.stack([first, second], axis=-1)
    return np.stack([columns.real, columns.imag], axis=-2)


def invert(matrices: Matrices2) -> Matrices2:
    """Invert matrices directly. LAPACK would take longer to wake its threads than this takes."""
    turn, skew = decompose(matrices)
    area = np.abs(turn) ** 2 - np.abs(skew) ** 2
    return compose(turn.conj() / area, -skew / area)


def measure_stretches(matrices: Matrices2) -> tuple[Floats, Floats]:
    """Return the least and the most by which each lengthens a vector."""
    turn, skew = (np.abs(part) for part in decompose(matrices))
    return np.abs(turn - skew), turn + skew


def limit_stretch(matrices: Matrices2, most: float = MAX_STRETCH) -> Matrices2:
    """Return the nearest matrices that are far from singular."""
    turn, skew = decompose(matrices)
    sign = np.where(np.abs(turn) >= np.abs(skew), 1, -1)
    short, long = (stretch.clip(1 / most, most) for stretch in measure_stretches(matrices))
    return compose(
        (long + sign * short) / 2 * np.exp(1j * np.angle(turn)),
        (long - sign * short) / 2 * np.exp(1j * np.angle(skew)),
    )
