"""What the solver sees of a material: a few channels in which distance means difference."""

from collections.abc import Sequence

import numpy as np

from texcore.arrays import Array
from texcore.maps import axes, depth, pyramid
from texcore.maps.mapset import shared_roles
from texcore.synthesis.exemplar import Exemplar

CHANNELS = 4

# Each map counts by this much, whatever its own contrast.
ROLE_WEIGHTS = {"color": 1.0, "height": 0.5, "roughness": 0.25}
GRAIN_WEIGHT = 0.7
GRAIN_SIGMA = 1.5
FAINTEST = 1e-3  # contrast below this is noise, and is not amplified


def perceived_color(exemplar: Exemplar, factor: int) -> Array:
    """The reduced colour map as sRGB, highlights compressed."""
    color = exemplar.maps["color"]
    values = exemplar.reduced(depth.without_alpha(color), factor)
    if depth.is_float(color):
        values = depth.linear_to_srgb(np.maximum(values, 0))
        values = np.minimum(values, 1) + np.log(np.maximum(values, 1))
    return depth.with_channels(values, 3)


def appearance(exemplars: Sequence[Exemplar], factor: int) -> list[Array]:
    """Per exemplar, the maps' three principal components and their grain, at unit variance.

    Grain is the local amount of fine detail. It keeps cracks, mortar and grit visible on the
    coarse levels, where colour alone has blurred them away.
    """
    roles = shared_roles([exemplar.maps for exemplar in exemplars])
    weights = {role: weight for role, weight in ROLE_WEIGHTS.items() if role in roles}
    weights = weights or {role: 1.0 for role in roles if role != "control"}
    seen = [
        _standardized([_seen(exemplar, role, factor) for exemplar in exemplars], weight)
        for role, weight in weights.items()
    ]
    stacks = [np.concatenate(maps, axis=-1) for maps in zip(*seen, strict=True)]
    principal = axes.principal_axes(pooled(stacks), CHANNELS - 1)
    components = _standardized([axes.project(stack, principal) for stack in stacks], 1.0)
    grains = _standardized([_grain(image) for image in components], GRAIN_WEIGHT, 0.05)
    return [np.concatenate(pair, axis=-1) for pair in zip(components, grains, strict=True)]


def pooled(images: Sequence[Array]) -> Array:
    """A sample of the pixels of all the images, as rows."""
    return np.concatenate([axes.thinned(image.reshape(-1, image.shape[-1])) for image in images])


def _seen(exemplar: Exemplar, role: str, factor: int) -> Array:
    if role == "color":
        return perceived_color(exemplar, factor)
    values = exemplar.reduced(depth.without_alpha(exemplar.maps[role]), factor)
    return (
        values.mean(axis=-1, keepdims=True)
        if role in ROLE_WEIGHTS
        else depth.with_channels(values, 3)
    )


def _grain(image: Array) -> Array:
    detail = image[..., :1] - pyramid.blur(image[..., :1], GRAIN_SIGMA)
    return pyramid.blur(np.abs(detail), GRAIN_SIGMA)


def _standardized(images: list[Array], contrast: float, faintest: float = FAINTEST) -> list[Array]:
    pixels = pooled(images).astype(np.float64)
    gain = np.float32(contrast / max(np.sqrt(pixels.var(axis=0).sum()), faintest))
    return [(image - pixels.mean(axis=0).astype(np.float32)) * gain for image in images]
