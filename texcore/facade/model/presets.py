"""Facades to start from with no photo. A pixel is 2 cm."""

from collections.abc import Callable, Iterator

from texcore._core.errors import TexcoreError
from texcore.facade.model.boxes import Box, Boxes

FLOOR = 160


def _make_window(x: int, top: int, width: int, height: int, *trim: str) -> Iterator[Box]:
    left, right, bottom = x - width // 2, x + width // 2, top + height
    yield Box((left, top, right, bottom))
    if "sill" in trim:
        yield Box((left - 6, bottom, right + 6, bottom + 7), "sill")
    if "hood" in trim:
        yield Box((left - 9, top - 16, right + 9, top - 4), "cornice")
    if "balcony" in trim:
        yield Box((left - 20, bottom - 44, right + 20, bottom + 8), "balcony")
    if "shutters" in trim:
        yield Box((left - width // 2, top, left, bottom), "blind")
        yield Box((right, top, right + width // 2, bottom), "blind")


def _make_townhouse() -> Boxes:
    width, height = 700, 40 + 4 * FLOOR
    boxes = [Box((0, 0, width, 30), "molding"), Box((0, 512, width, 524), "molding")]
    for floor, trim in enumerate([("sill",), ("sill", "hood"), ("sill", "hood"), ("sill",)]):
        for bay in range(5):
            if (floor, bay) != (3, 2):
                boxes += _make_window(90 + 130 * bay, 76 + FLOOR * floor, 56, 88, *trim)
    return Boxes(
        (width, height),
        [*boxes, Box((314, 550, 386, height), "door"), Box((302, 530, 398, 546), "cornice")],
    )


def _make_apartments() -> Boxes:
    width, height = 900, 30 + 5 * FLOOR
    boxes = [Box((0, 0, width, 22), "molding"), Box((0, 664, width, 678), "molding")]
    for floor in range(4):
        for bay in range(6):
            x, top = 88 + 145 * bay, 58 + FLOOR * floor
            boxes += (
                _make_window(x, top, 64, 112, "balcony")
                if bay in (1, 4)
                else _make_window(x, top, 64, 76, "sill")
            )
    boxes += [Box((x - 52, 704, x + 52, 812), "shop") for x in (88, 233, 523, 668, 813)]
    return Boxes((width, height), [*boxes, Box((344, 704, 412, height), "door")])


def _make_cottage() -> Boxes:
    width, height = 620, 30 + 2 * FLOOR
    boxes = [Box((0, 0, width, 20), "molding")]
    for floor in range(2):
        for bay in range(4):
            if (floor, bay) != (1, 1):
                boxes += _make_window(
                    85 + 150 * bay, 62 + FLOOR * floor, 48, 72, "sill", "shutters"
                )
    return Boxes((width, height), [*boxes, Box((205, 230, 265, height), "door")])


def _make_palace() -> Boxes:
    width, height = 1090, 590
    boxes = [Box((0, 0, width, 40), "molding"), Box((0, 384, width, 402), "molding")]
    boxes += [Box((8 + 150 * bay, 40, 32 + 150 * bay, 384), "pillar") for bay in range(8)]
    for bay in range(7):
        x = 95 + 150 * bay
        boxes += _make_window(x, 80, 60, 72, "sill")
        boxes += _make_window(x, 236, 60, 132, "hood", "balcony" if bay == 3 else "sill")
        boxes += (
            _make_window(x, 446, 60, 84, "sill")
            if bay != 3
            else [Box((x - 48, 428, x + 48, height), "door")]
        )
    return Boxes((width, height), boxes)


PRESETS: dict[str, Callable[[], Boxes]] = {
    "townhouse": _make_townhouse,
    "apartments": _make_apartments,
    "cottage": _make_cottage,
    "palace": _make_palace,
}


def preset(name: str) -> Boxes:
    """Return the boxes of a built-in facade, to start from with no photo.

    Parameters
    ----------
    name : {"townhouse", "apartments", "cottage", "palace"}
        In all of them a pixel is 2 cm.

    Returns
    -------
    Boxes
        For `analyze`.

    Raises
    ------
    TexcoreError
        If there is no such preset.

    Examples
    --------
    >>> from texcore import facade
    >>> facade.preset("palace").size
    (1090, 590)
    """
    if name not in PRESETS:
        raise TexcoreError(f"There is no preset {name!r}. Choose from {', '.join(PRESETS)}.")
    return PRESETS[name]()
