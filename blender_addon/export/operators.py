"""The Export panel's buttons, which scripts call too."""

CLASSES: tuple[type, ...] = ()
