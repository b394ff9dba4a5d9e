"""The discrete z E-step: pixels are copied from the original, and never averaged.

With the matches held, equation 1 is the weighted distance of each pixel from the mean of the
neighbourhoods that lie on it. The paper picks each pixel alone, which comes so near that mean
that it blurs as much. Here pixels are copied in round *blots*, from large down to single ones.
Of the copies that lower the energy, the one that looks best is made.
"""

from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Array
from texcore._jit.kernels import float32, hash_seed, helper, inlined, kernel
from texcore.compaction.levels import Level
from texcore.compaction.matching import similar_step
from texcore.synthesis.analysis.similarity import SET_SIZE

AROUND = 9  # the blot's own centre, and eight pixels just outside it
NUDGES = 4
GLARING = 12.0  # times the usual error


class Votes(NamedTuple):
    """What the matches ask of each pixel of the compaction."""

    size: int
    wraps: bool
    mean: Array
    weight: Array
    aim: Array  # the mean, with the contrast that averaging took from it
    voters: Array  # the centres of the original's samples, in the order of their matches
    first_voter: Array  # per pixel, and one more


class Brush(NamedTuple):
    """How blots are chosen."""

    radius: float
    voters: int  # candidates drawn from the samples that match here
    similar: int  # candidates drawn from the similarity sets
    keenness: float  # the reward for detail, which offsets the pull towards bland copies
    seam_toll: float
    step_toll: float  # for a glaring seam, such as flat blocks in a smooth texture would have
    usual: float  # the squared error of a usual pixel
    must_copy: bool  # to start a level: take the best copy even if it raises the energy


class _Blot(NamedTuple):
    pixel: Array  # of the compaction
    step: Array  # per pixel: from the centre, in the original
    rim_inside: Array  # per side of a pixel that borders on the rest: an index into `pixel`,
    rim_outside: Array  # the pixel beyond it,
    rim_step: Array  # and the step there
    tried: Array


@kernel
def copy_blots(
    level: Level, votes: Votes, source: Array, centres: Array, brush: Brush, seed: int
) -> None:
    """Try a blot at each centre in turn. `source` is where each pixel was copied from."""
    room = 4 * (2 * int(brush.radius) + 1) ** 2
    lists = np.empty((6, max(room, AROUND + brush.voters + brush.similar + NUDGES)), np.int64)
    blot = _Blot(lists[0], lists[1], lists[2], lists[3], lists[4], lists[5])
    for centre in centres:
        _copy_best(level, votes, source, centre, brush, hash_seed(seed, centre), blot)


@helper
def _copy_best(
    level: Level, votes: Votes, source: Array, centre: int, brush: Brush, seed: int, blot: _Blot
) -> None:
    count, rims, seams = _lay_out(level, votes, source, centre, brush, blot)
    toll = votes.weight[centre]
    energy, least = 0.0, toll * seams
    for item in range(count):
        pixel = blot.pixel[item]
        error, look = _errors(level, votes, pixel, source[pixel], brush.keenness)
        energy, least = energy + error, least + look
    if brush.must_copy:
        energy = least = np.inf

    best, tried = -1, 0
    for attempt in range(AROUND + brush.voters + brush.similar + NUDGES * (brush.similar > 0)):
        candidate = _candidate(level, votes, source, centre, brush, seed, attempt, best)
        is_new = 0 <= candidate < len(level.usable) and level.usable[candidate]
        for earlier in range(tried):
            is_new &= blot.tried[earlier] != candidate
        if not is_new:
            continue
        blot.tried[tried], tried = candidate, tried + 1
        its_energy = cost = 0.0
        for item in range(count):
            place = candidate + blot.step[item]
            error, look = _errors(level, votes, blot.pixel[item], place, brush.keenness)
            its_energy, cost = its_energy + error, cost + look
            if not level.usable[place]:
                its_energy = np.inf
            if its_energy >= energy:
                break
        if its_energy < energy and cost < least:
            for rim in range(rims):
                ours = candidate + blot.step[blot.rim_inside[rim]]
                cost += toll * _seam(
                    level, ours, source[blot.rim_outside[rim]], blot.rim_step[rim], brush
                )
            if cost < least:
                best, least = candidate, cost
    for item in range(count if best >= 0 else 0):
        source[blot.pixel[item]] = best + blot.step[item]


