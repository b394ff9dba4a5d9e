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

    boxes: the opening first.
    origin: which of the facade's sources it was photographed in, and as which element.
    completed: it was not in the photo, but fills a place in a grid that something covered.
    hidden: something covers it now.
    strips: the columns and rows of the photo that it shows, if it was lengthened or shortened.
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
        """Elements of one kind repeat each other, however they are dressed."""
        return tuple((box.label, box.type) for box in self.main_boxes)

    @cached_property
    def anchor(self) -> Rect:
        return rects.bounds(box.rect for box in self.main_boxes)

    @cached_property
    def bounds(self) -> Rect:
        return rects.bounds(box.rect for box in self.boxes)

    def with_rects(self, change: Callable[[Rect], Rect]) -> "Element":
        boxes = tuple(box.at(change(box.rect)) for box in self.boxes)
        return Element(boxes, self.origin, self.completed, self.hidden, self.strips)

    def moved(self, dx: float, dy: float) -> "Element":
        return self.with_rects(lambda rect: rects.moved(rect, dx, dy)) if dx or dy else self

    def within(self, frame: Rect) -> "Element | None":
        """What is left of it inside a frame; nothing, if its first box lies outside."""
        kept = [box.at(rect) for box in self.boxes if (rect := rects.clipped(box.rect, frame))]
        return (
            replace(self, boxes=tuple(kept)) if rects.clipped(self.boxes[0].rect, frame) else None
        )

    def rearranged(self, axis: int, start: float, order: Sequence[Strip], shown: Rect) -> "Element":
        """A band made of strips of itself from `start` on. `shown` is its place in the photo."""
        own = self.strips or tuple(
            (Strip(rects.length(self.bounds, a), shown[a], shown[a + 2]),) for a in (X, Y)
        )
        head = start - self.bounds[axis]
        tail = round(start + panels.total(order), 6) - self.bounds[axis + 2]
        main, *ends = self.boxes
        shaft = rects.spanning(main.rect, axis, main.rect[axis] + head, main.rect[axis + 2] + tail)
        boxes = [main.at(shaft)]
        for box in ends:
            is_first = rects.centre(box.rect, axis) < rects.centre(main.rect, axis)
            boxes.append(
                box.at(rects.moved(box.rect, *rects.along(axis, head if is_first else tail)))
            )
        strips = panels.with_strips((own[X], own[Y]), axis, panels.composed(own[axis], order))
        return replace(self, boxes=tuple(boxes), strips=strips)


Line = tuple[Element | None, ...]


@dataclass(frozen=True)
class Group:
    """An element group (section 3.1), and a leaf of the hierarchy.

    cells: rows from the top, each from the left. None is a place where the wall is blank.
    locked: the axes, "x" or "y" or both, along which retargeting leaves it as it is.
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
        return rects.bounds(element.bounds for element in self)

    def is_locked(self, axis: int) -> bool:
        return "xy"[axis] in self.locked

    def lines(self, axis: int) -> list[Line]:
        """Its columns, which follow each other along x, or its rows."""
        return [*zip(*self.cells, strict=True)] if axis == X else [*self.cells]

    def with_lines(self, axis: int, lines: Sequence[Line]) -> "Group | None":
        """The group with other columns or rows, less those that are blank."""
        across = [line for line in zip(*filter(any, lines), strict=True) if any(line)]
        if not across:
            return None
        return replace(self, cells=tuple(across if axis == X else zip(*across, strict=True)))

    def changed(self, change: Callable[[Element], Element | None]) -> "Group | None":
        return self.with_lines(Y, [tuple(e and change(e) for e in row) for row in self.cells])

    def moved(self, dx: float, dy: float) -> "Group":
        return replace(self, cells=tuple(moved_line(row, dx, dy) for row in self.cells))


def moved_line(line: Line, dx: float, dy: float) -> Line:
    return tuple(element and element.moved(dx, dy) for element in line)


def middle_of(line: Line, axis: int) -> float:
    middles = [rects.centre(element.anchor, axis) for element in line if element]
    return sum(middles) / len(middles)
