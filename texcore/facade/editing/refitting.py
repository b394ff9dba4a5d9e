"""Give some groups, and the wall behind them, another length along one axis."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from texcore.facade.editing.axis_profile import Survey
from texcore.facade.editing.moves import is_stretched
from texcore.facade.editing.planning import Repeat, Whim, plan
from texcore.facade.model import rects
from texcore.facade.model.elements import Element, Group, Line, middle_of, moved_line
from texcore.facade.model.panels import Panel, Strip, plain
from texcore.facade.model.rects import Rect, X, Y

END_OF_BAND = 0.06  # of a period: how much of a band's end is never repeated
CRUSHED = -0.9  # the strain at which the slack is used up, and everything must give alike


@dataclass(frozen=True)
class Piece:
    """A region of a facade. `shown` gives an element's place in its photo."""

    region: Rect
    groups: Sequence[Group]
    panels: Sequence[Panel]
    shown: Callable[[Element], Rect]

    def moved(self, dx: float, dy: float) -> "Piece":
        groups = [group.moved(dx, dy) for group in self.groups]
        panels = [panel.moved(dx, dy) for panel in self.panels]
        return Piece(rects.moved(self.region, dx, dy), groups, panels, self.shown)

    def refitted(self, axis: int, length: float, whim: Whim | None = None) -> "Piece":
        """Counts change first, and the spacing makes up the rest. The start stays where it is."""
        if not (change := length - rects.length(self.region, axis)):
            return self
        piece, survey = self, Survey(self.groups, self.region, axis)
        for repeat in plan(survey, change, whim):
            piece = piece._repeated(survey, repeat)
        if piece is not self:
            survey = Survey(piece.groups, piece.region, axis)
        return piece._eased(survey, length - rects.length(piece.region, axis))

    def _rebuilt(
        self, axis: int, change: float, order: list[Strip], lay: Callable[[Group, Line], list[Line]]
    ) -> "Piece":
        start, stop = self.region[axis], self.region[axis + 2]
        groups = (
            group.with_lines(
                axis,
                sorted(
                    (new for line in group.lines(axis) for new in lay(group, line)),
                    key=lambda line: middle_of(line, axis),
                ),
            )
            for group in self.groups
        )
        return replace(
            self,
            region=rects.spanning(self.region, axis, start, stop + change),
            groups=[*filter(None, groups)],
            panels=[new for panel in self.panels for new in panel.rearranged(axis, start, order)],
        )

    def _repeated(self, survey: Survey, repeat: Repeat) -> "Piece":
        axis, (start, stop, count) = survey.axis, repeat
        period = stop - start

        def lay(group: Group, line: Line) -> list[Line]:
            sample, middle = next(filter(None, line)), survey.middle(group, line)
            is_locked = group.is_locked(axis)
            if not is_locked and survey.stretches(sample):
                ends = np.array([(e.bounds[axis], e.bounds[axis + 2]) for e in line if e]).T
                if is_stretched(survey, ends, np.array(start), np.array(stop), count > 0).all():
                    return [tuple(e and self._lengthened(e, axis, repeat) for e in line)]
            if not start <= middle < stop:
                shifts = [0 if middle < start else count * period]
            elif is_locked:
                shifts = [round(count * period / 2)]
            elif count > 0 and (only := _only_copy(survey, group, sample, count)) is not None:
                shifts = [only * period]
            else:
                shifts = [copy * period for copy in range(count + 1)]
            return [moved_line(line, *rects.along(axis, shift)) for shift in shifts]

        order = _wall_order(survey, repeat, self.region[axis + 2])
        return self._rebuilt(axis, count * period, order, lay)

    def _lengthened(self, band: Element, axis: int, repeat: Repeat) -> Element:
        """A band repeats with the bays, so what shows through a balcony stays its windows."""
        low, high, period = band.bounds[axis], band.bounds[axis + 2], repeat.stop - repeat.start
        cap = END_OF_BAND * min(period, high - low)
        if repeat.count > 0 and period > (middle := high - low - 2 * cap):
            copies = [Strip(period, cap, cap + middle)] * repeat.count
            order = [plain(0, cap + middle), *copies, plain(cap + middle, high - low)]
            return band.rearranged(axis, low, order, self.shown(band))
        stop = min(max(repeat.stop, low + cap + period), high - cap) - low
        order = _order(0, high - low, stop - period, stop, repeat.count)
        return band.rearranged(axis, low, order, self.shown(band))

    def _eased(self, survey: Survey, change: float) -> "Piece":
        if not change:
            return self
        axis, slack = survey.axis, survey.slack
        if change < CRUSHED * survey.give / slack.max():
            slack = np.ones(len(slack))
        corners = np.append(np.flatnonzero(np.diff(slack, prepend=-1)), len(slack))
        taken = np.append(0, (slack * np.diff(survey.edges)).cumsum())
        old = survey.edges[corners]
        new = old + change * taken[corners] / taken[-1]
        order = [Strip(*row) for row in np.stack([np.diff(new), old[:-1], old[1:]], -1).tolist()]

        def shift(position: float) -> int:
            return round(float(np.interp(position, old, new - old)))

        def eased(band: Element) -> Element:
            low, high = band.bounds[axis], band.bounds[axis + 2]
            marks = np.array([low, *old[(low < old) & (old < high)], high])
            ends = marks + np.interp(marks, old, new - old)
            ends[[0, -1]] = np.clip([low + shift(low), high + shift(high)], new[0], new[-1])
            if ends[-1] - ends[0] < 1:
                return band
            lengths = np.diff(ends.clip(ends[0], ends[-1]))
            own = np.stack([lengths, marks[:-1] - low, marks[1:] - low], -1).tolist()
            return band.rearranged(
                axis, float(ends[0]), [Strip(*row) for row in own], self.shown(band)
            )

        def lay(group: Group, line: Line) -> list[Line]:
            is_locked = group.is_locked(axis)
            if not is_locked and survey.stretches(next(filter(None, line))):
                return [tuple(element and eased(element) for element in line)]
            whole = group.bounds if is_locked else rects.bounds(e.bounds for e in line if e)
            step = min(shift(survey.middle(group, line)), float(new[-1]) - whole[axis + 2])
            return [moved_line(line, *rects.along(axis, max(step, survey.start - whole[axis])))]

        return self._rebuilt(axis, change, order, lay)


