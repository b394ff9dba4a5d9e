"""Retargeting (section 5.2): any width and height, by changing counts and spacing."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from random import Random

from texcore._core.errors import TexcoreError
from texcore._core.limits import MAX_LAID_BOXES, check_size
from texcore.facade.editing.planning import Whim
from texcore.facade.editing.refitting import Piece
from texcore.facade.editing.rules import faults
from texcore.facade.model import panels, rects
from texcore.facade.model.elements import Group, Line, moved_line
from texcore.facade.model.facade import Alignment, Facade
from texcore.facade.model.occlusion import settled
from texcore.facade.model.rects import Rect, X, Y

ATTEMPTS = 5  # a plan that leaves faults is followed by others, each further from the cheapest
WHIM = 0.25


def retarget(facade: Facade, width: int | None = None, height: int | None = None) -> Facade:
    """The facade at another size in pixels. Its elements keep theirs.

    Bays and floors are repeated or removed, the gaps make up the rest, and moldings, long
    balconies and pillars grow with them. Locks and alignments hold. At its own size, a facade
    comes back as it is.

    >>> wide = retarget(facade, width=2 * facade.size[0])
    """
    size = checked_size(facade, width, height)
    if size == facade.size:
        return facade
    facade, drafts = facade.trimmed(), []
    allowance = faults(facade)
    for attempt in range(ATTEMPTS):
        draft = resized(facade, size, Whim(Random(attempt), WHIM * attempt))
        drafts.append((faults(draft), attempt, draft))
        if drafts[-1][0] <= allowance:
            break
    return min(drafts)[2]


def checked_size(facade: Facade, width: int | None, height: int | None) -> tuple[int, int]:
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


def resized(facade: Facade, size: Sequence[float], whim: Whim | None = None) -> Facade:
    piece = piece_of(facade, facade.wall, facade.groups)
    for axis in (X, Y):
        piece = piece.refitted(axis, size[axis], whim)
    groups: dict[int, Group | None] = {group.id: group for group in piece.groups}
    moved = replace(facade, wall=piece.region, panels=tuple(piece.panels))
    return finished(moved.changed(lambda group: groups.get(group.id)))


def piece_of(facade: Facade, region: Rect, groups: Sequence[Group]) -> Piece:
    wall = panels.within(facade.panels, region)
    return Piece(region, groups, wall, lambda element: facade.photographed(element).bounds)


def finished(facade: Facade, in_front: Collection[int] = ()) -> Facade:
    """What every edit ends with: alignments are restored, and what is covered is hidden."""
    for alignment in facade.alignments:
        facade = _aligned(facade, alignment)
    return settled(facade, in_front)


def _aligned(facade: Facade, alignment: Alignment) -> Facade:
    """Each column or row that holds the follower moves to the nearest copy of the leader."""
    axis, leader, follower = alignment
    goals = [rects.centre(e.anchor, axis) for e in facade.elements if e.origin == leader]

    def follow(line: Line) -> Line:
        own = [e for e in line if e and e.origin == follower and not e.hidden]
        if not (own and goals):
            return line
        middle = rects.centre(own[0].anchor, axis)
        return moved_line(line, *rects.along(axis, min((goal - middle for goal in goals), key=abs)))

    return facade.changed(lambda group: group.with_lines(axis, [*map(follow, group.lines(axis))]))
