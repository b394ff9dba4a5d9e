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
from texcore.facade.editing.axis_profile import Survey
from texcore.facade.editing.mixing import borrowed, mix
from texcore.facade.editing.planning import Whim
from texcore.facade.editing.retargeting import checked_size, resized, retarget
from texcore.facade.editing.rules import faults
from texcore.facade.model import hierarchy, rects
from texcore.facade.model.elements import middle_of
from texcore.facade.model.facade import Facade
from texcore.facade.model.hierarchy import Split
from texcore.facade.model.rects import X, Y
from texcore.facade.options import COUNT, VaryOptions

ATTEMPTS = 40  # for one variation, each a little bolder than the last
CREDIT, CREDIT_EACH = 250, 1.05  # drafts to spend on being different: in all, and for each more
SIZE_SPREAD = 0.9, 0.6  # of the logarithm of a free width and height, at full strength
WHIM = 0.6  # the random cost of a move at full strength
NARROWEST = 2.4  # in pitches
LENIENT = 10  # after each this many attempts, one more element may be lost for want of room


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
    """Believable buildings, each of another structure than the facade and than each other.

    width, height: in pixels. One that is not given varies too.
    other: a second facade, whose street floor or upper floors the variations take.

    A small facade at a fixed size has only so many structures; after those, some repeat. The
    first variations are the same whatever the count.

    >>> street = vary(facade, 20, options=VaryOptions(strength=0.7, seed=3))
    """
    COUNT.check(count)
    steps, found = Progress(progress), []
    for variation in islice(
        variations(facade, width, height, other, options or VaryOptions()), count
    ):
        found.append(variation)
        steps.report(len(found) / count, "Varying")
    return found


def variations(
    facade: Facade,
    width: int | None,
    height: int | None,
    other: Facade | None,
    options: VaryOptions,
) -> Iterator[Facade]:
    """One variation after another, without end."""
    checked_size(facade, width, height)
    facade = facade.trimmed()
    bases = [facade] if other is None else [mix(facade, other), _under(facade, other)]
    seen, credit = {structure(facade)}, float(CREDIT)
    for index, base in enumerate(cycle(bases)):
        best, credit = None, credit + CREDIT_EACH
        for draft in _drafts(
            base, (width, height), options.strength, Random(f"{options.seed} {index}")
        ):
            best, credit = draft, credit - 1
            if (shape := structure(draft)) not in seen or credit < 1:
                seen.add(shape)
                break
        yield best or retarget(base, width, height)


def structure(facade: Facade) -> Hashable:
    """Which kind of thing is in which bay and floor, whatever the spacing and the ornaments."""
    elements = [element for element in facade.elements if element.label != "deco"]
    middles = rects.centres(rects.stacked(element.anchor for element in elements))
    near, ranks = 2 * hierarchy.tolerance(facade.sources[0].wall), []
    counted = np.array([element.label != "molding" for element in elements], bool)
    for axis in (X, Y):
        ordered = np.sort(middles[counted, axis])
        starts = ordered[np.diff(ordered, prepend=-np.inf) > near]
        ranks.append(np.searchsorted(starts, middles[:, axis], "right") * counted)
    looks = ((e.kind, tuple(b.label for b in e.boxes if b.label != "blind")) for e in elements)
    return frozenset(zip(looks, *(rank.tolist() for rank in ranks), strict=True))


def _under(facade: Facade, other: Facade) -> Facade:
    """The other's upper floors on the facade's street floor, at the facade's scale."""
    facade, other = borrowed(facade, other)
    return mix(other, facade)


