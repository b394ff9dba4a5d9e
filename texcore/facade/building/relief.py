"""How far each box stands out of the wall or lies behind it, and which picture it shows."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from texcore._core.arrays import Array
from texcore.facade.building.kit import Kit
from texcore.facade.building.mosaic import patches
from texcore.facade.model import hierarchy, rects
from texcore.facade.model.boxes import Box
from texcore.facade.model.elements import Element
from texcore.facade.model.facade import Facade
from texcore.facade.model.panels import Strip, as_photographed
from texcore.facade.model.rects import Rect, X, Y
from texcore.facade.options import BuildOptions
from texcore.facade.texturing.instance_selection import cast

MULLION = 1.0  # pixels of wall that are left between two openings, and round the wall's edge
INSIDE = 0.4  # of a box lies in an opening, and it is part of what that shows
GRAZING = 0.15  # of an opening's side: a sill or hood may reach this far over it
TO_CORNER = 0.04  # of the wall's width: a molding that ends this near a corner runs to it
BEFORE_PANE = 0.04  # metres, of a door within a shop window
RAISED = 0.03  # metres, of a box before another that stands out further
THINNEST = 0.004  # metres


@dataclass
class Relief:
    """One box.

    depth: in metres, towards the street.
    picture: the patches of the atlas over `shown`, its rectangle in its photo or on the facade.
    key: the same for all boxes that show the same picture.
    is_hole: the wall is open there.
    cutouts: the openings that it must leave free.
    stagger: differs between boxes that overlap, so that no two of their faces coincide.
    """

    box: Box
    node: int
    rect: Rect
    depth: float
    shown: Rect
    picture: Array
    key: tuple
    is_hole: bool = False
    cutouts: list[Rect] = field(default_factory=list)
    stagger: int = 0


def lay_out(facade: Facade, kit: Kit, options: BuildOptions) -> tuple[list[Relief], Array]:
    """Every box that has a shape of its own, and the patches that the wall shows round them."""
    instances = iter(cast(facade, kit.casts, options.seed))
    layers, offsets = hierarchy.depths(facade.tree), _offsets(facade, options)
    reliefs, halos = [], []
    for group in facade.groups:
        for element in (element for element in group if not element.hidden):
            source, instance = element.origin[0], next(instances)
            model = facade.sources[source].elements[instance]
            halo = _halo(element, model, kit.tiles[source][instance])
            halos.append((element.is_opening, halo))
            for box in element.boxes:
                depth = options.depth_of(box.label)
                depth += offsets.get(group.id, 0) + options.layer_depth * layers[group.id] * (
                    depth > 0
                )
                picture = _picture(facade, kit, element, box, instance, halo)
                if abs(depth) >= THINNEST:
                    reliefs.append(
                        Relief(box, group.id, _to_corners(box, facade.wall), depth, *picture)
                    )
    reliefs = _around_holes(_as_holes(reliefs, facade.wall))
    _stack([relief for relief in reliefs if not relief.is_hole])
    return reliefs, np.vstack(
        [np.zeros((0, 8)), *(h for _, h in sorted(halos, key=lambda pair: pair[0]))]
    )


def _offsets(facade: Facade, options: BuildOptions) -> dict[int, float]:
    found: dict[int, float] = {}
    for number, offset in options.offsets.items():
        for group in hierarchy.groups(facade.nodes.get(number)):
            found[group.id] = found.get(group.id, 0) + offset
    return found


def _halo(element: Element, model: Element, tile: Array) -> Array:
    reach = float(np.abs(tile[:4] - (model.bounds if element.strips else model.anchor)).max())
    if element.strips:
        return patches(element.bounds, element.strips, tile, reach)
    place, was = element.anchor, model.anchor
    strips = [(Strip(rects.length(place, a), was[a], was[a + 2]),) for a in (X, Y)]
    return patches(place, strips, tile, reach)


def _picture(
    facade: Facade, kit: Kit, element: Element, box: Box, instance: int, halo: Array
) -> tuple[Rect, Array, tuple]:
    """The same box of the instance that was cast, or else of the element's own."""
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
                picture = patches(
                    other.rect, as_photographed(other.rect), kit.tiles[source][number]
                )
                return other.rect, picture, (source, number, index)
    relative = halo[:, :4] - np.tile(box.rect[:2], 2)
    return (
        box.rect,
        halo,
        (
            relative.round(2).tobytes(),
            halo[:, 4:].round(2).tobytes(),
            *rects.sizes(np.array(box.rect)).tolist(),
        ),
    )


