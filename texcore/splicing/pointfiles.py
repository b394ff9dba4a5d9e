"""Distributions from lists of points, and from the vertices of meshes."""

import re
from os import PathLike

import numpy as np

from texcore import documents
from texcore.arrays import Array
from texcore.errors import TexcoreError


def read_points(path: str | PathLike[str]) -> Array:
    """Rows of x and y, with y down.

    The file is a JSON list of pairs, alone or as "centres", or has a pair on each line, under an
    optional heading. Commas are decimal ones if a semicolon or a tab parts the pair.
    """
    with documents.reading(path) as text:
        if text.lstrip().startswith(("[", "{")):
            document = documents.parsed(text)
            items = (document if isinstance(document.value, list) else document["centres"]).items()
            rows = [[own.number(-1e9, 1e9) for own in item.items(2)] for item in items]
        else:
            rows = _from_lines(text)
        if not rows:
            raise TexcoreError("it holds no point.")
        return np.array(rows)


def _from_lines(text: str) -> list[list[float]]:
    lines = [
        (number, bare)
        for number, line in enumerate(text.split("\n"), 1)
        if (bare := line.partition("#")[0].strip(" ,;\t"))
    ]
    rows = []
    for index, (number, line) in enumerate(lines):
        words = (
            re.split(r"\s*[;\t]\s*", line.replace(",", "."))
            if re.search("[;\t]", line)
            else re.split(r"\s*[,|]\s*|\s+", line)
        )
        try:
            x, y = (float(word.strip('"')) for word in words)
        except ValueError:
            if index == 0 and not re.match(r'"?[-+.\d]', line):
                continue
            x = y = np.nan
        if not max(abs(x), abs(y)) < 1e9 or np.isnan(y):
            raise TexcoreError(f"line {number} must hold an x and a y, not {line[:40]!r}.")
        rows.append([x, y])
    return rows


def flattened(vertices: Array) -> Array:
    """A mesh's vertices as seen along the axis in which it is thinnest, with its last axis up."""
    right, up = np.delete(np.arange(3), 2 - np.ptp(vertices, axis=0)[::-1].argmin())
    return np.unique(np.c_[vertices[:, right], -vertices[:, up]].round(7), axis=0)
