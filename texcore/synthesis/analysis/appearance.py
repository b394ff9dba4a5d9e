"""The appearance space: a few channels in which Euclidean distance measures visible difference."""

from collections.abc import Sequence

import numpy as np

from texcore._core.arrays import Features, FloatImage, Floats, Image
from texcore.imaging import depth, pca, resampling
from texcore.imaging.channel_mixing import transform_channels
from texcore.imaging.mapset import find_shared_roles
from texcore.synthesis.exemplar import Exemplar

COMPONENTS = 3
CHANNELS = COMPONENTS + 1

# Each map counts by this much, whatever its own contrast.
ROLE_WEIGHTS = {"color": 1.0, "height": 0.5, "roughness": 0.25}
GRAIN_WEIGHT = 0.7
GRAIN_SIGMA = 1.5
FIBROUS = 0.28, 0.45  # the coherence of the gradients; soil has under 0.2, and plywood 0.5
FRAMES = 5  # of a sequence that are looked at
MIN_CONTRAST = 1e-3  # contrast below this is noise, and is not amplified


def compute_perceived_color(exemplar: Exemplar, factor: int) -> FloatImage:
    """The reduced colour map as sRGB, highlights compressed; of a sequence, the mean over time."""
    frames = _select_frames(exemplar, "color", min(len(exemplar.maps.list_frames("color")), FRAMES))
    first, *others = (_reduce_map(exemplar, "color", frame, factor) for frame in frames)
    return sum(others, first) / np.float32(len(frames))


def compute_appearance(exemplars: Sequence[Exemplar], factor: int) -> list[FloatImage]:
    """Return each exemplar's principal components and their grain.

    Grain is the local amount of fine detail. It keeps cracks, mortar and grit visible on the
    coarse levels, where colour alone has blurred them away.
    """
    found = compute_components(exemplars, factor, CHANNELS)
    grains = standardize([_measure_grain(image) for image in found], GRAIN_WEIGHT, 0.05)
    for image, grain in zip(found, grains, strict=True):
        image[..., COMPONENTS:] = grain
    return found


def compute_components(
    exemplars: Sequence[Exemplar], factor: float, channels: int = COMPONENTS
) -> list[FloatImage]:
    """Per exemplar, the three principal components of its maps and frames, at unit variance.

    Any further `channels` are zero.
    """
    roles = find_shared_roles([exemplar.maps for exemplar in exemplars])
    weights = {role: weight for role, weight in ROLE_WEIGHTS.items() if role in roles}
    weights = weights or {role: 1.0 for role in roles if role != "control"}
    seen, gains = [], []
    for role, weight in weights.items():
        count = min(max(len(exemplar.maps.list_frames(role)) for exemplar in exemplars), FRAMES)
        images = [
            _join([_reduce_map(e, role, frame, factor) for frame in _select_frames(e, role, count)])
            for e in exemplars
        ]
        seen.append(images)
        gains += [_choose_gain(pool_pixels(images), weight)] * images[0].shape[-1]
    stacks = [_join(maps) for maps in zip(*seen, strict=True)]
    # All the steps are linear, so they are found on a sample, and then applied in one.
    sample, matrix = pool_pixels(stacks), np.zeros((channels, len(gains)), np.float32)
    matrix[:COMPONENTS] = pca.find_principal_axes(sample * gains, COMPONENTS) * gains
    matrix *= _choose_gain(pca.project(sample, matrix), 1.0)
    return [transform_channels(stack, sample.mean(axis=0, dtype=float), matrix) for stack in stacks]


def _join(images: Sequence[FloatImage]) -> FloatImage:
    return images[0] if len(images) == 1 else np.concatenate(images, axis=-1)


def measure_fibres(features: FloatImage, usable: FloatImage) -> complex:
    """Return the way that a material such as wood runs, as a doubled angle.

    Its length is 0 if the material runs no way, and 1 if it clearly does.
    """
    smooth = resampling.blur(features[..., 0], 0.7)
    right, down = np.gradient(smooth[::2], axis=1)[:, ::2], np.gradient(smooth[:, ::2], axis=0)[::2]
    doubled = np.square(right + 1j * down) * (usable[::2, ::2, 0] > 0.99)
    mean = -doubled.sum() / (np.abs(doubled).sum() + 1e-12)
    return complex(np.interp(abs(mean), FIBROUS, [0, 1]) * np.exp(1j * np.angle(mean)))


def pool_pixels(images: Sequence[Floats]) -> Features:
    """Return a sample of the pixels of all the images, as rows."""
    return np.concatenate([pca.subsample(image.reshape(-1, image.shape[-1])) for image in images])


def _select_frames(exemplar: Exemplar, role: str, count: int) -> list[Image]:
    frames = exemplar.maps.list_frames(role)
    return [frames[round(index)] for index in np.linspace(len(frames) - 1, 0, count)]


def _reduce_map(exemplar: Exemplar, role: str, image: Image, factor: float) -> FloatImage:
    if role == "color" and depth.has_alpha(image) and not depth.is_float(image):
        # Seen over black, so that the outlines of a cut-out count whatever lies under it.
        over_black = depth.premultiply(depth.to_float(image))
        values = exemplar.reduce(depth.without_alpha(over_black), factor)
    else:
        values = exemplar.reduce(depth.without_alpha(image), factor)
    if role == "color" and depth.is_float(image):
        values = depth.linear_to_srgb(np.maximum(values, 0))
        values = np.minimum(values, 1) + np.log(np.maximum(values, 1))
    return (
        depth.to_grey(values) if role in ("height", "roughness") else depth.with_channels(values, 3)
    )


def _measure_grain(image: FloatImage) -> FloatImage:
    first = image[..., :1].copy()
    return resampling.blur(np.abs(first - resampling.blur(first, GRAIN_SIGMA)), GRAIN_SIGMA)


def standardize(
    images: list[FloatImage], contrast: float, faintest: float = MIN_CONTRAST
) -> list[FloatImage]:
    pixels = pool_pixels(images)
    mean, gain = pixels.mean(axis=0, dtype=float), _choose_gain(pixels, contrast, faintest)
    return [(image - mean.astype(np.float32)) * np.float32(gain) for image in images]


def _choose_gain(pixels: Features, contrast: float, faintest: float = MIN_CONTRAST) -> float:
    return contrast / max(np.sqrt(pixels.var(axis=0, dtype=float).sum()), faintest)
