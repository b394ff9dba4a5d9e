"""The blending of a tile's boundary: a cut through each overlap, and a membrane over its tone."""

import numpy as np
from scipy import fft, ndimage

from texcore._core.arrays import FloatImage, Image, ScalarImage
from texcore._core.progress import Progress
from texcore.imaging import depth, resampling, seam_cuts
from texcore.imaging.mapset import MapSet
from texcore.imaging.seam_cuts import measure_border_step
from texcore.synthesis.analysis.signals import Size

SOFTNESS = 1.2  # working pixels
CLEARANCE = 0.25  # periods between a cut and any mismatch, so that no line is doubled or dropped
CLEARANCE_COST = 1.5
EDGE_COST = 0.5  # of the overlap's own edges, where the tone has no room to blend
QUIET = 8  # pixels on either side of a border, to which it may move


def blend_borders(
    maps: MapSet, features: FloatImage, working: Size, size: Size, period: float, progress: Progress
) -> MapSet:
    """Blend what the maps have beyond `size` back over their left and top.

    `features` shows the same at a small scale, at which `size` is `working` and `period` is given.
    """
    across = _cut_overlap(features, working[0], period, closed=False)
    down = _cut_overlap(
        _fold_overlap(features, across).swapaxes(0, 1), working[1], period, closed=True
    )
    across = resampling.resize(across, (maps.size[0] - size[0], maps.size[1]))
    down = _resize_wrapped(down, (maps.size[1] - size[1], size[0]))

    def fold(values: FloatImage) -> FloatImage:
        return _fold_overlap(_fold_overlap(values, across).swapaxes(0, 1), down).swapaxes(0, 1)

    def join(role: str, image: Image) -> Image:
        progress.report(list(maps).index(role) / len(maps), "Blending the boundary")
        values = depth.to_float(image)
        tile = fold(values)
        if role == "normal":
            tilt = tile[..., :3] - 0.5
            tile[..., :3] = 0.5 + 0.5 * tilt / np.linalg.norm(tilt, axis=-1, keepdims=True).clip(
                1e-6
            )
        elif role != "control":
            for channel in range(depth.without_alpha(tile).shape[-1]):
                plane = values[..., channel : channel + 1]
                slopes = [
                    fold(np.diff(plane, axis=axis, append=plane.take([-1], axis)))[..., 0]
                    for axis in (0, 1)
                ]
                tile[..., channel] = (
                    tile[..., channel] + _solve_poisson(tile[..., channel], slopes)
                ).clip(plane.min(), plane.max())
        return depth.from_float(tile, image.dtype)

    tiles = maps.changed(join)
    shifts = [-_find_quiet_line(tiles[tiles.main_role], axis) for axis in (0, 1)]
    return tiles.changed(lambda _, image: np.roll(image, shifts, (0, 1)))


def _find_quiet_line(image: Image, axis: int) -> int:
    """Find the nearest line that is no edge of the pattern, since that would look like a seam."""
    nearest = sorted(range(-QUIET, QUIET + 1), key=abs)
    return min(nearest, key=lambda at: max(measure_border_step(image, axis, at), 1))


def _cut_overlap(features: FloatImage, width: int, period: float, closed: bool) -> FloatImage:
    far, near = features[:, width:], features[:, : features.shape[1] - width]
    errors = seam_cuts.compute_cut_costs(far, near)
    # Only what is unlike over a stretch is structure. The rest is grain, which no cut avoids.
    coarse = np.square(resampling.blur(far - near, max(0.04 * period, 0.5))).sum(axis=-1)
    errors += CLEARANCE_COST * ndimage.maximum_filter1d(
        coarse, 2 * round(CLEARANCE * period) + 1, axis=1
    )
    errors += EDGE_COST * errors.mean() * np.linspace(-1, 1, errors.shape[1]) ** 4
    cut = seam_cuts.find_cheapest_cut(errors + 1e-9, closed, margin=1)
    return seam_cuts.feather_cut(cut, errors.shape[1], SOFTNESS, closed)[..., None]


def _fold_overlap(values: FloatImage, share: FloatImage) -> FloatImage:
    overlap = share.shape[1]
    tile = values[:, :-overlap].copy()
    tile[:, :overlap] += (1 - share) * (values[:, -overlap:] - values[:, :overlap])
    return tile


def _resize_wrapped(share: FloatImage, size: Size) -> FloatImage:
    """Resize an image whose rows wrap round."""
    return resampling.resize(np.concatenate([share] * 3), (size[0], 3 * size[1]))[
        size[1] : 2 * size[1]
    ]


def _solve_poisson(tile: ScalarImage, slopes: list[ScalarImage]) -> ScalarImage:
    """The smoothest change that gives a torus these slopes, down and across, as nearly as any."""
    lacking = [slope - (np.roll(tile, -1, axis) - tile) for axis, slope in enumerate(slopes)]
    sources = sum(own - np.roll(own, 1, axis) for axis, own in enumerate(lacking))
    waves = (
        np.sin(np.pi * fft.fftfreq(len(tile)))[:, None] ** 2
        + np.sin(np.pi * fft.rfftfreq(tile.shape[1])) ** 2
    )
    waves[0, 0] = np.inf
    return fft.irfft2(fft.rfft2(sources) / (-4 * waves).astype(np.float32), tile.shape)
