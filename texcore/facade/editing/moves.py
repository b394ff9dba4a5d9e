"""The stretches of a facade that could be repeated or removed, and what each would cost its look.

A move takes everything between two cuts, in every group at once. That keeps floors level, and
windows above each other, with no constraint to solve.
"""

from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Array
from texcore.facade.editing.axis_profile import ACROSS, Survey
from texcore.facade.model import rects
from texcore.facade.model.rects import X, Y

LANES = 48  # across the axis, in which neighbours at a seam are compared
LONGEST_REPEAT = 6.5  # in pitches
MOST_CUTS = 60
LONGER_THAN_PERIOD = 1.15, 1.3  # a band must be, to be lengthened by it, and to be shortened

# Costs. About 0.1 goes unnoticed, and 1 is an eyesore.
RUIN = 6.0
COLLISION, BROKEN_RHYTHM, STRANGERS, TORN = 8.0, 2.5, 0.3, 0.5
ONE_OFF, SECOND_DOOR, OUTERMOST, LOPSIDED = 0.6, 0.35, 0.2, 0.2
ATTIC, LOW, DIVIDE = 2.0, 0.4, 0.4
BARE, PER_PITCH = 1.0, 0.02
STRETCHED = {"molding": 0.0, "pillar": 0.03, "balcony": 0.1, "shop": 0.15}
OTHER_STRETCHED = 0.3


class Move(NamedTuple):
    """One stretch, or two that mirror each other, as (start, stop)."""

    spans: tuple[tuple[float, float], ...]
    cost: float

    @property
    def length(self) -> float:
        return sum(stop - start for start, stop in self.spans)


def is_stretched(survey: Survey, ends: Array, start: Array, stop: Array, grows: bool) -> Array:
    """Whether a move changes the length of bands with these ends, rather than take them whole."""
    (low, high), middle = ends, (start + stop) / 2
    least = LONGER_THAN_PERIOD[not grows] * (stop - start)
    runs_across = high - low > ACROSS * (survey.stop - survey.start)
    return (low < middle) & (middle < high) & ((high - low > least) | (runs_across & grows))


