"""The orientation field w: a first estimate, the user's strokes, and the w E-step.

A field has one complex number of unit length for each pixel. Its angle is twice that of the
grain, so that a line and its opposite are the same.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage
from scipy.spatial import KDTree

from texcore._core.arrays import (
    Complexes,
    ComplexImage,
    FloatImage,
    Floats,
    Indices,
    Mask,
    PlanePoints,
    ScalarImage,
    Values,
)
from texcore._core.errors import TexcoreError
from texcore._jit.kernels import float32, helper, inlined, parallel_kernel
from texcore.compaction.matching import find_nearest
from texcore.compaction.patches import Plane, choose_cosine_basis, compute_descriptors
from texcore.geometry.graph_fields import normalize
from texcore.imaging import resampling
from texcore.imaging.depth import get_size
from texcore.imaging.sampling import blend_corners
from texcore.synthesis.analysis.similarity import HALF, PATCH

OCTAVES = 4
MAX_POINTS = 96**2  # at which the w E-step is taken
TRIED, KEPT, ROUNDS = 36, 3, 3  # section 4.2: angles tried, the best of them, and halvings
STROKE_REACH = 0.15  # of the image's side
RANGE_SIGMA = 0.8  # of the bilateral filter, in the field's units


def estimate(look: FloatImage, usable: Mask) -> ComplexImage:
    """Sum the structure tensor over octaves, each weighted by how clear its direction is."""
    size, total = get_size(look), np.zeros((*usable.shape, 2), np.float32)
    weight = usable[..., None].astype(np.float32)
    for octave in range(OCTAVES):
        across, down = (
            ndimage.gaussian_filter(look, 1.0, order=order, axes=(0, 1))
            for order in ((0, 1), (1, 0))
        )
        inside = ndimage.minimum_filter(weight, 5, axes=(0, 1)) > 0.99
        squares = ((across + 1j * down) ** 2).sum(axis=-1, keepdims=True) * inside
        planes = np.concatenate([squares.real, squares.imag, np.abs(squares)], axis=-1)
        blurred = resampling.blur(planes, 4.0)
        clarity = np.hypot(blurred[..., :1], blurred[..., 1:2]) / (blurred[..., 2:] + 1e-12)
        total -= resampling.resize(blurred[..., :2] * clarity**2 * 0.4**octave, size)
        look, weight = resampling.shrink(look, 2), resampling.shrink(weight, 2)

    # Where the image says little, the field runs on from where it says more.
    strength = np.hypot(total[..., 0], total[..., 1])[..., None]
    trust = strength / (strength + 0.3 * np.median(strength[usable]) + 1e-20)
    near = resampling.blur(total / (strength + 1e-20) * trust, 3.0)
    wide = resampling.resize(resampling.blur(resampling.shrink(near, 8), 3.0), size)
    return _as_field(near + 0.3 * wide)


def interpolate_strokes(
    strokes: Sequence[ArrayLike], shape: tuple[int, ...]
) -> tuple[ComplexImage, ScalarImage]:
    """Return the field that lines of (x, y) pixels ask for, and how firmly, from 0 to 1."""
    points, tangents, spacing = [], [], max(shape) / 128
    for stroke in strokes:
        line = np.asarray(stroke, np.float64)
        if line.ndim != 2 or line.shape[1] != 2 or not (np.abs(line) < 1e6).all():
            raise TexcoreError("A stroke is a list of (x, y) points, in pixels.")
        line = line[:, 0] + 1j * line[:, 1]
        travelled = np.cumsum(np.abs(np.diff(line, prepend=line[:1])))
        if len(line) < 2 or travelled[-1] == 0:
            raise TexcoreError("A stroke needs two different points, to have a direction.")
        stops = np.linspace(0, travelled[-1], 2 + int(min(travelled[-1] / spacing, 500)))
        ends = np.interp(stops, travelled, line)
        points.append((ends[1:] + ends[:-1]) / 2)
        tangents.append(normalize(np.diff(ends) ** 2))
    at, along, small = np.concatenate(points), np.concatenate(tangents), (128, 128)
    y, x = ((np.mgrid[: small[0], : small[1]] + 0.5).T * np.divide(shape, small)).T
    tree = KDTree(np.c_[at.real, at.imag])
    apart, which = tree.query(np.stack([x, y], axis=-1), np.arange(min(48, len(at))) + 1)
    asked = (along[which] / (apart + spacing) ** 4).sum(axis=-1)
    hold = np.exp(-((apart[..., 0] / (STROKE_REACH * max(shape))) ** 2))
    planes = resampling.resize(
        np.dstack([_to_planes(normalize(asked)), hold]), (shape[1], shape[0])
    )
    return _as_field(planes), planes[..., 2]


def apply_strokes(
    field: ComplexImage, asked: tuple[ComplexImage, ScalarImage] | None
) -> ComplexImage:
    return field if asked is None else normalize(field * (1 - asked[1]) + asked[0] * asked[1])


def refine(field: ComplexImage, features: FloatImage, usable: Mask, z: FloatImage) -> ComplexImage:
    """Run the w E-step: turn each neighbourhood to fit its match in `z`, and then smooth."""
    stride = max(int(np.ceil(np.sqrt(field.size / MAX_POINTS))), HALF)
    small = resampling.shrink(_to_planes(field), stride)
    y, x = (np.mgrid[: len(small), : small.shape[1]] + 0.5) * stride
    points, around = (x + 1j * y).ravel(), _as_field(ndimage.uniform_filter(small, (3, 3, 1)))
    start = np.angle(to_x_axes(around)).ravel()

    compaction, rows = Plane.from_image(z), np.arange(len(z) - PATCH + 1)
    corners = (rows[:, None] * len(z) + rows).ravel()[:: len(rows) ** 2 // 2**14 + 1]
    basis, turned = (
        choose_cosine_basis(compaction, corners),
        Plane.from_image(_sample_turned(features, points, start)),
    )
    queries = compute_descriptors(turned, np.arange(len(points)) * PATCH**2, basis)
    match = corners[find_nearest(queries, compute_descriptors(compaction, corners, basis))]
    angle = _find_best_angles(features, points, start, z, match)

    clear = resampling.shrink(ndimage.minimum_filter(usable, 2 * PATCH)[..., None], stride) > 0.5
    found = np.where(clear[..., 0], -np.exp(2j * angle).reshape(around.shape), around)
    change = _filter_bilaterally(found * around.conj(), around)
    return normalize(field * _as_field(resampling.resize(_to_planes(change), get_size(field))))


def to_x_axes(field: Complexes) -> Complexes:
    """Return the x axis of a frame in which the grain is vertical."""
    return np.sqrt(-field)


def to_degrees(field: Complexes) -> Floats:
    """Return the grain's angle, counterclockwise from the x axis, from 0 to 180."""
    return -np.degrees(np.angle(field)) / 2 % 180


