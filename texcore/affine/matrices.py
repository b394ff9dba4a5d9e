"""Stacks of 2x2 matrices, which take offsets in an image to offsets in a texture.

On complex numbers a matrix is `z -> turn * z + skew * conj(z)`. It mirrors if `skew` is the larger.
"""

import numpy as np

from texcore._core.arrays import Array

MAX_STRETCH = 2.5  # of a fitted matrix, in any direction and either way


def times(matrices: Array, points: Array | complex) -> Array:
    turn, skew = split(matrices)
    return turn * points + skew * np.conj(points)


def split(matrices: Array) -> tuple[Array, Array]:
    right = matrices[..., 0, 0] + 1j * matrices[..., 1, 0]
    down = matrices[..., 0, 1] + 1j * matrices[..., 1, 1]
    return (right - 1j * down) / 2, (right + 1j * down) / 2


def joined(turn: Array | complex, skew: Array | complex = 0) -> Array:
    return of_columns(np.add(turn, skew), 1j * np.subtract(turn, skew))


def of_columns(first: Array, second: Array) -> Array:
    columns = np.stack([first, second], axis=-1)
    return np.stack([columns.real, columns.imag], axis=-2)


def inverse(matrices: Array) -> Array:
    """LAPACK would take longer to wake its threads than this takes."""
    turn, skew = split(matrices)
    area = np.abs(turn) ** 2 - np.abs(skew) ** 2
    return joined(turn.conj() / area, -skew / area)


def stretches(matrices: Array) -> tuple[Array, Array]:
    """The least and the most by which each lengthens a vector."""
    turn, skew = (np.abs(part) for part in split(matrices))
    return np.abs(turn - skew), turn + skew


def bounded(matrices: Array, most: float = MAX_STRETCH) -> Array:
    """The nearest matrices that are far from singular."""
    turn, skew = split(matrices)
    sign = np.where(np.abs(turn) >= np.abs(skew), 1, -1)
    short, long = (stretch.clip(1 / most, most) for stretch in stretches(matrices))
    return joined(
        (long + sign * short) / 2 * np.exp(1j * np.angle(turn)),
        (long - sign * short) / 2 * np.exp(1j * np.angle(skew)),
    )
