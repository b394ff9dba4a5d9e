"""The errors that Texcore raises."""


class TexcoreError(Exception):
    """Bad input. The message names the cause and the remedy, and is fit to show to an artist."""


class Cancelled(Exception):
    """A progress callback asked for the work to stop."""
