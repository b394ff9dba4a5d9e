"""Courses of bricks, rows of tiles, stripes: the waves that a regular exemplar is built on.

Patches only see their neighbours, so on their own they let a pattern drift out of step. Instead,
each wave is first laid over the whole target, as evenly as its shape allows (the stripe patterns
of Knoeppel et al. 2015), and every patch is then slid to where the exemplar has the same phase.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from texcore._core.arrays import Complexes, Flags, FloatImage, Floats, PlanePoints, Values
from texcore._jit.kernels import draw_uniform
from texcore.geometry import graph_fields
from texcore.geometry.patch_graph import Coarsening, Graph
from texcore.imaging import pca, resampling, sampling

MIN_CYCLES = 3.5
MIN_PERIOD = 5.0  # working pixels
SPECTRUM_MARGIN = 3  # cycles
PROMINENCE = 40.0  # of a peak's power over the usual power at its frequency
MIN_SHARE = 0.004  # of the exemplar's variance
STEADINESS = 0.93  # mean over root mean square of a wave's local amplitude
MAX_FACTORED = 12_000  # sites
PIN_WEIGHT = 100.0
INERTIA = 1e-4  # how much each diffusion keeps to the one before
DIFFUSIONS = 30
SWEEPS = 8


class Wave(NamedTuple):
    vector: complex  # radians per working pixel, along x and y
    drift: FloatImage  # (height, width, 2): cosine and sine of its phase's lead over a perfect wave

    def sample_phase(self, points: Complexes) -> Floats:
        cosine, sine = np.moveaxis(sampling.sample(self.drift, points), -1, 0)
        return np.arctan2(sine, cosine) + (points * np.conj(self.vector)).real


class Demodulated(NamedTuple):
    """A wave on a coarse grid, whose pixels are `factor` working pixels wide."""

    vector: complex
    drift: FloatImage  # as a wave's, with the local amplitude as its length
    support: FloatImage  # how much of each pixel's surroundings could be used
    factor: int

    def to_wave(self) -> Wave:
        height, width = (side * self.factor for side in self.drift.shape[:2])
        return Wave(self.vector, resampling.resize(self.drift, (width, height)))


def find_waves(features: FloatImage, usable: FloatImage) -> list[Wave]:
    """Up to two waves that run through the whole exemplar in different directions."""
    if min(features.shape[:2]) < MIN_CYCLES * MIN_PERIOD:
        return []
    waves: list[Wave] = []
    for vector, channel in _find_peaks(features, usable):
        if all(abs(np.sin(np.angle(vector / wave.vector))) > 0.3 for wave in waves):
            longest = 2 * np.pi / min(abs(v) for v in [vector, *(wave.vector for wave in waves)])
            waves += _track_wave(features[..., channel : channel + 1], usable, vector, longest)
        if len(waves) == 2:
            break
    return waves


def compute_slides(vectors: PlanePoints) -> PlanePoints:
    """Return, for each wave, the step that adds one radian to its phase and none to the other's."""
    if not len(vectors):
        return np.zeros(0, complex)
    x, y = np.linalg.pinv(np.c_[vectors.real, vectors.imag])
    return x + 1j * y


