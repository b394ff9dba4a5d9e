"""A control map derived from the exemplar itself: the degree of weathering."""

from collections.abc import Sequence

import numpy as np

from texcore._core.arrays import Features, FloatImage, Values
from texcore._core.errors import TexcoreError
from texcore.imaging import pca, resampling
from texcore.synthesis.analysis.appearance import (
    compute_appearance,
    compute_perceived_color,
    pool_pixels,
)
from texcore.synthesis.analysis.levels import choose_working_factor
from texcore.synthesis.exemplar import Exemplar, Exemplars, as_exemplars

Spot = tuple[float, float]

BLUR = 1 / 100  # of the exemplar's side: changes smaller than this are texture, not weathering
MIN_CONTRAST = 1e-3


def degree_maps(
    exemplars: Exemplars, *, clean: Spot | None = None, weathered: Spot | None = None
) -> list[FloatImage]:
    """Estimate how weathered each pixel is, on one scale for all the exemplars.

    The degree follows the principal axis of slow change in colour, and the darker and more
    saturated end counts as weathered.

    Parameters
    ----------
    exemplars : Exemplar, MapSet, image, or a list of them
        The materials.
    clean, weathered : (x, y), optional
        Pixels of the first exemplar that override that guess. Either one says which end is which,
        and both together set the axis too.

    Returns
    -------
    list of ndarray of float32, (height, width, 1)
        For each exemplar a map from 0 to 1, to use as its `control` map.

    Raises
    ------
    TexcoreError
        If a spot lies outside the exemplar, or the two look alike.

    References
    ----------
    Wei et al. 2008, "Inverse Texture Synthesis", use such maps as control maps (section 5).

    Examples
    --------
    >>> import numpy as np, texcore
    >>> ramp = np.tile(np.linspace(0.2, 0.8, 64), (64, 1))
    >>> (degree,) = texcore.degree_maps(ramp, clean=(2, 30))
    >>> bool(degree[30, 2, 0] < 0.1 < 0.9 < degree[30, 61, 0])
    True
    """
    sources = as_exemplars(exemplars)
    degrees = compute_reduced_degrees(sources, choose_working_factor(sources), clean, weathered)
    return [resampling.resize(d, source.size) for d, source in zip(degrees, sources, strict=True)]


def compute_reduced_degrees(
    exemplars: Sequence[Exemplar],
    factor: int,
    clean: Spot | None = None,
    weathered: Spot | None = None,
    sigma: float | None = None,
) -> list[FloatImage]:
    """Compute degree maps in working pixels. `sigma` overrides the usual blur."""
    has_color = all("color" in exemplar.maps for exemplar in exemplars)
    looks = (
        [compute_perceived_color(e, factor) for e in exemplars]
        if has_color
        else compute_appearance(exemplars, factor)
    )
    sigma = sigma or BLUR * np.sqrt(looks[0][..., 0].size)
    slow = [resampling.blur(look[..., :3], sigma) for look in looks]
    shares = [exemplar.measure_usable(factor)[..., 0] for exemplar in exemplars]
    pixels = pool_pixels(
        [image[share >= share.max() / 2] for image, share in zip(slow, shares, strict=True)]
    )

    def read_spot(spot: Spot | None, name: str) -> Values | None:
        if spot is None:
            return None
        width, height = exemplars[0].size
        if not (0 <= spot[0] < width and 0 <= spot[1] < height):
            raise TexcoreError(f"The {name} spot {spot} is outside the {width}x{height} exemplar.")
        return slow[0][int(spot[1] / factor), int(spot[0] / factor)]

    axis = find_wear_axis(pixels, read_spot(clean, "clean"), read_spot(weathered, "weathered"))[
        None
    ]
    quantiles = np.linspace(0, 1, 65)
    knots = np.quantile(pca.project(pixels, axis), 0.005 + 0.99 * quantiles)
    if knots[-1] - knots[0] < MIN_CONTRAST:
        return [np.full_like(image[..., :1], 0.5) for image in slow]
    # Half by rank, so that every painted value has pixels to draw on, and half by colour, so that
    # mid-grey looks half weathered even if most of the exemplar is clean.
    degrees = (quantiles + (knots - knots[0]) / (knots[-1] - knots[0])) / 2
    knots += 1e-6 * quantiles
    return [
        np.interp(pca.project(image, axis), knots, degrees).astype(np.float32) for image in slow
    ]


def find_wear_axis(
    pixels: Features, clean: Values | None = None, weathered: Values | None = None
) -> Values:
    """Return the direction in colour space from clean to weathered."""
    if clean is not None and weathered is not None:
        if (distance := np.linalg.norm(weathered - clean)) < MIN_CONTRAST:
            raise TexcoreError("The clean and the weathered spot look alike. Pick two that differ.")
        return (weathered - clean) / distance
    axis = pca.find_principal_axes(pixels, 1)[0]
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
