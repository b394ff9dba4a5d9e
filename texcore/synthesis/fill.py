"""Hole filling, and making an image tile, which fills a hole along its borders."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from texcore._core import notes
from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError
from texcore._core.progress import Progress, ProgressCallback
from texcore.imaging import depth, masks, resampling
from texcore.imaging.mapset import MapSet
from texcore.synthesis.analysis.levels import analyse, working_factor
from texcore.synthesis.exemplar import Exemplar, ExemplarLike, as_exemplar
from texcore.synthesis.grid import GridLayout, as_wraps
from texcore.synthesis.options import Options
from texcore.synthesis.render.solution import finish
from texcore.synthesis.solver.guidance import as_control, guide
from texcore.synthesis.solver.multiscale import Pins, solve

SURROUNDINGS = 256  # pixels round the holes that are always copied from
BAND = 0.1  # of the side: how far in from each border an image is regrown to tile
RIM = 4  # working pixels round a hole whose sites are free too, so that the fill overlaps its edge
TONE_REACH = 4.0  # working pixels over which a step in tone at the hole's edge fades inward

Box = tuple[float, float, float, float]
WHOLE = (0, 0, 1, 1)


def fill(
    exemplar: ExemplarLike,
    mask: ArrayLike | None = None,
    *,
    control: ArrayLike | None = None,
    options: Options | None = None,
    progress: ProgressCallback | None = None,
    tile: bool | tuple[bool, bool] = False,
) -> MapSet:
    """Regrow the regions that `mask` marks from the material round them, in every map.

    mask: white or any colour at the holes. By default they are where the material is transparent.
    tile: also regrow a band along the borders, as `make_tileable` does, so that the maps wrap.

    NaN pixels are filled too; all other pixels keep their exact values. `mask` and `control`
    are stretched over the exemplar.
    """
    given, options, steps = as_exemplar(exemplar), options or Options(), Progress(progress)
    hole, wraps = find_holes(given.maps, mask), as_wraps(tile)
    if (hole | given.ignored).all():
        raise TexcoreError("The holes and the ignored regions leave nothing to copy from.")
    target = None if control is None else as_control(control)
    if not hole.any():
        if mask is None:
            raise TexcoreError(
                "The image has no hole, since no part of it is transparent. "
                "Erase one, or give a mask."
            )
        notes.warn("The mask is all black or transparent, so it marks no hole.")
        if not any(wraps):
            return given.maps

    box = WHOLE if any(wraps) else _surroundings(hole)
    source = Exemplar(
        given.maps.changed(lambda _, image: _crop(image, box)),
        ignore=_crop(hole | given.ignored, box),
    )
    within = None if target is None else _crop(target, box)
    hole |= _borders(given.size, wraps)
    return _regrown(given.maps, hole, box, source, within, wraps, options, steps)


def find_holes(maps: MapSet, mask: ArrayLike | None) -> Array:
    """The pixels of the main map that `fill` regrows. A cut-out as its own mask is as no mask."""
    is_clear = _find_transparent(maps)
    if mask is not None and not (is_clear.any() and np.array_equal(mask, maps[maps.main_role])):
        return Exemplar(maps, ignore=masks.as_mask(mask, "The mask")).ignored
    if is_clear.all():
        raise TexcoreError("The whole image is transparent, which leaves nothing to copy from.")
    return Exemplar(maps, ignore=is_clear).ignored


def make_tileable(
    exemplar: ExemplarLike,
    *,
    tile: bool | tuple[bool, bool] = True,
    options: Options | None = None,
    progress: ProgressCallback | None = None,
) -> MapSet:
    """Regrow a band along the borders so that the maps wrap round; the middle stays as it is.

    `tile` may be a pair, for x and y apart.
    """
    source, wraps = as_exemplar(exemplar), as_wraps(tile)
    hole, steps = _borders(source.size, wraps) | source.ignored, Progress(progress)
    return _regrown(source.maps, hole, WHOLE, source, None, wraps, options or Options(), steps)


def _find_transparent(maps: MapSet) -> Array:
    """What is less opaque than the rest, by the main map's alpha or else by an opacity map."""
    main = maps[maps.main_role]
    planes = [main[..., -1]] if depth.has_alpha(main) else []
    planes += [maps["opacity"][..., 0]] if "opacity" in maps and len(maps) > 1 else []
    found = ((plane < plane.max()) | (plane == 0) for plane in planes)
    return next((is_clear for is_clear in found if is_clear.any()), np.zeros((1, 1), bool))


