"""Elements, which no edit takes apart, and element groups, which are grids of them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from texcore.facade.model import panels, rects
from texcore.facade.model.boxes import OPENINGS, Box
from texcore.facade.model.panels import Strip, Strips
from texcore.facade.model.rects import Rect, X, Y


@dataclass(frozen=True)
class Element:
    """A window or door with its sill, hood and shutters, or a box that stands alone.

    Attributes
    ----------
    boxes : tuple of Box
        The opening first.
    origin : (source, element)
        Which of the facade's sources it was photographed in, and as which element.
    completed : bool
        It was not in the photo, but fills a place in a grid that something covered.
    hidden : bool
        Something covers it now.
    strips : optional
        The columns and rows of the photo that it shows, if it was lengthened or shortened.

    Examples
    --------
    >>> from texcore import facade
    >>> house = facade.analyze(facade.preset("cottage"))
    >>> window = next(iter(house.nodes[facade.group_at(house, 85, 100)]))
    >>> sorted(box.label for box in window.boxes)
    ['blind', 'blind', 'sill', 'window']
    """

    boxes: tuple[Box, ...]
    origin: tuple[int, int] = (0, 0)
    completed: bool = False
    hidden: bool = False
    strips: tuple[Strips, Strips] | None = None

    @property
    def label(self) -> str:
        return self.boxes[0].label

    @property
    def is_opening(self) -> bool:
        return self.label in OPENINGS

    @cached_property
    def main_boxes(self) -> tuple[Box, ...]:
        """Its openings, of which a shared sill or hood may join a few, or else its first box."""
        openings = [box for box in self.boxes if box.label in OPENINGS]
        return tuple(sorted(openings, key=lambda box: box.rect)) or self.boxes[:1]

    @cached_property
    def kind(self) -> tuple[tuple[str, int | None], ...]:
        """Elements of one kind repeat each other, whatever their trim."""
        return tuple((box.label, box.type) for box in self.main_boxes)

    @cached_property
    def anchor(self) -> Rect:
        return rects.enclose(box.rect for box in self.main_boxes)

    @cached_property
    def bounds(self) -> Rect:
        return rects.enclose(box.rect for box in self.boxes)

    def with_rects(self, change: Callable[[Rect], Rect]) -> "Element":
        boxes = tuple(box.with_rect(change(box.rect)) for box in self.boxes)
        return Element(boxes, self.origin, self.completed, self.hidden, self.strips)

    def translate(self, dx: float, dy: float) -> "Element":
        return self.with_rects(lambda rect: rects.translate(rect, dx, dy)) if dx or dy else self

    def clip(self, frame: Rect) -> "Element | None":
        """Return what is left of it inside a frame, or None if its first box lies outside."""
        kept = [box.with_rect(rect) for box in self.boxes if (rect := rects.clip(box.rect, frame))]
        return replace(self, boxes=tuple(kept)) if rects.clip(self.boxes[0].rect, frame) else None

    def rearrange(self, axis: int, start: float, order: Sequence[Strip], shown: Rect) -> "Element":
        """Make a band of strips of itself, from `start` on. `shown` is its place in the photo."""
        own = self.strips or tuple(
            (Strip(rects.get_length(self.bounds, a), shown[a], shown[a + 2]),) for a in (X, Y)
        )
        head = start - self.bounds[axis]
        tail = round(start + panels.measure_length(order), 6) - self.bounds[axis + 2]
        main, *ends = self.boxes
        shaft = rects.with_span(main.rect, axis, main.rect[axis] + head, main.rect[axis + 2] + tail)
        boxes = [main.with_rect(shaft)]
        for box in ends:
            is_first = rects.get_centre(box.rect, axis) < rects.get_centre(main.rect, axis)
            boxes.append(
                box.with_rect(
                    rects.translate(box.rect, *rects.make_step(axis, head if is_first else tail))
                )
            )
        strips = panels.replace_strips(
            (own[X], own[Y]), axis, panels.compose_strips(own[axis], order)
        )
        return replace(self, boxes=tuple(boxes), strips=strips)

    # Their names in 0.1.0.
    moved = translate
    rearranged = rearrange
    within = clip


Line = tuple[Element | None, ...]


@dataclass(frozen=True)
class Group:
    """An element group: a grid of elements, and a leaf of the hierarchy. Iterating gives them.

    Attributes
    ----------
    id : int
        As `Facade.outline` shows it.
    cells : tuple of tuple of Element
        Rows from the top, each from the left. None is a place where the wall is blank.
    locked : str
        The axes, "x" or "y" or both, along which retargeting leaves it as it is.

    References
    ----------
    Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", section 3.1.

    Examples
    --------
    >>> from texcore import facade
    >>> house = facade.analyze(facade.preset("cottage"))
    >>> house.nodes[facade.group_at(house, 85, 100)].shape
    (4, 2)
    """

    id: int
    cells: tuple[Line, ...]
    locked: str = ""

    def __iter__(self) -> Iterator[Element]:
        return (element for row in self.cells for element in row if element)

    @property
    def label(self) -> str:
        return next(iter(self)).label

    @property
    def shape(self) -> tuple[int, int]:
        """How many columns and rows it has."""
        return len(self.cells[0]), len(self.cells)

    @cached_property
    def bounds(self) -> Rect:
        return rects.enclose(element.bounds for element in self)

    def is_locked(self, axis: int) -> bool:
        return "xy"[axis] in self.locked

    def list_lines(self, axis: int) -> list[Line]:
        """Return its columns, which follow each other along x, or its rows."""
        return [*zip(*self.cells, strict=True)] if axis == X else [*self.cells]

    def with_lines(self, axis: int, lines: Sequence[Line]) -> "Group | None":
        """Return the group with other columns or rows, less those that are blank."""
        across = [line for line in zip(*filter(any, lines), strict=True) if any(line)]
        if not across:
            return None
        return replace(self, cells=tuple(across if axis == X else zip(*across, strict=True)))

    def map_elements(self, change: Callable[[Element], Element | None]) -> "Group | None":
        return self.with_lines(Y, [tuple(e and change(e) for e in row) for row in self.cells])

    def translate(self, dx: float, dy: float) -> "Group":
        return replace(self, cells=tuple(translate_line(row, dx, dy) for row in self.cells))

    # Their names in 0.1.0.
    changed = map_elements
    lines = list_lines
    moved = translate


def translate_line(line: Line, dx: float, dy: float) -> Line:
    return tuple(element and element.translate(dx, dy) for element in line)


def locate_middle(line: Line, axis: int) -> float:
    middles = [rects.get_centre(element.anchor, axis) for element in line if element]
    return sum(middles) / len(middles)
