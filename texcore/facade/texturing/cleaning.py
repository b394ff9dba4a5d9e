"""A photo taken apart into its bare wall and the pictures of its elements (section 5.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from texcore._core.arrays import FloatImage, Mask, Values
from texcore._core.progress import Progress
from texcore.facade.model import rects
from texcore.facade.model.elements import Element
from texcore.facade.model.facade import FacadeSource
from texcore.facade.model.rects import Rect, X, Y
from texcore.facade.texturing.clutter import find_void, guess_clutter
from texcore.imaging import resampling
from texcore.synthesis.detail_inpainting import find_outliers, inpaint_detail

HALO = 0.3  # of an opening's lesser side: its frame and shadow, which no box holds, go with it
THIN_HALO = 0.008  # of the wall's mean side, for all else
CLUTTER_MARGIN = 0.007  # likewise, round a box of clutter
MAX_SCRAP = 0.4  # of a window's area
MIN_BARE_WALL = 0.12  # the share of bare wall to keep, for which the halos are narrowed
REACH = 0.08  # of the wall's width: how far along its row a pixel's tone is felt
TONE_COLUMNS = 128  # enough for a tone that smooth


@dataclass(frozen=True)
class CleanedPhoto:
    """Float images of the source's wall, with the colour in their first three channels.

    halos: for each element, how far its picture reaches beyond its boxes.
    void: where the photo is known not to show the building. `spoiled` adds where it seems not to.
    """

    origin: tuple[float, float]
    photo: FloatImage
    wall: FloatImage
    halos: Sequence[float]
    void: Mask
    spoiled: Mask

    @cached_property
    def darkening(self) -> float:
        """By how much the logarithm of the wall's light falls from its top to its foot."""
        light = np.log(np.median(self.wall[..., :3].mean(axis=-1), axis=1).clip(0) + 0.05)
        apart = max(len(light) // 8, 1)
        falls = light[:-apart] - light[apart:]
        return float(np.median(falls) * len(light) / apart) if len(falls) else 0.0

    def to_local(self, rect: Rect) -> Rect:
        return rects.translate(rect, -self.origin[X], -self.origin[Y])


def clean_photo(source: FacadeSource, photo: FloatImage, steps: Progress) -> CleanedPhoto:
    steps.report(0, "Cleaning the wall")
    window, origin = rects.to_slices(source.wall), source.wall[:2]
    elements = [element.translate(-origin[X], -origin[Y]) for element in source.elements]
    photo, empty = photo[window], find_void(photo[..., :3])[window]
    for narrowing in (1, 0.6, 0.3, 0):
        halos = [max(narrowing * _measure_halo(element, source.wall), 1) for element in elements]
        taken = empty | _mask_elements(elements, halos, empty.shape)
        if taken.mean() < 1 - MIN_BARE_WALL:
            break
    known = np.zeros_like(empty)
    margin = CLUTTER_MARGIN * rects.get_area(source.wall) ** 0.5
    for rect in source.clutter:
        known[
            rects.to_slices(rects.expand(rects.translate(rect, -origin[X], -origin[Y]), margin))
        ] = True
    spoiled = empty | known | _guess_clutter(source, photo, taken)
    empty = empty | known
    holes = taken | spoiled if (taken | spoiled).mean() < 1 - MIN_BARE_WALL / 2 else taken
    if holes.all():
        return CleanedPhoto(
            origin, photo, resampling.blur(photo, max(holes.shape) / 8), halos, empty, spoiled
        )

    joints = sorted({round(zone[X] - origin[X]) for zone in source.zones} - {0})
    houses = zip(np.split(photo, joints, axis=1), np.split(holes, joints, axis=1), strict=True)
    mean = photo[~holes].mean(axis=0)
    tone = np.hstack([_estimate_tone_robustly(*house, mean) for house in houses if house[1].size])
    windows = [rects.get_area(e.anchor) for e in elements if e.label == "window"]
    holes = holes | _find_scraps(photo, holes, tone, MAX_SCRAP * float(np.median(windows or [0])))
    return CleanedPhoto(
        origin, photo, inpaint_detail(photo, holes, tone, steps), halos, empty, spoiled
    )


def _find_scraps(photo: FloatImage, holes: Mask, tone: FloatImage, most: float) -> Mask:
    """Find the small ends of trim and shadow that halos cut off. They would stay behind alone."""
    parts, _ = ndimage.label(find_outliers(photo, holes, tone))
    areas = np.bincount(parts.ravel())
    touches = np.bincount(parts[ndimage.maximum_filter(holes, 3)], minlength=len(areas)) > 0
    return (touches & (areas < most))[parts] & (parts > 0)


def _guess_clutter(source: FacadeSource, photo: FloatImage, taken: Mask) -> Mask:
    """Where no clutter is boxed, go by colours.

    Until the street floor has its boxes, a shop or a door could not be told from a car.
    """
    has_street = any(element.label in ("door", "shop") for element in source.elements)
    heights = [rects.get_length(e.anchor, Y) for e in source.elements if e.is_opening]
    height = float(np.median(heights or [0])) if has_street and not source.clutter else 0
    return guess_clutter(photo[..., :3], taken, height, not source.clutter)


def _measure_halo(element: Element, wall: Rect) -> float:
    thin = THIN_HALO * rects.get_area(wall) ** 0.5
    side = min(rects.get_length(element.main_boxes[0].rect, axis) for axis in (X, Y))
    if not (element.is_opening or element.label == "shop"):
        return thin
    return min(max(HALO * side, thin), 4 * thin) * {"door": 1.6, "shop": 0.6}.get(element.label, 1)


def list_picture_rects(element: Element, halo: float) -> list[Rect]:
    """Return the rectangles of an element's picture.

    Its sill and hood are boxed tightly already.
    """
    return [
        rects.expand(element.anchor, halo),
        *(rects.expand(b.rect, halo / 2) for b in element.boxes),
    ]


def _mask_elements(
    elements: Sequence[Element], halos: Sequence[float], shape: tuple[int, ...]
) -> Mask:
    mask = np.zeros(shape, bool)
    for element, halo in zip(elements, halos, strict=True):
        for rect in list_picture_rects(element, halo):
            mask[rects.to_slices(rect)] = True
    return mask


def _estimate_tone_robustly(photo: FloatImage, holes: Mask, otherwise: Values) -> FloatImage:
    if holes.all():
        return np.broadcast_to(otherwise, photo.shape)
    return _estimate_tone(photo, holes | find_outliers(photo, holes, _estimate_tone(photo, holes)))


def _estimate_tone(photo: FloatImage, holes: Mask) -> FloatImage:
    """Return the wall without its grain: sharp from row to row, and smooth along each."""
    height, width = holes.shape
    narrow = (min(max(width // 8, 1), TONE_COLUMNS), height)
    known = (~holes[..., None]).astype(np.float32)
    weights, sums = resampling.resize(known, narrow), resampling.resize(photo * known, narrow)

    def spread(image: FloatImage) -> FloatImage:
        near, far = (ndimage.gaussian_filter1d(image, reach * narrow[0], 1) for reach in (REACH, 1))
        return near + 0.02 * far

    # A row that shows little wall takes its tone from the rows round it.
    around = resampling.blur(
        resampling.fill_in(sums / weights.clip(1e-6), weights[..., 0] < 0.3 * weights.max()), 3
    )
    prior = 0.003 + 0.3 * (0.12 - weights.mean(axis=1, keepdims=True)).clip(0)
    tone = (spread(sums) + prior * around) / (spread(weights) + prior)
    return resampling.resize(tone.astype(np.float32), (width, height))
