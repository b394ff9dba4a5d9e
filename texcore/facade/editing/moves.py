"""The stretches of a facade that could be repeated or removed, and the cost of each.

A move takes everything between two cuts, in every group at once. That keeps floors level, and
windows above each other, with no constraint to solve.
"""

from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import Bools, Floats, Indices, Values
from texcore.facade.editing.axis_profile import ACROSS, AxisProfile
from texcore.facade.model import rects
from texcore.facade.model.rects import X, Y

LANES = 48  # across the axis, in which neighbours at a seam are compared
MAX_REPEAT = 6.5  # in pitches
MAX_CUTS = 60
LONGER_THAN_PERIOD = 1.15, 1.3  # a band must be, to be lengthened by it, and to be shortened

# Costs. About 0.1 goes unnoticed, and 1 is plainly wrong.
FORBIDDEN = 6.0
COLLISION, UNEVEN_GAP, NEW_NEIGHBOURS, TORN = 8.0, 2.5, 0.3, 0.5
ONE_OFF, SECOND_DOOR, OUTERMOST, ASYMMETRY = 0.6, 0.35, 0.2, 0.2
ATTIC, LOW, DIVIDE = 2.0, 0.4, 0.4
BARE, PER_PITCH = 1.0, 0.02
STRETCHED = {"molding": 0.0, "pillar": 0.03, "balcony": 0.1, "shop": 0.15}
OTHER_STRETCHED = 0.3


class SpanMove(NamedTuple):
    """One stretch, or two that mirror each other, as (start, stop)."""

    spans: tuple[tuple[float, float], ...]
    cost: float

    @property
    def length(self) -> float:
        return sum(stop - start for start, stop in self.spans)


def is_stretched(
    profile: AxisProfile, ends: Annotated[Floats, "2, n"], start: Floats, stop: Floats, grows: bool
) -> Bools:
    """Whether a move changes the length of bands with these ends, rather than take them whole."""
    (low, high), middle = ends, (start + stop) / 2
    least = LONGER_THAN_PERIOD[not grows] * (stop - start)
    runs_across = high - low > ACROSS * (profile.stop - profile.start)
    return (low < middle) & (middle < high) & ((high - low > least) | (runs_across & grows))


