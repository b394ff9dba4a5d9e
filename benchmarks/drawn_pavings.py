"""Pavings whose joints are known, and textures that have none, for `fit_joints.py` to learn from.

Surfaces are noise, Texcore's samples, and photographs that scikit-image ships: gravel (CC0
Textures), grass (linolafett), a cat (Stefan van der Walt) and coffee (Rachel Michetti), all CC0,
and tissue (Center for Microscopy and Molecular Imaging) and an astronaut (NASA), which have no
known copyright restrictions.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import ndimage, spatial
from skimage import data

from texcore._core.arrays import FloatImage, LabelImage, ScalarImage
from texcore.imaging import depth, resampling
from texcore.imaging.regions import find_borders
from texcore.samples import LAYERS, sample

SIDE = 192
BANK_SIDE = 768
Random = np.random.Generator


class Drawing(NamedTuple):
    color: FloatImage
    height: ScalarImage
    rim: ScalarImage
    stone: ScalarImage


def draw_example(random: Random) -> Drawing:
    drawing = _draw_paving(random) if random.random() < 0.72 else _draw_other(random)
    color = drawing.color * np.exp(random.uniform(0, 0.2) * _draw_noise(random, 3.5))[..., None]
    if random.random() < 0.2:
        color = color.mean(axis=-1, keepdims=True).repeat(3, -1)
    color = ndimage.gaussian_filter(color, random.uniform(0.3, 0.9), axes=(0, 1))
    color += _draw_log_uniform(random, 0.002, 0.02) * _draw_noise(random, 0)[..., None]
    return drawing._replace(color=color.clip(0, 1).astype(np.float32))


def _draw_log_uniform(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


@cache
def _make_noise(slope: float, stretch: float) -> ScalarImage:
    """Return noise whose power falls with frequency to the `slope`, drawn out along x."""
    y, x = np.meshgrid(*[np.fft.fftfreq(BANK_SIDE)] * 2, indexing="ij")
    white = np.fft.fft2(np.random.default_rng(int(10 * slope + stretch)).normal(size=x.shape))
    noise = np.fft.ifft2(white * (np.hypot(x * stretch, y) + 0.006) ** (-slope / 2)).real
    return ((noise - noise.mean()) / noise.std()).astype(np.float32)


def _crop(random: Random, image: FloatImage) -> FloatImage:
    top, left = (random.integers(side - SIDE + 1) for side in image.shape[:2])
    return image[top : top + SIDE, left : left + SIDE]


def _draw_noise(random: Random, slope: float | None = None, stretch: float = 1) -> ScalarImage:
    return _crop(random, _make_noise(random.integers(6) / 2 if slope is None else slope, stretch))


@cache
def _list_photos() -> list[FloatImage]:
    images = [data.grass(), data.chelsea(), data.immunohistochemistry(), data.coffee()]
    images += [
        data.astronaut(),
        resampling.resize(data.gravel()[..., None] / np.float32(255), (200, 200)),
    ]
    images += [sample(name)["color"] for name in (*LAYERS, "rusty_paint")]
    photos = [depth.with_channels(depth.to_float(np.atleast_3d(image)), 3) for image in images]
    return photos + [resampling.resize(photo, (SIDE + 40, SIDE + 40)) for photo in photos]


def _draw_photo(random: Random) -> FloatImage:
    return _crop(random, _list_photos()[random.integers(len(_list_photos()))])


def _draw_colour(random: Random) -> FloatImage:
    return random.uniform(0.15, 0.85) * np.exp(random.normal(0, random.uniform(0, 0.3), 3))


def _draw_grain(random: Random) -> ScalarImage:
    """Return wood's grain: streaks, and growth rings."""
    streaks = _draw_noise(random, random.choice([1.0, 2.0]), random.choice([8, 30]))
    rings = random.uniform(0.3, 4) * _draw_noise(
        random, random.choice([4.0, 4.5, 5.5]), random.choice([3, 8])
    )
    rings += np.arange(SIDE)[:, None] / _draw_log_uniform(random, 4, 60)
    rings = (rings + 0.25 * np.sin(2.3 * rings) + 0.02 * streaks) % 1
    rings = rings ** random.choice([2, 4, 8]) * np.exp(
        random.uniform(0, 0.5) * _draw_noise(random, 2.5, 3)
    )
    return streaks - _draw_log_uniform(random, 0.5, 10) * (rings - rings.mean())


