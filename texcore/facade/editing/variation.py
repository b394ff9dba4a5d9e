"""Endless variations: other bays and floors, and edits of the hierarchy, within the rules."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from itertools import cycle, islice
from random import Random

import numpy as np

from texcore._core.errors import TexcoreError
from texcore._core.limits import MAX_SIDE
from texcore._core.progress import Progress, ProgressCallback
from texcore.facade.editing import edits
from texcore.facade.editing.axis_profile import AxisProfile
from texcore.facade.editing.mixing import mix, share_sources
from texcore.facade.editing.planning import CostNoise
from texcore.facade.editing.retargeting import check_target_size, resize_facade, retarget
from texcore.facade.editing.rules import count_faults
from texcore.facade.model import hierarchy, rects
from texcore.facade.model.elements import locate_middle
from texcore.facade.model.facade import Facade
from texcore.facade.model.hierarchy import Split
from texcore.facade.model.rects import X, Y
from texcore.facade.options import COUNT, VaryOptions

ATTEMPTS = 40  # for one variation, each a little stronger than the last
DRAFT_BUDGET, DRAFT_BUDGET_EACH = 250, 1.05  # to find new structures: in all, and for each more
SIZE_SPREAD = 0.9, 0.6  # of the logarithm of a free width and height, at full strength
MAX_NOISE = 0.6  # the random cost of a move at full strength
MIN_WIDTH = 2.4  # in pitches
MIN_GLAZING = 0.72  # of the facade's own: a variation with less has lost a row or a column
MAX_PIER = 1.8  # times its widest pier
RELAX_AFTER = 10  # after each this many attempts, one more element may be lost for want of room


def vary(
    facade: Facade,
    count: int = COUNT.default,
    *,
    width: int | None = None,
    height: int | None = None,
    other: Facade | None = None,
    options: VaryOptions | None = None,
    progress: ProgressCallback | None = None,
) -> list[Facade]:
    """Make believable buildings, each of another structure than the facade and than each other.

    A small facade at a fixed size has only so many structures; after those, some repeat. The first
    variations are the same whatever the count.

    Parameters
    ----------
    facade : Facade
        It is not changed.
    count : int
        How many to make.
    width, height : int, optional
        In pixels. One that is not given varies too.
    other : Facade, optional
        A second facade, whose street floor or upper floors the variations take.
    options : VaryOptions, optional
        The strength and the seed.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    list of Facade
        For a `Painter` or a `Builder`.

    Raises
    ------
    TexcoreError
        If the count or the size is out of range.

    References
    ----------
    Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", sections 5.1
    and 5.2.

    Examples
    --------
    >>> from texcore import facade
    >>> house = facade.analyze(facade.preset("townhouse"))
    >>> [variation.size[0] for variation in facade.vary(house, 3, width=900)]
    [900, 900, 900]
    """
    COUNT.check(count)
    steps, found = Progress(progress), []
    for variation in islice(
        generate_variations(facade, width, height, other, options or VaryOptions()), count
    ):
        found.append(variation)
        steps.report(len(found) / count, "Varying")
    return found


def generate_variations(
    facade: Facade,
    width: int | None,
    height: int | None,
    other: Facade | None,
    options: VaryOptions,
) -> Iterator[Facade]:
    """Yield one variation after another, without end."""
    check_target_size(facade, width, height)
    facade = facade.trim()
    bases = [facade] if other is None else [mix(facade, other), _mix_under(facade, other)]
    seen, budget = {describe_structure(facade)}, float(DRAFT_BUDGET)
    for index, base in enumerate(cycle(bases)):
        best, budget = None, budget + DRAFT_BUDGET_EACH
        for draft in _generate_drafts(
            base, (width, height), options.strength, Random(f"{options.seed} {index}")
        ):
            best, budget = draft, budget - 1
            if (shape := describe_structure(draft)) not in seen or budget < 1:
                seen.add(shape)
                break
        yield best or retarget(base, width, height)


def describe_structure(facade: Facade) -> Hashable:
    """Which kind of thing is in which bay and floor, whatever the spacing and the ornaments."""
    elements = [element for element in facade.elements if element.label != "deco"]
    middles = rects.get_centres(rects.stack(element.anchor for element in elements))
    near, ranks = 2 * hierarchy.measure_tolerance(facade.sources[0].wall), []
    counted = np.array([element.label != "molding" for element in elements], bool)
    for axis in (X, Y):
        ordered = np.sort(middles[counted, axis])
        starts = ordered[np.diff(ordered, prepend=-np.inf) > near]
        ranks.append(np.searchsorted(starts, middles[:, axis], "right") * counted)
    kinds = ((e.kind, tuple(b.label for b in e.boxes if b.label != "blind")) for e in elements)
    return frozenset(zip(kinds, *(rank.tolist() for rank in ranks), strict=True))


def measure_glazing(facade: Facade) -> float:
    """Return the share of the wall that windows take."""
    boxes = (box for element in facade.elements for box in element.main_boxes)
    area = sum(rects.get_area(box.rect) for box in boxes if box.label == "window")
    return area / rects.get_area(facade.wall)


def _measure_widest_pier(facade: Facade) -> float:
    """Return the widest stretch between two columns of windows, or else a window's width."""
    places = rects.stack(sorted(e.anchor for e in facade.elements if e.label == "window"))
    piers = places[1:, 0] - np.maximum.accumulate(places[:-1, 2])
    return float(np.r_[piers, rects.get_sizes(places)[:, X], 0].max())


def _mix_under(facade: Facade, other: Facade) -> Facade:
    """Return the other's upper floors on the facade's street floor, at the facade's scale."""
    facade, other = share_sources(facade, other)
    return mix(other, facade)


