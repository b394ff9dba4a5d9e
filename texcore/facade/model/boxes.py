"""The box abstraction of a facade (section 3.1): what is where, and what repeats what."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

from texcore._core.errors import TexcoreError
from texcore._core.limits import MAX_SIDE, check_size
from texcore.facade.model import rects
from texcore.facade.model.rects import Rect

WALL, CLUTTER = "facade", "clutter"
OPENINGS = ("window", "door")
# Where two boxes overlap, the later label is in front. Any other label counts as "deco".
LABELS = (
    "molding",
    "cornice",
    "pillar",
    "shop",
    "window",
    "door",
    "sill",
    "blind",
    "balcony",
    "deco",
)


@dataclass(frozen=True)
class Box:
    """One thing on a facade.

    Parameters
    ----------
    rect : (left, top, right, bottom)
        In pixels, half-open.
    label : str
        window, door, shop, balcony, sill, cornice, molding, pillar, blind or deco; a name of your
        own, which counts as deco; "facade" for the wall itself; or "clutter" for what hides it.
    type : int, optional
        Boxes of one label and type repeat each other. By default, those of one size do.
    group : int, optional
        Boxes with the same number form one element group, whatever would be found.

    Raises
    ------
    TexcoreError
        If the rectangle is empty, or the label is no word.

    References
    ----------
    Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", section 3.1.

    Examples
    --------
    >>> from texcore import facade
    >>> facade.Box((10, 20, 50, 120), "Door").label
    'door'
    """

    rect: Rect
    label: str = "window"
    type: int | None = None
    group: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "rect", check_rect(self.rect))
        if not (isinstance(self.label, str) and self.label.strip() and self.label.isprintable()):
            raise TexcoreError(f"A label must be a word such as window, not {self.label!r}.")
        object.__setattr__(self, "label", normalize("NFKC", self.label).strip().lower())
        for name in ("type", "group"):
            if (value := getattr(self, name)) is not None:
                if not isinstance(value, Integral) or isinstance(value, bool):
                    raise TexcoreError(f"A {name} must be a whole number, not {value!r}.")
                object.__setattr__(self, name, int(value))

    def with_rect(self, rect: Rect) -> "Box":
        """Return the same thing elsewhere. This is called too often to check the rectangle."""
        box = object.__new__(Box)
        box.__dict__.update(self.__dict__, rect=rect)
        return box

    @property
    def rank(self) -> int:
        return LABELS.index(self.label if self.label in LABELS else "deco")

    at = with_rect  # its name in 0.1.0


class Perspective(NamedTuple):
    """Where a rectified picture lies in its photo.

    corners: the x and y of its four, clockwise from the top left, in a photo of this `size`.
    """

    corners: tuple[float, ...]
    size: tuple[int, int]


@dataclass(frozen=True)
class Boxes:
    """The boxes of one photo or sketch.

    Parameters
    ----------
    size : (width, height)
        Of the picture, in pixels.
    boxes : sequence of Box
        In any order.
    photo : path, optional
        The file that they were drawn on. It is remembered, not read.
    perspective : (corners, size), optional
        From `parse`, if the picture is a rectified part of that photo: its `corners` for `rectify`,
        and the photo's `size`.

    Raises
    ------
    TexcoreError
        If the size is out of range, or an item is no `Box`.

    Examples
    --------
    >>> from texcore import facade
    >>> sketch = facade.Boxes((300, 100), [facade.Box((x, 20, x + 40, 80)) for x in (30, 130, 230)])
    >>> facade.analyze(sketch).outline()
    '0 window 3x1'
    """

    size: tuple[int, int]
    boxes: Sequence[Box] = ()
    photo: Path | None = field(default=None, compare=False)
    perspective: Perspective | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", check_size(self.size, "The picture's"))
        object.__setattr__(self, "boxes", tuple(self.boxes))
        for index, box in enumerate(self.boxes):
            if not isinstance(box, Box):
                raise TexcoreError(f"boxes[{index}] is {box!r}, not a Box.")

    def grouped(self, frame: Sequence[float]) -> "Boxes":
        """Make one element group of the commonest label inside a virtual box.

        Parameters
        ----------
        frame : (left, top, right, bottom)
            In pixels. A box is inside if its centre is.

        Returns
        -------
        Boxes
            A copy in which those boxes have a new `group` number.

        Raises
        ------
        TexcoreError
            If no box is inside.

        References
        ----------
        Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", section
        3.3.

        Examples
        --------
        >>> from texcore import facade
        >>> windows = [facade.Box((x, 20, x + 40, 80)) for x in (30, 130, 230)]
        >>> sketch = facade.Boxes((300, 100), windows)
        >>> [box.group for box in sketch.grouped((0, 0, 200, 100)).boxes]
        [0, 0, None]
        """
        within = check_rect(frame)
        inside = [b for b in self.boxes if b.label not in (WALL, CLUTTER)]
        inside = [b for b in inside if _is_centred_in(b.rect, within)]
        if not inside:
            raise TexcoreError(f"There is no box to group inside {_format_rect(within)}.")
        labels = [box.label for box in inside]
        label = max([name for name in labels if name in OPENINGS] or labels, key=labels.count)
        number = 1 + max((box.group for box in self.boxes if box.group is not None), default=-1)
        return replace(
            self,
            boxes=[
                replace(b, group=number) if b.label == label and b in inside else b
                for b in self.boxes
            ],
        )


def parse_box(text: str) -> Box:
    """Parse L,T,R,B with an optional label after it."""
    words = text.split(",")
    try:
        rect = rects.as_rect(words[:4])
    except ValueError:
        raise TexcoreError(
            f"Cannot read the box {text!r}. Write L,T,R,B or L,T,R,B,LABEL."
        ) from None
    return check_extent(Box(rect, ",".join(words[4:]) or "window"))


def check_extent(box: Box) -> Box:
    """Refuse a given box of less than a pixel. One that editing has trimmed may be of any size."""
    if min(rects.get_length(box.rect, axis) for axis in (rects.X, rects.Y)) < 1 - 1e-3:
        raise TexcoreError(
            f"The box {_format_rect(box.rect)} is less than a pixel across. "
            "Give its edges in pixels, not in fractions of the picture."
        )
    return box


def check_rect(values: object) -> Rect:
    try:
        edges = [*values]  # type: ignore[misc]
    except TypeError:
        edges = []
    if len(edges) != 4 or not all(
        isinstance(edge, Real) and not isinstance(edge, bool) and abs(float(edge)) <= 4 * MAX_SIDE
        for edge in edges
    ):
        raise TexcoreError(f"A box is four numbers, left, top, right, bottom, not {values!r}.")
    rect = rects.as_rect(edges)
    if rect[0] >= rect[2] or rect[1] >= rect[3]:
        raise TexcoreError(
            f"The box {_format_rect(rect)} is empty: "
            "right must exceed left, and bottom must exceed top."
        )
    return rect


def is_on(box: Box, wall: Rect) -> bool:
    return _is_centred_in(box.rect, wall)


def _is_centred_in(rect: Rect, frame: Rect) -> bool:
    return all(frame[axis] <= rects.get_centre(rect, axis) <= frame[axis + 2] for axis in (0, 1))


def _format_rect(rect: Rect) -> str:
    return ",".join(f"{edge:g}" for edge in rect)
