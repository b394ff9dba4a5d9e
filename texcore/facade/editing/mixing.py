"""Two facades in one: the upper floors of one on the street floor of the other."""

from dataclasses import replace

import numpy as np

from texcore._core.errors import TexcoreError
from texcore.facade.editing.axis_profile import Survey
from texcore.facade.editing.retargeting import finished, retarget
from texcore.facade.model import panels, rects
from texcore.facade.model.elements import Element, Group
from texcore.facade.model.facade import Facade
from texcore.facade.model.hierarchy import Node, Split
from texcore.facade.model.panels import Panel, Strips
from texcore.facade.model.rects import Rect, X, Y


def mix(upper: Facade, lower: Facade) -> Facade:
    """The street floor of `lower`, scaled to match and retargeted, under the rest of `upper`."""
    upper, lower = borrowed(upper.trimmed(), lower)
    line, width = _street_line(upper), upper.wall[2]
    above = _cropped(upper, (0, 0, width, line))
    below = _cropped(lower, (0, _street_line(lower), *lower.wall[2:]))
    below = retarget(below, round(width))
    trees = above.tree, below.changed(lambda group: group.moved(0, line)).tree
    if trees[0] is None or trees[1] is None:
        raise TexcoreError("One of the facades is too narrow for the other's street floor.")
    number = 1 + max(above.nodes)
    return finished(
        replace(
            above,
            wall=(0, 0, width, line + below.wall[3]),
            tree=Split(number, trees[0], _renumbered(trees[1], number + 1), Y),
            panels=(*above.panels, *(panel.moved(0, line) for panel in below.panels)),
        )
    )


def borrowed(facade: Facade, donor: Facade) -> tuple[Facade, Facade]:
    """Both over the same sources, and the donor at the facade's scale, with types of its own."""
    donor = donor.trimmed()
    if donor.sources == facade.sources:
        return facade, donor
    scale = _window_size(facade) / _window_size(donor)
    boxes = [
        box for source in facade.sources for element in source.elements for box in element.boxes
    ]
    first, types = len(facade.sources), 1 + max((box.type or 0 for box in boxes), default=0)

    def scaled(rect: Rect) -> Rect:
        left, top, right, bottom = (float(round(edge * scale)) for edge in rect)
        return left, top, max(right, left + 1), max(bottom, top + 1)

    def fitted(both: tuple[Strips, Strips], rect: Rect) -> tuple[Strips, Strips]:
        x, y = (panels.stretched(both[a], rects.length(rect, a)) for a in (X, Y))
        return x, y

    def renamed(element: Element) -> Element:
        own = tuple(replace(box, type=(box.type or 0) + types) for box in element.boxes)
        return replace(element, boxes=own, origin=(element.origin[0] + first, element.origin[1]))

    def adopted(element: Element) -> Element:
        new = renamed(element).with_rects(scaled)
        return replace(new, strips=new.strips and fitted(new.strips, new.bounds))

    sources = facade.sources + tuple(
        replace(source, scale=source.scale * scale, elements=tuple(map(renamed, source.elements)))
        for source in donor.sources
    )
    wall = [
        Panel(r, p.source + first, fitted(p.strips, r))
        for p in donor.panels
        for r in [scaled(p.rect)]
    ]
    tree = donor.changed(lambda group: group.changed(adopted)).tree
    return replace(facade, sources=sources), Facade(scaled(donor.wall), tree, tuple(wall), sources)


def _window_size(facade: Facade) -> float:
    """Floors are about equally high everywhere, and so are windows."""
    heights = [rects.length(e.anchor, Y) for e in facade.elements if e.is_opening]
    if not heights:
        raise TexcoreError("A facade with no window or door has no scale to mix it by.")
    return float(np.sqrt(np.median(heights) * Survey(facade.groups, facade.wall, Y).pitch))


def _street_line(facade: Facade) -> float:
    """The level above the street floor that crosses the least."""
    survey = Survey(facade.groups, facade.wall, Y)
    street = [e.anchor for e in survey.elements if survey.is_grounded(e)]
    middles = survey.middles[survey.is_opening]
    lowest = np.median([rects.centre(rect, Y) for rect in street]) if street else middles.max()
    cuts = survey.cuts[(middles.min() < survey.cuts) & (survey.cuts < lowest)]
    if not len(cuts):
        raise TexcoreError("A facade needs two floors or more to be mixed.")
    crossed = ((survey.lows < cuts[:, None]) & (cuts[:, None] < survey.highs)) @ (
        survey.breadths * np.where(survey.is_opening, 8, 1)
    )
    return float(cuts[np.argmin(crossed / facade.size[X] + 2 * (lowest - cuts) / survey.pitch)])


def _cropped(facade: Facade, frame: Rect) -> Facade:
    """The floors in a frame, as a facade of their own."""

    def kept(element: Element) -> Element | None:
        if not frame[1] <= rects.centre(element.anchor, Y) < frame[3]:
            return None
        left = element.within(frame)
        if left is None or left.bounds == element.bounds or len(element.boxes) > 1:
            return left
        # It shows only the rows of its picture that are left.
        start, stop = (left.bounds[edge] - element.bounds[1] for edge in (1, 3))
        shown = facade.photographed(element).bounds
        strips = element.rearranged(Y, left.bounds[1], [panels.plain(start, stop)], shown).strips
        return replace(left, strips=strips)

    part = facade.changed(lambda group: group.changed(kept))
    return replace(part, wall=frame, panels=panels.within(facade.panels, frame)).trimmed()


def _renumbered(tree: Node, first: int) -> Node:
    if isinstance(tree, Group):
        return replace(tree, id=tree.id + first)
    children = (_renumbered(child, first) for child in (tree.first, tree.second))
    return replace(tree, id=tree.id + first, first=next(children), second=next(children))
