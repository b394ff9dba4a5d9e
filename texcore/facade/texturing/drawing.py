"""A picture for a facade that has no photo: plaster, panes and frames, drawn into its boxes."""

import numpy as np
from scipy import ndimage

from texcore._core.arrays import ByteImage, FloatImage, Mask, ScalarImage
from texcore._jit.kernels import draw_uniform
from texcore.facade.model import rects
from texcore.facade.model.boxes import Box
from texcore.facade.model.facade import FacadeSource
from texcore.facade.model.rects import X, Y
from texcore.imaging import depth

PLASTER, STONE, PAINT = (0.80, 0.66, 0.50), (0.88, 0.85, 0.78), (0.93, 0.92, 0.88)
GLASS, WOOD, SHUTTER, IRON = (0.13, 0.18, 0.24), (0.33, 0.19, 0.11), (0.20, 0.35, 0.28), (0.14,) * 3
CURTAIN, FASCIAS = (0.4, 0.41, 0.42), ((0.14, 0.25, 0.2), (0.38, 0.14, 0.12), (0.14, 0.19, 0.3))
MIN_DENTILLED = 18  # pixels high


def draw_boxes(
    boxes: list[Box], size: tuple[int, int], seed: int = 0, plaster: tuple = PLASTER
) -> ByteImage:
    """Draw the boxes on a wall, in sRGB."""
    noise = draw_uniform(seed, size[X] * size[Y]).reshape(size[::-1]).astype(np.float32) - 0.5
    grain = 0.12 * ndimage.gaussian_filter(noise, 0.8) + 0.8 * ndimage.gaussian_filter(noise, 12)
    image = np.full((*noise.shape, 3), plaster, np.float32)
    for box, chance in zip(
        sorted(boxes, key=lambda box: box.rank), draw_uniform(seed + 1, len(boxes)), strict=True
    ):
        if (view := image[rects.to_slices(box.rect)]).size:
            _draw(box.label, view, chance)
    return depth.from_float(image * (1 + grain[..., None]), np.uint8)


def draw_source(source: FacadeSource) -> ByteImage:
    return draw_boxes([box for element in source.elements for box in element.boxes], source.size)


def _draw(label: str, view: FloatImage, chance: float) -> None:
    height, width = view.shape[:2]
    y, x = np.mgrid[:height, :width] + 0.5
    bar = max(min(width, height) * 0.07, 1)

    def mask_lines(at: ScalarImage, side: int, parts: float, thickness: float) -> Mask:
        step = side / max(round(parts), 1)
        return np.abs((at + step / 2) % step - step / 2) < thickness

    border = mask_lines(x, width, 1, bar) | mask_lines(y, height, 1, bar)
    if label in ("window", "shop"):
        view[:] = np.multiply(GLASS, 1 + (0.4 + 1.2 * chance) * (1 - y / height)[..., None])
        panes = 2 if label == "window" and width < 1.2 * height else 1.5 * width / height
        bars = mask_lines(x, width, panes, bar / 2) | (np.abs(y - 0.3 * height) < bar / 2)
        if label == "window" and chance > 0.55:
            is_drawn = np.abs(x / width - 0.5) > 0.24 + 0.12 * y / height
            view[is_drawn] = np.multiply(CURTAIN, 0.9 + 0.1 * np.sin(1.9 * x[is_drawn, None]))
        view[border | bars] = PAINT if label == "window" else WOOD
        if label == "shop":
            view[(y < 0.17 * height) | (y > 0.86 * height)] = FASCIAS[int(chance * len(FASCIAS))]
    elif label == "door":
        view[:] = WOOD
        view[mask_lines(x, width, 2, bar) | mask_lines(y, height, 3, bar)] *= 0.7
        view[(y < 0.24 * height) & ~mask_lines(x, width, 4, bar / 3)] = GLASS
        view[border & (y < height - bar)] = STONE
    elif label == "blind":
        view[:] = SHUTTER
        view[mask_lines(y, height, height / 5, 1) & ~border] *= 0.6
    elif label == "balcony":
        view[mask_lines(x, width, width / 7, 1) | (y < bar)] = IRON
        view[y > 0.82 * height] = STONE
    else:
        across = x / width if label == "pillar" else y / height
        view[:] = np.multiply(STONE, (1 - 0.1 * across - 0.12 * (across * 3 % 1 > 0.75))[..., None])
        if label == "molding" and height > MIN_DENTILLED:
            view[(np.abs(across - 0.66) < 0.1) & mask_lines(x, width, width / 10, 2)] *= 0.7
