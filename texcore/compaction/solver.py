"""Minimize equation 1 of Wei et al. 2008 from coarse to fine, as in their table 1."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texcore.arrays import Array
from texcore.compaction.copying import Brush, Votes, copy_blots
from texcore.compaction.levels import Level, bands
from texcore.compaction.matching import match_forward, match_inverse
from texcore.compaction.patches import Plane, add_votes
from texcore.kernels import uniform
from texcore.progress import Progress
from texcore.synthesis.appearance import COMPONENTS
from texcore.synthesis.similarity import HALF, PATCH

ALPHA = 0.01  # the weight of the forward term
STARTING_ALPHA = 0.4
COARSEST_SIDE = 12
MAX_SEARCHED = 20_000  # neighbourhoods of z in one search; larger ones are searched in turns
MAX_BOOST = 3.0
FIRST_KEENNESS, MAX_KEENNESS = 0.4, 2.0
KEENNESS_GAIN = 3.0
BATCHES = 4  # into which a sweep is split, to steer the keenness between them


class _Sweep(NamedTuple):
    radius: float
    cover: float  # how many blots lie on each pixel
    voters: int = 0
    similar: int = 0


class _Stage(NamedTuple):
    starting: int  # iterations that make the start
    iterations: int
    sweeps: Sequence[_Sweep]
    seam_toll: float
    overshoot: float  # the aim's contrast against the original's, since copies fall short of it


_FINE = (_Sweep(2.5, 2, 24, 16), _Sweep(0, 1))  # single pixels only move the cuts between blots
_COARSE = (_Sweep(3.5, 3, 36, 24), _Sweep(1.5, 2, 24, 24), _Sweep(0, 1, 8, 16))

# From the finest level on; the last serves all coarser ones, which settle the layout.
STAGES = (
    _Stage(2, 3, (_Sweep(11.5, 3, 96, 24), _Sweep(4.5, 2, 48, 24), *_FINE), 0.25, 1.5),
    _Stage(3, 4, (_Sweep(5.5, 3, 96, 24), _Sweep(3.5, 2, 48, 24), *_FINE), 0.15, 1.1),
    _Stage(6, 5, _COARSE, 0.0, 1.1),
    _Stage(14, 8, _COARSE, 0.0, 0.7),
)


class Task(NamedTuple):
    size: int
    wraps: bool = False
    seed: int = 0
    effort: float = 1.0  # a factor on the number of iterations
    inverse: float = 1.0  # the weight of the inverse term


class Solved(NamedTuple):
    """For each pixel, the original's pixel that it copies; and how the energy fell."""

    x: Array
    y: Array
    energies: list[list[float]]  # per level, the coarsest first: after each iteration


