"""The one texture of a facade's buildings: its bare wall, and every element on a piece of it."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from scipy import ndimage

from texcore._core.arrays import FloatImage, Ints, ScalarImage
from texcore._core.progress import Progress
from texcore.facade.building.kit import Kit
from texcore.facade.model import rects
from texcore.facade.model.facade import FacadeSource
from texcore.facade.model.rects import X
from texcore.facade.texturing.cleaning import CleanedPhoto, inpaint_detail
from texcore.facade.texturing.instantiation import Painter
from texcore.facade.texturing.sprites import Sprite
from texcore.imaging import depth, resampling
from texcore.imaging.mapset import MapSet

PADDING = 4  # pixels round each picture, so that filtering mixes in no other
PLAIN_SIDE, MIN_SAMPLE, ROOF_SIDE = 384, 32, 16
SAMPLE = 0.09  # of the wall's mean side
MAX_GRAIN = 0.05  # the deviation of a plain wall; more is something that no box held
ROOF = 0.3  # its grey
MATT, GLOSSY = 0.9, 0.3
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
        The photos' maps, evenly lit, with a roughness map if they have none.
    kit : Kit
        Where each picture lies in the atlas, for a `Builder`.

    Examples
    --------
    >>> from texcore import facade
    >>> atlas, kit = facade.make_atlas(facade.Painter(facade.analyze(facade.preset("cottage"))))
    >>> sorted(atlas), atlas.size == kit.size
    (['color', 'roughness'], True)
    """
    pairs = zip(painter.sources, painter.cleaned, strict=True)
    gains = [_measure_light_gain(source, cleaned) for source, cleaned in pairs]
    walls = [
        _apply_gain(cleaned.wall, gain)
        for cleaned, gain in zip(painter.cleaned, gains, strict=True)
    ]
    tiles = [
        [_make_tile(sprite, cleaned, gain) for sprite in sprites]
        for sprites, cleaned, gain in zip(painter.sprites, painter.cleaned, gains, strict=True)
    ]
    plain = _grow_plain_wall(walls[0])
    roof = plain[:ROOF_SIDE, :ROOF_SIDE].copy()
    roof[..., :3] = ROOF
    atlas, corners = _pack_shelves([plain, roof, *walls, *(tile for own in tiles for tile in own)])

    counts = np.cumsum([2, len(walls), *map(len, tiles)])
    (plain_at, roof_at), walls_at, *tiles_at = np.split(corners, counts[:-1])
    kit = Kit(
        (atlas.shape[1], atlas.shape[0]),
        np.hstack([rects.stack(source.wall for source in painter.sources), walls_at]),
        tuple(
            np.hstack([rects.stack(sprite.rect for sprite in sprites), at])
            for sprites, at in zip(painter.sprites, tiles_at, strict=True)
        ),
        tuple(painter.ratings),
        rects.as_rect((*plain_at, *(plain_at + PLAIN_SIDE))),
        rects.as_rect((*roof_at, *(roof_at + ROOF_SIDE))),
    )
    return MapSet(
        {**painter.channels.unstack(atlas)}
        | (
            {}
            if {"roughness", "gloss", "arm"} & {*painter.channels.slices}
            else {"roughness": _draw_roughness(painter.sources, kit)}
        )
    ), kit


def _draw_roughness(sources: Sequence[FacadeSource], kit: Kit) -> ScalarImage:
    """Make panes glossy and all else matt, since a photo holds no roughness."""
    roughness = np.full(kit.size[::-1], MATT, np.float32)
    for source, tiles in zip(sources, kit.tiles, strict=True):
        for element, tile in zip(source.elements, tiles, strict=True):
            for box in sorted(element.boxes, key=lambda box: box.rank):
                place = rects.to_slices(rects.translate(box.rect, *(tile[4:] - tile[:2])))
                roughness[place] = GLOSSY if box.label in ("window", "shop") else MATT
    return depth.from_float(roughness, np.uint8)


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
