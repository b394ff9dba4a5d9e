"""What makes a generated facade unbelievable, measured against the photos that it came from."""

from collections.abc import Iterator

import numpy as np

from texcore.facade.editing.axis_profile import STREET_LABELS, find_crown
from texcore.facade.model import hierarchy, rects
from texcore.facade.model.elements import Element
from texcore.facade.model.facade import Facade
from texcore.facade.model.occlusion import find_clashes
from texcore.facade.model.rects import X, Y

PROBLEM = 10  # a broken rule is as bad as this many lost elements


def problems(facade: Facade) -> list[str]:
    """List the ways in which a facade breaks the rules of a building.

    Floors are level, doors stand on the ground, the cornice is on top, nothing sticks out, and
    nothing covers another thing in a way that the photo does not show.

    Parameters
    ----------
    facade : Facade
        An edit or a variation.

    Returns
    -------
    list of str
        A sentence for each; none, if it keeps all the rules.

    Examples
    --------
    >>> from texcore import facade
    >>> facade.problems(facade.retarget(facade.analyze(facade.preset("townhouse")), 1000))
    []
    """
    facade = facade.trim() if facade.is_as_photographed else facade
    slack = hierarchy.measure_tolerance(facade.sources[0].wall)
    elements = facade.elements
    return [
        *(
            f"{_name_element(e)} sticks out."
            for e in elements
            if not rects.contains(facade.wall, e.bounds)
        ),
        *(
            f"{_name_element(elements[a])} overlaps {_name_element(elements[b]).lower()}."
            for a, b in sorted(find_clashes(facade, elements))
        ),
        *_check_street(facade, slack),
        *_check_crown(facade, slack),
        *_check_floors(facade, slack),
    ]


def count_faults(facade: Facade) -> int:
    """The number of problems, and of photographed elements that are hidden for want of room."""
    lost = sum(element.hidden and not element.completed for g in facade.groups for element in g)
    return PROBLEM * len(problems(facade)) + lost


def _name_element(element: Element) -> str:
    x, y = (rects.get_centre(element.anchor, axis) for axis in (X, Y))
    return f"The {element.label} at {x:.0f},{y:.0f}"


def _check_street(facade: Facade, slack: float) -> Iterator[str]:
    for element in facade.elements:
        source, was = facade.sources[element.origin[0]], facade.get_original(element).anchor
        height = (source.wall[3] - was[3]) * source.scale
        is_at_street = element.label in STREET_LABELS and height < rects.get_length(
            element.anchor, Y
        )
        if is_at_street and abs(facade.wall[3] - element.anchor[3] - height) > slack:
            yield f"{_name_element(element)} has left the ground."


def _check_crown(facade: Facade, slack: float) -> Iterator[str]:
    source = facade.sources[min(facade.panels, key=lambda panel: panel.rect[1]).source]
    crown = find_crown(source.elements, source.wall)
    if crown is None:
        return
    copies = [e for e in facade.elements if facade.get_original(e).bounds == crown]
    depth = (crown[1] - source.wall[1]) * source.scale
    if not any(abs(element.bounds[1] - depth) <= slack for element in copies):
        yield "The cornice is no longer on top."


def _check_floors(facade: Facade, slack: float) -> Iterator[str]:
    """Check that openings side by side are as level as some two of their kinds in the photo."""
    openings = [element for element in facade.elements if element.is_opening]
    rows = {(facade.get_original(e).kind, *e.anchor[1::2], e.origin[0]): e for e in openings}
    levels: dict[object, list[float]] = {}
    for source in facade.sources:
        for element in source.elements:
            levels.setdefault(element.kind, []).append(element.anchor[3] * source.scale)
    keys = sorted(rows, key=lambda key: key[1])
    for index, (kind, top, bottom, source_number) in enumerate(keys):
        for other in keys[index + 1 :]:
            if other[1] > top + 0.7 * (bottom - top):
                break
            known = np.subtract.outer(levels[other[0]], levels[kind]) * (other[3] == source_number)
            if np.abs(np.append(known, 0) - (other[2] - bottom)).min() > slack:
                yield f"{_name_element(rows[other])} is off its floor."
                break
