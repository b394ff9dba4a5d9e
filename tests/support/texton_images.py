"""Textures whose textons are known, with the noise and uneven light of a photo."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from tests.support.textures import noise, to_bytes


class Made(NamedTuple):
    color: np.ndarray
    mask: np.ndarray
    centres: np.ndarray  # complex


def points(side):
    return np.arange(side) + 0.5 + 1j * (np.arange(side)[:, None] + 0.5)


def photographed(share, front, back, seed=0):
    """`share` is the textons' of each pixel."""
    shape = share.shape
    back = np.multiply(back, 1 + 0.06 * noise(shape, 1.5, seed + 1)[..., None])
    color = back + share[..., None] * (front - back)
    color *= np.linspace(1.08, 0.88, shape[1])[:, None]
    return to_bytes(color + 0.025 * np.random.default_rng(seed).normal(size=color.shape))


def scattered(side, apart, margin, seed=0):
    found = []
    for point in np.random.default_rng(seed).uniform(margin, side - margin, (3000, 2)) @ (1, 1j):
        if all(abs(point - other) > apart for other in found):
            found.append(point)
    return np.array(found)


def blobs(shape="disc", side=192, radius=8, varied=0.0, centres=None, seed=0):
    """Red shapes on grey. With `varied`, they differ in size by that share, and are turned."""
    rng = np.random.default_rng(seed)
    centres = scattered(side, 3.4 * radius, 1.7 * radius, seed) if centres is None else centres
    share, front = np.zeros((side, side)), np.zeros((side, side, 3))
    for centre in centres:
        size = radius * (1 + rng.uniform(-varied, varied))
        at = (points(side) - centre) * np.exp(2j * np.pi * rng.random() * bool(varied))
        reach = {
            "disc": size - np.abs(at),
            "ellipse": size - np.hypot(at.real / 1.25, at.imag / 0.7),
            "flower": size * (1 + 0.25 * np.cos(5 * np.angle(at))) - np.abs(at),
        }[shape]
        share = np.maximum(share, (reach + 0.5).clip(0, 1))
        front[reach > -2] = np.array([0.75, 0.2, 0.15]) + rng.uniform(-0.08, 0.08, 3)
    return Made(photographed(share, front, (0.55, 0.6, 0.6), seed), share > 0.5, centres)


def bricks(side=192, length=48, course=24, mortar=4):
    """In running bond. The centres are those of the whole bricks."""
    at = points(side) + (13 + 9j)
    row = np.floor(at.imag / course)
    along = at.real + row % 2 * length / 2
    inset = np.minimum(
        length / 2 - np.abs(along % length - length / 2),
        course / 2 - np.abs(at.imag % course - course / 2),
    )
    share = (inset - mortar / 2 + 0.5).clip(0, 1)
    own = 0.07 * np.sin(7 * row + 13 * np.floor(along / length) ** 2) + 0.03 * noise(at.shape, 1.2)
    color = photographed(share, np.array([0.55, 0.25, 0.18]) + own[..., None], (0.78, 0.76, 0.7))
    return Made(color, share > 0.5, whole(share > 0.5)[0])


def linked(side=192, period=32):
    """Discs on a square grid, joined by bars."""
    at = points(side)
    at = at.real % period + 1j * (at.imag % period) - period * (0.5 + 0.5j)
    reach = np.maximum(8 - np.abs(at), 2 - np.minimum(np.abs(at.real), np.abs(at.imag)))
    share, lines = (reach + 0.5).clip(0, 1), np.arange(period / 2, side, period)
    return Made(
        photographed(share, np.array([0.75, 0.2, 0.15]), (0.55, 0.6, 0.6)),
        share > 0.5,
        (lines + 1j * lines[:, None]).ravel(),
    )


def red(color):
    smooth = ndimage.gaussian_filter(color.astype(float), (0.6, 0.6, 0))
    return smooth[..., 0] > 1.5 * smooth[..., 1]


def whole(mask):
    """The centres, areas and lengths over widths of the blobs that the frame does not cut."""
    labels, count = ndimage.label(mask)
    inner = sorted(set(range(1, count + 1)) - {*labels[[0, -1]].flat, *labels[:, [0, -1]].flat})
    shapes = [own for label in inner if len(own := np.argwhere(labels == label)) > 8]
    axes = np.sqrt([np.linalg.eigvalsh(np.cov(own.T)) for own in shapes])
    centres = np.array([(own.mean(axis=0) + 0.5) @ (1j, 1) for own in shapes])
    return centres, np.array([len(own) for own in shapes]), axes[:, 1] / axes[:, 0]


def misses(wanted, found):
    """How far each wanted point is from the nearest that was found."""
    return np.abs(np.subtract.outer(wanted, found)).min(axis=1)
