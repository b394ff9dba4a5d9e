"""Exemplars whose right results are known, and ways to measure those results."""

import numpy as np
from scipy import ndimage


def noise(shape, sigma, seed=0):
    field = ndimage.gaussian_filter(
        np.random.default_rng(seed).normal(size=shape), sigma, mode="wrap"
    )
    return (field / field.std()).astype(np.float32)


def to_bytes(values):
    return np.round(np.clip(values, 0, 1) * 255).astype(np.uint8)


def mottled(color, side=128, seed=0):
    """Blotches round one colour."""
    return to_bytes(np.array(color) + 0.06 * noise((side, side), 2, seed)[..., None])


def weathered(side=160):
    """Pale paint on the left that gives way to dark red spots on the right."""
    spots = noise((side, side), 2.5) + np.linspace(-3.5, 3.5, side) > 0
    share = ndimage.gaussian_filter(spots.astype(float), 0.7)[..., None]
    grain = 0.02 * noise((side, side), 1, 1)[..., None]
    return to_bytes((1 - share) * (0.8, 0.8, 0.8) + share * (0.5, 0.2, 0.1) + grain)


def rust_share(color):
    return (color[..., 1] < (0.5 if color.dtype.kind == "f" else 128)).mean()


def stripes(side=256, period=16):
    """Horizontal, with a little grain."""
    wave = np.sin(2 * np.pi * np.arange(side) / period)[:, None]
    return to_bytes(0.5 + 0.35 * wave + 0.01 * noise((side, side), 1))


def dots(side=256, radius=7, period=32, jitter=2):
    """White discs of one size on black, off a square grid by up to `jitter` pixels."""
    rng, image = np.random.default_rng(0), np.zeros((side, side))
    y, x = np.mgrid[:side, :side]
    for row, column in np.ndindex(side // period, side // period):
        cy, cx = (np.array([row, column]) + 0.5) * period + rng.uniform(-jitter, jitter, 2)
        image = np.maximum(image, radius + 0.5 - np.hypot(y - cy, x - cx))
    return to_bytes(image)


def blob_axes(mask, pixel=(1, 1)):
    """The long and short radius of each blob that does not touch the border."""
    labels, count = ndimage.label(mask)
    border = np.r_[labels[0], labels[-1], labels[:, 0], labels[:, -1]]
    blobs = [np.argwhere(labels == blob) * pixel for blob in set(range(1, count + 1)) - set(border)]
    return np.array(
        [2 * np.sqrt(np.linalg.eigvalsh(np.cov(blob.T, bias=True)))[::-1] for blob in blobs]
    )


def relief(side=128):
    """A height map, as colour too, and the OpenGL normal map of its slopes."""
    height = 0.5 + 0.12 * noise((side, side), 4)
    down, right = np.gradient(12 * height)
    normal = np.dstack([-right, down, np.ones_like(height)])
    normal /= np.linalg.norm(normal, axis=-1, keepdims=True)
    return {"color": to_bytes(height), "height": height, "normal": normal / 2 + 0.5}


def slope_error(maps):
    """The median angle in degrees between the normal map's tilt and the height map's slope."""
    down, right = np.gradient(maps["height"][..., 0].astype(float))
    tilt = (maps["normal"][..., :2] - 0.5) @ (1, 1j)
    return np.median(np.abs(np.angle(tilt * (-right - 1j * down), deg=True)))


def wrap_step(image, axis):
    """The step from the last row or column to the first, over the usual step."""
    image = np.moveaxis(image.astype(float), axis, 0)
    return np.abs(image[0] - image[-1]).mean() / np.abs(np.diff(image, axis=0)).mean()


def grain_angle(image):
    """In degrees: 0 for horizontal stripes, 90 for vertical ones."""
    down, right = np.gradient(image[..., 0].astype(float))
    return abs(np.degrees(np.angle(((down + 1j * right) ** 2).sum()) / 2))


def rings(side=192, period=10):
    """Concentric, with a little grain; and the true angle of their tangent at each pixel."""
    y, x = np.mgrid[:side, :side] - (side - 1) / 2
    wave = np.sin(2 * np.pi * np.hypot(x, y) / period)
    tangent = np.degrees(np.arctan2(-y, x)) + 90
    return to_bytes(0.5 + 0.35 * wave + 0.04 * noise((side, side), 0.5)), tangent


def angle_between(first, second):
    """Of lines, in degrees."""
    return np.abs((first - second + 90) % 180 - 90)


def aging(side=160, frames=4):
    """Plain pale paint on which spots open and grow, sooner on the right."""
    proneness = noise((side, side), 2.5) + np.linspace(-1, 1, side)
    shares = [np.clip(3 * (proneness - t), 0, 1)[..., None] for t in np.linspace(5, -0.3, frames)]
    return [to_bytes((1 - s) * (0.8, 0.8, 0.8) + s * (0.5, 0.2, 0.1)) for s in shares]
