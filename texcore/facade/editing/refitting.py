"""Give some groups, and the wall behind them, another length along one axis."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from texcore.facade.editing.axis_profile import AxisProfile
from texcore.facade.editing.moves import is_stretched
from texcore.facade.editing.planning import CostNoise, SpanRepeat, plan_repeats
from texcore.facade.model import rects
from texcore.facade.model.elements import Element, Group, Line, locate_middle, translate_line
from texcore.facade.model.panels import Strip, WallPanel, make_strip
from texcore.facade.model.rects import Rect, X, Y

END_OF_BAND = 0.06  # of a period: how much of a band's end is never repeated
SLACK_LIMIT = -0.9  # the strain at which the slack is used up, and all is squeezed alike


@dataclass(frozen=True)
class Section:
    """A region of a facade. `shown` gives an element's place in its photo."""

    region: Rect
    groups: Sequence[Group]
    panels: Sequence[WallPanel]
    shown: Callable[[Element], Rect]

    def translate(self, dx: float, dy: float) -> "Section":
        groups = [group.translate(dx, dy) for group in self.groups]
        panels = [panel.translate(dx, dy) for panel in self.panels]
        return Section(rects.translate(self.region, dx, dy), groups, panels, self.shown)

    def refit(self, axis: int, length: float, noise: CostNoise | None = None) -> "Section":
        """Change the counts first, and let the spacing make up the rest.

        The start stays in place.
        """
        if not (change := length - rects.get_length(self.region, axis)):
            return self
        section, profile = self, AxisProfile(self.groups, self.region, axis)
        for repeat in plan_repeats(profile, change, noise):
            section = section._repeat(profile, repeat)
        if section is not self:
            profile = AxisProfile(section.groups, section.region, axis)
        return section._respace(profile, length - rects.get_length(section.region, axis))

    def _rebuild(
        self, axis: int, change: float, order: list[Strip], lay: Callable[[Group, Line], list[Line]]
    ) -> "Section":
        start, stop = self.region[axis], self.region[axis + 2]
        groups = (
            group.with_lines(
                axis,
                sorted(
                    (new for line in group.list_lines(axis) for new in lay(group, line)),
                    key=lambda line: locate_middle(line, axis),
                ),
            )
            for group in self.groups
        )
        return replace(
            self,
            region=rects.with_span(self.region, axis, start, stop + change),
            groups=[*filter(None, groups)],
            panels=[new for panel in self.panels for new in panel.rearrange(axis, start, order)],
        )

    def _repeat(self, profile: AxisProfile, repeat: SpanRepeat) -> "Section":
        axis, (start, stop, count) = profile.axis, repeat
        period = stop - start

        def lay(group: Group, line: Line) -> list[Line]:
            sample, middle = next(filter(None, line)), profile.locate_line(group, line)
            is_locked = group.is_locked(axis)
            if not is_locked and profile.stretches(sample):
                ends = np.array([(e.bounds[axis], e.bounds[axis + 2]) for e in line if e]).T
                if is_stretched(profile, ends, np.array(start), np.array(stop), count > 0).all():
                    return [tuple(e and self._lengthen(e, axis, repeat) for e in line)]
            if not start <= middle < stop:
                shifts = [0 if middle < start else count * period]
            elif is_locked:
                shifts = [round(count * period / 2)]
            elif (
                count > 0 and (only := _choose_only_copy(profile, group, sample, count)) is not None
            ):
                shifts = [only * period]
            else:
                shifts = [copy * period for copy in range(count + 1)]
            return [translate_line(line, *rects.make_step(axis, shift)) for shift in shifts]

        order = _order_wall_strips(profile, repeat, self.region[axis + 2])
        return self._rebuild(axis, count * period, order, lay)

    def _lengthen(self, band: Element, axis: int, repeat: SpanRepeat) -> Element:
        """Repeat a band with the bays, so that what shows through a balcony stays its windows."""
        low, high, period = band.bounds[axis], band.bounds[axis + 2], repeat.stop - repeat.start
        cap = END_OF_BAND * min(period, high - low)
        if repeat.count > 0 and period > (middle := high - low - 2 * cap):
            copies = [Strip(period, cap, cap + middle)] * repeat.count
            order = [make_strip(0, cap + middle), *copies, make_strip(cap + middle, high - low)]
            return band.rearrange(axis, low, order, self.shown(band))
        stop = min(max(repeat.stop, low + cap + period), high - cap) - low
        order = _order_strips(0, high - low, stop - period, stop, repeat.count)
        return band.rearrange(axis, low, order, self.shown(band))

    def _respace(self, profile: AxisProfile, change: float) -> "Section":
        if not change:
            return self
        axis, slack = profile.axis, profile.slack
        if change < SLACK_LIMIT * profile.total_slack / slack.max():
            slack = np.ones(len(slack))
        corners = np.append(np.flatnonzero(np.diff(slack, prepend=-1)), len(slack))
        taken = np.append(0, (slack * np.diff(profile.edges)).cumsum())
        old = profile.edges[corners]
        new = old + change * taken[corners] / taken[-1]
        order = [Strip(*row) for row in np.stack([np.diff(new), old[:-1], old[1:]], -1).tolist()]

        def shift(position: float) -> int:
            return round(float(np.interp(position, old, new - old)))

        def stretch_band(band: Element) -> Element:
            low, high = band.bounds[axis], band.bounds[axis + 2]
            marks = np.array([low, *old[(low < old) & (old < high)], high])
            ends = marks + np.interp(marks, old, new - old)
            ends[[0, -1]] = np.clip([low + shift(low), high + shift(high)], new[0], new[-1])
            if ends[-1] - ends[0] < 1:
                return band
            lengths = np.diff(ends.clip(ends[0], ends[-1]))
            own = np.stack([lengths, marks[:-1] - low, marks[1:] - low], -1).tolist()
            return band.rearrange(
                axis, float(ends[0]), [Strip(*row) for row in own], self.shown(band)
            )

        def lay(group: Group, line: Line) -> list[Line]:
            is_locked = group.is_locked(axis)
            if not is_locked and profile.stretches(next(filter(None, line))):
                return [tuple(element and stretch_band(element) for element in line)]
            whole = group.bounds if is_locked else rects.enclose(e.bounds for e in line if e)
            step = min(shift(profile.locate_line(group, line)), float(new[-1]) - whole[axis + 2])
            return [
                translate_line(line, *rects.make_step(axis, max(step, profile.start - whole[axis])))
            ]

        return self._rebuild(axis, change, order, lay)


