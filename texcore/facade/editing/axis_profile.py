"""A facade seen along one axis: its pitch, where it can be cut, and where it has slack.

Along x the units are bays, and along y they are floors.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Annotated

import numpy as np

from texcore._core.arrays import Floats, Values
from texcore.facade.model import rects
from texcore.facade.model.boxes import OPENINGS
from texcore.facade.model.elements import Element, Group, Line, locate_middle
from texcore.facade.model.rects import Rect, X, Y

STREET_LABELS = ("door", "shop")
STREET_REACH = 0.3  # in its own heights: how near the foot of the lowest thing a door stands
CROWN_HEIGHT, CROWN_WIDTH = 0.15, 0.35  # of the wall: a molding this high up and wide tops it
NEVER_TALLER = ("molding", "balcony", "shop", "sill", "cornice", "blind")
BAND = 1.25  # in pitches: anything longer, bar openings, is lengthened rather than repeated
ACROSS = 0.8  # of the wall: so is anything that runs this far across it
STIFF = 0.04  # how much the wall gives behind a column of windows, against 1 between two


class AxisProfile:
    def __init__(self, groups: Sequence[Group], region: Rect, axis: int) -> None:
        self.groups, self.region, self.axis = groups, region, axis
        self.start, self.stop = region[axis], region[axis + 2]
        rows = [
            (element, group, middle)
            for group in groups
            for line in group.list_lines(axis)
            for middle in [self.locate_line(group, line)]
            for element in line
            if element and not element.hidden
        ]
        self.elements = [element for element, _, _ in rows]
        self.middles = np.array([middle for _, _, middle in rows])
        self.is_locked = np.array([group.is_locked(axis) for _, group, _ in rows], bool)
        self.bounds = rects.stack(element.bounds for element in self.elements)
        self.anchors = rects.stack(element.anchor for element in self.elements)
        # Windows set the pitch; on a street floor that has none, shops do.
        has_windows = any(element.label == "window" for element in self.elements)
        labels = OPENINGS if has_windows else STREET_LABELS
        self.is_opening = np.array([element.label in labels for element in self.elements], bool)
        self.lows, self.highs = self.bounds[:, axis], self.bounds[:, axis + 2]
        self.breadths = rects.get_sizes(self.bounds)[:, 1 - axis]
        self.pitch = self._measure_pitch()
        self.is_band = np.array([self.stretches(e) for e in self.elements], bool) & ~self.is_locked
        self._crown = find_crown(self.elements, region)
        self._ground = self.anchors[self.is_opening, 3].max(initial=region[1])

    def locate_line(self, group: Group, line: Line) -> float:
        """Return where a column or row is. All those of a locked group move as one."""
        is_locked = group.is_locked(self.axis)
        return (
            rects.get_centre(group.bounds, self.axis)
            if is_locked
            else locate_middle(line, self.axis)
        )

    def stretches(self, element: Element) -> bool:
        if element.is_opening or (self.axis == Y and element.label in NEVER_TALLER):
            return False
        longest = min(BAND * self.pitch, ACROSS * (self.stop - self.start))
        return rects.get_length(element.bounds, self.axis) > longest

    def is_grounded(self, element: Element) -> bool:
        """Whether it is a door or shop on the lowest floor."""
        reach = element.anchor[3] + (1 + STREET_REACH) * rects.get_length(element.anchor, Y)
        return element.label in STREET_LABELS and reach >= self._ground

    def is_crown(self, element: Element) -> bool:
        """Whether it is the molding on top, or stands above that."""
        return self._crown is not None and rects.get_centre(element.anchor, Y) <= self._crown[3]

    def _measure_pitch(self) -> float:
        """Return the usual distance from an opening to the next."""
        anchors = self.anchors[self.is_opening]
        if not len(anchors):
            return (self.stop - self.start) / 3
        sizes = rects.get_sizes(anchors)[:, self.axis]
        probes = anchors[:: -(-len(anchors) // 100)]
        steps = (
            rects.get_centres(anchors)[:, self.axis] - rects.get_centres(probes)[:, self.axis, None]
        )
        in_line = rects.measure_overlaps(probes[:, None], anchors)[..., 1 - self.axis] > 0
        nearest = np.where(in_line & (steps > sizes / 2), steps, np.inf).min(axis=1)
        found = nearest[np.isfinite(nearest)]
        return float(np.percentile(found, 70) if len(found) else 2 * np.median(sizes))

    @cached_property
    def rarities(self) -> Values:
        """1 for an element whose like, trim included, comes only once along the axis; else 0."""
        kinds = [
            (e.kind, *sorted(b.label for b in e.boxes if b.label != "blind")) for e in self.elements
        ]
        places = set(zip(kinds, self.middles, strict=True))
        counts = Counter(kind for kind, _ in places)
        return np.array([counts[kind] == 1 for kind in kinds], float)

    def measure_cover(self, places: Annotated[Floats, "n, 4"], edges: Values) -> Values:
        """Return how much of the facade's breadth some rectangles take, between each two edges."""
        breadths = rects.get_sizes(places)[:, 1 - self.axis]
        change = np.zeros(len(edges) + 1)
        np.add.at(change, np.searchsorted(edges, places[:, self.axis]), breadths)
        np.add.at(change, np.searchsorted(edges, places[:, self.axis + 2]), -breadths)
        return change.cumsum()[: len(edges) - 1].round(6)

    @cached_property
    def edges(self) -> Values:
        ends = [both[:, self.axis :: 2].ravel() for both in (self.bounds, self.anchors)]
        return np.unique(
            np.concatenate([*ends, [self.start, self.stop]]).clip(self.start, self.stop)
        )

    @cached_property
    def cuts(self) -> Values:
        """The middles of the gaps between bays or floors, and their like beyond the outer two."""
        rigid = self.bounds[~self.is_band]
        found = [*self._find_gaps(rigid), *self._find_gaps(self.anchors[self.is_opening])]
        if self.axis == X and self.is_opening.any():
            # The largest grid's own pitch is truer than gaps that a wide door narrows.
            grid = max(self.groups, key=lambda group: sum(e.is_opening for e in group))
            columns = np.array([locate_middle(column, X) for column in grid.list_lines(X)])
            midpoints = np.floor((columns[1:] + columns[:-1]) / 2 + 0.5)
            found = [
                next(iter(midpoints[np.abs(midpoints - cut) < 0.08 * self.pitch]), cut)
                for cut in found
            ]
        inner = np.array(sorted(found))
        ends = [self.start, self.stop]
        if len(inner) and len(middles := self.middles[self.is_opening]):
            first, last = middles.min(), middles.max()
            if len(after := inner[inner > first]) and len(before := inner[inner < last]):
                ends = [2 * first - after[0], 2 * last - before[-1]]
        cuts = np.unique(np.round([*inner, *ends]))
        cuts = cuts if self.axis == X else cuts.clip(self.start, self.stop)
        return cuts[np.diff(cuts, prepend=-np.inf) > 0.02 * self.pitch]

    def _find_gaps(self, places: Annotated[Floats, "n, 4"]) -> list[float]:
        """The middles of the stretches that are less covered than what lies on both sides."""
        cover, gaps = self.measure_cover(places, self.edges), []
        step = 0.15 * cover.max(initial=0)
        peak, valley, since = 0.0, np.inf, 0
        for index, value in enumerate(cover):
            if value > valley + step and peak > valley + step:
                low = since + np.flatnonzero(cover[since:index] <= valley + step / 4)
                gaps.append((self.edges[low[0]] + self.edges[low[-1] + 1]) / 2)
                peak = 0.0
            if value >= peak:
                peak, valley, since = value, np.inf, index
            else:
                valley = min(valley, value)
        return gaps

    @cached_property
    def slack(self) -> Values:
        """How readily the wall stretches between each two edges."""
        cover = self.measure_cover(self.bounds[~self.is_band], self.edges)
        share = cover / max(cover.max(initial=0), 1)
        slack = np.select([share < 0.35, share < 0.7], [1, 0.35], STIFF)
        middles = (self.edges[1:] + self.edges[:-1]) / 2
        is_fixed = np.zeros(len(slack), bool)
        for group in self.groups:
            if group.is_locked(self.axis):
                is_fixed |= (group.bounds[self.axis] < middles) & (
                    middles < group.bounds[self.axis + 2]
                )
        if self.axis == Y:
            slack[self.measure_cover(self.anchors[self.is_opening], self.edges) > 0] = STIFF
            street = [e.anchor[1] for e in self.elements if self.is_grounded(e)]
            is_fixed |= middles > min(street, default=np.inf)
            is_fixed |= middles < (self._crown[3] if self._crown else -np.inf)
        return slack if is_fixed.all() else np.where(is_fixed, 0, slack)

    @property
    def total_slack(self) -> float:
        """The length of wall that takes up a change in size."""
        return float(self.slack @ np.diff(self.edges))


def find_crown(elements: Sequence[Element], wall: Rect) -> Rect | None:
    """Return the molding that tops a building, if it has one."""
    lowest = wall[1] + CROWN_HEIGHT * rects.get_length(wall, Y)
    wide = [
        element.bounds
        for element in elements
        if element.label == "molding"
        and element.bounds[1] < lowest
        and rects.get_length(element.bounds, X) > CROWN_WIDTH * rects.get_length(wall, X)
    ]
    return min(wide, key=lambda rect: rect[1], default=None)
