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
        return rects.bounds((self.first.bounds, self.second.bounds))


@dataclass(frozen=True)
class Split(Branch):
    """`first` lies left of `second` if the axis is 0, and above it if the axis is 1."""

    axis: int

    @property
    def position(self) -> float:
        """Where the split line runs: midway between the two."""
        return round((self.first.bounds[self.axis + 2] + self.second.bounds[self.axis]) / 2)


@dataclass(frozen=True)
class Layer(Branch):
    """`second` lies in front of `first`."""


Node = Group | Split | Layer


def nodes(tree: Node | None) -> Iterator[Node]:
    """Every node, parents first."""
    stack = [tree] if tree else []
    while stack:
        yield (node := stack.pop())
        if not isinstance(node, Group):
            stack += [node.second, node.first]


def groups(tree: Node | None) -> list[Group]:
    """The leaves, from the back to the front."""
    return [node for node in nodes(tree) if isinstance(node, Group)]


def regions(tree: Node | None, region: Rect) -> dict[int, Rect]:
    """Each node's blank box, by id. A split shares its own out, and a top layer's is tight."""
    found = {tree.id: region} if tree else {}
    for node in nodes(tree):
        own = found[node.id]
        if isinstance(node, Split):
            axis = node.axis
            line = min(max(node.position, own[axis]), own[axis + 2])
            found[node.first.id] = rects.spanning(own, axis, own[axis], line)
            found[node.second.id] = rects.spanning(own, axis, line, own[axis + 2])
        elif isinstance(node, Layer):
            found[node.first.id], found[node.second.id] = own, node.second.bounds
    return found


def depths(tree: Node | None) -> dict[int, int]:
    """For each node, by id, in how many top layers it lies."""
    found = {tree.id: 0} if tree else {}
    for node in nodes(tree):
        if not isinstance(node, Group):
            found[node.first.id] = found[node.id]
            found[node.second.id] = found[node.id] + isinstance(node, Layer)
    return found


def levels(tree: Node | None) -> dict[int, int]:
    """For each node, by id, how many lie above it."""
    found = {tree.id: 0} if tree else {}
    for node in nodes(tree):
        if not isinstance(node, Group):
            found[node.first.id] = found[node.second.id] = found[node.id] + 1
    return found


def tolerance(wall: Rect) -> float:
    return NOISE * rects.area(wall) ** 0.5


def core(group: Group, slack: float) -> Rect:
    """A group's bounds less the margin that a split line may cross."""
    left, top, right, bottom = group.bounds
    x, y = min(slack / 2, (right - left) / 4), min(slack / 2, (bottom - top) / 4)
    return left + x, top + y, right - x, bottom - y


def joined(number: int, first: Node, second: Node, slack: float) -> Node:
    """A split if a line parts the two, and else a layering."""
    a, b = (rects.bounds(core(group, slack) for group in groups(node)) for node in (first, second))
    for axis in (1, 0):
        if a[axis + 2] <= b[axis]:
            return Split(number, first, second, axis)
        if b[axis + 2] <= a[axis]:
            return Split(number, second, first, axis)
    return Layer(number, first, second)


def changed(
    tree: Node | None, change: Callable[[Group], Group | None], slack: float
) -> Node | None:
    """The tree over changed groups. A split whose sides now interleave becomes a layering."""
    if tree is None or isinstance(tree, Group):
        return tree and change(tree)
    first, second = changed(tree.first, change, slack), changed(tree.second, change, slack)
    if first is None or second is None:
        return first or second
    if first is tree.first and second is tree.second:
        return tree
    if isinstance(tree, Layer):
        return Layer(tree.id, first, second)
    return joined(tree.id, first, second, slack)
