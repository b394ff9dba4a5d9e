"""Noise and blends that the sample materials are made from."""

import numpy as np
from scipy import fft

from texcore._core.arrays import FloatImage, Floats, ScalarImage
from texcore._jit.kernels import draw_uniform
from texcore.imaging.depth import from_float
from texcore.imaging.mapset import MapSet

SIDE = 1024


class Noises:
    """Each call gives another field."""

    def __init__(self, seed: int) -> None:
        self._seed = seed - 1

    def __call__(
        self, finest: float, coarsest: float, slope: float = 1.0, stretch: float = 1.0
    ) -> ScalarImage:
        """Noise of unit variance between two wavelengths, drawn out vertically by `stretch`."""
        self._seed += 1
        frequency = np.hypot(fft.rfftfreq(SIDE), stretch * fft.fftfreq(SIDE)[:, None]) + 1e-9
        gain = frequency**-slope * np.exp(
            -((frequency * finest / 1.5) ** 2) - (frequency * coarsest) ** -2
        )
        white = draw_uniform(self._seed, SIDE * SIDE).reshape(SIDE, SIDE)
        field = fft.irfft2(fft.rfft2(white) * gain)
        return (field / field.std()).astype(np.float32)


def assemble_material(
    color: FloatImage,
    height: ScalarImage,
    roughness: ScalarImage,
    control: ScalarImage | None = None,
) -> MapSet:
    """`height` is in pixels, and gives the normal map too."""
    down, right = np.gradient(height)
    normal = np.dstack([-right, down, np.ones_like(height)])
    normal /= np.linalg.norm(normal, axis=-1, keepdims=True)
    return MapSet(
        {
            "color": from_float(color, np.uint8),
            "normal": from_float(normal / 2 + 0.5, np.uint8),
            "roughness": from_float(roughness, np.uint8),
            "height": from_float((height - height.min()) / np.ptp(height), np.uint16),
            **({} if control is None else {"control": from_float(control, np.uint8)}),
        }
    )


def smoothstep(values: Floats, low: float, high: float) -> Floats:
    t = np.clip((values - low) / (high - low), 0, 1)
    return t * t * (3 - 2 * t)


def mix(
    first: Floats | tuple[float, ...], second: Floats | tuple[float, ...], share: Floats
) -> Floats:
    return np.multiply(first, 1 - share[..., None]) + np.multiply(second, share[..., None])
