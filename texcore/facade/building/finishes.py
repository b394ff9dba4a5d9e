"""An atlas in other schemes: wall, street floor and shutters repainted, and aged by a layer."""

from collections.abc import Sequence
from random import Random
from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import ByteImage, Features, FloatImage, Floats, Image, ScalarImage, Values
from texcore._core.progress import Progress
from texcore._jit.threads import for_each
from texcore.facade.building.kit import PADDING, BoxDetail, Kit
from texcore.facade.building.relief_maps import mask_opening
from texcore.facade.model import rects
from texcore.facade.model.boxes import Box
from texcore.facade.model.elements import Element
from texcore.facade.model.facade import FacadeSource
from texcore.facade.model.photos import to_srgb
from texcore.facade.model.rects import Rect, X, Y
from texcore.imaging import depth, resampling
from texcore.layers.compositing import composite
from texcore.layers.overlay import LayerMaps, Overlay
from texcore.samples.weathering.dirt import make_dirt

# In sRGB.
PLASTERS = (
    *[(0.83, 0.76, 0.6), (0.8, 0.64, 0.4), (0.8, 0.66, 0.62), (0.65, 0.69, 0.61)],
    *[(0.62, 0.67, 0.71), (0.82, 0.8, 0.76), (0.68, 0.48, 0.39), (0.64, 0.61, 0.56)],
)
BRICKS = (
    *[(0.56, 0.31, 0.23), (0.68, 0.57, 0.41), (0.39, 0.29, 0.25), (0.64, 0.41, 0.29)],
    *[(0.5, 0.47, 0.44), (0.46, 0.24, 0.2), (0.72, 0.67, 0.58)],
)
BASES = (0.55, 0.53, 0.5), (0.72, 0.68, 0.6), (0.42, 0.38, 0.35)
SHUTTERS = (
    *[(0.18, 0.33, 0.25), (0.36, 0.23, 0.15), (0.3, 0.4, 0.5), (0.78, 0.77, 0.72)],
    *[(0.45, 0.16, 0.13), (0.47, 0.54, 0.47)],
)
ROOFING = "tiles", "slates", "felt", "bricks"
BRICK_GRAIN = 0.055  # a wall whose grain is coarser, against its grey, is bare brick or stone
HUE_REACH = 0.075  # by which a colour's shares of red, green and blue may differ from the wall's
MAX_SATURATION = 1.7  # times the wall's
DARKEST = 0.22
KEPT_HUE = 0.3
# How readily dirt gathers: at shares of a wall's height from its top, and elsewhere.
EXPOSURES, USUAL_EXPOSURE = ((0, 0.18, 0.75, 1), (0.8, 0.25, 0.25, 1)), 0.3
DIRT_SIDE = 512


class _Zones(NamedTuple):
    """Per texel of the atlas. Colours have a last axis for red, green and blue."""

    wall: ScalarImage  # how far it takes the wall's paint
    shutter: ScalarImage
    is_street: ScalarImage  # 1 on the street floor
    usual: Annotated[Floats, "height, width, 3"]  # the colour that the paint replaces
    dirt: LayerMaps


class _Scheme(NamedTuple):
    """Its colours are float32, in sRGB."""

    wall: Values
    base: Values  # of the street floor
    shutter: Values
    roof_gain: Values
    age: float  # from 0 to 1


