"""Level the steps in tone between a swatch's patches, which would show as flat blocks."""

import numpy as np
from scipy import fft

from texcore._core.arrays import FloatImage, Image, LabelImage
from texcore.imaging import depth
from texcore.imaging.mapset import MapSet

REACH = 14.0  # pixels over which a step is spread
STEP = (0.1, 0.2)  # in colour: a smaller step is levelled, and a larger one parts two materials
LEVELLED = ("color", "roughness", "height", "control")


def level_cuts(maps: MapSet, x: LabelImage, y: LabelImage) -> MapSet:
    """Spread each small step at a cut over both sides, by a screened Poisson equation.

    `x` and `y` are where each pixel was copied from.
    """
    main, place, shares = depth.to_float(maps[maps.main_role]), x + 1j * y, []
    for axis, step in enumerate((1j, 1)):
        size = np.abs(np.diff(main, axis=axis)).max(axis=-1)
        shares.append((np.diff(place, axis=axis) != step) * np.interp(size, STEP, (1, 0)))
    waves = 2 - 2 * np.cos(np.pi * np.arange(len(x)) / len(x))
    stiffness = (waves[:, None] + waves + REACH**-2)[..., None]

    def level(role: str, image: Image) -> Image:
        if role not in LEVELLED:
            return image
        values: FloatImage = depth.to_float(image)
        divergence = sum(
            np.diff(np.diff(values, axis=axis) * share[..., None], 1, axis, 0, 0)
            for axis, share in enumerate(shares)
        )
        change = fft.idctn(fft.dctn(divergence, axes=(0, 1)) / stiffness, axes=(0, 1))
        return depth.from_float(values + change.astype(np.float32), image.dtype)

    return maps.changed(level)
