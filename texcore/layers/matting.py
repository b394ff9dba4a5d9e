"""From an exemplar to a layer's source: its weathering alone, and the order in which that spreads.

The matte is a linear discriminant between the colours at the two ends of the degree map. Where
the exemplar is clean, shifted copies of its weathering fill in, and come later than the original.
So at any coverage the outlines are the photograph's own.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from texcore._core.arrays import (
    ByteImage,
    Features,
    Flags,
    FloatImage,
    Image,
    Indices,
    LabelImage,
    Mask,
    Matrix,
    ScalarImage,
    Vector3,
)
from texcore._core.errors import TexcoreError
from texcore._jit.kernels import draw_uniform
from texcore._jit.threads import run_both
from texcore.geometry.poisson_disk import PLASTIC
from texcore.imaging import depth, masks, pca, resampling
from texcore.imaging.description import Description
from texcore.layers.options import PART
from texcore.synthesis.analysis.degree import degree_maps
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.solver.guidance import rate_wear

LONGEST_SIDE = 2048  # of the source; a layer's maps seldom have room for more
END_SHARE = 0.1  # of the pixels, at each end of the degree, from which the colours are learnt
MIN_DISTANCE = 0.02  # the least distance between the two ends, in opponent colours
FAR_APART = 0.17  # from here on one material may shade into the other
# The most pixels that may lie in the middle third between ends that are near, and far apart.
# One material that varies at random has 0.42 there.
MAX_BETWEEN = (0.25, 0.38)
MAX_SPREAD = 1 / 3  # of each end's colours, in distances between the ends
SAME_GRAIN = 3.0  # a factor within which two ends are equally grainy
SMOOTH = 0.01  # of the lightness: less grain than this says nothing
SKY = -0.12 - 0.3j  # the hue of a shadow outdoors, in opponent colours over the lightness
SAME_HUE = 0.1
KEPT = 0.72  # of the matte round a pixel: from here on it keeps its own maps
PURE = 0.85  # and from here on it is copied to other places
MIN_PURE_SHARE = 0.04  # of the pixels, however fine the weathering's specks are
UNMIXING = 0.5  # how much of the clean colour is taken out of mixed pixels; all would flatten them
COPIES = 48
COPY_WEIGHTS = (0.4, 0.3, 0.22, 0.16, 0.12)
NEARNESS = 0.8  # how much sooner a pixel is covered for lying near weathering
DEFAULT_ROUGHNESS = 0.85
OPPONENTS = np.array([[1, 1, 1], [2, -2, 0], [1, 1, -2]], np.float32) / 3


class LayerSource(NamedTuple):
    """Maps of one size, all of which show the weathering everywhere.

    `maps` has color, normal, roughness, metallic and height in bytes, and the uint16 `pattern`,
    whose values are equally common and highest where the layer comes first.
    """

    maps: dict[str, Image]
    ignored: Mask
    is_whole: bool  # whether the exemplar is used as it stands
    notes: tuple[str, ...] = ()
    swatch: Description | None = None  # if the exemplar is one that has learnt its wear
    real_width: float | None = None  # of a PBR set, or of another swatch


class Matte(NamedTuple):
    alpha: ScalarImage  # about 0 on clean pixels and 1 on weathered ones
    direction: Vector3  # the change in sRGB from the one to the other


def extract_weathering(exemplar: Exemplar, part: str = "auto", invert: bool = False) -> LayerSource:
    """Separate an exemplar's weathering. `invert` takes the clean end for the weathered one.

    An exemplar with a map named `pattern`, as the built-in layers have, is taken as it is.
    """
    source, swatch = _extract(exemplar, part, invert), exemplar.maps.description
    if swatch and swatch.wear:
        return source._replace(swatch=swatch)
    return source._replace(real_width=swatch.width if swatch else exemplar.maps.real_width)


def _extract(exemplar: Exemplar, part: str, invert: bool) -> LayerSource:
    PART.check(part)
    if "color" not in exemplar.maps:
        raise TexcoreError("A layer's exemplar needs a colour map, and this one has none.")
    shrink = min(LONGEST_SIDE / max(exemplar.size), 1)
    size = max(round(exemplar.size[0] * shrink), 1), max(round(exemplar.size[1] * shrink), 1)
    maps, ignored = _read_pbr_maps(exemplar, size), resampling.resize_mask(exemplar.ignored, size)
    color = exemplar.maps["color"]
    if depth.has_alpha(color):
        is_clear = resampling.resize(depth.to_float(color[..., -1:]), size)[..., 0] < 0.5
        ignored = ignored | is_clear if (~ignored & ~is_clear).any() else ignored

    def assemble(
        colors: Callable[[], dict[str, Image]], pattern: Callable[[], ScalarImage]
    ) -> dict[str, Image]:
        first, second = run_both(colors, lambda: _equalize(pattern(), ignored))
        return first | {"pattern": second}

    sign, unchanged = -1 if invert else 1, partial(_as_bytes, maps)
    if "pattern" in exemplar.maps:
        given = assemble(unchanged, lambda: sign * _read_plane(exemplar, "pattern", size))
        return LayerSource(given, ignored, is_whole=False)
    if part != "whole" and (
        matte := _find_matte(exemplar, maps["color"], ignored, invert, must=part == "weathering")
    ):
        filled = assemble(
            partial(_fill_clean_part, maps, matte), partial(_build_pattern, matte.alpha)
        )
        return LayerSource(filled, ignored, is_whole=False)
    notes = ("The exemplar has no clean part, so all of it is the layer.",) * (part != "whole")
    return LayerSource(
        assemble(unchanged, lambda: sign * _extract_relief(maps)), ignored, True, notes
    )


def _read_plane(
    exemplar: Exemplar, role: str, size: tuple[int, int], channel: int = 0
) -> ScalarImage:
    values = depth.with_channels(exemplar.fill_ignored(exemplar.maps[role]), 4)
    return resampling.resize(values[..., channel, None], size)[..., 0]


def _read_pbr_maps(exemplar: Exemplar, size: tuple[int, int]) -> dict[str, FloatImage]:
    """Read the maps as floats. With no height map, lighter counts as higher."""

    def read_plane(role: str, packed: int | None, otherwise: ScalarImage | float) -> ScalarImage:
        if role in exemplar.maps:
            return _read_plane(exemplar, role, size)
        if packed is not None and "arm" in exemplar.maps:
            return _read_plane(exemplar, "arm", size, packed)
        return np.broadcast_to(np.float32(otherwise), size[::-1])

    def read_rgb(image: Image) -> FloatImage:
        return resampling.resize(
            depth.with_channels(exemplar.fill_ignored(image), 4)[..., :3], size
        )

    color = read_rgb(depth.convert_color(np.nan_to_num(exemplar.maps["color"]), np.uint8))
    flat = np.broadcast_to(np.array([128, 128, 255], np.float32) / 255, color.shape)
    height = read_plane("height", None, depth.to_grey(color)[..., 0])
    if height.min() < 0 or height.max() > 1:
        height = (height - height.min()) / max(np.ptp(height), 1e-30)
    return {
        "color": color,
        "normal": read_rgb(exemplar.maps["normal"]) if "normal" in exemplar.maps else flat,
        "roughness": read_plane(
            "roughness", 1, 1 - read_plane("gloss", None, 1 - DEFAULT_ROUGHNESS)
        )[..., None],
        "metallic": read_plane("metallic", 2, 0.0)[..., None],
        "height": height[..., None],
    }


def _equalize(pattern: ScalarImage, ignored: Mask) -> Image:
    """Convert a pattern to a uint16 image whose values are equally common."""
    shares = np.linspace(0, 1, 257)
    knots = np.quantile(pca.subsample(pattern[~ignored], 2**16), shares) + 1e-7 * shares
    ranks = np.interp(pattern, knots, shares).astype(np.float32)[..., None]
    return depth.from_float(ranks, np.uint16)


def _as_bytes(maps: dict[str, FloatImage]) -> dict[str, ByteImage]:
    return {role: depth.from_float(image, np.uint8) for role, image in maps.items()}


def _find_matte(
    exemplar: Exemplar, color: FloatImage, ignored: Mask, invert: bool, must: bool
) -> Matte | None:
    """Fit the matte. Return None if clean and weathered pixels cannot be told apart."""
    is_given = "control" in exemplar.maps
    degree = exemplar.maps["control"] if is_given else degree_maps(exemplar)[0]
    degree = depth.to_grey(
        masks.composite_over_black(rate_wear(exemplar.maps, exemplar.fill_ignored(degree)))
    )
    degree = resampling.resize(degree, depth.get_size(color))[..., 0] * (-1 if invert else 1)
    looks = pca.project(resampling.blur(color, 0.6), OPPONENTS)
    chosen = pca.subsample(np.flatnonzero(~ignored), 2**15)
    degrees = degree.ravel()[chosen]
    low, high = np.quantile(degrees, [END_SHARE, 1 - END_SHARE])
    ends = chosen[degrees <= low], chosen[degrees >= high]
    clean, weathered = (looks.reshape(-1, 3)[end].astype(np.float64) for end in ends)

    apart = np.median(weathered, axis=0) - np.median(clean, axis=0)
    if np.linalg.norm(apart) < MIN_DISTANCE:
        return None
    scatter = (_compute_covariance(clean) + _compute_covariance(weathered)) / 2
    axis = np.linalg.solve(scatter + (0.15 * np.trace(scatter) + 1e-5) * np.eye(3), apart)
    axis /= (axis * apart).sum()
    score = pca.project(looks, axis[None].astype(np.float32))[..., 0]
    if not (must or is_given or _has_two_parts(looks, score, chosen, ends)):
        return None
    # The weathering's own variety must not count as clean, so 1 is set towards its palest.
    start, stop = (
        np.quantile(score.ravel()[ends[0]], 0.2),
        np.quantile(score.ravel()[ends[1]], 0.25),
    )
    span = max(stop - start, 0.5)
    return Matte(
        np.where(ignored, 0, (score - start) / span).astype(np.float32),
        np.linalg.solve(OPPONENTS, apart * span).astype(np.float32),
    )


def _has_two_parts(
    looks: FloatImage, score: ScalarImage, chosen: Indices, ends: tuple[Indices, Indices]
) -> bool:
    """Return whether the exemplar shows two materials, rather than one that varies.

    `score` rises by about 1 from one of the `ends` to the other. Those and `chosen` are flat
    indices of pixels.
    """
    scores, colors = score.ravel(), [np.median(looks.reshape(-1, 3)[end], axis=0) for end in ends]
    spread = np.sqrt(np.mean([scores[end].var() for end in ends]))
    middle = np.mean([np.median(scores[end]) for end in ends])
    between = np.mean(np.abs(scores[chosen] - middle) < 1 / 6)
    is_far = bool(np.linalg.norm(colors[1] - colors[0]) > FAR_APART)
    if spread > MAX_SPREAD or between > MAX_BETWEEN[is_far]:
        return False
    # A shadow is darker and no more colourful, and leaves the grain as it is.
    lightness = np.ascontiguousarray(looks[..., 0])
    detail = np.abs(lightness - resampling.blur(lightness, 2)).ravel()
    grains = [
        np.median(detail[end]) / max(own[0], 0.05) + 1e-4
        for end, own in zip(ends, colors, strict=True)
    ]
    lit, shaded = (
        complex(*own[1:]) / max(own[0], 0.05) for own in sorted(colors, key=lambda c: -c[0])
    )
    is_duller = np.abs(lit + (SKY - lit) * np.linspace(0, 1, 16) - shaded).min() < SAME_HUE
    return not (is_duller and min(grains) > SMOOTH and max(grains) < SAME_GRAIN * min(grains))


def _compute_covariance(rows: Features) -> Matrix:
    centred = rows - rows.mean(axis=0)
    return np.einsum("ni,nj->ij", centred, centred) / len(rows)


def _fill_clean_part(maps: dict[str, FloatImage], matte: Matte) -> dict[str, ByteImage]:
    """Return the maps in bytes, with weathering everywhere."""
    alpha = matte.alpha / min(matte.alpha.max(), 1)
    color = maps["color"] + (UNMIXING * np.clip(1 - alpha, 0, 1))[..., None] * matte.direction
    unmixed = _as_bytes(maps | {"color": color})
    origins, flips = _find_origins(alpha)
    filled = {
        role: image.reshape(alpha.size, -1).take(origins, 0) for role, image in unmixed.items()
    }
    filled["normal"][..., :2] ^= flips  # which turns a byte into 255 less it
    return filled


def _find_origins(alpha: ScalarImage) -> tuple[LabelImage, ByteImage]:
    """Find the weathered pixel that each pixel shows. Shifted copies fill in what is still clean.

    Returns its flat index, and 255 for x and for y where it is mirrored.
    """
    # A pixel beside the clean part has some of its colour, which would show as a rim.
    inner = ndimage.minimum_filter(alpha, 3)
    slack = max(PURE - np.quantile(pca.subsample(inner.ravel(), 2**16), 1 - MIN_PURE_SHARE), 0)
    inner = np.minimum(inner + slack, alpha)
    is_pure, width = (inner >= min(PURE, inner.max())).ravel(), alpha.shape[1]
    origins, flips = np.arange(alpha.size).reshape(alpha.shape), np.zeros((*alpha.shape, 2), "u1")
    y, x = np.nonzero(inner < KEPT)
    for copy in range(1, COPIES):
        (rows, flips_y), (columns, flips_x) = _shift_indices(alpha.shape, copy)
        shown = (rows * width)[y] + columns[x]
        is_hit = is_pure[shown]
        at = y[is_hit], x[is_hit]
        origins[at], flips[at] = shown[is_hit], 255 * np.c_[flips_x[at[1]], flips_y[at[0]]]
        y, x = y[~is_hit], x[~is_hit]
    pure = np.flatnonzero(is_pure)
    origins[y, x] = pure[(draw_uniform(0, len(y)) * len(pure)).astype(np.intp)]
    return origins, flips


def _build_pattern(alpha: ScalarImage) -> ScalarImage:
    """Add fainter, shifted copies of the matte to it.

    They order the pixels on each side of its edge, and every level set of the sum is made of that
    edge.
    """
    alpha = np.clip(alpha, 0, 1) + 0.2 * np.clip(alpha - 1, 0, 1)
    pattern = alpha + NEARNESS * resampling.blur_widely(alpha, 0.015 * max(alpha.shape))
    for copy, weight in enumerate(COPY_WEIGHTS, 1):
        (rows, _), (columns, _) = _shift_indices(alpha.shape, copy)
        pattern += np.float32(weight) * alpha[rows][:, columns]
    return pattern


def _shift_indices(shape: tuple[int, ...], copy: int) -> list[tuple[Indices, Flags]]:
    """Shift an image that is mirrored at its ends.

    Returns, for each axis, the indices into the image and which of them run backwards.
    """
    found = []
    for power, length in enumerate(shape, 1):
        places = (np.arange(length) + int(2 * length * (0.5 + copy / PLASTIC**power))) % (
            2 * length
        )
        found.append((np.minimum(places, 2 * length - 1 - places), places >= length))
    return found


def _extract_relief(maps: dict[str, FloatImage]) -> ScalarImage:
    """The height without its widest swells, and with the colour's grain, which it often lacks."""

    def band_pass(image: FloatImage, finest: float, coarsest: float) -> ScalarImage:
        side, plane = max(image.shape), np.ascontiguousarray(depth.to_grey(image)[..., 0])
        between = resampling.blur_widely(plane, finest * side) - resampling.blur_widely(
            plane, coarsest * side
        )
        return between / (between.std() + 1e-4)

    height = band_pass(maps["height"], 0.006, 0.08) + 0.5 * band_pass(maps["height"], 0.001, 0.006)
    return height + 0.35 * band_pass(maps["color"], 0.0008, 0.004)