def make_finishes(
    color: Image, sources: Sequence[FacadeSource], kit: Kit, count: int, seed: int, steps: Progress
) -> list[ByteImage]:
    """Return an atlas's colour map in some other schemes."""
    if not count:
        return []
    atlas = resampling.resize(to_srgb(color), kit.size)
    zones, schemes = (
        _find_zones(atlas, sources, kit),
        _draw_schemes(atlas[rects.to_slices(kit.plain)], count, Random(seed)),
    )
    # Paint keeps each texel's shade, and a little of its own hue.
    shade = atlas.sum(axis=-1, keepdims=True) / zones.usual.sum(axis=-1, keepdims=True)
    shade = shade + KEPT_HUE * (atlas / zones.usual - shade)
    shade = np.minimum(shade, np.sqrt(shade.clip(0)))
    shares = np.dstack(
        [zones.wall * (1 - zones.is_street), zones.wall * zones.is_street, zones.shutter]
    )
    unpainted, found = atlas * (1 - shares.sum(axis=-1, keepdims=True)), dict[int, ByteImage]()

    def paint(number: int) -> None:
        *paints, roof_gain, age = schemes[number]
        painted = unpainted + shade * (shares @ np.array(paints))
        for name in ROOFING:
            painted[rects.to_slices(rects.expand(kit.materials[0][name], PADDING))] *= roof_gain
        dirt = Overlay("dirt", zones.dirt, 0.1 + 0.55 * age, 0.6, opacity=0.25 + 0.4 * age)
        aged = composite({"color": depth.from_float(painted, np.uint8)}, [dirt], kit.size)
        found[number] = aged.maps["color"]

    for_each(paint, range(count), lambda: steps.report(len(found) / count, "Painting the houses"))
    return [found[number] for number in range(count)]


def _draw_schemes(plain: FloatImage, count: int, random: Random) -> list[_Scheme]:
    """Draw schemes that suit a picture of the bare wall, and are unlike it."""
    grey, own = plain.mean(axis=-1), np.median(plain, axis=(0, 1))
    is_brick = (grey - resampling.blur(grey, 3)).std() > BRICK_GRAIN * grey.mean()
    walls, shutters = (
        random.sample(p, len(p)) for p in (BRICKS if is_brick else PLASTERS, SHUTTERS)
    )
    walls.sort(key=lambda paint: np.abs(paint - own).max() < 0.08)
    # A dark photo stays darker, or its windows and trim would not match the new paint.
    exposure, schemes = np.clip(own.mean() / 0.55, 0.3, 1) ** 0.5, []
    for number in range(count):
        wall = np.multiply(walls[number % len(walls)], exposure * random.uniform(0.92, 1.03))
        stones = np.multiply(BASES, min(wall.mean() / 0.6, 1))
        base = random.choice([wall * 0.78, *stones[np.abs(stones - wall).max(axis=1) > 0.1]])
        gain = random.uniform(0.75, 1.15) * np.array([random.uniform(0.9, 1.05), 1, 1])
        colors = np.array([wall, base, shutters[number % len(shutters)], gain], np.float32)
        schemes.append(_Scheme._make([*colors, (0.37 + 0.618 * number) % 1]))
    return schemes


def _find_zones(atlas: FloatImage, sources: Sequence[FacadeSource], kit: Kit) -> _Zones:
    wall, shutter, is_street = np.zeros((3, *atlas.shape[:2]), np.float32)
    usual, exposure = np.ones_like(atlas), np.full_like(wall, USUAL_EXPOSURE)
    place = np.indices(atlas.shape[:2], np.int32)  # the row and column in its photo

    def mark_wall(picture: Rect, paint: Values) -> tuple[slice, slice]:
        window = rects.to_slices(rects.expand(picture, PADDING))
        wall[window], usual[window] = _rate_likeness(atlas[window], paint), paint
        return window

    for number, source in enumerate(sources):
        materials, (line, fade) = kit.materials[number], _find_street_line(source)
        paint = np.median(atlas[rects.to_slices(materials["wall"])], axis=(0, 1)) + 0.01
        mark_wall(materials["wall"], paint)
        mark_wall(materials["trim"], paint)
        base = _measure_base(atlas, kit.walls[number], line) if fade == 1 else None
        for picture in (kit.walls[number], *kit.tiles[number]):
            shift, shown = (picture[4:] - picture[:2]).astype(np.int32), rects.as_rect(picture[:4])
            window = mark_wall(rects.translate(shown, *shift), paint)
            if base is not None and line + PADDING < shown[3]:
                lower = rects.with_span(shown, Y, max(line + PADDING, shown[1]), shown[3])
                mark_wall(rects.translate(lower, *shift), base)
            place[:, *window] -= shift[::-1, None, None]
            rows = place[0][window][:, :1]
            is_street[window] = ((rows - line) / fade + 0.5).clip(0, 1)
            level = (rows - source.wall[1]) / rects.get_length(source.wall, Y)
            exposure[window] = np.interp(level, *EXPOSURES)
    for index, box, rect in kit.locate_boxes(sources):
        window, element = rects.to_slices(rect), sources[index[0]].elements[index[1]]
        if box.label in ("window", "door", "shop", "blind") and wall[window].size:
            is_open = mask_opening(wall[window].shape, kit.details.get(index, BoxDetail()).rise)
            wall[window][is_open], exposure[window][is_open] = 0, -1
            if box.label == "blind" and _is_shutter(box, element):
                usual[window] = paint = np.median(atlas[window], axis=(0, 1)) + 0.01
                shutter[window] = _rate_likeness(atlas[window], paint)
    return _Zones(wall, shutter, is_street, usual, _lay_dirt(place, exposure))


