"""Hole filling, and making an image tile, which fills a hole along its borders."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from texcore._core import notes
from texcore._core.arrays import Array, FloatImage, Image, Mask
from texcore._core.errors import TexcoreError
from texcore._core.progress import Progress, ProgressCallback
from texcore.imaging import depth, masks, resampling
from texcore.imaging.mapset import MapSet
from texcore.synthesis.analysis.levels import Analysis, analyse
from texcore.synthesis.engines import Engine, PatchEngine, adapt_factor, examine, tell_structure
from texcore.synthesis.exemplar import Exemplar, ExemplarLike, as_exemplar
from texcore.synthesis.grid import GridLayout, as_wraps
from texcore.synthesis.options import Options
from texcore.synthesis.render.solution import Solution, measure_extents, render
from texcore.synthesis.solver.guidance import as_control, build_guidance, translate_control
from texcore.synthesis.solver.multiscale import Pins
from texcore.synthesis.structure.finding import Masonry
from texcore.synthesis.structure.holes import (
    find_surroundings,
    has_room,
    map_cells,
    match_tones,
)
from texcore.synthesis.structure.mason import Mason
from texcore.synthesis.structure.phases import Flat
from texcore.synthesis.structure.wrapping import measure_bands

SURROUNDINGS = 256  # pixels round the holes that are always copied from
BAND = 0.1  # of the side: how far in from each border an image is regrown to tile
HOLE_MARGIN = 4  # working pixels round a hole that are grown too, so that the fill overlaps it
TONE_REACH = 4.0  # working pixels over which a step in tone at the hole's edge fades inward
JOINT_STEP = 0.12

Window = tuple[float, float, float, float]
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
    """Regrow holes from the material round them, in every map.

    NaN pixels are filled too. All other pixels keep their exact values.

    Parameters
    ----------
    exemplar : Exemplar, MapSet or image
        The material with the holes.
    mask : array_like, (height, width[, channels]), optional
        White or any colour at the holes, and stretched over the exemplar. By default the holes are
        where the material is transparent.
    control : array_like, (height, width[, channels]), optional
        What should lie where, as in `synthesize`.
    options : Options, optional
        The seed, the quality and how to read the control.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.
    tile : bool or (bool, bool)
        Also regrow a band along the borders, as `make_tileable` does.

    Returns
    -------
    MapSet
        The filled maps, at their own sizes and depths.

    Raises
    ------
    TexcoreError
        If there is no hole and no mask, or nothing is left to copy from.

    Examples
    --------
    >>> import numpy as np, texcore
    >>> from texcore.samples import sample
    >>> rust = sample("rusty_paint")
    >>> hole = np.zeros(rust.size[::-1], bool)
    >>> hole[100:150, 100:180] = True
    >>> filled = texcore.fill(rust, hole)
    >>> np.array_equal(filled["color"][~hole], rust["color"][~hole])
    True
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

    box = WHOLE if any(wraps) else _bound_surroundings(hole)
    source = Exemplar(
        given.maps.changed(lambda _, image: _crop(image, box)),
        ignore=_crop(hole | given.ignored, box),
    )
    within = None if target is None else _crop(target, box)
    hole |= _mark_borders(given.size, wraps)
    return _regrow(given.maps, hole, box, source, within, wraps, options, steps)


def find_holes(maps: MapSet, mask: ArrayLike | None) -> Mask:
    """Return the pixels that `fill` regrows. A cut-out given as its own mask counts as no mask."""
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
    """Regrow a band along the borders so that the maps wrap round.

    The band is a tenth of each side, and the middle stays as it is. Bricks and stones carry on
    across it whole, and it widens to a third if they need that to meet. `texcore.symmetry.tile`
    instead crops a regular pattern to whole periods.

    Parameters
    ----------
    exemplar : Exemplar, MapSet or image
        The material. Its ignored regions are regrown too.
    tile : bool or (bool, bool)
        Whether to wrap; a pair says so for x and y apart.
    options : Options, optional
        The seed and the quality.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    MapSet
        The maps, at their own sizes and depths.

    Raises
    ------
    TexcoreError
        If the exemplar or `tile` is malformed.

    Examples
    --------
    >>> import texcore
    >>> from texcore.samples import sample
    >>> rust = sample("rusty_paint")
    >>> texcore.make_tileable(rust, tile=(True, False)).size == rust.size
    True
    """
    source, wraps = as_exemplar(exemplar), as_wraps(tile)
    hole, steps = _mark_borders(source.size, wraps) | source.ignored, Progress(progress)
    return _regrow(source.maps, hole, WHOLE, source, None, wraps, options or Options(), steps)


def _find_transparent(maps: MapSet) -> Mask:
    """What is less opaque than the rest, by the main map's alpha or else by an opacity map."""
    main = maps[maps.main_role]
    planes = [main[..., -1]] if depth.has_alpha(main) else []
    planes += [maps["opacity"][..., 0]] if "opacity" in maps and len(maps) > 1 else []
    found = ((plane < plane.max()) | (plane == 0) for plane in planes)
    return next((is_clear for is_clear in found if is_clear.any()), np.zeros((1, 1), bool))


