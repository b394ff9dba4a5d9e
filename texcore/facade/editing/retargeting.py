"""Retargeting (section 5.2): any width and height, by changing counts and spacing."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from random import Random

from texcore._core.errors import TexcoreError
from texcore._core.limits import MAX_LAID_BOXES, check_size
from texcore.facade.editing.planning import CostNoise
from texcore.facade.editing.refitting import Section
from texcore.facade.editing.rules import count_faults
from texcore.facade.model import panels, rects
from texcore.facade.model.elements import Group, Line, translate_line
from texcore.facade.model.facade import Alignment, Facade
from texcore.facade.model.occlusion import resolve_occlusion
from texcore.facade.model.rects import Rect, X, Y

ATTEMPTS = 5  # a plan that leaves faults is followed by others, each further from the cheapest
RETRY_NOISE = 0.25


def retarget(facade: Facade, width: int | None = None, height: int | None = None) -> Facade:
    """Give a facade another size, while its elements keep theirs.

    Bays and floors are repeated or removed, the gaps make up the rest, and moldings, long balconies
    and pillars grow with them. Locks and alignments hold.

    Parameters
    ----------
    facade : Facade
        It is not changed.
    width, height : int, optional
        In pixels. One that is not given stays as it is.

    Returns
    -------
    Facade
        At its own size, the same one.

    Raises
    ------
    TexcoreError
        If the size is out of range, or would need too many boxes.

    References
    ----------
    Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", section 5.2.

    Examples
    --------
    >>> from texcore import facade
    >>> house = facade.analyze(facade.preset("cottage"))
    >>> wide = facade.retarget(house, width=920)
    >>> wide.size, len(wide.boxes) > len(house.boxes)
    ((920, 350), True)
    """
    size = check_target_size(facade, width, height)
    if size == facade.size:
        return facade
    facade, drafts = facade.trim(), []
    allowance = count_faults(facade)
    for attempt in range(ATTEMPTS):
        draft = resize_facade(facade, size, CostNoise(Random(attempt), RETRY_NOISE * attempt))
        drafts.append((count_faults(draft), attempt, draft))
        if drafts[-1][0] <= allowance:
            break
    return min(drafts)[2]


def check_target_size(facade: Facade, width: int | None, height: int | None) -> tuple[int, int]:
    own = facade.size
    size = check_size(
        (own[X] if width is None else width, own[Y] if height is None else height), "The facade's"
    )
    boxes = len(facade.boxes) * max(size[X] / own[X], 1) * max(size[Y] / own[Y], 1)
    if boxes > MAX_LAID_BOXES:
        raise TexcoreError(
            f"At {size[X]}x{size[Y]} the facade would have about {boxes:.0f} boxes, and at most "
            f"{MAX_LAID_BOXES} are laid out. Choose a smaller size."
        )
    return size


def resize_facade(facade: Facade, size: Sequence[float], noise: CostNoise | None = None) -> Facade:
    section = cut_section(facade, facade.wall, facade.groups)
    for axis in (X, Y):
        section = section.refit(axis, size[axis], noise)
    groups: dict[int, Group | None] = {group.id: group for group in section.groups}
    moved = replace(facade, wall=section.region, panels=tuple(section.panels))
    return finish_edit(moved.map_groups(lambda group: groups.get(group.id)))


def cut_section(facade: Facade, region: Rect, groups: Sequence[Group]) -> Section:
    wall = panels.clip_panels(facade.panels, region)
    return Section(region, groups, wall, lambda element: facade.get_original(element).bounds)


def finish_edit(facade: Facade, in_front: Collection[int] = ()) -> Facade:
    """Restore the alignments, and hide what is covered. Every edit ends with this."""
    for alignment in facade.alignments:
        facade = _apply_alignment(facade, alignment)
    return resolve_occlusion(facade, in_front)


def _apply_alignment(facade: Facade, alignment: Alignment) -> Facade:
    """Move each column or row that holds the follower to the nearest copy of the leader."""
    axis, leader, follower = alignment
    goals = [rects.get_centre(e.anchor, axis) for e in facade.elements if e.origin == leader]

    def follow(line: Line) -> Line:
        own = [e for e in line if e and e.origin == follower and not e.hidden]
        if not (own and goals):
            return line
        middle = rects.get_centre(own[0].anchor, axis)
        return translate_line(
            line, *rects.make_step(axis, min((goal - middle for goal in goals), key=abs))
        )

    return facade.map_groups(
        lambda group: group.with_lines(axis, [*map(follow, group.list_lines(axis))])
    )
