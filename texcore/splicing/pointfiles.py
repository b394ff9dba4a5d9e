"""Distributions from lists of points, and from the vertices of meshes."""

import re
from os import PathLike

import numpy as np

from texcore._core.arrays import Points2, Points3
from texcore._core.errors import TexcoreError
from texcore._storage import documents


def read_points(path: str | PathLike[str]) -> Points2:
    """Read a list of points, for `layout_from` or `Layout`.

    Parameters
    ----------
    path : str or path
        A JSON list of pairs, alone or as "centres"; or a text file with a pair on each line, under
        an optional heading. Commas are decimal ones if a semicolon or a tab parts the pair.

    Returns
    -------
    ndarray, (points, 2)
        Rows of x and y, with y down.

    Raises
    ------
    TexcoreError
        If the file is missing or malformed. The message names the line.

    Examples
    --------
    >>> from pathlib import Path
    >>> from texcore import splicing
    >>> _ = Path("places.json").write_text("[[10, 20], [30, 40.5]]")
    >>> splicing.read_points("places.json").tolist()
    [[10.0, 20.0], [30.0, 40.5]]
    """
    with documents.open_document(path) as text:
        if text.lstrip().startswith(("[", "{")):
            document = documents.parse_json(text)
            items = (document if isinstance(document.value, list) else document["centres"]).items()
            rows = [[own.as_number(-1e9, 1e9) for own in item.items(2)] for item in items]
        else:
            rows = _parse_lines(text)
        if not rows:
            raise TexcoreError("it holds no point.")
        return np.array(rows)


def _parse_lines(text: str) -> list[list[float]]:
    lines = [
        (n, line)
        for n, line in enumerate(text.split("\n"), 1)
        if line.strip(" ,;\t") and not re.match(r"\s*#(\s|$)", line)
    ]
    heading = [word.lower() for word in _split_words(lines[0][1])] if lines else []
    is_named = "x" in heading and "y" in heading
    rows = []
    for number, line in lines[is_named or all(own[:1].isalpha() for own in heading) :]:
        words = _split_words(line)
        try:
            x, y = map(float, [words[heading.index(own)] for own in "xy"] if is_named else words)
        except (ValueError, IndexError):
            x = y = np.nan
        if not (abs(x) < 1e9 and abs(y) < 1e9) or (is_named and len(words) > len(heading)):
            raise TexcoreError(f"line {number} must hold an x and a y, not {line[:40]!r}.")
        rows.append([x, y])
    return rows


def _split_words(line: str) -> list[str]:
    line = line.strip().rstrip(",;")
    if re.search("[;\t]", line):
        return [word.strip('" ') for word in re.split("[;\t]", line.replace(",", "."))]
    return [word.strip('"') for word in re.split(r"\s*[,|]\s*|\s+", line)]


def project_vertices(vertices: Points3) -> Points2:
    """A mesh's vertices as seen along the axis in which it is thinnest, with its last axis up."""
    right, up = np.delete(np.arange(3), 2 - np.ptp(vertices, axis=0)[::-1].argmin())
    return np.unique(np.c_[vertices[:, right], -vertices[:, up]].round(7), axis=0)
