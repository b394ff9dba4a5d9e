"""Two facades in one: the upper floors of one on the street floor of the other."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from texcore._core.errors import TexcoreError
from texcore.facade.editing.axis_profile import AxisProfile
from texcore.facade.editing.retargeting import finish_edit, retarget
from texcore.facade.model import panels, rects
from texcore.facade.model.elements import Element, Group
from texcore.facade.model.facade import Facade
from texcore.facade.model.hierarchy import Node, Split
from texcore.facade.model.panels import Strips, WallPanel
from texcore.facade.model.rects import Rect, X, Y


def mix(upper: Facade, lower: Facade) -> Facade:
    """Put the upper floors of one facade on the street floor of another.

    Parameters
    ----------
    upper : Facade
        Gives all but the street floor, and the width and scale.
    lower : Facade
        Gives the street floor, which is scaled and retargeted to match.

    Returns
    -------
    Facade
        Made from the photos of both, `upper`'s first.

    Raises
    ------
    TexcoreError
        If either has fewer than two floors, or no window or door.

    Examples
    --------
    >>> from texcore import facade
    >>> upper, lower = (facade.analyze(facade.preset(n)) for n in ("townhouse", "apartments"))
    >>> any(box.label == "shop" for box in facade.mix(upper, lower).boxes)
    True
    """
    upper, lower = share_sources(upper.trim(), lower)
    line, width = _find_street_line(upper), upper.wall[2]
    above = _crop_floors(upper, (0, 0, width, line))
    below = _crop_floors(lower, (0, _find_street_line(lower), *lower.wall[2:]))
    below = retarget(below, round(width))
    trees = above.tree, below.map_groups(lambda group: group.translate(0, line)).tree
    if trees[0] is None or trees[1] is None:
        raise TexcoreError("One of the facades is too narrow for the other's street floor.")
    number = 1 + max(above.nodes)
    return finish_edit(
        replace(
            above,
            wall=(0, 0, width, line + below.wall[3]),
            tree=Split(number, trees[0], _renumber_nodes(trees[1], number + 1), Y),
            panels=(*above.panels, *(panel.translate(0, line) for panel in below.panels)),
        )
    )


def pool_sources(facades: Sequence[Facade]) -> tuple[list[Facade], list[int]]:
    """Give all the same sources, at the first one's scale.

    Also returns where each of those stands among the sources of all the facades in turn.
    """
    first, pooled, kept = facades[0].trim(), [], [*range(len(facades[0].sources))]
    seen = len(kept)
    for donor in facades[1:]:
        if donor.sources == facades[0].sources:
            pooled.append(donor.trim())
        else:
            first, imported = share_sources(first, donor)
            pooled.append(imported)
            kept += range(seen, seen + len(donor.sources))
        seen += len(donor.sources)
    return [replace(own, sources=first.sources) for own in (first, *pooled)], kept


def share_sources(facade: Facade, donor: Facade) -> tuple[Facade, Facade]:
    """Give both the same sources, and bring the donor to the facade's scale with its own types."""
    donor = donor.trim()
    if donor.sources == facade.sources:
        return facade, donor
    scale = _measure_scale(facade) / _measure_scale(donor)
    boxes = [
        box for source in facade.sources for element in source.elements for box in element.boxes
    ]
    first, types = len(facade.sources), 1 + max((box.type or 0 for box in boxes), default=0)

    def scale_rect(rect: Rect) -> Rect:
        left, top, right, bottom = (float(round(edge * scale)) for edge in rect)
        return left, top, max(right, left + 1), max(bottom, top + 1)

    def fit_strips(both: tuple[Strips, Strips], rect: Rect) -> tuple[Strips, Strips]:
        x, y = (panels.stretch_strips(both[a], rects.get_length(rect, a)) for a in (X, Y))
        return x, y

    def renumber(element: Element) -> Element:
        own = tuple(replace(box, type=(box.type or 0) + types) for box in element.boxes)
        return replace(element, boxes=own, origin=(element.origin[0] + first, element.origin[1]))

    def import_element(element: Element) -> Element:
        new = renumber(element).with_rects(scale_rect)
        return replace(new, strips=new.strips and fit_strips(new.strips, new.bounds))

    sources = facade.sources + tuple(
        replace(source, scale=source.scale * scale, elements=tuple(map(renumber, source.elements)))
        for source in donor.sources
    )
    wall = [
        WallPanel(r, p.source + first, fit_strips(p.strips, r))
        for p in donor.panels
        for r in [scale_rect(p.rect)]
    ]
    tree = donor.map_groups(lambda group: group.map_elements(import_element)).tree
    return replace(facade, sources=sources), Facade(
        scale_rect(donor.wall), tree, tuple(wall), sources
    )


def _measure_scale(facade: Facade) -> float:
    """Measure the size of floors and windows, which is much the same in all buildings."""
    heights = [rects.get_length(e.anchor, Y) for e in facade.elements if e.is_opening]
    if not heights:
        raise TexcoreError("A facade with no window or door has no scale to mix it by.")
    return float(np.sqrt(np.median(heights) * AxisProfile(facade.groups, facade.wall, Y).pitch))


def _find_street_line(facade: Facade) -> float:
    """Return the level above the street floor that crosses the least."""
    profile = AxisProfile(facade.groups, facade.wall, Y)
    street = [e.anchor for e in profile.elements if profile.is_grounded(e)]
    middles = profile.middles[profile.is_opening]
    lowest = np.median([rects.get_centre(rect, Y) for rect in street]) if street else middles.max()
    cuts = profile.cuts[(middles.min() < profile.cuts) & (profile.cuts < lowest)]
    if not len(cuts):
        raise TexcoreError("A facade needs two floors or more to be mixed.")
    crossed = ((profile.lows < cuts[:, None]) & (cuts[:, None] < profile.highs)) @ (
        profile.breadths * np.where(profile.is_opening, 8, 1)
    )
    return float(cuts[np.argmin(crossed / facade.size[X] + 2 * (lowest - cuts) / profile.pitch)])


def _crop_floors(facade: Facade, frame: Rect) -> Facade:
    """Return the floors in a frame, as a facade of their own."""

    def crop_element(element: Element) -> Element | None:
        if not frame[1] <= rects.get_centre(element.anchor, Y) < frame[3]:
            return None
        left = element.clip(frame)
        if left is None or left.bounds == element.bounds or len(element.boxes) > 1:
            return left
        # It shows only the rows of its picture that are left.
        start, stop = (left.bounds[edge] - element.bounds[1] for edge in (1, 3))
        shown = facade.get_original(element).bounds
        strips = element.rearrange(
            Y, left.bounds[1], [panels.make_strip(start, stop)], shown
        ).strips
        return replace(left, strips=strips)

    part = facade.map_groups(lambda group: group.map_elements(crop_element))
    return replace(part, wall=frame, panels=panels.clip_panels(facade.panels, frame)).trim()


def _renumber_nodes(tree: Node, first: int) -> Node:
    if isinstance(tree, Group):
        return replace(tree, id=tree.id + first)
    children = (_renumber_nodes(child, first) for child in (tree.first, tree.second))
    return replace(tree, id=tree.id + first, first=next(children), second=next(children))