def solve(levels: Sequence[Level], task: Task, progress: Progress) -> Solved:
    count = min(len(levels), 1 + int(np.log2(max(task.size / COARSEST_SIDE, 1))))
    energies, source = [], None
    for index in reversed(range(count)):
        level, size = levels[index], -(-task.size // 2**index)
        seed = (task.seed * 32 + index) << 20
        if source is None:
            source = _random_start(level, size, seed)
        else:
            source = _upsampled(source, levels[index + 1], level, size)
        steps = progress.part(0.5 ** (index + 1) * (index < count - 1), 0.5**index)
        state = _State(level, source, task, STAGES[min(index, len(STAGES) - 1)], seed)
        energies.append(state.run(steps))
    assert source is not None
    return Solved(*levels[0].x_and_y(source), energies)


def _random_start(level: Level, size: int, seed: int) -> Array:
    drawn = (uniform(seed, size**2) * len(level.samples)).astype(np.intp)
    return level.samples[drawn.reshape(size, size)] + HALF * (level.width + 1)


def _upsampled(source: Array, coarse: Level, fine: Level, size: int) -> Array:
    y, x = np.mgrid[:size, :size]
    across, down = coarse.x_and_y(source[y // 2, x // 2])
    return fine.place(2 * across + x % 2, 2 * down + y % 2)


class _State:
    """One level's compaction, which is changed in place, and the matches both ways."""

    def __init__(self, level: Level, source: Array, task: Task, stage: _Stage, seed: int) -> None:
        self._level, self._source, self._task, self._stage = level, source, task, stage
        self._seed, self._keenness = seed, FIRST_KEENNESS
        # Neighbourhoods that wrap round lie on a copy of z that runs on past its edges.
        self._overhang = (PATCH - 1) * task.wraps
        self._side = len(source) + self._overhang
        last = self._side - PATCH
        every, some = np.arange(last + 1), np.unique(np.r_[0:last:2, last])
        self._corners, self._z_samples = (
            (n[:, None] * self._side + n).ravel() for n in (every, some)
        )
        self._inverse = np.zeros(len(level.samples), np.int64)
        self._forward = np.full(len(self._z_samples), level.samples[0])

    def run(self, progress: Progress) -> list[float]:
        """Returns the energy at the start and after each iteration; no step can raise it.

        The start is made first. It replaces the upsampled blocks by whole blots, and gives the
        forward term far more weight. Otherwise a cut that no match straddles would stay for good.
        """
        start, main = (max(round(n * self._task.effort), 1) for n in self._stage[:2])
        terms, energies = self._match(), []
        for iteration in range(start + main):
            progress.report(iteration / (start + main), "Compacting")
            votes = self._votes(STARTING_ALPHA if iteration < start else ALPHA)
            for sweep in self._stage.sweeps:
                self._copy(votes, sweep, terms[0], iteration == 0 and sweep.radius > 3)
            terms = self._match()
            energies.append(self._task.inverse * terms[0] + ALPHA * terms[1])
        return energies[start - 1 :]

    def _match(self) -> tuple[float, float]:
        """Both M-steps. Returns the terms of equation 1, for each pixel of a neighbourhood."""
        level, source = self._level, np.pad(self._source, (0, self._overhang), "wrap")
        z = Plane.of(level.values.reshape(-1, level.channels)[source])
        corners = self._corners
        if len(corners) > MAX_SEARCHED:
            corners = corners[self._draws(len(corners)) < MAX_SEARCHED / len(corners)]
        inverse = match_inverse(level, z, corners, self._inverse)
        forward = match_forward(level, z, source.ravel(), self._z_samples, self._forward)
        return inverse / PATCH**2, forward / PATCH**2

    def _votes(self, alpha: float) -> Votes:
        level, size, shape = self._level, len(self._source), (self._side, self._side)
        total = Plane.of(np.zeros((*shape, level.channels)))
        weight = np.zeros(shape, np.float32)
        for corners, places, term in (
            (level.samples, self._inverse, self._task.inverse),
            (self._forward, self._z_samples, alpha),
        ):
            say = term * size**2 / PATCH**2 / len(corners)  # so that weights are about 1
            add_votes(level.plane, corners, places, say, total, weight.ravel())
        weight = _folded(weight, size)
        mean = _folded(total.image, size) / weight[..., None]

        aim, looks = mean.copy(), mean[..., :COMPONENTS]
        found = bands(looks, "wrap" if self._task.wraps else "reflect")
        for band, contrast in zip(found, level.contrast, strict=True):
            boost = self._stage.overshoot * contrast / max(np.abs(band[..., 0]).mean(), 1e-9)
            aim[..., :COMPONENTS] += band * (np.clip(boost, 1, MAX_BOOST) - 1)

        y, x = ((axis + HALF) % size for axis in divmod(self._inverse, self._side))
        order = np.argsort(at := y * size + x, kind="stable")
        return Votes(
            size,
            self._task.wraps,
            mean.ravel(),
            weight.ravel(),
            aim.ravel(),
            level.samples[order] + HALF * (level.width + 1),
            np.searchsorted(at[order], np.arange(size**2 + 1)),
        )

    def _copy(self, votes: Votes, sweep: _Sweep, energy: float, must_copy: bool) -> None:
        """One sweep of the z E-step, its keenness steered to keep the original's sharpness."""
        level, source = self._level, self._source.ravel()
        share = sweep.cover / max(np.pi * sweep.radius**2, 1)
        centres = np.argsort(self._draws(len(source)), kind="stable")[: int(share * len(source))]
        for batch in np.array_split(centres, BATCHES):
            lack = 1 - level.detail[source].mean() / max(level.mean_detail, 1e-9)
            lack *= KEENNESS_GAIN * (sweep.radius >= 2)
            self._keenness = np.clip(self._keenness + lack / BATCHES, 0, MAX_KEENNESS)
            keenness = np.clip(self._keenness + lack, 0, MAX_KEENNESS if sweep.radius >= 2 else 1)
            brush = Brush(
                float(min(sweep.radius, (votes.size - 2) / 2)),
                sweep.voters * (self._task.inverse > 0),
                sweep.similar,
                float(keenness * level.mean_detail),
                float(self._stage.seam_toll * np.sqrt(energy)),
                must_copy,
            )
            copy_blots(level, votes, source, batch, brush, self._seed)

    def _draws(self, count: int) -> Array:
        self._seed += 1
        return uniform(self._seed, count)


def _folded(image: Array, size: int) -> Array:
    """Add what overhangs a square of `size` onto its other side."""
    over = len(image) - size
    image[:over] += image[size:]
    image[:, :over] += image[:, size:]
    return image[:size, :size]
