"""Element groups as maximal grids, and their completion (section 3.3)."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Annotated

import numpy as np

from texcore._core.arrays import Bools, Flags, Floats, Ints, Matrix, Values
from texcore._core.errors import TexcoreError
from texcore.facade.model import rects
from texcore.facade.model.elements import Element, Group
from texcore.facade.model.occlusion import COVERED, list_solid_rects
from texcore.facade.model.rects import X, Y

MISALIGNED = 0.35  # of an element's size: how far centres may stray and still be in line
MIN_OCCUPANCY = 0.4  # the share of a row or column that must have been photographed
BLANK_COST, COVERED_COST = 1.5, 0.1  # of an empty place, against 1 for an element gained
PITCH_TOLERANCE = 0.2  # in pitches: how far a gap may be from a whole number of them
BREAKING_GAP = 1.9  # a gap this many times wider than every other ends the grid


def find_groups(elements: Sequence[Element]) -> list[Group]:
    """Put every element in exactly one group, with hidden copies where a grid is interrupted."""
    alike: dict[Hashable, list[Element]] = defaultdict(list)
    for element in elements:
        number = element.boxes[0].group
        alike[element.kind if number is None else number].append(element)
    grids = []
    for key, members in alike.items():
        own = {element.origin for element in members}
        others = list_solid_rects([element for element in elements if element.origin not in own])
        if isinstance(key, int):
            grids.append(_check_given_grid(key, _Grid(members, others)))
        else:
            grids += _find_maximal_grids(members, others)
    return [Group(number, grid.fill_cells()) for number, grid in enumerate(grids)]


class _Grid:
    """Elements sorted into columns and rows, among the rectangles that could cover a place."""

    def __init__(self, elements: Sequence[Element], others: Annotated[Floats, "n, 4"]) -> None:
        self.elements, self.others = list(elements), others
        anchors = rects.stack(element.anchor for element in elements)
        self.centres, self.size = (
            rects.get_centres(anchors),
            np.median(rects.get_sizes(anchors), axis=0),
        )
        self.lines = [cluster_lines(self.centres[:, a], MISALIGNED * self.size[a]) for a in (X, Y)]

    def locate(self) -> Annotated[Ints, "n, 2"]:
        """Return each element's column and row."""
        return np.stack(
            [np.abs(self.centres[:, a, None] - self.lines[a]).argmin(axis=1) for a in (X, Y)], -1
        )

    def tabulate(self) -> Annotated[Ints, "rows, columns"]:
        """Return the index of the element at each row and column, or -1."""
        table = np.full((len(self.lines[Y]), len(self.lines[X])), -1)
        columns, rows = self.locate().T
        table[rows, columns] = np.arange(len(rows))
        return table

    def find_covered(self, columns: Values, rows: Values) -> Annotated[Bools, "rows, columns"]:
        centres = np.stack(np.meshgrid(columns, rows), -1).reshape(-1, 2)
        places = np.hstack([centres - self.size / 2, centres + self.size / 2])
        return self._is_covered(places).reshape(len(rows), len(columns))

    def _is_covered(self, places: Annotated[Floats, "n, 4"]) -> Flags:
        shared = rects.measure_shared_areas(places, self.others).max(axis=1, initial=0)
        return shared > 1.5 * COVERED * rects.get_sizes(places).prod(-1)

    def insert_covered_lines(self) -> None:
        """Add whole columns and rows that lie behind something, evenly spaced."""
        for axis in (X, Y):
            lines = self.lines[axis]
            for start, stop in pairwise(lines):
                pitches = (stop - start) / max(np.diff(lines).min(), self.size[axis])
                if round(pitches) in (2, 3) and abs(pitches - round(pitches)) < PITCH_TOLERANCE:
                    new = np.linspace(start, stop, round(pitches) + 1)[1:-1]
                    across = (new, self.lines[Y]) if axis == X else (self.lines[X], new)
                    if self.find_covered(*across).all():
                        self.lines[axis] = np.sort(np.append(self.lines[axis], new))

    def fill_cells(self) -> tuple[tuple[Element | None, ...], ...]:
        places = self.locate()

        def fill_cell(row: int, column: int, index: int) -> Element | None:
            if index >= 0:
                return self.elements[index]
            # A window's trim depends on its floor, so the model is a neighbour in its row.
            nearest = (np.abs(places - (column, row)) @ (1, len(places))).argmin()
            step = (self.lines[X][column], self.lines[Y][row]) - self.centres[nearest]
            copy = self.elements[nearest].translate(*step.round().tolist())
            is_covered = self._is_covered(np.array([copy.anchor]))[0]
            return replace(copy, completed=True, hidden=True) if is_covered else None

        cells = [
            tuple(fill_cell(row, column, index) for column, index in enumerate(indices))
            for row, indices in enumerate(self.tabulate())
        ]
        columns = [column for column in zip(*filter(any, cells), strict=True) if any(column)]
        return tuple(zip(*columns, strict=True))


