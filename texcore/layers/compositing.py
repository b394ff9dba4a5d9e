"""Layers flattened over a material's maps. Blender's nodes for a layer compute the same."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import (
    Array,
    ByteImage,
    ComplexImage,
    Features,
    Floats,
    Image,
    Indices,
    PlanePoints,
    Points2,
    ScalarImage,
    Vectors3,
)
from texcore._jit.threads import for_each
from texcore.imaging import depth, resampling
from texcore.imaging.mapset import COLOR_ROLES, MapSet
from texcore.layers import overlay as formula
from texcore.layers.overlay import Overlay

NEUTRAL = {
    "color": (204, 204, 204),
    "roughness": (128,),
    "metallic": (0,),
    "normal": (128, 128, 255),
    "height": (128,),
}
BAND = 32  # rows that are worked on at a time, so that they stay in the cache
LINEAR_OF_BYTE = depth.srgb_to_linear(np.arange(256, dtype=np.float32) / 255)


class Composite(NamedTuple):
    """The flattened maps, and by each layer's name how opaque it is at each texel."""

    maps: MapSet
    masks: dict[str, ByteImage]


def composite(
    base: Mapping[str, Image], overlays: Sequence[Overlay], size: tuple[int, int]
) -> Composite:
    """Lay the overlays over the base, the first lowest. All maps come out at (width, height).

    Texels that no layer touches keep their values. A base map of 1x1 that none touches stays so.
    """
    maps = {role: _resize(depth.as_image(i, f"The {role} map"), size) for role, i in base.items()}
    masks: dict[str, Array] = {}
    for overlay in overlays:
        name, count = overlay.name, 1
        while name in masks:
            count += 1
            name = f"{overlay.name} {count}"
        masks[name] = np.zeros((size[1], size[0], 1), np.uint8)
        if overlay.coverage > 0 and overlay.opacity > 0:
            maps = _copy_at_size(maps, size)
            _lay_over(maps, overlay, masks[name])
    return Composite(MapSet(maps), masks)


def _resize(image: Image, size: tuple[int, int]) -> Image:
    if depth.get_size(image) in (size, (1, 1)):
        return image
    return depth.from_float(resampling.resize(depth.to_float(image), size), image.dtype)


def _copy_at_size(maps: dict[str, Image], size: tuple[int, int]) -> dict[str, Image]:
    """Copy, at full size, the maps that layers change."""
    result = {role: np.array([[values]], np.uint8) for role, values in NEUTRAL.items()} | maps
    if "height" not in maps:
        result["height"] = np.full((1, 1, 1), 2**15, np.uint16)
    for role in result.keys() & {*NEUTRAL, *COLOR_ROLES}:
        image = result[role]
        if role in COLOR_ROLES:
            image = depth.with_channels(image, 3 + depth.has_alpha(image))
        result[role] = np.broadcast_to(image, (size[1], size[0], image.shape[-1])).copy()
    return result


def _lay_over(maps: dict[str, Image], overlay: Overlay, mask_out: ByteImage) -> None:
    size = depth.get_size(mask_out)
    color, normal, onset = (
        np.broadcast_to(_resize(image, size), (size[1], size[0], image.shape[-1]))
        for image in overlay.maps
    )
    step = max(round(size[0] / formula.BEVEL_TEXELS), 1)
    lead = np.pad(_compute_lead(overlay, onset, size), step, "edge")
    tint = np.array(overlay.tint, np.float32)

    def lay_band(top: int) -> None:
        rows = slice(top, top + BAND)
        around = lead[top : top + BAND + 2 * step]
        if around.max() <= 0:
            return
        mask = _compute_mask(around, step, overlay.softness) * np.float32(overlay.opacity)
        bevel = _compute_bevel(around, step, overlay)
        mask_out[rows, :, 0] = depth.from_float(mask, np.uint8)
        at = np.nonzero((mask > 0) | (bevel != 0))
        share, ours, relief = mask[at][:, None], color[rows][at], depth.to_float(normal[rows][at])
        _mix_color(maps["color"][rows], at, LINEAR_OF_BYTE[ours[:, :3]] * tint, share)
        if "emission" in maps:
            _mix_color(maps["emission"][rows], at, np.zeros(3, np.float32), share)
        for role, values in (
            ("roughness", depth.to_float(ours[:, 3:])),
            ("metallic", relief[:, 3:]),
            ("height", depth.to_float(onset[rows][at][:, 2:3])),
        ):
            _mix_data(maps[role][rows], at, values, share)
        slope = (2 * relief[:, :2] - 1) / np.maximum(2 * relief[:, 2:3] - 1, formula.STEEPEST)
        _tilt(maps["normal"][rows], at, share * slope, bevel[at])

    for_each(lay_band, range(0, size[1], BAND))


