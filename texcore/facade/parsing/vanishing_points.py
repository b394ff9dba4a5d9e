"""A wall's perspective, from the points in which its upright and its level lines meet."""

from typing import Annotated

import numpy as np
from scipy import ndimage

from texcore._core.arrays import Flags, FloatImage, Floats, Values, Vector3, Vectors3
from texcore._jit.kernels import draw_uniform
from texcore.facade.parsing.line_segments import Segments, find_segments
from texcore.imaging import depth, resampling

WORKING_SIDE = 900  # pixels
MIN_SEGMENTS = 12  # of each direction
PROPOSALS = 600
TOLERANCE = np.radians(1.2)  # by which a segment may miss its vanishing point
MAX_LEAN, MAX_SLOPE = np.radians(30), np.radians(50)  # of upright and of level lines in the photo
NEAREST = 0.3  # of the photo's longer side: a vanishing point lies no nearer to its lines
FRONTAL = 0.5  # if the axes explain this much of what the vanishing points do, nothing is warped
MARGINS = 0.15, 0.12  # round the level lines, along x and y, as shares of their extent
MAX_ENLARGEMENT = 2.5  # of the wall's far end, against its middle
UP, ACROSS = np.array([0.0, 1, 0]), np.array([1.0, 0, 0])


def find_corners(color: FloatImage) -> Annotated[Floats, "4, 2"] | None:
    """Return the corners of a rectangle round the main wall, or None if it is seen head-on."""
    size = np.array(depth.get_size(color))
    factor = max(size.max() / WORKING_SIDE, 1)
    found = find_segments(resampling.shrink(color, factor).mean(axis=-1))
    middle = (found.middle * factor - size @ (0.5, 0.5j)) / size.max()
    segments = found._replace(middle=middle, length=found.length.clip(0, 60))
    upright = segments.select(abs(segments.heading.real) < np.sin(MAX_LEAN))
    level = segments.select(abs(segments.heading.imag) < np.sin(MAX_SLOPE))
    if min(len(upright.length), len(level.length)) < MIN_SEGMENTS:
        return None
    up, across = _find_vanishing_point(upright, UP), _find_vanishing_point(level, ACROSS)
    if all(
        _rate(own, axis) > FRONTAL * _rate(own, point)
        for own, axis, point in ((upright, UP, up), (level, ACROSS, across))
    ):
        return None
    corners = _enclose(level.select(_mark_inliers(level, across)), across, up)
    return None if corners is None else corners * size.max() + size / 2


def _measure_misses(segments: Segments, points: Vectors3) -> Annotated[Floats, "..., segments"]:
    """Return the sine of the angle by which each segment misses each point."""
    x, y, w = np.moveaxis(points[..., None], -2, 0)
    towards = x + 1j * y - w * segments.middle
    return abs((towards * segments.heading.conj()).imag) / (abs(towards) + 1e-12)


def _mark_inliers(segments: Segments, point: Vector3) -> Flags:
    return _measure_misses(segments, point) < TOLERANCE


def _rate(segments: Segments, points: Vectors3) -> Values:
    return np.exp(-((_measure_misses(segments, points) / TOLERANCE) ** 2)) @ segments.length


def _find_vanishing_point(segments: Segments, axis: Vector3) -> Vector3:
    """Return the point that most segments meet in, with a step along `axis` leading towards it."""
    normal = 1j * segments.heading
    lines = np.c_[normal.real, normal.imag, -(normal * segments.middle.conj()).real]
    ends = (segments.length**2).cumsum()
    pairs = np.searchsorted(ends, draw_uniform(0, 2 * PROPOSALS) * ends[-1]).reshape(2, -1)
    points = np.vstack([axis, np.cross(*lines[pairs])])
    along, aside, w = abs(points @ axis), abs(points[:, :2] @ axis[1::-1]), abs(points[:, 2])
    points = points[(along > NEAREST * w) & (along > aside)]
    point = points[_rate(segments, points).argmax()]
    for _ in range(5):
        weights = segments.length * np.exp(-((_measure_misses(segments, point) / TOLERANCE) ** 2))
        point = np.linalg.svd(lines * weights[:, None] ** 0.5, full_matrices=False)[2][-1]
    return point / (point @ axis + 1e-12)


def _enclose(level: Segments, across: Vector3, up: Vector3) -> Annotated[Floats, "4, 2"] | None:
    """Enclose the stretch in which a wall's level lines lie densely."""
    centre = np.median(level.middle.real), np.median(level.middle.imag), 1
    to_photo = np.column_stack([across, up, centre])
    x, y, w = np.linalg.solve(
        to_photo, [level.middle.real, level.middle.imag, np.ones(len(level.length))]
    )
    is_near = w > 1 / MAX_ENLARGEMENT
    if is_near.sum() < MIN_SEGMENTS:
        return None
    places, weights = np.stack([x, y])[:, is_near] / w[is_near], level.length[is_near]
    # Near the horizon, the lines of every wall seem to meet in the same point.
    telling = _measure_misses(level, ACROSS)[is_near].clip(0, 0.1) + 0.005
    wide = _find_dense_span(places[0], weights * telling)
    high = np.quantile(places[1, (wide[0] <= places[0]) & (places[0] <= wide[1])], (0.005, 0.995))
    (left, right), (top, bottom) = (
        span + np.ptp(span) * margin * np.array([-1, 1])
        for span, margin in zip((wide, high), MARGINS, strict=True)
    )
    corners = np.array([(left, top, 1), (right, top, 1), (right, bottom, 1), (left, bottom, 1)])
    corners = corners @ to_photo.T
    is_sound = corners[:, 2].min() > 0.1 and min(right - left, bottom - top) > 0.05
    return corners[:, :2] / corners[:, 2:] if is_sound else None


def _find_dense_span(places: Values, weights: Values) -> tuple[float, float]:
    counts, edges = np.histogram(places, 100, weights=weights)
    density = ndimage.gaussian_filter1d(counts, 6, mode="constant")
    runs = ndimage.label(density > 0.2 * np.average(density, weights=density))[0]
    best = np.flatnonzero(runs == np.bincount(runs, counts)[1:].argmax() + 1)
    return edges[best[0]], edges[best[-1] + 1]
