"""A facade: its hierarchy, its wall, and the photos that both are taken from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from texcore._core.errors import TexcoreError
from texcore.facade.model import hierarchy, rects
from texcore.facade.model.boxes import CLUTTER, WALL, Box, Boxes, Perspective
from texcore.facade.model.elements import Element, Group
from texcore.facade.model.hierarchy import Node
from texcore.facade.model.panels import WallPanel
from texcore.facade.model.rects import Rect

MIN_ON_WALL = 0.85  # of an opening must be on the wall, or it belongs to the building next door


@dataclass(frozen=True)
class FacadeSource:
    """One photographed or sketched building, in the pixels of its photo.

    size: of the photo.
    wall: the building's part of it. `zones` are its houses, if there are several.
    scale: how many of the facade's pixels one of the photo's makes.
    clutter: where something is known to hide the building.
    perspective: where these pixels lie in the photo, if that was taken at an angle.
    """

    size: tuple[int, int]
    wall: Rect
    elements: tuple[Element, ...]
    zones: tuple[Rect, ...] = ()
    scale: float = 1.0
    photo: Path | None = field(default=None, compare=False)
    clutter: tuple[Rect, ...] = ()
    perspective: Perspective | None = None


class SearchRecord(NamedTuple):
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

    Make one with `analyze` or `load_facade`.

    Attributes
    ----------
    wall : (left, top, right, bottom)
        Where the building is, in pixels. A facade fresh from analysis lies in its photo; after any
        change the wall begins at (0, 0).
    tree : Split, Layering, Group or None
        The hierarchy's root. None if the wall is blank.
    search : (method, exact, score)
        How the hierarchy was found.
    strays : tuple of Box
        Boxes of the houses next door. They are gone after any change.
    notes : tuple of str
        What analysis changed or left out.

    References
    ----------
    Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", section 3.1.

    Examples
    --------
    >>> from texcore import facade
    >>> facade.analyze(facade.preset("cottage"))
    Facade(620x350, 30 boxes in 3 groups)
    """

    wall: Rect
    tree: Node | None
    panels: tuple[WallPanel, ...] = field(repr=False)
    sources: tuple[FacadeSource, ...] = field(repr=False)
    search: SearchRecord | None = None
    alignments: tuple[Alignment, ...] = ()
    strays: tuple[Box, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = field(default=(), compare=False)

    def __repr__(self) -> str:
        width, height = self.size
        return f"Facade({width}x{height}, {len(self.boxes)} boxes in {len(self.groups)} groups)"

    @property
    def size(self) -> tuple[int, int]:
        """The wall's width and height in pixels."""
        return round(rects.get_length(self.wall, 0)), round(rects.get_length(self.wall, 1))

    @cached_property
    def groups(self) -> list[Group]:
        """The element groups, from the back to the front."""
        return hierarchy.list_groups(self.tree)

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
        return {node.id: node for node in hierarchy.walk_nodes(self.tree)}

    @cached_property
    def regions(self) -> dict[int, Rect]:
        """Each node's part of the wall, by id."""
        return hierarchy.compute_regions(self.tree, self.wall)

    @property
    def is_as_photographed(self) -> bool:
        """Whether its boxes still lie on their photo."""
        if self.panels != (WallPanel.from_photo(self.sources[0].wall, 0),):
            return False
        return len(self.elements) == len(self.sources[0].elements) and all(
            element.clip(self.wall) == self.get_original(element) for element in self.elements
        )

    def list_source_boxes(self) -> Boxes:
        """Return its boxes and its wall's, which analyze as it did if it is as photographed."""
        source = self.sources[0]
        walls = [Box(zone, WALL) for zone in source.zones or [source.wall]]
        clutter = [Box(rect, CLUTTER) for rect in source.clutter]
        return Boxes(source.size, [*walls, *self.boxes, *clutter], source.photo, source.perspective)

    def get_node(self, number: int) -> Node:
        if number not in self.nodes:
            raise TexcoreError(f"The facade has no node {number!r}. Its outline lists them.")
        return self.nodes[number]

    def get_original(self, element: Element) -> Element:
        """Return the element of a source that this one is a copy of."""
        return self.sources[element.origin[0]].elements[element.origin[1]]

    def map_groups(self, change: Callable[[Group], Group | None]) -> "Facade":
        tree = hierarchy.map_groups(self.tree, change, hierarchy.measure_tolerance(self.wall))
        return self if tree is self.tree else replace(self, tree=tree)

    def with_groups(self, new: Mapping[int, Group | None]) -> "Facade":
        return self.map_groups(lambda group: new.get(group.id, group))

    def trim(self) -> "Facade":
        """Return the building alone, cut to its wall, which then begins at (0, 0)."""
        wall, (dx, dy) = self.wall, (-self.wall[0], -self.wall[1])
        inside = self.tree is None or rects.contains(wall, self.tree.bounds)
        if inside and not (dx or dy or self.strays):
            return self

        def trim_element(element: Element) -> Element | None:
            left = element.clip(wall)
            is_cut = left and rects.get_area(left.anchor) < MIN_ON_WALL * rects.get_area(
                element.anchor
            )
            return None if left is None or (is_cut and left.is_opening) else left.translate(dx, dy)

        return replace(
            self.map_groups(lambda group: group.map_elements(trim_element)),
            wall=rects.translate(wall, dx, dy),
            panels=tuple(panel.translate(dx, dy) for panel in self.panels),
            strays=(),
        )

    def outline(self) -> str:
        """Describe the hierarchy.

        Returns
        -------
        str
            One node a line, indented by its level, after the id that the edits take.

        Examples
        --------
        >>> from texcore import facade
        >>> boxes = [facade.Box((30, 20, 70, 80)), facade.Box((200, 40, 250, 120), "door")]
        >>> wings = facade.analyze(facade.Boxes((300, 120), boxes))
        >>> print(wings.outline())
        0 split at x = 135
         1 window 1x1
         2 door 1x1
        """
        levels = hierarchy.count_levels(self.tree)
        return "\n".join(
            f"{' ' * levels[n]}{n} {describe_node(node)}" for n, node in self.nodes.items()
        )

    # Their names in 0.1.0.
    changed = map_groups
    node = get_node
    photographed = get_original
    source_boxes = list_source_boxes
    trimmed = trim


def describe_node(node: Node) -> str:
    if isinstance(node, Group):
        lock = f", locked in {node.locked}" if node.locked else ""
        return f"{node.label} {node.shape[0]}x{node.shape[1]}{lock}"
    if isinstance(node, hierarchy.Split):
        return f"split at {'xy'[node.axis]} = {node.position:g}"
    return f"layer {node.second.id} over {node.first.id}"
