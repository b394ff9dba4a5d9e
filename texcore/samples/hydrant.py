"""A fire hydrant of several turned parts, in metres, with +Y up."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from texcore._core.arrays import Ints, Points3
from texcore.geometry.mesh import Mesh

Profile = Sequence[tuple[float, float]]  # (radius, distance along the axis)

_DOME = [(0.105 * np.cos(a), 0.555 + 0.1 * np.sin(a)) for a in np.linspace(0, 1.3, 10)]
BODY = [
    *[(0, 0), (0.15, 0), (0.15, 0.03), (0.144, 0.036), (0.11, 0.036), (0.098, 0.05), (0.094, 0.07)],
    *[(0.09, 0.24), (0.1, 0.245), (0.104, 0.255), (0.1, 0.265), (0.09, 0.27), (0.09, 0.49)],
    *[(0.098, 0.51), (0.134, 0.515), (0.14, 0.521), (0.14, 0.543), (0.134, 0.549), (0.11, 0.55)],
    *_DOME,
    *[(0.034, 0.66), (0.034, 0.672), (0, 0.672)],
]
NOZZLE = [
    *[(0.05, 0.06), (0.046, 0.1), (0.046, 0.125), (0.06, 0.125), (0.063, 0.13), (0.063, 0.155)],
    *[(0.056, 0.165), (0.03, 0.174), (0, 0.176)],
]


def hydrant() -> Mesh:
    """Return the mesh, without UVs."""
    up, parts = (0.0, 1.0, 0.0), []
    parts += [
        _revolve(BODY, 64, (0, 0, 0), up),
        _revolve(_make_nut(0.022, 0.67, 0.705), 5, (0, 0, 0), up),
    ]
    for axis, size in (((1, 0, 0), 0.85), ((-1, 0, 0), 0.85), ((0, 0, 1), 1.1)):
        nozzle = [(radius * size, along) for radius, along in NOZZLE]
        parts.append(_revolve(nozzle, 40, (0, 0.39, 0), axis))
        parts.append(_revolve(_make_nut(0.02, 0.17, 0.2), 5, (0, 0.39, 0), axis))
    for angle in (np.arange(8) + 0.5) * np.pi / 4:
        for ring, level in ((0.128, 0.035), (0.122, 0.548)):
            centre = (ring * np.cos(angle), level, ring * np.sin(angle))
            parts.append(_revolve(_make_nut(0.012, 0, 0.014), 6, centre, up))
    starts = np.cumsum([0] + [len(points) for points, _ in parts])
    quads = np.concatenate(
        [faces + start for (_, faces), start in zip(parts, starts, strict=False)]
    )
    return Mesh(np.concatenate([points for points, _ in parts]), quads, up=up)


def _make_nut(radius: float, start: float, end: float) -> Profile:
    return [(radius, start), (radius, end), (0, end)]


def _revolve(
    profile: Profile, segments: int, origin: Sequence[float], axis: Sequence[float]
) -> tuple[Points3, Annotated[Ints, "quads, 4"]]:
    """Return the vertices and quads of a profile spun round one of the coordinate axes."""
    first = np.roll(axis, 1)
    angles = np.arange(segments)[:, None] * 2 * np.pi / segments
    spokes = np.cos(angles) * first + np.sin(angles) * np.cross(axis, first)
    points = np.concatenate(
        [radius * spokes + np.multiply(axis, along) for radius, along in profile]
    )
    grid = np.arange(len(points)).reshape(-1, segments)
    onward = np.roll(grid, -1, axis=1)
    return points + origin, np.stack([grid[:-1], onward[:-1], onward[1:], grid[1:]], -1).reshape(
        -1, 4
    )
