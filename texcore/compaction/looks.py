"""A finished asset's maps: the look that they give each site, and the shape baked into them."""

import numpy as np

from texcore._core.arrays import Features, FloatImage, Image
from texcore.imaging import depth, resampling
from texcore.surface.control_mix import Mixer, as_mix
from texcore.synthesis.analysis.appearance import compute_perceived_color
from texcore.synthesis.exemplar import Exemplar

LONGEST_SIDE = 512  # of the maps, where sites read them
CHROMA = 2.5  # hue tells materials apart, while lightness is often only shading
WEIGHTS = {"roughness": 0.15, "metallic": 0.3, "tilt": 0.3}  # against sRGB colour
BAKED = 3.0  # pixels: the sigma beyond which normals and occlusion show the shape, not the material


def read_looks(exemplar: Exemplar, mixer: Mixer) -> Features:
    """Return each site's colour, and then its roughness, metal and bumpiness, if there are any."""
    maps, factor = exemplar.maps, max(max(exemplar.size) // LONGEST_SIDE, 1)

    def read(role: str) -> FloatImage:
        return depth.with_channels(depth.without_alpha(exemplar.reduce(maps[role], factor)), 3)

    planes = [
        compute_perceived_color(exemplar, factor) if "color" in maps else read(maps.main_role)
    ]
    for packed, role in enumerate(("roughness", "metallic"), 1):
        if role in maps or "arm" in maps:
            values = read(role)[..., :1] if role in maps else read("arm")[..., packed, None]
            planes.append(WEIGHTS[role] * values)
    if "normal" in maps:
        slopes = 2 * read("normal")[..., :2]
        tilt = np.linalg.norm(slopes - resampling.blur(slopes, BAKED), axis=-1, keepdims=True)
        planes.append(WEIGHTS["tilt"] * tilt)
    planes[0] = planes[0] + (CHROMA - 1) * (planes[0] - planes[0].mean(axis=-1, keepdims=True))
    return np.concatenate([np.asarray(mixer.evaluate(as_mix(p))) for p in planes], axis=1).astype(
        "f4"
    )


def remove_baked_shape(exemplar: Exemplar) -> Exemplar:
    """Keep only the fine detail of normals and occlusion. The rest would not fit another mesh."""

    def split(image: Image, channels: int) -> tuple[FloatImage, FloatImage]:
        values = exemplar.fill_ignored(image).copy()
        return values, resampling.blur(np.ascontiguousarray(values[..., :channels]), BAKED)

    def remove(role: str, image: Image) -> Image:
        if role == "normal":
            values, slow = split(image, 2)
            values[..., :2] += 0.5 - slow
            squares = ((2 * values[..., :2] - 1) ** 2).sum(axis=-1)
            values[..., 2] = 0.5 + 0.5 * np.sqrt(np.maximum(1 - squares, 0))
        elif role in ("ao", "arm"):
            channels = 1 if role == "arm" or image.shape[-1] < 3 else 3
            values, slow = split(image, channels)
            values[..., :channels] = np.minimum((values[..., :channels] + 0.05) / (slow + 0.05), 1)
        else:
            return image
        return depth.from_float(values, image.dtype)

    return Exemplar(exemplar.maps.changed(remove), ignore=exemplar.ignored)
