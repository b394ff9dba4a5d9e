"""Where a warp has pulled an image in from its frame, the gap is regrown."""

import numpy as np

from texcore._core.arrays import Mask, ScalarImage
from texcore._core.progress import Progress
from texcore.imaging.depth import to_float
from texcore.imaging.mapset import MapSet
from texcore.synthesis.fill import fill
from texcore.synthesis.options import Options
from texcore.synthesis.render.warping import ToSource

SLIGHT = 0.06  # periods, or else two pixels: a gap this shallow looks well enough mirrored
BLANK = 0.01  # the spread of values in a gap that mirrors only backdrop
MAX_DEPTH = 0.2  # of the side

Strip = tuple[slice, slice]


def fill_borders(
    maps: MapSet, to_source: ToSource, period: float, seed: int, progress: Progress
) -> MapSet:
    """Regrow each side from a strip along it, which takes far less time than the whole."""
    result = maps.changed(lambda _, image: image.copy())
    x, y = (np.arange(side) + 0.5 for side in maps.size)

    def measure_overhang(axis: int, strip: Strip) -> ScalarImage:
        """Return how far each pixel is read from beyond the source, along y or x."""
        points, half = to_source(x[strip[1]], y[strip[0]]), maps.size[1 - axis] / 2
        return np.abs((points.real if axis else points.imag) - half) - half

    for axis, is_last in np.ndindex(2, 2):
        depth = measure_overhang(axis, _slice_strip(axis, is_last, 1)).max()
        if max(SLIGHT * period, 2) < depth < MAX_DEPTH * maps.size[1 - axis]:
            strip = _slice_strip(axis, is_last, int(max(8 * depth, 3 * period, 96)))
            options = Options(seed=seed, structure="none")  # the strip holds too few stones
            _regrow(result, strip, measure_overhang(axis, strip) > 0, options, progress)
    return result


def _slice_strip(axis: int, is_last: int, thickness: int) -> Strip:
    part = slice(-thickness, None) if is_last else slice(thickness)
    return (slice(None), part) if axis else (part, slice(None))


def _regrow(maps: MapSet, strip: Strip, gap: Mask, options: Options, progress: Progress) -> None:
    views = maps.changed(lambda _, image: image[strip])
    if to_float(views[views.main_role][gap]).std(axis=0).max() < BLANK:
        return
    grown = fill(views, gap, options=options, progress=progress.report)
    for role in views:
        for view, frame in zip(views.list_frames(role), grown.list_frames(role), strict=True):
            view[...] = frame