def solve_phases(
    wave: Wave, graph: Graph, steps: Sequence[Coarsening], fixed: Flags, point: PlanePoints
) -> Values:
    """Return the wave's phase at each site.

    Where `fixed`, it is the exemplar's phase at `point`.
    """
    known = np.full(len(fixed), np.nan)
    known[fixed] = wave.sample_phase(point[fixed])
    phase = spread_phases(wave.vector, graph, steps, known)
    if not fixed.any() and not (graph.turn.real < 0).any():
        # Any phase may come first; one on a whole pixel lets a perfect pattern be copied exactly.
        phase += wave.sample_phase(np.array([min(wave.drift.shape[:2]) // 2 * (1 + 1j)])) - phase[0]
    return phase


def spread_phases(
    vector: complex, graph: Graph, steps: Sequence[Coarsening], known: Values
) -> Values:
    """Return the phase of the most even wave that keeps the `known` phases; the others are NaN.

    Between sites whose frames are opposed, as along a ridge, the wave runs on backwards.
    """

    def advance(offset: Complexes, turn: Complexes) -> Complexes:
        midway = offset * (1 + np.where(turn.real < 0, -turn, turn)) / 2
        return np.exp(1j * (midway * np.conj(vector)).real)

    pinned = PIN_WEIGHT * np.isfinite(known) * np.exp(1j * np.nan_to_num(known))
    graphs, targets = [graph], [pinned]
    steps = [step for step in steps if len(step.parent) > MAX_FACTORED]
    for step in steps:
        graphs.append(step.graph)
        targets.append(targets[-1][step.kept])
    # Sites whose frames lie across each other say little about each other's phase.
    transports = [advance(g.offset, g.turn).conj() * (g.turn.real**4 + 0.01) for g in graphs]
    opposed = [graph.turn.real < 0 for graph in graphs]

    spread = graph_fields.factor_diffusion(
        graphs[-1], transports[-1], np.abs(targets[-1]) + INERTIA, opposed[-1]
    )
    field = np.exp(2j * np.pi * draw_uniform(0, len(targets[-1])))
    for _ in range(DIFFUSIONS):
        field = spread(targets[-1] + INERTIA * field)
    for finer, step in reversed(list(enumerate(steps))):
        field = field[step.parent] * advance(step.offset, step.turn)
        field = np.where(step.turn.real < 0, field.conj(), field)
        field = graph_fields.relax(
            graphs[finer], transports[finer], field, targets[finer], SWEEPS, opposed[finer]
        )
    return np.angle(field).astype(np.float32)


def _find_peaks(features: FloatImage, usable: FloatImage) -> list[tuple[complex, int]]:
    """Return the spectrum's sharp peaks, each with its clearest channel; lowest frequency first."""
    height, width = features.shape[:2]
    signal = np.multiply(np.moveaxis(features, -1, 0), usable[..., 0], order="C")
    signal -= pca.subsample(signal.reshape(len(signal), -1).T).mean(axis=0)[:, None, None]
    signal *= np.outer(*(np.hanning(side).astype(np.float32) for side in (height, width)))
    whole = float(np.einsum("cyx,cyx->y", signal, signal).sum(dtype=float)) * height * width
    # Only the slow corner is needed, with a rim for the filters below.
    x, y = (
        np.arange(-SPECTRUM_MARGIN, int(side / MIN_PERIOD) + SPECTRUM_MARGIN)
        for side in (width, height)
    )
    y = np.arange(-y[-1], y[-1] + 1)
    half = np.abs(fft.fft(fft.rfft(signal)[..., : x[-1] + 1], axis=1)) ** 2
    places = np.where(x < 0, -y[:, None], y[:, None]) % height * half.shape[2] + np.abs(x)
    by_channel = half.reshape(len(half), -1).take(places, axis=1)
    power = by_channel.sum(axis=0)
    cycles = x / width + 1j * y[:, None] / height
    radius = np.abs(cycles) * min(width, height)
    energy = 9 * ndimage.uniform_filter(power, 3)
    is_peak = power == ndimage.maximum_filter(power, 5)
    is_peak &= (energy > MIN_SHARE / 2 * whole) & (radius >= MIN_CYCLES)
    is_peak &= (np.abs(cycles) <= 1 / MIN_PERIOD) & (cycles.real >= 0)

    found = []
    for row, column in np.argwhere(is_peak):
        ring = np.abs(radius - radius[row, column]) < 1.5
        if power[row, column] > PROMINENCE * np.median(power[ring]):
            found.append(
                (
                    2 * np.pi * cycles[row, column],
                    int(by_channel[:, row, column].argmax()),
                    energy[row, column],
                )
            )
    found.sort(key=lambda peak: abs(peak[0]))
    # A faint ripple must not stand in for a far stronger wave in the same direction.
    return [
        (vector, channel)
        for vector, channel, strength in found
        if not any(
            more > 5 * strength and abs(np.sin(np.angle(vector / other))) < 0.3
            for other, _, more in found
        )
    ]


def _track_wave(
    signal: FloatImage, usable: FloatImage, vector: complex, longest: float
) -> list[Wave]:
    """Track the wave near a frequency through the exemplar. Return none if it is unsteady."""
    found = demodulate_wave(signal, usable, vector, longest)
    is_known = found.support[..., 0] > 0.3 * found.support.max()
    amplitude = np.linalg.norm(found.drift, axis=-1)[is_known]
    is_steady = amplitude.mean() > STEADINESS * np.sqrt((amplitude**2).mean())
    return [found.to_wave()] if is_steady else []


def demodulate_wave(
    signal: FloatImage, usable: FloatImage, vector: complex, longest: float
) -> Demodulated:
    """Measure the wave near a frequency in one channel, averaged over about `longest` pixels."""
    y, x = np.ogrid[: signal.shape[0], : signal.shape[1]]
    factor = max(int(longest / 4), 1)
    signal = (signal - (signal * usable).sum() / usable.sum()) * usable

    def average_locally(image: FloatImage) -> FloatImage:
        return ndimage.gaussian_filter(
            resampling.shrink(image, factor), longest / factor, axes=(0, 1), mode="constant"
        )

    def demodulate(vector: complex) -> FloatImage:
        rows, columns = (
            np.exp(-1j * rate * (at + 0.5)).astype(np.complex64)
            for rate, at in ((vector.imag, y), (vector.real, x))
        )
        return average_locally(signal * (rows * columns)[..., None].view(np.float32)) / support

    support = average_locally(usable) + np.float32(1e-20)
    inner = support[..., 0] > 0.7 * support.max()
    for _ in range(2):  # a peak gives the frequency only to the nearest whole cycle
        local = demodulate(vector).view(np.complex64)[..., 0] * inner
        along_x, along_y = local[:, 1:] * local[:, :-1].conj(), local[1:] * local[:-1].conj()
        vector += complex(np.angle(along_x.sum()), np.angle(along_y.sum())) / factor
    return Demodulated(vector, demodulate(vector), support, factor)


def sample_phases(waves: Sequence[Wave], points: Complexes) -> Floats:
    """Return the phase of each wave at points of the exemplar, along a new last axis."""
    phases = np.zeros((*points.shape, len(waves)), np.float32)
    for index, wave in enumerate(waves):
        phases[..., index] = wave.sample_phase(points)
    return phases