def _filter_bilaterally(values: ComplexImage, guide: ComplexImage) -> ComplexImage:
    """Average each value with those near it whose `guide` is alike."""
    total, reach = np.zeros_like(values), 4
    wide_values, wide_guide = (np.pad(image, reach, "edge") for image in (values, guide))
    for y, x in np.ndindex(2 * reach + 1, 2 * reach + 1):
        box = np.s_[y : y + len(values), x : x + values.shape[1]]
        apart = ((x - reach) ** 2 + (y - reach) ** 2) / (reach / 2) ** 2
        total += wide_values[box] * np.exp(
            -(apart + (np.abs(wide_guide[box] - guide) / RANGE_SIGMA) ** 2) / 2
        )
    return normalize(total)


def _to_planes(field: ComplexImage) -> FloatImage:
    return np.dstack([field.real, field.imag]).astype(np.float32)


def _as_field(planes: FloatImage) -> ComplexImage:
    """Return unit directions. Where there is no direction at all, the grain is vertical."""
    return normalize(planes[..., 0] + 1j * planes[..., 1] - 1e-12)


def _sample_turned(features: FloatImage, points: PlanePoints, angles: Values) -> FloatImage:
    """Return the neighbourhoods x_p(w_p), one under another."""
    patches = np.empty((len(points) * PATCH, PATCH, features.shape[2]), np.float32)
    _turn(len(points), features, points, angles, patches)
    return patches


@parallel_kernel
def _turn(
    first: int,
    last: int,
    features: FloatImage,
    points: PlanePoints,
    angles: Values,
    patches: FloatImage,
) -> None:
    for point in range(first, last):
        _resample(features, points[point], angles[point], patches[point * PATCH :])


def _find_best_angles(
    features: FloatImage, points: PlanePoints, start: Values, z: FloatImage, match: Indices
) -> Values:
    """Choose, of the few best angles in a narrowing interval, the one nearest its middle."""
    angles = start.copy()
    _improve_angles(len(points), features, points, start, z, match, angles)
    return angles


@parallel_kernel
def _improve_angles(
    first: int,
    last: int,
    features: FloatImage,
    points: PlanePoints,
    start: Values,
    z: FloatImage,
    match: Indices,
    angles: Values,
) -> None:
    for point in range(first, last):
        patch, costs = np.empty((PATCH, PATCH, z.shape[2]), np.float32), np.empty(TRIED)
        top, left = divmod(match[point], z.shape[1])
        for halving in range(ROUNDS):
            step = np.pi / 2**halving / TRIED
            for tried in range(TRIED):
                _resample(
                    features, points[point], angles[point] + (tried - TRIED // 2) * step, patch
                )
                costs[tried] = _measure_mismatch(patch, z, top, left)
            steps = TRIED
            for _ in range(KEPT):
                best = int(costs.argmin())
                costs[best] = np.inf
                if abs(best - TRIED // 2) < abs(steps):
                    steps = best - TRIED // 2
            angles[point] += steps * step


@helper
def _resample(features: FloatImage, centre: complex, angle: float, patch: FloatImage) -> None:
    right = complex(np.cos(angle), np.sin(angle))
    for row in range(PATCH):
        for column in range(PATCH):
            point = centre + complex(column + 0.5 - HALF, row + 0.5 - HALF) * right
            x = min(max(point.real - 0.5, 0.0), features.shape[1] - 1.001)
            y = min(max(point.imag - 0.5, 0.0), features.shape[0] - 1.001)
            left, top = int(x), int(y)
            across, down = float32(x - left), float32(y - top)
            for channel in range(features.shape[2]):
                upper = features[top, left, channel], features[top, left + 1, channel]
                lower = features[top + 1, left, channel], features[top + 1, left + 1, channel]
                patch[row, column, channel] = blend_corners(upper, lower, across, down)


@inlined
def _measure_mismatch(patch: FloatImage, z: FloatImage, top: int, left: int) -> float:
    total = 0.0
    for row in range(PATCH):
        for column in range(PATCH):
            for channel in range(z.shape[2]):
                total += (patch[row, column, channel] - z[top + row, left + column, channel]) ** 2
    return total
