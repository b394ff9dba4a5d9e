"""Roofs: flat with a parapet, pitched, hipped and mansard. Lengths are metres, for usual floors."""

from collections.abc import Mapping, Sequence
from random import Random

import numpy as np

from texcore._core.arrays import Vector3
from texcore.facade.building.kit import ROOFING_SIDE
from texcore.facade.building.lofts import Covering, Loft, Ring
from texcore.facade.building.relief import Relief
from texcore.facade.building.shapes import PolygonMesh
from texcore.facade.building.shell import Elevation
from texcore.facade.building.sides import LEFT, RIGHT, WINDOWED
from texcore.facade.editing.variation import measure_glazing
from texcore.facade.model import rects
from texcore.facade.model.facade import Facade
from texcore.facade.model.rects import Rect, X, Y
from texcore.facade.options import FLOOR_HEIGHT, BuildOptions

EAVES = (
    (0.17, 0.0),
    (0.17, 0.08),
    (0.38, 0.2),
    (0.38, 0.3),
)  # how far out and up, from the wall's top
SLOPE, MAX_RISE = 0.7, 4.5
MANSARD_RISE, MANSARD_RUN, UPPER_SLOPE = 2.9, 1.15, 0.27
PARAPET_HEIGHT, PARAPET_WIDTH = 0.85, 0.3
MAX_PITCHED_HEIGHT, MAX_PITCHED_SPAN = 26.0, 22.0  # a higher or deeper building has a flat roof
MODERN_WINDOW, MODERN_GLAZING = 1.15, 0.27  # its width over its height, and their share of the wall
MIN_SPAN = 3.5  # a smaller roof has no chimneys or dormers
LID = 0.06  # by which that of a chimney or a dormer juts out
DORMER_HEIGHT, DORMER_FRAME = 1.45, 0.16


def is_flat_roofed(facade: Facade, pixel: float, options: BuildOptions) -> bool:
    """Whether a building is too large for a sloping roof, or too modern: wide windows, or many."""
    scale = options.floor_height / FLOOR_HEIGHT.default
    width, height = np.multiply(facade.size, pixel / scale)
    if height > MAX_PITCHED_HEIGHT or min(width, options.depth / scale) > MAX_PITCHED_SPAN:
        return True
    if any(box.label == "cornice" for box in facade.boxes):
        return False
    sizes = rects.get_sizes(rects.stack(b.rect for b in facade.boxes if b.label == "window"))
    is_wide = sizes[:, X] > MODERN_WINDOW * sizes[:, Y]
    return bool(is_wide.sum() > len(sizes) / 2 or measure_glazing(facade) > MODERN_GLAZING)


def _choose_roof(facade: Facade, pixel: float, options: BuildOptions) -> str:
    if options.roof != "auto":
        return options.roof
    if is_flat_roofed(facade, pixel, options):
        return "flat"
    return "pitched" if options.sides.startswith("party") else "hipped"


def build_roof(
    size: Vector3,
    front: Elevation,
    materials: Mapping[str, Rect],
    pixel: float,
    options: BuildOptions,
) -> PolygonMesh:
    """Build the roof of a block of this width, depth and height, with UVs in atlas pixels."""
    scale, random = options.floor_height / FLOOR_HEIGHT.default, Random(options.seed)
    kind = _choose_roof(front.facade, pixel, options)
    (width, depth, height), pixel = size / scale, pixel / scale
    coverings = {name: Covering(picture, ROOFING_SIDE) for name, picture in materials.items()}
    coverings["trim"] = Covering(materials["trim"], width + depth + 10)
    coverings["wall"] = Covering(
        materials["wall"], rects.get_length(materials["wall"], X) * pixel, True
    )
    is_party = options.sides.startswith("party")
    shared = [side for side in (LEFT, RIGHT) if is_party and side not in WINDOWED[options.sides]]
    gables = {"pitched": [LEFT, RIGHT], "hipped": []}.get(kind, shared)

    def make_ring(
        inset: float, level: float, material: str = "", flush: Sequence[int] = gables
    ) -> Ring:
        """The sides that are `flush` stay in the plane of their walls."""
        left, right = (inset * (side not in flush) for side in (LEFT, RIGHT))
        return Ring(left, inset, width - right, depth - inset, height + level, material)

    loft, flush = Loft(coverings), [*gables, *shared]
    eaves = [make_ring(-out, up, "trim", flush) for out, up in ((0, 0), *EAVES)]
    loft.add_rings(eaves, flush)
    span, base = min(depth / 2, width / max(2 - len(gables), 1e-3)), EAVES[-1][1]
    if kind == "flat":
        thick = min(PARAPET_WIDTH, min(width, depth) / 4)
        coping = PARAPET_HEIGHT + 0.08
        rings = [
            make_ring(0, base + 0.05, "trim", ()),
            make_ring(0, PARAPET_HEIGHT, "wall", ()),
            make_ring(0, coping, "trim", ()),
            make_ring(thick, coping, "trim", ()),
            make_ring(thick, base, "wall", ()),
        ]
        loft.add_rings([eaves[-1], *rings])
        loft.add_cap(rings[-1], "felt")
    elif kind == "mansard":
        run = min(MANSARD_RUN, span / 2)
        kerb = base + MANSARD_RISE
        rings = [
            make_ring(0, base + 0.12, "slates"),
            make_ring(run, kerb, "slates"),
            make_ring(run, kerb + 0.12, "trim"),
            make_ring(span, kerb + 0.12 + UPPER_SLOPE * (span - run), "slates"),
        ]
        loft.add_rings([eaves[-1], *rings], gables)
    else:
        covering = "slates" if random.random() < 0.25 else "tiles"
        rings = [make_ring(span, base + min(SLOPE * (span + EAVES[-1][0]), MAX_RISE), covering)]
        loft.add_rings([eaves[-1], *rings], gables)
    if min(width, depth) > MIN_SPAN:
        _add_chimneys(loft, rings[-1], height, kind == "flat", random)
        if kind == "mansard":
            _add_dormers(loft, front.reliefs, pixel, (width, depth, height + base + 0.55))
    shape = loft.to_shape()
    return shape._replace(vertices=shape.vertices * scale)


