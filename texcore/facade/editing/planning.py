"""Which bays or floors to repeat or remove, so that the spacing has little left to make up."""

import heapq
from collections import Counter
from random import Random
from typing import NamedTuple

import numpy as np

from texcore.facade.editing.axis_profile import AxisProfile
from texcore.facade.editing.moves import SpanMove, find_moves

MAX_MOVES = 24, 120  # the cheapest of which are tried, when growing and when shrinking
STEPS_PER_PITCH = 5  # lengths closer than this count as one
REPETITION_COST = (
    0.03  # the extra cost of a move for each of the first few times it was made before
)
STRETCHING, SQUEEZING = 0.8, 1.6  # per pitch of the facade, at a strain of 1
NOISE_BY_AXIS = 1.0, 0.5  # floors differ from each other more than bays do
MIN_STRAIN = -0.35  # the strain beyond which neighbours begin to touch


class SpanRepeat(NamedTuple):
    """Insert a number of copies of a stretch, or remove it if the count is -1."""

    start: float
    stop: float
    count: int  # type: ignore[assignment]


class CostNoise(NamedTuple):
    """Random costs up to `size`, which make other plans the cheapest."""

    random: Random
    size: float


class _Plan(NamedTuple):
    cost: float
    length: float
    moves: tuple[int, ...]
    allowed: int  # the bits of the moves that can be made beside these


def plan_repeats(
    profile: AxisProfile, change: float, noise: CostNoise | None = None
) -> list[SpanRepeat]:
    """Return the cheapest repeats for a change in length, from the last to the first."""
    grows = change > 0
    moves = find_moves(profile, grows) if change else []
    if noise:
        moves = [
            m._replace(
                cost=m.cost + noise.size * NOISE_BY_AXIS[profile.axis] * noise.random.random()
            )
            for m in moves
        ]
    moves = [move for move in moves if move.length < abs(change) + 1.5 * profile.pitch]
    moves = sorted(moves, key=lambda move: move.cost)[: MAX_MOVES[not grows]]
    lengths, compatible = [move.length for move in moves], _find_compatible(moves, grows)

    # The cheapest plan for each length, shortest first.
    step = min([profile.pitch, *lengths]) / STEPS_PER_PITCH
    plans, pending = {0: _Plan(0, 0, (), -1)}, [0]
    while pending:
        cost, length, made, allowed = plans[heapq.heappop(pending)]
        for index, move in enumerate(moves if length < abs(change) else ()):
            if allowed >> index & 1:
                total = cost + move.cost + REPETITION_COST * min(made.count(index), 3)
                key = round((length + lengths[index]) / step)
                if key not in plans:
                    heapq.heappush(pending, key)
                elif plans[key].cost <= total:
                    continue
                plans[key] = _Plan(
                    total, length + lengths[index], (*made, index), allowed & compatible[index]
                )

    sign, slack = (1 if grows else -1), profile.total_slack / (profile.stop - profile.start)

    def add_strain(found: _Plan) -> float:
        length = max(profile.stop - profile.start + sign * found.length, 1)
        strain = (change - sign * found.length) / (slack * length)
        stiffness = STRETCHING if strain > 0 else SQUEEZING + 30 * max(MIN_STRAIN - strain, 0)
        return found.cost + stiffness * strain**2 * max(length / profile.pitch, 3)

    best = min(plans.values(), key=add_strain)
    counts = Counter(span for index in best.moves for span in moves[index].spans)
    return sorted((SpanRepeat(*span, sign * count) for span, count in counts.items()), reverse=True)


def _find_compatible(moves: list[SpanMove], grows: bool) -> list[int]:
    """Find which moves go together. Repeats may adjoin or coincide; removals may do neither."""
    if not moves:
        return []
    spans = np.array([(move.spans[0], move.spans[-1]) for move in moves])
    a, b = spans[:, None, :, None], spans[None, :, None, :]
    apart = np.maximum(a[..., 0] - b[..., 1], b[..., 0] - a[..., 1])
    fit = ((apart >= 0) | (a == b).all(axis=-1) if grows else apart > 0).all(axis=(2, 3))
    return [sum(1 << int(index) for index in np.flatnonzero(row)) for row in fit]
