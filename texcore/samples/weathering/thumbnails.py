"""A picture of each built-in layer, to choose it by."""

from importlib import import_module

import numpy as np

from texcore._core.arrays import ByteImage, Values
from texcore._core.errors import TexcoreError
from texcore.imaging import depth
from texcore.samples import LAYERS
from texcore.samples.patterns import smoothstep
from texcore.samples.shading import shade
from texcore.samples.weathering.fields import equalize

SIZE = 128
OVERSAMPLING = 3
EXEMPLAR = 512  # the ball shows no more than this, and it takes a quarter of the time
PAINT = np.array([0.23, 0.28, 0.34], np.float32)  # linear; both snow and soot show on it
PAINT_ROUGHNESS = 0.35
MIN_COVERAGE = 0.42  # less is hard to make out at this size


def draw_thumbnail(name: str) -> ByteImage:
    """Return a lit, painted ball with one of `LAYERS` on it, as sRGB bytes shaped (128, 128, 4)."""
    if name not in LAYERS:
        raise TexcoreError(f"There is no built-in layer {name!r}. Use {', '.join(LAYERS)}.")
    layer, maps = (
        LAYERS[name],
        getattr(import_module(f"{__package__}.{name}"), f"make_{name}")(EXEMPLAR),
    )
    steps = np.linspace(-1.03, 1.03, SIZE * OVERSAMPLING, dtype=np.float32)
    across, upward = np.meshgrid(steps, -steps)
    inside = across**2 + upward**2 < 1
    x, y = across[inside], upward[inside]
    z = np.sqrt(np.maximum(1 - x**2 - y**2, 0))
    # A stereographic projection keeps the exemplar's shapes.
    rows, columns = ((EXEMPLAR / 2 * (1 + 0.99 * v / (1 + z))).astype(int) for v in (-y, x))
    color, bump, roughness, pattern = (
        depth.to_float(maps[role][rows, columns])
        for role in ("color", "normal", "roughness", "pattern")
    )

    controls = _imitate_controls(x, y)
    control = np.sum([weight * controls[key] for key, weight in layer.controls.items()], axis=0)
    order = equalize(layer.breakup * pattern[:, 0] + (1 - layer.breakup) * equalize(control))
    lead = order[:, None] - 1 + max(layer.coverage, MIN_COVERAGE)
    mask = smoothstep(lead, -layer.softness / 2, layer.softness / 2)

    normal = np.c_[x, y, z] + mask * (2 * bump - 1) * np.array([1, 1, 0], np.float32)
    light = shade(
        PAINT + mask * (depth.srgb_to_linear(color) - PAINT),
        normal / np.linalg.norm(normal, axis=1, keepdims=True),
        PAINT_ROUGHNESS + mask * (roughness - PAINT_ROUGHNESS),
        key=1.0,
        sky=1.0,
    )
    picture = np.zeros((*inside.shape, 4), np.float32)
    picture[inside] = np.c_[light, np.ones_like(x)]
    small = picture.reshape(SIZE, OVERSAMPLING, SIZE, OVERSAMPLING, 4).mean(axis=(1, 3))
    return depth.convert_color(small, np.uint8)


def _imitate_controls(x: Values, y: Values) -> dict[str, Values]:
    """A ball has no edges or recesses, so its outline and its shaded side stand in for them."""
    shaded = smoothstep(x - y, -0.4, 1.3)
    return {
        "ao": shaded,
        "cavity": shaded,
        "edges": x**2 + y**2,
        "height": (1 + y) / 2,
        "noise": 0.5 + 0.25 * (np.sin(4 * x + 2 * y) + np.sin(5 * y - 2 * x + 1)),
        "streaks": (1 + y) * (1 + np.sin(17 * x)) / 8,
        "up": np.clip(y + 0.25, 0, 1),
    }