def _add_block(loft: Loft, base: Ring, top: float, material: str, lid: str = "trim") -> None:
    """Add an upright block, under a lid."""
    jut = Ring(base.left - LID, base.front - LID, base.right + LID, base.back + LID, top, "trim")
    rings = [base, base._replace(level=top, material=material), jut, jut._replace(level=top + 0.09)]
    loft.add_rings(rings)
    loft.add_cap(rings[-1], lid)


def _add_chimneys(loft: Loft, top: Ring, foot: float, is_flat: bool, random: Random) -> None:
    """Add a stack near each end of the ridge. On a flat roof, one is the head of the stairs."""
    length, middle = top.right - top.left, (top.front + top.back) / 2
    inset = min(random.uniform(0.6, 1.6), length / 2)
    places = [top.left + inset, top.right - inset][: 1 + (length > 6)]
    for number, x in enumerate(places):
        if is_flat and number and top.back - top.front > 6:
            stairs = Ring(x - 3, middle - 1, x - 0.4, middle + 2, top.level)
            _add_block(loft, stairs, top.level + 2.3, "wall", "felt")
            continue
        y, half = middle + random.uniform(-0.5, 0.5), random.uniform(0.4, 0.75)
        stack, level = Ring(x - 0.28, y - half, x + 0.28, y + half, foot), top.level + 0.9 + is_flat
        _add_block(loft, stack, level, "bricks", "felt")
        for at in (y - half / 2, y + half / 2):
            pot = Ring(x - 0.1, at - 0.1, x + 0.1, at + 0.1, level + 0.09)
            loft.add_rings([pot, pot._replace(level=level + 0.5, material="tiles")])
            loft.add_cap(pot._replace(level=level + 0.5), "iron")


def _add_dormers(
    loft: Loft, front: Sequence[Relief], pixel: float, size: tuple[float, float, float]
) -> None:
    """Add one over each top window, in front and behind. `size` ends in their foot."""
    (width, depth, foot), taken = size, 0.9
    windows = [own for own in front if own.box.label == "window" and len(own.picture) == 1]
    highest = min((own.rect[3] for own in windows), default=0)
    for own in sorted((own for own in windows if own.rect[1] < highest), key=lambda own: own.rect):
        shape = rects.get_length(own.rect, X) / rects.get_length(own.rect, Y)
        half = min(rects.get_length(own.rect, X) * pixel, DORMER_HEIGHT * shape) / 2
        x, top = rects.get_centre(own.rect, X) * pixel, foot + min(2 * half / shape, DORMER_HEIGHT)
        if x - half - DORMER_FRAME < taken or x + half > width - 1.1:
            continue
        taken = x + half + DORMER_FRAME + 0.3
        for middle, face, inward in ((x, 0.1, 1), (width - x, depth - 0.1, -1)):
            near, far = sorted((face, face + inward * MANSARD_RUN))
            cheeks = middle - half - DORMER_FRAME, middle + half + DORMER_FRAME
            _add_block(
                loft,
                Ring(cheeks[0], near, cheeks[1], far, foot - 0.3),
                top + DORMER_FRAME,
                "trim",
                "slates",
            )
            left, right, y = middle - inward * half, middle + inward * half, face - inward * 0.01
            pane = np.array([(left, y, foot), (right, y, foot), (right, y, top), (left, y, top)])
            loft.add_picture(pane, rects.as_rect(own.picture[0, 4:]))
