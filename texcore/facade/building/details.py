"""What a photo tells of its boxes' shapes: arched heads, glazing bars and kinds of railing."""

from collections import defaultdict
from itertools import pairwise, product

import numpy as np
from scipy import ndimage, signal

from texcore._core.arrays import Complexes, FloatImage, ScalarImage, Values
from texcore.facade.building.kit import BoxDetail
from texcore.facade.building.openings import trace_arch
from texcore.facade.model import rects
from texcore.facade.model.facade import FacadeSource
from texcore.facade.model.rects import Rect, X, Y
from texcore.facade.texturing.cleaning import CleanedPhoto
from texcore.imaging import resampling, sampling

GLAZED = "window", "shop"
RISES = np.array([0, 0.1, 0.16, 0.25, 0.38, 0.5])  # of the width
MIN_ARCH = 0.4  # how clearly its haunches must show, against the opening's sides
OVER_LINTEL = 1.25  # and against a level head
MIN_SIDE = 10  # pixels: a smaller box tells nothing
FRAME, BAR = 0.07, 0.035  # metres
MIN_BAR_CONTRAST = 0.07
MAX_BARS = 3, 2  # upright and level
MAX_COPING_CONTRAST, MIN_BALUSTER_CONTRAST = 0.24, 0.035


def measure_details(
    source: FacadeSource, cleaned: CleanedPhoto, pixel: float
) -> dict[tuple[int, int], BoxDetail]:
    """Return the details by element and box. `pixel` is the length of the photo's, in metres."""
    color, grey = cleaned.photo[..., :3], cleaned.photo[..., :3].mean(axis=-1)
    if min(grey.shape) < MIN_SIDE:
        return {}
    slopes = np.dstack([*np.gradient(resampling.blur(color, 0.8), axis=(1, 0))])
    wall = float(np.median(cleaned.wall[::4, ::4, :3].mean(axis=-1)))
    alike = defaultdict(list)
    for number, element in enumerate(source.elements):
        for index, box in enumerate(element.boxes):
            rect = rects.clip(cleaned.to_local(box.rect), (0, 0, grey.shape[1], len(grey)))
            if rect and min(rects.get_sizes(np.array(rect))) >= MIN_SIDE:
                alike[box.label, box.type].append(((number, index), rect))
    found: dict[tuple[int, int], BoxDetail] = {}
    for (label, _), members in alike.items():
        if label == "balcony":
            railing = _tell_railing(grey, [rect for _, rect in members], wall)
            found |= {key: BoxDetail(railing=railing) for key, _ in members}
        elif label in (*GLAZED, "door"):
            places = rects.stack(rect for _, rect in members)
            in_row = rects.measure_overlaps(places[:, None], places)[..., Y] > 0
            ratings = in_row @ np.array([_rate_arches(slopes, rect) for _, rect in members])
            for (key, rect), rating in zip(members, ratings, strict=True):
                lights = _find_lights(grey, rect, pixel, label) if label in GLAZED else ()
                found[key] = BoxDetail(_choose_rise(rating, rect), lights)
    return found


def _rate_arches(slopes: FloatImage, rect: Rect) -> Values:
    """Return how clearly an edge follows the haunches of each of `RISES`, and then the sides."""
    left, top, right, bottom = rect
    width, height = right - left, bottom - top

    def rate(points: Complexes, normals: Complexes) -> Values:
        across, down = np.split(sampling.sample(slopes, points), 2, axis=-1)
        turned = (across + 1j * down) * normals.conj()[..., None]
        return (abs(turned.real.mean(axis=-2)) - abs(turned.imag).mean(axis=-2)).mean(axis=-1)

    shifts, ratings = np.linspace(-0.1, 0.16, 9)[:, None, None], []
    for rise in RISES:
        arch = trace_arch(max(rise, 1e-3), 24) @ (1, 1j)
        haunches, normals = (
            own[[range(1, 8), range(17, 24)],] for own in (arch, 1j * np.gradient(arch))
        )
        placed = [0.5 + (haunches - 0.5) * span + 1j * shifts for span in (0.86, 1, 1.1)]
        points = left + 1j * top + width * np.array(placed)
        ratings.append(rate(points, normals / abs(normals)).mean(axis=-1).max())
    sides = (
        np.array([[left], [right]])
        + width * shifts
        + 1j * (top + height * np.linspace(0.4, 0.8, 7))
    )
    return np.array([*ratings, rate(sides, np.ones(1)).max(axis=0).mean()])


def _choose_rise(rating: Values, rect: Rect) -> float:
    fits = RISES * rects.get_length(rect, X) < 0.6 * rects.get_length(rect, Y)
    best = (rating[:-1] * fits).argmax()
    is_clear = rating[best] > max(MIN_ARCH * rating[-1], OVER_LINTEL * rating[0])
    return float(RISES[best]) if is_clear else 0.0


def _find_lights(grey: ScalarImage, rect: Rect, pixel: float, label: str) -> tuple[Rect, ...]:
    """Find the glazing bars as lines that are lighter or darker than both their sides."""
    view, spans = grey[rects.to_slices(rect)], []
    for axis in (X, Y):
        profile = ndimage.gaussian_filter1d(np.median(view, axis=axis), 0.6)
        length, reach = len(profile), max(round(0.1 / pixel), 2)
        before, after = (profile - np.roll(profile, step) for step in (reach, -reach))
        ridges = np.minimum(abs(before), abs(after)) * (before * after > 0)
        ridges[: length // 5 + 1] = ridges[-(length // 5) - 1 :] = 0
        peaks, _ = signal.find_peaks(ridges, MIN_BAR_CONTRAST, distance=max(0.3 / pixel, 2))
        peaks = peaks[np.argsort(-ridges[peaks])[: MAX_BARS[axis] * (label == "window")]]
        frame, bar = (min(own / pixel / length, 0.08) for own in (FRAME, BAR))
        edges = [frame - bar, *np.sort(peaks + 0.5) / length, 1 - frame + bar]
        pairs = [(round(a + bar, 3), round(b - bar, 3)) for a, b in pairwise(edges)]
        spans.append([(a, b) for a, b in pairs if b - a > 0.03])
    return tuple(rects.as_rect((x[0], y[0], x[1], y[1])) for x, y in product(*spans))


def _tell_railing(grey: ScalarImage, places: list[Rect], wall: float) -> str:
    """A stone balcony has a broad, even coping, as light as the wall. Any other is ironwork."""
    measures = []
    for left, top, right, bottom in places:
        view = grey[rects.to_slices((left, top, right, bottom))]
        view = view[:, view.shape[1] // 10 : -(view.shape[1] // 10)]
        height = len(view)
        upper = ndimage.uniform_filter1d(view, max(height // 14, 1), axis=0)[: height // 3]
        dark, light = np.quantile(upper, (0.1, 0.9), axis=1)
        unlike = ((light - dark) / (light + 0.05) + (0.85 - dark / max(wall, 0.01)).clip(0)).min()
        columns = view[height // 4 : height * 3 // 5].mean(axis=0)
        ribbing = np.abs(columns - ndimage.gaussian_filter1d(columns, height / 10)).mean()
        measures.append((unlike, ribbing / max(wall, 0.1)))
    unlike, ribbing = np.median(measures, axis=0)
    if unlike > MAX_COPING_CONTRAST:
        return "bars"
    return "balusters" if ribbing > MIN_BALUSTER_CONTRAST else ""
