"""The one texture of a facade's buildings: its bare wall, and every element on a piece of it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from scipy import ndimage

from texcore._core.arrays import FloatImage, Ints, Values
from texcore._core.progress import Progress
from texcore.facade.building.builder import measure_pixel
from texcore.facade.building.details import measure_details
from texcore.facade.building.kit import PADDING, BoxDetail, BoxIndex, Kit
from texcore.facade.building.relief_maps import draw_relief_maps
from texcore.facade.model import rects
from texcore.facade.model.elements import Element
from texcore.facade.model.facade import FacadeSource
from texcore.facade.model.rects import Rect, X, Y
from texcore.facade.options import FLOOR_HEIGHT
from texcore.facade.texturing.cleaning import CleanedPhoto, inpaint_detail
from texcore.facade.texturing.instantiation import Painter
from texcore.facade.texturing.roofing import draw_roofing
from texcore.facade.texturing.sprites import Sprite
from texcore.imaging import resampling
from texcore.imaging.mapset import MapSet

PLAIN_SIDE, MIN_SAMPLE, SWATCH_SIDE = 384, 32, 8
SAMPLE = 0.09  # of the wall's mean side
MAX_GRAIN = 0.05  # the deviation of a plain wall; more is something that no box held
IRON = 0.1  # its grey
TRIM, UPRIGHT = ("molding", "cornice", "sill"), ("window", "door", "blind", "pillar")
RAILING_MARGIN = 2  # pixels
STAND_INS = {"roughness": {"roughness", "gloss", "arm"}, "normal": {"normal", "height"}}
MAX_LIGHT_GAIN = 1.8  # by which a shadow on the wall is lifted


def make_atlas(painter: Painter) -> tuple[MapSet, Kit]:
    """Pack a facade's bare wall and all its elements into the one texture of its buildings.

    Parameters
    ----------
    painter : Painter
        Holds the cleaned photos.

    Returns
    -------
    atlas : MapSet
        The photos' maps, evenly lit, with roughness and normal maps if they have none.
    kit : Kit
        Where each picture lies in the atlas, for a `Builder`.

    Examples
    --------
    >>> from texcore import facade
    >>> atlas, kit = facade.make_atlas(facade.Painter(facade.analyze(facade.preset("cottage"))))
    >>> sorted(atlas), atlas.size == kit.size
    (['color', 'normal', 'roughness'], True)
    """
    pairs = zip(painter.sources, painter.cleaned, strict=True)
    gains = [_measure_light_gain(source, cleaned) for source, cleaned in pairs]
    walls = [
        _apply_gain(cleaned.wall, gain)
        for cleaned, gain in zip(painter.cleaned, gains, strict=True)
    ]
    details: dict[BoxIndex, BoxDetail] = {}
    tiles, materials = [], []
    pixel = measure_pixel(painter.sources[0], FLOOR_HEIGHT.default)
    for number, (source, cleaned) in enumerate(zip(painter.sources, painter.cleaned, strict=True)):
        found = measure_details(source, cleaned, pixel * source.scale)
        details |= {(number, *index): detail for index, detail in found.items()}
        railings = [
            source.elements[e].boxes[b].rect for (e, b), own in found.items() if own.railing
        ]
        tiles.append(
            [
                _make_tile(_remove_railings(sprite, element, railings), cleaned, gains[number])
                for sprite, element in zip(painter.sprites[number], source.elements, strict=True)
            ]
        )
        materials.append(_make_materials(source, cleaned, walls[number], railings))
    blank = np.median(materials[0]["wall"], axis=(0, 1))
    roofing = {name: _recolor(blank, color) for name, color in draw_roofing().items()}
    groups = [walls, *tiles, *([*own.values()] for own in (*materials, roofing))]
    atlas, corners = _pack_shelves([picture for group in groups for picture in group])

    walls_at, *places = np.split(corners, np.cumsum([*map(len, groups)])[:-1])
    *own_at, roofing_at = (
        {
            name: rects.as_rect((*at, *(at + picture.shape[1::-1])))
            for (name, picture), at in zip(own.items(), group, strict=True)
        }
        for own, group in zip((*materials, roofing), places[len(tiles) :], strict=True)
    )
    kit = Kit(
        (atlas.shape[1], atlas.shape[0]),
        np.hstack([rects.stack(source.wall for source in painter.sources), walls_at]),
        tuple(
            np.hstack([rects.stack(sprite.rect for sprite in sprites), at])
            for sprites, at in zip(painter.sprites, places, strict=False)
        ),
        tuple(painter.ratings),
        own_at[0]["wall"],
        roofing_at["felt"],
        tuple(own | roofing_at for own in own_at),
        details,
    )
    maps = {**painter.channels.unstack(atlas)}
    drawn = draw_relief_maps(atlas[..., :3], painter.sources, kit)
    missing = [role for role in drawn if not maps.keys() & STAND_INS[role]]
    return MapSet(maps | {role: drawn[role] for role in missing}), kit


def _make_materials(
    source: FacadeSource, cleaned: CleanedPhoto, wall: FloatImage, railings: Sequence[Rect]
) -> dict[str, FloatImage]:
    """Return pictures for what the photo does not show: other walls, eaves, slabs and railings."""

    def pick_color(places: Sequence[Rect], quantile: float, otherwise: Values) -> FloatImage:
        views = (cleaned.photo[rects.to_slices(cleaned.to_local(rect))] for rect in places)
        pixels = np.vstack([otherwise, *(own[..., :3].reshape(-1, 3) for own in views)])
        grey = pixels.mean(axis=1)
        low, high = np.quantile(grey, (quantile - 0.08, quantile + 0.08), method="nearest")
        color = np.median(pixels[(low <= grey) & (grey <= high)], axis=0)
        return _recolor(usual, np.broadcast_to(color, (SWATCH_SIDE, SWATCH_SIDE, 3)))

    plain = _grow_plain_wall(wall)
    usual = np.median(plain, axis=(0, 1))
    trim = [b.rect for e in source.elements for b in e.boxes if b.label in TRIM]
    return {
        "wall": plain,
        "trim": pick_color(trim, 0.75, usual[:3]),
        "iron": pick_color(railings, 0.1, np.full(3, IRON)),
    }


def _recolor(channels: Values, color: FloatImage) -> FloatImage:
    """Return a picture that has the same values all over, bar its colour."""
    return np.dstack([color, np.broadcast_to(channels[3:], (*color.shape[:2], len(channels) - 3))])


def _remove_railings(sprite: Sprite, element: Element, railings: Sequence[Rect]) -> Sprite:
    """Take out the railings that are built. Behind them is bare wall, or more of the window."""
    pixels, origin = sprite.pixels.copy(), (-sprite.rect[X], -sprite.rect[Y])
    for railing in railings:
        if not (hidden := rects.clip(rects.expand(railing, RAILING_MARGIN), sprite.rect)):
            continue
        rows, columns = rects.to_slices(rects.translate(hidden, *origin))
        reach = RAILING_MARGIN + rects.get_length(railing, Y) / 3
        around = rects.expand(railing, reach)
        shadow = rects.translate(rects.with_span(around, Y, hidden[1], around[3]), *origin)
        pixels[(*rects.to_slices(shadow), -2)] = 0
        pixels[rows, columns, -1] = 0
        for box in element.boxes:
            if box.label in UPRIGHT and (behind := rects.clip(box.rect, hidden)):
                (lost, across), top = rects.to_slices(rects.translate(behind, *origin)), rows.start
                seen = top - round(box.rect[1] + origin[Y])
                if seen > 3:
                    lower = pixels[top - max(seen // 2, 2) : top, across]
                    below = (0, lost.stop - top), (0, 0), (0, 0)
                    pixels[top : lost.stop, across] = np.pad(lower, below, "symmetric")[
                        len(lower) :
                    ]
                else:
                    pixels[lost, across] = sprite.pixels[lost, across]
    return replace(sprite, pixels=pixels)


def _measure_light_gain(source: FacadeSource, cleaned: CleanedPhoto) -> FloatImage:
    """The gain that evens out the photo's light, so that any two bays or floors can adjoin."""
    color = cleaned.wall[..., :3] + 0.05
    joints = sorted({round(zone[X] - cleaned.origin[X]) for zone in source.zones} - {0})
    gains = []
    for house in filter(np.size, np.split(color, joints, axis=1)):
        reach = len(house) // 40 + 1, color.shape[1] // 10 + 1
        local = ndimage.uniform_filter(
            ndimage.uniform_filter(house, reach, axes=(0, 1)), reach, axes=(0, 1)
        )
        gains.append(np.median(local, axis=1, keepdims=True) / local)
    falling = np.exp(cleaned.darkening * np.linspace(-0.5, 0.5, len(color)))[:, None, None]
    return (np.hstack(gains) * falling).clip(1 / MAX_LIGHT_GAIN, MAX_LIGHT_GAIN)