def _draw_surface(random: Random, is_wood: bool = False) -> FloatImage:
    """Return a factor on a colour."""
    if is_wood:
        grain = _draw_grain(random)
        return np.exp(_draw_log_uniform(random, 0.03, 0.18) * grain / grain.std())[..., None]
    if random.random() < 0.3:
        photo = _draw_photo(random) + 0.1
        return (photo / resampling.blur_widely(photo, 8)) ** random.uniform(0.1, 0.7)
    noise = _draw_noise(random) + random.uniform(0, 1) * _draw_noise(random, 0)
    return np.exp(_draw_log_uniform(random, 0.01, 0.14) * noise)[..., None]


def _lay_cells(random: Random, kind: str, size: float) -> LabelImage:
    """Number the cells of a paving whose stones are about `size` pixels high."""
    y, x = np.indices((SIDE, SIDE)) / size
    wobble = _draw_log_uniform(random, 0.003, 0.15 if kind in ("free", "rubble") else 0.05)
    y, x = (own + wobble * min(1, 30 / size) * _draw_noise(random, 4.5) for own in (y, x))
    turn = random.normal(0, 0.015) if random.random() < 0.8 else random.uniform(0, np.pi)
    point = (x + 1j * y) * np.exp(1j * turn) + complex(*random.uniform(40, 50, 2))
    x, y = point.real, point.imag
    if kind == "free":
        across, along = random.uniform(1, 2), np.indices((90, 90)).reshape(2, -1).T.astype(float)
        along[:, 0] += along[:, 1] % 2 / 2
        centres = along + random.uniform(-1, 1, along.shape) * random.choice([0, 0.3, 0.5, 0.9])
        kept = centres[random.random(len(centres)) < random.choice([0.6, 1])]
        return spatial.KDTree(kept).query(np.stack([x / across, y], -1))[1]
    if kind == "herringbone":
        steps, i, j = random.integers(2, 6), np.floor(x), np.floor(y)
        step = (i - j) % (2 * steps)
        return np.where(step < steps, (i - step) * 999 + j, i * 999 + j + step - steps + 0.5)
    if kind == "rubble":  # blocks that are split in two, again and again
        y /= 3
        x = x / random.uniform(3, 6) + random.random(200)[y.astype(int)]
        number, x, y = y.astype(int) * 200 + x.astype(int), x % 1, y % 1
        for level in range(4):
            cuts = random.uniform(0.3, 0.7, 997) + (random.random(997) < 0.1 + 0.15 * level)
            cut, own = np.minimum(cuts, 1)[number % 997], (y, x)[level % 2]
            beyond = own > cut
            own[:] = np.where(beyond, (own - cut) / (1.001 - cut), own / cut)
            number = 2 * number + beyond
        return number
    row = np.searchsorted(
        np.cumsum(1 + random.choice([0, 0.1, 0.4]) * random.uniform(-1, 1, 200)), y
    )
    length = (
        _draw_log_uniform(random, 5, 25) if kind == "planks" else _draw_log_uniform(random, 0.9, 5)
    )
    if kind == "bond":
        return row * 999 + np.floor(x / length + row * random.choice([0, 0, 0.5, 0.5, 0.33]))
    ends = np.cumsum(random.uniform(0.55, 1.45, 20_000)) * length
    return row * 99_999 + np.searchsorted(ends, x + 97.3 * row)


