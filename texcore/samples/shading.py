"""Studio lighting, in view space: +X is right, +Y is up and +Z is towards the viewer."""

import numpy as np

from texcore._core.arrays import Features, Vectors3

KEY_LIGHT = np.array([-0.52, 0.58, 0.627], np.float32)
KEY_COLOR = np.array([1.3, 1.2, 1.05], np.float32)
RIM_LIGHT = np.array([0.93, 0.3, -0.212], np.float32)
RIM_COLOR = np.array([0.55, 0.62, 0.74], np.float32)
SKY_COLOR = np.array([0.5, 0.53, 0.58], np.float32)
REFLECTANCE = 0.04


def shade(
    albedo: Features,
    normal: Vectors3,
    roughness: Features,
    key: Features | float,
    sky: Features | float,
) -> Features:
    """Lambert and GGX for a dielectric, under a warm key light, a cool rim light and the sky.

    All arrays have a row for each point, and colours are linear. `key` and `sky` are the shares
    of those lights that reach it.
    """
    facing, upward = np.clip(normal[:, 2:], 0, 1), normal[:, 1:2]
    fresnel = REFLECTANCE + (1 - roughness) ** 2 * (1 - facing) ** 5
    horizon = 0.6 + 0.6 * np.tanh(2 * facing * upward / (roughness**2 + 0.02))
    light = (albedo * (0.72 + 0.28 * upward) + fresnel * horizon) * sky * SKY_COLOR
    alpha_squared = (roughness**2 + 0.05) ** 2  # the lamps have some width
    for direction, color, share in ((KEY_LIGHT, KEY_COLOR, key), (RIM_LIGHT, RIM_COLOR, sky)):
        halfway = direction + np.array([0, 0, 1], np.float32)
        cosine = normal @ (halfway / np.linalg.norm(halfway))[:, None]
        gloss = REFLECTANCE / 3 * alpha_squared / (cosine**2 * (alpha_squared - 1) + 1) ** 2
        light += np.maximum(normal @ direction[:, None], 0) * share * (albedo + gloss) * color
    # Highlights roll off, as on film.
    return light / np.sqrt(np.sqrt(1 + np.square(light * light)))
