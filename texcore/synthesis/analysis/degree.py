"""A control map derived from the exemplar itself: the degree of weathering."""

from collections.abc import Sequence

import numpy as np

from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError
from texcore.imaging import pca, resampling
from texcore.synthesis.analysis.appearance import appearance, perceived_color, pooled
from texcore.synthesis.analysis.levels import working_factor
from texcore.synthesis.exemplar import Exemplar, Exemplars, as_exemplars

Spot = tuple[float, float]

BLUR = 1 / 100  # of the exemplar's side: changes smaller than this are texture, not weathering
FAINTEST = 1e-3


def degree_maps(
    exemplars: Exemplars, *, clean: Spot | None = None, weathered: Spot | None = None
) -> list[Array]:
    """Estimate how weathered each pixel is, from 0 to 1, on one scale for all the exemplars.

    The degree follows the main axis of slow change in colour, and the darker and more saturated
    end counts as weathered. `clean` and `weathered` override that guess with an (x, y) pixel of
    the first exemplar: either one says which end is which, and both set the axis too.

    Returns one float32 array per exemplar, shaped (height, width, 1), to use as its `control` map.
    """
    sources = as_exemplars(exemplars)
    degrees = reduced_degrees(sources, working_factor(sources), clean, weathered)
    return [resampling.resize(d, source.size) for d, source in zip(degrees, sources, strict=True)]


def reduced_degrees(
    exemplars: Sequence[Exemplar],
    factor: int,
    clean: Spot | None = None,
    weathered: Spot | None = None,
    sigma: float | None = None,
) -> list[Array]:
    """`sigma` is the blur that parts weathering from texture, if not the usual one."""
    has_color = all("color" in exemplar.maps for exemplar in exemplars)
    looks = (
        [perceived_color(e, factor) for e in exemplars]
        if has_color
        else appearance(exemplars, factor)
    )
    sigma = sigma or BLUR * np.sqrt(looks[0][..., 0].size)
    slow = [resampling.blur(look[..., :3], sigma) for look in looks]
    shares = [exemplar.usable(factor)[..., 0] for exemplar in exemplars]
    pixels = pooled(
        [image[share >= share.max() / 2] for image, share in zip(slow, shares, strict=True)]
    )

    def look_at(spot: Spot | None, name: str) -> Array | None:
        if spot is None:
            return None
        width, height = exemplars[0].size
        if not (0 <= spot[0] < width and 0 <= spot[1] < height):
            raise TexcoreError(f"The {name} spot {spot} is outside the {width}x{height} exemplar.")
        return slow[0][int(spot[1] / factor), int(spot[0] / factor)]

    axis = _axis(pixels, look_at(clean, "clean"), look_at(weathered, "weathered"))[None]
    quantiles = np.linspace(0, 1, 65)
    knots = np.quantile(pca.project(pixels, axis), 0.005 + 0.99 * quantiles)
    if knots[-1] - knots[0] < FAINTEST:
        return [np.full_like(image[..., :1], 0.5) for image in slow]
    # Half by rank, so that every painted value has pixels to draw on, and half by colour, so that
    # mid-grey looks half weathered even if most of the exemplar is clean.
    degrees = (quantiles + (knots - knots[0]) / (knots[-1] - knots[0])) / 2
    knots += 1e-6 * quantiles
    return [
        np.interp(pca.project(image, axis), knots, degrees).astype(np.float32) for image in slow
    ]


def _axis(pixels: Array, clean: Array | None, weathered: Array | None) -> Array:
    """The direction in colour space from clean to weathered."""
    if clean is not None and weathered is not None:
        if (distance := np.linalg.norm(weathered - clean)) < FAINTEST:
            raise TexcoreError("The clean and the weathered spot look alike. Pick two that differ.")
        return (weathered - clean) / distance
    axis = pca.principal_axes(pixels, 1)[0]
    mean = pixels.mean(axis=0)
    if weathered is not None:
        agreement = ((weathered - mean) * axis).sum()
    elif clean is not None:
        agreement = ((mean - clean) * axis).sum()
    else:
        brightest = np.maximum(pixels.max(axis=1), 0.05)
        age = np.ptp(pixels, axis=1) / brightest - pixels.mean(axis=1)
        agreement = (((pixels - mean) * axis).sum(axis=1) * age).sum()
    return axis if agreement >= 0 else -axis
