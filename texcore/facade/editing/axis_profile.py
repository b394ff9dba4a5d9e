"""A facade seen along one axis: its rhythm, where it can be cut, and where it has slack.

Along x the units are bays, and along y they are floors.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from texcore._core.arrays import Array
from texcore.facade.model import rects
from texcore.facade.model.boxes import OPENINGS
from texcore.facade.model.elements import Element, Group, Line, middle_of
from texcore.facade.model.rects import Rect, X, Y

STREET_LABELS = ("door", "shop")
STREET_REACH = 0.3  # in its own heights: how near the foot of the lowest thing a door stands
CROWN_HEIGHT, CROWN_WIDTH = 0.15, 0.35  # of the wall: a molding this high up and wide tops it
NEVER_TALLER = ("molding", "balcony", "shop", "sill", "cornice", "blind")
BAND = 1.25  # in pitches: anything longer, bar openings, is lengthened rather than repeated
ACROSS = 0.8  # of the wall: so is anything that runs this far across it
STIFF = 0.04  # how much the wall gives behind a column of windows, against 1 between two


class Survey:
    def __init__(self, groups: Sequence[Group], region: Rect, axis: int) -> None:
        self.groups, self.region, self.axis = groups, region, axis
        self.start, self.stop = region[axis], region[axis + 2]
        rows = [
            (element, group, middle)
            for group in groups
            for line in group.lines(axis)
            for middle in [self.middle(group, line)]
            for element in line
            if element and not element.hidden
        ]
        self.elements = [element for element, _, _ in rows]
        self.middles = np.array([middle for _, _, middle in rows])
        self.is_locked = np.array([group.is_locked(axis) for _, group, _ in rows], bool)
        self.bounds = rects.stacked(element.bounds for element in self.elements)
        self.anchors = rects.stacked(element.anchor for element in self.elements)
        # Windows set the rhythm; on a street floor that has none, shops do.
        has_windows = any(element.label == "window" for element in self.elements)
        labels = OPENINGS if has_windows else STREET_LABELS
        self.is_opening = np.array([element.label in labels for element in self.elements], bool)
        self.lows, self.highs = self.bounds[:, axis], self.bounds[:, axis + 2]
        self.breadths = rects.sizes(self.bounds)[:, 1 - axis]
        self.pitch = self._pitch()
        self.is_band = np.array([self.stretches(e) for e in self.elements], bool) & ~self.is_locked
        self._crown = crown_of(self.elements, region)
        self._ground = self.anchors[self.is_opening, 3].max(initial=region[1])

    def middle(self, group: Group, line: Line) -> float:
        """Where a column or row is. All those of a locked group move as one."""
        is_locked = group.is_locked(self.axis)
        return rects.centre(group.bounds, self.axis) if is_locked else middle_of(line, self.axis)

    def stretches(self, element: Element) -> bool:
        if element.is_opening or (self.axis == Y and element.label in NEVER_TALLER):
            return False
        longest = min(BAND * self.pitch, ACROSS * (self.stop - self.start))
        return rects.length(element.bounds, self.axis) > longest

    def is_grounded(self, element: Element) -> bool:
        """Whether it is a door or shop on the lowest floor."""
        reach = element.anchor[3] + (1 + STREET_REACH) * rects.length(element.anchor, Y)
        return element.label in STREET_LABELS and reach >= self._ground

    def is_crown(self, element: Element) -> bool:
        """Whether it is the molding on top, or stands above that."""
        return self._crown is not None and rects.centre(element.anchor, Y) <= self._crown[3]

    def _pitch(self) -> float:
        """The usual distance from an opening to the next."""
        anchors = self.anchors[self.is_opening]
        if not len(anchors):
            return (self.stop - self.start) / 3
        sizes = rects.sizes(anchors)[:, self.axis]
        probes = anchors[:: -(-len(anchors) // 100)]
        steps = rects.centres(anchors)[:, self.axis] - rects.centres(probes)[:, self.axis, None]
        in_line = rects.overlaps(probes[:, None], anchors)[..., 1 - self.axis] > 0
        nearest = np.where(in_line & (steps > sizes / 2), steps, np.inf).min(axis=1)
        found = nearest[np.isfinite(nearest)]
        return float(np.percentile(found, 70) if len(found) else 2 * np.median(sizes))

    @cached_property
    def rarities(self) -> Array:
        """1 for an element whose like, dressed as it is, comes only once along the axis; else 0."""
        looks = [
            (e.kind, *sorted(b.label for b in e.boxes if b.label != "blind")) for e in self.elements
        ]
        places = set(zip(looks, self.middles, strict=True))
        counts = Counter(look for look, _ in places)
        return np.array([counts[look] == 1 for look in looks], float)

    def cover(self, places: Array, edges: Array) -> Array:
        """How much of the facade's breadth some rectangles take, between each two edges."""
        breadths = rects.sizes(places)[:, 1 - self.axis]
        change = np.zeros(len(edges) + 1)
        np.add.at(change, np.searchsorted(edges, places[:, self.axis]), breadths)
        np.add.at(change, np.searchsorted(edges, places[:, self.axis + 2]), -breadths)
        return change.cumsum()[: len(edges) - 1].round(6)

    @cached_property
    def edges(self) -> Array:
        ends = [both[:, self.axis :: 2].ravel() for both in (self.bounds, self.anchors)]
        return np.unique(
            np.concatenate([*ends, [self.start, self.stop]]).clip(self.start, self.stop)
        )

    @cached_property
    def cuts(self) -> Array:
        """The middles of the gaps between bays or floors, and their like beyond the outer two."""
        rigid = self.bounds[~self.is_band]
        found = [*self._gaps(rigid), *self._gaps(self.anchors[self.is_opening])]
        if self.axis == X and self.is_opening.any():
            # The largest grid's own beat is truer than gaps that a wide door narrows.
            grid = max(self.groups, key=lambda group: sum(e.is_opening for e in group))
            columns = np.array([middle_of(column, X) for column in grid.lines(X)])
            beats = np.floor((columns[1:] + columns[:-1]) / 2 + 0.5)
            found = [
                next(iter(beats[np.abs(beats - cut) < 0.08 * self.pitch]), cut) for cut in found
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

    def _gaps(self, places: Array) -> list[float]:
        """The middles of the stretches that are less covered than what lies on both sides."""
        cover, gaps = self.cover(places, self.edges), []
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
    def slack(self) -> Array:
        """How readily the wall stretches between each two edges."""
        cover = self.cover(self.bounds[~self.is_band], self.edges)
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
            slack[self.cover(self.anchors[self.is_opening], self.edges) > 0] = STIFF
            street = [e.anchor[1] for e in self.elements if self.is_grounded(e)]
            is_fixed |= middles > min(street, default=np.inf)
            is_fixed |= middles < (self._crown[3] if self._crown else -np.inf)
        return slack if is_fixed.all() else np.where(is_fixed, 0, slack)

    @property
    def give(self) -> float:
        """The length of wall that takes up a change in size."""
        return float(self.slack @ np.diff(self.edges))


def crown_of(elements: Sequence[Element], wall: Rect) -> Rect | None:
    """The molding that tops a building, if it has one."""
    lowest = wall[1] + CROWN_HEIGHT * rects.length(wall, Y)
    wide = [
        element.bounds
        for element in elements
        if element.label == "molding"
        and element.bounds[1] < lowest
        and rects.length(element.bounds, X) > CROWN_WIDTH * rects.length(wall, X)
    ]
    return min(wide, key=lambda rect: rect[1], default=None)
