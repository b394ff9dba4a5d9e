"""Weathering over the materials that an asset already has. See docs/layers.md."""

from typing import TYPE_CHECKING

from texcore.lazy import lazy_names

if TYPE_CHECKING:
    from texcore.layers.asset import Asset, Material
    from texcore.layers.presets import PRESETS
    from texcore.layers.weathering import Weathered, Weathering, weather

__all__ = ["PRESETS", "Asset", "Material", "Weathered", "Weathering", "weather"]

_LAZY = {
    "asset": ("Asset", "Material"),
    "presets": ("PRESETS",),
    "weathering": ("Weathered", "Weathering", "weather"),
}
__getattr__ = lazy_names(__name__, _LAZY)
