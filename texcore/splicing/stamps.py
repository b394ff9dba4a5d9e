"""Disjoint textons, each moved whole by whole pixels: equation 5 as its ε goes to 0."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from texcore._core.arrays import FloatImage, PlanePoints, ScalarImage
from texcore.splicing.backdrops import Backdrop, Background
from texcore.splicing.texture import Texture

MARGIN = 3  # pixels over which one halo gives way to the next


class Stamp(NamedTuple):
    window: tuple[slice, slice]
    halo: ScalarImage  # its share of each pixel
    core: ScalarImage
    depth: ScalarImage


def cut_stamps(texture: Texture, background: Background) -> list[Stamp]:
    depth, owners, stamps = texture.depth, texture.owners, []
    share = background.weigh_halo(depth)
    for label, box in enumerate(ndimage.find_objects(owners * (share > 0), len(texture.points)), 1):
        rows, columns = (
            slice(max(own.start - MARGIN, 0), own.stop + MARGIN) for own in box or np.s_[0:1, 0:1]
        )
        is_own, near = owners[rows, columns] == label, depth[rows, columns]
        reach = np.maximum(
            2 * ndimage.uniform_filter(is_own.astype(np.float32), 2 * MARGIN - 1) * (near > 1.5),
            is_own,
        )
        stamps.append(
            Stamp(
                (rows, columns),
                share[rows, columns] * reach.clip(0, 1),
                (1 - near).clip(0, 1) * is_own,
                near,
            )
        )
    return stamps


def paste_stamps(
    canvas: Backdrop, source: FloatImage, tone: FloatImage, stamps: list[Stamp], shifts: PlanePoints
) -> None:
    """Paste all halos, and then all textons. A halo takes on its place's tone, to leave no ring."""
    nearest = np.full(canvas.values.shape[:2], np.inf, np.float32)
    placed = [
        (own, windows)
        for own, shift in zip(stamps, shifts, strict=True)
        if (windows := _clip_stamp(own, shift, nearest.shape))
    ]
    for own, (part, here, there) in placed:
        share = own.halo[part] * (0.5 + (nearest[there] - own.depth[part]) / 3).clip(0, 1)
        values = source[here] + canvas.tone[there] - tone[here]
        canvas.values[there] += share[..., None] * (values - canvas.values[there])
        np.minimum(nearest[there], own.depth[part], out=nearest[there], where=share > 0.999)
    for own, (part, here, there) in placed:
        canvas.values[there] += own.core[part][..., None] * (source[here] - canvas.values[there])


def _clip_stamp(
    own: Stamp, shift: complex, shape: tuple[int, ...]
) -> tuple[tuple[slice, ...], ...]:
    """Return what of a stamp lands on the canvas: in itself, in the texture, and on the canvas."""
    spans = []
    for window, length, step, side in zip(
        own.window, own.core.shape, (round(shift.imag), round(shift.real)), shape, strict=True
    ):
        first, last = max(-window.start - step, 0), min(side - window.start - step, length)
        if first >= last:
            return ()
        spans.append(
            [slice(first + by, last + by) for by in (0, window.start, window.start + step)]
        )
    return tuple(zip(*spans, strict=True))
