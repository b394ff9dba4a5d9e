"""Following an orientation field: charts in which its grain is straight, and its picture."""

import numpy as np

from texcore._core.arrays import Array
from texcore._jit.kernels import dot, draw_uniform, inlined, normalize_point, parallel_kernel
from texcore.compaction.original import Charts, Original, pressed
from texcore.synthesis.exemplar import Exemplar

SIDE = 128  # of a chart
CORE = 64  # pixels of the image between the charts' centres
MAX_STRETCH = 1.35
MAX_SKEW = 0.3  # the sine of the angle by which a chart's columns may leave the grain
FEWEST_PIXELS = 32**2  # a field so tangled that it leaves fewer is not followed
STREAK = 14  # pixels to each side, in the picture


def straightened(original: Original, features: Array, field: Array) -> tuple[Original, Array]:
    """The original and its features on charts.

    Each follows the grain down its middle, and crosses it at right angles from there.
    """
    height, width = field.shape
    rows, columns = (max(round(side / CORE), 1) for side in field.shape)
    y, x = np.mgrid[:rows, :columns] + 0.5
    position = _traced(field, (x * width / columns + 1j * y * height / rows).ravel())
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
    if (counted & usable).sum() < FEWEST_PIXELS:
        return original, features
    charts = Charts(*(values[wanted] for values in (position, right, down, usable, counted)))
    planes = {f"f{index}": features[..., index] for index in range(features.shape[-1])}
    flat_features = pressed(Exemplar(planes), charts).exemplar.maps.values()
    return pressed(original.exemplar, charts), np.concatenate([*flat_features], axis=-1)


def line_integral_convolution(field: Array) -> Array:
    """Noise smeared along the grain (Cabral and Leedom 1993), as grey from 0 to 1."""
    streaks = _smeared(field, draw_uniform(0, field.size).reshape(field.shape) - 0.5)
    return np.clip(0.5 + 0.22 * streaks / max(streaks.std(), 1e-9), 0, 1)[..., None]


def _traced(field: Array, centres: Array) -> Array:
    position = np.empty((len(centres), SIDE, SIDE), np.complex64)
    _trace(len(centres), field, centres, position)
    return position


@parallel_kernel
def _trace(first: int, last: int, field: Array, centres: Array, position: Array) -> None:
    middle = SIDE // 2
    for chart in range(first, last):
        for vertical in (1, -1):
            point = centres[chart]
            heading = _heading(field, point, 1j, 1) * vertical
            for row in range(middle, SIDE if vertical > 0 else -1, vertical):
                for sideways in (1, -1):
                    aside, across = point, heading * -1j * vertical * sideways
                    for column in range(middle, SIDE if sideways > 0 else -1, sideways):
                        position[chart, row, column] = aside
                        aside, across = _step(field, aside, across, -1)
                point, heading = _step(field, point, heading, 1)


def _smeared(field: Array, noise: Array) -> Array:
    result = np.zeros(field.shape, np.float32)
    _smear(len(field), field, noise, result)
    return result


@parallel_kernel
def _smear(first: int, last: int, field: Array, noise: Array, result: Array) -> None:
    height, width = field.shape
    for y in range(first, last):
        for x in range(width):
            for way in (1, -1):
                point = complex(x + 0.5, y + 0.5)
                heading = _heading(field, point, 1j, 1) * way
                for step in range(STREAK):
                    row, column = int(point.imag) % height, int(point.real) % width
                    result[y, x] += noise[row, column] * (STREAK - step) * (1 if step else 0.5)
                    heading = _heading(field, point, heading, 1)
                    point += heading


@inlined
def _step(field: Array, point: complex, heading: complex, sign: int) -> tuple[complex, complex]:
    """One pixel on, by the midpoint rule."""
    heading = _heading(field, point + heading / 2, heading, sign)
    return point + heading, heading


@inlined
def _heading(field: Array, point: complex, before: complex, sign: int) -> complex:
    """The way along the grain, or across it if `sign` is -1, that turns least from `before`."""
    x = int(min(max(point.real, 0.0), field.shape[1] - 1.0))
    y = int(min(max(point.imag, 0.0), field.shape[0] - 1.0))
    doubled = field[y, x] * sign
    line = normalize_point(doubled + 1) if doubled.real > 0 else normalize_point(1 - doubled) * 1j
    return line if dot(line, before) >= 0 else -line
