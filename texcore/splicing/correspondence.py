"""Section 4.1: another distribution is fitted to a texture, and its textons are matched to that."""

import numpy as np
from scipy import ndimage
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from texcore._core.arrays import Bools, Complexes, Flags, Indices, PlanePoints, Values
from texcore._core.errors import TexcoreError
from texcore.splicing.layouts import Layout, measure_extent, measure_spacing
from texcore.splicing.options import MAX_TEXTONS
from texcore.splicing.texture import Texture

TURNS = 180
PLAIN_ROWS = 2.5  # the strongest projection's variance over the usual one's
MAX_MOVE = {"cells": 0.8, "connected": 0.6}  # cells by which one that is tied to others may move


def fit_distribution(
    texture: Texture, points: PlanePoints, cell: complex | None, size: tuple[int, int]
) -> Layout:
    """Space, turn and centre points as the texture's are, and repeat them to fill `size`.

    `cell` is the room that each has, if they are the stones of a wall.
    """
    points = np.unique(points)
    if len(points) < 2:
        raise TexcoreError("A distribution needs two or more different points.")
    own, goal = texture.points, complex(*size) / 2
    room = measure_extent(points)[1]
    is_joined = texture.tag != "disjoint"
    if is_joined:  # Its textons must fill it, so their areas and proportions count.
        cell = (texture.tag == "cells" and cell) or (1 + 1j) * np.sqrt(
            room.real * room.imag / len(points)
        )
        x_scale, y_scale = texture.cell.real / cell.real, texture.cell.imag / cell.imag
    else:
        x_scale = y_scale = (
            measure_spacing(own) if len(own) > 1 else 6 * texture.radius
        ) / measure_spacing(points)
    offsets, room = (
        z.real * x_scale + 1j * z.imag * y_scale for z in (points - points.mean(), np.array(room))
    )
    turn = find_aligning_turn(offsets, own - own.mean())
    if size == texture.size:
        goal = own.mean()

    reach = abs(complex(*size))
    across, down = (
        np.arange(-(n := int(reach / side) + 1), n + 1) * side for side in (room.real, room.imag)
    )
    if (
        len(offsets) * size[0] * size[1] / (room.real * room.imag) > MAX_TEXTONS
        or len(across) * len(down) > 10**6
    ):
        raise TexcoreError(f"That would take over {MAX_TEXTONS} textons. Choose a smaller size.")
    shifts = (across + 1j * down[:, None]).ravel()
    placed = goal + turn * (offsets + shifts[np.abs(shifts) < reach + abs(room), None]).ravel()
    margin = texture.cell / 2 if is_joined else 0.5 * texture.radius * (1 + 1j)
    placed = placed[is_within(placed, size, margin)]
    if is_joined:
        placed = even_out(placed, texture.cell, size)
    else:
        placed = thin_points(placed, min(2.5 * texture.radius, _measure_nearest(own).min()))
    return Layout(np.c_[placed.real, placed.imag], size, keeps_backdrop=False)


