"""Weathering over the materials that an asset already has. See docs/layers.md."""

from typing import TYPE_CHECKING

from texcore._core.lazy import import_lazily

if TYPE_CHECKING:
    from texcore.geometry.asset import Asset, Material
    from texcore.layers.presets import PRESETS
    from texcore.layers.weathering import Weathered, Weathering, weather

__all__ = ["PRESETS", "Asset", "Material", "Weathered", "Weathering", "weather"]

__getattr__ = import_lazily(__name__, __file__)
