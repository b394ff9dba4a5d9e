"""The structural representation: a binary tree of splits and layerings over element groups."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from texcore.facade.model import rects
from texcore.facade.model.elements import Group
from texcore.facade.model.rects import Rect

NOISE = 0.015  # of the wall's mean side: how far boxes may overlap and still count as apart


@dataclass(frozen=True)
class Branch:
    id: int
    first: "Node"
    second: "Node"

    @cached_property
    def bounds(self) -> Rect:
        return rects.enclose((self.first.bounds, self.second.bounds))


@dataclass(frozen=True)
class Split(Branch):
    """A node that divides its part of the wall by a line.

    Attributes
    ----------
    id : int
        As `Facade.outline` shows it.
    first, second : Split, Layering or Group
        The left and the right, or the upper and the lower.
    axis : {0, 1}
        0 if the two follow each other along x, and 1 along y.

    References
    ----------
    Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", section 3.1.

    Examples
    --------
    >>> from texcore import facade
    >>> boxes = [facade.Box((30, 20, 70, 80)), facade.Box((200, 40, 250, 120), "door")]
    >>> wings = facade.analyze(facade.Boxes((300, 120), boxes))
    >>> wings.tree.axis, wings.tree.position
    (0, 135)
    """

    axis: int

    @property
    def position(self) -> float:
        """Where the split line runs: midway between the two."""
        return round((self.first.bounds[self.axis + 2] + self.second.bounds[self.axis]) / 2)


@dataclass(frozen=True)
class Layering(Branch):
    """A node whose second child lies in front of its first. `Layering` is its older name.

    Attributes
    ----------
    id : int
        As `Facade.outline` shows it.
    first, second : Split, Layering or Group
        The bottom layer, completed where it is covered, and the top one.

    References
    ----------
    Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", section 3.1.

    Examples
    --------
    >>> from texcore import facade
    >>> nodes = facade.analyze(facade.preset("cottage")).nodes.values()
    >>> [node.second.label for node in nodes if isinstance(node, facade.Layering)]
    ['door']
    """


Node = Group | Split | Layering


def walk_nodes(tree: Node | None) -> Iterator[Node]:
    """Yield every node, parents first."""
    stack = [tree] if tree else []
    while stack:
        yield (node := stack.pop())
        if not isinstance(node, Group):
            stack += [node.second, node.first]


def list_groups(tree: Node | None) -> list[Group]:
    """Return the leaves, from the back to the front."""
    return [node for node in walk_nodes(tree) if isinstance(node, Group)]


def compute_regions(tree: Node | None, region: Rect) -> dict[int, Rect]:
    """Return each node's blank box, by id.

    A split shares its own out, and a top layer's is tight.
    """
    found = {tree.id: region} if tree else {}
    for node in walk_nodes(tree):
        own = found[node.id]
        if isinstance(node, Split):
            axis = node.axis
            line = min(max(node.position, own[axis]), own[axis + 2])
            found[node.first.id] = rects.with_span(own, axis, own[axis], line)
            found[node.second.id] = rects.with_span(own, axis, line, own[axis + 2])
        elif isinstance(node, Layering):
            found[node.first.id], found[node.second.id] = own, node.second.bounds
    return found


def count_layers(tree: Node | None) -> dict[int, int]:
    """Return, for each node, by id, in how many top layers it lies."""
    found = {tree.id: 0} if tree else {}
    for node in walk_nodes(tree):
        if not isinstance(node, Group):
            found[node.first.id] = found[node.id]
            found[node.second.id] = found[node.id] + isinstance(node, Layering)
    return found


def count_levels(tree: Node | None) -> dict[int, int]:
    """Return, for each node, by id, how many lie above it."""
    found = {tree.id: 0} if tree else {}
    for node in walk_nodes(tree):
        if not isinstance(node, Group):
            found[node.first.id] = found[node.second.id] = found[node.id] + 1
    return found


def measure_tolerance(wall: Rect) -> float:
    return NOISE * rects.get_area(wall) ** 0.5


def shrink_bounds(group: Group, slack: float) -> Rect:
    """Return a group's bounds less the margin that a split line may cross."""
    left, top, right, bottom = group.bounds
    x, y = min(slack / 2, (right - left) / 4), min(slack / 2, (bottom - top) / 4)
    return left + x, top + y, right - x, bottom - y


def join_nodes(number: int, first: Node, second: Node, slack: float) -> Node:
    """Return a split if a line parts the two, and else a layering."""
    a, b = (
        rects.enclose(shrink_bounds(group, slack) for group in list_groups(node))
        for node in (first, second)
    )
    for axis in (1, 0):
        if a[axis + 2] <= b[axis]:
            return Split(number, first, second, axis)
        if b[axis + 2] <= a[axis]:
            return Split(number, second, first, axis)
    return Layering(number, first, second)


def map_groups(
    tree: Node | None, change: Callable[[Group], Group | None], slack: float
) -> Node | None:
    """Return the tree over changed groups.

    A split whose sides now interleave becomes a layering.
    """
    if tree is None or isinstance(tree, Group):
        return tree and change(tree)
    first, second = map_groups(tree.first, change, slack), map_groups(tree.second, change, slack)
    if first is None or second is None:
        return first or second
    if first is tree.first and second is tree.second:
        return tree
    if isinstance(tree, Layering):
        return Layering(tree.id, first, second)
    return join_nodes(tree.id, first, second, slack)
