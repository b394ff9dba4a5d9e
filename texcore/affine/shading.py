"""What a result keeps of the image: its low-pass, its colour, its light (sections 3.2 to 3.4).

Images are floats without alpha, in the encoding of the image that they stand in for.
"""

import math

import numpy as np

from texcore._core.arrays import FloatImage, Floats, Mask, Matrix, ScalarImage
from texcore.affine.grid import PatchGrid, make_window
from texcore.affine.targets import LOWPASS
from texcore.imaging import pca, resampling
from texcore.imaging.depth import get_size
from texcore.synthesis.analysis.signals import LUMA

MAX_GAIN = 8.0
LIT = 70  # the percentile of an image's light at which a texture is as bright as it came
LIGHT_SIDE = 384  # of the copy on which the light is found
EDGE, ROLLS = 0.25, 3
BRIGHTEST = 2.0


def filter_lowpass(image: FloatImage, sigma: float, is_inside: Mask) -> FloatImage:
    """Return a blur into which nothing outside leaks."""
    if is_inside.all():
        return resampling.blur_widely(image, sigma)
    weight = is_inside[..., None].astype(np.float32) + np.float32(1e-6)
    return resampling.blur_widely(image * weight, sigma) / resampling.blur_widely(weight, sigma)


def normalize_intensity(
    laid: FloatImage,
    image: FloatImage,
    is_inside: Mask,
    grid: PatchGrid,
    keeps_lowpass: bool = True,
    keeps_color: bool = True,
) -> FloatImage:
    """The laid patches at the image's intensity, over what is kept of a coarse copy of it."""
    sigma = LOWPASS * grid.patch
    kept = filter_lowpass(image, sigma, is_inside)
    wanted = image - kept if keeps_lowpass else image
    if keeps_lowpass:
        laid = laid - resampling.blur_widely(laid, sigma)
    if keeps_color:
        axis = _find_principal_axis(wanted[is_inside])
        laid, wanted = pca.project(laid, _find_principal_axis(laid)), pca.project(wanted, axis)
    laid = laid * _compute_gain(laid, wanted, is_inside, grid)
    if not keeps_color:
        return kept + laid if keeps_lowpass else laid
    return kept + (laid if keeps_lowpass else laid - pca.project(kept, axis)) * axis[0]


def apply_shading(
    laid: FloatImage, image: FloatImage, is_inside: Mask, sigmas: ScalarImage
) -> FloatImage:
    """Return the laid texture in the image's light.

    `sigmas` is a coarse map of the blur that finds it.
    """
    grey = pca.project(image, LUMA[None]) if image.shape[-1] > 1 else image
    factor = max(np.sqrt(grey.size) / LIGHT_SIDE, 1)
    weight = resampling.shrink(is_inside[..., None].astype(np.float32), factor) + np.float32(1e-6)
    small = resampling.shrink(grey * (is_inside[..., None] + np.float32(1e-6)), factor) / weight
    light = resampling.resize(_estimate_light(small, weight, sigmas / factor), get_size(image))
    usual = np.percentile(pca.subsample(light[is_inside]), LIT)
    if usual <= 0:
        return laid
    gain = (light / np.float32(usual)).clip(0, BRIGHTEST)
    # More light lifts what is dark, and burns nothing out.
    return laid * (np.minimum(gain, 1) + (gain - 1).clip(0) * (1 - laid).clip(0, 1))


def _estimate_light(grey: FloatImage, weight: FloatImage, sigmas: ScalarImage) -> FloatImage:
    """Remove the pattern but keep the edges of larger shapes, by rolling guidance (Zhang 2014)."""
    octave = np.log2(sigmas / sigmas.min(), dtype=np.float32)[..., None]
    octave = resampling.resize(octave, get_size(grey))

    def average(weights: FloatImage) -> FloatImage:
        both = np.dstack([weights * grey, weights])
        total = np.zeros_like(both)
        for step in range(math.ceil(octave.max()) + 1):
            total += (1 - np.abs(octave - step)).clip(0) * resampling.blur_widely(
                both, sigmas.min() * 2**step
            )
        return np.divide(*np.split(total, 2, axis=-1))

    light = average(weight)
    # Only an edge across which the light changes by much is told from the pattern.
    spacing = EDGE * max(float(light.max()), 1e-6) ** 0.5
    levels = np.arange(0, 1 + 1 / EDGE, dtype=np.float32)
    for _ in range(ROLLS):
        near = (1 - np.abs(light.clip(0) ** 0.5 / spacing - levels)).clip(0) + np.float32(1e-4)
        light = (near * average(weight * near)).sum(axis=-1, keepdims=True) / near.sum(
            axis=-1, keepdims=True
        )
    return light


def measure_snr(image: FloatImage, rebuilt: FloatImage, is_inside: Mask) -> tuple[float, float]:
    """Return, in decibels, the image's mean square over the error's, and its variance over that."""
    wanted = image[is_inside].astype(float)
    noise = np.mean((wanted - rebuilt[is_inside]) ** 2) + 1e-12
    powers = np.array([np.mean(wanted**2), wanted.var(axis=0).mean()]) + 1e-12
    whole, contrast = (10 * np.log10(powers / noise)).round(2).tolist()
    return whole, contrast


def _find_principal_axis(values: Floats) -> Matrix:
    return pca.find_principal_axes(values.reshape(-1, values.shape[-1]), 1)


def _compute_gain(
    laid: FloatImage, wanted: FloatImage, is_inside: Mask, grid: PatchGrid
) -> FloatImage:
    """Section 3.2's factor for each patch, spread by the windows."""
    ours, theirs = (
        np.einsum(
            "nyx,yx->n",
            grid.cut_patches(resampling.shrink(power, grid.factor)[..., 0]),
            make_window(grid.side),
        )
        for power in (
            (v**2).sum(axis=-1, keepdims=True) * is_inside[..., None] for v in (laid, wanted)
        )
    )
    gains = np.sqrt(theirs / (ours + 1e-12)).reshape(grid.shape).astype(np.float32)
    gains = gains.clip(0, MAX_GAIN * np.sqrt(theirs.sum() / (ours.sum() + 1e-12)))
    for length in grid.size:
        before, along = np.divmod((np.arange(length) + 0.5) / (grid.patch / 2), 1)
        first, second = (gains[:, before.astype(int) + step] for step in (0, 1))
        gains = (first + (second - first) * np.sin(np.pi / 2 * along, dtype=np.float32) ** 2).T
    return gains[..., None]