def find_moves(profile: AxisProfile, grows: bool) -> list[SpanMove]:
    cuts = profile.cuts
    if (extra := len(cuts) - MAX_CUTS) > 0:
        cuts = cuts[extra // 2 :][:MAX_CUTS]
    first, last = np.triu_indices(len(cuts), 1)
    start, stop = cuts[first], cuts[last]
    stretched = profile.is_band & is_stretched(
        profile, np.array([profile.lows, profile.highs]), start[:, None], stop[:, None], grows
    )
    inside = (start[:, None] <= profile.middles) & (profile.middles < stop[:, None]) & ~stretched
    useful = (inside & profile.is_opening).any(axis=1) | (not profile.is_opening.any())
    if not useful.any():
        return []
    longest = max(MAX_REPEAT * profile.pitch, (stop - start)[useful].min())
    useful &= stop - start <= (longest if grows else profile.stop - profile.start - 1)
    first, last, start, stop, stretched, inside = (
        column[useful] for column in (first, last, start, stop, stretched, inside)
    )
    if not len(first):
        return []
    costs = _score_seams(profile, cuts, *((last, first) if grows else (first, last)))
    costs += _score_contents(profile, start, stop, inside, stretched, grows)
    spans = zip(start.tolist(), stop.tolist(), strict=True)
    singles = [SpanMove((span,), cost) for span, cost in zip(spans, costs.tolist(), strict=True)]
    return _add_mirrored_moves(profile, singles, inside, grows) if profile.axis == X else singles


def _score_seams(profile: AxisProfile, cuts: Values, leave: Indices, enter: Indices) -> Values:
    """Return the cost of following all before one cut with all that comes after another."""
    rigid, across = np.flatnonzero(~profile.is_band), 1 - profile.axis
    if not len(rigid):
        return np.zeros(len(leave))
    lanes = np.linspace(profile.region[across], profile.region[across + 2], LANES + 1)
    numbers: dict[object, int] = {}
    kinds = np.array([numbers.setdefault(e.kind, len(numbers) + 1) for e in profile.elements])
    # At each cut and lane: the room to the nearest thing on each side, and its kind; 0 is the edge.
    room = np.empty((2, len(cuts), LANES))
    near = np.zeros((2, len(cuts), LANES), int)
    for lane in range(LANES):
        ends = profile.bounds[rigid, across::2]
        own = rigid[(ends[:, 0] < lanes[lane + 1]) & (lanes[lane] < ends[:, 1])]
        own = own[np.argsort(profile.middles[own])]
        at = np.searchsorted(profile.middles[own], cuts)
        room[0, :, lane] = cuts - np.append(profile.start, profile.highs[own])[at]
        room[1, :, lane] = np.append(profile.lows[own], profile.stop)[at] - cuts
        near[0, :, lane], near[1, :, lane] = (
            np.append(0, kinds[own])[at],
            np.append(kinds[own], 0)[at],
        )

    gap, natural = room[0, leave] + room[1, enter], room.sum(axis=0)
    are_things = (near[0, leave] > 0) & (near[1, enter] > 0)
    tightest = np.minimum(natural[leave], natural[enter])
    squeeze = (np.minimum(tightest, 0.1 * tightest) - gap).clip(0) / profile.pitch
    misfit = np.minimum(np.abs(gap - natural[leave]), np.abs(gap - natural[enter])) / profile.pitch
    is_close = are_things & (gap < profile.pitch)
    pairs = near[0] * (len(numbers) + 1) + near[1]
    are_new = ~np.isin(near[0, leave] * (len(numbers) + 1) + near[1, enter], pairs)
    per_lane = is_close * (UNEVEN_GAP * misfit.clip(max=0.5) + NEW_NEIGHBOURS * are_new)
    return COLLISION * np.sqrt((squeeze**2).mean(axis=1)) + per_lane.sum(axis=1) / is_close.sum(
        axis=1
    ).clip(LANES // 4)


def _score_contents(
    profile: AxisProfile,
    start: Values,
    stop: Values,
    inside: Annotated[Bools, "moves, elements"],
    stretched: Annotated[Bools, "moves, elements"],
    grows: bool,
) -> Values:
    """Return the cost of having twice, or not at all, what lies between the cuts."""
    elements, period = profile.elements, stop - start
    breadth = rects.get_length(profile.region, 1 - profile.axis)
    weights = (
        profile.breadths / breadth * np.minimum((profile.highs - profile.lows) / profile.pitch, 1)
    )
    costs = PER_PITCH * (period / profile.pitch) ** 1.3
    costs += ONE_OFF * (inside @ (weights * profile.rarities))
    stretching = [STRETCHED.get(element.label, OTHER_STRETCHED) for element in elements]
    costs += (stretched @ np.array(stretching)).clip(max=0.4)

    # Things that reach well across one cut leave a gap, or land on others, in the copy.
    beyond = np.maximum(start[:, None] - profile.lows, profile.highs - stop[:, None]).clip(0)
    reach = np.minimum(profile.highs, stop[:, None]) - np.maximum(profile.lows, start[:, None])
    torn = np.where(stretched, 0, np.minimum(beyond, reach.clip(0))) / profile.pitch
    costs += TORN * torn @ (np.where(profile.is_band, 8, 1) * profile.breadths / breadth)
    costs += FORBIDDEN * ((reach > 0.1 * period[:, None]) & profile.is_locked).any(axis=1)

    is_door = np.array([element.label == "door" for element in elements], bool)
    if profile.is_opening.any():
        middles = profile.middles[profile.is_opening]
        has_first, has_last = start <= middles.min(), middles.max() < stop
        # Corners, attics and the street floor differ from the rest more than their boxes tell.
        costs += OUTERMOST * (has_first.astype(int) + has_last)
        glazing = rects.get_sizes(profile.anchors).prod(axis=-1) * profile.is_opening
        usual = glazing.sum() / (np.ptp(middles) + profile.pitch)
        costs += BARE * (0.8 - inside @ glazing / period / usual).clip(0) * grows
        costs += FORBIDDEN * (has_first & has_last & (not grows))
    if profile.axis == Y:
        return costs + _score_floors(profile, inside)
    if grows:
        return costs + SECOND_DOOR * (inside & is_door).any(axis=1)
    return costs + FORBIDDEN / 2 * is_door.any() * ~(~inside & is_door).any(axis=1)


def _score_floors(profile: AxisProfile, inside: Annotated[Bools, "moves, elements"]) -> Values:
    """Make the middle floors the cheapest to repeat or remove.

    An attic belongs to its roof, the first floor bears the tops of portals and signs, and a molding
    that comes only once parts two kinds of wall.
    """
    elements, middles = profile.elements, profile.middles
    is_fixed = np.array([profile.is_grounded(e) or profile.is_crown(e) for e in elements], bool)
    is_divide = np.array([e.label == "molding" for e in elements], bool) & (profile.rarities > 0)
    costs = FORBIDDEN * (inside & is_fixed).any(axis=1) + DIVIDE * (inside & is_divide).any(axis=1)
    if not profile.is_opening.any():
        return costs
    floors = middles[profile.is_opening]
    is_top = profile.is_opening & (middles < floors.min() + 0.3 * profile.pitch)
    fullest = np.bincount(((floors - floors.min()) / profile.pitch).round().astype(int)).max()
    rarity = max(profile.rarities[is_top].mean() / 2, 1 - is_top.sum() / fullest)
    street = max([*middles[[profile.is_grounded(e) for e in elements]], floors.max()])
    is_low = profile.is_opening & (middles > street - 1.5 * profile.pitch)
    return (
        costs + ATTIC * rarity * (inside & is_top).any(axis=1) + LOW * (inside & is_low).any(axis=1)
    )


def _add_mirrored_moves(
    profile: AxisProfile,
    singles: list[SpanMove],
    inside: Annotated[Bools, "moves, elements"],
    grows: bool,
) -> list[SpanMove]:
    """Add pairs of moves, since a facade that is symmetric about a bay should stay so."""
    middles = profile.middles[profile.is_opening]
    if not len(middles):
        return singles
    twice = middles.min() + middles.max()
    mirrored = (
        np.abs(twice - middles[:, None] - np.unique(middles)).min(axis=1) < 0.2 * profile.pitch
    )
    is_central = np.abs(profile.middles - twice / 2) < 0.6 * profile.pitch
    if mirrored.mean() < 0.8 or not (profile.rarities * is_central * ~profile.is_band).any():
        return singles
    is_door = np.array([element.label == "door" for element in profile.elements], bool)
    spans = np.array([move.spans[0] for move in singles])
    errors = np.abs(twice - spans[:, None, ::-1] - spans).max(axis=-1)
    moves = []
    for index, (move, twin) in enumerate(zip(singles, errors.argmin(axis=1), strict=True)):
        has_twin = errors[index, twin] < 0.25 * profile.pitch
        is_centred = errors[index, index] < 0.25 * profile.pitch
        moves.append(move if is_centred else move._replace(cost=move.cost + ASYMMETRY))
        keeps_a_door = (
            grows or not is_door.any() or (is_door & ~inside[index] & ~inside[twin]).any()
        )
        if has_twin and spans[index, 1] + (not grows) <= spans[twin, 0] and keeps_a_door:
            moves.append(SpanMove(move.spans + singles[twin].spans, move.cost + singles[twin].cost))
    return moves
