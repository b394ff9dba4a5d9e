"""UDIM: a UV map that spreads over several unit squares, each with images of its own."""

import numpy as np

from texcore._core.arrays import CornerUVs, Indices
from texcore._core.errors import TexcoreError
from texcore.imaging.coordinate_images import UNIT_SQUARE, Window
from texcore.imaging.discovery.frames import FIRST_TILE

COLUMNS, ROWS = 10, 100
OVERHANG = 1e-4
SLACK = 0.1  # of a tile


def find_tiles(uvs: CornerUVs) -> Indices | None:
    """Each triangle's tile, such as 1002; None unless they keep to the tiles and use several."""
    square = np.floor(uvs.mean(axis=1))
    is_within = (np.abs(uvs - square[:, None] - 0.5) <= 0.5 + OVERHANG).all()
    if not (is_within and (square >= 0).all() and (square < (COLUMNS, ROWS)).all()):
        return None
    numbers = (FIRST_TILE + square[:, 0] + COLUMNS * square[:, 1]).astype(np.int32)
    return numbers if np.ptp(numbers) else None


def locate_tile(tile: int) -> tuple[int, int]:
    """Return a tile's column and row, from the bottom left."""
    row, column = divmod(tile - FIRST_TILE, COLUMNS)
    return column, row


def measure_grid(tiles: list[int]) -> tuple[int, int]:
    """Return the columns and rows that hold the tiles."""
    columns, rows = np.max([locate_tile(tile) for tile in tiles], axis=0) + 1
    return int(columns), int(rows)


def list_windows(bounds: Window, split: int) -> dict[int, Window]:
    """Return the part of a UV map that each tile shows, once the map is `split` times as large.

    `bounds` hold the UVs, with a small margin.
    """
    first = np.floor(np.add(bounds[:2], SLACK))
    last = np.maximum(np.ceil(np.subtract(bounds[2:], SLACK)), first + 1)
    if (first < 0).any() or (last * split > (COLUMNS, ROWS)).any():
        raise TexcoreError(
            f"The UVs would lie outside UDIM's {COLUMNS} columns. Ask for fewer tiles, or move "
            "them into the unit square."
        )
    low = np.maximum(np.floor(np.multiply(bounds[:2], split)), first * split).astype(int)
    high = np.minimum(np.ceil(np.multiply(bounds[2:], split)), last * split).astype(int)
    return {
        FIRST_TILE + x + COLUMNS * y: (x / split, y / split, (x + 1) / split, (y + 1) / split)
        for y in range(low[1], high[1])
        for x in range(low[0], high[0])
    } or {FIRST_TILE: UNIT_SQUARE}
