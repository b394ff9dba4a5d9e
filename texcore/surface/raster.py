"""Triangles on a pixel grid. Corners are complex, in pixels from the top left corner."""

import numpy as np

from texcore.kernels import Array, cross, helper, inlined

Triangle = tuple[complex, complex, complex]


def uvs_in_pixels(uvs: Array, size: tuple[int, int]) -> Array:
    return uvs[..., 0] * size[0] + 1j * (1 - uvs[..., 1]) * size[1]


@inlined
def triangle_of(corners: Array, index: int) -> Triangle:
    return corners[index, 0], corners[index, 1], corners[index, 2]


@inlined
def twice_area(triangle: Triangle) -> float:
    return cross(triangle[1] - triangle[0], triangle[2] - triangle[0])


@inlined
def pixels_between(low: float, high: float) -> tuple[int, int]:
    """The half-open range of pixels whose centres lie from `low` to `high`."""
    return int(np.ceil(low - 0.5)), int(np.floor(high - 0.5)) + 1


@inlined
def rows_of(triangle: Triangle, margin: float) -> tuple[int, int]:
    a, b, c = triangle[0].imag, triangle[1].imag, triangle[2].imag
    return pixels_between(min(a, b, c) - margin, max(a, b, c) + margin)


@helper
def columns_of(triangle: Triangle, row: int, margin: float) -> tuple[int, int]:
    """The pixels of a row whose centres are within `margin` of the triangle along each axis."""
    top, bottom = row + 0.5 - margin, row + 0.5 + margin
    low, high = np.inf, -np.inf
    for edge in range(3):
        a, b = triangle[edge], triangle[(edge + 1) % 3]
        if a.imag > b.imag:
            a, b = b, a
        if a.imag <= bottom and b.imag >= top and a.imag < b.imag:
            for y in (max(top, a.imag), min(bottom, b.imag)):
                x = a.real + (b.real - a.real) * (y - a.imag) / (b.imag - a.imag)
                low, high = min(low, x), max(high, x)
    return pixels_between(low - margin, high + margin) if low <= high else (0, 0)


@inlined
def barycentric(triangle: Triangle, point: complex) -> tuple[float, float, float]:
    scale = 1 / twice_area(triangle)
    second = cross(point - triangle[0], triangle[2] - triangle[0]) * scale
    third = cross(triangle[1] - triangle[0], point - triangle[0]) * scale
    return 1 - second - third, second, third