def _measure_base(atlas: FloatImage, wall: Annotated[Floats, "6"], line: float) -> Values | None:
    """Return the colour of a wall's picture below a line, unless it is too dark to take paint."""
    lower = rects.with_span(rects.as_rect(wall[:4]), Y, line, wall[3])
    view = atlas[rects.to_slices(rects.translate(lower, *(wall[4:] - wall[:2])))]
    return np.median(view, axis=(0, 1)) + 0.01 if view.size and view.mean() > DARKEST else None


def _rate_likeness(colors: Features, paint: Values) -> ScalarImage:
    """Return 1 for a paint in any shade, and 0 for other hues and for much lighter trim."""
    grey = colors.sum(axis=-1, keepdims=True) + 0.03
    hues, own = (colors + 0.01) / grey - 1 / 3, paint / paint.sum() - 1 / 3
    saturation = (hues @ own / (own @ own + 1e-9)).clip(1, MAX_SATURATION)
    apart = np.linalg.norm(hues - saturation[..., None] * own, axis=-1)
    # A strong hue is the wall's however light. On a pale wall, only its lightness tells white trim.
    lighter = grey[..., 0] / paint.sum() * (np.ptp(paint) / paint.sum() < HUE_REACH)
    return (2 - 2 * apart / HUE_REACH).clip(0, 1) * (6.5 - 4 * lighter).clip(0, 1)


def _is_shutter(blind: Box, element: Element) -> bool:
    """Shutters come in pairs, and stand beside their window."""
    covered = rects.clip(blind.rect, element.anchor)
    is_beside = not covered or rects.get_area(covered) < rects.get_area(blind.rect) / 2
    return is_beside and sum(box.label == "blind" for box in element.boxes) > 1


def _find_street_line(source: FacadeSource) -> tuple[float, float]:
    """Return the top of a photo's street floor, and the rows over which its paint fades there.

    A door or a shop must tell that there is one. The edge is sharp only behind a molding.
    """
    entrances = [own.anchor for own in source.elements if own.label in ("door", "shop")]
    if not entrances:
        return 2 * source.wall[3], 1
    head = max(entrances, key=lambda rect: rect[3])[1]
    height, width = source.wall[3] - head, rects.get_length(source.wall, X)
    bands = [
        rects.get_centre(own.anchor, Y)
        for own in source.elements
        if own.label == "molding" and rects.get_length(own.anchor, X) > 0.8 * width
    ]
    near = [level for level in bands if head - height < level < head + 0.2 * height]
    return (max(near), 1) if near else (head, 0.4 * height + 2)


def _lay_dirt(place: Annotated[Floats, "2, height, width"], exposure: ScalarImage) -> LayerMaps:
    """Lay the built-in dirt over the atlas. It gathers where the wall is exposed, and runs down."""
    dirt = make_dirt(DIRT_SIDE)
    rows, columns = (
        DIRT_SIDE - 1 - np.abs(own % (2 * DIRT_SIDE - 2) - DIRT_SIDE + 1)
        for own in (place[0] // 3, place[1])
    )
    onset = 1.15 - 0.55 * depth.to_float(dirt["pattern"])[rows, columns, 0] - 0.75 * exposure
    color = np.dstack([dirt["color"], dirt["roughness"]])[rows, columns]
    flat = np.array([[(128, 128, 255, 0)]], np.uint8)
    return LayerMaps(color, flat, depth.from_float(np.dstack([onset] * 3), np.uint8))
