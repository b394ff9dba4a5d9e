"""Element groups as maximal grids, and their completion (section 3.3)."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError
from texcore.facade.model import rects
from texcore.facade.model.elements import Element, Group
from texcore.facade.model.occlusion import COVERED, solid_rects
from texcore.facade.model.rects import X, Y

MISALIGNED = 0.35  # of an element's size: how far centres may stray and still be in line
SPARSEST = 0.4  # the share of a row or column that must have been photographed
BLANK_COST, COVERED_COST = 1.5, 0.1  # of an empty place, against 1 for an element gained
OFF_BEAT = 0.2  # in pitches: how far a gap may be from a whole number of them
BREAK = 1.9  # a gap this many times wider than every other ends the grid


def find_groups(elements: Sequence[Element]) -> list[Group]:
    """Every element in exactly one group, with hidden copies where a grid is interrupted."""
    alike: dict[Hashable, list[Element]] = defaultdict(list)
    for element in elements:
        number = element.boxes[0].group
        alike[element.kind if number is None else number].append(element)
    grids = []
    for key, members in alike.items():
        own = {element.origin for element in members}
        others = solid_rects([element for element in elements if element.origin not in own])
        if isinstance(key, int):
            grids.append(_as_told(key, _Grid(members, others)))
        else:
            grids += _maximal_grids(members, others)
    return [Group(number, grid.cells()) for number, grid in enumerate(grids)]


class _Grid:
    """Elements sorted into columns and rows, among the rectangles that could cover a place."""

    def __init__(self, elements: Sequence[Element], others: Array) -> None:
        self.elements, self.others = list(elements), others
        anchors = rects.stacked(element.anchor for element in elements)
        self.centres, self.size = rects.centres(anchors), np.median(rects.sizes(anchors), axis=0)
        self.lines = [lines_through(self.centres[:, a], MISALIGNED * self.size[a]) for a in (X, Y)]

    def places(self) -> Array:
        """Each element's column and row."""
        return np.stack(
            [np.abs(self.centres[:, a, None] - self.lines[a]).argmin(axis=1) for a in (X, Y)], -1
        )

    def table(self) -> Array:
        """The index of the element at each row and column, or -1."""
        table = np.full((len(self.lines[Y]), len(self.lines[X])), -1)
        columns, rows = self.places().T
        table[rows, columns] = np.arange(len(rows))
        return table

    def covered(self, columns: Array, rows: Array) -> Array:
        centres = np.stack(np.meshgrid(columns, rows), -1).reshape(-1, 2)
        places = np.hstack([centres - self.size / 2, centres + self.size / 2])
        return self._is_covered(places).reshape(len(rows), len(columns))

    def _is_covered(self, places: Array) -> Array:
        shared = rects.shared_areas(places, self.others).max(axis=1, initial=0)
        return shared > 1.5 * COVERED * rects.sizes(places).prod(-1)

    def insert_covered_lines(self) -> None:
        """Add whole columns and rows that lie behind something, evenly spaced."""
        for axis in (X, Y):
            lines = self.lines[axis]
            for start, stop in pairwise(lines):
                beats = (stop - start) / max(np.diff(lines).min(), self.size[axis])
                if round(beats) in (2, 3) and abs(beats - round(beats)) < OFF_BEAT:
                    new = np.linspace(start, stop, round(beats) + 1)[1:-1]
                    across = (new, self.lines[Y]) if axis == X else (self.lines[X], new)
                    if self.covered(*across).all():
                        self.lines[axis] = np.sort(np.append(self.lines[axis], new))

    def cells(self) -> tuple[tuple[Element | None, ...], ...]:
        places = self.places()

        def cell(row: int, column: int, index: int) -> Element | None:
            if index >= 0:
                return self.elements[index]
            # The floor decides how a window is dressed, so the model is a neighbour in its row.
            nearest = (np.abs(places - (column, row)) @ (1, len(places))).argmin()
            step = (self.lines[X][column], self.lines[Y][row]) - self.centres[nearest]
            copy = self.elements[nearest].moved(*step.round().tolist())
            is_covered = self._is_covered(np.array([copy.anchor]))[0]
            return replace(copy, completed=True, hidden=True) if is_covered else None

        cells = [
            tuple(cell(row, column, index) for column, index in enumerate(indices))
            for row, indices in enumerate(self.table())
        ]
        columns = [column for column in zip(*filter(any, cells), strict=True) if any(column)]
        return tuple(zip(*columns, strict=True))


def lines_through(centres: Array, spread: float) -> Array:
    """Where centres line up. A run that is too long for one line is cut at its widest gap."""
    runs, lines = [np.sort(centres)], []
    while runs:
        run = runs.pop()
        gaps = np.diff(run)
        if run[-1] - run[0] > 2 * spread or gaps.max(initial=0) > spread:
            runs += np.split(run, [gaps.argmax() + 1])
        else:
            lines.append(run.mean())
    return np.sort(lines)


def _as_told(number: int, grid: _Grid) -> _Grid:
    if (grid.table() >= 0).sum() < len(grid.elements):
        raise TexcoreError(f"The boxes of group {number} form no grid: two take the same place.")
    grid.insert_covered_lines()
    return grid


def _maximal_grids(elements: list[Element], others: Array) -> Iterator[_Grid]:
    """Take out the best grid again and again."""
    while elements:
        chosen = _best_block(_Grid(elements, others))
        yield from _unbroken([elements[index] for index in chosen], others)
        elements = [element for index, element in enumerate(elements) if index not in chosen]


def _best_block(grid: _Grid) -> list[int]:
    """The elements in those columns and rows that hold the most, and leave the fewest blanks."""
    table = grid.table()
    present = table >= 0
    worth = np.where(present, 1, np.where(grid.covered(*grid.lines), -COVERED_COST, -BLANK_COST))

    def worth_having(across: Array, chosen: Array, filled: Array) -> Array:
        return (across[:, chosen].sum(1) > 0) & (filled[:, chosen].mean(1) >= SPARSEST)

    best, best_worth = table[present][:1], 0.0
    for columns in np.unique(np.vstack([present, np.eye(len(present.T), dtype=bool)]), axis=0):
        for _ in range(2):
            rows = worth_having(worth, columns, present) if columns.any() else present[:, 0] & False
            columns = worth_having(worth.T, rows, present.T) if rows.any() else columns & False
        block = np.ix_(rows, columns)
        if worth[block].sum() > best_worth:
            best, best_worth = table[block][present[block]], worth[block].sum()
    return sorted(best.tolist())


def _unbroken(elements: list[Element], others: Array) -> Iterator[_Grid]:
    """One grid, or its parts on either side of a gap that its rhythm does not explain."""
    grid = _Grid(elements, others)
    grid.insert_covered_lines()
    if (table := grid.table()).size and (table >= 0).sum() < len(elements):
        placed = set(table.ravel().tolist())
        for keep in (True, False):
            yield from _unbroken(
                [e for i, e in enumerate(elements) if (i in placed) == keep], others
            )
        return
    for axis, lines in enumerate(grid.lines):
        gaps = np.diff(lines)
        if len(gaps) > 1 and gaps.max() > BREAK * np.sort(gaps)[-2]:
            before = grid.centres[:, axis] < lines[gaps.argmax()] + gaps.max() / 2
            for side in (before, ~before):
                yield from _unbroken([elements[index] for index in np.flatnonzero(side)], others)
            return
    yield grid
