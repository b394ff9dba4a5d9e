"""What a photo shows that is not the building: the wedges left by rectifying, sky, trees, cars."""

import numpy as np
from scipy import ndimage

from texcore._core.arrays import FloatImage, Floats, Mask, Values
from texcore.imaging import resampling

WORKING_SIDE = 256
FLAT = 0.012  # the spread of values within a wedge
FRINGE = 0.006  # of the picture: a wedge's edge is blurred, or drawn in black
MIN_COLOR_DISTANCE = (
    0.11  # how far a colour lies from the wall's before it counts as something else
)
CAR_HEIGHT = 1.3  # in heights of a window


def find_void(color: FloatImage) -> Mask:
    """Find flat black or grey that reaches in from the picture's edge."""
    grey = color.mean(axis=-1)
    is_flat = np.ptp(color, axis=-1) < FLAT
    is_flat &= ndimage.maximum_filter(grey, 5) - ndimage.minimum_filter(grey, 5) < FLAT
    is_flat &= (grey < 0.05) | (np.abs(grey - 0.5) < 0.02)
    regions, count = ndimage.label(is_flat)
    rim = (
        np.concatenate([regions[2], regions[-3], regions[:, 2], regions[:, -3]])
        if min(grey.shape) > 4
        else regions.ravel()
    )
    # A wedge fills a corner; a dark doorway at the foot of the picture does not.
    corners = regions[np.ix_([0, -1], [0, -1])].ravel()
    is_wedge = np.isin(np.arange(count + 1), corners) | (
        np.bincount(rim, minlength=count + 1) > 0.12 * len(rim)
    )
    shares = np.bincount(regions.ravel()) / grey.size
    is_wedge &= (shares > 0.001) & (shares < 0.45)
    is_wedge[0] = False
    fringe = 2 * round(FRINGE * max(grey.shape)) + 5
    # A wedge's tip is too thin to be flat.
    is_tip = np.pad(np.zeros(np.subtract(grey.shape, 8).clip(0), bool), 4, constant_values=True)
    is_tip = is_tip[: len(grey), : grey.shape[1]] & (grey < 0.05)
    wedges = ndimage.binary_propagation(is_wedge[regions], mask=is_wedge[regions] | is_tip)
    outline = ndimage.maximum_filter(wedges & (grey > 0.4), 2 * fringe) & (grey < 0.1)
    return ndimage.maximum_filter(wedges | outline, fringe)


def guess_clutter(color: FloatImage, taken: Mask, window_height: float, has_plants: bool) -> Mask:
    """Find the sky by its colour, and plants if asked. With a `window_height`, find cars too.

    `taken` is where there is known to be no bare wall.
    """
    factor = max(round(max(taken.shape) / WORKING_SIDE), 1)
    small = resampling.shrink(color, factor)
    free = resampling.shrink(taken[..., None].astype(np.float32), factor)[..., 0] < 0.5
    height = len(small)
    body = free[height // 5 : height - height // 5]
    if body.sum() < 50:
        return np.zeros_like(taken)
    wall = np.median(small[height // 5 : height - height // 5][body], axis=0)
    is_strange = np.abs(small - wall).max(axis=-1) > MIN_COLOR_DISTANCE
    found = _find_sky(small, wall) & is_strange
    if has_plants:
        found |= _find_plants(small, free, wall)
    found |= _find_cars(small, free, window_height / factor)
    grown = ndimage.maximum_filter(found, 5)
    return grown.repeat(factor, 0).repeat(factor, 1)[: len(taken), : taken.shape[1]]


def _find_sky(small: FloatImage, wall: Values) -> Mask:
    red, _, blue = np.moveaxis(small, -1, 0)
    is_pale = (small.min(axis=-1) > 0.86) & (blue > red - 0.02)
    is_blue = (blue > 0.5) & (blue - red > max(wall[2] - wall[0], 0) + 0.08)
    # The sky goes on beyond the picture, so even a thin strip of it along the edge counts.
    opened = ndimage.grey_opening(np.pad(is_pale | is_blue, 2, "edge"), 3)[2:-2, 2:-2]
    regions, _ = ndimage.label(opened)
    high = regions[: max(len(regions) // 12, 1)]
    return np.isin(regions, high[high > 0])


def _find_plants(small: FloatImage, free: Mask, wall: Values) -> Mask:
    """Clumps that are greener than the wall, and reach in from the foot or the sides."""

    def measure_greenness(rgb: Floats) -> Floats:
        return (rgb[..., 1] - 0.6 * rgb[..., 0] - 0.4 * rgb[..., 2]) / (rgb.sum(axis=-1) + 0.15)

    is_green = (measure_greenness(small) > measure_greenness(wall).clip(0) + 0.02) & (
        small[..., 2] < small[..., 1]
    )
    dense = ndimage.uniform_filter((is_green & free).astype(np.float32), 11) > 0.35
    regions, _ = ndimage.label(ndimage.maximum_filter(dense, 11))
    rim = np.concatenate([regions[-len(regions) // 10 :].ravel(), regions[:, 0], regions[:, -1]])
    return np.isin(regions, rim[rim > 0])


def _find_cars(small: FloatImage, free: Mask, window_height: float) -> Mask:
    """Find what rises from the foot of the picture, wide and low, unlike the wall above it."""
    found = np.zeros_like(free)
    rows = min(round(CAR_HEIGHT * window_height), len(small) // 5)
    above = slice(-rows - max(rows // 2, 1), -rows)
    if rows < 4 or free[above].sum() < 20:
        return found
    wall = np.median(small[above][free[above]], axis=0)
    # A plinth is unlike the wall too, but alike along its row.
    street = small[-rows:]
    along = np.median(street, axis=1, keepdims=True)
    is_odd = (
        np.minimum(np.abs(street - wall).max(-1), np.abs(street - along).max(-1))
        > MIN_COLOR_DISTANCE
    )
    solid = ndimage.uniform_filter((is_odd & free[-rows:]).astype(np.float32), (3, 7)) > 0.3
    regions, _ = ndimage.label(ndimage.maximum_filter(solid, (3, 7)))
    for number, (ys, xs) in enumerate(ndimage.find_objects(regions), 1):
        if (
            ys.stop > 0.8 * rows
            and ys.stop - ys.start > 0.2 * rows
            and xs.stop - xs.start > 1.2 * rows
        ):
            body = ndimage.maximum_filter(regions == number, (3, rows // 2))
            found[-rows:] |= np.maximum.accumulate(body, axis=0)
    return found
