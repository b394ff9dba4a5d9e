"""How far each box stands out of the wall or lies behind it, and which picture it shows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from texcore._core.arrays import Floats
from texcore.facade.building.kit import BoxDetail, Kit
from texcore.facade.building.mosaic import map_strips
from texcore.facade.model import hierarchy, rects
from texcore.facade.model.boxes import Box
from texcore.facade.model.elements import Element
from texcore.facade.model.facade import Facade
from texcore.facade.model.panels import Strip, make_identity_strips
from texcore.facade.model.rects import Rect, X, Y
from texcore.facade.options import BuildOptions
from texcore.facade.texturing.instance_selection import select_instances

MULLION = 1.0  # pixels of wall that are left between two openings, and round the wall's edge
INSIDE = 0.4  # of a box lies in an opening, and it is part of what that shows
GRAZING = 0.15  # of an opening's side: a sill or hood may reach this far over it
TO_CORNER = 0.04  # of the wall's width: a molding that ends this near a corner runs to it
BEFORE_PANE = 0.04  # metres, of a door within a shop window
RAISED = 0.03  # metres, of a box before another that stands out further
MIN_RELIEF = 0.004  # metres


@dataclass
class Relief:
    """One box.

    depth: in metres, towards the street.
    picture: the patches of the atlas over `shown`, its rectangle in its photo or on the facade.
    key: the same for all boxes that show the same picture.
    source: the photo that it is from.
    is_hole: the wall is open there.
    cutouts: the openings that it must leave free.
    stagger: differs between boxes that overlap, so that no two of their faces coincide.
    """

    box: Box
    node: int
    rect: Rect
    depth: float
    shown: Rect
    picture: Annotated[Floats, "n, 8"]
    key: tuple
    source: int
    detail: BoxDetail
    is_hole: bool = False
    cutouts: list[Rect] = field(default_factory=list)
    stagger: int = 0


def lay_out(
    facade: Facade, kit: Kit, options: BuildOptions
) -> tuple[list[Relief], Annotated[Floats, "n, 8"]]:
    """Every box that has a shape of its own, and the patches that the wall shows round them."""
    instances = iter(select_instances(facade, kit.ratings, options.seed))
    layers, offsets = hierarchy.count_layers(facade.tree), _sum_offsets(facade, options)
    reliefs, halos = [], []
    for group in facade.groups:
        for element in (element for element in group if not element.hidden):
            source, instance = element.origin[0], next(instances)
            model = facade.sources[source].elements[instance]
            halo = _map_halo(element, model, kit.tiles[source][instance])
            halos.append((element.is_opening, halo))
            for box in element.boxes:
                depth = options.get_depth(box.label)
                depth += offsets.get(group.id, 0) + options.layer_depth * layers[group.id] * (
                    depth > 0
                )
                picture = _map_box(facade, kit, element, box, instance, halo)
                if abs(depth) >= MIN_RELIEF:
                    place = _extend_to_corners(box, facade.wall)
                    detail = _get_detail(facade, kit, element, box, picture[-1])
                    reliefs.append(Relief(box, group.id, place, depth, *picture, source, detail))
    reliefs = _cut_around_holes(_make_holes(reliefs, facade.wall))
    _order_depths([relief for relief in reliefs if not relief.is_hole])
    return reliefs, np.vstack(
        [np.zeros((0, 8)), *(h for _, h in sorted(halos, key=lambda pair: pair[0]))]
    )


def _sum_offsets(facade: Facade, options: BuildOptions) -> dict[int, float]:
    found: dict[int, float] = {}
    for number, offset in options.offsets.items():
        for group in hierarchy.list_groups(facade.nodes.get(number)):
            found[group.id] = found.get(group.id, 0) + offset
    return found


def _map_halo(
    element: Element, model: Element, tile: Annotated[Floats, "6"]
) -> Annotated[Floats, "n, 8"]:
    reach = float(np.abs(tile[:4] - (model.bounds if element.strips else model.anchor)).max())
    if element.strips:
        return map_strips(element.bounds, element.strips, tile, reach)
    place, was = element.anchor, model.anchor
    strips = [(Strip(rects.get_length(place, a), was[a], was[a + 2]),) for a in (X, Y)]
    return map_strips(place, strips, tile, reach)


def _map_box(
    facade: Facade,
    kit: Kit,
    element: Element,
    box: Box,
    instance: int,
    halo: Annotated[Floats, "n, 8"],
) -> tuple[Rect, Annotated[Floats, "n, 8"], tuple]:
    """Map the same box of the selected instance, or else of the element's own."""
    source = element.origin[0]
    scale = facade.sources[source].scale
    for number in () if element.strips else (instance, element.origin[1]):
        model = facade.sources[source].elements[number]
        own = [(edge - element.anchor[side % 2]) / scale for side, edge in enumerate(box.rect)]
        for index, other in enumerate(model.boxes):
            error = max(
                abs(other.rect[side] - model.anchor[side % 2] - own[side]) for side in range(4)
            )
            if other.label == box.label and error < 0.25 * max(own[2] - own[0], own[3] - own[1]):
                picture = map_strips(
                    other.rect, make_identity_strips(other.rect), kit.tiles[source][number]
                )
                return other.rect, picture, (source, number, index)
    relative = halo[:, :4] - np.tile(box.rect[:2], 2)
    return (
        box.rect,
        halo,
        (
            relative.round(2).tobytes(),
            halo[:, 4:].round(2).tobytes(),
            *rects.get_sizes(np.array(box.rect)).tolist(),
        ),
    )


