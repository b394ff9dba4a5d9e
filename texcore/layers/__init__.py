"""Weathering over the materials that an asset already has."""
