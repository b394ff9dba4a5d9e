"""Streaks, where water runs down a wall from the ledges above it."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from texcore._core.arrays import Points3, Values, Vector3
from texcore._jit.kernels import draw_uniform
from texcore.geometry.poisson_disk import Frames

NEIGHBOURS = 10  # in space, so that water crosses from one part to another
LEDGE = 0.6  # the upward part of a normal, above which water collects
SIDEWAYS = 4.0  # how many times harder it is to run across a wall than down it
LENGTH = 0.3  # of the scale: over this drop an average streak fades to a third
WIDTHS = (0.015, 0.2)  # of the scale: the range of wavelengths across the streaks
WAVES = 48


def find_streaks(frames: Frames, up: Vector3, scale: float, seed: int) -> Values:
    """Per site: 1 just under a ledge or a wall's top, fading downwards in threads; 0 on ledges."""
    heights, facing = (frames.position * up).sum(axis=1), (frames.normal * up).sum(axis=1)
    drop = _measure_downstream(frames.position, heights, facing)
    flow = _make_threads(frames.position - heights[:, None] * up, scale, seed)
    steepness = np.clip((1 - np.abs(facing)) / (1 - LEDGE), 0, 1)
    return (
        steepness * (0.45 + 0.55 * flow) * np.exp(-drop / (LENGTH * scale * (0.08 + 2 * flow**2)))
    )


def _measure_downstream(points: Points3, heights: Values, facing: Values) -> Values:
    """Return the distance from the nearest ledge by paths that never climb, or infinity."""
    count = len(points)
    if count <= NEIGHBOURS:
        return np.zeros(count)
    distance, neighbour = (v[:, 1:] for v in KDTree(points).query(points, NEIGHBOURS + 1))
    fall = heights[:, None] - heights[neighbour]
    across = np.sqrt(np.maximum(distance**2 - fall**2, 0))
    # Water clings to the underside of a lip, but on a wall it keeps to its line.
    is_under = (facing[:, None] < -LEDGE) | (facing[neighbour] < -LEDGE)
    strays = SIDEWAYS * np.maximum(across - 0.7 * np.abs(fall), 0)
    cost = np.abs(fall) + np.where(is_under, across, strays) + 1e-9 * distance.mean()
    site, slot = np.nonzero(fall > -0.2 * distance)
    paths = sparse.csr_matrix((cost[site, slot], (site, neighbour[site, slot])), (count, count))
    is_rim = (fall.mean(axis=1) > 0.45 * distance.mean(axis=1)) & (facing > -LEDGE)
    sources = np.flatnonzero((facing > LEDGE) | is_rim | (heights == heights.max()))
    return dijkstra(paths, indices=sources, min_only=True)


def _make_threads(level_points: Points3, scale: float, seed: int) -> Values:
    """Noise from 0 to 1 that is the same all along a plumb line."""
    height, azimuth, octave, phase = draw_uniform(seed + 1, 4 * WAVES).reshape(4, -1)
    z, wavelength = 2 * height - 1, WIDTHS[0] * (WIDTHS[1] / WIDTHS[0]) ** octave
    ring = np.sqrt(1 - z**2) * np.exp(2j * np.pi * azimuth)
    waves = np.c_[ring.real, ring.imag, z] * (2 * np.pi / wavelength)[:, None]
    x, y, z = ((level_points - level_points[0]) / scale).T.astype(np.float32, order="C")
    total = np.zeros_like(x)
    for u, v, w, start in np.c_[waves, 2 * np.pi * phase].astype(np.float32):
        total += np.sin(x * u + y * v + z * w + start)
    return 0.5 + 0.5 * np.tanh(total / np.sqrt(WAVES / 2))
