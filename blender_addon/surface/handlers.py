"""What results need done when a file is saved or loaded."""

HANDLERS: tuple = ()
