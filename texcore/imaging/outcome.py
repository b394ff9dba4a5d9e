"""What a tool on flat images gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from texcore.imaging.mapset import MapSet


@dataclass(frozen=True, eq=False)
class Outcome:
    """The new maps, figures about them by name, and anything that the user should be told."""

    maps: MapSet
    figures: Mapping[str, object] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
