"""Where the houses of a street stand: in straight rows, or on both sides of a path."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle, islice, pairwise
from random import Random
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import Floats, Points3, Vector3
from texcore._core.errors import TexcoreError
from texcore.facade.building.builder import pixel_size
from texcore.facade.building.roofs import is_flat_roofed
from texcore.facade.building.shapes import make_placement
from texcore.facade.editing.variation import generate_variations
from texcore.facade.model.facade import Facade
from texcore.facade.model.rects import X, Y
from texcore.facade.options import BuildOptions, StreetOptions, VaryOptions

STEP = 0.05  # metres between the points of a building line
MAX_POINTS = 200_000
MAX_BULGE = 2.5  # metres by which the building line may leave a front
MAX_PARTY_GAP = 1.5  # metres: houses that stand further apart have windows in their sides
ROOFS = "flat", "pitched", "mansard", "pitched", "pitched", "mansard"


class Plot(NamedTuple):
    """One house. `matrix` takes its coordinates to the street's, in metres."""

    facade: Facade
    matrix: Annotated[Floats, "4, 4"]
    options: BuildOptions
    finish: int


class _Site(NamedTuple):
    row: int
    facade: Facade
    matrix: Annotated[Floats, "4, 4"]


def plan_street(
    facades: Sequence[Facade],
    options: StreetOptions,
    building: BuildOptions,
    path: Points3 | None = None,
    other: Facade | None = None,
    start: float = 0.0,
) -> Iterator[Plot]:
    """Yield variations of facades that share their sources, each on its plot.

    `other` trades street floors with them. Straight rows begin at x = `start`.
    """
    pixel, random = pixel_size(facades[0], building.floor_height), Random(options.seed)
    vary = VaryOptions(strength=options.strength, seed=options.seed)
    streams = [
        generate_variations(
            own,
            own.size[X] if options.keep_width else None,
            own.size[Y] if options.keep_height else None,
            other,
            vary,
        )
        for own in facades
    ]
    houses = islice(map(next, cycle(streams)), options.count)
    sites = (
        _line_rows(houses, pixel, options, building.depth, start)
        if path is None
        else _line_path(houses, pixel, options, building.depth, path)
    )
    roofs = ROOFS if options.gap < MAX_PARTY_GAP else ("flat", "hipped", *ROOFS[1:3], "hipped")
    turns = _deal(len(roofs), random)
    finishes = _deal(min(options.finishes, options.count + 1), random)
    for index, (site, has_earlier, has_later) in enumerate(_mark_neighbours(sites, path is None)):
        own = replace(building, seed=(options.seed + index) % 2**31)
        if building.sides == "windows" and options.gap < MAX_PARTY_GAP:
            left, right = (has_later, has_earlier) if site.row % 2 else (has_earlier, has_later)
            own = replace(
                own, sides=("windows", "party_left", "party_right", "party")[left + 2 * right]
            )
        if building.roof == "auto" and not is_flat_roofed(site.facade, pixel, own):
            own = replace(own, roof=roofs[next(turns)])
        matrix = site.matrix @ make_placement((0, options.setback * random.random(), 0), 1)
        yield Plot(site.facade, matrix, own, next(finishes))