@inlined
def _lay_out(
    level: Level, votes: Votes, source: Array, centre: int, brush: Brush, blot: _Blot
) -> tuple[int, int, float]:
    """List a blot's pixels and its rim. Returns their numbers, and the seams that it has now."""
    count, rims, seams, radius, reach = 0, 0, 0.0, brush.radius, int(brush.radius)
    row, column = divmod(centre, votes.size)
    for y in range(-reach, reach + 1):
        for x in range(-reach, reach + 1):
            pixel = _pixel_at(votes, column + x, row + y)
            if pixel < 0 or x**2 + y**2 > radius**2:
                continue
            blot.pixel[count], blot.step[count] = pixel, y * level.width + x
            for right, down in ((1, 0), (0, 1), (-1, 0), (0, -1)):
                other = _pixel_at(votes, column + x + right, row + y + down)
                step, is_rim = (
                    down * level.width + right,
                    (x + right) ** 2 + (y + down) ** 2 > radius**2,
                )
                if other >= 0 and (is_rim or step > 0):
                    seams += _seam(level, source[pixel], source[other], step, brush)
                if other >= 0 and is_rim:
                    blot.rim_inside[rims], blot.rim_outside[rims] = count, other
                    blot.rim_step[rims], rims = step, rims + 1
            count += 1
    return count, rims, seams


@inlined
def _candidate(
    level: Level,
    votes: Votes,
    source: Array,
    centre: int,
    brush: Brush,
    seed: int,
    attempt: int,
    best: int,
) -> int:
    """A place of the original for the blot's centre, or -1: the k-coherence set, and voters."""
    row, column = divmod(centre, votes.size)
    draw = hash_seed(seed, attempt)
    if AROUND <= attempt < AROUND + brush.voters:
        right, down = draw % 5 - 2, draw // 5 % 5 - 2
        other = _pixel_at(votes, column + right, row + down)
        first, last = votes.first_voter[other], votes.first_voter[other + 1]
        if other < 0 or first == last:
            return -1
        return votes.voters[first + draw // 25 % (last - first)] - down * level.width - right
    if attempt >= AROUND + brush.voters + brush.similar:
        return best + (1, -1, level.width, -level.width)[attempt % NUDGES] if best >= 0 else -1
    if attempt >= AROUND and attempt % 2 and best >= 0:
        return best + similar_step(level, best, draw % SET_SIZE)

    which, reach = attempt if attempt < AROUND else draw // SET_SIZE % AROUND, int(brush.radius) + 1
    right, down = (which % 3 - 1) * reach, (which // 3 - 1) * reach
    other = _pixel_at(votes, column + right, row + down)
    if other < 0:
        return -1
    jump = 0 if attempt < AROUND else similar_step(level, source[other], draw % SET_SIZE)
    return source[other] + jump - down * level.width - right


@inlined
def _pixel_at(votes: Votes, x: int, y: int) -> int:
    """Its flat index, or -1 outside a compaction that does not wrap."""
    if 0 <= x < votes.size and 0 <= y < votes.size:
        return y * votes.size + x
    return y % votes.size * votes.size + x % votes.size if votes.wraps else -1


@inlined
def _errors(
    level: Level, votes: Votes, pixel: int, place: int, keenness: float
) -> tuple[float, float]:
    """What a pixel that is copied from a place adds to the energy, and how bad it looks."""
    error = look = float32(0)
    ours, theirs = np.uint64(pixel * level.channels), np.uint64(place * level.channels)
    for channel in range(np.uint64(level.channels)):
        value = level.values[theirs + channel]
        error += (value - votes.mean[ours + channel]) ** 2
        look += (value - votes.aim[ours + channel]) ** 2
    weight = votes.weight[np.uint64(pixel)]
    return weight * error, weight * (look - keenness * level.detail[np.uint64(place)])


@inlined
def _seam(level: Level, ours: int, theirs: int, step: int, brush: Brush) -> float:
    """The toll on two pixels side by side that are unlike what lay beside each at first."""
    total, values, channels = float32(0), level.values, level.channels
    for channel in range(channels if ours + step != theirs else 0):
        total += (
            values[(ours + step) * channels + channel] - values[theirs * channels + channel]
        ) ** 2
        total += (
            values[(theirs - step) * channels + channel] - values[ours * channels + channel]
        ) ** 2
    return brush.seam_toll * np.sqrt(total * brush.usual) + brush.step_toll * max(
        total - GLARING * brush.usual, 0.0
    )
