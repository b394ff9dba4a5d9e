"""Inpainting the detail of a stack of float channels, colour first, whose tone is known."""

import numpy as np
from scipy import ndimage

from texcore._core.arrays import FloatImage, Mask
from texcore._core.progress import Progress
from texcore.imaging import depth
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.fill import fill
from texcore.synthesis.options import Options

OUTLIER_RATIO = (
    3.0  # times the usual grain: a pipe, a sign or a stain, which is kept but not copied
)


def inpaint_detail(
    image: FloatImage, holes: Mask, tone: FloatImage, steps: Progress, seed: int = 0
) -> FloatImage:
    """Fill holes with the detail of the rest.

    The tone is given, so courses run straight through.
    """
    if not holes.any():
        return image.copy()
    grain = depth.from_float((image - tone) / 2 + 0.5, np.uint16)
    planes = np.split(grain, range(3, grain.shape[-1], 3), axis=-1)
    maps = {f"map{index}" if index else "color": plane for index, plane in enumerate(planes)}
    guide = tone[..., :3]
    filled = fill(
        Exemplar(maps | {"control": guide}, ignore=find_outliers(image, holes, tone)),
        holes,
        control=guide,
        options=Options(seed=seed, control_mode="exact", structure="none"),
        progress=steps.report,
    )
    grain = np.concatenate([depth.to_float(filled[role]) for role in maps], axis=-1)
    return np.where(holes[..., None], tone + 2 * grain - 1, image)


def find_outliers(image: FloatImage, holes: Mask, tone: FloatImage) -> Mask:
    error = np.where(holes, 0, np.abs(image - tone)[..., :3].mean(axis=-1))
    local = ndimage.uniform_filter(error, 5)
    odd = (
        ndimage.maximum_filter(local > OUTLIER_RATIO * np.median(error[~holes]) + 0.01, 5) & ~holes
    )
    return odd & (odd.sum() < 0.6 * (~holes).sum())
