"""Teal paint on iron, from intact to rusted through."""

import numpy as np
from scipy import fft, ndimage

from texcore.kernels import Array, uniform
from texcore.maps.depth import from_float
from texcore.maps.mapset import MapSet

SIDE = 1024


def rusty_paint() -> MapSet:
    """Colour, normal, roughness, height and control maps, 1024 pixels square."""
    seeds = iter(range(100))

    def noise(finest: float, coarsest: float, slope: float = 1.0, stretch: float = 1.0) -> Array:
        return _noise(next(seeds), finest, coarsest, slope, stretch)

    age = _step(noise(150, 600), -1.7, 1.7)
    decay = 4.4 * (age - 0.55) + 0.85 * noise(3, 90, 1.25)
    pits = _step(noise(6, 14) + 1.2 * age, 2.7, 3.0)
    rust = np.maximum(_step(decay, 0.0, 0.07), pits)
    primer = _step(decay + 0.12 * noise(6, 50), -0.17, -0.11)
    blisters = _step(noise(9, 24) + 0.8 * np.minimum(decay, 0), 0.5, 2.2) * (1 - primer)

    # Rain carries rust down the paint, in threads.
    runs = sum(np.roll(rust, drop, axis=0) * np.exp(-drop / 30) for drop in range(0, 90, 2)) / 12
    stain = ndimage.gaussian_filter(runs, 1.2) * _step(noise(3, 30, 0.8, 14), -1.2, 1.8)
    stain = np.clip(stain + 0.55 * ndimage.gaussian_filter(rust, 5), 0, 0.85)

    crust, grit = noise(4, 70, 1.1), noise(2, 7, 0.3)
    depth = _step(ndimage.gaussian_filter(decay, 2) + 0.6 * crust, 0.0, 2.6)
    iron = _mix((0.5, 0.28, 0.14), (0.27, 0.175, 0.13), depth)
    iron = _mix(iron, (0.66, 0.41, 0.18), 0.5 * _step(noise(3, 35), 0.9, 2.2))
    iron *= (1 + 0.11 * grit)[..., None]
    paint = _mix((0.13, 0.43, 0.47), (0.33, 0.58, 0.58), _step(age + 0.1 * noise(4, 120), 0, 1))
    paint *= (1 + 0.018 * noise(2, 20, 0.6, 8))[..., None]
    paint = _mix(_mix(paint, (0.76, 0.72, 0.62), primer), (0.52, 0.30, 0.13), stain)

    height = 1.4 * (1 - primer) + 0.7 * (1 - rust) + 1.8 * blisters + 0.05 * noise(5, 18)
    height = ndimage.gaussian_filter(height + rust * (0.65 * crust + 0.22 * grit), 0.7)
    down, right = np.gradient(height)
    normal = np.dstack([-right, down, np.ones_like(height)])
    normal /= np.linalg.norm(normal, axis=-1, keepdims=True)
    roughness = 0.3 + 0.15 * age + 0.25 * np.maximum(stain, primer)
    return MapSet(
        {
            "color": from_float(_mix(paint, iron, rust), np.uint8),
            "normal": from_float(normal / 2 + 0.5, np.uint8),
            "roughness": from_float(roughness + rust * (0.88 + 0.03 * grit - roughness), np.uint8),
            "height": from_float((height - height.min()) / np.ptp(height), np.uint16),
            "control": from_float((age + ndimage.gaussian_filter(rust, 10)) / 2, np.uint8),
        }
    )


def _noise(seed: int, finest: float, coarsest: float, slope: float, stretch: float) -> Array:
    """Noise of unit variance between two wavelengths, drawn out vertically by `stretch`."""
    frequency = np.hypot(fft.rfftfreq(SIDE), stretch * fft.fftfreq(SIDE)[:, None]) + 1e-9
    gain = frequency**-slope * np.exp(
        -((frequency * finest / 1.5) ** 2) - (frequency * coarsest) ** -2
    )
    white = uniform(seed, SIDE * SIDE).reshape(SIDE, SIDE)
    field = fft.irfft2(fft.rfft2(white) * gain)
    return (field / field.std()).astype(np.float32)


def _step(values: Array, low: float, high: float) -> Array:
    t = np.clip((values - low) / (high - low), 0, 1)
    return t * t * (3 - 2 * t)


def _mix(
    first: Array | tuple[float, ...], second: Array | tuple[float, ...], share: Array
) -> Array:
    return np.multiply(first, 1 - share[..., None]) + np.multiply(second, share[..., None])