def _only_copy(survey: Survey, group: Group, sample: Element, count: int) -> int | None:
    """Which copy of a bay or floor alone keeps a one-off, or None if all do."""
    if survey.axis == Y:
        return count if survey.is_grounded(sample) else 0 if survey.is_crown(sample) else None
    if group.shape[X] > 1:
        return None
    # A door that interrupts a row of windows leaves its place in the other copies to a window.
    behind = rects.stacked(e.anchor for g in survey.groups for e in g if e.hidden and e.completed)
    covers = rects.shared_areas(np.array([sample.anchor]), behind).any()
    is_ornament = sample.label == "deco" and group.shape[Y] == 1
    return (count + 1) // 2 if is_ornament or (covers and sample.label == "door") else None


def _order(low: float, high: float, start: float, stop: float, count: int) -> list[Strip]:
    if count < 0:
        return [plain(low, start), plain(stop, high)]
    return [plain(low, stop), *[plain(start, stop)] * count, plain(stop, high)]


def _wall_order(survey: Survey, repeat: Repeat, high: float) -> list[Strip]:
    """The wall follows the bays, but its corners are neither repeated nor lost."""
    (start, stop, count), low = repeat, survey.start
    first, last = low, high
    if survey.axis == X and survey.is_opening.any():
        middles = survey.middles[survey.is_opening]
        first, last = float(middles.min()), float(middles.max()) + high - survey.stop
    if count < 0 or not (start < first or last < stop):
        if count < 0:
            inward = max(first - start, 0) - max(stop - last, 0)
            inward = min(max(inward, low - start), high - stop)
            start, stop = start + inward, stop + inward
        return _order(low, high, start, stop, count)
    # The outer half of an end bay is replaced by its inner half, mirrored.
    first, last = max(first, start), min(last, stop)
    head, tail = first - start, stop - last
    copy = [
        Strip(head, min(first + head, high), first),
        plain(first, last),
        Strip(tail, last, max(last - tail, low)),
    ]
    return [plain(low, last), *[copy[2], *copy[:2]] * count, plain(last, high)]
