"""Bounds on the size of the work, so that absurd input is refused before it eats the machine."""

from numbers import Integral

from texcore.errors import TexcoreError

MAX_SIDE = 16384
MAX_PIXELS = 8192 * 8192 * 2
MAX_TRIANGLES = 5_000_000
MAX_CONTROL_CHANNELS = 16
MAX_ZOOM = 10.0  # how many times larger or smaller than the scale a place may show the exemplar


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
