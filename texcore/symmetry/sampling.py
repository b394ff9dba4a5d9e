"""Reading a signal between its pixels, with the slope that carries a gradient to the positions."""

import numpy as np

from texcore._core.arrays import ComplexImage, ScalarImage
from texcore._jit.kernels import float32, inlined, parallel_kernel

BORDER = 4


class SplineSampler:
    """Reads through a cubic B-spline, which blurs the same wherever a point falls.

    A filter that is sharper on pixel centres would hold a warp to them. Unless the signal wraps,
    its border's median lies beyond it.
    """

    def __init__(self, signal: ScalarImage, wraps: bool) -> None:
        self._wraps = wraps
        if wraps:
            padded = np.pad(signal, BORDER, "wrap")
        else:
            rim = np.concatenate([signal[0], signal[-1], signal[:, 0], signal[:, -1]])
            padded = np.pad(signal, BORDER, constant_values=np.median(rim))
        self._padded = np.ascontiguousarray(padded, np.float32)

    def __call__(self, points: ComplexImage) -> tuple[ScalarImage, ComplexImage]:
        """The values at rows of complex points, and their slopes along x and y as complex."""
        return _read(self._padded, np.ascontiguousarray(points, np.complex64), self._wraps)


def _read(
    padded: ScalarImage, points: ComplexImage, wraps: bool
) -> tuple[ScalarImage, ComplexImage]:
    values, slopes = np.empty(points.shape, np.float32), np.empty(points.shape, np.complex64)
    _read_rows(len(points), padded, points, wraps, values, slopes)
    return values, slopes


@parallel_kernel
def _read_rows(
    first: int,
    last: int,
    padded: ScalarImage,
    points: ComplexImage,
    wraps: bool,
    values: ScalarImage,
    slopes: ComplexImage,
) -> None:
    for row in range(first, last):
        for column in range(points.shape[1]):
            x, across = _locate(points[row, column].real, padded.shape[1], wraps)
            y, down = _locate(points[row, column].imag, padded.shape[0], wraps)
            (a, b, c, d), (da, db, dc, dd) = _weigh_spline(across)
            heights, rates = _weigh_spline(down)
            value = along_x = along_y = float32(0)
            for tap in range(4):
                at = np.uint64(y + tap)
                p, q, r, s = padded[at, x], padded[at, x + 1], padded[at, x + 2], padded[at, x + 3]
                line = a * p + b * q + c * r + d * s
                value += heights[tap] * line
                along_y += rates[tap] * line
                along_x += heights[tap] * (da * p + db * q + dc * r + dd * s)
            values[row, column], slopes[row, column] = value, complex(along_x, along_y)


@inlined
def _locate(coordinate: float, padded: int, wraps: bool) -> tuple[int, float]:
    """Return the first of four pixels to read, and how far the point lies past the second."""
    if wraps:
        coordinate %= padded - 2 * BORDER
    at = coordinate + (BORDER - 1.5)
    at = min(at, padded - 4.0) if at > 0 else 0.0
    return int(at), float32(at - int(at))


@inlined
def _weigh_spline(
    t: float,
) -> tuple[tuple[float, float, float, float], tuple[float, float, float, float]]:
    s = 1 - t
    return (
        float32(s * s * s / 6),
        float32(2 / 3 - t * t * (1 - t / 2)),
        float32(2 / 3 - s * s * (1 - s / 2)),
        float32(t * t * t / 6),
    ), (
        float32(-s * s / 2),
        float32(t * (1.5 * t - 2)),
        float32(s * (2 - 1.5 * s)),
        float32(t * t / 2),
    )