def _draw_paving(random: Random) -> Drawing:
    kind = random.choice(
        [
            "bond",
            "bond",
            "courses",
            "courses",
            "planks",
            "herringbone",
            "rubble",
            "free",
            "free",
            "free",
        ]
    )
    size = _draw_log_uniform(random, 9, 50 if kind == "rubble" else 95)
    cell = np.unique(_lay_cells(random, kind, size), return_inverse=True)[1].reshape(SIDE, SIDE)
    count, inset = cell.max() + 1, ndimage.distance_transform_edt(~find_borders(cell)) + 0.5
    gap = min(
        random.choice(
            [_draw_log_uniform(random, 0.3, 0.14 * size), random.uniform(0.04, 0.16) * size],
            p=[0.65, 0.35],
        ),
        8,
    ) * np.exp(0.2 * _draw_noise(random, 3.5))
    inside = inset - gap
    if kind != "planks" and random.random() < 0.5:  # worn corners
        radius = size * random.uniform(0.03, 0.33 if kind == "free" else 0.18)
        core = inside > radius
        inside = np.minimum(inside, radius + 0.5 - ndimage.distance_transform_edt(~core))
    if kind in ("free", "rubble") and random.random() < 0.2:  # scattered on a backdrop
        inside -= (random.uniform(0, 0.2, count) + 9 * (random.random(count) < 0.3))[cell] * size
    inside += _draw_log_uniform(random, 0.05, 0.2 + size / 80) * _draw_noise(random, 2.5)
    cover = (inside + 0.5).clip(0, 1)[..., None]

    base, spread = _draw_colour(random), _draw_log_uniform(random, 0.015, 0.25)
    tones = random.normal(0, spread, (count, 1)) + random.normal(
        0, spread * random.uniform(0, 0.5), (count, 3)
    )
    rows, columns = np.indices(cell.shape) + random.integers(0, SIDE, (2, count))[:, cell]
    surface = _draw_surface(random, kind == "planks" or random.random() < 0.08)
    surface = np.pad(surface, ((0, SIDE), (0, SIDE), (0, 0)), "symmetric")[rows, columns]
    stone = base * np.exp(tones[cell]) * surface ** random.uniform(0.6, 1.5, count)[cell, None]
    contrast = random.choice([-1, 1]) * _draw_log_uniform(random, 0.08, 1.0)
    mortar = base * np.exp(contrast * (2 if contrast < 0 else 1) + random.normal(0, 0.06, 3))
    if random.random() < 0.25:
        mortar = _draw_colour(random)
    mortar = (
        mortar
        * _draw_surface(random)
        * np.exp(random.uniform(0, 0.15) * _draw_noise(random, 3.5))[..., None]
    )
    bevel = _draw_log_uniform(random, 0.7, size / 4)
    height = bevel * np.tanh(inside.clip(0) / bevel) * random.uniform(0.7, 1.3, count)[cell]
    height += _draw_log_uniform(random, 0.03, 1.0) * _draw_noise(random, 3.5)
    if random.random() < 0.2:  # broken faces
        height += cover[..., 0] * np.abs(_draw_noise(random, 4.5)) * random.uniform(1, 4)
    color = _shade(random, cover * stone + (1 - cover) * mortar, height)
    color *= np.exp(random.normal(0, 0.12) * np.exp(-np.abs(inside) / bevel))[..., None]
    is_stone = np.minimum(inside, inset - 0.8) >= 0.3
    rim = ~is_stone & (ndimage.distance_transform_edt(~is_stone) < 5)
    if kind == "free" and size > 15 and random.random() < 0.25:  # behind wire
        pitch = size * random.uniform(0.4, 1.2, (2, 1, 1))
        wire = (random.uniform(0.7, 1.3) - np.abs(np.indices(cell.shape) % pitch - 3)).max(axis=0)
        color += wire.clip(0, 1)[..., None] * (_draw_colour(random) - color)
    if random.random() < 0.35:  # the shadows that stones cast on their joints
        shadow = (
            ndimage.shift(cover[..., 0], random.normal(0, 1.3, 2), order=1, mode="nearest")
            - cover[..., 0]
        ).clip(0)
        color *= np.exp(
            -random.uniform(0.2, 1) * shadow * (1 + 0.6 * _draw_noise(random, 2.5)).clip(0)
        )[..., None]
    return Drawing(_add_clutter(random, color), height, rim, is_stone)