def find_aligning_turn(points: PlanePoints, like: PlanePoints) -> complex:
    """Return the least turn that lays the points' rows along the others', if both have any."""
    first, second = (compute_radon_profile(own) for own in (points, like))
    if min(own.max() / (np.median(own) + 1e-12) for own in (first, second)) < PLAIN_ROWS:
        return 1
    first, second = (
        ndimage.gaussian_filter1d(own - own.mean(), 1, mode="wrap") for own in (first, second)
    )
    agreement = np.fft.irfft(np.fft.rfft(second) * np.fft.rfft(first).conj())
    turns = (np.arange(TURNS) + TURNS // 2) % TURNS - TURNS // 2
    is_good = (agreement >= 0.5 * agreement.max()) & (
        agreement == ndimage.maximum_filter1d(agreement, 5, mode="wrap")
    )
    turn = min(turns[is_good], key=abs)
    return complex(np.exp(1j * np.pi * turn * (abs(turn) > 3) / TURNS))


def compute_radon_profile(points: PlanePoints) -> Values:
    """Return, for each direction, how unevenly the points project onto it."""
    unit, radius = measure_spacing(points), np.quantile(np.abs(points), 0.75)
    points = points[np.abs(points) <= radius] / unit
    along = (points * np.exp(-1j * np.pi * np.arange(TURNS) / TURNS)[:, None]).real
    bins = ((along - along.min()) * 8).astype(int)
    count = int(bins.max()) + 1
    sums = (
        np.bincount(
            (bins + count * np.arange(TURNS)[:, None]).ravel(), minlength=count * TURNS
        ).reshape(TURNS, -1)
        * 1.0
    )
    fine, coarse = (ndimage.gaussian_filter1d(sums, sigma, mode="constant") for sigma in (0.8, 6))
    return np.square(fine - coarse).sum(axis=1)


def match_textons(texture: Texture, layout: Layout, is_movable: Flags) -> Indices:
    """For each place, the texton that goes there, or -1 if there are too few (equation 4)."""
    points, own = layout.points, texture.points
    textons = np.full(len(points), -1) if layout.textons is None else np.array(layout.textons, int)
    if not ((textons >= -1) & (textons < len(own))).all():
        raise TexcoreError(f"The layout names a texton that is not among the texture's {len(own)}.")
    places, free = np.flatnonzero(textons < 0), np.setdiff1d(np.arange(len(own)), textons)
    cell = texture.cell
    apart = own[free] - points[places, None]
    costs = np.hypot(apart.real / cell.real, apart.imag / cell.imag)
    most = MAX_MOVE[texture.tag] if texture.tag != "disjoint" else costs.max(initial=0) + 1
    costs[~is_movable[free] & (np.abs(apart) > 1)] = most
    rows, columns = linear_sum_assignment(np.minimum(costs, most))
    is_near = costs[rows, columns] < most
    textons[places[rows[is_near]]] = free[columns[is_near]]
    return textons


def mark_first_uses(textons: Indices) -> Flags:
    """Whether each place has a texton, and is the first to have that one."""
    is_first = np.zeros(len(textons), bool)
    is_first[np.unique(textons, return_index=True)[1]] = True
    return is_first & (textons >= 0)


def is_within(points: Complexes, size: tuple[int, int], margin: complex = 0j) -> Bools:
    offsets = points - complex(*size) / 2
    return (np.abs(offsets.real) <= size[0] / 2 + margin.real) & (
        np.abs(offsets.imag) <= size[1] / 2 + margin.imag
    )


def thin_points(points: PlanePoints, least: float) -> PlanePoints:
    """Drop the later of any two points that are nearer than `least`."""
    kept = np.ones(len(points), bool)
    for first, second in sorted(KDTree(np.c_[points.real, points.imag]).query_pairs(0.99 * least)):
        kept[second] &= not kept[first]
    return points[kept]


def even_out(points: PlanePoints, cell: complex, size: tuple[int, int]) -> PlanePoints:
    """Remove clusters that would crush a wall's stones, and gaps that they could not span."""
    units = thin_points(points.real / cell.real + 1j * points.imag / cell.imag, 0.5)
    x, y = (
        np.arange(0, side / step, 0.25)
        for side, step in zip(size, (cell.real, cell.imag), strict=True)
    )
    units = fill_gaps(units, (x + 1j * y[:, None]).ravel(), 0.95)
    return units.real * cell.real + 1j * units.imag * cell.imag


def fill_gaps(points: PlanePoints, places: PlanePoints, reach: float) -> PlanePoints:
    """Add as many of the places as it takes for all to be within reach of a point."""
    rows = np.c_[places.real, places.imag]
    apart = (
        KDTree(np.c_[points.real, points.imag]).query(rows)[0]
        if len(points)
        else np.full(len(places), 1e9)
    )
    places, apart, added = places[apart > reach], apart[apart > reach], []
    while len(places):
        added.append(places[np.minimum(apart, 1.3 * reach).argmax()])
        apart = np.minimum(apart, np.abs(places - added[-1]))
        places, apart = places[apart > reach], apart[apart > reach]
    return np.r_[points, added]


def _measure_nearest(points: PlanePoints) -> Values:
    rows = np.c_[points.real, points.imag]
    return KDTree(rows).query(rows, 2)[0][:, 1]
