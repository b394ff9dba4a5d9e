"""A facade: its hierarchy, its wall, and the photos that both are taken from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from texcore._core.errors import TexcoreError
from texcore.facade.model import hierarchy, rects
from texcore.facade.model.boxes import WALL, Box, Boxes
from texcore.facade.model.elements import Element, Group
from texcore.facade.model.hierarchy import Node
from texcore.facade.model.panels import Panel
from texcore.facade.model.rects import Rect

MOSTLY = 0.85  # of an opening must be on the wall, or it belongs to the building next door


@dataclass(frozen=True)
class Source:
    """One photographed or sketched building, in the pixels of its photo.

    size: of the photo.
    wall: the building's part of it. `zones` are its houses, if there are several.
    scale: how many of the facade's pixels one of the photo's makes.
    """

    size: tuple[int, int]
    wall: Rect
    elements: tuple[Element, ...]
    zones: tuple[Rect, ...] = ()
    scale: float = 1.0
    photo: Path | None = field(default=None, compare=False)


class Search(NamedTuple):
    """How a hierarchy was found. Its score is equation 1 over the whole's blank symmetry."""

    method: str
    exact: bool
    score: float


class Alignment(NamedTuple):
    """The elements of two origins keep their centres level along an axis (section 5.2)."""

    axis: int
    leader: tuple[int, int]
    follower: tuple[int, int]


@dataclass(frozen=True)
class Facade:
    """A structure that generates a facade. It never changes: each edit returns a new one.

    wall: where the building is. A facade fresh from analysis lies in its photo; after any change
        the wall begins at (0, 0), and the `strays`, boxes of the houses next door, are gone.
    tree: None if the wall is blank.
    """

    wall: Rect
    tree: Node | None
    panels: tuple[Panel, ...] = field(repr=False)
    sources: tuple[Source, ...] = field(repr=False)
    search: Search | None = None
    alignments: tuple[Alignment, ...] = ()
    strays: tuple[Box, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = field(default=(), compare=False)

    def __repr__(self) -> str:
        width, height = self.size
        return f"Facade({width}x{height}, {len(self.boxes)} boxes in {len(self.groups)} groups)"

    @property
    def size(self) -> tuple[int, int]:
        """The wall's width and height in pixels."""
        return round(rects.length(self.wall, 0)), round(rects.length(self.wall, 1))

    @cached_property
    def groups(self) -> list[Group]:
        """The element groups, from the back to the front."""
        return hierarchy.groups(self.tree)

    @cached_property
    def elements(self) -> list[Element]:
        """The elements that show, from the back to the front."""
        return [element for group in self.groups for element in group if not element.hidden]

    @property
    def boxes(self) -> list[Box]:
        """The boxes that show."""
        return [*(box for element in self.elements for box in element.boxes), *self.strays]

    @cached_property
    def nodes(self) -> dict[int, Node]:
        """Every node by its id, parents first. A node keeps its id through edits."""
        return {node.id: node for node in hierarchy.nodes(self.tree)}

    @cached_property
    def regions(self) -> dict[int, Rect]:
        """Each node's part of the wall, by id."""
        return hierarchy.regions(self.tree, self.wall)

    @property
    def is_as_photographed(self) -> bool:
        """Whether its boxes still lie on their photo."""
        if self.panels != (Panel.whole(self.sources[0].wall, 0),):
            return False
        return len(self.elements) == len(self.sources[0].elements) and all(
            element.within(self.wall) == self.photographed(element) for element in self.elements
        )

    def source_boxes(self) -> Boxes:
        """Its boxes with its wall's, which analyze as it did if it is as photographed."""
        source = self.sources[0]
        return Boxes(
            source.size,
            [*(Box(zone, WALL) for zone in source.zones or [source.wall]), *self.boxes],
            source.photo,
        )

    def node(self, number: int) -> Node:
        if number not in self.nodes:
            raise TexcoreError(f"The facade has no node {number!r}. Its outline lists them.")
        return self.nodes[number]

    def photographed(self, element: Element) -> Element:
        """The element of a source that this one is a copy of."""
        return self.sources[element.origin[0]].elements[element.origin[1]]

    def changed(self, change: Callable[[Group], Group | None]) -> "Facade":
        tree = hierarchy.changed(self.tree, change, hierarchy.tolerance(self.wall))
        return self if tree is self.tree else replace(self, tree=tree)

    def with_groups(self, new: Mapping[int, Group | None]) -> "Facade":
        return self.changed(lambda group: new.get(group.id, group))

    def trimmed(self) -> "Facade":
        """The building alone, lifted off its photo: cut to its wall, which begins at (0, 0)."""
        wall, (dx, dy) = self.wall, (-self.wall[0], -self.wall[1])
        inside = self.tree is None or rects.holds(wall, self.tree.bounds)
        if inside and not (dx or dy or self.strays):
            return self

        def trim(element: Element) -> Element | None:
            left = element.within(wall)
            is_cut = left and rects.area(left.anchor) < MOSTLY * rects.area(element.anchor)
            return None if left is None or (is_cut and left.is_opening) else left.moved(dx, dy)

        return replace(
            self.changed(lambda group: group.changed(trim)),
            wall=rects.moved(wall, dx, dy),
            panels=tuple(panel.moved(dx, dy) for panel in self.panels),
            strays=(),
        )

    def outline(self) -> str:
        """The hierarchy as indented text, one node a line, each after its id."""
        levels = hierarchy.levels(self.tree)
        return "\n".join(f"{' ' * levels[n]}{n} {caption(node)}" for n, node in self.nodes.items())


def caption(node: Node) -> str:
    if isinstance(node, Group):
        lock = f", locked in {node.locked}" if node.locked else ""
        return f"{node.label} {node.shape[0]}x{node.shape[1]}{lock}"
    if isinstance(node, hierarchy.Split):
        return f"split at {'xy'[node.axis]} = {node.position:g}"
    return f"layer {node.second.id} over {node.first.id}"
