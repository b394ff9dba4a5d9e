"""Stand-ins for photographs, with the flaws that the tools are there to mend."""

import numpy as np

from texcore._core.arrays import ByteImage, ComplexImage, Floats, ScalarImage
from texcore.imaging import resampling, sampling
from texcore.imaging.depth import from_float, to_float
from texcore.samples.bricks import make_bricks
from texcore.samples.patterns import mix, smoothstep
from texcore.samples.weathering.fields import Fields, blur

SIDE = 512
BEAD_COLORS = np.array([(0.8, 0.16, 0.12), (0.88, 0.3, 0.1), (0.72, 0.1, 0.2)])


def draw_brick_photo() -> ByteImage:
    """Bricks a little askew, through a lens that bulges and darkens the corners."""
    points = _centre_pixels((640, 480)) / 400
    bent = points * (1 + 0.1 * abs(points) ** 2) * np.exp(0.03j)
    wall = resampling.blur(to_float(make_bricks()["color"]), 0.6)
    color = sampling.sample(wall, 560 * bent + 512 + 512j, "wrap")
    return from_float(color * (1.08 - 0.4 * abs(points - 0.2) ** 2 / 1.4)[..., None], np.uint8)


def draw_beads() -> ByteImage:
    """Glass beads, scattered on linen."""
    fields, pixels = Fields(31, SIDE), resampling.make_pixel_centres((SIDE, SIDE))
    weave = fields.draw_noise(2, 8, 0.5, 8) + fields.draw_noise(2, 8, 0.5, 8).T
    color = np.multiply((0.72, 0.69, 0.62), (1 + 0.035 * weave)[..., None])
    centres: list[complex] = []
    for place in 30 + 30j + fields.draw_places(90) * (1 - 60 / SIDE):
        if all(abs(place - other) > 62 for other in centres):
            centres.append(place)
    for number, centre in enumerate(centres):
        spot = (pixels - centre) / 17
        color *= (1 - 0.4 * smoothstep(abs(spot - 0.2 - 0.25j), 1.3, 0.7))[..., None]
        light = 1.15 - 0.45 * abs(spot + 0.3 + 0.35j)
        glass = BEAD_COLORS[number % len(BEAD_COLORS)] * light[..., None]
        glass = mix(glass, (1, 0.97, 0.95), smoothstep(abs(spot + 0.35 + 0.4j), 0.26, 0.06))
        color = mix(color, glass, smoothstep(abs(spot), 1.04, 0.96))
    return from_float(color, np.uint8)


def draw_gingham() -> ByteImage:
    """A checked cloth that lies flat, but not straight."""
    fields = Fields(32, SIDE)
    wobble = fields.draw_noise(90, 300) + 1j * fields.draw_noise(90, 300)
    return from_float(_weave_checks(_centre_pixels() + 2.6 * wobble, 42, fields), np.uint8)


def draw_cloth() -> ByteImage:
    """A checked cloth that hangs in folds."""
    fields, points = Fields(33, SIDE), _centre_pixels()
    phase = (points.real + 0.25 * points.imag) / 27 + 0.7 * np.sin(points.imag / 110)
    folded = points + 5 * np.sin(2 * phase) / 2 + 15j * np.sin(phase)
    light = 0.76 + 0.24 * np.cos(phase + 0.7)
    return from_float(_weave_checks(folded, 22, fields) * light[..., None], np.uint8)


def draw_wood() -> ByteImage:
    """The end of a log, whose grain runs in rings."""
    fields = Fields(34, SIDE)
    radius = abs(_centre_pixels() - (-60 + 40j)) + 2.5 * fields.draw_noise(60, 300, 1.5)
    rings = (radius / 11 + 0.25 * np.sin(radius / 17)) % 1
    late = smoothstep(rings, 0.2, 0.8) * smoothstep(rings, 1, 0.85)
    color = mix((0.8, 0.63, 0.42), (0.5, 0.32, 0.18), late)
    return from_float(color * (1 + 0.035 * fields.draw_noise(2, 30, 0.5))[..., None], np.uint8)


def draw_starfish() -> ByteImage:
    """A starfish on sand, with five arms that are unevenly spaced."""
    fields, points = Fields(35, SIDE), _centre_pixels() / 215
    body = np.zeros(points.shape, np.float32)
    for degrees in (-96, -8, 44, 136, 188):
        along = points * np.exp(-1j * np.radians(degrees))
        reach = np.clip(along.real, 0, 0.95)
        body = np.maximum(body, 0.23 - 0.2 * reach - abs(along - reach))
    shadow = np.roll(blur(smoothstep(body, 0, 0.01), 6), (7, 6), (0, 1))
    light = 1 + 0.05 * fields.draw_noise(2, 8, 0.3) - 0.3 * shadow
    skin = mix((0.55, 0.16, 0.08), (0.88, 0.38, 0.14), smoothstep(body, 0, 0.1))
    skin = mix(skin, (0.97, 0.8, 0.6), smoothstep(fields.draw_cells(16).distance, 0.2, 0.08))
    sand = np.multiply((0.84, 0.78, 0.66), light[..., None])
    return from_float(mix(sand, skin, smoothstep(body, 0, 0.008)), np.uint8)


def photograph_wall(wall: ByteImage, yaw: float = 0.35, pitch: float = 0.15) -> ByteImage:
    """Show a wall between the sky and the street, from a camera turned by so many radians."""
    (height, width), (cos, sin) = wall.shape[:2], (np.cos([yaw, pitch]), np.sin([yaw, pitch]))
    turn = np.array([[1, 0, 0], [0, cos[1], -sin[1]], [0, sin[1], cos[1]]])
    turn = turn @ [[cos[0], 0, sin[0]], [0, 1, 0], [-sin[0], 0, cos[0]]]
    origin = turn @ (-width / 2, -height / 2, 0) + (0, 0, 1.5 * height)
    rays = _centre_pixels((1024, 1024)) / 1150
    u, v, w = np.tensordot(
        np.linalg.inv(np.c_[turn[:, :2], origin]), [rays.real, rays.imag, np.ones(rays.shape)], 1
    )
    x, y = u / w, v / w
    sky = mix((0.56, 0.72, 0.92), (0.84, 0.88, 0.93), smoothstep(y, -0.3 * height, height))
    around = mix(sky, (0.4, 0.4, 0.41), smoothstep(y, height - 1, height))
    inside = np.minimum(np.minimum(x, width - x), np.minimum(y, height - y))
    seen = sampling.sample(to_float(wall), x + 1j * y)
    return from_float(mix(around, seen, smoothstep(inside, -0.5, 0.5)), np.uint8)


def _centre_pixels(size: tuple[int, int] = (SIDE, SIDE)) -> ComplexImage:
    return resampling.make_pixel_centres(size) - complex(*size) / 2


def _weave_checks(points: ComplexImage, period: float, fields: Fields) -> Floats:
    def dye(along: ScalarImage) -> ScalarImage:
        return smoothstep(np.cos(2 * np.pi * along / period), -5 / period, 5 / period) / 2

    threads = fields.draw_noise(2, 5, 0.3, 4) + fields.draw_noise(2, 5, 0.3, 4).T
    color = mix((0.94, 0.94, 0.92), (0.13, 0.24, 0.55), dye(points.real) + dye(points.imag))
    return color * (1 + 0.02 * threads)[..., None]
