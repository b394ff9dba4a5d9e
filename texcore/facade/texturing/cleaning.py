"""A photo taken apart into its bare wall and the pictures of its elements (section 5.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from texcore._core.arrays import Array
from texcore._core.progress import Progress
from texcore.facade.model import rects
from texcore.facade.model.elements import Element
from texcore.facade.model.facade import Source
from texcore.facade.model.rects import Rect, X, Y
from texcore.facade.texturing.clutter import clutter, void
from texcore.imaging import resampling
from texcore.synthesis.detail_inpainting import find_outliers, inpaint_detail

HALO = 0.3  # of an opening's lesser side: its frame and shadow, which no box holds, go with it
THIN_HALO = 0.008  # of the wall's mean side, for all else
LEAST_WALL = 0.12  # the share of bare wall to keep, for which the halos are narrowed
REACH = 0.08  # of the wall's width: how far along its row a pixel's tone is felt
TONE_COLUMNS = 128  # enough for a tone that smooth


@dataclass(frozen=True)
class Cleaned:
    """Float images of the source's wall, with the colour in their first three channels.

    halos: for each element, how far its picture reaches beyond its boxes.
    void: where the photo shows nothing. `spoiled` adds where it shows something else.
    """

    origin: tuple[float, float]
    photo: Array
    wall: Array
    halos: Sequence[float]
    void: Array
    spoiled: Array

    @cached_property
    def darkening(self) -> float:
        """By how much the logarithm of the wall's light falls from its top to its foot."""
        light = np.log(np.median(self.wall[..., :3].mean(axis=-1), axis=1).clip(0) + 0.05)
        apart = max(len(light) // 8, 1)
        falls = light[:-apart] - light[apart:]
        return float(np.median(falls) * len(light) / apart) if len(falls) else 0.0

    def local(self, rect: Rect) -> Rect:
        return rects.moved(rect, -self.origin[X], -self.origin[Y])


def clean(source: Source, photo: Array, steps: Progress) -> Cleaned:
    steps.report(0, "Cleaning the wall")
    window, origin = rects.pixels(source.wall), source.wall[:2]
    elements = [element.moved(-origin[X], -origin[Y]) for element in source.elements]
    photo, empty = photo[window], void(photo[..., :3])[window]
    for narrowing in (1, 0.6, 0.3, 0):
        halos = [max(narrowing * _halo(element, source.wall), 1) for element in elements]
        taken = empty | _covered(elements, halos, empty.shape)
        if taken.mean() < 1 - LEAST_WALL:
            break
    heights = [rects.length(e.anchor, Y) for e in elements if e.is_opening]
    spoiled = empty | clutter(photo[..., :3], taken, float(np.median(heights or [0])))
    holes = taken | spoiled if (taken | spoiled).mean() < 1 - LEAST_WALL / 2 else taken
    if holes.all():
        return Cleaned(
            origin, photo, resampling.blur(photo, max(holes.shape) / 8), halos, empty, spoiled
        )

    joints = sorted({round(zone[X] - origin[X]) for zone in source.zones} - {0})
    houses = zip(np.split(photo, joints, axis=1), np.split(holes, joints, axis=1), strict=True)
    mean = photo[~holes].mean(axis=0)
    tone = np.hstack([_robust_tone(*house, mean) for house in houses if house[1].size])
    return Cleaned(origin, photo, inpaint_detail(photo, holes, tone, steps), halos, empty, spoiled)


def _halo(element: Element, wall: Rect) -> float:
    thin = THIN_HALO * rects.area(wall) ** 0.5
    side = min(rects.length(element.main_boxes[0].rect, axis) for axis in (X, Y))
    return min(max(HALO * side, thin), 4 * thin) if element.is_opening else thin


def outline(element: Element, halo: float) -> list[Rect]:
    """The rectangles of an element's picture. Its sill and hood are boxed tightly already."""
    return [
        rects.grown(element.anchor, halo),
        *(rects.grown(b.rect, halo / 2) for b in element.boxes),
    ]


def _covered(elements: Sequence[Element], halos: Sequence[float], shape: tuple[int, ...]) -> Array:
    mask = np.zeros(shape, bool)
    for element, halo in zip(elements, halos, strict=True):
        for rect in outline(element, halo):
            mask[rects.pixels(rect)] = True
    return mask


def _robust_tone(photo: Array, holes: Array, otherwise: Array) -> Array:
    if holes.all():
        return np.broadcast_to(otherwise, photo.shape)
    return _tone(photo, holes | find_outliers(photo, holes, _tone(photo, holes)))


def _tone(photo: Array, holes: Array) -> Array:
    """The wall without its grain: sharp from row to row, and smooth along each."""
    height, width = holes.shape
    narrow = (min(max(width // 8, 1), TONE_COLUMNS), height)
    known = (~holes[..., None]).astype(np.float32)
    weights, sums = resampling.resize(known, narrow), resampling.resize(photo * known, narrow)

    def spread(image: Array) -> Array:
        near, far = (ndimage.gaussian_filter1d(image, reach * narrow[0], 1) for reach in (REACH, 1))
        return near + 0.02 * far

    # A row that shows little wall leans on the rows round it.
    around = resampling.blur(
        resampling.fill_in(sums / weights.clip(1e-6), weights[..., 0] < 0.3 * weights.max()), 3
    )
    doubt = 0.003 + 0.3 * (0.12 - weights.mean(axis=1, keepdims=True)).clip(0)
    tone = (spread(sums) + doubt * around) / (spread(weights) + doubt)
    return resampling.resize(tone.astype(np.float32), (width, height))
