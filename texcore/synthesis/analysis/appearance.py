"""What the solver sees of a material: a few channels in which distance means difference."""

from collections.abc import Sequence

import numpy as np

from texcore._core.arrays import Array
from texcore.imaging import depth, pca, resampling
from texcore.imaging.mapset import shared_roles
from texcore.synthesis.exemplar import Exemplar

COMPONENTS = 3
CHANNELS = COMPONENTS + 1

# Each map counts by this much, whatever its own contrast.
ROLE_WEIGHTS = {"color": 1.0, "height": 0.5, "roughness": 0.25}
GRAIN_WEIGHT = 0.7
GRAIN_SIGMA = 1.5
FRAMES = 5  # of a sequence that are looked at
FAINTEST = 1e-3  # contrast below this is noise, and is not amplified


def perceived_color(exemplar: Exemplar, factor: int) -> Array:
    """The reduced colour map as sRGB, highlights compressed; of a sequence, the mean over time."""
    frames = _telling_frames(exemplar, "color", min(len(exemplar.maps.over_time("color")), FRAMES))
    first, *others = (_seen(exemplar, "color", frame, factor) for frame in frames)
    return sum(others, first) / np.float32(len(frames))


def appearance(exemplars: Sequence[Exemplar], factor: int) -> list[Array]:
    """Per exemplar, its `components` and their grain.

    Grain is the local amount of fine detail. It keeps cracks, mortar and grit visible on the
    coarse levels, where colour alone has blurred them away.
    """
    found = components(exemplars, factor)
    grains = standardized([_grain(image) for image in found], GRAIN_WEIGHT, 0.05)
    return [np.concatenate(pair, axis=-1) for pair in zip(found, grains, strict=True)]


def components(exemplars: Sequence[Exemplar], factor: float) -> list[Array]:
    """Per exemplar, the three principal components of its maps and frames, at unit variance."""
    roles = shared_roles([exemplar.maps for exemplar in exemplars])
    weights = {role: weight for role, weight in ROLE_WEIGHTS.items() if role in roles}
    weights = weights or {role: 1.0 for role in roles if role != "control"}
    seen = []
    for role, weight in weights.items():
        count = min(max(len(exemplar.maps.over_time(role)) for exemplar in exemplars), FRAMES)
        frames = [
            [_seen(e, role, frame, factor) for frame in _telling_frames(e, role, count)]
            for e in exemplars
        ]
        seen.append(standardized([np.concatenate(f, axis=-1) for f in frames], weight))
    stacks = [np.concatenate(maps, axis=-1) for maps in zip(*seen, strict=True)]
    principal = pca.principal_axes(pooled(stacks), COMPONENTS)
    return standardized([pca.project(stack, principal) for stack in stacks], 1.0)


def pooled(images: Sequence[Array]) -> Array:
    """A sample of the pixels of all the images, as rows."""
    return np.concatenate([pca.thinned(image.reshape(-1, image.shape[-1])) for image in images])


def _telling_frames(exemplar: Exemplar, role: str, count: int) -> list[Array]:
    frames = exemplar.maps.over_time(role)
    return [frames[round(index)] for index in np.linspace(len(frames) - 1, 0, count)]


def _seen(exemplar: Exemplar, role: str, image: Array, factor: float) -> Array:
    if role == "color" and depth.has_alpha(image) and not depth.is_float(image):
        # Seen over black, so that the outlines of a cut-out count whatever lies under it.
        over_black = depth.premultiplied(depth.to_float(image))
        values = exemplar.reduced(depth.without_alpha(over_black), factor)
    else:
        values = exemplar.reduced(depth.without_alpha(image), factor)
    if role == "color" and depth.is_float(image):
        values = depth.linear_to_srgb(np.maximum(values, 0))
        values = np.minimum(values, 1) + np.log(np.maximum(values, 1))
    return depth.grey(values) if role in ("height", "roughness") else depth.with_channels(values, 3)


def _grain(image: Array) -> Array:
    detail = image[..., :1] - resampling.blur(image[..., :1], GRAIN_SIGMA)
    return resampling.blur(np.abs(detail), GRAIN_SIGMA)


def standardized(images: list[Array], contrast: float, faintest: float = FAINTEST) -> list[Array]:
    pixels = pooled(images).astype(np.float64)
    gain = np.float32(contrast / max(np.sqrt(pixels.var(axis=0).sum()), faintest))
    return [(image - pixels.mean(axis=0).astype(np.float32)) * gain for image in images]