def _shade(random: Random, color: FloatImage, height: ScalarImage) -> FloatImage:
    slopes = np.gradient(ndimage.gaussian_filter(height, 0.7))
    light = random.normal(0, random.choice([0, 0.1, 0.35]), 2)
    return color * np.exp(np.tanh(light[0] * slopes[0] + light[1] * slopes[1]))[..., None]


def _add_clutter(random: Random, color: FloatImage) -> FloatImage:
    """Add what crosses stones and is no joint: stains, moss and scratches."""
    if random.random() < 0.35:
        level = _draw_noise(random, random.choice([2.5, 3.5])) - random.uniform(0.5, 2)
        cover = (level * _draw_log_uniform(random, 0.5, 6)).clip(0, random.uniform(0.5, 1))[
            ..., None
        ]
        color = color + cover * (_draw_colour(random) * _draw_surface(random) - color)
    if random.random() < 0.2:
        lines = (np.abs(_draw_noise(random, 4.5)) < 0.03) & (_draw_noise(random, 3.5) > 0.7)
        color = color * np.exp(random.normal(-0.2, 0.3) * lines)[..., None]
    return color


def _draw_other(random: Random) -> Drawing:
    kind, base = random.integers(8), _draw_colour(random)
    height = _draw_noise(random, random.choice([2.5, 3.5]))
    y, x = np.indices((SIDE, SIDE)) + random.uniform(0, 1.5) * _draw_noise(random, 4.5)
    if kind < 2:
        color = _draw_photo(random) * np.exp(random.normal(0, 0.2, 3))
    elif kind in (2, 7):
        color = base * _draw_surface(random, is_wood=True)
    elif kind == 3:  # checked or striped cloth
        period = _draw_log_uniform(random, 8, 90)
        bands = [np.sin(own * 2 * np.pi / period) > random.uniform(-0.3, 0.5) for own in (x, y)]
        threads = np.sin(x * random.uniform(1, 3)) * np.sin(y * random.uniform(1, 3))
        share = (bands[0] * (1 + threads) + bands[1] * (1 - threads) * (random.random() < 0.7)) / 2
        color = (base + share[..., None] * (_draw_colour(random) - base)) * _draw_surface(random)
    elif kind == 4:  # litter: ragged pieces that hide each other
        color, radius = base * np.ones((SIDE, SIDE, 1)), _draw_log_uniform(random, 4, 16)
        for _ in range(6):
            level = ndimage.gaussian_filter(_draw_noise(random, 0.5), radius / 3)
            piece = level + 0.4 * level.std() * _draw_noise(random, 1.5) > 0.6 * level.std()
            color *= 1 - 0.4 * ndimage.gaussian_filter(piece * 1.0, 2)[..., None]
            color[piece] = (base * np.exp(random.normal(0, 0.25)) * _draw_surface(random))[piece]
            height = height + 3 * piece
    else:  # flaking paint, rust and rock
        flakes = (height * _draw_log_uniform(random, 0.5, 20) + random.normal()).clip(0, 1)[
            ..., None
        ]
        color = flakes * base * _draw_surface(random, random.random() < 0.2)
        color = color + (1 - flakes) * _draw_colour(random) * _draw_surface(random)
        height = 2 * flakes[..., 0] + np.abs(_draw_noise(random, 3.5)) * random.uniform(0, 5)
    nothing = np.zeros((SIDE, SIDE), bool)
    return Drawing(_add_clutter(random, _shade(random, color, height)), height, nothing, nothing)
