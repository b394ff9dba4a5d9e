"""Which overlaps are meant, and which elements an edit has covered (section 5.1)."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np

from texcore._core.arrays import Floats
from texcore.facade.model import rects
from texcore.facade.model.elements import Element
from texcore.facade.model.facade import Facade

SEE_THROUGH = ("molding", "balcony", "blind", "sill", "cornice")  # these interrupt no grid
COVERED = 0.15  # of a completed element's area keeps it hidden
GRAZE = 0.15  # an overlap of less than this share of a box's side is the drawing's noise
LEEWAY = 0.22  # by how much those shares may differ from an overlap in the photo


def list_solid_rects(elements: Sequence[Element]) -> Annotated[Floats, "n, 4"]:
    return rects.stack(b.rect for e in elements for b in e.boxes if b.label not in SEE_THROUGH)


def find_clashes(facade: Facade, elements: Sequence[Element]) -> set[tuple[int, int]]:
    """Return the pairs of elements, by index, that overlap as no such pair does in the photos.

    A balcony hides the foot of its windows by design; one that ends halfway across a window
    does so by accident.
    """
    found = [*_list_overlaps(elements, GRAZE)]
    meant = defaultdict(list)
    for source in facade.sources if found else ():
        for _, labels, shares in _list_overlaps(source.elements, 0):
            meant[labels].append(shares)
    known = {labels: np.array(shares) for labels, shares in meant.items()}
    return {
        pair
        for pair, labels, shares in found
        if labels not in known or np.abs(known[labels] - shares).max(axis=1).min() > LEEWAY
    }


def _list_overlaps(
    elements: Sequence[Element], least: float
) -> Iterator[tuple[tuple[int, int], frozenset[str], Annotated[Floats, "2"]]]:
    """Boxes of two elements that overlap, with the shared share of the lesser width and height."""
    boxes = [box for element in elements for box in element.boxes]
    owners = np.repeat(np.arange(len(elements)), [len(element.boxes) for element in elements])
    places = rects.stack(box.rect for box in boxes)
    a, b = rects.find_overlapping_pairs(places)
    sizes = rects.get_sizes(places)
    shares = rects.measure_overlaps(places[a], places[b]) / np.minimum(sizes[a], sizes[b])
    for at in np.flatnonzero((owners[a] != owners[b]) & (shares.min(axis=1, initial=1) > least)):
        labels = frozenset((boxes[a[at]].label, boxes[b[at]].label))
        yield (int(owners[a[at]]), int(owners[b[at]])), labels, shares[at]


def resolve_occlusion(facade: Facade, in_front: Collection[int] = ()) -> Facade:
    """Hide what is now covered or off the wall, and show what no longer is.

    The groups `in_front` give way to none. A molding runs on behind whatever crosses it.
    """
    owned = [(group.id, element) for group in facade.groups for element in group]
    elements = [element for _, element in owned]
    conflicts = defaultdict(set)
    for a, b in find_clashes(facade, elements) | _find_covering(elements):
        if (elements[a].label == "molding") == (elements[b].label == "molding"):
            conflicts[a].add(b)
            conflicts[b].add(a)

    def rank(index: int) -> tuple[int, ...]:
        number, element = owned[index]
        return (
            element.completed,
            number not in in_front,
            element.label != "door",
            not element.is_opening,
            -index,
        )

    shown: set[int] = set()
    for index in sorted(range(len(owned)), key=rank):
        if rects.contains(facade.wall, elements[index].bounds) and not conflicts[index] & shown:
            shown.add(index)
    flipped = {id(e) for index, e in enumerate(elements) if e.hidden == (index in shown)}

    def flip(element: Element) -> Element:
        return replace(element, hidden=not element.hidden) if id(element) in flipped else element

    return facade.map_groups(
        lambda g: g.map_elements(flip) if any(id(e) in flipped for e in g) else g
    )


def _find_covering(elements: Sequence[Element]) -> set[tuple[int, int]]:
    """Completed elements, and the elements with a solid box over them."""
    completed = [index for index, element in enumerate(elements) if element.completed]
    solid = [
        (i, b.rect) for i, e in enumerate(elements) for b in e.boxes if b.label not in SEE_THROUGH
    ]
    places = rects.stack([*(elements[i].anchor for i in completed), *(rect for _, rect in solid)])
    owners = np.array([*completed, *(index for index, _ in solid)], int)
    a, b = np.sort(rects.find_overlapping_pairs(places), axis=0)
    share = rects.measure_overlaps(places[a], places[b]).prod(-1) / rects.get_sizes(places[a]).prod(
        -1
    )
    covers = (a < len(completed)) & (owners[a] != owners[b]) & (share > COVERED)
    return set(zip(owners[a[covers]].tolist(), owners[b[covers]].tolist(), strict=True))
