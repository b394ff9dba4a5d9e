"""Each photographed element as a picture of its own, inpainted, with a soft halo."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from texcore._core.arrays import FloatImage, LabelImage, Mask, ScalarImage, Values
from texcore.facade.model import rects
from texcore.facade.model.elements import Element
from texcore.facade.model.facade import FacadeSource
from texcore.facade.model.rects import Rect, X, Y
from texcore.facade.texturing.cleaning import CleanedPhoto, list_picture_rects
from texcore.imaging import sampling

SLENDER = 5.0  # times as long as thick: such a molding or pillar is the same all along
STRETCHES = 12  # along a band, in which its height is measured
MAX_SAG = 0.012  # of its length


@dataclass(frozen=True)
class Sprite:
    """An element's picture.

    `rect` is its place in the photo, and `behind` the mean colour of the wall there. `pixels` has
    the maps' channels, then the opacity of its halo, then that of its boxes.
    """

    rect: Rect
    pixels: FloatImage
    behind: Values


def cut_sprites(source: FacadeSource, cleaned: CleanedPhoto) -> list[Sprite]:
    ranks = np.zeros(cleaned.spoiled.shape, np.int8)  # of the foremost element, from 1
    for element in sorted(source.elements, key=lambda element: element.boxes[0].rank):
        for box in element.boxes:
            ranks[rects.to_slices(cleaned.to_local(box.rect))] = element.boxes[0].rank + 1
    pairs = zip(source.elements, cleaned.halos, strict=True)
    return [_cut_sprite(element, halo, source.wall, cleaned, ranks) for element, halo in pairs]


def _cut_sprite(
    element: Element, halo: float, wall: Rect, cleaned: CleanedPhoto, ranks: LabelImage
) -> Sprite:
    rect = rects.as_rect(np.round(rects.clip(rects.expand(element.bounds, halo + 2), wall) or wall))
    window, frame = rects.to_slices(cleaned.to_local(rect)), rects.to_slices(rect)
    photo, bare = cleaned.photo[window], cleaned.wall[window]
    core = np.max([feather_rect(box.rect, frame, -1, 2) for box in element.boxes], axis=0)
    rim = np.max(
        [
            feather_rect(part, frame, -2, 2 + 0.4 * halo)
            for part in list_picture_rects(element, halo)
        ],
        axis=0,
    )
    is_foreign = cleaned.spoiled[window] | ((ranks[window] > 0) & (core == 0))
    rim *= 1 - ndimage.uniform_filter(is_foreign.astype(np.float32), 3)

    width, height = (rects.get_length(element.bounds, axis) for axis in (X, Y))
    picture = photo
    missing = (cleaned.spoiled if element.label == "molding" else cleaned.void)[window]
    if not element.is_opening and max(width, height) > SLENDER * min(width, height):
        if element.label in ("molding", "pillar"):
            missing = cleaned.spoiled[window] | (ranks[window] > element.boxes[0].rank + 1)
        if width > height:
            picture = _straighten(_continue_rows(photo, missing, bare))
        else:
            picture = _continue_rows(*(a.swapaxes(0, 1) for a in (photo, missing, bare))).swapaxes(
                0, 1
            )
    elif missing.any():
        left, _, right, _ = np.subtract(element.anchor, rect[0])
        picture = _restore(photo, missing, core > 0.5, left + right, bare)
    return Sprite(rect, np.dstack([picture, rim, core]), bare[..., :3].mean(axis=(0, 1)))


def _restore(
    picture: FloatImage, missing: Mask, is_boxed: Mask, doubled_axis: float, bare: FloatImage
) -> FloatImage:
    """Restore what is hidden of an element: from its other half, or else from above or below."""
    opposite = (round(doubled_axis) - 1 - np.arange(missing.shape[1])).clip(0, missing.shape[1] - 1)
    is_seen = is_boxed & ~missing
    is_mirrored = missing & is_boxed & is_seen[:, opposite]
    mirrored = np.where(is_mirrored[..., None], picture[:, opposite], picture)
    turned = (own.swapaxes(0, 1) for own in (mirrored, ~(is_seen | is_mirrored), bare))
    continued = _continue_rows(*turned).swapaxes(0, 1)
    return np.where(missing[..., None], np.where(is_boxed[..., None], continued, bare), picture)


def _continue_rows(picture: FloatImage, missing: Mask, otherwise: FloatImage) -> FloatImage:
    """Carry each row on through what is missing, by reflecting the nearest stretch that is not."""
    if not missing.any():
        return picture
    columns = np.arange(missing.shape[1])
    result = picture.copy()
    for row in np.flatnonzero(missing.any(axis=1)):
        known = columns[~missing[row]]
        if len(known) < len(columns) / 8:
            result[row, missing[row]] = otherwise[row, missing[row]]
            continue
        lost = columns[missing[row]]
        after = np.searchsorted(known, lost)
        goes_left = (after > len(known) / 2) | (after == len(known))
        distance = np.abs(lost - known[np.where(goes_left, after - 1, after)])
        place = np.where(goes_left, after - distance, after + distance - 1) % (2 * len(known))
        result[row, lost] = picture[row, known[np.minimum(place, 2 * len(known) - 1 - place)]]
    return result


def _straighten(picture: FloatImage) -> FloatImage:
    """Take the slope and sag out of a band, or it would step wherever it is repeated."""
    height, width = picture.shape[:2]
    reach = min(round(MAX_SAG * width), height // 3)
    if reach < 1 or width < 4 * STRETCHES:
        return picture
    edges = np.gradient(picture[..., :3].mean(axis=-1), axis=0)
    profiles = np.array([part.mean(axis=1) for part in np.array_split(edges, STRETCHES, axis=1)])
    along = np.linspace(-1, 1, 2 * STRETCHES + 1)[1::2]
    steps = np.linspace(-reach, reach, 25)
    slopes, sags = (grid.reshape(-1, 1) for grid in np.meshgrid(steps, steps[::2]))
    drops = slopes * along + sags * (along**2 - 1 / 3)
    rows = np.arange(height) + drops[..., None]
    which = np.broadcast_to(np.arange(STRETCHES, dtype=float)[:, None], rows.shape)
    agreement = (sampling.interpolate(profiles, which, rows).mean(axis=1) ** 2).sum(axis=1)
    best = (agreement * (1 - 0.05 * np.abs(drops).max(axis=1) / reach)).argmax()
    x = np.linspace(-1, 1, width)
    drop = np.rint(slopes[best] * x + sags[best] * (x**2 - 1 / 3)).astype(int)
    return picture[(np.arange(height)[:, None] + drop).clip(0, height - 1), np.arange(width)]


def list_pixel_centres(window: tuple[slice, slice], axis: int) -> Values:
    return np.arange(window[1 - axis].start, window[1 - axis].stop) + 0.5


def feather_rect(
    rect: Rect, window: tuple[slice, slice], start: float, width: float
) -> ScalarImage:
    """Return 0 up to `start` pixels inside the rectangle, and 1 from `width` further in."""

    def ramp(axis: int) -> Values:
        at = list_pixel_centres(window, axis)
        inside = np.minimum(at - rect[axis], rect[axis + 2] - at)
        return ((inside - start) / width).clip(0, 1).astype(np.float32)

    return ramp(Y)[:, None] * ramp(X)
