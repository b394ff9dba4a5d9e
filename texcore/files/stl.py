"""Parse an STL file. What is wrong with one raises a ValueError that names it."""

import re
from array import array

import numpy as np

from texcore._core.arrays import Points3
from texcore._storage.text import decode_text

HEADER = 84  # bytes, of which the last four count the facets
FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
CUT_SHORT = "it holds fewer triangles than it claims"


def parse_stl(data: bytes) -> Points3:
    """Return the corners of all facets in turn."""
    head = decode_text(data[:1024])
    # A binary file may begin with "solid" too, but it is full of zero bytes.
    if not data or ("\0" not in head and re.search(r"(?im)^\s*(solid|facet)", head)):
        return _parse_text(decode_text(data))
    count = int.from_bytes(data[HEADER - 4 : HEADER], "little")
    if len(data) < HEADER + FACET.itemsize * count:
        raise ValueError(CUT_SHORT)
    if (len(data) - HEADER) % FACET.itemsize == 0:  # some exporters never fill in the count
        count = (len(data) - HEADER) // FACET.itemsize
    return np.frombuffer(data, FACET, count, HEADER)["corners"].reshape(-1, 3).astype(np.float64)


def _parse_text(text: str) -> Points3:
    """Parse only the vertices. Exporters write such normals as -1.#IND, and name solids freely."""
    coordinates, last = array("d"), ""
    for number, line in enumerate(text.lower().split("\n"), 1):
        match line.partition("#")[0].split():
            case ["vertex", *words]:
                try:
                    x, y, z = map(float, words)
                except ValueError:
                    raise ValueError(f"line {number} is {line.strip()[:60]!r}") from None
                coordinates.extend((x, y, z))
            case ["endloop", *_] if len(coordinates) % 9:
                raise ValueError(f"the facet that ends on line {number} is no triangle")
            case [keyword, *_] if keyword in ("facet", "endsolid", "end"):
                last = keyword
    if last == "facet" or len(coordinates) % 9:
        raise ValueError("it is cut short, with no endsolid")
    return np.array(coordinates).reshape(-1, 3)