def _apply_gain(stack: FloatImage, gain: FloatImage) -> FloatImage:
    return np.dstack([(stack[..., :3] + 0.05) * gain - 0.05, stack[..., 3:]])


def _make_tile(sprite: Sprite, cleaned: CleanedPhoto, gain: FloatImage) -> FloatImage:
    window = rects.to_slices(cleaned.to_local(sprite.rect))
    bare, core = cleaned.wall[window], sprite.pixels[..., -1:]
    opacity = np.maximum(sprite.pixels[..., -2:-1], core)
    grey = gain[window].mean(axis=-1, keepdims=True) ** 0.5
    return _apply_gain(
        bare + (sprite.pixels[..., :-2] - bare) * opacity,
        gain[window] + (grey - gain[window]) * core,
    )


def _grow_plain_wall(wall: FloatImage) -> FloatImage:
    """Return a square of wall with nothing on it, grown from its most ordinary part."""
    side = min(
        max(round(SAMPLE * (len(wall) * wall.shape[1]) ** 0.5), MIN_SAMPLE),
        PLAIN_SIDE // 2,
        *wall.shape[:2],
    )
    usual = np.median(wall[..., :3], axis=(0, 1))
    unusual = ndimage.uniform_filter(
        ((wall[..., :3] - usual) ** 2).sum(axis=-1), side, origin=-(side // 2)
    )
    fits = unusual[: len(wall) - side + 1, : wall.shape[1] - side + 1]
    top, left = np.unravel_index(fits.argmin(), fits.shape)
    sample = wall[top : top + side, left : left + side]
    grain = sample - resampling.blur(sample, side / 8)
    sample = sample.mean(axis=(0, 1)) + grain * MAX_GRAIN / max(grain[..., :3].std(), MAX_GRAIN)
    square = np.pad(sample, ((0, PLAIN_SIDE - side), (0, PLAIN_SIDE - side), (0, 0)), "symmetric")
    if side < MIN_SAMPLE:
        return square
    holes = np.pad(np.zeros((side, side), bool), (0, PLAIN_SIDE - side), constant_values=True)
    return inpaint_detail(
        square, holes, np.broadcast_to(sample.mean(axis=(0, 1)), square.shape), Progress()
    )


def _pack_shelves(pictures: Sequence[FloatImage]) -> tuple[FloatImage, Annotated[Ints, "n, 2"]]:
    """Pack the pictures on shelves, tallest first. Return the atlas, and each one's (x, y)."""
    sizes = np.array([picture.shape[1::-1] for picture in pictures]) + 2 * PADDING
    width = int(max(sizes[:, 0].max(), 1.15 * np.sqrt(sizes.prod(axis=1).sum())))
    corners = np.zeros((len(pictures), 2), int)
    shelves: list[list[int]] = []  # the free corner of each
    height = 0
    for index in np.argsort(-sizes[:, 1], kind="stable"):
        shelf = next((shelf for shelf in shelves if shelf[0] + sizes[index, 0] <= width), None)
        if shelf is None:
            shelves.append(shelf := [0, height])
            height += int(sizes[index, 1])
        corners[index] = shelf
        shelf[0] += sizes[index, 0]
    atlas = np.full(
        (height, width, pictures[0].shape[-1]), pictures[0].mean(axis=(0, 1)), np.float32
    )
    for picture, (x, y), (wide, high) in zip(pictures, corners, sizes, strict=True):
        atlas[y : y + high, x : x + wide] = np.pad(
            picture, ((PADDING,) * 2,) * 2 + ((0, 0),), "edge"
        )
    return atlas, corners + PADDING
