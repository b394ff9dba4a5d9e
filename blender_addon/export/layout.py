"""The Export panel in the 3D view's sidebar."""

CLASSES: tuple[type, ...] = ()