def _deal(count: int, random: Random) -> Iterator[int]:
    """Yield the numbers below a count, from 1, and then at random but never soon again."""
    waiting = [*range(1, count), 0]
    yield from waiting
    while True:
        waiting.append(waiting.pop(random.randrange(max(count // 2, 1))))
        yield waiting[-1]


def _mark_neighbours(
    sites: Iterator[_Site], is_row_by_row: bool
) -> Iterator[tuple[_Site, bool, bool]]:
    """Yield each site with whether its row has one before it, and one after it."""
    last: dict[int, tuple[_Site, bool]] = {}
    for site in sites:
        if is_row_by_row and (ended := last.pop(site.row - 1, None)):
            yield *ended, False
        if site.row in last:
            yield *last[site.row], True
        last[site.row] = site, site.row in last
    yield from ((*own, False) for own in last.values())


def _line_rows(
    houses: Iterator[Facade], pixel: float, options: StreetOptions, depth: float, start: float
) -> Iterator[_Site]:
    x, pitch = start, options.street_width + 2 * (depth + options.setback) + options.gap
    for index, house in enumerate(houses):
        row, place = divmod(index, options.per_row or options.count)
        x, y, width = x if place else start, -(row // 2) * pitch, house.size[X] * pixel
        origin, heading = (
            ((x + width, y - options.street_width, 0), -1) if row % 2 else ((x, y, 0), 1)
        )
        yield _Site(row, house, make_placement(origin, heading))
        x += width + options.gap


def _line_path(
    houses: Iterator[Facade], pixel: float, options: StreetOptions, depth: float, path: Points3
) -> Iterator[_Site]:
    """Each front is a chord of its building line, on the side that is the less built up."""
    lines = {side: _offset_path(path, options.street_width * (0.5 - side)) for side in (0, 1)}
    built, rows = [0.0, 0.0], [0, 1]
    for house in houses:
        width = house.size[X] * pixel
        for side in sorted(lines, key=built.__getitem__):
            line = lines.pop(side)
            if (front := _fit_front(line, width, depth, 1 - 2 * side)) is None:
                continue
            first, rest = front
            rows[side] += 2 * (not np.array_equal(first, line[0]))  # a corner ends the row
            origin, heading = (rest[0], first - rest[0]) if side else (first, rest[0] - first)
            level = min(first[2], rest[0, 2])
            yield _Site(
                rows[side], house, make_placement((*origin[:2], level), complex(*heading[:2]))
            )
            lines[side], built[side] = (
                _advance(rest, options.gap),
                built[side] + width + options.gap,
            )
            break
        if not lines:
            break
    if not any(built):
        raise TexcoreError("The path is too short for one house. It is in metres.")


def _fit_front(
    line: Points3, width: float, depth: float, sign: int
) -> tuple[Vector3, Points3] | None:
    """Return where the next front begins, and the line from its end. It cuts across no corner.

    `sign` is 1 if the houses lie to the line's left, and -1 if to its right.
    """
    while len(rest := _advance(line, width)):
        plan = line[: len(line) - len(rest) + 2, :2] @ (1, 1j) - complex(*line[0, :2])
        bulges = sign * width * (plan / complex(*(rest[0] - line[0])[:2])).imag
        corner = np.abs(bulges).argmax()
        if abs(bulges[corner]) < MAX_BULGE:
            return line[0], rest
        # Within a corner, the last house's back takes up the beginning of the next stretch.
        line = _advance(line[max(corner, 1) :], depth * (bulges[corner] < 0))
    return None


def _advance(line: Points3, distance: float) -> Points3:
    """Return a line from where it first lies at a distance from its start, in plan."""
    distances = np.linalg.norm(line[:, :2] - line[:1, :2], axis=1)
    if distance <= 0 or not (distances >= distance).any():
        return line[: len(line) * (distance <= 0)]
    end = int((distances >= distance).argmax())
    share = (distance - distances[end - 1]) / (distances[end] - distances[end - 1])
    return np.vstack([line[end - 1] + share * (line[end] - line[end - 1]), line[end:]])


def check_path(path: ArrayLike) -> Points3:
    """Return a path as points in space, without those that repeat the last one's place in plan."""
    try:
        points = np.array(path, float)
    except (TypeError, ValueError):
        points = np.zeros(0)
    if points.ndim != 2 or points.shape[1] not in (2, 3) or not (np.abs(points) < 1e7).all():
        raise TexcoreError("A path is a list of points, each (x, y) or (x, y, z) in metres.")
    points = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
    points = points[np.abs(np.diff(points[:, :2] @ (1, 1j), prepend=np.inf)) > 1e-6]
    if len(points) < 2:
        raise TexcoreError("A path needs two points or more that lie apart, as seen from above.")
    return points


def _offset_path(path: Points3, distance: float) -> Points3:
    """Return the line at a distance to a path's left, without the loops that it has in a bend."""
    plan = path[:, :2] @ (1, 1j)
    gone = np.r_[0, np.abs(np.diff(plan)).cumsum()]
    at = np.linspace(0, gone[-1], min(int(gone[-1] / STEP), MAX_POINTS) + 2)
    reach = max(abs(distance) / 4, STEP)
    headings = np.interp(at + reach, gone, plan) - np.interp(at - reach, gone, plan)
    line = np.interp(at, gone, plan) + 1j * distance * np.exp(1j * np.angle(headings))
    is_clear = np.ones(len(line), bool)
    for a, b in pairwise(plan):
        nearest = a + ((line - a) / (b - a)).real.clip(0, 1) * (b - a)
        is_clear &= np.abs(line - nearest) >= 0.95 * abs(distance)
    return np.c_[line.real, line.imag, np.interp(at, gone, path[:, 2])][is_clear]