def find_moves(survey: Survey, grows: bool) -> list[Move]:
    cuts = survey.cuts
    if (extra := len(cuts) - MOST_CUTS) > 0:
        cuts = cuts[extra // 2 :][:MOST_CUTS]
    first, last = np.triu_indices(len(cuts), 1)
    start, stop = cuts[first], cuts[last]
    stretched = survey.is_band & is_stretched(
        survey, np.array([survey.lows, survey.highs]), start[:, None], stop[:, None], grows
    )
    inside = (start[:, None] <= survey.middles) & (survey.middles < stop[:, None]) & ~stretched
    useful = (inside & survey.is_opening).any(axis=1) | (not survey.is_opening.any())
    if not useful.any():
        return []
    longest = max(LONGEST_REPEAT * survey.pitch, (stop - start)[useful].min())
    useful &= stop - start <= (longest if grows else survey.stop - survey.start - 1)
    first, last, start, stop, stretched, inside = (
        column[useful] for column in (first, last, start, stop, stretched, inside)
    )
    if not len(first):
        return []
    costs = _seam_costs(survey, cuts, *((last, first) if grows else (first, last)))
    costs += _content_costs(survey, start, stop, inside, stretched, grows)
    spans = zip(start.tolist(), stop.tolist(), strict=True)
    singles = [Move((span,), cost) for span, cost in zip(spans, costs.tolist(), strict=True)]
    return _with_mirrors(survey, singles, inside, grows) if survey.axis == X else singles


def _seam_costs(survey: Survey, cuts: Array, leave: Array, enter: Array) -> Array:
    """What it costs to follow all that comes before one cut with all that comes after another."""
    rigid, across = np.flatnonzero(~survey.is_band), 1 - survey.axis
    if not len(rigid):
        return np.zeros(len(leave))
    lanes = np.linspace(survey.region[across], survey.region[across + 2], LANES + 1)
    numbers: dict[object, int] = {}
    kinds = np.array([numbers.setdefault(e.kind, len(numbers) + 1) for e in survey.elements])
    # At each cut and lane: the room to the nearest thing on each side, and its kind; 0 is the edge.
    room = np.empty((2, len(cuts), LANES))
    near = np.zeros((2, len(cuts), LANES), int)
    for lane in range(LANES):
        ends = survey.bounds[rigid, across::2]
        own = rigid[(ends[:, 0] < lanes[lane + 1]) & (lanes[lane] < ends[:, 1])]
        own = own[np.argsort(survey.middles[own])]
        at = np.searchsorted(survey.middles[own], cuts)
        room[0, :, lane] = cuts - np.append(survey.start, survey.highs[own])[at]
        room[1, :, lane] = np.append(survey.lows[own], survey.stop)[at] - cuts
        near[0, :, lane], near[1, :, lane] = (
            np.append(0, kinds[own])[at],
            np.append(kinds[own], 0)[at],
        )

    gap, natural = room[0, leave] + room[1, enter], room.sum(axis=0)
    are_things = (near[0, leave] > 0) & (near[1, enter] > 0)
    tightest = np.minimum(natural[leave], natural[enter])
    squeeze = (np.minimum(tightest, 0.1 * tightest) - gap).clip(0) / survey.pitch
    misfit = np.minimum(np.abs(gap - natural[leave]), np.abs(gap - natural[enter])) / survey.pitch
    is_close = are_things & (gap < survey.pitch)
    pairs = near[0] * (len(numbers) + 1) + near[1]
    are_strangers = ~np.isin(near[0, leave] * (len(numbers) + 1) + near[1, enter], pairs)
    per_lane = is_close * (BROKEN_RHYTHM * misfit.clip(max=0.5) + STRANGERS * are_strangers)
    return COLLISION * np.sqrt((squeeze**2).mean(axis=1)) + per_lane.sum(axis=1) / is_close.sum(
        axis=1
    ).clip(LANES // 4)


def _content_costs(
    survey: Survey, start: Array, stop: Array, inside: Array, stretched: Array, grows: bool
) -> Array:
    """What it costs to have twice, or not at all, what lies between the cuts."""
    elements, period = survey.elements, stop - start
    breadth = rects.length(survey.region, 1 - survey.axis)
    weights = survey.breadths / breadth * np.minimum((survey.highs - survey.lows) / survey.pitch, 1)
    costs = PER_PITCH * (period / survey.pitch) ** 1.3
    costs += ONE_OFF * (inside @ (weights * survey.rarities))
    stretching = [STRETCHED.get(element.label, OTHER_STRETCHED) for element in elements]
    costs += (stretched @ np.array(stretching)).clip(max=0.4)

    # Things that reach well across one cut leave a gap, or land on others, in the copy.
    beyond = np.maximum(start[:, None] - survey.lows, survey.highs - stop[:, None]).clip(0)
    reach = np.minimum(survey.highs, stop[:, None]) - np.maximum(survey.lows, start[:, None])
    torn = np.where(stretched, 0, np.minimum(beyond, reach.clip(0))) / survey.pitch
    costs += TORN * torn @ (np.where(survey.is_band, 8, 1) * survey.breadths / breadth)
    costs += RUIN * ((reach > 0.1 * period[:, None]) & survey.is_locked).any(axis=1)

    is_door = np.array([element.label == "door" for element in elements], bool)
    if survey.is_opening.any():
        middles = survey.middles[survey.is_opening]
        has_first, has_last = start <= middles.min(), middles.max() < stop
        # Corners, attics and the street floor differ from the rest more than their boxes tell.
        costs += OUTERMOST * (has_first.astype(int) + has_last)
        glazing = rects.sizes(survey.anchors).prod(axis=-1) * survey.is_opening
        usual = glazing.sum() / (np.ptp(middles) + survey.pitch)
        costs += BARE * (0.8 - inside @ glazing / period / usual).clip(0) * grows
        costs += RUIN * (has_first & has_last & (not grows))
    if survey.axis == Y:
        return costs + _floor_costs(survey, inside)
    if grows:
        return costs + SECOND_DOOR * (inside & is_door).any(axis=1)
    return costs + RUIN / 2 * is_door.any() * ~(~inside & is_door).any(axis=1)


def _floor_costs(survey: Survey, inside: Array) -> Array:
    """The middle floors are the plain ones. An attic belongs to its roof, the first floor bears
    the tops of portals and signs, and a molding that comes only once parts two kinds of wall.
    """
    elements, middles = survey.elements, survey.middles
    is_fixed = np.array([survey.is_grounded(e) or survey.is_crown(e) for e in elements], bool)
    is_divide = np.array([e.label == "molding" for e in elements], bool) & (survey.rarities > 0)
    costs = RUIN * (inside & is_fixed).any(axis=1) + DIVIDE * (inside & is_divide).any(axis=1)
    if not survey.is_opening.any():
        return costs
    floors = middles[survey.is_opening]
    is_top = survey.is_opening & (middles < floors.min() + 0.3 * survey.pitch)
    fullest = np.bincount(((floors - floors.min()) / survey.pitch).round().astype(int)).max()
    strangeness = max(survey.rarities[is_top].mean() / 2, 1 - is_top.sum() / fullest)
    street = max([*middles[[survey.is_grounded(e) for e in elements]], floors.max()])
    is_low = survey.is_opening & (middles > street - 1.5 * survey.pitch)
    return (
        costs
        + ATTIC * strangeness * (inside & is_top).any(axis=1)
        + LOW * (inside & is_low).any(axis=1)
    )


def _with_mirrors(survey: Survey, singles: list[Move], inside: Array, grows: bool) -> list[Move]:
    """A facade that is symmetric about a middle bay of its own is best changed on both sides."""
    middles = survey.middles[survey.is_opening]
    if not len(middles):
        return singles
    twice = middles.min() + middles.max()
    mirrored = (
        np.abs(twice - middles[:, None] - np.unique(middles)).min(axis=1) < 0.2 * survey.pitch
    )
    is_central = np.abs(survey.middles - twice / 2) < 0.6 * survey.pitch
    if mirrored.mean() < 0.8 or not (survey.rarities * is_central * ~survey.is_band).any():
        return singles
    is_door = np.array([element.label == "door" for element in survey.elements], bool)
    spans = np.array([move.spans[0] for move in singles])
    errors = np.abs(twice - spans[:, None, ::-1] - spans).max(axis=-1)
    moves = []
    for index, (move, twin) in enumerate(zip(singles, errors.argmin(axis=1), strict=True)):
        has_twin = errors[index, twin] < 0.25 * survey.pitch
        is_centred = errors[index, index] < 0.25 * survey.pitch
        moves.append(move if is_centred else move._replace(cost=move.cost + LOPSIDED))
        keeps_a_door = (
            grows or not is_door.any() or (is_door & ~inside[index] & ~inside[twin]).any()
        )
        if has_twin and spans[index, 1] + (not grows) <= spans[twin, 0] and keeps_a_door:
            moves.append(Move(move.spans + singles[twin].spans, move.cost + singles[twin].cost))
    return moves
