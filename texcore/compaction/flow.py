"""Following an orientation field: charts in which its grain is straight, and its picture."""

from typing import Annotated

import numpy as np

from texcore._core.arrays import (
    Complexes,
    ComplexImage,
    FloatImage,
    PlanePoints,
    ScalarImage,
)
from texcore._jit.kernels import dot, draw_uniform, inlined, normalize_point, parallel_kernel
from texcore.compaction.original import ChartPixels, Original, sample_charts
from texcore.synthesis.exemplar import Exemplar

SIDE = 128  # of a chart
CORE = 64  # pixels of the image between the charts' centres
MAX_STRETCH = 1.35
MAX_SKEW = 0.3  # the sine of the angle by which a chart's columns may leave the grain
MIN_PIXELS = 32**2  # a field so tangled that it leaves fewer is not followed
STREAK = 14  # pixels to each side, in the picture


def straighten(
    original: Original, features: FloatImage, field: ComplexImage
) -> tuple[Original, FloatImage]:
    """Resample the original and its features on charts in which the grain is vertical.

    Each chart follows the grain down its middle, and crosses it at right angles from there.
    """
    height, width = field.shape
    rows, columns = (max(round(side / CORE), 1) for side in field.shape)
    y, x = np.mgrid[:rows, :columns] + 0.5
    position = _trace_charts(field, (x * width / columns + 1j * y * height / rows).ravel())
    down, right = np.gradient(position, axis=(1, 2))

    x, y = np.floor(position.real).astype(np.int32), np.floor(position.imag).astype(np.int32)
    usable = (x >= 0) & (x < width) & (y >= 0) & (y < height)
    x, y = x.clip(0, width - 1), y.clip(0, height - 1)
    area = (right.conj() * down).imag
    usable &= (area > 1 / MAX_STRETCH) & (area < MAX_STRETCH)
    usable &= (down**2 * field[y, x].conj()).real > (1 - 2 * MAX_SKEW**2) * np.abs(down) ** 2
    cell = y * rows // height * columns + x * columns // width
    counted = (cell == np.arange(len(cell))[:, None, None]) & original.counted[y, x]
    wanted = (counted & usable).any(axis=(1, 2))
    if (counted & usable).sum() < MIN_PIXELS:
        return original, features
    charts = ChartPixels(*(values[wanted] for values in (position, right, down, usable, counted)))
    planes = {f"f{index}": features[..., index] for index in range(features.shape[-1])}
    flat_features = sample_charts(Exemplar(planes), charts).exemplar.maps.values()
    return sample_charts(original.exemplar, charts), np.concatenate([*flat_features], axis=-1)


def draw_streamlines(field: ComplexImage) -> FloatImage:
    """Draw a field by line integral convolution (Cabral and Leedom 1993), as grey from 0 to 1."""
    streaks = _convolve_along(field, draw_uniform(0, field.size).reshape(field.shape) - 0.5)
    return np.clip(0.5 + 0.22 * streaks / max(streaks.std(), 1e-9), 0, 1)[..., None]


def _trace_charts(
    field: ComplexImage, centres: PlanePoints
) -> Annotated[Complexes, "charts, SIDE, SIDE"]:
    position = np.empty((len(centres), SIDE, SIDE), np.complex64)
    _trace(len(centres), field, centres, position)
    return position


@parallel_kernel
def _trace(
    first: int,
    last: int,
    field: ComplexImage,
    centres: PlanePoints,
    position: Annotated[Complexes, "charts, SIDE, SIDE"],
) -> None:
    middle = SIDE // 2
    for chart in range(first, last):
        for vertical in (1, -1):
            point = centres[chart]
            heading = _choose_heading(field, point, 1j, 1) * vertical
            for row in range(middle, SIDE if vertical > 0 else -1, vertical):
                for sideways in (1, -1):
                    aside, across = point, heading * -1j * vertical * sideways
                    for column in range(middle, SIDE if sideways > 0 else -1, sideways):
                        position[chart, row, column] = aside
                        aside, across = _step(field, aside, across, -1)
                point, heading = _step(field, point, heading, 1)


def _convolve_along(field: ComplexImage, noise: ScalarImage) -> ScalarImage:
    result = np.zeros(field.shape, np.float32)
    _convolve_rows(len(field), field, noise, result)
    return result


@parallel_kernel
def _convolve_rows(
    first: int, last: int, field: ComplexImage, noise: ScalarImage, result: ScalarImage
) -> None:
    height, width = field.shape
    for y in range(first, last):
        for x in range(width):
            for way in (1, -1):
                point = complex(x + 0.5, y + 0.5)
                heading = _choose_heading(field, point, 1j, 1) * way
                for step in range(STREAK):
                    row, column = int(point.imag) % height, int(point.real) % width
                    result[y, x] += noise[row, column] * (STREAK - step) * (1 if step else 0.5)
                    heading = _choose_heading(field, point, heading, 1)
                    point += heading


@inlined
def _step(
    field: ComplexImage, point: complex, heading: complex, sign: int
) -> tuple[complex, complex]:
    """Advance one pixel, by the midpoint rule."""
    heading = _choose_heading(field, point + heading / 2, heading, sign)
    return point + heading, heading


@inlined
def _choose_heading(field: ComplexImage, point: complex, before: complex, sign: int) -> complex:
    """The way along the grain, or across it if `sign` is -1, that turns least from `before`."""
    x = int(min(max(point.real, 0.0), field.shape[1] - 1.0))
    y = int(min(max(point.imag, 0.0), field.shape[0] - 1.0))
    doubled = field[y, x] * sign
    line = normalize_point(doubled + 1) if doubled.real > 0 else normalize_point(1 - doubled) * 1j
    return line if dot(line, before) >= 0 else -line
