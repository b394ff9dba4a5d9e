"""Bounds on the size of the work, so that absurd input is refused before it exhausts memory."""

from collections.abc import Collection
from numbers import Integral, Real

from texcore._core.errors import TexcoreError

MAX_SIDE = 16384
MAX_PIXELS = 8192 * 8192 * 2
MAX_TRIANGLES = 5_000_000
MAX_CONTROL_CHANNELS = 16
MAX_BOXES = 2000  # of a facade that is analyzed
MAX_GROUPS = 200
MAX_LAID_BOXES = 20_000  # of a facade that is retargeted
MAX_JOBS = 100_000  # of a batch
MAX_ZOOM = 10.0  # how many times larger or smaller than the scale a place may show the exemplar


def check_number(name: str, value: object, low: float, high: float) -> None:
    """Check that a value lies from `low` to `high`, and is whole if `low` is an int."""
    whole = isinstance(low, int)
    if not (isinstance(value, Integral if whole else Real) and low <= value <= high):  # type: ignore[operator]
        kind = "a whole number" if whole else "a number"
        raise TexcoreError(f"{name} must be {kind} from {low} to {high}, not {value!r}.")


def check_size(size: int | tuple[int, int], what: str = "The output") -> tuple[int, int]:
    """Return `size` as (width, height); one number stands for a square."""
    sides = tuple(size) if isinstance(size, tuple | list) else (size, size)
    if len(sides) != 2 or not all(isinstance(side, Integral) for side in sides):
        raise TexcoreError(f"{what} size must be a whole width and height, not {size!r}.")
    width, height = int(sides[0]), int(sides[1])
    if min(width, height) < 1 or max(width, height) > MAX_SIDE or width * height > MAX_PIXELS:
        raise TexcoreError(
            f"{what} size is {width}x{height}. Each side must be from 1 to {MAX_SIDE} pixels, "
            f"with at most {MAX_PIXELS // 10**6} million pixels in all."
        )
    return width, height


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise TexcoreError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")


def check_point(point: object, what: str, size: tuple[int, int] | None = None) -> complex:
    """Return an x and a y as one complex number. With a size, they must lie in that image."""
    try:
        x, y = (float(value) for value in point)  # type: ignore[attr-defined]
    except (TypeError, ValueError):
        raise TexcoreError(f"A {what} is an x and a y in pixels, not {point!r}.") from None
    if size and not (0 <= x <= size[0] and 0 <= y <= size[1]):
        raise TexcoreError(f"The {what} {x:g},{y:g} lies outside the image of {size[0]}x{size[1]}.")
    return complex(x, y)
