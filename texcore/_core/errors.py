"""The errors that Texcore raises."""


class TexcoreError(Exception):
    """Bad input. The message names the cause and the remedy, and is fit to show to an artist.

    Examples
    --------
    >>> import texcore
    >>> try:
    ...     texcore.Options(quality="fast")
    ... except texcore.TexcoreError as error:
    ...     print(error)
    quality must be one of draft, normal, best, not 'fast'.
    """


class Cancelled(Exception):
    """A progress callback asked for the work to stop.

    Every long call takes `progress`, a function of the fraction done (0 to 1) and the stage's name.
    If it returns False, the call raises this.

    Examples
    --------
    >>> import texcore
    >>> from texcore.samples import sample
    >>> try:
    ...     texcore.synthesize(sample("rusty_paint"), progress=lambda done, stage: False)
    ... except texcore.Cancelled as error:
    ...     print(error)
    Cancelled at: Analysing the exemplar
    """