def _compute_lead(overlay: Overlay, onset: ByteImage, size: tuple[int, int]) -> ScalarImage:
    """Return how far the layer's level is ahead of each texel's onset.

    It is covered where that is > 0.
    """
    coverage, softness = overlay.coverage, overlay.softness
    start = min(coverage / formula.START, 1)
    ahead = formula.LEAD * start + (1 - formula.LEAD) * coverage**formula.LEAD_POWER
    lead = np.float32(coverage + softness * ahead) - depth.to_float(onset[..., 0])
    if overlay.paint is None:
        return lead
    paint = depth.with_channels(depth.to_float(depth.as_image(overlay.paint, "The paint")), 4)
    grey_and_alpha = np.concatenate([depth.to_grey(paint[..., :3]), paint[..., 3:]], axis=-1)
    grey, alpha = np.moveaxis(resampling.resize(grey_and_alpha, size), -1, 0)
    painted = grey * np.float32(start * (1 + softness)) - depth.to_float(onset[..., 1])
    return lead + alpha * (painted - lead)


def _ramp(lead: Floats, width: float) -> Floats:
    rest = 1 - np.clip(lead * np.float32(1 / width), 0, 1)
    return 1 - rest * rest


def _compute_mask(around: ScalarImage, border: int, softness: float) -> ScalarImage:
    """Average four samples in each texel, since a hard edge would alias."""
    inner = slice(border, -border)
    total = np.zeros(around[inner, inner].shape, np.float32)
    for down in (-1, 1):
        between = 0.75 * around[inner] + 0.25 * around[border + down :][: len(total)]
        for right in (-1, 1):
            beside = between[:, border + right :][:, : total.shape[1]]
            total += _ramp(0.75 * between[:, inner] + 0.25 * beside, softness)
    return total / 4


def _compute_bevel(around: ScalarImage, step: int, overlay: Overlay) -> ComplexImage:
    """Return the tilt of the layer's own edge, as x + iy of an OpenGL normal."""
    gain = np.float32(overlay.thickness * overlay.opacity * formula.BEVEL_GAIN)
    profile, inner = gain * _ramp(around, overlay.softness + formula.BEVEL), slice(step, -step)
    across = profile[inner, : -2 * step] - profile[inner, 2 * step :]
    return across + 1j * (profile[2 * step :, inner] - profile[: -2 * step, inner])


def _mix_color(image: Image, at: tuple[Indices, ...], light: Floats, share: Features) -> None:
    """In linear light, as a shader mixes. Alpha stays, so a cut-out keeps its outline."""
    pixels = image[at]
    if depth.is_float(image):
        under = depth.to_float(pixels[:, :3])
        light = light * pixels[:, 3:] if depth.has_alpha(image) else light
        pixels[:, :3] = under + share * (light - under)
    else:
        own = pixels[:, :3]
        under = (
            LINEAR_OF_BYTE[own]
            if own.dtype == np.uint8
            else depth.srgb_to_linear(depth.to_float(own))
        )
        mixed = depth.linear_to_srgb(under + share * (light - under))
        pixels[:, :3] = depth.from_float(mixed, image.dtype)
    image[at] = pixels


def _mix_data(image: Image, at: tuple[Indices, ...], values: Features, share: Features) -> None:
    under = depth.to_float(image[at])
    image[at] = depth.from_float(under + share * (values - under), image.dtype)


def _tilt(image: Image, at: tuple[Indices, ...], tilt: Points2, bevel: PlanePoints) -> None:
    """Add to the base's normals how far the layer's differ from flat, which keeps both details."""
    pixels = image[at]
    added = _normalize(
        np.c_[tilt[:, 0] + bevel.real, tilt[:, 1] + bevel.imag, np.ones_like(bevel.real)]
    )
    added[:, 2] -= 1
    under = _normalize(2 * depth.to_float(pixels[:, :3]) - 1)
    pixels[:, :3] = depth.from_float(_normalize(under + added) / 2 + 0.5, image.dtype)
    image[at] = pixels


def _normalize(vectors: Vectors3) -> Vectors3:
    return vectors / np.sqrt(np.maximum(np.einsum("pc,pc->p", vectors, vectors), 1e-12))[:, None]
