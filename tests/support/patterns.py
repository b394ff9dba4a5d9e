"""Patterns whose symmetry is known, and ways to measure it that share nothing with the product."""

import numpy as np
from scipy import ndimage

from tests.support.textures import noise, to_bytes


def points(width, height):
    return np.arange(width) + 0.5 + 1j * (np.arange(height)[:, None] + 0.5)


def lattice(side=192, period=24, jitter=0, where=None):
    """Discs, each off its place by up to `jitter`. `where` has the point that each pixel shows."""
    at = points(side, side) if where is None else where
    row, column = (np.floor(own / period).astype(int) for own in (at.imag, at.real))
    offsets = np.random.default_rng(0).uniform(-jitter, jitter, (64, 64, 2)) @ (1, 1j)
    centres = (column + 0.5 + 1j * (row + 0.5)) * period + offsets[row % 64, column % 64]
    discs = (0.22 * period + 0.5 - np.abs(at - centres)).clip(0, 1)
    return to_bytes(0.15 + 0.7 * discs + 0.02 * noise(at.shape, 0.6))


def discs(image):
    """The centres and areas of the whole ones."""
    labels, count = ndimage.label(np.squeeze(image) > 128)
    inner = sorted(set(range(1, count + 1)) - {*labels[[0, -1]].flat, *labels[:, [0, -1]].flat})
    centres = np.array(ndimage.center_of_mass(labels > 0, labels, inner))
    return centres[:, ::-1] + 0.5, ndimage.sum(labels > 0, labels, inner)


def jitter_of(image, period=24):
    """The discs' root mean square distance from the lattice that fits them best."""
    centres = discs(image)[0]
    indices = np.c_[np.floor(centres / period), np.ones(len(centres))]
    misses = centres - indices @ np.linalg.lstsq(indices, centres, rcond=None)[0]
    return np.sqrt((misses**2).sum(axis=1).mean())


def through_a_lens(side, radial, tilt=0j, centre=0j):
    """The true points that a photo's pixels show, by Tsai's model."""
    middle = side * (0.5 + 0.5j)
    seen = (points(side, side) - middle) / abs(middle) - centre
    true = centre + seen * (1 + radial * np.abs(seen) ** 2)
    return middle + abs(middle) * true / (1 - (true * np.conj(tilt)).real)


def star(angles, side=160, centre=80 + 80j):
    """Dark arms on white."""
    spokes = (points(side, side) - centre)[..., None] * np.exp(-1j * np.radians(angles))
    arms = (11 * (1 - spokes.real / 62) - np.abs(spokes.imag)).clip(0, 1) * (spokes.real > 0)
    return to_bytes(1 - 0.8 * arms.max(axis=-1))


def gaps(image, centre=(80, 80)):
    """The angles between a star's arms."""
    turns, radii = np.radians(np.arange(0, 360, 0.5)), np.arange(28, 46)[:, None]
    where = [centre[1] - 0.5 + radii * np.sin(turns), centre[0] - 0.5 + radii * np.cos(turns)]
    ink = ndimage.map_coordinates(255.0 - np.squeeze(image), where, order=1).mean(axis=0)
    ink = np.roll(ink, -ink.argmin())
    labels, count = ndimage.label(ink > 30)
    arms = np.ravel(ndimage.center_of_mass(ink, labels, range(1, count + 1))) / 2
    return np.diff(arms, append=arms[0] + 360)


def bricks(width, height, turn=0.0):
    """Of 60 by 25 pixels with their mortar, in running bond, and darker to the right."""
    at = points(width, height) * np.exp(1j * np.radians(turn))
    course = np.floor(at.imag / 25)
    along = at.real + 30 * course
    inset = np.minimum(30 - np.abs(along % 60 - 30), 12.5 - np.abs(at.imag % 25 - 12.5))
    own = 0.05 * np.sin(7 * course + 13 * np.floor(along / 60) ** 2)
    grey = 0.85 - (inset - 1.5).clip(0, 1) * (0.5 + own) + 0.02 * noise(at.shape, 0.7)
    return to_bytes(grey * np.linspace(1, 0.8, width))


def gravel(side=160, seed=0):
    return to_bytes(
        0.5 + 0.13 * noise((side, side), 5, seed) + 0.06 * noise((side, side), 1, seed + 1)
    )


def sketch(kind, period=48):
    """One repeat, black on white."""
    at = points(period, period) / period - (0.5 + 0.5j)
    is_ink = {
        "stripes": np.abs(at.imag) < 0.22,
        "cross": np.minimum(np.abs(at.real), np.abs(at.imag)) < 0.14,
        "dots": np.abs(at) < 0.3,
    }[kind]
    return to_bytes(~is_ink)


def symmetry_distance(image, pattern):
    """Equation 1, with both representations normalized as in section 4."""
    image = np.squeeze(image).astype(float)
    pattern = np.tile(pattern, np.floor_divide(image.shape, pattern.shape)).astype(float)
    own, wanted = (np.fft.ifft2(np.abs(np.fft.fft2(f)) ** 2).real for f in (image, pattern))
    return np.sqrt(2 - 2 * np.corrcoef(own.ravel(), wanted.ravel())[0, 1])


def main_wave(image):
    """Cycles along x and y of the strongest, and its share of the variance."""
    image = np.squeeze(image).astype(float)
    power = np.abs(np.fft.fft2(image - image.mean())) ** 2
    y, x = np.unravel_index(power.argmax(), power.shape)
    return (min(x, image.shape[1] - x), min(y, len(image) - y)), 2 * power.max() / power.sum()


def with_relief(color):
    """A material whose height is its colour, blurred, with the normals of that height."""
    height = ndimage.gaussian_filter(color / np.float32(255), 2)
    down, right = np.gradient(10 * height)
    normal = np.dstack([-right, down, np.ones_like(height)])
    normal /= np.linalg.norm(normal, axis=-1, keepdims=True)
    return {
        "color": color,
        "roughness": color * np.uint16(257),
        "height": height,
        "normal": normal / 2 + 0.5,
    }