def _choose_only_copy(
    profile: AxisProfile, group: Group, sample: Element, count: int
) -> int | None:
    """Choose which copy of a bay or floor alone keeps a one-off, or None if all do."""
    if profile.axis == Y:
        return count if profile.is_grounded(sample) else 0 if profile.is_crown(sample) else None
    if group.shape[X] > 1:
        return None
    # A door that interrupts a row of windows leaves its place in the other copies to a window.
    behind = rects.stack(e.anchor for g in profile.groups for e in g if e.hidden and e.completed)
    covers = rects.measure_shared_areas(np.array([sample.anchor]), behind).any()
    is_ornament = sample.label == "deco" and group.shape[Y] == 1
    return (count + 1) // 2 if is_ornament or (covers and sample.label == "door") else None


def _order_strips(low: float, high: float, start: float, stop: float, count: int) -> list[Strip]:
    if count < 0:
        return [make_strip(low, start), make_strip(stop, high)]
    return [make_strip(low, stop), *[make_strip(start, stop)] * count, make_strip(stop, high)]


def _order_wall_strips(profile: AxisProfile, repeat: SpanRepeat, high: float) -> list[Strip]:
    """Make the wall follow the bays, but neither repeat nor lose its corners."""
    (start, stop, count), low = repeat, profile.start
    first, last = low, high
    if profile.axis == X and profile.is_opening.any():
        middles = profile.middles[profile.is_opening]
        first, last = float(middles.min()), float(middles.max()) + high - profile.stop
    if count < 0 or not (start < first or last < stop):
        if count < 0:
            inward = max(first - start, 0) - max(stop - last, 0)
            inward = min(max(inward, low - start), high - stop)
            start, stop = start + inward, stop + inward
        return _order_strips(low, high, start, stop, count)
    # The outer half of an end bay is replaced by its inner half, mirrored.
    first, last = max(first, start), min(last, stop)
    head, tail = first - start, stop - last
    copy = [
        Strip(head, min(first + head, high), first),
        make_strip(first, last),
        Strip(tail, last, max(last - tail, low)),
    ]
    return [make_strip(low, last), *[copy[2], *copy[:2]] * count, make_strip(last, high)]
