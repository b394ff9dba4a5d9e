"""Random fields in single precision, quick enough to wait for. All of them tile."""

from typing import Annotated, NamedTuple

import numpy as np
from scipy import fft

from texcore._core.arrays import (
    Array,
    Complexes,
    Floats,
    Ints,
    LabelImage,
    PlanePoints,
    ScalarImage,
    Values,
)
from texcore._jit.kernels import draw_uniform
from texcore.samples.patterns import SIDE


class VoronoiCells(NamedTuple):
    """A Voronoi diagram, as images. Lengths are in units of the sites' spacing."""

    distance: ScalarImage  # to the nearest site
    border: ScalarImage  # how much farther the second nearest is; 0 on a cell's border
    label: LabelImage  # the nearest site's number


class Fields:
    """Each call gives another field. Lengths are in pixels."""

    def __init__(self, seed: int, side: int = SIDE) -> None:
        self._seed, self.side = 1000 * seed, side
        phase = 2 * np.pi * self.draw_numbers(side * (side // 2 + 1)).reshape(side, -1)
        self._white = np.cos(phase) + 1j * np.sin(phase)

    def draw_numbers(self, count: int) -> Values:
        """Numbers from 0 to 1."""
        self._seed += 1
        return draw_uniform(self._seed, count).astype(np.float32)

    def scale_count(self, count: int) -> int:
        """Return how many things keep the density that `count` of them have at full size."""
        return count * self.side**2 // SIDE**2

    def draw_places(self, count: int) -> PlanePoints:
        """Complex points, anywhere in the image."""
        return self.side * (self.draw_numbers(count) + 1j * self.draw_numbers(count))

    def draw_noise(
        self, finest: float, coarsest: float, slope: float = 1.0, stretch: float = 1.0
    ) -> ScalarImage:
        """As `patterns.Noises`, in one transform: all fields share one table of random phases."""
        squared = _square_frequencies(self.side, stretch) + 1e-12
        falloff = squared * (finest / 1.5) ** 2 + 1 / (squared * coarsest**2)
        gain = np.exp(-np.minimum(falloff + slope / 2 * np.log(squared), 40))
        phases = np.roll(self._white, int(self.draw_numbers(1)[0] * self._white.size))
        field = fft.irfft2(phases * gain)
        return field / field.std()

    def draw_cells(self, spacing: int) -> VoronoiCells:
        """Make a Voronoi diagram of one site in each grid square.

        `spacing` must divide the side.
        """
        count = self.side // spacing
        x, y = (self.draw_numbers(count**2).reshape(count, count) for _ in "xy")
        inside = (np.arange(spacing, dtype=np.float32) + 0.5) / spacing
        numbers = np.arange(count**2, dtype=np.int32).reshape(count, count)
        nearest, second = np.full((2, count, spacing, self.side), 9, np.float32)
        label = np.zeros(nearest.shape, np.int32)
        for down, right in np.ndindex(3, 3):
            site_x, site_y, number = (
                np.roll(values, (1 - down, 1 - right), (0, 1)).repeat(spacing, 1)[:, None]
                for values in (x, y, numbers)
            )
            squared = (site_y + (down - 1) - inside[:, None]) ** 2
            squared += (site_x + (right - 1) - np.tile(inside, count)) ** 2
            np.copyto(label, number, where=squared < nearest)
            np.minimum(second, np.maximum(nearest, squared), out=second)
            np.minimum(nearest, squared, out=nearest)
        distance = np.sqrt(nearest).reshape(self.side, self.side)
        return VoronoiCells(
            distance,
            np.sqrt(second).reshape(self.side, self.side) - distance,
            label.reshape(self.side, self.side),
        )

    def draw_per_cell(self, label: LabelImage) -> ScalarImage:
        """Return a number from 0 to 1 for each label, as an image."""
        return self.draw_numbers(int(label.max()) + 1).take(label)

    def draw_domes(self, count: int, smallest: float, largest: float) -> ScalarImage:
        """Return the heights of scattered hemispheres, `count` at full size. Most are small."""
        count = self.scale_count(count)
        places = self.draw_places(count)
        radii = (smallest**-2 + self.draw_numbers(count) * (largest**-2 - smallest**-2)) ** -0.5
        heights = np.zeros((self.side, self.side), np.float32)
        reaches = np.ceil(radii).astype(int)
        for reach in np.unique(reaches):
            chosen, steps = reaches == reach, np.arange(-reach, reach + 1, dtype=np.float32)
            centres = places[chosen, None]
            pixels = np.round(centres) + (steps + 1j * steps[:, None]).ravel()
            squared = radii[chosen, None] ** 2 - np.abs(pixels - centres) ** 2
            splat(heights, pixels, np.sqrt(np.maximum(squared, 0)))
        return heights

    def draw_arcs(
        self, starts: PlanePoints, headings: Values, lengths: Values, bend: float
    ) -> Annotated[Complexes, "n, steps"]:
        """Complex points along one arc a row, at most a pixel apart.

        `headings` are in radians, and `bend` is the most that an arc turns.
        """
        along = np.linspace(0, 1, int(lengths.max()) + 2, dtype=np.float32)
        turns = bend * (self.draw_numbers(len(starts)) - 0.5)
        angles = headings[:, None] + turns[:, None] * along
        return starts[:, None] + lengths[:, None] * along * (np.cos(angles) + 1j * np.sin(angles))

    def shatter(self, image: ScalarImage, label: LabelImage, reach: float) -> ScalarImage:
        """Shift each cell of an image on its own, which gives its contours corners."""
        right, down = (2 * reach * (self.draw_per_cell(label) - 0.5) for _ in "xy")
        return warp(right, down, image)[0]


def splat(image: ScalarImage, points: Complexes, values: Floats) -> None:
    """Raise the pixels at complex `points` to at least `values`."""
    values = np.broadcast_to(values, points.shape).astype(image.dtype)
    np.maximum.at(
        image.reshape(-1),
        index_pixels(points.real, points.imag, len(image)).ravel(),
        values.ravel(),
    )


def index_pixels(x: Floats, y: Floats, side: int) -> Ints:
    """Flat indices of the nearest pixels, wrapped round the borders."""
    column, row = (np.rint(along).astype(np.int32) & (side - 1) for along in (x, y))
    return row * side + column


def warp(right: ScalarImage, down: ScalarImage, *images: Array) -> list[Array]:
    """Read each image at pixels that are displaced by so much."""
    steps = np.arange(len(right), dtype=np.float32)
    pixels = index_pixels(steps + right, steps[:, None] + down, len(right))
    return [image.take(pixels) for image in images]


def blur(image: ScalarImage, sigma: float) -> ScalarImage:
    """Gaussian, wrapped round the borders."""
    gain = np.exp(-np.minimum(2 * (np.pi * sigma) ** 2 * _square_frequencies(len(image)), 40))
    return fft.irfft2(fft.rfft2(image) * gain)


def drip(image: ScalarImage, fade: ScalarImage) -> ScalarImage:
    """Carry high values down for up to 63 pixels, losing `fade` with each."""
    for drop in (1, 2, 4, 8, 16, 32):
        image = np.maximum(image, np.roll(image, drop, axis=0) - drop * fade)
    return image


def equalize(field: Floats) -> Floats:
    """Return, for each value, the share of the field that is lower."""
    levels = (field - field.min()) * (65535 / np.ptp(field))
    bins = levels.astype(np.int32)
    counts = np.bincount(bins.ravel())
    return ((np.cumsum(counts) - counts / 2) / field.size).astype(np.float32).take(bins)


def _square_frequencies(side: int, stretch: float = 1.0) -> ScalarImage:
    across, down = fft.rfftfreq(side), stretch * fft.fftfreq(side)[:, None]
    return across.astype(np.float32) ** 2 + down.astype(np.float32) ** 2