def _to_corners(box: Box, wall: Rect) -> Rect:
    if box.label != "molding":
        return box.rect
    near, (left, right) = TO_CORNER * min(wall[2], 10 * rects.length(box.rect, X)), box.rect[::2]
    return rects.spanning(
        box.rect, X, 0 if left < near else left, wall[2] if wall[2] - right < near else right
    )


def _as_holes(reliefs: Sequence[Relief], wall: Rect) -> list[Relief]:
    """Recessed boxes become holes that do not touch. One within another gets none of its own."""
    recessed = [relief for relief in reliefs if relief.depth < 0]
    for relief in recessed:
        inner = rects.clipped(rects.as_rect(np.round(relief.rect)), rects.grown(wall, -MULLION))
        relief.rect, relief.is_hole = inner or relief.rect, inner is not None
    pairs = np.transpose(
        rects.overlapping_pairs(rects.stacked(rects.grown(r.rect, MULLION / 2) for r in recessed))
    )
    lodgers = []
    for pair in pairs.tolist():
        small, large = sorted((recessed[index] for index in pair), key=lambda r: rects.area(r.rect))
        shared = rects.clipped(rects.grown(large.rect, MULLION), small.rect)
        if shared is None or not (small.is_hole and large.is_hole):
            continue
        rest = max(_remainders(small.rect, shared), key=rects.area, default=None)
        if rest and rects.area(rest) > INSIDE * rects.area(small.rect):
            small.rect = rest
        else:
            small.is_hole = False
            lodgers.append((small, large))
    kept = [relief for relief in reliefs if relief.depth > 0 or relief.is_hole]
    for small, large in lodgers:
        if large.is_hole and (within := rects.clipped(small.rect, large.rect)):
            small.rect, small.depth = within, min(large.depth + BEFORE_PANE, large.depth / 2)
            kept.append(small)
    return kept


def _remainders(rect: Rect, taken: Rect) -> list[Rect]:
    sides = [
        (a, *ends) for a in (X, Y) for ends in ((rect[a], taken[a]), (taken[a + 2], rect[a + 2]))
    ]
    return [
        rects.spanning(rect, axis, start, stop) for axis, start, stop in sides if stop - start >= 1
    ]


def _around_holes(reliefs: list[Relief]) -> list[Relief]:
    """Only a balcony stands before an opening. A blind that is drawn over one is in its picture."""
    covered = [0.0] * len(reliefs)
    for pair in np.transpose(
        rects.overlapping_pairs(rects.stacked(r.rect for r in reliefs))
    ).tolist():
        for index, other in (pair, pair[::-1]):
            relief, hole = reliefs[index], reliefs[other]
            if hole.is_hole and relief.depth > 0 and relief.box.label != "balcony":
                shared = rects.clipped(relief.rect, hole.rect) or hole.rect
                covered[index] += rects.area(shared) / rects.area(relief.rect)
                if (
                    min(rects.length(shared, a) / rects.length(hole.rect, a) for a in (X, Y))
                    > GRAZING
                ):
                    relief.cutouts.append(hole.rect)
    limits = {"blind": INSIDE}
    return [
        r
        for r, share in zip(reliefs, covered, strict=True)
        if not r.cutouts or share < limits.get(r.box.label, 0.9)
    ]


def _stack(reliefs: Sequence[Relief]) -> None:
    """What is in front in the photo stands before what it overlaps, as a bracket on a molding."""
    reliefs = sorted(reliefs, key=lambda relief: relief.box.rank)
    pairs = np.sort(rects.overlapping_pairs(rects.stacked(r.rect for r in reliefs)), axis=0)
    behind: list[list[Relief]] = [[] for _ in reliefs]
    for back, front in pairs.T.tolist():
        behind[front].append(reliefs[back])
    for relief, others in zip(reliefs, behind, strict=True):
        step = min(relief.depth, RAISED)
        for other in others:
            shared = rects.clipped(relief.rect, other.rect) or relief.rect
            is_on_it = rects.area(shared) > GRAZING * rects.area(relief.rect)
            if is_on_it and relief.depth > 0 and other.box.rank < relief.box.rank:
                relief.depth = max(relief.depth, other.depth + step)
        taken = {other.stagger for other in others}
        relief.stagger = min(set(range(len(taken) + 1)) - taken)
