"""The discrete z E-step: pixels are copied from the original, and never averaged.

With the matches held, equation 1 is the weighted distance of each pixel from the mean of the
neighbourhoods that lie on it. The paper picks each pixel alone, which comes so near that mean that
it blurs as much. Here pixels are copied in discs, from large ones down to single pixels. Of the
copies that lower the energy, the one that looks best is made.
"""

from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Indices, Values
from texcore._jit.kernels import float32, hash_seed, helper, inlined, kernel
from texcore.compaction.levels import OriginalLevel
from texcore.compaction.matching import get_similar_step
from texcore.synthesis.analysis.similarity import SET_SIZE

AROUND = 9  # the disc's own centre, and eight pixels just outside it
NUDGES = 4
STEP_THRESHOLD = 12.0  # times the usual error


class Votes(NamedTuple):
    """What the matches ask of each pixel of the compaction."""

    size: int
    wraps: bool
    mean: Values
    weight: Values
    aim: Values  # the mean, with the contrast that averaging took from it
    voters: Indices  # the centres of the original's samples, in the order of their matches
    first_voter: Indices  # per pixel, and one more


class CopySettings(NamedTuple):
    """How the source of a disc is chosen."""

    radius: float
    voters: int  # candidates drawn from the samples that match here
    similar: int  # candidates drawn from the similarity sets
    detail_reward: float  # offsets the bias towards bland copies
    seam_cost: float
    step_cost: float  # for a glaring seam, such as flat blocks in a smooth texture would have
    usual: float  # the squared error of a usual pixel
    must_copy: bool  # to start a level: take the best copy even if it raises the energy


class _Disc(NamedTuple):
    pixel: Indices  # of the compaction
    step: Indices  # per pixel: from the centre, in the original
    rim_inside: Indices  # per side of a pixel that borders on the rest: an index into `pixel`,
    rim_outside: Indices  # the pixel beyond it,
    rim_step: Indices  # and the step there
    tried: Indices


@kernel
def copy_discs(
    level: OriginalLevel,
    votes: Votes,
    source: Indices,
    centres: Indices,
    settings: CopySettings,
    seed: int,
) -> None:
    """Try a disc at each centre in turn. `source` is where each pixel was copied from."""
    room = 4 * (2 * int(settings.radius) + 1) ** 2
    lists = np.empty((6, max(room, AROUND + settings.voters + settings.similar + NUDGES)), np.int64)
    disc = _Disc(lists[0], lists[1], lists[2], lists[3], lists[4], lists[5])
    for centre in centres:
        _copy_best(level, votes, source, centre, settings, hash_seed(seed, centre), disc)


@helper
def _copy_best(
    level: OriginalLevel,
    votes: Votes,
    source: Indices,
    centre: int,
    settings: CopySettings,
    seed: int,
    disc: _Disc,
) -> None:
    count, rims, seams = _lay_out(level, votes, source, centre, settings, disc)
    seam_weight = votes.weight[centre]
    energy, least = 0.0, seam_weight * seams
    for item in range(count):
        pixel = disc.pixel[item]
        error, look = _measure_errors(level, votes, pixel, source[pixel], settings.detail_reward)
        energy, least = energy + error, least + look
    if settings.must_copy:
        energy = least = np.inf

    best, tried = -1, 0
    for attempt in range(
        AROUND + settings.voters + settings.similar + NUDGES * (settings.similar > 0)
    ):
        candidate = _propose_source(level, votes, source, centre, settings, seed, attempt, best)
        is_new = 0 <= candidate < len(level.usable) and level.usable[candidate]
        for earlier in range(tried):
            is_new &= disc.tried[earlier] != candidate
        if not is_new:
            continue
        disc.tried[tried], tried = candidate, tried + 1
        its_energy = cost = 0.0
        for item in range(count):
            place = candidate + disc.step[item]
            error, look = _measure_errors(
                level, votes, disc.pixel[item], place, settings.detail_reward
            )
            its_energy, cost = its_energy + error, cost + look
            if not level.usable[place]:
                its_energy = np.inf
            if its_energy >= energy:
                break
        if its_energy < energy and cost < least:
            for rim in range(rims):
                ours = candidate + disc.step[disc.rim_inside[rim]]
                cost += seam_weight * _measure_seam(
                    level, ours, source[disc.rim_outside[rim]], disc.rim_step[rim], settings
                )
            if cost < least:
                best, least = candidate, cost
    for item in range(count if best >= 0 else 0):
        source[disc.pixel[item]] = best + disc.step[item]