def _drafts(
    base: Facade,
    size: tuple[int | None, int | None],
    strength: float,
    random: Random,
) -> Iterator[Facade]:
    """Variations that keep the rules, or break no more of them than the facade itself does."""
    allowance = faults(base)
    for attempt in range(ATTEMPTS):
        boldness = min(strength + attempt / ATTEMPTS, 1)
        draft = _rearranged(base, size, boldness, random)
        if not _is_sound(draft, base, allowance + attempt // LENIENT):
            continue
        for edit in random.sample(_EDITS, len(_EDITS)):
            if random.random() < 0.6 * boldness:
                with suppress(TexcoreError):
                    leave = faults(draft) + (edit is _move_door)  # it takes a window's place
                    if (edited := edit(draft, random)) and _is_sound(edited, base, leave):
                        draft = edited
        yield draft


def _is_sound(draft: Facade, base: Facade, allowance: int) -> bool:
    def labels(facade: Facade) -> set[str]:
        return {element.label for element in facade.elements if element.is_opening}

    street = [e for e in base.elements if e.label == "door"] or [
        e for e in base.elements if e.label == "shop"
    ]
    entrance = max(street, key=lambda element: rects.area(element.anchor), default=None)
    if entrance and not any(element.kind == entrance.kind for element in draft.elements):
        return False
    return labels(base) <= labels(draft) and faults(draft) <= allowance


def _rearranged(
    base: Facade, size: tuple[int | None, int | None], boldness: float, random: Random
) -> Facade:
    """Grow the facade at random and shrink it again, which shuffles its bays and floors."""
    goal, detour = [], []
    for axis, given in enumerate(size):
        own, pitch = base.size[axis], Survey(base.groups, base.wall, axis).pitch
        ratio = np.exp(SIZE_SPREAD[axis] * boldness * random.uniform(-0.7, 1))
        beats = (ratio - 1) * own / pitch + boldness * random.uniform(-0.6, 1)
        goal.append(
            given
            or min(
                max(round(own + round(beats) * pitch), round(NARROWEST * pitch), own // 2), MAX_SIDE
            )
        )
        extra = round(boldness * random.random() * (1 + own / pitch) / 2) * pitch
        detour.append(max(goal[-1], own) + round(extra) if extra else goal[-1])
    whim = Whim(random, WHIM * boldness)
    return resized(resized(base, detour, whim), goal, whim)


def _tall_splits(facade: Facade) -> list[Split]:
    """The splits between wings of the building, as opposed to those within one floor."""
    return [
        node
        for node in facade.nodes.values()
        if isinstance(node, Split)
        and node.axis == X
        and min(rects.length(side.bounds, Y) for side in (node.first, node.second))
        > facade.size[Y] / 2
    ]


def _swap_wings(facade: Facade, random: Random) -> Facade | None:
    splits = _tall_splits(facade)
    return edits.swap(facade, random.choice(splits).id) if splits else None


def _shift_wings(facade: Facade, random: Random) -> Facade | None:
    splits, pitch = _tall_splits(facade), Survey(facade.groups, facade.wall, X).pitch
    distance = round(random.choice((-1, 1)) * pitch)
    return edits.move_split(facade, random.choice(splits).id, distance) if splits else None


def _move_door(facade: Facade, random: Random) -> Facade | None:
    """A door that interrupts a row of windows interrupts it somewhere else."""
    choices = [
        (door.id, middle_of(column, X) - rects.centre(behind.anchor, X))
        for door in facade.groups
        if door.label == "door" and door.shape == (1, 1)
        for grid in facade.groups
        for behind in grid
        if behind.hidden and rects.clipped(behind.anchor, next(iter(door)).anchor)
        for column in grid.lines(X)
        if behind not in column
    ]
    if not choices:
        return None
    door, distance = random.choice(choices)
    return edits.move_layer(facade, door, round(distance))


def _drop_ornament(facade: Facade, random: Random) -> Facade | None:
    small = 0.01 * rects.area(facade.wall)
    ornaments = [
        g.id
        for g in facade.groups
        if g.label == "deco" and not g.locked and rects.area(next(iter(g)).bounds) < small
    ]
    return edits.delete(facade, random.choice(ornaments)) if ornaments else None


def _change_windows(facade: Facade, random: Random) -> Facade | None:
    """Give a group the windows of another, if they are of much the same size."""
    windows = [(g, next(iter(g))) for g in facade.groups if g.label == "window" and not g.locked]
    choices = [
        (group.id, other.id)
        for group, old in windows
        for other, new in windows
        if old.kind != new.kind
        and all(
            0.75 < rects.length(new.anchor, a) / rects.length(old.anchor, a) < 1.25 for a in (X, Y)
        )
        and sum(1 for _ in other) > 1
    ]
    return edits.replace_group(facade, *random.choice(choices)) if choices else None


_EDITS: list[Callable[[Facade, Random], Facade | None]] = [
    _swap_wings,
    _shift_wings,
    _move_door,
    _drop_ornament,
    _change_windows,
]
