"""White shapes on black, which serve as controls, patterns and masks."""

import numpy as np

from texcore._core.arrays import ByteImage, ScalarImage
from texcore.imaging.depth import from_float
from texcore.imaging.resampling import make_pixel_centres
from texcore.samples.lettering import measure_distance_to_text
from texcore.samples.patterns import smoothstep


def draw_letters() -> ByteImage:
    points = (make_pixel_centres((1024, 512)).conj() - 512 + 376j) / 240
    return _fill(240 * (0.12 - measure_distance_to_text("CORE", points)), 10)


def draw_dots() -> ByteImage:
    points = make_pixel_centres((512, 512))
    return _fill(42 - np.hypot(points.real % 128 - 64, points.imag % 128 - 64))


def draw_cross() -> ByteImage:
    points = make_pixel_centres((512, 512)) - 256 - 256j
    near, far = np.sort(np.abs([points.real, points.imag]), axis=0)
    return _fill(np.minimum(36 - near, 210 - far))


def draw_hole() -> ByteImage:
    return _fill(90 - abs(make_pixel_centres((512, 512)) - 256 - 256j))


def _fill(inside: ScalarImage, softness: float = 1) -> ByteImage:
    """`inside` is each pixel's distance from the outline, and is negative outside it."""
    return from_float(smoothstep(inside, -softness, softness), np.uint8)
