"""The roughness and the normals of an atlas, for photos that come with neither."""

from collections.abc import Sequence

import numpy as np

from texcore._core.arrays import ByteImage, FloatImage, Mask
from texcore.facade.building.kit import BoxDetail, Kit
from texcore.facade.building.openings import locate_lights, trace_arch
from texcore.facade.model import rects
from texcore.facade.model.facade import FacadeSource
from texcore.imaging import depth, resampling
from texcore.samples.weathering.maps import make_normal_map

MATT, PAINTED, GLASS = 0.88, 0.5, 0.04
ROUGHNESS = {"slates": 0.55, "iron": 0.45}
RELIEF = 2.2  # pixels of height for a step from black to white
MAX_SHOP_GLASS = 0.35  # a lighter grey in a shop front is a sign or an awning


def draw_relief_maps(
    color: FloatImage, sources: Sequence[FacadeSource], kit: Kit
) -> dict[str, ByteImage]:
    """Glass is smooth and flat, and joinery is painted. Elsewhere, what is dark lies deep."""
    grey = color.mean(axis=-1, keepdims=True)
    grain = (resampling.blur(grey, 0.6) - resampling.blur(grey, 4))[..., 0].clip(-0.15, 0.15)
    roughness = MATT - 0.6 * grain
    for name, value in ROUGHNESS.items():
        for materials in kit.materials:
            roughness[rects.to_slices(materials[name])] = value
    for index, box, place in kit.locate_boxes(sources):
        window, detail = rects.to_slices(place), kit.details.get(index, BoxDetail())
        if box.label in ("window", "shop", "door", "blind"):
            is_open = mask_opening(roughness[window].shape, detail.rise)
            is_glass = np.full(is_open.shape, box.label == "window" and not detail.lights)
            for light in locate_lights((0, 0, is_open.shape[1], len(is_open)), detail.lights):
                is_glass[rects.to_slices(rects.as_rect(light))] = True
            if box.label == "shop":
                is_glass &= grey[window][..., 0] < MAX_SHOP_GLASS
            roughness[window][is_open] = np.where(is_glass, GLASS, PAINTED)[is_open]
    is_flat = resampling.blur((roughness <= GLASS).astype(np.float32), 1) > 0.1
    normal = make_normal_map(RELIEF * grain)
    normal[is_flat] = 128, 128, 255
    return {"roughness": depth.from_float(roughness, np.uint8), "normal": normal}


def mask_opening(shape: tuple[int, ...], rise: float) -> Mask:
    """Mask a box of these rows and columns, without the corners over an arch."""
    x, y = trace_arch(max(rise, 1e-6), 16).T * shape[1]
    return np.arange(shape[0])[:, None] + 0.5 > np.interp(np.arange(shape[1]) + 0.5, x, y)
