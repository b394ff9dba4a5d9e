"""Made images whose flow is known, and measures of a result's."""

import numpy as np
from scipy import ndimage


def places(width, height=None):
    y, x = np.mgrid[: height or width, :width] + 0.5
    return x + 1j * y


def as_bytes(grey, tint=(1, 1, 1), noise=0.01):
    grain = np.random.default_rng(0).normal(0, noise, grey.shape)
    return (((grey + grain)[..., None] * tint).clip(0, 1) * 255).round().astype(np.uint8)


def plaid(points, period=12.0):
    """Two unlike waves, so that a half turn and a mirror are its only symmetries."""
    across, down = (np.cos(2 * np.pi * v / period) for v in (points.real, points.imag / 1.3))
    return 0.5 + 0.2 * across + 0.15 * down


def stripes(points, period=8.0):
    """Level, unless the points are bent."""
    return 0.5 + 0.35 * np.cos(2 * np.pi * points.imag / period)


def whorl(side=96, period=7.0):
    return stripes(1j * np.abs(places(side) - side / 2 * (1 + 1j)), period)


def folded(points):
    return points + 6j * np.sin(points.real / 16)


def pebbles(side=128, seed=1):
    noise = np.random.default_rng(seed).normal(size=(side, side))
    blobs = ndimage.gaussian_filter(noise, 2, mode="wrap")
    return 0.5 + 0.3 * np.tanh(2 * blobs / blobs.std())


def with_relief(grey):
    """The height is the grey, and the normals are true to it."""
    down, right = np.gradient(grey * 4)
    normal = np.dstack([-right, down, np.ones_like(grey)])
    normal /= np.linalg.norm(normal, axis=-1, keepdims=True)
    return {
        "color": as_bytes(grey, (1, 0.7, 0.4), 0),
        "height": (grey * 65535).astype(np.uint16),
        "normal": (normal / 2 + 0.5).astype(np.float32),
    }


def line_angles(image, sigma=3):
    """Per pixel, the way that the lines run, in radians clockwise."""
    grey = np.atleast_3d(image).mean(axis=-1)
    slope = ndimage.gaussian_filter(grey, 0.8, (0, 1)) + 1j * ndimage.gaussian_filter(
        grey, 0.8, (1, 0)
    )
    return np.angle(-ndimage.gaussian_filter(slope**2, sigma)) / 2


def degrees_off(image, angles):
    """The median angle between the image's lines and those given."""
    return np.degrees(np.median(np.abs(np.angle(np.exp(2j * (line_angles(image) - angles)))) / 2))


def sharpness(image):
    return sum(np.abs(np.diff(image.astype(float), axis=axis)).mean() for axis in (0, 1))