@inlined
def _lay_out(
    level: OriginalLevel,
    votes: Votes,
    source: Indices,
    centre: int,
    settings: CopySettings,
    disc: _Disc,
) -> tuple[int, int, float]:
    """List a disc's pixels and its rim. Return their numbers, and the cost of its seams now."""
    count, rims, seams, radius, reach = 0, 0, 0.0, settings.radius, int(settings.radius)
    row, column = divmod(centre, votes.size)
    for y in range(-reach, reach + 1):
        for x in range(-reach, reach + 1):
            pixel = _index_pixel(votes, column + x, row + y)
            if pixel < 0 or x**2 + y**2 > radius**2:
                continue
            disc.pixel[count], disc.step[count] = pixel, y * level.width + x
            for right, down in ((1, 0), (0, 1), (-1, 0), (0, -1)):
                other = _index_pixel(votes, column + x + right, row + y + down)
                step, is_rim = (
                    down * level.width + right,
                    (x + right) ** 2 + (y + down) ** 2 > radius**2,
                )
                if other >= 0 and (is_rim or step > 0):
                    seams += _measure_seam(level, source[pixel], source[other], step, settings)
                if other >= 0 and is_rim:
                    disc.rim_inside[rims], disc.rim_outside[rims] = count, other
                    disc.rim_step[rims], rims = step, rims + 1
            count += 1
    return count, rims, seams


@inlined
def _propose_source(
    level: OriginalLevel,
    votes: Votes,
    source: Indices,
    centre: int,
    settings: CopySettings,
    seed: int,
    attempt: int,
    best: int,
) -> int:
    """Return a place of the original for the disc's centre, or -1: k-coherence, and voters."""
    row, column = divmod(centre, votes.size)
    draw = hash_seed(seed, attempt)
    if AROUND <= attempt < AROUND + settings.voters:
        right, down = draw % 5 - 2, draw // 5 % 5 - 2
        other = _index_pixel(votes, column + right, row + down)
        first, last = votes.first_voter[other], votes.first_voter[other + 1]
        if other < 0 or first == last:
            return -1
        return votes.voters[first + draw // 25 % (last - first)] - down * level.width - right
    if attempt >= AROUND + settings.voters + settings.similar:
        return best + (1, -1, level.width, -level.width)[attempt % NUDGES] if best >= 0 else -1
    if attempt >= AROUND and attempt % 2 and best >= 0:
        return best + get_similar_step(level, best, draw % SET_SIZE)

    which, reach = (
        attempt if attempt < AROUND else draw // SET_SIZE % AROUND,
        int(settings.radius) + 1,
    )
    right, down = (which % 3 - 1) * reach, (which // 3 - 1) * reach
    other = _index_pixel(votes, column + right, row + down)
    if other < 0:
        return -1
    jump = 0 if attempt < AROUND else get_similar_step(level, source[other], draw % SET_SIZE)
    return source[other] + jump - down * level.width - right


@inlined
def _index_pixel(votes: Votes, x: int, y: int) -> int:
    """Return a pixel's flat index, or -1 outside a compaction that does not wrap."""
    if 0 <= x < votes.size and 0 <= y < votes.size:
        return y * votes.size + x
    return y % votes.size * votes.size + x % votes.size if votes.wraps else -1


@inlined
def _measure_errors(
    level: OriginalLevel, votes: Votes, pixel: int, place: int, detail_reward: float
) -> tuple[float, float]:
    """Return what a pixel that is copied from a place adds to the energy, and how bad it looks."""
    error = look = float32(0)
    ours, theirs = np.uint64(pixel * level.channels), np.uint64(place * level.channels)
    for channel in range(np.uint64(level.channels)):
        value = level.values[theirs + channel]
        error += (value - votes.mean[ours + channel]) ** 2
        look += (value - votes.aim[ours + channel]) ** 2
    weight = votes.weight[np.uint64(pixel)]
    return weight * error, weight * (look - detail_reward * level.detail[np.uint64(place)])


@inlined
def _measure_seam(
    level: OriginalLevel, ours: int, theirs: int, step: int, settings: CopySettings
) -> float:
    """Return the cost of two adjacent pixels that are unlike each other's original neighbours."""
    total, values, channels = float32(0), level.values, level.channels
    for channel in range(channels if ours + step != theirs else 0):
        total += (
            values[(ours + step) * channels + channel] - values[theirs * channels + channel]
        ) ** 2
        total += (
            values[(theirs - step) * channels + channel] - values[ours * channels + channel]
        ) ** 2
    return settings.seam_cost * np.sqrt(total * settings.usual) + settings.step_cost * max(
        total - STEP_THRESHOLD * settings.usual, 0.0
    )