def _borders(size: tuple[int, int], wraps: tuple[bool, bool]) -> Array:
    x, y = (
        (np.abs((np.arange(side) + 0.5) / side - 0.5) > 0.5 - BAND) & wrap
        for side, wrap in zip(size, wraps, strict=True)
    )
    return x | y[:, None]


def _regrown(
    maps: MapSet,
    hole: Array,
    box: Box,
    source: Exemplar,
    control: Array | None,
    wraps: tuple[bool, bool],
    options: Options,
    steps: Progress,
) -> MapSet:
    """`source` and `control` cover the box, in which the hole lies."""
    factor = working_factor([source])
    layout = GridLayout.over(source.size, factor, wraps)
    rim = ndimage.maximum_filter(_crop(hole, box), 2 * RIM * factor + 1)
    pins = Pins(~layout.values_at_sites(rim), layout.points.ravel())
    wanted = None if control is None else layout.values_at_sites(control)
    guidance = guide([source], factor, wanted, options)
    analysis = analyse([source], factor, options, steps.part(0, 0.4))
    placements = solve(
        analysis, layout.graph, wanted, guidance, options, steps.part(0.4, 0.7), pins
    )
    grown = finish(layout, placements, [source], factor, source.size, steps.part(0.7, 1))

    filled = maps.changed(lambda _, image: image.copy())
    for role, image in filled.items():
        size = depth.size_of(_crop(image, box))
        patches = grown.maps if size == source.size else grown.solution.render(source, size)
        inside = _crop(resampling.resize_mask(hole, depth.size_of(image)), box)
        usable = ~resampling.resize_mask(source.ignored, size)
        for frame, patch in zip(filled.over_time(role), patches.over_time(role), strict=True):
            part = _crop(frame, box)
            if role != "control" and inside.any() and not inside.all():
                reach = TONE_REACH * factor * size[0] / source.size[0]
                patch = _joined(patch, part, inside, usable, reach)
            part[inside] = patch[inside]
    return filled


def _surroundings(hole: Array) -> Box:
    """The holes' bounding box, widened, as fractions of the image: left, top, right, bottom."""
    rows, columns = ndimage.find_objects(hole.view(np.uint8))[0]
    margin = max(SURROUNDINGS, 2 * (rows.stop - rows.start), 2 * (columns.stop - columns.start))
    height, width = hole.shape
    return (
        max(columns.start - margin, 0) / width,
        max(rows.start - margin, 0) / height,
        min(columns.stop + margin, width) / width,
        min(rows.stop + margin, height) / height,
    )


def _crop(image: Array, box: Box) -> Array:
    """A view of the pixels that `box` touches."""
    edges = np.round(np.multiply(box, depth.size_of(image) * 2), 6)
    (left, top), (right, bottom) = np.floor(edges[:2]).astype(int), np.ceil(edges[2:]).astype(int)
    return image[top:bottom, left:right]


def _joined(patch: Array, original: Array, inside: Array, usable: Array, reach: float) -> Array:
    """Bend the patch to meet the original at the hole's edge, and less and less further in."""
    values = depth.to_float(patch)
    edge = ndimage.maximum_filter(inside, 3) & ~inside & usable
    step = resampling.fill_in(depth.to_float(original) - values, ~edge)
    fade = np.exp((1 - ndimage.distance_transform_edt(inside)) / reach).astype(np.float32)
    values = np.clip(values + step * np.minimum(fade, 1)[..., None], values.min(), values.max())
    return depth.from_float(values, patch.dtype)
