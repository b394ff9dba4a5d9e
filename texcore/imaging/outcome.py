"""The result of a tool that works on flat images."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from texcore.imaging.mapset import MapSet


@dataclass(frozen=True, eq=False)
class Outcome:
    """The result of a tool that works on flat images.

    Attributes
    ----------
    maps : MapSet
        The new maps.
    figures : mapping of str to object
        Measurements of the result, by name. Each tool lists its own.
    notes : tuple of str
        Anything that the user should be told.

    Examples
    --------
    >>> from texcore import symmetry
    >>> from texcore.samples import sample
    >>> outcome = symmetry.show(sample("peeling_wood"))
    >>> list(outcome.maps), outcome.notes
    (['color'], ())
    """

    maps: MapSet
    figures: Mapping[str, object] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
