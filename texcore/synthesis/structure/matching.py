"""Choosing the next stone to lay: the one whose outline best meets those that lie already."""

from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import Features, Indices, Ints, PlanePoints, Values
from texcore._jit.kernels import (
    complex64,
    dot,
    hash_seed,
    helper,
    inlined,
    kernel,
    norm_squared,
    normalize_point,
)
from texcore.synthesis.structure.outlines import sample_depth
from texcore.synthesis.structure.stones import Stones

TOUCH, AVOID, COVER = range(3)  # what a stone should do at a point of the front
LATTICE_TRIES = 10
STRIDE = 1_000_003  # a prime, so that steps of it visit every stone
SLIDES = 3
USAGE_COST, CHANCE = 0.15, 0.25
ONWARD_BONUS = 1.0  # the exemplar's own neighbours are sure to leave room for more stones
SIZE_BONUS = 0.4  # small stones fit more places, and would be laid too often
GAP_COST, STACKING_COST = 0.8, 1.5


class Bond(NamedTuple):
    """The rules by which stones are laid. Lengths are in the stones' pixels."""

    phase: Features  # per site and wave: none for free cells, one for courses, two for a lattice
    slides: PlanePoints  # per wave: pixels per radian
    labels: Annotated[Ints, "height, width"]  # the first exemplar's
    templates: Indices  # the stones that give the cells their shapes
    reach: complex  # how far a template may reach from a point in it
    spacing: float  # of the sites
    tolerance: float  # the gap or overlap that still counts as contact
    least_room: float  # a site with less room gets no stone of its own
    narrow: float  # a gap below this width is too narrow for a stone
    margin: float  # how far from a stone its room is known
    tries: int


class Front(NamedTuple):
    """Points round a vacant site, in its frame, that say where a stone should end."""

    point: PlanePoints
    room: Values  # the depth that a stone in contact has there
    kind: Indices
    is_junction: Indices  # whether two stones meet there


@kernel
def allocate_front(count: int) -> Front:
    return Front(
        np.empty(count, np.complex64),
        np.empty(count, np.float32),
        np.empty(count, np.int8),
        np.empty(count, np.int8),
    )


@helper
def choose_stone(
    stones: Stones,
    bond: Bond,
    front: Front,
    count: int,
    site: int,
    room: float,
    onward: complex,
    uses: Values,
    seed: int,
    tries: int,
) -> tuple[int, complex]:
    """Return a stone, or -1, and the point of it that lies at the site.

    `onward` is where the site lies in the exemplar as its nearest stone sees it.
    """
    waves, best, best_point, least = len(bond.slides), -1, complex64(0), np.inf
    inward, tried = _find_inward(front, count, room + 2 * bond.spacing), 0
    for attempt in range(len(bond.templates) if waves == 2 else tries):
        draw = hash_seed(seed, attempt)
        stone = bond.templates[
            (seed + attempt * STRIDE if waves == 2 else draw) % len(bond.templates)
        ]
        if waves == 2:
            point = _match_lattice(stones, bond, stone, site)
        elif waves == 1:
            point = _match_course(stones, bond, stone, site, room, inward, draw)
        elif attempt == 0:
            stone, point = _find_stone_at(stones, bond, onward), onward
        else:
            heading = inward * np.exp(1j * (hash_seed(draw, 1) / 2**31 - 0.5) * 1.5)
            point = _march_out(stones, stone, stones.centre[stone], -heading, room)
        if stone < 0 or not sample_depth(stones.outlines, stone, point)[0] > 0:
            continue
        for _ in range(SLIDES if waves < 2 else 0):
            point += _slide_to_contact(stones, bond, front, count, stone, point)
        if not sample_depth(stones.outlines, stone, point)[0] > 0:
            continue
        cost = _rate_contact(stones, bond, front, count, stone, point) + stones.flaw[stone]
        cost += USAGE_COST * uses[stone] + CHANCE * hash_seed(draw, 2) / 2**31
        if waves == 0:
            cost -= ONWARD_BONUS * (attempt == 0) + SIZE_BONUS * np.log(stones.area[stone])
        if cost < least:
            best, best_point, least = stone, complex64(point), cost
        tried += 1
        if waves == 2 and tried == LATTICE_TRIES:
            break
    return best, best_point


@inlined
def wrap_angle(angle: float) -> float:
    return angle - 2 * np.pi * np.rint(angle / (2 * np.pi))


@helper
def _find_inward(front: Front, count: int, radius: float) -> complex:
    """Return the direction from the nearby front towards the vacant site."""
    total = 0j
    for item in range(count):
        if front.kind[item] == TOUCH and norm_squared(front.point[item]) < radius**2:
            total -= front.point[item]
    return normalize_point(total)


@helper
def _find_stone_at(stones: Stones, bond: Bond, point: complex) -> int:
    if not (0 < point.real < bond.labels.shape[1] and 0 < point.imag < len(bond.labels)):
        return -1
    stone = bond.labels[int(point.imag), int(point.real)] - 1
    half, reach = stones.half[stone], bond.reach
    is_template = stones.flaw[stone] < np.inf and half.real < reach.real and half.imag < reach.imag
    return stone if is_template else -1