def _generate_drafts(
    base: Facade,
    size: tuple[int | None, int | None],
    strength: float,
    random: Random,
) -> Iterator[Facade]:
    """Variations that keep the rules, or break no more of them than the facade itself does."""
    allowance = count_faults(base)
    for attempt in range(ATTEMPTS):
        amount = min(strength + attempt / ATTEMPTS, 1)
        draft = _shuffle_bays(base, size, amount, random)
        if not _is_valid(draft, base, allowance + attempt // RELAX_AFTER):
            continue
        for edit in random.sample(_EDITS, len(_EDITS)):
            if random.random() < 0.6 * amount:
                with suppress(TexcoreError):
                    limit = count_faults(draft) + (edit is _move_door)  # it takes a window's place
                    if (edited := edit(draft, random)) and _is_valid(edited, base, limit):
                        draft = edited
        yield draft


def _is_valid(draft: Facade, base: Facade, allowance: int) -> bool:
    def list_labels(facade: Facade) -> set[str]:
        return {element.label for element in facade.elements if element.is_opening}

    street = [e for e in base.elements if e.label == "door"] or [
        e for e in base.elements if e.label == "shop"
    ]
    entrance = max(street, key=lambda element: rects.get_area(element.anchor), default=None)
    if entrance and not any(element.kind == entrance.kind for element in draft.elements):
        return False
    if measure_glazing(draft) < MIN_GLAZING * measure_glazing(base):
        return False
    if _measure_widest_pier(draft) > MAX_PIER * _measure_widest_pier(base):
        return False
    return list_labels(base) <= list_labels(draft) and count_faults(draft) <= allowance


def _shuffle_bays(
    base: Facade, size: tuple[int | None, int | None], amount: float, random: Random
) -> Facade:
    """Grow the facade at random and shrink it again, which shuffles its bays and floors."""
    goal, detour = [], []
    for axis, given in enumerate(size):
        own, pitch = base.size[axis], AxisProfile(base.groups, base.wall, axis).pitch
        ratio = np.exp(SIZE_SPREAD[axis] * amount * random.uniform(-0.7, 1))
        pitches = (ratio - 1) * own / pitch + amount * random.uniform(-0.6, 1)
        goal.append(
            given
            or min(
                max(round(own + round(pitches) * pitch), round(MIN_WIDTH * pitch), own // 2),
                MAX_SIDE,
            )
        )
        extra = round(amount * random.random() * (1 + own / pitch) / 2) * pitch
        detour.append(max(goal[-1], own) + round(extra) if extra else goal[-1])
    noise = CostNoise(random, MAX_NOISE * amount)
    return resize_facade(resize_facade(base, detour, noise), goal, noise)


def _list_tall_splits(facade: Facade) -> list[Split]:
    """Return the splits between wings of the building, as opposed to those within one floor."""
    return [
        node
        for node in facade.nodes.values()
        if isinstance(node, Split)
        and node.axis == X
        and min(rects.get_length(side.bounds, Y) for side in (node.first, node.second))
        > facade.size[Y] / 2
    ]


def _swap_wings(facade: Facade, random: Random) -> Facade | None:
    splits = _list_tall_splits(facade)
    return edits.swap(facade, random.choice(splits).id) if splits else None


def _shift_wings(facade: Facade, random: Random) -> Facade | None:
    splits, pitch = _list_tall_splits(facade), AxisProfile(facade.groups, facade.wall, X).pitch
    distance = round(random.choice((-1, 1)) * pitch)
    return edits.move_split(facade, random.choice(splits).id, distance) if splits else None


def _move_door(facade: Facade, random: Random) -> Facade | None:
    """Move a door that interrupts a row of windows to another place in that row."""
    choices = [
        (door.id, locate_middle(column, X) - rects.get_centre(behind.anchor, X))
        for door in facade.groups
        if door.label == "door" and door.shape == (1, 1)
        for grid in facade.groups
        for behind in grid
        if behind.hidden and rects.clip(behind.anchor, next(iter(door)).anchor)
        for column in grid.list_lines(X)
        if behind not in column
    ]
    if not choices:
        return None
    door, distance = random.choice(choices)
    return edits.move_layer(facade, door, round(distance))


def _drop_ornament(facade: Facade, random: Random) -> Facade | None:
    small = 0.01 * rects.get_area(facade.wall)
    ornaments = [
        g.id
        for g in facade.groups
        if g.label == "deco" and not g.locked and rects.get_area(next(iter(g)).bounds) < small
    ]
    return edits.delete(facade, random.choice(ornaments)) if ornaments else None


def _change_windows(facade: Facade, random: Random) -> Facade | None:
    """Give a group the windows of another, if they are of much the same size."""
    # A window brings the wall round it along, and the street floor's wall is often another.
    entrances = [e.anchor for e in facade.elements if e.label in ("door", "shop")]
    street = max((rects.get_centre(rect, Y) for rect in entrances), default=np.inf)
    windows = [(g, next(iter(g))) for g in facade.groups if g.label == "window" and not g.locked]
    choices = [
        (group.id, other.id)
        for group, old in windows
        for other, new in windows
        if old.kind != new.kind
        and all(
            0.75 < rects.get_length(new.anchor, a) / rects.get_length(old.anchor, a) < 1.25
            for a in (X, Y)
        )
        and sum(1 for _ in other) > 1
        and max(group.bounds[3], other.bounds[3]) < street
    ]
    return edits.replace_group(facade, *random.choice(choices)) if choices else None


_EDITS: list[Callable[[Facade, Random], Facade | None]] = [
    _swap_wings,
    _shift_wings,
    _move_door,
    _drop_ornament,
    _change_windows,
]