def _get_detail(facade: Facade, kit: Kit, element: Element, box: Box, key: tuple) -> BoxDetail:
    """Return the detail of the photographed box that is shown, or else of the box's original."""
    if key in kit.details:
        return kit.details[key]
    labels = [own.label for own in facade.get_original(element).boxes]
    index = labels.index(box.label) if box.label == "balcony" and box.label in labels else -1
    return kit.details.get((*element.origin, index), BoxDetail())


def _extend_to_corners(box: Box, wall: Rect) -> Rect:
    if box.label != "molding":
        return box.rect
    near, (left, right) = (
        TO_CORNER * min(wall[2], 10 * rects.get_length(box.rect, X)),
        box.rect[::2],
    )
    return rects.with_span(
        box.rect, X, 0 if left < near else left, wall[2] if wall[2] - right < near else right
    )


def _make_holes(reliefs: Sequence[Relief], wall: Rect) -> list[Relief]:
    """Make recessed boxes into holes that do not touch. One within another gets none of its own."""
    recessed = [relief for relief in reliefs if relief.depth < 0]
    for relief in recessed:
        inner = rects.clip(rects.as_rect(np.round(relief.rect)), rects.expand(wall, -MULLION))
        relief.rect, relief.is_hole = inner or relief.rect, inner is not None
    pairs = np.transpose(
        rects.find_overlapping_pairs(
            rects.stack(rects.expand(r.rect, MULLION / 2) for r in recessed)
        )
    )
    nested = []
    for pair in pairs.tolist():
        small, large = sorted(
            (recessed[index] for index in pair), key=lambda r: rects.get_area(r.rect)
        )
        shared = rects.clip(rects.expand(large.rect, MULLION), small.rect)
        if shared is None or not (small.is_hole and large.is_hole):
            continue
        rest = max(_list_remainders(small.rect, shared), key=rects.get_area, default=None)
        if rest and rects.get_area(rest) > INSIDE * rects.get_area(small.rect):
            small.rect = rest
        else:
            small.is_hole = False
            nested.append((small, large))
    kept = [relief for relief in reliefs if relief.depth > 0 or relief.is_hole]
    for small, large in nested:
        if large.is_hole and (within := rects.clip(small.rect, large.rect)):
            small.rect, small.depth = within, min(large.depth + BEFORE_PANE, large.depth / 2)
            kept.append(small)
    return kept


def _list_remainders(rect: Rect, taken: Rect) -> list[Rect]:
    sides = [
        (a, *ends) for a in (X, Y) for ends in ((rect[a], taken[a]), (taken[a + 2], rect[a + 2]))
    ]
    return [
        rects.with_span(rect, axis, start, stop) for axis, start, stop in sides if stop - start >= 1
    ]


def _cut_around_holes(reliefs: list[Relief]) -> list[Relief]:
    """Keep openings free of all but balconies. A blind drawn over one is in its picture."""
    covered = [0.0] * len(reliefs)
    for pair in np.transpose(
        rects.find_overlapping_pairs(rects.stack(r.rect for r in reliefs))
    ).tolist():
        for index, other in (pair, pair[::-1]):
            relief, hole = reliefs[index], reliefs[other]
            if hole.is_hole and relief.depth > 0 and relief.box.label != "balcony":
                shared = rects.clip(relief.rect, hole.rect) or hole.rect
                covered[index] += rects.get_area(shared) / rects.get_area(relief.rect)
                if (
                    min(
                        rects.get_length(shared, a) / rects.get_length(hole.rect, a) for a in (X, Y)
                    )
                    > GRAZING
                ):
                    relief.cutouts.append(hole.rect)
    limits = {"blind": INSIDE}
    return [
        r
        for r, share in zip(reliefs, covered, strict=True)
        if not r.cutouts or share < limits.get(r.box.label, 0.9)
    ]


def _order_depths(reliefs: Sequence[Relief]) -> None:
    """Bring what is in front in the photo before what it overlaps, as a bracket on a molding."""
    reliefs = sorted(reliefs, key=lambda relief: relief.box.rank)
    pairs = np.sort(rects.find_overlapping_pairs(rects.stack(r.rect for r in reliefs)), axis=0)
    behind: list[list[Relief]] = [[] for _ in reliefs]
    for back, front in pairs.T.tolist():
        behind[front].append(reliefs[back])
    for relief, others in zip(reliefs, behind, strict=True):
        step = min(relief.depth, RAISED)
        for other in others:
            shared = rects.clip(relief.rect, other.rect) or relief.rect
            is_on_it = rects.get_area(shared) > GRAZING * rects.get_area(relief.rect)
            if is_on_it and relief.depth > 0 and other.box.rank < relief.box.rank:
                relief.depth = max(relief.depth, other.depth + step)
        taken = {other.stagger for other in others}
        relief.stagger = min(set(range(len(taken) + 1)) - taken)