def _mark_borders(
    size: tuple[int, int], wraps: tuple[bool, bool], bands: tuple[float, float] = (BAND, BAND)
) -> Mask:
    x, y = (
        (np.abs((np.arange(side) + 0.5) / side - 0.5) > 0.5 - band) & wrap
        for side, wrap, band in zip(size, wraps, bands, strict=True)
    )
    return x | y[:, None]


def _regrow(
    maps: MapSet,
    hole: Mask,
    box: Window,
    source: Exemplar,
    control: FloatImage | None,
    wraps: tuple[bool, bool],
    options: Options,
    steps: Progress,
) -> MapSet:
    """`source` and `control` cover the box, in which the hole lies."""
    factor = adapt_factor([source], 1, options)
    layout = GridLayout.from_size(source.size, factor, wraps)
    found = examine([source], factor, options, steps.part(0, 0.3))
    if isinstance(found, Masonry):
        hole = hole | _mark_borders(maps.size, wraps, measure_bands(found))
    wanted = None if control is None else layout.sample_at_sites(control)
    guidance = build_guidance([source], factor, wanted, options)
    engine = _choose_engine(
        found, source, _crop(hole, box), layout, factor, options, steps.part(0.3, 0.4)
    )
    wanted = translate_control(guidance, wanted, layout.points.size)
    placements, stonework = engine.place(engine.solve(guidance, wanted, steps.part(0.4, 0.7)))
    solution = Solution(
        layout, placements, measure_extents([source], factor), source.size, stonework
    )
    grown = render(solution, [source], source.size, steps.part(0.7, 1))
    for note in tell_structure(engine.structure, options):
        notes.warn(note)
    cells = map_cells(layout, stonework) if stonework else None

    filled = maps.changed(lambda _, image: image.copy())
    for role, image in filled.items():
        size = depth.get_size(_crop(image, box))
        patches = grown if size == source.size else solution.render(source, size)
        inside = _crop(resampling.resize_mask(hole, depth.get_size(image)), box)
        usable = ~resampling.resize_mask(source.ignored, size)
        for frame, patch in zip(filled.list_frames(role), patches.list_frames(role), strict=True):
            part = _crop(frame, box)
            if role != "control" and inside.any() and not inside.all():
                reach = TONE_REACH * factor * size[0] / source.size[0]
                if cells is not None:
                    patch = match_tones(patch, part, cells, usable & ~inside)
                patch = _blend_edge(patch, part, inside, usable, reach, cells is not None)
            part[inside] = patch[inside]
    return filled


def _choose_engine(
    found: Analysis | Masonry,
    source: Exemplar,
    hole: Mask,
    layout: GridLayout,
    factor: int,
    options: Options,
    steps: Progress,
) -> Engine:
    """Stones are laid only in a hole with room for them. Patches mend a scratch better."""
    if isinstance(found, Masonry):
        small_hole = resampling.resize_mask(hole, depth.get_size(found.cells[0].labels))
        if has_room(found, small_hole, layout.wraps):
            flat = Flat(layout.points.ravel(), layout.extent, layout.wraps)
            known = find_surroundings(found, small_hole, source.measure_usable(factor), flat)
            return Mason(found, layout.graph, factor, options, flat, known)
        found = analyse([source], factor, options, steps)
    rim = ndimage.maximum_filter(hole, 2 * HOLE_MARGIN * factor + 1)
    pins = Pins(~layout.sample_at_sites(rim), layout.points.ravel())
    return PatchEngine(found, layout, options, pins)


def _bound_surroundings(hole: Mask) -> Window:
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


def _crop(image: Array, box: Window) -> Array:
    """Return a view of the pixels that `box` touches."""
    edges = np.round(np.multiply(box, depth.get_size(image) * 2), 6)
    (left, top), (right, bottom) = np.floor(edges[:2]).astype(int), np.ceil(edges[2:]).astype(int)
    return image[top:bottom, left:right]


def _blend_edge(
    patch: Image, original: Image, inside: Mask, usable: Mask, reach: float, has_joints: bool
) -> Image:
    """Shift the patch's tone to meet the original at the hole's edge, fading out inward."""
    values = depth.to_float(patch)
    edge = ndimage.maximum_filter(inside, 3) & ~inside & usable
    step = depth.to_float(original) - values
    if has_joints:  # a large step is a joint that is a pixel off, and would tint the stone
        step /= 1 + (np.abs(step).max(axis=-1, keepdims=True) / JOINT_STEP) ** 4
    step = resampling.fill_in(step, ~edge)
    fade = np.exp((1 - ndimage.distance_transform_edt(inside)) / reach).astype(np.float32)
    values = np.clip(values + step * np.minimum(fade, 1)[..., None], values.min(), values.max())
    return depth.from_float(values, patch.dtype)
