"""UDIM: a UV map that spreads over several unit squares, each with images of its own."""

import numpy as np

from texcore._core.arrays import CornerUVs, Indices
from texcore.imaging.discovery.frames import FIRST_TILE

COLUMNS, ROWS = 10, 100
OVERHANG = 1e-4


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