@helper
def _match_lattice(stones: Stones, bond: Bond, stone: int, site: int) -> complex:
    """Return the point deepest in a stone at which the waves have the site's phases."""
    first, second = bond.slides[0], bond.slides[1]
    offset = first * wrap_angle(bond.phase[site, 0] - stones.phase[stone, 0])
    offset += second * wrap_angle(bond.phase[site, 1] - stones.phase[stone, 1])
    best, deepest, half = stones.centre[stone] + offset, -np.inf, stones.half[stone]
    for lap in range(9):
        moved = offset + 2 * np.pi * (first * (lap // 3 - 1) + second * (lap % 3 - 1))
        if abs(moved.real) < half.real and abs(moved.imag) < half.imag:
            depth = sample_depth(stones.outlines, stone, stones.centre[stone] + moved)[0]
            if depth > deepest:
                best, deepest = stones.centre[stone] + moved, depth
    return best


@helper
def _match_course(
    stones: Stones, bond: Bond, stone: int, site: int, room: float, inward: complex, draw: int
) -> complex:
    """Return a point at the site's height in its course: near an end if a stone lies that way."""
    along = 1j * normalize_point(bond.slides[0])
    point = stones.centre[stone] + bond.slides[0] * wrap_angle(
        bond.phase[site, 0] - stones.phase[stone, 0]
    )
    if abs(dot(inward, along)) > 0.5 and room < bond.margin:
        return _march_out(stones, stone, point, -along * np.sign(dot(inward, along)), room)
    return point + along * abs(dot(along, stones.half[stone])) * (hash_seed(draw, 1) / 2**30 - 1)


@helper
def _march_out(
    stones: Stones, stone: int, point: complex, heading: complex, room: float
) -> complex:
    """Go from a point in a stone to its outline, and come back by `room` if that is not too far."""
    gone = 0.0
    for _ in range(64):
        depth = sample_depth(stones.outlines, stone, point + heading * gone)[0]
        gone += depth
        if depth < 0.5:
            break
    return point + heading * max(gone - room, 0.0)


@helper
def _slide_to_contact(
    stones: Stones, bond: Bond, front: Front, count: int, stone: int, point: complex
) -> complex:
    """Return one Gauss-Newton step that closes small gaps and overlaps. Courses stay level."""
    xx = yy = 1.0
    xy, pull = 0.0, 0j
    for item in range(count):
        at = point + front.point[item]
        if front.kind[item] != TOUCH or not _is_near(stones, stone, at, 3 * bond.tolerance):
            continue
        depth, rise = sample_depth(stones.outlines, stone, at)
        error = depth - front.room[item]
        weight = (
            1
            / (1 + (error / (3 * bond.tolerance if error > 0 else 1.5 * bond.tolerance)) ** 2) ** 2
        )
        xx, yy = xx + weight * rise.real**2, yy + weight * rise.imag**2
        xy, pull = xy + weight * rise.real * rise.imag, pull - weight * error * rise
    if len(bond.slides):
        along = 1j * normalize_point(bond.slides[0])
        stiffness = xx * along.real**2 + 2 * xy * along.real * along.imag + yy * along.imag**2
        return along * (dot(pull, along) / stiffness)
    step = complex(yy * pull.real - xy * pull.imag, xx * pull.imag - xy * pull.real)
    return step * (1 / (xx * yy - xy**2))


@helper
def _rate_contact(
    stones: Stones, bond: Bond, front: Front, count: int, stone: int, point: complex
) -> float:
    """Reward the length of contact; charge for overlaps, narrow gaps and stacked end joints."""
    cost = 0.0
    for item in range(count):
        at, kind = point + front.point[item], front.kind[item]
        if not _is_near(stones, stone, at, bond.narrow):
            cost += 4 * (kind == COVER)
            continue
        depth = sample_depth(stones.outlines, stone, at)[0]
        if kind != TOUCH:
            cost += 4 * ((depth > 0) == (kind == AVOID))
            continue
        error = (depth - front.room[item]) / bond.tolerance
        contact = 1 / (1 + error**2) ** 2
        if error > 0:
            cost += min(0.5 * error**2, 4) - contact
        else:
            cost += (
                GAP_COST * (1 - contact) * max(1 + error * bond.tolerance / bond.narrow, 0)
                - contact
            )
        if len(bond.slides) == 1 and front.is_junction[item]:
            along = 1j * normalize_point(bond.slides[0])
            to_end = abs(dot(at - stones.centre[stone], along)) - abs(
                dot(along, stones.half[stone])
            )
            cost += STACKING_COST * contact * (abs(to_end) < 0.5 * stones.inradius[stone])
    return cost * bond.spacing / np.sqrt(stones.area[stone])


@inlined
def _is_near(stones: Stones, stone: int, point: complex, margin: float) -> bool:
    offset, half = point - stones.centre[stone], stones.half[stone]
    return abs(offset.real) < half.real + margin and abs(offset.imag) < half.imag + margin