def cluster_lines(centres: Values, spread: float) -> Values:
    """Find where centres line up. A run too long for one line is cut at its widest gap."""
    runs, lines = [np.sort(centres)], []
    while runs:
        run = runs.pop()
        gaps = np.diff(run)
        if run[-1] - run[0] > 2 * spread or gaps.max(initial=0) > spread:
            runs += np.split(run, [gaps.argmax() + 1])
        else:
            lines.append(run.mean())
    return np.sort(lines)


def _check_given_grid(number: int, grid: _Grid) -> _Grid:
    if (grid.tabulate() >= 0).sum() < len(grid.elements):
        raise TexcoreError(f"The boxes of group {number} form no grid: two take the same place.")
    grid.insert_covered_lines()
    return grid


def _find_maximal_grids(
    elements: list[Element], others: Annotated[Floats, "n, 4"]
) -> Iterator[_Grid]:
    """Take out the best grid again and again."""
    while elements:
        chosen = _find_best_block(_Grid(elements, others))
        yield from _split_at_gaps([elements[index] for index in chosen], others)
        elements = [element for index, element in enumerate(elements) if index not in chosen]


def _find_best_block(grid: _Grid) -> list[int]:
    """The elements in those columns and rows that hold the most, and leave the fewest blanks."""
    table = grid.tabulate()
    present = table >= 0
    worth = np.where(
        present, 1, np.where(grid.find_covered(*grid.lines), -COVERED_COST, -BLANK_COST)
    )

    def select_lines(
        across: Matrix, chosen: Flags, filled: Annotated[Bools, "rows, columns"]
    ) -> Flags:
        return (across[:, chosen].sum(1) > 0) & (filled[:, chosen].mean(1) >= MIN_OCCUPANCY)

    best, best_worth = table[present][:1], 0.0
    for columns in np.unique(np.vstack([present, np.eye(len(present.T), dtype=bool)]), axis=0):
        for _ in range(2):
            rows = select_lines(worth, columns, present) if columns.any() else present[:, 0] & False
            columns = select_lines(worth.T, rows, present.T) if rows.any() else columns & False
        block = np.ix_(rows, columns)
        if worth[block].sum() > best_worth:
            best, best_worth = table[block][present[block]], worth[block].sum()
    return sorted(best.tolist())


def _split_at_gaps(elements: list[Element], others: Annotated[Floats, "n, 4"]) -> Iterator[_Grid]:
    """Yield one grid, or its parts on either side of a gap that its pitch does not explain."""
    grid = _Grid(elements, others)
    grid.insert_covered_lines()
    if (table := grid.tabulate()).size and (table >= 0).sum() < len(elements):
        placed = set(table.ravel().tolist())
        for keep in (True, False):
            yield from _split_at_gaps(
                [e for i, e in enumerate(elements) if (i in placed) == keep], others
            )
        return
    for axis, lines in enumerate(grid.lines):
        gaps = np.diff(lines)
        if len(gaps) > 1 and gaps.max() > BREAKING_GAP * np.sort(gaps)[-2]:
            before = grid.centres[:, axis] < lines[gaps.argmax()] + gaps.max() / 2
            for side in (before, ~before):
                yield from _split_at_gaps(
                    [elements[index] for index in np.flatnonzero(side)], others
                )
            return
    yield grid
