"""One level of a compaction, and the steps that lower its energy."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Floats, LabelImage, Values
from texcore._core.progress import Progress
from texcore._jit.kernels import draw_uniform
from texcore.compaction.copying import CopySettings, Votes, copy_discs
from texcore.compaction.levels import OriginalLevel, split_octaves
from texcore.compaction.matching import match_forward, match_inverse
from texcore.compaction.patches import Plane, add_votes
from texcore.synthesis.analysis.appearance import COMPONENTS
from texcore.synthesis.analysis.similarity import HALF, PATCH

ALPHA = 0.01  # the weight of the forward term
STARTING_ALPHA = 0.6
SEARCH_EVERY = 2  # iterations; in between, matches only spread to their neighbours
RESCUE_EVERY = 4
OUTLIER = 6.0  # times the mean distance: a sample served worse than this is a rare feature
MAX_SEARCHED = 20_000  # neighbourhoods of z in one search; larger ones are searched in turns
MAX_BOOST = 3.0  # of an octave's contrast, from the mean to the aim
FIRST_DETAIL_REWARD, MAX_DETAIL_REWARD = 0.4, 2.0
DETAIL_REWARD_GAIN = 3.0
BATCHES = 4  # into which a sweep is split, to adjust the detail reward between them


class Sweep(NamedTuple):
    """Discs of one size all over the compaction. `CopySettings` describes the values."""

    radius: float
    cover: float  # how many discs lie on each pixel
    voters: int = 0
    similar: int = 0


class Stage(NamedTuple):
    starting: int  # iterations that make the start
    iterations: int
    sweeps: Sequence[Sweep]
    seam_cost: float
    step_cost: float
    overshoot: float  # the aim's contrast against the original's, since copies fall short of it


class Task(NamedTuple):
    size: int
    wraps: bool = False
    seed: int = 0
    effort: float = 1.0  # a factor on the number of iterations
    inverse: float = 1.0  # the weight of the inverse term; with 0 it is forward synthesis


class LevelSolver:
    """One level's compaction, which is changed in place, and the matches both ways."""

    def __init__(
        self, level: OriginalLevel, source: LabelImage, task: Task, stage: Stage, seed: int
    ) -> None:
        self._level, self.source, self._task, self._stage = level, source, task, stage
        self.energies: list[float] = []
        self._seed, self._detail_reward = seed, FIRST_DETAIL_REWARD
        # Neighbourhoods that wrap round lie on a copy of z that runs on past its edges.
        self._overhang = (PATCH - 1) * task.wraps
        self._side = len(source) + self._overhang
        last = self._side - PATCH
        every, some = np.arange(last + 1), np.unique(np.r_[0:last:2, last])
        self._corners, self._z_samples = (
            (n[:, None] * self._side + n).ravel() for n in (every, some)
        )
        self._inverse = np.zeros(len(level.samples), np.int64)
        self._is_planted = np.zeros(len(level.samples), bool)
        self._forward = np.full(len(self._z_samples), level.samples[0])

    def run(self, progress: Progress) -> None:
        """Make a start, and then lower the energy, which no step can raise.

        The start replaces the upsampled blocks by whole discs, and gives the forward term far more
        weight where it is worst. Otherwise a cut that no match straddles would stay for good.
        """
        start, main = (max(round(n * self._task.effort), min(n, 1)) for n in self._stage[:2])
        inverse, forward = self._match()
        for iteration in range(start + main):
            progress.report(iteration / (start + main), "Compacting")
            if iteration < start:
                worst = forward + 1e-30
                votes = self._gather_votes(ALPHA + STARTING_ALPHA * worst / worst.mean())
            else:
                votes = self._gather_votes(np.full(len(forward), ALPHA))
            for sweep in self._stage.sweeps:
                self._copy(
                    votes, sweep, inverse.mean(), iteration == 0 < start and sweep.radius > 3
                )
            inverse, forward = self._match(search=iteration % SEARCH_EVERY == 0)
            if iteration % RESCUE_EVERY == 0 and self._task.inverse:
                inverse, forward = self._plant_outlier(inverse, forward)
            if iteration >= start - 1:
                self.energies.append(self._compute_energy(inverse, forward))

    def _compute_energy(self, inverse: Values, forward: Values) -> float:
        return float(self._task.inverse * inverse.mean() + ALPHA * forward.mean())

    def _plant_outlier(self, inverse: Values, forward: Values) -> tuple[Values, Values]:
        """Plant the worst-served neighbourhood of the original, if that lowers the energy.

        No E-step would: in the mean, a rare feature is outvoted by all that share its match.
        """
        level, size = self._level, len(self.source)
        worst = np.argmax(np.where(self._is_planted, 0, inverse))
        if inverse[worst] <= OUTLIER * inverse.mean():
            return inverse, forward
        (y, x), (top, left) = np.mgrid[:PATCH, :PATCH], divmod(self._inverse[worst], self._side)
        theirs = level.samples[worst] + y * level.width + x
        ours = (top + y) % size, (left + x) % size
        pixels = level.values.reshape(-1, level.channels)
        lack = ((pixels[theirs] - pixels[self.source[ours]]) ** 2).sum(axis=-1)
        across, down = level.to_xy(level.samples)
        self._is_planted |= np.hypot(across - across[worst], down - down[worst]) < PATCH

        before = [state.copy() for state in (self.source, self._inverse, self._forward)]
        self.source[ours] = np.where(lack > lack.mean() / 2, theirs, self.source[ours])
        if self._compute_energy(*(after := self._match())) < self._compute_energy(inverse, forward):
            return after
        self.source, self._inverse, self._forward = before
        return inverse, forward

    def _match(self, search: bool = True) -> tuple[Values, Values]:
        """Run both M-steps. Return the distances of equation 1, per pixel of a neighbourhood."""
        level, source = self._level, np.pad(self.source, (0, self._overhang), "wrap")
        z = Plane.from_image(level.values.reshape(-1, level.channels)[source])
        corners = self._corners if search else self._corners[:0]
        if len(corners) > MAX_SEARCHED:
            corners = corners[self._draw(len(corners)) < MAX_SEARCHED / len(corners)]
        inverse = match_inverse(level, z, corners, self._inverse)
        forward = match_forward(level, z, source.ravel(), self._z_samples, self._forward)
        return inverse.astype(np.float64) / PATCH**2, forward.astype(np.float64) / PATCH**2

    def _gather_votes(self, alpha: Values) -> Votes:
        level, size, shape = self._level, len(self.source), (self._side, self._side)
        total = Plane.from_image(np.zeros((*shape, level.channels)))
        weight = np.zeros(shape, np.float32)
        for corners, places, term in (
            (level.samples, self._inverse, np.full(len(level.samples), self._task.inverse)),
            (self._forward, self._z_samples, alpha),
        ):
            vote_weights = term * size**2 / PATCH**2 / len(corners)  # so that weights are about 1
            add_votes(
                level.plane, corners, places, vote_weights.astype(np.float32), total, weight.ravel()
            )
        weight = _wrap_overhang(weight, size)
        mean = _wrap_overhang(total.image, size) / weight[..., None]

        aim, looks = mean.copy(), mean[..., :COMPONENTS]
        found = split_octaves(looks, "wrap" if self._task.wraps else "reflect")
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

    def _copy(self, votes: Votes, sweep: Sweep, energy: float, must_copy: bool) -> None:
        """Run one sweep of the z E-step, adjusting the detail reward to keep the sharpness."""
        level, source = self._level, self.source.ravel()
        share = sweep.cover / max(np.pi * sweep.radius**2, 1)
        centres = np.argsort(self._draw(len(source)), kind="stable")[: int(share * len(source))]
        for batch in np.array_split(centres, BATCHES):
            lack = 1 - level.detail[source].mean() / max(level.mean_detail, 1e-9)
            lack *= DETAIL_REWARD_GAIN * (sweep.radius >= 2)
            self._detail_reward = np.clip(
                self._detail_reward + lack / BATCHES, 0, MAX_DETAIL_REWARD
            )
            detail_reward = np.clip(
                self._detail_reward + lack, 0, MAX_DETAIL_REWARD if sweep.radius >= 2 else 1
            )
            settings = CopySettings(
                float(min(sweep.radius, (votes.size - 2) / 2)),
                sweep.voters * (self._task.inverse > 0),
                sweep.similar,
                float(detail_reward * level.mean_detail),
                self._stage.seam_cost,
                self._stage.step_cost,
                float(energy),
                must_copy,
            )
            copy_discs(level, votes, source, batch, settings, self._seed)

    def _draw(self, count: int) -> Values:
        self._seed += 1
        return draw_uniform(self._seed, count)


def _wrap_overhang(image: Floats, size: int) -> Floats:
    """Add what overhangs a square of `size` onto its other side."""
    over = len(image) - size
    image[:over] += image[size:]
    image[:, :over] += image[:, size:]
    return image[:size, :size]
