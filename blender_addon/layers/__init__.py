"""The Layers panel: weathering over the materials that an asset already has."""
