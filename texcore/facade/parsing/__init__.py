"""From a bare photo to its wall, its boxes and its clutter, with a pretrained model."""
